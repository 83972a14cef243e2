"""`build_milp`: the whole MILP as a Pyomo model, to extend and solve."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hybrid.inputs.files import InstanceSource
from hybrid.inputs.wear_check import instance_to_run
from hybrid.running.clock import Clock, cancel_on_interrupt, interruptible
from hybrid.running.options import MILP_SCENARIOS, MODELS, check_run
from hybrid.search.milp.stage import heuristic_start
from hybrid.search.milp.whole import build
from hybrid.search.problem import Problem
from hybrid.solving.references import find_reference
from hybrid.solving.solve import check_model
from models.errors import InputError, require_choice, require_range, shown, suggestion, warn
from models.instance import require_line
from models.milp.blocks import Scale
from models.milp.downtime import Downtime
from models.milp.ev_saa import coefficient_count
from models.milp.export import readable_scale
from models.milp.highs import SOLVER_LOCK, Outcome, solve_model
from models.objective import weights_for
from models.plan import Candidate, Plan, to_plan
from sim.predictions import Approximation, predict
from sim.threads import available_threads

# In non-zeros.
_LARGEST = 5_000_000
# Nodes times variables, since a node of a larger model takes longer.
_WORK = 500_000
_REPAIR_NODES = 200
# HiGHS is accurate while the makespan lies between these.
_SHORTEST, _LONGEST = 1, 1e6


class Milp:
    """A line's MILP, at the PM threshold that simulation chose for it.

    `model` is the Pyomo model, in the instance's unit of time. After `solve` its variables hold the solution,
    `status` is "optimal", "node_limit" or "time_limit", and `gap` is the share by which the plan may
    exceed the model's optimum, or None if nothing is proven.
    """

    def __init__(self, problem: Problem, start: Candidate, data: Approximation) -> None:
        self._problem, self._policy, self._start = problem, start.policy, problem.menu.encode(start)
        predicted = predict(data, self._start)
        self._magnify = 1000 / (predicted.objective(problem.weights) or 1.0)
        scale = Scale()
        if predicted.makespan and not _SHORTEST <= predicted.makespan <= _LONGEST:
            scale = Scale(time=readable_scale(predicted.makespan, 1.0).time)
            warn(f"times in the model are in units of {scale.time:g}, since HiGHS would misjudge yours.")
        self._formulation = build(data, problem.weights, scale)
        self.model: Any = self._formulation.model
        assignment = ("one_position_per_lot", "one_lot_per_position", "pinned_lot_keeps_its_place")
        self._timing = [
            constraint
            for constraint in self.model.component_objects(pyo.Constraint)
            if constraint.name not in assignment
        ]
        self.status: str | None = None
        self.gap: float | None = None

    def position(self, lot_name: str) -> Any:
        """A lot's place in the sequence, from 1, as a linear expression."""
        names = [lot.name for lot in self._problem.instance.lots]
        if lot_name not in names:
            raise InputError(f"there is no lot {shown(lot_name)}. {suggestion(str(lot_name), names)}")
        milp, lot = self._formulation, names.index(lot_name)
        return sum(position * milp.holds(position, lot) for position in milp.positions)

    @interruptible()
    def solve(self, time_limit: float | None = None) -> Plan:
        """The best plan that HiGHS finds for the model as it now stands. It warns if that is not proven.

        HiGHS searches for `time_limit` seconds, or else a counted number of nodes.
        """
        check_run(0, None, None, time_limit, 1.0)
        self.status = self.gap = None
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"the model has {len(objectives)} active objectives. Leave exactly one active.")
        work = _WORK * self._problem.effort / self.model.nvariables()
        with cancel_on_interrupt() as cancel, SOLVER_LOCK:
            clock = Clock(time_limit, cancel=cancel)
            outcome = self._repair_start(objectives[0], clock.part(0.5))
            if outcome.status != "infeasible":
                outcome = self._run(clock, np.inf if clock.limited else work, self._magnify)
        if cancel.is_set():
            raise KeyboardInterrupt
        options = self._chosen(outcome)
        self.status, self.gap = outcome.status, _gap(outcome)
        if self.status != "optimal":
            proof = (
                "not proven optimal" if self.gap is None else f"proven only within {self.gap:.2%} of optimal"
            )
            warn(f"the plan obeys the model, but is {proof} for it. Give solve a longer time_limit.")
        return to_plan(self._problem.instance, self._problem.menu.decode(options, self._policy))

    def _repair_start(self, objective: Any, clock: Clock) -> Outcome:
        """Load the sequence nearest to the heuristic's that obeys the added constraints.

        Without the timing this is quick, whereas HiGHS may find no plan at all for a large model by itself.
        """
        milp, lot_of = self._formulation, self._problem.menu.option_lot
        milp.start_from(self._start)
        last, was_at = len(self._start), np.argsort(lot_of[self._start]) + 1

        def distance(position: int, option: int) -> float:
            before = int(was_at[lot_of[option]])
            # The two ends of the sequence matter most.
            moved = abs(position - before) * (3 if before in (1, last) else 1)
            return moved + (position != before) + int(option != self._start[before - 1])

        with _switched_off([objective, *self._timing]):
            self.model._distance = pyo.Objective(expr=sum(distance(*key) * x for key, x in milp.x.items()))
            try:
                return self._run(clock, _REPAIR_NODES)
            finally:
                self.model.del_component("_distance")

    def _run(self, clock: Clock, nodes: float, magnify: float = 1.0) -> Outcome:
        return solve_model(
            self.model,
            nodes=nodes,
            seconds_left=clock.remaining,
            cancelled=clock.cancel.is_set,
            magnify=magnify,
            just_branch=True,
        )

    def _chosen(self, outcome: Outcome) -> np.ndarray:
        if outcome.status == "infeasible":
            raise InputError(
                "the model is infeasible: no plan obeys all its constraints. Remove or loosen one."
            )
        if outcome.status == "failed":
            raise InputError(
                f"HiGHS could not solve the model, which must be linear and bounded: {outcome.detail}"
            )
        if outcome.objective is None:
            raise InputError(
                "HiGHS found no plan that obeys the model before it stopped. Give a longer time_limit."
            )
        options = self._formulation.chosen()
        if options is None:
            raise InputError(
                "the solution is not a sequence of the lots. "
                "Keep x binary, and one_position_per_lot and one_lot_per_position active."
            )
        pinned = self._problem.menu.pinned
        if tuple(self._problem.menu.option_lot[options[: len(pinned)]]) != pinned:
            raise InputError(
                "the solution moves a pinned lot. Keep pinned_lot_keeps_its_place active, or unpin it."
            )
        return options


def _gap(outcome: Outcome) -> float | None:
    if outcome.status == "optimal":
        return 0.0
    if outcome.objective is None or not outcome.bound:
        return None
    return abs((outcome.objective - outcome.bound) / outcome.bound)


@contextmanager
def _switched_off(components: list[Any]) -> Iterator[None]:
    """Row by row, so that whatever the user has switched off stays so."""
    rows = [
        row for part in components for row in (part.values() if part.is_indexed() else [part]) if row.active
    ]
    for row in rows:
        row.deactivate()
    try:
        yield
    finally:
        for row in rows:
            row.activate()


def build_milp(
    instance: InstanceSource,
    model: str = "ev",
    *,
    milp_scenarios: int | None = None,
    seed: int = 0,
    effort: float = 1.0,
    threads: int | None = None,
) -> Milp:
    """Measure the line and build its whole MILP. The arguments are those of `solve`.

    Add constraints to the result's `model`, with `position(lot_name)` for a lot's place, then `solve()` it.
    """
    require_choice("model", model, MODELS)
    require_range("MILP scenarios", milp_scenarios, 1, 1000, whole=True)
    check_run(seed, None, threads, None, effort)
    line = instance_to_run(instance)
    require_line(line, "build_milp")
    sampled = 1 if model == "ev" or not line.wears else milp_scenarios or MILP_SCENARIOS[model]
    check_model(line, model, sampled, exported=False)
    threads = threads or available_threads()
    weights = weights_for(line, find_reference(line, threads, Clock()))
    problem = Problem(line, weights, seed=seed, threads=threads, effort=effort)
    start, data = heuristic_start(problem, model, sampled, Clock())
    if isinstance(data, Downtime) and coefficient_count(data) > _LARGEST:
        raise InputError(
            f"the whole MILP would have over {_LARGEST:,} coefficients, too many to build. "
            "Use fewer lots, sublots or scenarios."
        )
    with SOLVER_LOCK:
        return Milp(problem, start.candidate, data)
