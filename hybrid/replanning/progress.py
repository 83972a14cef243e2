"""How far a plan has got, from a status that is checked against it."""

from typing import NamedTuple

import numpy as np

from models.errors import InputError, suggestion, warn
from models.instance import Instance
from models.operations import Operations
from models.plan import Candidate
from models.splits import Menu
from models.status import MachineStatus, Status
from sim.exact.batch import Work
from sim.exact.simulator import Simulator
from sim.line import Line, line_of, upkeep_of
from sim.rules import UNUSED, wear_step
from sim.streams import Stream
from sim.trace import forecast

_SCENARIOS = 200
# Machines can beat their standard times, but by these factors that is doubtful, and impossible.
_DOUBTFUL_PACE, _IMPOSSIBLE_PACE = 1.25, 3


class Standing(NamedTuple):
    """`menu` and `operations` are the plan's, and `started` is by operation.

    The rest is by machine. `last` is an operation or -1, and `busy_until` is at least `time`. `idle_for` is
    how long the machine has had for its next setup.
    """

    time: float
    menu: Menu
    operations: Operations
    started: np.ndarray
    last: np.ndarray
    wear: np.ndarray
    busy_until: np.ndarray
    free_at: np.ndarray
    idle_for: np.ndarray

    def is_running(self, op: np.ndarray | int) -> np.ndarray:
        k = self.operations.machine[op]
        return (self.last[k] == op) & (self.busy_until[k] > self.time)


def standing_of(instance: Instance, plan: Candidate, status: Status) -> Standing:
    """Raises InputError for a status that cannot be true."""
    line, menu, names = line_of(instance), Menu(plan.sequence), instance.machine_names
    for name in status.machines:
        if name not in names:
            raise InputError(f"machines: {name!r} is not a machine. {suggestion(name, names)}")
    states = [status.machines.get(name, MachineStatus()) for name in names]
    (time,) = _times(instance, "time", [status.time])
    ended, repaired = (
        _times(instance, field, [getattr(state, field) for state in states])
        for field in ("busy_until", "available_from")
    )
    simulator = Simulator(line)
    work, rows = (
        simulator.work(plan),
        np.array([_last_row(instance, plan, menu, k, state) for k, state in enumerate(states)]),
    )
    operations, busy_until, last = work.operations, np.fmax(ended, time), np.full(len(names), -1)
    started = operations.sublot <= rows[operations.machine]
    np.maximum.at(last, operations.machine[started], np.flatnonzero(started))
    standing = Standing(
        time=time,
        menu=menu,
        operations=operations,
        started=started,
        last=last,
        wear=np.array([_reading(instance, k, state) for k, state in enumerate(states)]),
        busy_until=busy_until,
        free_at=np.fmax(busy_until, np.where(np.isnan(repaired), line.free_at * (last < 0), repaired)),
        idle_for=np.zeros(len(names)),
    )
    _check_flow(instance, standing, work.previous)
    _check_pace(instance, standing, line)
    return standing._replace(idle_for=_idle_for(simulator, work, standing, ended) * np.isnan(repaired))


def _times(instance: Instance, field: str, moments: list[float | str | None]) -> np.ndarray:
    """NaN for None."""
    for moment in moments:
        if isinstance(moment, str) and not instance.calendar:
            raise InputError(
                f"{field}: {moment!r} is a date, but the instance has no calendar. Give a number."
            )
    return np.nan_to_num(instance.working_times(moments), posinf=np.nan)


def _reading(instance: Instance, k: int, state: MachineStatus) -> float:
    machine = instance.machines[k]
    if state.wear is None and (machine.wear_shape or machine.initial_wear > 0):
        raise InputError(
            f"machines.{machine.name}.wear: the reading is missing. Every machine that wears needs one."
        )
    return state.wear or 0.0


def _last_row(instance: Instance, plan: Candidate, menu: Menu, k: int, state: MachineStatus) -> int:
    field = f"machines.{instance.machines[k].name}"
    if state.last is None:
        if state.busy_until is not None:
            raise InputError(
                f"{field}.busy_until: no sublot is named. Add last, or say available_from instead."
            )
        return -1
    position = {instance.lots[lot].name: place for place, (lot, _) in enumerate(plan.sequence)}
    name, number = state.last.lot, state.last.sublot
    if name not in position:
        raise InputError(
            f"{field}.last.lot: {name!r} is not a lot of this plan. If the machine has "
            f"started none of this plan's lots, leave it empty. {suggestion(name, position)}"
        )
    lot, sizes = plan.sequence[position[name]]
    if number > len(sizes):
        raise InputError(
            f"{field}.last.sublot: the plan has no sublot {number} of {name!r}, but {len(sizes)}."
        )
    if instance.lots[lot].unit_times[k] is None:
        raise InputError(
            f"{field}.last.lot: {name!r} has no work on this machine. Name the last lot of this plan that "
            "it ran, or none."
        )
    return int(menu.first_row[position[name]]) + number - 1


def _check_flow(instance: Instance, standing: Standing, previous: np.ndarray) -> None:
    operations, names = standing.operations, instance.machine_names
    running = standing.is_running(np.arange(operations.size))
    unfinished = ~standing.started | running
    for op in np.flatnonzero(standing.started & (previous >= 0) & unfinished[previous])[-1:]:
        k, upstream = operations.machine[op], operations.machine[previous[op]]
        lot, number = instance.lots[operations.lot[op]].name, operations.rank[op] + 1
        state = "is still running on" if running[previous[op]] else "has not started on"
        raise InputError(
            f"machines.{names[k]}.last: by this, {names[k]} has started sublot {number} of {lot!r}, "
            f"which {state} {names[upstream]} upstream. Correct one of the two."
        )


def _check_pace(instance: Instance, standing: Standing, line: Line) -> None:
    operations = standing.operations
    before_last = np.arange(operations.size) < standing.last[operations.machine]
    work = np.bincount(operations.machine, operations.time * before_last, len(standing.last))
    had = np.maximum(standing.time - line.free_at, 0)
    for k in np.flatnonzero(work > _DOUBTFUL_PACE * had):
        message = (
            f"machines.{instance.machines[k].name}.last: the sublots before this one in the plan take "
            f"{work[k]:,.4g}, but the machine has had {had[k]:,.4g}. They all count as done. If it left the "
            "plan's order, give the plan in the order that was run."
        )
        if work[k] > _IMPOSSIBLE_PACE * had[k]:
            raise InputError(message)
        warn(message)


def _idle_for(simulator: Simulator, work: Work, standing: Standing, ended: np.ndarray) -> np.ndarray:
    """Where the status does not say when a machine became free: as planned, plus the line's largest delay."""
    line, operations, waiting = simulator.line, standing.operations, np.flatnonzero(~standing.started)
    start = forecast(simulator, work, Stream.CALIBRATE.key(0), _SCENARIOS).planned_start
    following = np.full(simulator.machines, -1)
    machines, firsts = np.unique(operations.machine[waiting], return_index=True)
    following[machines] = waiting[firsts]
    end, overdue = (start + operations.time)[standing.last], standing.time - start[waiting[firsts]]
    delay = np.nanmax([0, *overdue, *(ended - end)])
    since = np.where(np.isnan(ended), np.where(standing.last < 0, line.free_at, end + delay), ended)
    # Setup follows maintenance, and by the reading that is still to be done.
    wear = np.where(standing.wear > 0, standing.wear, UNUSED)
    worn = wear_step(upkeep_of(line, slice(None)), wear, work.limits.wear[following], 0, 0)
    return np.maximum(standing.time - since, 0) * (1 - worn.pm - worn.overhaul)
