"""The search for a line without wear: NEH, on a plain line ever wider beams, and then iterated greedy."""

import math
from functools import partial

import numpy as np

from hybrid.running.clock import Budget, Clock
from hybrid.search.classic.stage import ClassicChain, beam_start, chain_from
from hybrid.search.milp.bounds import Bound
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from hybrid.search.start.iterated_greedy import Chain, counts_lateness, search_weights
from models.milp.downtime import Downtime
from models.milp.load_bound import load_bound
from sim.threads import in_parallel

# The most work of a greedy chain, at an effort of 1.
_GREEDY_WORK = 2e8
# Where lateness counts, a unit of work takes about four times as long.
_DATED_WORK = _GREEDY_WORK / 4
# The share of the greedy work in the first round. Each later one doubles what was done.
_FIRST_ROUND = 1 / 16


def search_without_wear(problem: Problem, downtime: Downtime, clock: Clock) -> np.ndarray:
    """The best sequence found. It ends early on meeting the load bound."""
    bound = Bound(load_bound(downtime, search_weights(problem)))
    start = beam_start(problem, downtime, bound, clock)
    if start is not None and clock.expired():
        return start

    def new_chain(number: int) -> Chain | ClassicChain | None:
        return None if number and clock.expired() else chain_from(problem, downtime, number, clock, start)

    chains = list(filter(None, in_parallel(new_chain, range(problem.chains(clock)), problem.threads)))
    _improve(problem, chains, bound, clock)
    return min(chains, key=lambda chain: chain.value).best


def _improve(problem: Problem, chains: list[Chain | ClassicChain], bound: Bound, clock: Clock) -> None:
    """Chains are compared only between rounds of counted work, so the threads do not matter."""
    most = _DATED_WORK if counts_lateness(problem) else _GREEDY_WORK
    work = problem.effort * min(most, 10 * problem.lots**4 * problem.machines)
    budget, done = Budget(clock, work, problem.stretch), [0.0] * len(chains)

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
