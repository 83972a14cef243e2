"""Dates, times of day and weekdays, as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from models.calendar import WEEKDAYS, is_a_day
from models.errors import InputError, located, shown, warn
from models.formats.tables.sheet import Dated, Numeral, Row, Sheet

_MONTHS = "january february march april may june july august september october november december"
_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_CLOCK = r"(\d\d?)(?:[:.](\d\d)(?::(\d\d)(?:\.\d+)?)?)? ?(?:([ap])\.?m\.?)?"
_TIME_AT_END = re.compile(r"(?:,? |(?<=\d)t)(\d\d?(?::\d\d[\d:.]*(?: ?[ap]\.?m\.?)?| ?[ap]\.?m\.?))$")
_DAY_FIRST, _MONTH_FIRST = "day first", "month first"


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:100]).casefold().lstrip("'").split())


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
    text = _plain(text)
    if not (timed := _TIME_AT_END.search(text)):
        return {order: day.isoformat() for order, day in _day_readings(text).items()}
    with suppress(ValueError):
        if clock := _clock(timed[1]):
            days = _day_readings(text[: timed.start()])
            return {order: datetime.combine(day, time(*clock)).isoformat() for order, day in days.items()}
    return {}


def holds_a_date(row: Row, column: int) -> bool:
    cell = row.cell(column)
    return (isinstance(cell, Dated) and cell.seconds is None) or (
        isinstance(cell, str) and bool(_readings(cell))
    )


def date_in_number(value: float, near: str | None) -> str | None:
    """From 20270111 or a spreadsheet's count of days, if within a year of `near`, or else in 2000-2099."""
    with suppress(ValueError, OverflowError):
        if value > 20_000_000:
            moment = datetime.strptime(f"{value:.15g}", "%Y%m%d")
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
        if not (readings := _readings(text)):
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


def due_days(sheet: Sheet, column: int, moments: list[float | str | None]) -> list[float | str | None]:
    """Exports add 00:00 to a day, which would make it due a day early. Only T00:00 is surely meant."""
    timed = {n: due for n, due in enumerate(moments) if isinstance(due, str) and not is_a_day(due)}
    if not timed or any(
        not due.endswith("T00:00:00") or "T00:00" in sheet.rows[n].texts()[column] for n, due in timed.items()
    ):
        return moments
    warn(
        f"{sheet.place(sheet.header, column)}: every time of day is 00:00, so each lot is due at the end of "
        "its day. For the day's start, write 2027-01-11T00:00."
    )
    return [timed[n][:10] if n in timed else due for n, due in enumerate(moments)]


def time_of_day(sheet: Sheet, row: Row, column: int) -> str:
    cell = row.cell(column)
    text = cell.iso if isinstance(cell, Dated) else sheet.text(row, column)
    clock = None if isinstance(cell, Numeral) and cell.value % 1 else _clock(_plain(text))
    if not clock or clock > (24, 0, 0) or clock[1] > 59 or clock[2]:
        raise InputError(
            f"{sheet.place(row, column)}: {shown(text)} is not a time of day. Write it as 06:00."
        )
    return f"{clock[0]:02}:{clock[1]:02}"


def weekdays(sheet: Sheet, row: Row, column: int) -> list[str]:
    """From the likes of "Mon-Thu, Sat"."""
    text = sheet.text(row, column)
    if _plain(text) in ("daily", "all", "every day"):
        return list(WEEKDAYS)
    days: list[str] = []
    for part in re.split(
        r"(?:[,;/&+. ]|\band\b)+", re.sub(r"\.? ?[-\u2013] ?| to ", "-", _plain(text).rstrip("."))
    ):
        ends = [_place_among(word, _DAYS) for word in part.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(
                f"{sheet.place(row, column)}: {shown(text)} names no days. Write, say, Mon-Fri, or Mon, Wed."
            )
        days += (WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1))
    return list(dict.fromkeys(days))
