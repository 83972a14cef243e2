"""Logs whose header holds the times, and each row one path."""

import re
from itertools import pairwise

from models.errors import InputError
from models.formats.tables.numbers import is_number
from models.formats.tables.readings.cells import counts_up, holds_numbers, is_date, label, value, written
from models.formats.tables.readings.headers import MISSING, likely_role, role
from models.formats.tables.readings.records import Columns, Log, Reading
from models.formats.tables.readings.times import Calendar, is_dated
from models.formats.tables.readings.units import time_unit_of, wear_unit_of
from models.formats.tables.sheet import Row, Sheet, folded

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
    return (
        (found[2], around)
        if "time" in (role(around), likely_role(around)) or time_unit_of(found[3])
        else None
    )


def first_time_in_header(sheet: Sheet) -> int | None:
    """Where the header is a row of times, after some labels, the column of the first."""
    header, size = sheet.header, len(sheet.header.cells)
    timed = [bool(_time_title(written(header, column))) or is_date(header, column) for column in range(size)]
    first = timed.index(True) if True in timed else size
    if size - first < 2 or not all(timed[first:]) or is_date(header, first) != is_date(header, size - 1):
        return None
    titles = header.texts()
    for column in range(first):
        if is_dated(sheet, column) and not is_date(header, first):
            return None
        # Under "hours, 101, 102" and "hours, 0, 1, 2", the numbers name units.
        is_time = "time" in (role(titles[column]), likely_role(titles[column]))
        is_time = is_time and written(sheet.rows[0], column)[:1].isdigit()
        if is_time and (titles[first].strip("0.,") or counts_up(titles[first:])):
            return None
    return first


def _may_be_a_reading(sheet: Sheet, first: int, times: list[float]) -> bool:
    """Whether a header of bare numbers looks as much like the first row of a table that runs down."""
    corner = sheet.header.texts()[0]
    if first and any(role(text) for text in sheet.header.texts()[:first]):
        return False
    if corner.strip("0.,") and corner == written(sheet.rows[0], 0):
        return True
    gaps = {round(b - a, 9) for a, b in pairwise(times)}
    if len(times) < 3 or (len(times) < 5 and len(gaps) > 1 and times[0] != 0):
        return True
    if not holds_numbers(sheet.rows, 0) or (first and not counts_up(sheet.header.texts()[first:])):
        return False
    down = [number for row in sheet.rows if (number := value(sheet, row, 0)) is not None]
    return len(down) > 2 and all(a < b for a, b in pairwise(down if first else [times[0], *down]))


def read_sideways(sheet: Sheet, first: int, named: Columns, default_name: str) -> Log:
    header, columns = sheet.header, range(first, len(sheet.header.cells))
    labels = header.texts()[:first]
    log = Log(layout="a path per row", columns={"time": [f"row {header.number}"]})
    sheet.learn_decimal_mark(columns)
    if is_date(header, first):
        turned = Sheet(
            sheet.source, "", [Row(header.number, [header.cell(c)]) for c in columns], header=Row(0, [""])
        )
        times = [day or 0.0 for day in map(Calendar(turned, 0), turned.rows)]
        log.time_unit, log.calendar_time, bare = "d", True, False
    else:
        titles = [_time_title(written(header, column)) or ("", "") for column in columns]
        numbers = Row(
            header.number,
            [
                *labels,
                *(
                    number if around else header.cell(column)
                    for column, (number, around) in zip(columns, titles, strict=True)
                ),
            ],
        )
        times = [value(sheet, numbers, column) or 0.0 for column in columns]
        units = {time_unit_of(around) for _, around in titles if around}
        if len(units) > 1:
            raise InputError(f"{sheet.source}, row {header.number}: the times are in several units. Use one.")
        bare = not units
        log.time_unit = next(
            filter(
                None,
                units
                or (time_unit_of(text) for text in labels if role(text) != "unit" and likely_role(text)),
            ),
            None,
        )
    if bare and (times != sorted(times) or (len(times) == 2 and first == 0)):
        raise InputError(
            f"{sheet.source}, row {header.number}: these numbers are neither headers nor "
            f"a rising row of times. {MISSING}"
        )
    if bare and named.wide is None and _may_be_a_reading(sheet, first, times):
        raise InputError(
            f"{sheet.source}, row {header.number}: these numbers may be a reading, or name channels. "
            f"{MISSING} If they are times, and each row is a path, say --wide units."
        )
    log.wear_unit = next((wear_unit_of(text) for text in labels if likely_role(text) == "wear"), None)
    owners = [
        c
        for c, text in enumerate(labels)
        if (folded(text) == folded(named.machine) if named.machine else role(text) == "machine")
    ]
    owner = owners[0] if owners else 0 if named.wide == "machines" and first else None
    if named.machine and not owners:
        raise InputError(f"{sheet.source}: --machine: no column before the times has that name.")
    if owner is not None:
        log.columns["machine"] = [labels[owner]]
    for row in sheet.rows:
        machine = label(sheet, row, owner, default_name)
        if first and folded(written(row, 0)) in ("total", "sum", "mean", "average", "avg"):
            raise InputError(f"{sheet.place(row, 0)}: this looks like a total or a mean. Delete the row.")
        for time, column in zip(times, columns, strict=True):
            if (wear := value(sheet, row, column)) is not None:
                log.readings.append(Reading(machine, f"row {row.number}", time, wear, row.number))
    return log
