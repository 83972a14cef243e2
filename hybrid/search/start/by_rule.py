"""A plan for a line that is too large to search in the time that there is."""

import numpy as np

from hybrid.search.problem import Problem
from models.plan import Candidate
from sim.streams import Stream

_THRESHOLDS = (0.25, 0.05, 1.0, 0.5, 0.0)
# Thresholds are tried on about so many operations from the beginning of the plan.
_TRIAL_OPERATIONS, _TRIAL_SCENARIOS = 4_000, 16


def plan_by_rule(problem: Problem) -> Candidate:
    """Lots by due date, then family, in two sublots each, under one threshold."""
    shop, plain = problem.line.shop, problem.plain_plan()
    order = problem.pinned_first(np.lexsort((shop.release, shop.family * shop.changeover.any(), shop.due)))
    sizes = dict(plain.sequence)
    plan = plain._replace(sequence=tuple((j, sizes[j]) for j in order.tolist()))
    if not problem.simulator.wears:
        return plan
    trials = [
        plan.beginning(_TRIAL_OPERATIONS // problem.machines).with_threshold(own) for own in _THRESHOLDS
    ]
    runs = problem.simulator.run_all(trials, Stream.SEARCH.key(problem.seed), _TRIAL_SCENARIOS)
    return plan.with_threshold(
        _THRESHOLDS[np.argmin([run.objective(problem.weights).mean() for run in runs])]
    )
