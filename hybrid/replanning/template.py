"""The status that the plan expects at some time, for the user to correct."""

from datetime import date, datetime

from hybrid.inputs.moments import read_moment
from hybrid.replanning.course import Course, as_moment
from hybrid.replanning.history import History
from hybrid.replanning.updating import joined, with_earlier_steps
from models.pieces import orders_of
from models.status import MachineStatus, Status


def expected_status(history: History, at: float | str | date | None) -> Status:
    """By default for now, if the plan is under way, and otherwise for its beginning."""
    planned, course = history.planned, Course(history.planned, history.plan)
    first = float(course.simulator.line.free_at.min())
    if at is None:
        now = (
            planned.working_times([datetime.now().isoformat(timespec="minutes")])[0]
            if planned.calendar
            else first
        )
        time = now if first < now < course.end.max() else first
        moment = as_moment(planned, time)
    else:
        time, day = read_moment(planned, "at", at)
        moment = day or as_moment(planned, time)
    orders = orders_of(history.book)
    progress = [
        own for own in course.as_planned(time) if own.lot in orders and own.step <= len(orders[own.lot].steps)
    ]
    machines = dict.fromkeys(history.book.machine_names, MachineStatus())
    status = joined(
        history.book, orders, history.status, Status(time=moment, progress=tuple(progress), machines=machines)
    )
    status = with_earlier_steps(orders, history.quantities, status)
    # Orders that an earlier replan knew as done need no rows.
    left = orders_of(planned)
    place = {name: n for n, name in enumerate(orders) if name in left}
    entries = sorted(
        (own for own in status.progress or () if own.lot in place), key=lambda own: (place[own.lot], own.step)
    )
    return status.replace(progress=entries)
