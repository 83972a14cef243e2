"""Dates, time stamps, times of day and weekdays, as people and programs write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from models.calendar import WEEKDAYS, is_a_day, zone_note
from models.errors import InputError, located, shown, warn
from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Dated, Numeral, Row, Sheet
from models.formats.tables.units import plain

_MONTHS = "january february march april may june july august september october november december"
_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_CLOCK = r"(\d\d?)(?:[:.](\d\d)(?::(\d\d)(?:\.\d+)?)?)? ?(?:([ap])\.?m\.?)?"
_TIME_AT_END = re.compile(r"(?:,? |(?<=\d)t)(\d\d?(?::\d\d[\d:.]*(?: ?[ap]\.?m\.?)?| ?[ap]\.?m\.?))$")
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")
_DIGITS = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])(?:[T _]?(\d\d)(\d\d)(\d\d)?)?")
_ZONE = re.compile(
    r"(?i)(.*(?::\d\d[\d.]*(?: ?[ap]m)?|\d{4}-\d\d-\d\d)) ?(?:z|utc|gmt|(?:utc|gmt)?([+-]\d\d:?\d\d))"
)
_POINTS = re.compile(r"\d\. ?\d+\. ?\d")
_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = "day first", "month first", "year first"
# The days from which spreadsheets count.
EPOCHS = {1900: datetime(1899, 12, 30), 1904: datetime(1904, 1, 1)}
# The start settles an order if any other puts the dates this many times as far off.
_CLEAR_LEAD, _NEAR_DAYS = 4, 14
# A plan's dates lie ahead of it more often than behind.
_PAST_WEIGHT = 3
_YEAR = 366
_LOGGERS_STAMP = re.compile(r"^(\d{4})[-./_](\d\d)[-./_](\d\d)[-._t ](\d\d)[-._:](\d\d)(?:[-._:](\d\d))?$")


def _place_among(word: str, names: str) -> int | None:
    return next((n for n, name in enumerate(names.split()) if len(word) > 2 and name.startswith(word)), None)


def clock_in(text: str) -> tuple[int, int, int] | None:
    if not (found := re.fullmatch(_CLOCK, text, re.ASCII)):
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        return (hour % 12 + 12 * (found[4] == "p"), minute, second) if 1 <= hour <= 12 else None
    return hour, minute, second


def _day_readings(text: str) -> dict[str, date]:
    """The day under each order that makes sense of it. The order is empty where the spelling shows it."""
    words = re.sub(r"(?<=\d)(st|nd|rd|th)\b|[-/.,年月日]", " ", text).split()
    words = [word for word in words if _place_among(word, _DAYS) is None]
    numbers = [word for word in words if re.fullmatch(r"\d{1,4}", word, re.ASCII)]
    months = [month + 1 for word in words if (month := _place_among(word, _MONTHS)) is not None]
    if len(words) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return {}
    year_first = len(numbers[0]) == 4 or "年" in text
    year = numbers.pop(0 if year_first else -1)
    if len(year) not in (2, 4):
        return {}
    full_year, (one, two) = int(year) + 2000 * (len(year) == 2), (*months, *map(int, numbers))
    orders = {"": (full_year, one, two)}
    if not (months or year_first):
        orders = {_MONTH_FIRST: (full_year, one, two), _DAY_FIRST: (full_year, two, one)}
        if len(year) == len(numbers[0]) == 2:
            orders[_YEAR_FIRST] = (2000 + one, two, int(year))
    found = {}
    for order, day in orders.items():
        with suppress(ValueError):
            found[order] = date(*day)
    return found


def _readings(text: str) -> dict[str, str]:
    """In ISO form, by order. A time stamp keeps its zone, and its fraction of a second."""
    if _STAMP.fullmatch(text):
        with suppress(ValueError):
            return {"": datetime.fromisoformat(text).isoformat()}
    if len(text) < 80 and (zoned := _ZONE.fullmatch(text)):
        with suppress(ValueError):
            zone = datetime.strptime(zoned[2] or "Z", "%z").tzinfo
            return {
                order: iso if is_a_day(iso) else datetime.fromisoformat(iso).replace(tzinfo=zone).isoformat()
                for order, iso in _readings(zoned[1]).items()
            }
    text = _LOGGERS_STAMP.sub(lambda found: "{}-{}-{} {}:{}:{}".format(*found.groups("00")), plain(text))
    if not (timed := _TIME_AT_END.search(text)):
        return {order: day.isoformat() for order, day in _day_readings(text).items()}
    with suppress(ValueError):
        if clock := clock_in(timed[1]):
            days = _day_readings(text[: timed.start()])
            return {order: datetime.combine(day, time(*clock)).isoformat() for order, day in days.items()}
    return {}


def holds_a_date(row: Row, column: int) -> bool:
    """A bare number does not: only its column can tell whether it is one."""
    if isinstance(cell := row.cell(column), Dated):
        return cell.iso[4:5] == "-"
    return isinstance(cell, str) and not is_number(cell) and bool(_STAMP.fullmatch(cell) or _readings(cell))


def date_in_digits(text: str) -> str | None:
    """The ISO form of 20240115 or 202401150830, which a spreadsheet may show as 20,240,115 or 20240115.0."""
    if re.fullmatch(r"\d\d([,. ]\d{3}){2}", text):
        text = re.sub(r"\D", "", text)
    if not (found := _DIGITS.fullmatch(re.sub(r"[.,]0+$", "", text))):
        return None
    parts = found.groups("00")
    return "-".join(parts[:3]) + (f"T{':'.join(parts[3:])}" if found[4] else "")


def date_in_number(value: float, near: str | None, epoch: int = 1900) -> str | None:
    """From 20270111 or a spreadsheet's count of days, if within a year of `near`, or else in 2000-2099."""
    with suppress(ValueError, OverflowError):
        if digits := date_in_digits(f"{value:.15g}"):
            moment = datetime.fromisoformat(digits)
        else:
            moment = EPOCHS[epoch] + timedelta(seconds=round(value * 86_400))
        if abs(moment - datetime.fromisoformat(near)).days < _YEAR if near else 2000 <= moment.year < 2100:
            return moment.isoformat().removesuffix("T00:00:00")
    return None


class Dates:
    """Reads the dates in some columns of a sheet.

    They settle each other's order of day, month and year. Where they do not, the plan's `start` may.
    """

    def __init__(
        self, sheet: Sheet, columns: Iterable[int], start: str | None = None, quiet: bool = False
    ) -> None:
        self._sheet, self._quiet, self.start = sheet, quiet, None
        with suppress(ValueError):  # A start that is no date is refused where it is set.
            self.start = date.fromisoformat((start or "")[:10]).isoformat()
        self._said: set[str] = set()
        cells = {row.cell(column) for column in columns for row in sheet.rows}
        readings = {cell: _readings(cell) for cell in cells if isinstance(cell, str)}
        unsettled = {text: found for text, found in readings.items() if found and "" not in found}
        self._open, self._has_points = list(unsettled.values()), all(map(_POINTS.search, unsettled))
        self._orders, self._start_decided = self._likely_orders()

    def date(self, row: Row, column: int) -> str:
        """In ISO form, on the shop's wall clock."""
        iso = self.stamp(row, column)
        if zone := re.search(r"(?<=:\d\d)(?:\.\d+)?([+-][\d:]+)$", iso):
            if re.search(r" \d\d?:\d\d ?-\d\d:\d\d$", text := row.text(column)):
                raise self._sheet.fault(row, column, f"{shown(text)} looks like a period. Give one time.")
            self._say("zone", f"{self._sheet.place(row, column)}: {zone_note(zone[1])}")
        return iso[: zone.start()] if zone else iso

    def stamp(self, row: Row, column: int) -> str:
        """In ISO form, with any zone."""
        if isinstance(cell := row.cell(column), Dated):
            return cell.iso
        text, place = self._sheet.text(row, column), self._sheet.place(row, column)
        if is_number(text) and not date_in_digits(text):
            with suppress(InputError):
                if day := self.of_number(self._sheet.number(row, column) or 0, near_start=False):
                    self._say("number", f"{place}: numbers are read as dates, the first as {day}.")
                    return day
        with located(place):
            iso, assumed = self._chosen(text)
        if assumed:
            why = f", as the plan starts on {self.start}" * self._start_decided
            self._say(
                "order", f"{place}: {shown(text)} is read as {iso[:10]}, and others like it alike{why}."
            )
        return iso

    def of_number(self, value: float, near_start: bool) -> str | None:
        """A count of days may have been pasted into a workbook that counts from another year."""
        near = (date_in_number(value, self.start, epoch) for epoch in (self._sheet.epoch, 1900) if self.start)
        anywhere = None if near_start else date_in_number(value, None, self._sheet.epoch)
        return next(filter(None, near), anywhere)

    def _say(self, topic: str, message: str) -> None:
        if not self._quiet and topic not in self._said:
            self._said.add(topic)
            warn(message)

    def _likely_orders(self) -> tuple[list[str], bool]:
        """Those that make sense of every date, and whether the start chose among them."""
        orders = [
            order
            for order in (_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST)
            if all(order in found for found in self._open)
        ]
        year_last = [order for order in orders if order != _YEAR_FIRST]
        if not (self.start and self._open):
            return year_last, False
        reach = {order: self._reach(order, orders) for order in orders}
        # So a slip such as 31/02/27 is not taken for 2031.
        if reach.get(_YEAR_FIRST, 0) > _YEAR:
            reach = {order: self._reach(order, year_last) for order in year_last}
        ranked = sorted(reach, key=reach.__getitem__)
        # With points the day is first, in every country that writes them.
        is_custom = self._has_points and ranked[:1] == [_MONTH_FIRST] and _DAY_FIRST in ranked
        if (
            ranked
            and not is_custom
            and all(reach[other] >= _CLEAR_LEAD * reach[ranked[0]] for other in ranked[1:])
        ):
            return ranked[:1], ranked[:1] != year_last
        # The year is last by custom, unless that puts the dates far off.
        return year_last if any(reach[order] <= _YEAR for order in year_last) else ranked, False

    def _reach(self, order: str, rivals: list[str]) -> int:
        """How far from the start this order puts the dates on which the rivals disagree."""
        start = date.fromisoformat(str(self.start))
        disputed = (
            own for own in self._open if len({own[rival] for rival in rivals}) > 1 or len(rivals) == 1
        )
        days = ((date.fromisoformat(own[order][:10]) - start).days for own in disputed)
        return max([_NEAR_DAYS, *(max(ahead, -ahead * _PAST_WEIGHT) for ahead in days)])

    def _chosen(self, text: str) -> tuple[str, bool]:
        """The reading, and whether it rests on a custom or on the start."""
        readings = _readings(date_in_digits(text) or text)
        if _YEAR_FIRST not in self._orders:
            readings.pop(_YEAR_FIRST, None)
        if not readings:
            raise InputError(f"{shown(text)} is not a date. Write it as 2027-01-11, or as 2027-01-11 06:00.")
        short_year = "" not in readings and not re.search(r"\d{4}", text)
        left = {readings[order] for order in self._orders if order in readings} or set(readings.values())
        if len(left) == 1:
            return left.pop(), short_year or (self._start_decided and len(set(readings.values())) > 1)
        if {*self._orders} == {_DAY_FIRST, _MONTH_FIRST} and _POINTS.search(text):
            return readings[_DAY_FIRST], True
        raise InputError(
            f"{shown(text)} is ambiguous: it could be {' or '.join(sorted(left))}. "
            "Write the one that is meant."
        )


def time_of_day(sheet: Sheet, row: Row, column: int) -> str:
    cell = row.cell(column)
    text = cell.iso if isinstance(cell, Dated) else sheet.text(row, column)
    clock = None if isinstance(cell, Numeral) and cell.value % 1 else clock_in(plain(text))
    if not clock or clock > (24, 0, 0) or clock[1] > 59 or clock[2]:
        raise sheet.fault(row, column, f"{shown(text)} is not a time of day. Write it as 06:00.")
    return f"{clock[0]:02}:{clock[1]:02}"


def weekdays(text: str) -> list[str]:
    """From the likes of "Mon-Thu, Sat"."""
    if plain(text) in ("daily", "all", "every day"):
        return list(WEEKDAYS)
    days: list[str] = []
    for part in re.split(
        r"(?:[,;/&+. ]|\band\b)+", re.sub(r"\.? ?[-\u2013] ?| to ", "-", plain(text).rstrip("."))
    ):
        ends = [_place_among(word, _DAYS) for word in part.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(f"{shown(text)} names no days. Write, say, Mon-Fri, or Mon, Wed.")
        days += (WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1))
    return list(dict.fromkeys(days))
