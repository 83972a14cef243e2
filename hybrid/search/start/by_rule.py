"""A plan for a line that is too large to search in the time that there is."""

from functools import cache

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.problem import Problem
from models.plan import Candidate
from sim.streams import Stream

_THRESHOLDS = (0.25, 0.05, 1.0, 0.5, 0.0, 0.12)
_COUNTS = (1, 4, 8)
# Trials run on about so many operations from the beginning of the plan.
_TRIAL_OPERATIONS = 4_000
_TRIAL_SCENARIOS = 16


def plan_by_rule(problem: Problem, clock: Clock) -> Candidate:
    """Lots by due date, then family. A shared threshold and a number of sublots are tried on the first."""
    shop = problem.line.shop
    family = shop.family if shop.changeover.any() else np.zeros(problem.lots)
    order = problem.pinned_first(np.lexsort((shop.release, family, shop.due))).tolist()
    tried = max(2, _TRIAL_OPERATIONS // (2 * problem.machines))

    @cache
    def split_in(count: int) -> Candidate:
        plain = problem.plain_plan(count)
        sizes = dict(plain.sequence)
        return plain._replace(sequence=tuple((j, sizes[j]) for j in order))

    @cache
    def score(count: int, threshold: float) -> float:
        if clock.expired():
            return np.inf
        plan = split_in(count).with_threshold(threshold)
        trial = plan._replace(sequence=plan.sequence[:tried])
        run = problem.simulator.run(trial, Stream.SEARCH.key(problem.seed), _TRIAL_SCENARIOS)
        return float(run.objective(problem.weights).mean())

    threshold = min(_THRESHOLDS if problem.simulator.wears else (1.0,), key=lambda value: score(2, value))
    # The evaluation was timed for two sublots a lot, so more are tried only where that stays affordable.
    counts = [n for n in (2, *_COUNTS) if n <= 2 or n * problem.lots * problem.machines <= 100_000]
    return split_in(min(counts, key=lambda count: score(count, threshold))).with_threshold(threshold)
