"""The search for a line without wear: NEH, on a plain line ever wider beams, and then iterated greedy."""

import math
from functools import partial

import numpy as np

from hybrid.running.clock import Budget, Clock
from hybrid.search.classic.beam import Beam, Pass
from hybrid.search.classic.greedy import is_classic
from hybrid.search.milp.bounds import Bound
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS, Guide
from hybrid.search.start.iterated_greedy import Chain, ClassicChain, search_weights
from models.milp.downtime import Downtime
from models.milp.load_bound import load_bound
from sim.lanes import LANES
from sim.predictions import predict
from sim.threads import in_parallel

# The most work of a greedy chain, and of all beams with one guide, at an effort of 1.
_GREEDY_WORK = 2e8
_BEAM_WORK = 1e9
# With routes, dates or changeovers, a unit of work takes about four times as long.
_SHOP_WORK = _GREEDY_WORK / 4
_WIDENING = 3
# Each holds a beam in memory.
_MOST_GUIDES = 4
# The share of the greedy work in the first round. Each later one doubles what was done.
_FIRST_ROUND = 1 / 16
# Fewer lots than this have so few orders that a beam adds nothing.
_FEW_LOTS = 12


def rehearse_long_lines(problem: Problem, downtime: Downtime) -> None:
    """Call the kernels that only longer plain lines need, on a tiny line's data."""
    Beam(downtime, downtime.menu.first_option[:-1], 0).search(1, SETTINGS.guides[0], 1e9, bool)
    ClassicChain(problem, downtime, 0, np.arange(problem.lots)).step(1)


def search_without_wear(problem: Problem, downtime: Downtime, clock: Clock) -> np.ndarray:
    """The best sequence found. It ends early on meeting the load bound."""
    bound, start = Bound(load_bound(downtime, search_weights(problem))), None
    if downtime.shop.is_plain and problem.weights.makespan and problem.lots - problem.first_free >= _FEW_LOTS:
        start = Chain(problem, downtime, 0, clock).best
        share = min(SETTINGS.most_beam_share, SETTINGS.beam_share_per_lot * problem.lots)
        start = _widen(problem, downtime, start, bound, clock.part(share))
        if clock.expired():
            return start

    def new_chain(number: int) -> Chain | ClassicChain | None:
        return None if number and clock.expired() else _chain(problem, downtime, number, clock, start)

    chains = list(filter(None, in_parallel(new_chain, range(problem.chains(clock)), problem.threads)))
    _improve(problem, chains, bound, clock)
    return min(chains, key=lambda chain: chain.value).best


def _chain(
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
    affordable = work * (problem.overtime if clock.limited else 1) / beam.work_per_node
    widest, guides = int(min(beam.widest, affordable)), _guides(problem, clock)
    predicted, width = predict(downtime, best), min(widest, LANES)

    def run(number: int) -> Pass:
        found = beam.search(width, guides[number], predicted.makespan * (1 - 1e-6), clock.expired)
        if clock.expired():
            return found
        # A better makespan prunes the next round harder, which steers it too.
        start = best if found.options is None else found.options
        chain = _chain(problem, downtime, 1000 * width + number, clock, start)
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


def _improve(problem: Problem, chains: list[Chain | ClassicChain], bound: Bound, clock: Clock) -> None:
    """Chains are compared only between rounds of counted work, so the threads do not matter."""
    most = _GREEDY_WORK if problem.line.shop.is_plain else _SHOP_WORK
    work = problem.effort * min(most, 10 * problem.lots**4 * problem.machines)
    budget, done = Budget(clock, work, problem.overtime), [0.0] * len(chains)

    def run(number: int, until: float) -> None:
        chain = chains[number]
        while done[number] < until and budget.progress(done[number]) < 1 and not bound.proves(chain.value):
            done[number] += chain.step(work)

    until, before = work * _FIRST_ROUND, math.inf
    while budget.progress(min(done)) < 1 and not any(bound.proves(chain.value) for chain in chains):
        in_parallel(partial(run, until=until), range(len(chains)), problem.threads)
        total = sum(chain.value for chain in chains)
        worthwhile = SETTINGS.least_gain / max(problem.effort, 1) * until / (2 * _FIRST_ROUND * work)
        if not clock.limited and total > before * (1 - worthwhile):
            return
        # A step may overshoot by far, and a round without one would look like a round without gain.
        until, before = max(done) + min(max(done), work), total
