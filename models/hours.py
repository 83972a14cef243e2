"""Who works when: the plant's clock, and on it the hours of each machine and crew.

Hours are sorted windows. They are listed up to a horizon past the last exception, and then repeat weekly.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from models.calendar import SECONDS_IN, WEEKDAYS, Calendar, Period, Shifts, moment_of, span_of

_DAY = SECONDS_IN["d"]
_WEEK = 7 * _DAY


class Windows(NamedTuple):
    """Sorted, and none touches the next."""

    begin: np.ndarray
    end: np.ndarray

    @classmethod
    def merged(cls, spans: np.ndarray) -> "Windows":
        """The union of rows of (begin, end)."""
        spans = spans[spans[:, 0] < spans[:, 1]]
        begin, end = spans[np.argsort(spans[:, 0], kind="stable")].T
        end = np.maximum.accumulate(end)
        gaps = np.flatnonzero(begin[1:] > end[:-1])
        return cls(np.r_[begin[:1], begin[gaps + 1]], np.r_[end[gaps], end[-1:]])

    def without(self, spans: np.ndarray) -> "Windows":
        closed = np.c_[np.r_[-np.inf, self.end], np.r_[self.begin, np.inf]]
        closed = Windows.merged(np.r_[closed, spans])
        return Windows(closed.end[:-1], closed.begin[1:])

    @property
    def before(self) -> np.ndarray:
        """The open time before each window, and last that of all."""
        return np.r_[0, np.cumsum(self.end - self.begin)]

    def open_until(self, times: np.ndarray | float) -> np.ndarray:
        last = np.maximum(np.searchsorted(self.begin, times) - 1, 0)
        return self.before[last] + np.clip(times, self.begin[last], self.end[last]) - self.begin[last]


def _seconds(calendar: Calendar, text: str, end_of_day: bool = False) -> int:
    return (moment_of(text, end_of_day) - moment_of(calendar.start)) // timedelta(seconds=1)


def seconds_of(calendar: Calendar, period: Period) -> tuple[int, int]:
    """The ends of a period with dates, from the start."""
    return _seconds(calendar, str(period.begin)), _seconds(calendar, str(period.end), True)


def weeks_to_list(calendar: Calendar, periods: Iterable[Period]) -> int:
    """So many from the start that the last is an ordinary week."""
    days = [*calendar.closed, *(period.end for period in periods if isinstance(period.end, str))]
    return max([0, *(_seconds(calendar, day, True) + _DAY for day in days)]) // _WEEK + 2


def open_seconds(
    calendar: Calendar, patterns: Iterable[Shifts | None], overtime: Sequence[Period], weeks: int
) -> Windows:
    """From the start, for two weeks more than `weeks`: the shifts of open days, and any overtime."""
    start, until = moment_of(calendar.start), (weeks + 2) * _WEEK
    closed = [(moment_of(day).date() - start.date()).days for day in calendar.closed]
    days, midnight = np.arange(-1, until // _DAY + 1), _seconds(calendar, calendar.start[:10])
    days = days[~np.isin(days, closed)]
    spans = [np.array([seconds_of(calendar, period)]) for period in overtime]
    for shifts in patterns:
        for number, weekday in enumerate(WEEKDAYS):
            begins = midnight + _DAY * days[(start.weekday() + days) % 7 == number, None]
            own = [(0, _DAY)] if shifts is None else map(span_of, shifts.get(weekday, ()))
            spans += [begins + span for span in own]
    return Windows.merged(np.clip(np.concatenate(spans), 0, until))


class WorkingClock:
    """The plant's clock: times on it to dates, and back. It runs in the calendar's hours, and in `others`."""

    def __init__(
        self,
        calendar: Calendar,
        unit: str,
        others: Sequence[Shifts] = (),
        overtime: Sequence[Period] = (),
        always_runs: bool = False,
    ) -> None:
        self.start, self._calendar, self._unit = moment_of(calendar.start), calendar, SECONDS_IN[unit]
        overtime = [*calendar.overtime, *overtime]
        self._weeks = weeks_to_list(calendar, overtime)
        self._patterns, self._overtime = [calendar.shifts, *others], overtime
        self._always_runs = always_runs
        windows = self.windows(self._weeks)
        self._begin, self._end, self._before = (own.tolist() for own in (*windows, windows.before))
        self._listed = int(windows.open_until(self._weeks * _WEEK))
        self._weekly = self._listed - int(windows.open_until((self._weeks - 1) * _WEEK))

    def windows(self, weeks: int) -> Windows:
        if self._always_runs:
            return Windows(np.array([0]), np.array([(weeks + 2) * _WEEK]))
        return open_seconds(self._calendar, self._patterns, self._overtime, weeks)

    def time_of(self, moment: str, end_of_day: bool = False) -> float:
        """0 for anything before the start."""
        seconds = max(0, _seconds(self._calendar, moment, end_of_day))
        laps = max(0, seconds // _WEEK - self._weeks)
        seconds -= laps * _WEEK
        last = bisect_right(self._begin, seconds) - 1
        worked = self._before[last + 1] - max(0, self._end[last] - seconds) if last >= 0 else 0
        return (worked + laps * self._weekly) / self._unit

    def date_of(self, working_time: float, beginning: bool = False) -> datetime:
        """To the second. At a shift's end, work that ends does so then; work that is `beginning` waits.

        Raises OverflowError beyond the year 9999.
        """
        seconds = round(working_time * self._unit)
        if seconds == 0 and not beginning:
            return self.start
        # The second of work that has just ended, or that is about to begin.
        wanted = seconds + beginning
        laps = max(0, (wanted - self._listed - 1) // self._weekly)
        wanted -= laps * self._weekly
        window = bisect_left(self._before, wanted) - 1
        since = self._begin[window] + wanted - self._before[window] - beginning
        return self.start + timedelta(seconds=since + laps * _WEEK)

    def timetable(self, shifts: Shifts | None, overtime: Sequence[Period], at_least: float) -> "Timetable":
        """Some of the clock's hours, as times on it. They repeat only after the time `at_least`."""
        calendar, unit = self._calendar, self._unit
        weeks = self._weeks + max(0, int((at_least * unit - self._listed) // self._weekly) + 2)
        own = open_seconds(calendar, [shifts or calendar.shifts], [*calendar.overtime, *overtime], weeks)
        on_the_clock = Windows.merged(self.windows(weeks).open_until(np.transpose(own)) / unit)
        horizon = self._listed + (weeks - self._weeks) * self._weekly
        return Timetable(on_the_clock, horizon / unit, self._weekly / unit)

    def pauses(self, until: float) -> list[tuple[datetime, datetime]]:
        """The closed hours between the start and a working time."""
        last = (self.date_of(until) - self.start) // timedelta(seconds=1)
        begin, end = self.windows(last // _WEEK)
        gaps = zip([0, *end.tolist()], [*begin.tolist(), last], strict=True)
        return [
            (self.start + timedelta(seconds=first), self.start + timedelta(seconds=min(stop, last)))
            for first, stop in gaps
            if first < min(stop, last)
        ]


working_clock = lru_cache(maxsize=4)(WorkingClock)


class Timetable(NamedTuple):
    """Hours on the clock. From `period` before `horizon` on they repeat, and two periods more are listed."""

    windows: Windows
    horizon: float
    period: float


def timetable(
    clock: WorkingClock | None,
    shifts: Shifts | None,
    overtime: Sequence[Period],
    downtime: Sequence[Period],
) -> Timetable | None:
    """Of one machine or crew. None where it works whenever the clock runs."""

    def time_of(moment: float | str, end_of_day: bool) -> float:
        return clock.time_of(moment, end_of_day) if clock and isinstance(moment, str) else float(moment)

    down = np.array([(time_of(own.begin, False), time_of(own.end, True)) for own in downtime]).reshape(-1, 2)
    last = float(down.max(initial=0))
    if clock is None:
        whole = Timetable(Windows(np.zeros(1), np.array([4 * last + 4])), 2 * last + 2, last + 1)
    else:
        whole = clock.timetable(shifts, overtime, last)
    windows = whole.windows.without(down)
    is_always = len(windows.begin) == 1 and windows.before[-1] >= (whole.horizon + 2 * whole.period) * (
        1 - 1e-14
    )
    return None if is_always else whole._replace(windows=windows)
