"""The Gantt chart's time axis: the clock, with a narrow band for each period in which it stands still."""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from hybrid.wording import day_and_time, in_unit, number
from models.instance import Instance

_MOST_DAYS = 200
_MOST_TICKS = 600
_BAND, _ALL_BANDS = 0.012, 0.12
_LETTER_PIXELS = 6.6


class Label(NamedTuple):
    """Shown while the whole chart is between `least` and `most` pixels wide. `x` is a share of that."""

    x: float
    text: str
    least: float
    most: float = math.inf
    y: float = 0


def pixels(text: str) -> float:
    """About how wide it is. Scripts beyond U+2E80 have square letters."""
    return _LETTER_PIXELS * sum(2 if letter >= "\u2e80" else 1 for letter in text)


def spaced(candidates: Iterable[tuple[float, str]]) -> list[Label]:
    """Each appears once it has room beside those that came before it."""
    entries = list(candidates)
    room = max((pixels(text) for _, text in entries), default=0) + 12
    placed: list[float] = []
    labels = []
    for x, text in entries:
        at = bisect_left(placed, x)
        distance = min((abs(x - other) for other in placed[max(0, at - 1) : at + 1]), default=1)
        if distance > 1e-9:
            insort(placed, x)
            labels.append(Label(x, text, room / distance))
    return labels


class Axis:
    """From a time on the clock to a share of the chart's width. Dates are left out of a very long plan."""

    def __init__(self, instance: Instance, begin: float, end: float) -> None:
        self.begin, self.end, self._unit = begin, end, instance.time_unit
        self.clock = clock = instance.clock()
        if clock and end > clock.time_of((clock.start + timedelta(_MOST_DAYS)).isoformat()):
            self.clock = clock = None
        pauses = (
            [(clock.time_of(pause[0].isoformat()), pause) for pause in clock.pauses(end)] if clock else []
        )
        self._pauses = {time: pause for time, pause in pauses if begin < time < end}
        self._breaks = list(self._pauses)
        self._band = min(_BAND, _ALL_BANDS / max(len(self._breaks), 1))
        self._scale = (1 - self._band * len(self._breaks)) / (end - begin)

    def x(self, time: float, beginning: bool = False) -> float:
        bands = (bisect_right if beginning else bisect_left)(self._breaks, time)
        return (time - self.begin) * self._scale + bands * self._band

    def pieces(self, start: float, end: float) -> list[tuple[float, float]]:
        """The left and right ends of a bar, which closed hours cut apart."""
        inside = self._breaks[bisect_right(self._breaks, start) : bisect_left(self._breaks, end)]
        return [(self.x(left, True), self.x(right)) for left, right in pairwise([start, *inside, end])]

    def when(self, time: float, beginning: bool = False) -> str:
        if self.clock:
            return day_and_time(self.clock.date_of(time, beginning).isoformat())
        return in_unit(number(time), self._unit)

    def closed(self) -> list[tuple[float, float, str]]:
        return [
            (self.x(time), self.x(time, True), " to ".join(day_and_time(end.isoformat()) for end in pause))
            for time, pause in self._pauses.items()
        ]

    def days(self) -> list[Label]:
        """At the first work of each day."""
        if not self.clock:
            return []
        first = self.clock.date_of(self.begin, True)
        moments = {moment.date(): (time, moment) for time, moment in reversed(self._moments(1440))}
        days = sorted((moments | {first.date(): (self.begin, first)}).items())
        # Every eighth day before every fourth, and so on, so that a thinned axis stays even. The end of a
        # night shift comes last, or its name would stand over the next working day.
        lengths = [end - time for time, end in pairwise([*(time for _, (time, _) in days), self.end])]
        usual = median(lengths)
        is_short = [length < usual / 2 for length in lengths[:-1]] + [False]
        # The name of a first day that has begun would stand over the second as well.
        is_short[0] = len(days) > 2 and lengths[0] < usual * 0.99
        ranks = [n - is_short[0] for n in range(len(days))]
        order = sorted(
            range(len(days)), key=lambda n: (is_short[n], -(ranks[n] & -ranks[n]) if ranks[n] else -math.inf)
        )
        return spaced(
            (self.x(days[index][1][0], True), day_and_time(days[index][0].isoformat())) for index in order
        )

    def ticks(self) -> list[Label]:
        """Coarse ones first."""
        ticks: list[tuple[float, str]] = []
        if self.clock:
            for minutes in (360, 120, 60, 30, 10):
                level = [entry for entry in self._moments(minutes) if entry[1].minute % min(minutes, 60) == 0]
                ticks += [(time, f"{moment:%H:%M}") for time, moment in level]
                if len(level) * 3 > _MOST_TICKS:
                    break
        else:
            decade = 10.0 ** math.floor(math.log10(self.end - self.begin))
            for step in (decade, decade / 2, decade / 10, decade / 20):
                counts = range(math.ceil(self.begin / step), math.ceil(self.end / step))
                ticks += [(count * step, f"{count * step:,.10g}") for count in counts]
        return spaced((self.x(time, True), text) for time, text in ticks)

    def _moments(self, minutes: int) -> list[tuple[float, datetime]]:
        """The first working moment from each multiple of so many minutes on the wall clock."""
        assert self.clock
        first, last = self.clock.date_of(self.begin), self.clock.date_of(self.end)
        midnight, step = first.replace(hour=0, minute=0, second=0), timedelta(minutes=minutes)
        marks = (midnight + count * step for count in range((last - midnight) // step + 1))
        times = sorted({self.clock.time_of(mark.isoformat()) for mark in marks})
        return [(time, self.clock.date_of(time, True)) for time in times if self.begin <= time < self.end]
