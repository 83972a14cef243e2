"""Reading and writing the cells of CSV files and workbooks."""

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from models import limits
from models.errors import InputError
from models.formats.output import PathLike, atomic, write_text
from models.formats.suffixes import TABLE, check_suffix, promised
from models.formats.tables.frames import frame_sheet, is_frame
from models.formats.tables.sheet import STRAY, Cell, Sheet, filled_rows, folded, too_many_cells
from models.formats.tables.workbooks import read_workbook
from models.formats.text import decode, read_bytes

Grid = Sequence[Sequence[Any]]

# Text that a spreadsheet would run as a formula gets an apostrophe, which reading takes off again.
_FORMULA = re.compile(r"'*[=+\-@]")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """Every sheet of a workbook, or the one of a text file."""
    data = read_bytes(path)
    if is_workbook(data):
        return read_workbook(data, path)
    return [text_sheet(decode(data, path, encoding), path)]


def filled_sheets(source: Any, encoding: str | None) -> list[Sheet]:
    """Those of a file or a DataFrame that hold anything."""
    if is_frame(source):
        return [frame_sheet(source)]
    return [sheet for sheet in read_sheets(Path(source), encoding) if sheet.rows]


def only_sheet(sheets: Sequence[Sheet], source: object, *names: Sequence[str]) -> Sheet:
    """The one that holds data, or else the one that has any of the earliest `names`."""
    sheets = [sheet for sheet in sheets if sheet.rows]
    for usual in names:
        sheets = [sheet for sheet in sheets if folded(sheet.name) in usual] or sheets
    if len(sheets) > 1:
        raise InputError(f"{source}: several sheets hold data. Call the one to use {names[0][0]!r}.")
    if not sheets:
        raise InputError(f"{source}: the file is empty.")
    return sheets[0]


def _records(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _separator(text: str, spaces: bool = True) -> str:
    """The one that gives the most rows the same number of fields."""

    def agreement(separator: str) -> int:
        try:
            widths = Counter(map(len, islice(_records(text, separator), 200)))
        except csv.Error:
            return 0
        return max((count for width, count in widths.items() if width > 1), default=0)

    if declared := re.match(r'"?sep=([,;|\t])', text):
        return declared[1]
    scores = {separator: agreement(separator) for separator in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    lines = list(filter(None, text.split("\n", 200)[:200]))
    is_clear = scores[best] == len(lines) > 0 and lines[0].count(best) > 2
    # Decimal commas can outvote the true separator by way of a title or a footnote.
    for separator in "" if is_clear else "\t;":
        if scores[separator] >= max(2, scores[best] * 0.7):
            return separator
    # In a single column of days or lots, spaces are part of the values.
    if not spaces or (
        re.match(r"(?i)\s*(date|days?|closed|lot|name|shifts?|hours) *\r?\n", text) and not scores[best]
    ):
        return best
    splits_most_rows = scores[best] * 2 >= min(200, len(text.strip().split("\n")))
    return best if splits_most_rows or scores[best] >= agreement(" ") else " "


def text_sheet(text: str, path: Path, spaces: bool = True) -> Sheet:
    """`spaces` says whether those may separate columns."""
    separator = _separator(text[:200_000], spaces)
    if text.count(separator) + text.count("\n") > limits.TABLE_CELLS:
        raise too_many_cells(path)
    records = _records(text, separator)

    def unguarded(cell: str) -> Cell:
        cell = cell.strip(STRAY)
        if quoted := re.fullmatch(r'="([^"]*)"', cell):
            return quoted[1]
        return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell

    try:
        rows = filled_rows(
            (number, [unguarded(cell) for cell in record]) for number, record in enumerate(records, 1)
        )
    except csv.Error as error:
        raise InputError(
            f"{path}, row {records.line_num}: not valid CSV ({error}). Check the quotes."
        ) from None
    rows = [row for row in rows if not re.fullmatch("sep=.?", row.texts()[0])]
    return Sheet(str(path), path.stem, rows, usual_mark="," if separator == ";" else ".")


def write_csv(path: PathLike, grid: Grid) -> None:
    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    text = io.StringIO()
    separator = "\t" if promised(Path(path)) == ".tsv" else ","
    csv.writer(text, delimiter=separator).writerows([guarded(value) for value in row] for row in grid)
    # Excel reads UTF-8 only after a byte-order mark, which other programs need not meet in plain ASCII.
    write_text(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")


def write_workbook(path: PathLike, grids: Mapping[str, Grid]) -> None:
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, grid in grids.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for number, row in enumerate(grid, 1):
            for column, value in enumerate(row, 1):
                # openpyxl keeps 16 digits, and a float can need 17.
                needs_digits = isinstance(value, float) and float(f"{value:.16g}") != value
                cell = sheet.cell(number, column, repr(value) if needs_digits else value)
                if needs_digits:
                    cell.data_type = "n"
                elif isinstance(value, str):
                    cell.data_type, cell.number_format = "s", "@"
                elif isinstance(value, datetime):
                    cell.number_format = "yyyy-mm-dd hh:mm:ss" if value.second else "yyyy-mm-dd hh:mm"
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            widest = max(
                len(str(value)) for row in grid if isinstance(value := row[cell.column - 1], str | date)
            )
            sheet.column_dimensions[cell.column_letter].width = min(
                40 if cell.column < len(grid[0]) else 90, max(10, widest + 3)
            )
    with atomic(path) as temporary:
        book.save(temporary)


def write_table(path: PathLike, title: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """A workbook or a CSV file, by the suffix."""
    check_suffix(Path(path), TABLE)
    headers = list(dict.fromkeys(key for row in rows for key in row))
    grid: Grid = [headers, *([row.get(key) for key in headers] for row in rows)]
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook(path, {title: grid})
    else:
        write_csv(path, grid)
