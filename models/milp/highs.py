"""The one adapter to HiGHS.

Pyomo compiles the model to a sparse matrix, which goes to highspy directly. Pyomo's own interface
takes over the terminal's output, loses the incumbent on Ctrl-C, and ignores rejected data.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

_STATUS = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kSolutionLimit: "node_limit",
    highspy.HighsModelStatus.kInterrupt: "interrupted",
}
# Cuts and strong branching cost much and gain little on a big-M model.
_JUST_BRANCH = {
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_heuristic_effort": 0.0,
    "mip_allow_cut_separation_at_nodes": False,
}


class Outcome(NamedTuple):
    """Where `objective` is given, the solution has been loaded into the model."""

    status: str
    objective: float | None = None
    bound: float | None = None
    detail: str = ""


def solve_model(
    model: Any,
    *,
    nodes: int = 10**9,
    seconds_left: Callable[[], float] = lambda: math.inf,
    cancelled: Callable[[], bool] = lambda: False,
    weak_relaxation: bool = False,
) -> Outcome:
    """Solve from the values of the model's integer variables. Any failure becomes the status `failed`."""
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        solver = _loaded(form)
        options = {
            "mip_rel_gap": 0.0,
            "mip_max_nodes": nodes,
            "parallel": "off",
            # These search sub-MIPs, which ignore Ctrl-C and seldom beat the start that they are given.
            "mip_heuristic_run_rins": False,
            "mip_heuristic_run_rens": False,
            "mip_heuristic_run_root_reduced_cost": False,
            "time_limit": max(seconds_left(), 0.0),
        }
        for name, value in (options | (_JUST_BRANCH if weak_relaxation else {})).items():
            _require(solver.setOptionValue(name, value), f"the option {name}")

        def interrupt(event: Any) -> None:
            if cancelled():
                event.interrupt()

        solver.cbMipInterrupt.subscribe(interrupt)
        solver.cbSimplexInterrupt.subscribe(interrupt)
        solver.run()
        return _outcome(solver, form.columns)
    except Exception as error:
        return Outcome("failed", detail=str(error))


def _require(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS rejected {what}")


def _loaded(form: Any) -> Any:
    matrix, cost, rhs = form.A.tocsc(), form.c.toarray()[0], np.array(form.rhs, dtype=float)
    if not all(np.isfinite(values).all() for values in (matrix.data, cost, rhs)):
        raise ValueError("the model has coefficients that are not finite")
    sense = np.array([row.bound_type for row in form.rows])
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = cost, float(form.c_offset[0])
    lp.col_lower_ = [-math.inf if column.lb is None else column.lb for column in form.columns]
    lp.col_upper_ = [math.inf if column.ub is None else column.ub for column in form.columns]
    lp.row_lower_, lp.row_upper_ = np.where(sense <= 0, rhs, -np.inf), np.where(sense >= 0, rhs, np.inf)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    kinds = highspy.HighsVarType
    lp.integrality_ = [
        kinds.kInteger if column.is_integer() else kinds.kContinuous for column in form.columns
    ]
    solver = highspy.Highs()
    solver.silent()
    _require(solver.passModel(lp), "the model")
    start = {i: column.value for i, column in enumerate(form.columns) if column.value is not None}
    if start:
        solver.setSolution(len(start), np.array(list(start), np.int32), np.array(list(start.values()), float))
    return solver


def _outcome(solver: Any, columns: list[Any]) -> Outcome:
    status, info = solver.getModelStatus(), solver.getInfo()
    if status not in _STATUS:
        return Outcome("failed", detail=solver.modelStatusToString(status))
    bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Outcome(_STATUS[status], bound=bound)
    for column, value in zip(columns, solver.getSolution().col_value, strict=True):
        column.set_value(value, skip_validation=True)
    return Outcome(_STATUS[status], info.objective_function_value, bound)
