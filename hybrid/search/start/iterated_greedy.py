"""The MILP's start: NEH, then iterated greedy on every thread."""

import numpy as np

from hybrid.running.clock import Budget, Clock
from hybrid.search.classic.greedy import iterate_classic, new_classic
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from hybrid.search.start.insertion import BEST, Destruction, construct, iterate, new_search, resume
from models.milp.downtime import UNDER_WAY, Downtime
from models.objective import Weights
from sim.lanes import LANES
from sim.line import rough_objective
from sim.streams import Stream
from sim.threads import in_parallel

_CELLS_PER_CALL = 3_000_000
# The most work between two looks at the clock.
_CELLS_UNWATCHED = 4e7
# NEH gets this long even if its stage has less, since half an order is a poor start for all later stages.
_NEH_SECONDS = 1.0


def search_weights(problem: Problem) -> Weights:
    unit = rough_objective(problem.line, problem.weights)
    return Weights(*(weight / unit for weight in problem.weights))


def _orders(problem: Problem) -> list[np.ndarray]:
    """The orders in which chains insert the lots: by due date, by family, and the longest first."""
    line, shop = problem.line, problem.line.shop
    length = (line.unit_time * line.quantity[:, None] + line.setup_time).sum(axis=1)
    keys = [(-length, shop.release, shop.due)] if shop.has_due_dates and problem.weights.lateness else []
    if len(problem.families(problem.menu)):
        earliest = np.full(shop.family.max() + 1, np.inf)
        np.minimum.at(earliest, shop.family, shop.due)
        keys.append((shop.due, shop.family, earliest[shop.family]))
    return [problem.pinned_first(np.lexsort(key)) for key in keys or [(-length,)]]


def _destruction(problem: Problem, downtime: Downtime) -> Destruction:
    shop, weights = downtime.shop, search_weights(problem)
    late = weights.lateness * shop.priority[np.isfinite(shop.due)].sum() * SETTINGS.temperature_per_dated_lot
    lot_time = float(downtime.time.sum()) / len(downtime.menu.options) / problem.machines
    lot_time += 2 * float(shop.changeover.mean())
    return Destruction(
        lots=SETTINGS.removed_lots if shop.is_plain else SETTINGS.removed_in_shops,
        family=problem.families(downtime.menu),
        temperature=SETTINGS.greedy_temperature * lot_time * (weights.makespan + late),
    )


class Chain:
    """One run of iterated greedy, from NEH or from a `start`. Work counts sublots placed on machines."""

    def __init__(
        self, problem: Problem, downtime: Downtime, key: int, clock: Clock, start: np.ndarray | None = None
    ) -> None:
        """The `key` is 1000 x the part of the solve + the chain's number."""
        random, orders = Stream.MOVES.key(problem.seed, key), _orders(problem)
        passes = -(-downtime.scenarios // LANES) if downtime.shop.is_plain else 1 + problem.lots / (8 * LANES)
        self._cells, self._hurried = downtime.time.size * passes / problem.lots, clock.limited
        self._destruction = _destruction(problem, downtime)
        self._search = new_search(downtime, search_weights(problem), problem.pinned.tolist(), random)
        if start is None:
            order = orders[key % 1000 % len(orders)]
            grace = Clock(_NEH_SECONDS, cancel=clock.cancel)
            construct(
                self._search,
                order,
                _CELLS_UNWATCHED / self._cells,
                lambda: clock.expired() and grace.expired(),
            )
        else:
            resume(self._search, start)

    @property
    def best(self) -> np.ndarray:
        return self._search.sequences[BEST]

    @property
    def value(self) -> float:
        return self._search.values[BEST]

    def step(self, budget: float) -> float:
        """Do a small part of a `budget` of work, and return how much."""
        positions = max(min(_CELLS_PER_CALL, budget / 4) / self._cells, min(len(self.best), 150) ** 2)
        if self._hurried:
            # A call may take six times what it is asked for.
            positions = min(positions, 1 + _CELLS_UNWATCHED / 6 / self._cells)
        return self._cells * iterate(self._search, self._destruction, int(positions))


class ClassicChain:
    """A `Chain` for a classic flow shop. Moving 16 lots in lanes counts as moving one."""

    def __init__(self, problem: Problem, downtime: Downtime, key: int, start: np.ndarray) -> None:
        self._pinned, self._cells = problem.pinned, downtime.time.size
        self._search = new_classic(downtime, start, len(self._pinned), Stream.MOVES.key(problem.seed, key))
        self._temperature = SETTINGS.classic_temperature * float(downtime.time.mean())
        self._weights = search_weights(problem)
        self._cost = float(downtime.cost[UNDER_WAY].sum() + downtime.cost_if_last[0])

    @property
    def best(self) -> np.ndarray:
        return np.r_[self._pinned, self._search.orders[BEST, : len(self._search.tails)]]

    @property
    def value(self) -> float:
        return self._weights.makespan * self._search.values[BEST] + self._weights.cost * self._cost

    def step(self, budget: float) -> float:
        # Enough for a whole descent, unless that would keep the clock waiting.
        descent = min(len(self.best), 50, _CELLS_UNWATCHED / LANES / self._cells)
        passes = int(max(min(_CELLS_PER_CALL, budget / 4) / self._cells, descent))
        return self._cells * iterate_classic(self._search, SETTINGS.removed_lots, self._temperature, passes)


def neh(problem: Problem, downtime: Downtime) -> np.ndarray:
    return Chain(problem, downtime, 0, Clock()).best


def iterated_greedy(problem: Problem, downtime: Downtime, budget: Budget, part: int) -> list[np.ndarray]:
    """Each chain's best sequence, best first. The budget is per chain."""

    def run(number: int) -> Chain | None:
        if number and budget.clock.expired():
            return None
        chain, done = Chain(problem, downtime, 1000 * part + number, budget.clock), 0.0
        while budget.progress(done) < 1 and chain.value > 0:
            done += chain.step(budget.work)
        return chain

    chains = in_parallel(run, range(problem.chains(budget.clock)), problem.threads)
    return [chain.best for chain in sorted(filter(None, chains), key=lambda chain: chain.value)]
