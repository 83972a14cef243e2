"""The shop's calendar. `models.hours` turns it into the clock on which the model runs."""

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from models import limits
from models.errors import warn
from models.fields import FROZEN, Amount, Record
from models.formats.validation import FieldError

SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
TimeUnit = Literal["s", "min", "h", "d"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY = SECONDS_IN["d"]
YEARS = range(1900, 3000)


def _as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value


def iso_moment(text: str) -> str:
    """A date, or a date and a time, in one spelling."""
    text = text.strip()
    try:
        # Python would take the 30 of 06.30 for a fraction of a second.
        if not re.match(r"\d{4}-\d\d-\d\d($|[T ]\d\d(?![.,]))", text):
            raise ValueError
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("is not a date. Write it as 2027-01-11, or as 2027-01-11T06:00") from None
    if moment.tzinfo:
        warn(zone_note(f"{moment:%z}"))
        moment = moment.replace(tzinfo=None)
    if moment.year not in YEARS:
        raise ValueError(f"is not in the years {YEARS[0]} to {YEARS[-1]}. Correct the year")
    return text if is_a_day(text) else moment.isoformat(timespec="seconds" if moment.second else "minutes")


def zone_note(offset: str) -> str:
    zone = f"UTC{offset}" if offset.strip("+-0:") else "UTC"
    return (
        f"times in {zone} are taken as the shop's wall clock, as they are written. "
        "If the shop is in another zone, give its own times."
    )


def is_a_day(text: str) -> bool:
    return len(text) == len("2027-01-11")


def moment_of(text: str, end_of_day: bool = False) -> datetime:
    return datetime.fromisoformat(text) + timedelta(end_of_day and is_a_day(text))


def _whole_day(text: str) -> str:
    if not is_a_day(text := text.removesuffix("T00:00")):
        raise ValueError("has a time of day. Write the day alone, as in 2027-01-18")
    return text


def span_of(shift: str) -> tuple[int, int]:
    """Seconds from the midnight before a shift begins."""
    found = re.fullmatch(r"\s*(\d\d?):([0-5]\d)\s*[-\u2013]\s*(\d\d?):([0-5]\d)\s*", shift, re.ASCII)
    if found:
        begin, end = (3600 * int(found[part]) + 60 * int(found[part + 1]) for part in (1, 3))
        if begin < _DAY and end <= _DAY:
            return begin, end if end > begin else end + _DAY
    raise ValueError("is not a shift. Write its clock times, as in 06:00-14:00 or 22:00-06:00")


def _checked_shift(shift: str) -> str:
    """In one spelling."""
    span_of(shift)
    return "-".join(clock.zfill(5) for clock in re.findall(r"\d+:\d+", shift))


def _kind_of_moment(value: object) -> str:
    is_date = isinstance(value, date) or (
        isinstance(value, str) and not re.fullmatch(r"\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*", value)
    )
    return "[date]" if is_date else "[number]"


def _by_short_name(shifts: object) -> object:
    if not isinstance(shifts, Mapping):
        return shifts
    for day in shifts:
        if day not in WEEKDAYS:
            raise FieldError((str(day),), f"this is not a day. Use {', '.join(WEEKDAYS)}")
    return shifts


def _in_order(shifts: Mapping[Weekday, tuple[str, ...]]) -> dict[Weekday, tuple[str, ...]]:
    """So that the same week is the same record, however it was listed."""
    return {day: tuple(sorted(shifts[day])) for day in WEEKDAYS if shifts.get(day)}


DateText = Annotated[
    str,
    Field(json_schema_extra={"pattern": r"^\s*\d{4}-\d\d-\d\d([T ].*)?$"}),
    BeforeValidator(_as_text),
    AfterValidator(iso_moment),
]
# A point in time: working time from the start, or with a calendar a date.
Moment = Annotated[
    Annotated[Amount, Tag("[number]")] | Annotated[DateText, Tag("[date]")], Discriminator(_kind_of_moment)
]
Shift = Annotated[str, Field(examples=["06:00-14:00", "22:00-06:00"]), AfterValidator(_checked_shift)]


def _workable(shifts: Mapping[Weekday, tuple[str, ...]]) -> Mapping[Weekday, tuple[str, ...]]:
    week = sorted(
        (begin + _DAY * WEEKDAYS.index(day), end + _DAY * WEEKDAYS.index(day), day, shift)
        for day, own in shifts.items()
        for shift, (begin, end) in zip(own, map(span_of, own), strict=True)
    )
    if not week:
        raise FieldError((), "there is no working time. Add a shift, or leave out shifts")
    next_week = (week[0][0] + 7 * _DAY, *week[0][1:])
    for (_, end, day, shift), (begin, _, next_day, next_shift) in pairwise([*week, next_week]):
        if begin < end:
            message = f"{next_shift} overlaps the shift {shift} of {day}. Shorten one, or merge them"
            raise FieldError((next_day,), message)
    return shifts


Shifts = Annotated[
    dict[Weekday, tuple[Shift, ...]],
    BeforeValidator(_by_short_name),
    AfterValidator(_in_order),
    AfterValidator(_workable),
    FROZEN,
]


class Period(Record):
    """A stretch of overtime or downtime."""

    begin: Moment = Field(alias="from")
    end: Moment = Field(alias="to", description="A date alone is the end of that day")
    cost: Amount | None = Field(
        default=None, description="Of an hour of overtime, whatever the time_unit. By default costs.overtime"
    )

    @model_validator(mode="after")
    def _forward(self) -> Self:
        begin, end = self.begin, self.end
        if isinstance(begin, str) != isinstance(end, str):
            raise FieldError(("to",), "one end is a date and the other a number. Write both alike")
        if isinstance(begin, str) and isinstance(end, str):
            is_forward = moment_of(begin) < moment_of(end, end_of_day=True)
        else:
            is_forward = float(begin) < float(end)
        if not is_forward:
            raise FieldError(("to",), f"{end!r} is not after {begin!r}. Correct one of them")
        return self


def _dated(period: Period) -> Period:
    if not isinstance(period.begin, str):
        raise FieldError(("from",), "overtime makes the clock run, so it needs dates, as in 2027-01-16T08:00")
    return period


def _unpaid(period: Period) -> Period:
    if period.cost is not None:
        raise FieldError(("cost",), "only overtime has a cost. Remove it")
    return period


Overtime = Annotated[tuple[Annotated[Period, AfterValidator(_dated)], ...], Field(max_length=limits.PERIODS)]
Downtime = Annotated[tuple[Annotated[Period, AfterValidator(_unpaid)], ...], Field(max_length=limits.PERIODS)]


class Calendar(Record):
    """When machines and crews work, by the shop's wall clock."""

    start: DateText = Field(description="The date and time of time 0")
    shifts: Shifts | None = Field(
        default=None, description="By the day on which they begin. Without any, work never pauses"
    )
    closed: tuple[Annotated[DateText, AfterValidator(_whole_day)], ...] = Field(
        default=(), description="Days whose shifts are dropped"
    )
    overtime: Overtime = Field(default=(), description="More hours for every machine and crew")
