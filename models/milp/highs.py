"""The one adapter to HiGHS.

Pyomo compiles the model to a sparse matrix, which goes to highspy directly. Pyomo's own interface
takes over the terminal's output, loses the incumbent on Ctrl-C, and ignores rejected data.
"""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from models.milp.algebra import InfeasibleConstraintException, LinearStandardFormCompiler, StandardFormFormat

# Neither Pyomo nor HiGHS is safe in two threads at once, as on a threaded Dask worker.
SOLVER_LOCK = threading.Lock()

_STATUS = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kSolutionLimit: "node_limit",
    highspy.HighsModelStatus.kInterrupt: "interrupted",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
}
# Cuts and strong branching cost much and gain little on a big-M model, or on one that needs few nodes.
_JUST_BRANCH = {
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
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
    nodes: float = math.inf,
    seconds_left: Callable[[], float] = lambda: math.inf,
    cancelled: Callable[[], bool] = lambda: False,
    just_branch: bool = False,
    integer: bool = True,
    magnify: float = 1.0,
) -> Outcome:
    """Solve from the values of the model's integer variables. Any failure becomes the status `failed`.

    Without `integer` it solves the linear relaxation. HiGHS sees the objective times `magnify`.
    """
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        solver = _loaded(form, integer, magnify)
        options = {
            "mip_rel_gap": 0.0,
            "mip_max_nodes": int(min(max(1, nodes), 10**9)),
            "parallel": "off",
            # These search sub-MIPs, which ignore Ctrl-C and seldom beat the start that they are given.
            "mip_heuristic_run_rins": False,
            "mip_heuristic_run_rens": False,
            "mip_heuristic_run_root_reduced_cost": False,
            "time_limit": max(seconds_left(), 0.0),
        }
        for name, value in (options | (_JUST_BRANCH if just_branch else {})).items():
            _require(solver.setOptionValue(name, value), f"the option {name}")

        def interrupt(event: Any) -> None:
            if cancelled():
                event.interrupt()

        solver.cbMipInterrupt.subscribe(interrupt)
        solver.cbSimplexInterrupt.subscribe(interrupt)
        try:
            solver.run()
        finally:
            # HiGHS keeps its pool of threads, and would refuse a caller's own run with another number.
            highspy.Highs.resetGlobalScheduler(True)
        return _outcome(solver, form.columns, integer, magnify)
    except InfeasibleConstraintException as error:
        return Outcome("infeasible", detail=str(error))
    except Exception as error:
        return Outcome("failed", detail=str(error))


def _require(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS rejected {what}")


def _loaded(form: Any, integer: bool, magnify: float) -> Any:
    matrix, cost, rhs = form.A.tocsc(), form.c.toarray()[0], np.array(form.rhs, dtype=float)
    if not all(np.isfinite(values).all() for values in (matrix.data, cost, rhs)):
        raise ValueError("the model has coefficients that are not finite")
    sense = np.array([row.bound_type for row in form.rows])
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = cost * magnify, float(form.c_offset[0]) * magnify
    lp.col_lower_ = [-math.inf if column.lb is None else column.lb for column in form.columns]
    lp.col_upper_ = [math.inf if column.ub is None else column.ub for column in form.columns]
    lp.row_lower_, lp.row_upper_ = np.where(sense <= 0, rhs, -np.inf), np.where(sense >= 0, rhs, np.inf)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    kinds = highspy.HighsVarType
    integers = {i: column for i, column in enumerate(form.columns) if integer and column.is_integer()}
    if integers:
        lp.integrality_ = [kinds.kInteger if i in integers else kinds.kContinuous for i in range(len(cost))]
    solver = highspy.Highs()
    solver.silent()
    _require(solver.passModel(lp), "the model")
    start = {i: column.value for i, column in integers.items() if column.value is not None}
    if start:
        solver.setSolution(len(start), np.array(list(start), np.int32), np.array(list(start.values()), float))
    return solver


def _outcome(solver: Any, columns: list[Any], integer: bool, magnify: float) -> Outcome:
    status, info = solver.getModelStatus(), solver.getInfo()
    if status not in _STATUS:
        return Outcome("failed", detail=solver.modelStatusToString(status))
    objective = info.objective_function_value / magnify
    if integer and any(column.is_integer() for column in columns):
        bound = info.mip_dual_bound / magnify if math.isfinite(info.mip_dual_bound) else None
    else:
        bound = objective if _STATUS[status] == "optimal" else None
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Outcome(_STATUS[status], bound=bound)
    for column, value in zip(columns, solver.getSolution().col_value, strict=True):
        column.set_value(value, skip_validation=True)
    return Outcome(_STATUS[status], objective, bound)
