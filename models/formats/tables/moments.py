"""Columns that hold a date or a working time: due, release and available_from."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from models.calendar import is_a_day
from models.errors import InputError, warn
from models.formats.tables.dates import Dates, date_in_number, holds_a_date
from models.formats.tables.numbers import is_number
from models.formats.tables.problems import Problems
from models.formats.tables.sheet import Dated, Numeral, Row, Sheet
from models.formats.tables.times import TimeScale
from models.formats.tables.units import parse_unit


def _is_bare_number(row: Row, column: int) -> bool:
    cell = row.cell(column)
    return isinstance(cell, Numeral) or (isinstance(cell, str) and is_number(cell))


def _numbers_as_dates(sheet: Sheet, column: int, start: str | None) -> dict[int, str]:
    """By row number. A cell that has lost its format shows a count of days."""
    says_date = "date" in sheet.titles(sheet.header)[column].casefold()
    if parse_unit(sheet.units.get(column, "")) or not (start or says_date):
        return {}
    numbers = {}
    for row in sheet.rows:
        if _is_bare_number(row, column):
            with suppress(InputError):
                numbers[row.number] = sheet.number(row, column)
    near = None if says_date else start
    days = {
        number: day for number, value in numbers.items() if value and (day := date_in_number(value, near))
    }
    return days if says_date or len(days) == sum(map(bool, numbers.values())) else {}


def holds_dates(sheet: Sheet, column: int) -> bool:
    return any(holds_a_date(row, column) for row in sheet.rows) or bool(
        _numbers_as_dates(sheet, column, None)
    )


def read_moments(
    sheet: Sheet, column: int, dates: Dates, scale: TimeScale, start: str | None
) -> list[float | str | None]:
    """For each row a working time, a date, or None for an empty cell."""
    days, problems = _numbers_as_dates(sheet, column, start), Problems()
    moments: list[float | str | None] = []
    for row in sheet.rows:
        cell = row.cell(column)
        with problems.noted():
            if row.number in days:
                moments.append(days[row.number])
            elif _is_bare_number(row, column) and column not in sheet.units:
                moments.append(sheet.number(row, column))
            elif cell == "" or _is_bare_number(row, column) or _is_duration(row, column):
                moments.append(scale.time(sheet, row, column))
            elif isinstance(cell, Dated) and cell.seconds is not None:
                raise InputError(
                    f"{sheet.place(row, column)}: {cell.iso} has no day. Add one, or write a working time."
                )
            else:
                moments.append(dates.date(row, column))
    problems.refuse()
    if days:
        warn(
            f"{sheet.heading(column)}: numbers are read as dates, the first as {next(iter(days.values()))}. "
            "For working time, put its unit in the header."
        )
    elif column not in sheet.units:
        note_likely_dates(sheet, column, start)
    return moments


def note_likely_dates(sheet: Sheet, column: int, start: str | None) -> None:
    """For a column whose numbers are read as working time."""
    numbers = (sheet.number(row, column) or 0 for row in sheet.rows if _is_bare_number(row, column))
    if like := next((number for number in numbers if date_in_number(number, start)), None):
        warn(
            f"{sheet.heading(column)}: {like:.0f} is read as working time. "
            "If it is a date, write it as 2027-01-11."
        )


def _is_duration(row: Row, column: int) -> bool:
    cell = row.cell(column)
    words = re.findall(r"[^\W\d]+", cell) if isinstance(cell, str) else []
    return bool(words) and all(map(parse_unit, words))


def first_monday(sheet: Sheet, columns: Iterable[int]) -> str | None:
    """Of the week of the earliest date in these columns."""
    columns, days = list(columns), list[str]()
    dates = Dates(sheet, columns, quiet=True)
    for column in columns:
        days += _numbers_as_dates(sheet, column, None).values()
        for row in sheet.rows:
            if holds_a_date(row, column):
                with suppress(InputError):
                    days.append(dates.date(row, column))
    if not days:
        return None
    first = date.fromisoformat(min(days)[:10])
    return (first - timedelta(first.weekday())).isoformat()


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
