"""A plan for a line that is too large to search in the time that there is."""

import numpy as np

from hybrid.search.problem import Problem
from models.plan import Candidate
from sim.streams import Stream

_THRESHOLDS = (0.25, 0.05, 1.0, 0.5, 0.0)
# Thresholds are tried on about so many operations from the beginning of the plan.
_TRIAL_OPERATIONS, _TRIAL_SCENARIOS = 4_000, 16


def by_due_date(problem: Problem, plan: Candidate) -> Candidate:
    """Then by family, and by release."""
    shop, sizes = problem.line.shop, dict(plan.sequence)
    order = problem.pinned_first(np.lexsort((shop.release, shop.family * shop.changeover.any(), shop.due)))
    return plan._replace(sequence=tuple((j, sizes[j]) for j in order.tolist()))


def plan_by_rule(problem: Problem) -> Candidate:
    """Lots by due date, in two sublots each, under one threshold."""
    plan = by_due_date(problem, problem.plain_plan())
    if not problem.simulator.wears:
        return plan
    trials = [
        plan.beginning(_TRIAL_OPERATIONS * problem.lots // problem.steps).with_threshold(own)
        for own in _THRESHOLDS
    ]
    runs = problem.simulator.run_all(trials, Stream.SEARCH.key(problem.seed), _TRIAL_SCENARIOS)
    return plan.with_threshold(
        _THRESHOLDS[np.argmin([run.objective(problem.weights).mean() for run in runs])]
    )
