"""Dates, time stamps, times of day and weekdays, as people and programs write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from models.calendar import WEEKDAYS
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
_DAY_FIRST, _MONTH_FIRST = "day first", "month first"


def _place_among(word: str, names: str) -> int | None:
    return next((n for n, name in enumerate(names.split()) if len(word) > 2 and name.startswith(word)), None)


def _clock(text: str) -> tuple[int, int, int] | None:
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
    year = numbers.pop(0 if (year_first := len(numbers[0]) == 4) else -1)
    parts = [*months, *map(int, numbers)]
    orders = {"": parts} if months or year_first else {_MONTH_FIRST: parts, _DAY_FIRST: parts[::-1]}
    found = {}
    for order, (month, day) in orders.items() if len(year) in (2, 4) else ():
        with suppress(ValueError):
            found[order] = date(int(year) + 2000 * (len(year) == 2), month, day)
    return found


def _readings(text: str) -> dict[str, str]:
    """In ISO form, by order. A time stamp keeps its zone, and its fraction of a second."""
    if _STAMP.fullmatch(text):
        with suppress(ValueError):
            stamp = datetime.fromisoformat(text.removesuffix(" UTC"))
            return {
                "": stamp.replace(tzinfo=stamp.tzinfo or (UTC if text.endswith("UTC") else None)).isoformat()
            }
    text = plain(text)
    if not (timed := _TIME_AT_END.search(text)):
        return {order: day.isoformat() for order, day in _day_readings(text).items()}
    with suppress(ValueError):
        if clock := _clock(timed[1]):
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


def date_in_number(value: float, near: str | None) -> str | None:
    """From 20270111 or a spreadsheet's count of days, if within a year of `near`, or else in 2000-2099."""
    with suppress(ValueError, OverflowError):
        if digits := date_in_digits(f"{value:.15g}"):
            moment = datetime.fromisoformat(digits)
        else:
            moment = datetime(1899, 12, 30) + timedelta(seconds=round(value * 86_400))
        if abs(moment - datetime.fromisoformat(near)).days < 366 if near else 2000 <= moment.year < 2100:
            return moment.isoformat().removesuffix("T00:00:00")
    return None


class Dates:
    """Reads the dates in some columns of a sheet. They settle each other's order of day and month."""

    def __init__(self, sheet: Sheet, columns: Iterable[int], quiet: bool = False) -> None:
        self._sheet, self._said = sheet, quiet
        cells = (row.cell(column) for column in columns for row in sheet.rows)
        readings = (_readings(cell) for cell in set(cells) if isinstance(cell, str))
        self._orders = {order for found in readings if len(found) == 1 for order in found if order}

    def date(self, row: Row, column: int) -> str:
        """In ISO form."""
        if isinstance(cell := row.cell(column), Dated):
            return cell.iso
        text, place = self._sheet.text(row, column), self._sheet.place(row, column)
        with located(place):
            iso, assumed = self._chosen(text)
        if assumed and not self._said:
            warn(f"{place}: {shown(text)} is read as {iso[:10]}, and others like it alike.")
            self._said = True
        return iso

    def _chosen(self, text: str) -> tuple[str, bool]:
        """The reading, and whether it rests on a custom."""
        if not (readings := _readings(date_in_digits(text) or text)):
            raise InputError(f"{shown(text)} is not a date. Write it as 2027-01-11, or as 2027-01-11 06:00.")
        short_year = "" not in readings and not re.search(r"\d{4}", text)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values())), short_year
        if len(self._orders) == 1:
            return readings[next(iter(self._orders))], short_year
        if not self._orders and re.search(r"\d\. ?\d+\. ?\d", text):
            return readings[_DAY_FIRST], True
        raise InputError(
            f"{shown(text)} is ambiguous: it could be {' or '.join(sorted(readings.values()))}. "
            "Write the one that is meant."
        )


def time_of_day(sheet: Sheet, row: Row, column: int) -> str:
    cell = row.cell(column)
    text = cell.iso if isinstance(cell, Dated) else sheet.text(row, column)
    clock = None if isinstance(cell, Numeral) and cell.value % 1 else _clock(plain(text))
    if not clock or clock > (24, 0, 0) or clock[1] > 59 or clock[2]:
        raise sheet.fault(row, column, f"{shown(text)} is not a time of day. Write it as 06:00.")
    return f"{clock[0]:02}:{clock[1]:02}"


def weekdays(sheet: Sheet, row: Row, column: int) -> list[str]:
    """From the likes of "Mon-Thu, Sat"."""
    text = sheet.text(row, column)
    if plain(text) in ("daily", "all", "every day"):
        return list(WEEKDAYS)
    days: list[str] = []
    for part in re.split(
        r"(?:[,;/&+. ]|\band\b)+", re.sub(r"\.? ?[-\u2013] ?| to ", "-", plain(text).rstrip("."))
    ):
        ends = [_place_among(word, _DAYS) for word in part.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise sheet.fault(row, column, f"{shown(text)} names no days. Write, say, Mon-Fri, or Mon, Wed.")
        days += (WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1))
    return list(dict.fromkeys(days))
