"""From the old plan and a status to the work that is left, before any search."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hybrid.replanning.course import Course, as_moment
from hybrid.replanning.doubts import check_breakdowns, quantity_notes, status_notes, unfinished_run_notes
from hybrid.replanning.history import History, with_lots
from hybrid.replanning.last_sublots import as_progress, standing_of
from hybrid.replanning.pace import check_pace
from hybrid.replanning.pinned_rest import pinned_rest
from hybrid.replanning.progress import Advance, advances_of, check_machines, time_of
from hybrid.replanning.rest import Remaining, rest_of
from hybrid.replanning.shortening import Condition
from hybrid.replanning.updating import joined, with_busy_machines, with_earlier_steps
from hybrid.results.floor import Breakdown, Floor, Running
from hybrid.wording import number, some_of
from models.errors import InputError, located, suggestion, warn
from models.instance import Instance, beyond_a_line, overtakes
from models.parts import Lot
from models.pieces import Order, orders_of
from models.status import MachineStatus, Status


class Outlook(NamedTuple):
    """`status` is all that is known by now, as progress. `done` are the orders that are complete.

    `doubts` are those of the rest's notes that an edit of the orders has caused.
    """

    rest: Remaining
    status: Status
    floor: Floor
    done: set[str]
    doubts: list[str]


def outlook_of(
    history: History, status: Status, new: Sequence[Lot], pin: Sequence[str], drop: Sequence[str]
) -> Outlook:
    book, course = with_lots(history.book, [*history.book.lots, *new]), Course(history.planned, history.plan)
    orders, standing, given = orders_of(book), None, status
    with located("status"):
        check_machines(history.planned if status.progress is None else book, status)
        if status.progress is None:
            standing = standing_of(course, status)
            status = as_progress(course, standing, status)
        notes, was = list(status_notes(book, orders, status) if standing is None else ()), history.quantities
        changed = {name: was[name] for name in orders if was.get(name, 0) not in (0, orders[name].quantity)}
        status = joined(book, orders, history.status, with_busy_machines(status))
        status = with_earlier_steps(orders, changed, status)
        earlier = history.status.progress if history.status else None
        gone = {*history.before, *history.cancelled, *(own.lot for own in earlier or ())}
        now, advances = time_of(book, "time", status.time), advances_of(book, orders, status, gone)
        going_on = {name: own for name, own in advances.items() if name not in drop}
        floor = _floor(book, status, going_on)
        if standing is None:
            check_pace(book, now, advances, _earlier(history, book, orders))
            check_breakdowns(book, floor)
        doubts = list(quantity_notes(orders, changed, going_on))
        notes += [*doubts, *unfinished_run_notes(book, going_on)]
    is_in_turn = not (standing is None or history.is_edited or history.plan.queues or beyond_a_line(book))
    # There, a piece of an earlier replan can be cancelled by itself.
    pieces = {lot.name for lot in history.planned.lots if is_in_turn} - advances.keys()
    _check_names(book, advances, pin, [name for name in drop if name not in pieces])
    if standing and is_in_turn:
        planned = with_lots(history.planned, [*history.planned.lots, *new])
        rest = pinned_rest(planned, history.plan, course, standing, given, pin, drop)
    else:
        conditions = _conditions(book, course, status, floor, advances, notes)
        kept = {name: order for name, order in orders.items() if name not in drop}
        rest = rest_of(book, kept, advances, conditions, course.plan, course.batches(now), pin)
    done = {name for name, order in orders.items() if advances[name].done[-1] >= order.quantity}
    if idle := [name for name in pin if name in done]:
        notes.append(f"--pin: nothing is left to do of {some_of(idle)}.")
    done |= _complete_but_gone(history, status, orders)
    return Outlook(
        rest._replace(notes=notes + rest.notes), _dated(book, status), floor, done - {*drop}, doubts
    )


def unchanged_outlook(history: History) -> Outlook:
    """What the latest replan's status leaves of a book that was edited since."""
    if history.status is None:
        raise InputError("this replan's result does not say how far each order had got. Replan first.")
    names = history.book.machine_names
    wear = {
        own.name: MachineStatus(wear=own.initial_wear)
        for own in history.planned.machines
        if own.name in names
    }
    outlook = outlook_of(history, Status(time=history.status.time, progress=(), machines=wear), [], [], [])
    for doubt in outlook.doubts:
        warn(doubt)
    return outlook


def _earlier(
    history: History, book: Instance, orders: Mapping[str, Order]
) -> tuple[float, dict[str, Advance]] | None:
    if history.status is None:
        return None
    time, done = time_of(book, "time", history.status.time), dict[str, Advance]()
    for own in history.status.progress or ():
        if own.lot in orders:
            count = len(orders[own.lot].steps)
            steps = done.setdefault(own.lot, Advance([-1] * count, [])).done
            if own.step <= count:
                steps[own.step - 1] = max(steps[own.step - 1], 0) + own.done
    for name, (steps, _) in done.items():
        last = max((step for step, count in enumerate(steps) if count >= 0), default=0)
        steps[:] = [
            count if count >= 0 else orders[name].quantity * (step < last) for step, count in enumerate(steps)
        ]
    return time, done


def _complete_but_gone(history: History, status: Status, orders: Mapping[str, Order]) -> set[str]:
    """Orders that the book no longer has, and that the status has through their last step."""
    planned, finished = orders_of(history.planned), dict[str, int]()
    for own in status.progress or ():
        if own.lot in planned and own.lot not in orders and own.step == len(planned[own.lot].steps):
            finished[own.lot] = finished.get(own.lot, 0) + own.done
    return {name for name, count in finished.items() if count >= planned[name].quantity}


def _check_names(
    book: Instance, advances: Mapping[str, Advance], pin: Sequence[str], drop: Sequence[str]
) -> None:
    for flag, names in (("--pin", pin), ("--cancel", drop)):
        for name in names:
            if name not in advances:
                raise InputError(f"{flag}: {name!r} is not a lot. {suggestion(name, advances)}")
            if name in pin and not overtakes(book) and (advances[name].runs or any(advances[name].done)):
                raise InputError(f"{flag}: {name!r} has started, so it keeps its place. Leave it out.")
            if [*pin, *drop].count(name) > 1:
                raise InputError(f"{flag}: {name!r} is named twice. Pin or cancel it once.")


def _floor(book: Instance, status: Status, advances: Mapping[str, Advance]) -> Floor:
    now, names = time_of(book, "time", status.time), book.machine_names
    running = [
        Running(lot=name, step=run.step + 1, machine=names[run.machine], pieces=run.left, until=run.until)
        for name, advance in advances.items()
        for run in advance.runs
    ]
    down = [
        Breakdown(machine=name, until=until)
        for name, own in status.machines.items()
        if own.available_from is not None
        and (until := time_of(book, "available_from", own.available_from)) > now
    ]
    return Floor(time=now, running=tuple(running), down=tuple(down))


def _conditions(
    book: Instance,
    course: Course,
    status: Status,
    floor: Floor,
    advances: Mapping[str, Advance],
    notes: list[str],
) -> list[Condition]:
    """A missing reading is predicted, and `notes` is told."""
    done, busy = {name: list(own.done) for name, own in advances.items()}, dict[int, float]()
    for name, run in (
        (name, run) for name, own in advances.items() for run in own.runs if run.until is not None
    ):
        done[name][run.step] += run.left
        busy[run.machine] = max(busy.get(run.machine, 0.0), run.until or 0.0) * (
            not book.machines[run.machine].outside
        )
    shares, was = course.shares_done(done), {name: k for k, name in enumerate(course.instance.machine_names)}
    down, conditions, predicted = {own.machine: own.until for own in floor.down}, [], []
    for k, machine in enumerate(book.machines):
        state, old = status.machines.get(machine.name, MachineStatus()), was.get(machine.name)
        wear, last = state.wear, None if old is None else course.last_done(old, shares)
        if wear and not machine.failure_threshold:
            warn(f"status: {machine.name} does not wear, so its reading is not used.")
        if wear is None:
            wear = machine.initial_wear if old is None else course.mean_wear(old, shares)
            predicted += [f"{machine.name} ({number(wear)})"] * bool(machine.wear_shape or wear)
        # Its first free time holds until the status says otherwise, or shows it at work.
        is_at_work = (
            state.available_from is not None
            or last
            or any(own.machine == machine.name for own in floor.running)
        )
        first_free = 0.0 if is_at_work else book.working_times([machine.available_from])[0]
        free_at = float(np.max([floor.time, first_free, busy.get(k, 0.0), down.get(machine.name, 0.0)]))
        conditions.append(Condition(wear, free_at, machine.name in down, last))
    if predicted:
        notes.append(
            f"There is no reading for {some_of(predicted)}, so this wear is the mean that the old plan had "
            "after the work that is done. It is taken as exact: readings make the chances surer."
        )
    return conditions


def _dated(book: Instance, status: Status) -> Status:
    """Without the readings, which say nothing of a later time."""

    def moment(own: float | str | None) -> float | str | None:
        return as_moment(book, own) if isinstance(own, float) else own

    progress = [own.replace(until=moment(own.until)) for own in status.progress or ()]
    down = {
        name: own.available_from for name, own in status.machines.items() if own.available_from is not None
    }
    machines = {name: MachineStatus(available_from=moment(back)) for name, back in down.items()}
    return Status(time=moment(status.time) or 0.0, progress=tuple(progress), machines=machines)
