"""The shop's calendar. The model runs in working time, and this converts at the edges."""

import re
from bisect import bisect_left
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from itertools import accumulate, pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from models.fields import FROZEN, Amount, Record
from models.formats.validation import FieldError

SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
TimeUnit = Literal["s", "min", "h", "d"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY = SECONDS_IN["d"]
_YEARS = range(1900, 3000)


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
        raise ValueError("has a time zone. Write the shop's wall clock, as in 2027-01-11T06:00")
    if moment.year not in _YEARS:
        raise ValueError(f"is not in the years {_YEARS[0]} to {_YEARS[-1]}. Correct the year")
    return text if is_a_day(text) else moment.isoformat(timespec="seconds" if moment.second else "minutes")


def is_a_day(text: str) -> bool:
    return len(text) == len("2027-01-11")


def _whole_day(text: str) -> str:
    if not is_a_day(text := text.removesuffix("T00:00")):
        raise ValueError("has a time of day. Write the day alone, as in 2027-01-18")
    return text


def _span(shift: str) -> tuple[int, int]:
    """Seconds from the midnight before a shift begins."""
    found = re.fullmatch(r"\s*(\d\d?):([0-5]\d)\s*[-\u2013]\s*(\d\d?):([0-5]\d)\s*", shift, re.ASCII)
    if found:
        begin, end = (3600 * int(found[part]) + 60 * int(found[part + 1]) for part in (1, 3))
        if begin < _DAY and end <= _DAY:
            return begin, end if end > begin else end + _DAY
    raise ValueError("is not a shift. Write its clock times, as in 06:00-14:00 or 22:00-06:00")


def _checked_shift(shift: str) -> str:
    """In one spelling."""
    _span(shift)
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
Shifts = Annotated[
    dict[Weekday, tuple[Shift, ...]], BeforeValidator(_by_short_name), AfterValidator(_in_order), FROZEN
]


class Calendar(Record):
    """When all the machines work, by the shop's wall clock."""

    start: DateText = Field(description="The date and time of time 0")
    shifts: Shifts | None = Field(
        default=None, description="By the day on which they begin. Without any, work never pauses"
    )
    closed: tuple[Annotated[DateText, AfterValidator(_whole_day)], ...] = Field(
        default=(), description="Days whose shifts are dropped"
    )

    @model_validator(mode="after")
    def _workable(self) -> Self:
        if self.shifts is None:
            return self
        week = sorted(
            (begin + _DAY * WEEKDAYS.index(day), end + _DAY * WEEKDAYS.index(day), day, shift)
            for day, shifts in self.shifts.items()
            for shift, (begin, end) in zip(shifts, map(_span, shifts), strict=True)
        )
        if not week:
            raise FieldError(("shifts",), "there is no working time. Add a shift, or leave out shifts")
        next_week = (week[0][0] + 7 * _DAY, *week[0][1:])
        for (_, end, day, shift), (begin, _, next_day, next_shift) in pairwise([*week, next_week]):
            if begin < end:
                message = f"{next_shift} overlaps the shift {shift} of {day}. Shorten one, or merge them"
                raise FieldError(("shifts", next_day), message)
        return self


class WorkingClock:
    """Working time to dates, and back. Days are counted from the Monday of the week before the start."""

    def __init__(self, calendar: Calendar, unit: str) -> None:
        self.start, self._unit = datetime.fromisoformat(calendar.start), SECONDS_IN[unit]
        self._origin = datetime.combine(self.start, time()) - timedelta(self.start.weekday() + 7)
        self._week = [
            [(0, _DAY)] if calendar.shifts is None else sorted(map(_span, calendar.shifts.get(day, ())))
            for day in WEEKDAYS
        ]
        lengths = [sum(end - begin for begin, end in spans) for spans in self._week]
        self._before_weekday = list(accumulate(lengths, initial=0))
        closed = {(datetime.fromisoformat(day) - self._origin).days for day in calendar.closed}
        self._closed = sorted(day for day in closed if day >= 0)
        self._lost = list(accumulate((lengths[day % 7] for day in self._closed), initial=0))
        self._at_start = self._worked(self.start)

    def time_of(self, moment: str, end_of_day: bool = False) -> float:
        """0 for anything before the start."""
        when = datetime.fromisoformat(moment) + timedelta(end_of_day and is_a_day(moment))
        return (self._worked(max(when, self.start)) - self._at_start) / self._unit

    def date_of(self, working_time: float, beginning: bool = False) -> datetime:
        """To the second. At a shift's end, work that ends does so then; work that is `beginning` waits.

        Raises OverflowError beyond the year 9999.
        """
        seconds = round(working_time * self._unit)
        if seconds == 0 and not beginning:
            return self.start
        # The second of work that has just ended, or that is about to begin.
        wanted = self._at_start + seconds + beginning
        days = range((datetime.max - self._origin).days + 2)
        day = bisect_left(days, wanted, key=self._before_day) - 1
        left = wanted - self._before_day(day)
        for begin, end in self._spans(day):
            if left <= end - begin:
                return self._origin + timedelta(day, begin + left - beginning)
            left -= end - begin
        raise OverflowError("the date is beyond the year 9999")

    def pauses(self, until: float) -> list[tuple[datetime, datetime]]:
        """The closed hours between the start and a working time."""
        last = self.date_of(until)
        edges = [
            self._origin + timedelta(day, second)
            for day in range((last - self._origin).days + 1)
            for span in self._spans(day)
            for second in span
        ]
        gaps = zip([self._origin, *edges[1::2]], [*edges[::2], last], strict=True)
        clipped = ((max(begin, self.start), min(end, last)) for begin, end in gaps)
        return [(begin, end) for begin, end in clipped if begin < end]

    def _spans(self, day: int) -> list[tuple[int, int]]:
        return self._week[day % 7] if self._before_day(day + 1) > self._before_day(day) else []

    def _before_day(self, day: int) -> int:
        """The seconds of all shifts that begin before it."""
        planned = day // 7 * self._before_weekday[-1] + self._before_weekday[day % 7]
        return planned - self._lost[bisect_left(self._closed, day)]

    def _worked(self, moment: datetime) -> int:
        since = moment - self._origin
        return self._before_day(since.days - 1) + sum(
            max(0, min(end, since.seconds + back * _DAY) - begin)
            for back in (1, 0)
            for begin, end in self._spans(since.days - back)
        )
