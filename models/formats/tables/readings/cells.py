"""What a log's cells and columns hold."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from models import limits
from models.errors import InputError, shown
from models.formats.tables.dates import holds_a_date
from models.formats.tables.numbers import is_number
from models.formats.tables.readings.units import is_unit
from models.formats.tables.sheet import Dated, Row, Sheet, folded, is_total, without_unit

_NOT_TAKEN = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\u2013", "\u2014")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d) ?([^\W\d]+)")
_STAMP = re.compile(r"(19|20)\d\d-\d\d(-\d\d[T ]\d\d:\d\d.*)?")


def written(row: Row, column: int) -> str:
    """The cell as text, whatever it holds, or "" for a reading that was not taken."""
    cell = row.cell(column)
    text = (
        cell if isinstance(cell, str) else cell.iso if isinstance(cell, Dated) else getattr(cell, "text", "?")
    )
    return "" if len(text) < 6 and not text[-1:].isdigit() and folded(text) in _NOT_TAKEN else text


def is_date(row: Row, column: int) -> bool:
    text = written(row, column)
    if isinstance(row.cell(column), Dated):
        return text[4:5] == "-"
    return bool(_STAMP.fullmatch(text)) or (not is_number(text) and holds_a_date(row, column))


def sample(rows: Sequence[Row], column: int) -> list[Row]:
    """Up to 200 rows in which the column is filled."""
    filled = [row for row in rows if row.cell(column) != ""]
    return [row for row in filled[:: len(filled) // 200 + 1] if written(row, column)]


def mostly(rows: Sequence[Row], column: int, test: Callable[[str], object]) -> bool:
    some = sample(rows, column)
    return 2 * sum(bool(test(written(row, column))) for row in some) > len(some)


def holds_numbers(rows: Sequence[Row], column: int) -> bool:
    return mostly(rows, column, is_number)


def holds_dates(rows: Sequence[Row], column: int) -> bool:
    some = sample(rows, column)
    return 2 * sum(is_date(row, column) for row in some) > len(some)


def counts_up(texts: Sequence[str]) -> bool:
    """Like a column of row numbers."""
    return all(text.isdecimal() for text in texts) and all(int(b) - int(a) == 1 for a, b in pairwise(texts))


def lift_units(sheet: Sheet) -> None:
    """Where every cell of a column ends in the same unit, as in "0.12 mm", move it to the header."""
    for column, header in enumerate(sheet.header.texts()):
        filled = [row for row in sheet.rows if row.cell(column) != ""]
        if not filled or not _WITH_UNIT.fullmatch(written(filled[-1], column)):
            continue
        parts = [(row, _WITH_UNIT.fullmatch(text)) for row in filled if (text := written(row, column))]
        units = {found[2] if found else "" for _, found in parts}
        if len(units) == 1 and is_unit(unit := units.pop()):
            for row, found in parts:
                row.cells[column] = found[1] if found else ""
            sheet.header.cells[column] = f"{without_unit(header).strip()} ({unit})"


def value(sheet: Sheet, row: Row, column: int | None) -> float | None:
    """None for a reading that was not taken."""
    if column is None or not written(row, column):
        return None
    number = sheet.number(row, column)
    if number is not None and not (math.isfinite(number) and abs(number) <= limits.LARGEST):
        raise InputError(f"{sheet.place(row, column)}: {number} is beyond the limit of {limits.LARGEST:g}.")
    return number


def label(sheet: Sheet, row: Row, column: int | None, default: str) -> str:
    if column is None:
        return default
    if not (text := sheet.text(row, column)) or not text.isprintable():
        raise InputError(f"{sheet.place(row, column)}: {shown(text)} is not a name. Give one on every row.")
    if is_total(text):
        raise InputError(f"{sheet.place(row, column)}: this looks like a total. Delete the row.")
    return text
