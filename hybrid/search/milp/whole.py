"""Improving a sequence with HiGHS: all at once where that can close, else window by window."""

from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.milp.bounds import TOLERANCE, UNCHECKED, solver_scale
from models.milp.blocks import Formulation, Scale
from models.milp.downtime import Downtime, Window
from models.milp.ev_saa import Measured, coefficient_count
from models.milp.export import readable_scale
from models.milp.full import Full
from models.milp.highs import SOLVER_LOCK, solve_model
from models.milp.wear_paths import WearPaths
from models.objective import Weights
from sim.predictions import Approximation, predict, window_of

# In non-zeros. Node limits repeat exactly, but do not bound the work at the root; these sizes do.
_WHOLE_MODEL = 3_000
_WINDOW_MODEL = 1_500
_LARGEST_MODEL = 60_000
_SWEEP = 3_000
_WHOLE_NODES = 120
_WINDOW_NODES = 20
# Nodes times drawn operations, since a node of a larger model takes longer.
_FULL_WORK = 1_000_000
# So few lots are always solved to the end.
_FEW_LOTS = 6
_SECONDS_PER_COEFFICIENT = 3e-5
_SECONDS_PER_TAIL = 1e-8


class Solution(NamedTuple):
    options: np.ndarray
    status: str
    bound: float | None
    detail: str = ""


def build(data: Approximation, window: Window, weights: Weights, scale: Scale) -> Formulation:
    if isinstance(data, WearPaths):
        return Full(data, window, weights, scale)
    return Measured(data, window, weights, scale)


def whole_model(data: Approximation, options: np.ndarray, weights: Weights) -> Formulation:
    """For people and other solvers, in round units that suit the given sequence."""
    predicted = predict(data, options)
    return build(data, data.whole, weights, readable_scale(predicted.makespan, predicted.objective(weights)))


def is_tiny(data: Downtime) -> bool:
    return data.lots <= _FEW_LOTS and coefficient_count(data, data.lots) <= _LARGEST_MODEL


def improve(
    data: Approximation, options: np.ndarray, weights: Weights, clock: Clock, effort: float
) -> Solution:
    """The result is never worse than `options` on this approximation, whatever the solver does."""
    if isinstance(data, WearPaths):
        nodes = 10**9 if clock.limited else effort * _FULL_WORK / data.wear.size
        return _solve(data, options, data.whole, weights, clock, nodes)
    if is_tiny(data) or coefficient_count(data, data.lots) <= _WHOLE_MODEL * effort:
        return _solve(data, options, data.whole, weights, clock, _WHOLE_NODES * effort)
    return _sweep(data, options, weights, clock, effort)


def _sweep(data: Downtime, options: np.ndarray, weights: Weights, clock: Clock, effort: float) -> Solution:
    lots = len(options)
    width = max(width for width in range(9) if width <= 3 or coefficient_count(data, width) <= _WINDOW_MODEL)
    width = min(width, lots)
    size = coefficient_count(data, width)
    if size > _LARGEST_MODEL:
        return Solution(options, "too_large", None)
    first = min(len(data.menu.pinned), lots - width)
    starts = [*range(first, lots - width, max(1, width // 2)), lots - width]
    # The two ends of the sequence matter most, so they come first in case the budget ends.
    starts.sort(key=lambda start: min(start - first, lots - width - start))
    starts = starts[: max(2, int(_SWEEP * effort / size))]
    for done, start in enumerate(starts):
        clock.show(done / len(starts))
        # Following each machine to the end of a long sequence cannot be stopped.
        if clock.remaining() <= _SECONDS_PER_TAIL * lots * len(data.free_at) ** 2:
            return _out_of_time(options, clock)
        window = window_of(data, options, start, start + width)
        solution = _solve(data, options, window, weights, clock, _WINDOW_NODES)
        options = solution.options
        if solution.status in ("failed", "time_limit", "interrupted"):
            return solution._replace(bound=None)
    return Solution(options, "windows", None)


def _out_of_time(options: np.ndarray, clock: Clock) -> Solution:
    return Solution(options, "interrupted" if clock.cancel.is_set() else "time_limit", None)


def _solve(
    data: Approximation,
    options: np.ndarray,
    window: Window,
    weights: Weights,
    clock: Clock,
    nodes: float,
) -> Solution:
    # Building a model and HiGHS's first steps cannot be stopped.
    size = coefficient_count(data, len(window.lots)) if isinstance(data, Downtime) else 0
    if clock.remaining() <= size * _SECONDS_PER_COEFFICIENT:
        return _out_of_time(options, clock)
    predicted = predict(data, options)
    value, scale = predicted.objective(weights), solver_scale(predicted, weights)
    places = slice(window.first, window.first + len(window.lots))
    with SOLVER_LOCK:
        milp = build(data, window, weights, scale)
        milp.start_from(options[places])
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
        proposal = options.copy()
        proposal[places] = chosen
        proposed = predict(data, proposal).objective(weights)
        if proposed < value * (1 - 1e-12):
            options, value = proposal, proposed
    if bound is not None:
        slack = TOLERANCE * 1000 * scale.objective
        if bound > value + slack or (outcome.status == "optimal" and bound < value - slack):
            return Solution(options, "failed", None, UNCHECKED)
        bound = min(bound, value)
    return Solution(options, outcome.status, bound, outcome.detail)
