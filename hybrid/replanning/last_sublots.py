"""How far a plan has got, from each machine's last sublot: all that is before it in its queue is done."""

from typing import NamedTuple

import numpy as np

from hybrid.replanning.course import Course, InHand
from hybrid.replanning.pace import DOUBTFUL_PACE, IMPOSSIBLE_PACE
from hybrid.replanning.progress import time_of
from hybrid.wording import in_unit, number
from models.errors import InputError, suggestion, warn
from models.operations import Operations
from models.status import MachineStatus, Status
from sim.timeline import timeline

# A last sublot that is this far ahead of its standard times may still be running, and then surely is.
_DOUBTFUL_END, _IMPOSSIBLE_END = 1.02, 1.5


class Standing(NamedTuple):
    """`operations` are the plan's, and `started` is by operation.

    The rest is by machine. `last` is an operation or -1, and times that the status does not give are NaN.
    """

    time: float
    operations: Operations
    started: np.ndarray
    last: np.ndarray
    ended: np.ndarray
    repaired: np.ndarray

    @property
    def busy_until(self) -> np.ndarray:
        return np.fmax(self.ended, self.time)

    def is_running(self, op: np.ndarray | int) -> np.ndarray:
        k = self.operations.machine[op]
        return (self.last[k] == op) & (self.ended[k] > self.time)


def standing_of(course: Course, status: Status) -> Standing:
    """Raises InputError for a status that cannot be true."""
    instance, operations = course.instance, course.operations
    states = [status.machines.get(name, MachineStatus()) for name in instance.machine_names]
    time = time_of(instance, "time", status.time)
    ended, repaired = (
        np.array(
            [
                np.nan if (own := getattr(state, key)) is None else time_of(instance, key, own)
                for state in states
            ]
        )
        for key in ("busy_until", "available_from")
    )
    last = np.array([_last_operation(course, k, state) for k, state in enumerate(states)])
    started = np.arange(operations.size) <= last[operations.machine]
    standing = Standing(time, operations, started, last, ended, repaired)
    _check_flow(course, standing)
    _check_pace(course, standing)
    _check_last_ends(course, standing)
    return standing


def as_progress(course: Course, standing: Standing, status: Status) -> Status:
    is_running = standing.is_running(np.arange(standing.operations.size))
    running = [
        InHand(op, course.units[op], standing.ended[standing.operations.machine[op]])
        for op in np.flatnonzero(is_running).tolist()
    ]
    previous, is_done = course.work.previous, standing.started & ~is_running
    behind = course.right_behind(
        standing.last[standing.last >= 0].tolist(), (previous < 0) | is_done[previous]
    )
    machines = {name: own.replace(last=None, busy_until=None) for name, own in status.machines.items()}
    progress = course.progress(course.units * ~is_done, [*running, *behind])
    return Status(time=status.time, progress=tuple(progress), machines=machines)


def _last_operation(course: Course, k: int, state: MachineStatus) -> int:
    instance, own = course.instance, course.operations
    field = f"machines.{instance.machines[k].name}"
    if state.last is None:
        if state.busy_until is not None:
            raise InputError(
                f"{field}.busy_until: no sublot is named. Add last, or say available_from instead."
            )
        return -1
    steps = {instance.lots[lot].name: (lot, sizes) for lot, sizes in course.candidate.sequence}
    name, count = state.last.lot, state.last.sublot
    if name not in steps:
        raise InputError(
            f"{field}.last.lot: {name!r} is not a lot of this plan. If the machine has "
            f"started none of this plan's lots, leave it empty. {suggestion(name, steps)}"
        )
    lot, sizes = steps[name]
    if count > len(sizes):
        raise InputError(
            f"{field}.last.sublot: the plan has no sublot {count} of {name!r}, but {len(sizes)}."
        )
    found = np.flatnonzero((own.lot == lot) & (own.rank == count - 1) & (own.machine == k))
    if not len(found):
        raise InputError(
            f"{field}.last.lot: {name!r} has no work on this machine. Name the last lot of this plan that "
            "it ran, or none."
        )
    if len(found) > 1:
        raise InputError(f"{field}.last: {name!r} has two steps on this machine. Give the progress by step.")
    return int(found[0])


def _check_flow(course: Course, standing: Standing) -> None:
    instance, operations, previous = course.instance, standing.operations, course.work.previous
    running, names = standing.is_running(np.arange(operations.size)), instance.machine_names
    unfinished = ~standing.started | running
    for op in np.flatnonzero(standing.started & (previous >= 0) & unfinished[previous])[-1:]:
        k, upstream = operations.machine[op], operations.machine[previous[op]]
        lot, count = instance.lots[operations.lot[op]].name, operations.rank[op] + 1
        state = "is still running on" if running[previous[op]] else "has not started on"
        raise InputError(
            f"machines.{names[k]}.last: by this, {names[k]} has started sublot {count} of {lot!r}, "
            f"which {state} {names[upstream]} upstream. Correct one of the two. If the plan's order was not "
            "kept, give the progress by order instead."
        )


def _check_pace(course: Course, standing: Standing) -> None:
    operations, simulator = standing.operations, course.simulator
    before_last = np.arange(operations.size) < standing.last[operations.machine]
    work = np.bincount(operations.machine, operations.time * before_last, len(standing.last))
    had = np.maximum(standing.time - simulator.line.free_at, 0)
    for k in np.flatnonzero((work > DOUBTFUL_PACE * had) & ~simulator.plant.outside):
        message = (
            f"machines.{course.instance.machines[k].name}.last: the sublots before this one in the plan take "
            f"{work[k]:,.4g}, but the machine has had {had[k]:,.4g}. They all count as done. If it left the "
            "plan's order, give the progress by order instead."
        )
        if work[k] > IMPOSSIBLE_PACE * had[k]:
            raise InputError(message)
        warn(message)


def _check_last_ends(course: Course, standing: Standing) -> None:
    """A last sublot that is not said to be running counts as finished, so it must have had the time."""
    instance, own, plant = course.instance, standing.operations, course.simulator.plant
    times = own.time * ~plant.outside[own.machine]
    least = timeline(own._replace(release=np.zeros(own.size)), np.zeros(len(standing.last)), time=times).end[
        0
    ]
    had = standing.time - course.simulator.line.free_at.min()
    for k in np.flatnonzero((standing.last >= 0) & np.isnan(standing.ended)):
        op, name = standing.last[k], instance.machines[k].name
        if least[op] > _DOUBTFUL_END * had:
            needed, passed = (in_unit(number(time), instance.time_unit) for time in (least[op], max(had, 0)))
            message = (
                f"machines.{name}.last: sublot {own.rank[op] + 1} of {instance.lots[own.lot[op]].name!r} "
                f"cannot have ended on {name}: that takes {needed}, and {passed} have passed. "
                "Say in busy_until when it ends, or give the pieces that are done as progress."
            )
            if least[op] > _IMPOSSIBLE_END * had or standing.repaired[k] > standing.time:
                raise InputError(message)
            warn(f"{message} It counts as done.")
