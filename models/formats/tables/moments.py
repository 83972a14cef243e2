"""Columns of points in time: dates, a spreadsheet's counts of days, working times, and marks for no date."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from models.calendar import YEARS, is_a_day
from models.errors import InputError, Problems, shown, warn
from models.formats.tables.dates import EPOCHS, Dates, date_in_number, holds_a_date
from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Dated, Numeral, Row, Sheet
from models.formats.tables.times import TimeScale
from models.formats.tables.units import parse_unit

_Moments = list[float | str | None]

# How databases and spreadsheets show a date of 0 or 1.
_ZERO = re.compile(
    r"(0+[-./]0+[-./]0+|0{8}|1900-01-00|0?0[-./]0?1[-./]1900|0?1/0?0/1900)([ T][0:.]+)?|00:00:00|24:00"
)
# The first and last days of databases, as digits or as counts of days.
_FIRST_DAYS, _LAST_DAYS = (19000101, 19700101, 25569), (99991231, 99999999, 2958465, 2957003)
# No order is overdue by so many years.
_FORGOTTEN = 10


def read_moments(sheet: Sheet, column: int, dates: Dates, scale: TimeScale, due: bool = False) -> _Moments:
    """For each row a working time, an ISO date, or None where there is neither.

    `due` is for due dates, where a day ends at its midnight, and the dates of long ago or never are none.
    """
    days, problems = _numbers_as_dates(sheet, column, dates), Problems()
    moments: _Moments = []
    for row in sheet.rows:
        cell = row.cell(column)
        with problems.noted():
            if _ZERO.fullmatch(_written(row, column)):
                moments.append(date.min.isoformat())
            elif row.number in days:
                moments.append(days[row.number])
            elif _is_bare_number(row, column) and column not in sheet.units:
                moments.append(sheet.number(row, column))
            elif cell == "" or _is_bare_number(row, column) or _is_duration(row, column):
                moments.append(scale.time(sheet, row, column))
            elif isinstance(cell, Dated) and cell.seconds is not None:
                raise sheet.fault(row, column, f"{cell.iso} has no day. Add one, or write a working time.")
            else:
                moments.append(dates.date(row, column))
    problems.refuse()
    if days:
        warn(
            f"{sheet.heading(column)}: numbers are read as dates, the first as {next(iter(days.values()))}. "
            "For working time, put its unit in the header."
        )
    elif column not in sheet.units:
        note_likely_dates(sheet, column, dates.start)
    moments = _without_placeholders(sheet, column, moments, dates.start if due else None)
    return _due_days(sheet, column, moments) if due else moments


def _written(row: Row, column: int) -> str:
    cell = row.cell(column)
    return cell.iso if isinstance(cell, Dated) else row.text(column)


def _is_bare_number(row: Row, column: int) -> bool:
    cell = row.cell(column)
    return isinstance(cell, Numeral) or (isinstance(cell, str) and is_number(cell))


def _is_duration(row: Row, column: int) -> bool:
    cell = row.cell(column)
    words = re.findall(r"[^\W\d]+", cell) if isinstance(cell, str) else []
    return bool(words) and all(map(parse_unit, words)) and not holds_a_date(row, column)


def _numbers_as_dates(sheet: Sheet, column: int, dates: Dates) -> dict[int, str]:
    """By row number. A cell that has lost its format shows a count of days."""
    says_date = "date" in sheet.titles(sheet.header)[column].casefold()
    if parse_unit(sheet.units.get(column, "")) or not (dates.start or says_date):
        return {}
    numbers = {}
    for row in sheet.rows:
        if _is_bare_number(row, column):
            with suppress(InputError):
                if (value := sheet.number(row, column)) and value not in (*_FIRST_DAYS, *_LAST_DAYS):
                    numbers[row.number] = value
    days = {
        number: day for number, value in numbers.items() if (day := dates.of_number(value, not says_date))
    }
    return days if says_date or len(days) == len(numbers) else {}


def holds_dates(sheet: Sheet, column: int) -> bool:
    return any(holds_a_date(row, column) for row in sheet.rows) or bool(
        _numbers_as_dates(sheet, column, Dates(sheet, ()))
    )


def note_likely_dates(sheet: Sheet, column: int, start: str | None) -> None:
    """For a column whose numbers are read as working time."""
    numbers = (sheet.number(row, column) or 0 for row in sheet.rows if _is_bare_number(row, column))
    if like := next((n for n in numbers if any(date_in_number(n, start, epoch) for epoch in EPOCHS)), None):
        warn(
            f"{sheet.heading(column)}: {like:.0f} is read as working time. "
            "If it is a date, write it as 2027-01-11."
        )


def _without_placeholders(sheet: Sheet, column: int, moments: _Moments, start: str | None) -> _Moments:
    """An export fills every cell, if only with 0, 1900-01-01 or 9999-12-31. `start` is for due dates."""
    years = {n: int(moment[:4]) for n, moment in enumerate(moments) if isinstance(moment, str)}
    usable = (
        range(int(start[:4]) - _FORGOTTEN, YEARS.stop) if start else range(YEARS.start, date.max.year + 1)
    )
    blank = [n for n, year in years.items() if year not in usable and not _is_a_slip(str(moments[n]))]
    numbers = {n: moment for n, moment in enumerate(moments) if moment is not None and n not in years}
    is_dated = years or "date" in sheet.titles(sheet.header)[column].casefold()
    marks = (0, *_FIRST_DAYS, *_LAST_DAYS) if start else _FIRST_DAYS
    if is_dated and column not in sheet.units and all(number in marks for number in numbers.values()):
        blank += (n for n in numbers if _is_bare_number(sheet.rows[n], column))
    if blank:
        written = list(dict.fromkeys(_written(sheet.rows[n], column) for n in sorted(blank)))
        rows = [sheet.rows[n].number for n in sorted(blank)]
        warn(f"{sheet.heading(column)}: {shown(written)} are read as no date, in the rows {shown(rows)}.")
    kept = [None if n in blank else moment for n, moment in enumerate(moments)]
    if start and (old := [due for due in kept if isinstance(due, str) and _is_a_year_before(due, start)]):
        warn(f"{sheet.heading(column)}: {min(old)} is over a year before the start. Check it, or empty it.")
    return kept


def _is_a_slip(iso: str) -> bool:
    """Placeholders lie at the turn of a year, unlike a mistyped 3027-01-14."""
    return iso[5:10] not in ("01-01", "12-30", "12-31") and not iso.startswith("9999")


def _is_a_year_before(iso: str, start: str) -> bool:
    return iso < f"{int(start[:4]) - 1}{start[4:]}"


def _due_days(sheet: Sheet, column: int, moments: _Moments) -> _Moments:
    """Exports add 00:00 to a day, which would make it due a day early. Only a bare T00:00 is meant."""
    timed = {n: due for n, due in enumerate(moments) if isinstance(due, str) and not is_a_day(due)}
    if not timed or any(
        not due.endswith("T00:00:00") or re.search(r"T00:00[0:.]*$", sheet.rows[n].text(column))
        for n, due in timed.items()
    ):
        return moments
    warn(
        f"{sheet.heading(column)}: every time of day is 00:00, so each lot is due at the end of "
        "its day. For the day's start, write 2027-01-11T00:00."
    )
    return [timed[n][:10] if n in timed else due for n, due in enumerate(moments)]


def first_monday(sheet: Sheet, columns: Iterable[int]) -> str | None:
    """Of the week of the earliest date in these columns."""
    columns, days = list(columns), list[str]()
    dates = Dates(sheet, columns, quiet=True)
    for column in columns:
        days += _numbers_as_dates(sheet, column, dates).values()
        for row in sheet.rows:
            if holds_a_date(row, column):
                with suppress(InputError):
                    days.append(dates.date(row, column))
    # Without a start, a placeholder is known only by its century.
    if not (days := [day for day in days if "2000-01-02" < day < "2099" or _is_a_slip(day)]):
        return None
    first = date.fromisoformat(min(days)[:10])
    return (first - timedelta(first.weekday())).isoformat()
