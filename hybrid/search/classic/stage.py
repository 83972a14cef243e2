"""The way into this room: whether a line is a plain flow shop, and ever wider beams on one that is."""

import math

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.classic.beam import Beam, Pass
from hybrid.search.classic.greedy import is_classic, iterate_classic, new_classic
from hybrid.search.milp.bounds import Bound
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS, Guide
from hybrid.search.start.insertion import BEST
from hybrid.search.start.iterated_greedy import CELLS_PER_CALL, CELLS_UNWATCHED, Chain, search_weights
from models.milp.downtime import UNDER_WAY, Downtime
from models.shop import ShopTerms
from sim.lanes import LANES
from sim.predictions import predict
from sim.streams import Stream
from sim.threads import in_parallel

# The most work of all beams with one guide, at an effort of 1.
_BEAM_WORK = 1e9
_WIDENING = 3
# Each holds a beam in memory.
_MOST_GUIDES = 4
# Fewer lots than this have so few orders that a beam adds nothing.
_FEW_LOTS = 12


def is_flow_shop(shop: ShopTerms) -> bool:
    """Whether every lot visits every machine, only machines hold work up, and only the end counts."""
    return not (shop.has_skips or shop.release.any() or shop.has_due_dates or shop.changeover.any())


def beam_start(problem: Problem, downtime: Downtime, bound: Bound, clock: Clock) -> np.ndarray | None:
    """None where beams do not apply."""
    if not (
        is_flow_shop(problem.line.shop)
        and problem.weights.makespan
        and problem.lots - problem.first_free >= _FEW_LOTS
    ):
        return None
    start = Chain(problem, downtime, 0, clock).best
    share = min(SETTINGS.most_beam_share, SETTINGS.beam_share_per_lot * problem.lots)
    return _widen(problem, downtime, start, bound, clock.part(share))


class ClassicChain:
    """A `Chain` for a classic flow shop. Moving 16 lots in lanes counts as moving one."""

    def __init__(self, problem: Problem, downtime: Downtime, key: int, start: np.ndarray) -> None:
        self._pinned, self._cells = problem.pinned, downtime.operations.time.size
        self._search = new_classic(downtime, start, len(self._pinned), Stream.MOVES.key(problem.seed, key))
        self._temperature = SETTINGS.classic_temperature * float(downtime.operations.time.mean())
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
        descent = min(len(self.best), 50, CELLS_UNWATCHED / LANES / self._cells)
        passes = int(max(min(CELLS_PER_CALL, budget / 4) / self._cells, descent))
        return self._cells * iterate_classic(self._search, SETTINGS.removed_lots, self._temperature, passes)


def rehearse(problem: Problem, downtime: Downtime) -> None:
    """Call the kernels that only longer plain lines need, on a tiny line's data."""
    Beam(downtime, downtime.menu.first_option[:-1], 0).search(1, SETTINGS.guides[0], 1e9, bool)
    ClassicChain(problem, downtime, 0, np.arange(problem.lots)).step(1)


def chain_from(
    problem: Problem, downtime: Downtime, key: int, clock: Clock, start: np.ndarray | None
) -> Chain | ClassicChain:
    if start is not None and is_classic(downtime):
        return ClassicChain(problem, downtime, key, start)
    return Chain(problem, downtime, key, clock, start)


def _widen(problem: Problem, downtime: Downtime, best: np.ndarray, bound: Bound, clock: Clock) -> np.ndarray:
    """Each round runs every guide, and prunes with the best makespan of the rounds before."""
    if clock.expired():
        return best
    beam, weights = Beam(downtime, best, len(problem.pinned)), search_weights(problem)
    work = problem.effort * min(_BEAM_WORK, 100 * problem.lots**3 * problem.machines)
    affordable = work * (problem.stretch if clock.limited else 1) / beam.work_per_node
    widest, guides = int(min(beam.widest, affordable)), _guides(problem, clock)
    predicted, width = predict(downtime, best), min(widest, LANES)

    def run(number: int) -> Pass:
        found = beam.search(width, guides[number], predicted.makespan * (1 - 1e-6), clock.expired)
        if clock.expired():
            return found
        # A better makespan prunes the next round harder, which steers it too.
        start = best if found.options is None else found.options
        chain = chain_from(problem, downtime, 1000 * width + number, clock, start)
        allowed, done = SETTINGS.greedy_after_beam * width * beam.work_per_node, 0.0
        while done < allowed and not clock.expired():
            done += chain.step(allowed)
        return found._replace(options=chain.best)

    while width and not (clock.expired() or bound.proves(predicted.objective(weights))):
        began = clock.elapsed()
        passes = in_parallel(run, range(len(guides)), problem.threads)
        for options in (found.options for found in passes if found.options is not None):
            if (own := predict(downtime, options)).objective(weights) < predicted.objective(weights):
                best, predicted = options, own
        if any(found.complete for found in passes):
            break
        in_time = 0.9 * width * clock.remaining() / (clock.elapsed() - began) if clock.limited else math.inf
        width = _next_width(width, min(widest, in_time))
    return best


def _guides(problem: Problem, clock: Clock) -> list[Guide]:
    """Under a time limit, further threads try guides between the usual ones."""
    usual = SETTINGS.guides
    count = min(max(len(usual), problem.threads), _MOST_GUIDES) if clock.limited else len(usual)
    return [Guide(*values) for values in np.geomspace(usual[0], usual[-1], count).tolist()]


def _next_width(width: int, most: float) -> int:
    """0 if no wider beam is worth running. The last one takes all that is left."""
    if most < 1.25 * width:
        return 0
    return int(most) if most < 2 * _WIDENING * width else _WIDENING * width
