"""HiGHS on a whole model, from a given sequence."""

import math
from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.milp.bounds import TOLERANCE, UNCHECKED, solver_scale
from models.milp.blocks import Formulation, Scale
from models.milp.downtime import Downtime
from models.milp.ev_saa import Measured, coefficient_count
from models.milp.export import readable_scale
from models.milp.full import Full
from models.milp.highs import SOLVER_LOCK, solve_model
from models.milp.wear_paths import WearPaths
from models.objective import Weights
from sim.predictions import Approximation, predict

# Work is nodes times non-zeros, since a node of a larger model takes longer. Unlike time, it repeats exactly.
_WORK, _WORK_PER_SECOND = 6e6, 2e6
# For `full`, nodes times drawn operations.
_FULL_WORK = 1e6
# A proof takes about this many nodes times the cube of the lots. With fewer, the relaxation bounds better.
_NODES_TO_PROVE = 1.5
# Building a model and HiGHS's first steps cannot be stopped.
_SECONDS_PER_COEFFICIENT = 3e-5


class Solution(NamedTuple):
    options: np.ndarray
    status: str
    bound: float | None
    detail: str = ""


def build(data: Approximation, weights: Weights, scale: Scale) -> Formulation:
    if isinstance(data, WearPaths):
        return Full(data, weights, scale)
    return Measured(data, weights, scale)


def whole_model(data: Approximation, options: np.ndarray, weights: Weights) -> Formulation:
    """For people and other solvers, in round units that suit the given sequence."""
    predicted = predict(data, options)
    return build(data, weights, readable_scale(predicted.makespan, predicted.objective(weights)))


def affordable_nodes(data: Approximation, clock: Clock, effort: float) -> float:
    """How far HiGHS may search the whole model, or 0 if that would be too little to prove anything."""
    if isinstance(data, WearPaths):
        return math.inf if clock.limited else effort * _FULL_WORK / data.wear.size
    nodes = min(_WORK * effort, _WORK_PER_SECOND * clock.remaining()) / coefficient_count(data)
    return nodes if nodes >= _NODES_TO_PROVE * data.lots**3 else 0


def improve(
    data: Approximation, options: np.ndarray, weights: Weights, clock: Clock, nodes: float
) -> Solution:
    """The result is never worse than `options` on this approximation, whatever the solver does."""
    size = coefficient_count(data) if isinstance(data, Downtime) else 0
    if clock.remaining() <= size * _SECONDS_PER_COEFFICIENT:
        return Solution(options, "interrupted" if clock.cancel.is_set() else "time_limit", None)
    predicted = predict(data, options)
    value, scale = predicted.objective(weights), solver_scale(predicted, weights)
    with SOLVER_LOCK:
        milp = build(data, weights, scale)
        milp.start_from(options)
        outcome = solve_model(
            milp.model,
            nodes=nodes,
            seconds_left=clock.remaining,
            cancelled=clock.cancel.is_set,
            just_branch=isinstance(data, WearPaths),
        )
    if outcome.status == "infeasible":
        return Solution(options, "failed", None, UNCHECKED)
    bound = None if outcome.bound is None else outcome.bound * scale.objective
    chosen = None if outcome.objective is None else milp.chosen()
    if chosen is not None:
        proposed = predict(data, chosen).objective(weights)
        if proposed < value * (1 - 1e-12):
            options, value = chosen, proposed
    if bound is not None:
        slack = TOLERANCE * 1000 * scale.objective
        if bound > value + slack or (outcome.status == "optimal" and bound < value - slack):
            return Solution(options, "failed", None, UNCHECKED)
        bound = min(bound, value)
    return Solution(options, outcome.status, bound, outcome.detail)
