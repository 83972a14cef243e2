"""Reading and writing the cells of CSV files and workbooks."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from models import limits
from models.errors import InputError, shown
from models.formats.output import PathLike, atomic, write_text
from models.formats.suffixes import TABLE, check_suffix, promised
from models.formats.tables.sheet import Cell, Dated, Numeral, Sheet, Unreadable, filled_rows
from models.formats.text import decode, read_bytes

Grid = Sequence[Sequence[Any]]

# Text that a spreadsheet would run as a formula gets an apostrophe, which reading takes off again.
_FORMULA = re.compile(r"'*[=+\-@]")
_STRAY = " \t\n\xa0\u3000\u200b\ufeff"


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """Every sheet of a workbook, or the one of a text file."""
    data = read_bytes(path)
    return (
        read_workbook(data, path) if is_workbook(data) else [text_sheet(decode(data, path, encoding), path)]
    )


def _too_many_cells(path: Path) -> InputError:
    return InputError(f"{path}: it has more than {limits.TABLE_CELLS:,} cells, which is the limit.")


def _records(text: str, separator: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(text: str) -> str:
    """The one that gives the most rows the same number of fields."""

    def agreement(separator: str) -> int:
        try:
            widths = Counter(
                len(record) for record in islice(_records(text, separator), 200) if len(record) > 1
            )
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    if declared := re.match(r'"?sep=([,;|\t])', text):
        return declared[1]
    scores = {separator: agreement(separator) for separator in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    # Decimal commas can outvote the true separator by way of a title or a footnote.
    for separator in "\t;":
        if scores[separator] >= max(2, scores[best] * 0.7):
            return separator
    # In a single column of days or lots, spaces are part of the values.
    if re.match(r"(?i)\s*(date|day|closed|lot|name) *\r?\n", text) and not scores[best]:
        return best
    return (
        best
        if scores[best] * 2 >= min(200, len(text.strip().split("\n"))) or scores[best] >= agreement(" ")
        else " "
    )


def text_sheet(text: str, path: Path) -> Sheet:
    separator = _separator(text[:200_000])
    if text.count(separator) + text.count("\n") > limits.TABLE_CELLS:
        raise _too_many_cells(path)
    records = _records(text, separator)

    def unguarded(cell: str) -> Cell:
        cell = cell.strip(_STRAY)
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


def read_workbook(data: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        if (
            sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > limits.UNPACKED_BYTES
        ):
            raise InputError(
                f"{path}: it unpacks to more than the limit of {limits.UNPACKED_BYTES // 10**6} MB."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return [
                Sheet(
                    f"{path}, sheet {shown(sheet.title)}",
                    sheet.title,
                    filled_rows(_cells(sheet, other, path)),
                )
                for sheet, other in zip(values.worksheets, formulas.worksheets, strict=True)
            ]
    except InputError:
        raise
    except Exception:  # A damaged archive fails in any of zipfile, zlib, the XML parser and openpyxl.
        raise InputError(
            f"{path}: this is not a readable .xlsx workbook. Save it as .xlsx, without a password."
        ) from None


def _cells(values: Any, formulas: Any, path: Path) -> Iterator[tuple[int, list[Cell]]]:
    # Some programs record a wrong size, by which openpyxl would cut the sheet short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    count = 0
    for number, (row, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        count += len(row) + 1
        if count > limits.TABLE_CELLS:
            raise _too_many_cells(path)
        yield number, [_cell(cell, other.data_type == "f") for cell, other in zip(row, written, strict=True)]


def _cell(cell: Any, is_formula: bool) -> Cell:
    value = cell.value
    if value is None:
        unsaved = is_formula and cell.data_type != "str"
        return (
            Unreadable("the formula has no saved result. Open the workbook and save it again.")
            if unsaved
            else ""
        )
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {value}. Correct it.")
    if isinstance(value, str):
        return value.strip(_STRAY)
    if isinstance(value, date | time | timedelta):
        return Dated(_iso(value, cell.number_format or ""))
    if isinstance(value, bool):
        return Unreadable(f"{value} is a truth value. Format the cell as text or a number.")
    padding = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
    return Numeral(value, str(int(value)).zfill(padding) if float(value).is_integer() else repr(value))


def _iso(value: date | time | timedelta, number_format: str) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if not isinstance(value, datetime):
        return value.isoformat()
    if value == datetime(1900, 1, 1):  # How a spreadsheet holds 24:00.
        return "24:00"
    # Formulas leave a time a hair short of its second.
    value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    shows_time = "h" in re.sub(r'\[.*?\]|".*?"', "", number_format.lower())
    return value.isoformat() if shows_time or value.time() != time() else value.date().isoformat()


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
