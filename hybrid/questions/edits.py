"""Changes that a planner can name. They fit a whole instance, and the work that a replan left."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from hybrid.inputs.moments import read_moment
from hybrid.wording import day_and_time, number, some_of
from models.calendar import Period, Shifts, is_a_day, moment_of, span_of
from models.errors import InputError, located, shown, suggestion
from models.formats.json_files import instance_from
from models.formats.validation import validated
from models.hours import Windows, weeks_to_list
from models.instance import Instance
from models.parts import ANY, Crew, Machine
from models.pieces import piece_of

Document = dict[str, Any]


class Edit(NamedTuple):
    """`change` works on an instance's JSON, in place."""

    description: str
    change: Callable[[Document], None]
    is_overtime: bool = False
    stops_until: float | str | None = None

    def applied(self, instance: Instance, now: float | str | None = None) -> Instance:
        """Where the clock changes, times that were numbers keep their dates. `now` is one that is known."""
        self.change(document := instance.to_dict())
        changed = instance_from(document)
        if _has_same_clock(instance, changed):
            return changed
        self.change(document := _by_dates(instance, now))
        return instance_from(document)


def _has_same_clock(instance: Instance, changed: Instance) -> bool:
    old, new, calendar = instance.clock(), changed.clock(), changed.calendar
    if not (old and new and calendar):
        return True
    owners: list[Machine | Crew] = [*changed.machines, *changed.crews]
    weeks = weeks_to_list(
        calendar, [*calendar.overtime, *(period for own in owners for period in own.overtime)]
    )
    return np.array_equal(old.windows(weeks), new.windows(weeks))


def _by_dates(instance: Instance, now: float | str | None) -> Document:
    document, clock = instance.to_dict(), instance.clock()
    assert clock is not None
    known = {clock.time_of(now): now} if isinstance(now, str) else {}

    def date(record: Document, key: str, beginning: bool) -> None:
        if isinstance(time := record.get(key), float | int) and (time or key in ("from", "due")):
            record[key] = known.get(time) or clock.date_of(time, beginning).isoformat()

    for lot in document["lots"]:
        date(lot, "release", True)
        date(lot, "due", False)
    for owner in (*document["machines"], *document.get("crews", ())):
        date(owner, "available_from", True)
        for period in owner.get("downtime", ()):
            date(period, "from", False)
            date(period, "to", True)
    return document


def _owners(instance: Instance, name: str) -> list[tuple[str, int]]:
    """A machine, a work centre's machines, or a crew, as places in the JSON."""
    machines = [
        ("machines", k) for k, own in enumerate(instance.machines) if name in (own.name, own.work_centre)
    ]
    found = machines or [("crews", c) for c, own in enumerate(instance.crews) if own.name == name]
    if not found:
        known = [
            *instance.machine_names,
            *(own.work_centre for own in instance.machines),
            *(own.name for own in instance.crews),
        ]
        raise InputError(
            f"{name!r} is no machine, work centre or crew. "
            f"{suggestion(name, dict.fromkeys(filter(None, known)))}"
        )
    return found


def hours_of(periods: Iterable[Period]) -> float:
    spans = (moment_of(str(own.end), True) - moment_of(str(own.begin)) for own in periods)
    return sum(span.total_seconds() for span in spans) / 3600


def _span(period: Period) -> str:
    if not (isinstance(period.begin, str) and isinstance(period.end, str)):
        return f"from {number(float(period.begin))} to {number(float(period.end))}"
    begin, end = day_and_time(period.begin), day_and_time(period.end)
    if is_a_day(period.end):
        return f"on {end}" if begin == end else f"from {begin} to the end of {end}"
    is_short = not is_a_day(period.begin) and moment_of(period.end) - moment_of(period.begin) < timedelta(
        hours=18
    )
    return f"{begin}-{end[-5:]}" if is_short else f"from {begin} to {end}"


def with_periods(instance: Instance, kind: str, name: str, periods: Sequence[Period]) -> Edit:
    """`kind` is overtime or downtime, and the `name` * is everyone."""
    if kind == "overtime" and not instance.calendar:
        raise InputError("overtime needs a calendar. Add calendar.start, time_unit and the shifts.")
    if kind == "overtime" and not all(isinstance(period.begin, str) for period in periods):
        raise InputError("overtime makes the clock run, so it needs dates, as in 2027-01-16T08:00.")
    everyone = [("machines", k) for k in range(len(instance.machines))]
    owners = _owners(instance, name) if name != ANY else everyone * (kind == "downtime")

    def change(document: Document) -> None:
        for owner in [document[table][n] for table, n in owners] or [document["calendar"]]:
            owner[kind] = [*owner.get(kind, ()), *(period.to_dict() for period in periods)]

    who, when = "everyone" if name == ANY else name, some_of(list(map(_span, periods)), 4)
    if kind == "downtime":
        return Edit(
            f"{'Every machine' if name == ANY else name} is down {when}", change, stops_until=periods[-1].end
        )
    return Edit(f"{hours_of(periods):.3g} h of overtime for {who}: {when}", change, is_overtime=True)


def with_another_member(crew: Crew) -> Edit:
    def change(document: Document) -> None:
        next(own for own in document["crews"] if own["name"] == crew.name)["size"] = crew.size + 1

    return Edit(f"One more in the crew {crew.name}, who are then {crew.size + 1}", change)


def with_lot_values(description: str, key: str, values: Mapping[str, float]) -> Edit:
    """`values` are by order. Only its last piece gets more sublots, and not if that is partly done."""

    def change(document: Document) -> None:
        for lot, record in zip(instance_from(document).lots, document["lots"], strict=True):
            piece = piece_of(lot)
            if piece.order in values and (
                key != "max_sublots" or (lot.name == piece.order and not piece.done)
            ):
                record[key] = values[piece.order]

    return Edit(description, change)


def read_periods(instance: Instance, kind: str, text: str, cost: float | None = None) -> Edit:
    """From the likes of "Mill=2027-01-16 06:00/14:00".

    One date is a usual working day of overtime, or that whole day of downtime. One time ends a downtime.
    """
    name, _, times = (part.strip() for part in text.rpartition("="))
    with located(f"{'down' if kind == 'downtime' else kind}: {shown(text)}"):
        first, *last = re.split(r"\s*(?:/|\.\.| to )\s*", times, maxsplit=1)
        time, begin = read_moment(instance, "from", first)
        if last and begin and re.fullmatch(r"\d\d?:\d\d", last[0]):
            seconds, opens = span_of(f"00:00-{last[0]:0>5}")[1], moment_of(begin)
            closes = moment_of(begin[:10]) + timedelta(seconds=seconds)
            spans: list[tuple[Any, Any]] = [(begin, closes + timedelta(closes <= opens))]
        elif last:
            until, end = read_moment(instance, "to", last[0], end_of_day=True)
            spans = [(begin or time, end or until)]
        elif begin and is_a_day(begin):
            spans = (
                usual_day(_shifts_of(instance, name), moment_of(begin))
                if kind == "overtime"
                else [(begin, begin)]
            )
        elif kind == "downtime":
            spans = [(instance.calendar.start if begin and instance.calendar else 0, begin or time)]
        else:
            raise InputError(
                "it has no end. Write it as in Mill=2027-01-16T06:00/14:00, or give a day alone."
            )
        paid = {} if cost is None else {"cost": cost}
        periods = [validated(Period, {"from": begin, "to": end} | paid) for begin, end in spans]
        edit = with_periods(instance, kind, name or ANY, periods)
        edit.applied(instance)
        return edit


def _shifts_of(instance: Instance, name: str) -> Shifts:
    owners = (
        [getattr(instance, table)[n] for table, n in _owners(instance, name)] if name not in ("", ANY) else []
    )
    shifts = next((own.shifts for own in (*owners, instance.calendar) if own and own.shifts), None)
    if not shifts:
        raise InputError("there are no shifts, so work never pauses and overtime adds nothing.")
    return shifts


def usual_day(shifts: Shifts, day: datetime) -> list[tuple[datetime, datetime]]:
    """On this day, the hours of the week's first working day."""
    spans = Windows.merged(np.array([span_of(own) for own in next(iter(shifts.values()))]))
    return [
        (day + timedelta(seconds=begin), day + timedelta(seconds=end))
        for begin, end in np.transpose(spans).tolist()
    ]
