"""Using the rest of a time limit on the MILP, where that is the only stage."""

import math

from hybrid.running.clock import Budget, Clock
from hybrid.search.milp.bounds import Bound
from hybrid.search.milp.stage import MilpPlan
from hybrid.search.milp.whole import improve, is_tiny
from hybrid.search.problem import Problem
from hybrid.search.start.iterated_greedy import iterated_greedy
from models.milp.downtime import Downtime
from sim.predictions import predict

_OPEN = ("windows", "node_limit", "gap_limit", "too_large")
# Greedy searches in overtime draw from other streams than the first ones.
_FIRST_PART = 100


def in_overtime(problem: Problem, milp: MilpPlan, clock: Clock) -> MilpPlan:
    """Iterated greedy and HiGHS by turns, until the time is up or the plan is proven optimal."""
    data, weights = milp.data, problem.weights
    if not clock.limited or not isinstance(data, Downtime):
        return milp
    options, bound, status, detail = problem.menu.encode(milp.candidate), milp.bound or 0.0, milp.status, ""
    value, turn = predict(data, options).objective(weights), 0
    while status in _OPEN and not clock.expired():
        turn += 1
        # Building a model cannot be stopped, so its size is held to the time that is left.
        effort = (
            1e6 if is_tiny(data) else min(problem.effort * 4.0 ** min(turn, 3), max(1, clock.remaining()))
        )
        # HiGHS has the first turn alone, since it may prove the plan at once.
        if turn > 1 and not is_tiny(data):
            time = clock.part(1 if status == "too_large" or clock.remaining() < 1 else 0.6)
            found = iterated_greedy(problem, data, Budget(time, 1e9, math.inf), _FIRST_PART + turn)[0]
            options = found if predict(data, found).objective(weights) < value else options
        options, status, proven, detail = improve(data, options, weights, clock, effort)
        value, bound = predict(data, options).objective(weights), max(bound, proven or 0.0)
        status = "optimal" if Bound(bound).proves(value) else status
    if milp.status in ("gap_limit", "too_large") and status == "time_limit":
        status = milp.status
    return milp._replace(
        candidate=problem.menu.decode(options, milp.candidate.policy),
        status=status,
        bound=min(bound, value),
        detail=detail or milp.detail,
    )
