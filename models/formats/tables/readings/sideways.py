"""Logs whose header holds the times, and each row one path."""

import re
from itertools import pairwise

from models.errors import InputError
from models.formats.tables.numbers import is_number
from models.formats.tables.readings.columns import Column, counts_up, is_date, written
from models.formats.tables.readings.headers import MISSING, likely_role, role
from models.formats.tables.readings.records import Columns, Log, Reading
from models.formats.tables.sheet import Row, Sheet, folded
from models.formats.tables.units import LogUnit, time_unit_of, wear_unit_of

_TITLED = re.compile(r"([^\d]*?)[ =_]*(\d[\d.,]*) ?([^\d]*)")


def _time_title(text: str) -> tuple[str, str] | None:
    """The number and the words around it, in the likes of "250", "250 h" and "Day 3"."""
    if is_number(text):
        return text, ""
    found = _TITLED.fullmatch(text)
    around = f"{found[1]} {found[3]}".strip() if found else ""
    # "T1" and "H1" are names, unlike "t=1" and "1 h".
    if not found or (len(found[1]) == 1 and "=" not in text):
        return None
    return (found[2], around) if _says_time(around) or time_unit_of(found[3]) else None


def _says_time(text: str) -> bool:
    return "time" in (role(text), likely_role(text))


def first_time_in_header(sheet: Sheet) -> int | None:
    """Where the header is a row of times, after some labels, the column of the first."""
    header, size = sheet.header, len(sheet.header.cells)
    timed = [bool(_time_title(written(header, column))) or is_date(header, column) for column in range(size)]
    first = timed.index(True) if True in timed else size
    if size - first < 2 or not all(timed[first:]) or is_date(header, first) != is_date(header, size - 1):
        return None
    titles = header.texts()
    for column in range(first):
        if Column(sheet, column).is_dated and not is_date(header, first):
            return None
        # Under "hours, 101, 102" and "hours, 0, 1, 2", the numbers name units.
        is_time = _says_time(titles[column]) and written(sheet.rows[0], column)[:1].isdigit()
        if is_time and (titles[first].strip("0.,") or counts_up(titles[first:])):
            return None
    return first


def _may_be_a_reading(sheet: Sheet, first: int, times: list[float]) -> bool:
    """Whether a header of bare numbers looks as much like the first row of a table that runs down."""
    side, corner = Column(sheet, 0), sheet.header.text(0)
    if first and any(role(text) for text in sheet.header.texts()[:first]):
        return False
    if corner.strip("0.,") and corner == written(sheet.rows[0], 0):
        return True
    gaps = {round(b - a, 9) for a, b in pairwise(times)}
    if len(times) < 3 or (len(times) < 5 and len(gaps) > 1 and times[0] != 0):
        return True
    if not side.holds_numbers or (first and not counts_up(sheet.header.texts()[first:])):
        return False
    down = [number for row in sheet.rows if (number := side.value(row)) is not None]
    return len(down) > 2 and all(a < b for a, b in pairwise(down if first else [times[0], *down]))


def _numbered_times(
    sheet: Sheet, columns: list[Column], wide: str | None
) -> tuple[list[float], LogUnit | None]:
    """The times in a header of numbers, and their unit."""
    header, first = sheet.header, columns[0].index
    numbers, units = Row(header.number, list(header.cells)), set()
    for column in columns:
        number, around = _time_title(written(header, column.index)) or ("", "")
        if around:
            numbers.cells[column.index] = number
            units.add(time_unit_of(around))
    times, place = (
        [column.value(numbers) or 0.0 for column in columns],
        f"{sheet.source}, row {header.number}",
    )
    if len(units) > 1:
        raise InputError(f"{place}: the times are in several units. Use one.")
    if units:
        return times, units.pop()
    if times != sorted(times) or (len(times) == 2 and first == 0):
        raise InputError(f"{place}: these numbers are neither headers nor a rising row of times. {MISSING}")
    if wide is None and _may_be_a_reading(sheet, first, times):
        raise InputError(
            f"{place}: these numbers may be a reading, or name channels. {MISSING} "
            "If they are times, and each row is a path, say --wide units."
        )
    labels = (text for text in header.texts()[:first] if role(text) != "unit" and likely_role(text))
    return times, next(filter(None, map(time_unit_of, labels)), None)


def read_sideways(sheet: Sheet, first: int, named: Columns, default_name: str) -> Log:
    header, labels = sheet.header, sheet.header.texts()[:first]
    columns = [Column(sheet, index) for index in range(first, len(header.cells))]
    log = Log(layout="a path per row", columns={"time": [f"row {header.number}"]})
    sheet.learn_decimal_mark(column.index for column in columns)
    if is_date(header, first):
        turned = Sheet(sheet.source, "", [Row(header.number, [cell]) for cell in header.cells[first:]])
        times = [day or 0.0 for day in map(Column(turned, 0).day, turned.rows)]
        log.time_unit, log.calendar_time = "d", True
    else:
        times, log.time_unit = _numbered_times(sheet, columns, named.wide)
    log.wear_unit = next((wear_unit_of(text) for text in labels if likely_role(text) == "wear"), None)
    wanted = named.machine and folded(named.machine)
    owners = [
        n for n, text in enumerate(labels) if (folded(text) == wanted if wanted else role(text) == "machine")
    ]
    if named.machine and not owners:
        raise InputError(f"{sheet.source}: --machine: no column before the times has that name.")
    owner = None
    if owners or (named.wide == "machines" and first):
        owner = Column(sheet, owners[0] if owners else 0)
        log.columns["machine"] = [owner.header]
    for row in sheet.rows:
        machine = owner.label(row) if owner else default_name
        if first and folded(written(row, 0)) in ("total", "sum", "mean", "average", "avg"):
            raise InputError(f"{sheet.place(row, 0)}: this looks like a total or a mean. Delete the row.")
        for time, column in zip(times, columns, strict=True):
            if (wear := column.value(row)) is not None:
                log.readings.append(Reading(machine, f"row {row.number}", time, wear, row.number))
    return log
