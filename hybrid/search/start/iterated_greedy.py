"""The MILP's start: NEH, then iterated greedy on every thread."""

import numpy as np

from hybrid.running.clock import Budget, Clock
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from hybrid.search.start.insertion import BEST, Destruction, construct, iterate, new_search, resume
from models.milp.downtime import Downtime
from models.objective import Weights
from sim.lanes import LANES
from sim.line import rough_objective, step_work
from sim.streams import Stream
from sim.threads import in_parallel

CELLS_PER_CALL = 3_000_000
# The most work between two looks at the clock.
CELLS_UNWATCHED = 4e7
# NEH gets this long even if its stage has less, since half an order is a poor start for all later stages.
_NEH_SECONDS = 1.0


def search_weights(problem: Problem) -> Weights:
    unit = rough_objective(problem.line, problem.weights)
    return Weights(*(weight / unit for weight in problem.weights))


def counts_lateness(problem: Problem) -> bool:
    return bool(problem.line.shop.has_due_dates and problem.weights.lateness)


def _orders(problem: Problem) -> list[np.ndarray]:
    """The orders in which chains insert the lots: by due date, by family, and the longest first."""
    line, shop = problem.line, problem.line.shop
    length = np.add.reduceat(step_work(line), shop.first_step[:-1])
    keys: list[tuple[np.ndarray, ...]] = (
        [(-length, shop.release, shop.due)] if counts_lateness(problem) else []
    )
    if len(problem.families(problem.menu)):
        earliest = np.full(shop.family.max() + 1, np.inf)
        np.minimum.at(earliest, shop.family, shop.due)
        keys.append((shop.due, shop.family, earliest[shop.family]))
    return [problem.pinned_first(np.lexsort(key)) for key in keys or [(-length,)]]


def _destruction(problem: Problem, downtime: Downtime) -> Destruction:
    shop, weights = downtime.shop, search_weights(problem)
    late = weights.lateness * shop.priority[np.isfinite(shop.due)].sum() * SETTINGS.temperature_per_dated_lot
    lot_time = float(downtime.operations.time.sum()) / len(downtime.menu.options) / problem.machines
    lot_time += 2 * float(shop.changeover.mean())
    return Destruction(
        lots=SETTINGS.removed_in_shops
        if shop.has_due_dates or shop.changeover.any()
        else SETTINGS.removed_lots,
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
        passes = 1 + problem.lots / (8 * LANES) if counts_lateness(problem) else -(-downtime.scenarios // 4)
        self._cells, self._hurried = downtime.operations.size * passes / problem.lots, clock.limited
        self._destruction = _destruction(problem, downtime)
        self._search = new_search(downtime, search_weights(problem), problem.pinned.tolist(), random)
        if start is None:
            order = orders[key % 1000 % len(orders)]
            grace = Clock(_NEH_SECONDS, cancel=clock.cancel)
            construct(
                self._search,
                order,
                CELLS_UNWATCHED / self._cells,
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
        positions = max(min(CELLS_PER_CALL, budget / 4) / self._cells, min(len(self.best), 150) ** 2)
        if self._hurried:
            # A call may take six times what it is asked for.
            positions = min(positions, 1 + CELLS_UNWATCHED / 6 / self._cells)
        return self._cells * iterate(self._search, self._destruction, int(positions))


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
