"""Bounding the whole `ev` or `saa` MILP, by ever deeper relaxations until a sequence is proven close."""

from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Clock
from models.milp.blocks import Scale
from models.milp.downtime import Downtime
from models.milp.ends import Ends, deepest, ends_size
from models.milp.highs import SOLVER_LOCK, solve_model
from models.milp.load_bound import load_bound
from models.objective import Weights
from sim.predictions import Prediction, predict, spans_of

# In non-zeros: the largest relaxation that is branched on, and the largest that is solved at all.
_BRANCHED = 12_000
_LARGEST = 150_000
_NODES = 60
TOLERANCE = 1e-6
UNCHECKED = "its answer did not pass a check outside the solver"


class Bound(NamedTuple):
    """`failure` says why HiGHS failed, if it did. The value holds even so."""

    value: float
    failure: str | None = None

    def proves(self, objective: float, within: float = 0.0) -> bool:
        return objective <= self.value * (1 + max(within, TOLERANCE))


def solver_scale(predicted: Prediction, weights: Weights) -> Scale:
    return Scale(time=predicted.makespan / 1000 or 1.0, objective=predicted.objective(weights) / 1000 or 1.0)


def lower_bound(
    data: Downtime, options: np.ndarray, weights: Weights, clock: Clock, effort: float, within: float
) -> Bound:
    """It stops once `options` is proven `within` that share of the optimum."""
    predicted, effort = predict(data, options), max(effort, 1)
    value, scale = predicted.objective(weights), solver_scale(predicted, weights)
    bound = Bound(load_bound(data, weights))
    for depth in range(1, min(deepest(data), 2 if effort < 4 else 3) + 1):
        size = ends_size(data, depth)
        if size > _LARGEST * effort or clock.expired():
            break
        with SOLVER_LOCK:
            outcome = solve_model(
                Ends(data, spans_of(data), depth, weights, scale).model,
                nodes=_NODES * effort,
                seconds_left=clock.remaining,
                cancelled=clock.cancel.is_set,
                just_branch=True,
                integer=size <= _BRANCHED * effort,
            )
        found = (outcome.bound or 0.0) * scale.objective
        if outcome.status == "infeasible" or found > value + TOLERANCE * 1000 * scale.objective:
            return Bound(bound.value, UNCHECKED)
        if outcome.status == "failed":
            return Bound(bound.value, outcome.detail)
        bound = Bound(max(bound.value, found))
        if bound.proves(value, within):
            break
    return bound
