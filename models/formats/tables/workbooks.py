"""Reading the cells of a workbook, as a spreadsheet would show them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from models import limits
from models.errors import InputError, shown
from models.formats.tables.sheet import (
    STRAY,
    Cell,
    Dated,
    Merge,
    Numeral,
    Sheet,
    Unreadable,
    filled_rows,
    too_many_cells,
)

_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^<>]*\shidden="(?:1|true)")[^<>]*\sr="(\d+)"')
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell\s[^<>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def read_workbook(data: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(
                f"{path}: it unpacks to more than the limit of {limits.UNPACKED_BYTES // 10**6} MB."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            # Programs that cannot calculate save 0 for every result, and ask the spreadsheet to do it.
            books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
            stale = any(_NEVER_CALCULATED.search(archive.read(name)) for name in books)
            return [
                _sheet(sheet, other, archive.read(sheet._worksheet_path), path, stale)
                for sheet, other in zip(values.worksheets, formulas.worksheets, strict=True)
            ]
    except InputError:
        raise
    except Exception:  # A damaged archive fails in any of zipfile, zlib, the XML parser and openpyxl.
        raise InputError(
            f"{path}: this is not a readable .xlsx workbook. Save it as .xlsx, without a password."
        ) from None


def _sheet(values: Any, formulas: Any, markup: bytes, path: Path, stale: bool) -> Sheet:
    """openpyxl tells of hidden rows and merged cells only when it holds the whole workbook in memory."""
    from openpyxl.worksheet.cell_range import CellRange

    areas = (CellRange(area.decode()) for area in _MERGE.findall(markup))
    return Sheet(
        f"{path}, sheet {shown(values.title)}",
        values.title,
        filled_rows(_cells(values, formulas, path, stale)),
        hidden=frozenset(map(int, _HIDDEN_ROW.findall(markup))),
        merges=[Merge(range(a.min_row, a.max_row + 1), range(a.min_col - 1, a.max_col)) for a in areas],
        epoch=1904 if values.parent.epoch.year == 1904 else 1900,
    )


def _cells(values: Any, formulas: Any, path: Path, stale: bool) -> Iterator[tuple[int, list[Cell]]]:
    # Some programs record a wrong size, by which openpyxl would cut the sheet short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    count = 0
    for number, (row, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        count += len(row) + 1
        if count > limits.TABLE_CELLS:
            raise too_many_cells(path)
        cells = [_cell(cell, other.data_type == "f", stale) for cell, other in zip(row, written, strict=True)]
        yield number, cells


def _cell(cell: Any, is_formula: bool, stale: bool) -> Cell:
    value = cell.value
    is_zero = value in (0, "0", time(), timedelta())
    if is_formula and ((value is None and cell.data_type != "str") or (stale and is_zero)):
        return Unreadable("the formula has no saved result. Open the workbook, recalculate it and save it.")
    if value is None:
        return ""
    style = cell.number_format or ""
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {value}. Correct it.")
    if isinstance(value, str):
        return value.strip(STRAY)
    if isinstance(value, date | time | timedelta):
        return dated(value, style)
    if isinstance(value, bool):
        return Unreadable(f"{value} is a truth value. Format the cell as text or a number.", value)
    padding = len(style) if re.fullmatch("0+", style) else 0
    unit = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)|(%)', style.split(";")[0]))).strip()
    return Numeral(value, str(int(value)).zfill(padding) if float(value).is_integer() else repr(value), unit)


def dated(value: date | time | timedelta, number_format: str = "") -> Dated:
    span = datetime.combine(date.min, value, None) - datetime.min if isinstance(value, time) else value
    seconds = span.total_seconds() if isinstance(span, timedelta) else None
    return Dated(_iso(value, number_format), seconds, "s" in number_format.lower() or not number_format)


def _iso(value: date | time | timedelta, number_format: str) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if not isinstance(value, datetime):
        return value.isoformat()
    if value in (datetime(1900, 1, 1), datetime(1904, 1, 2)):  # How spreadsheets hold 24:00.
        return "24:00"
    # Formulas leave a time a hair short of its second.
    value = (value + timedelta(seconds=0.5 * (value.year < date.max.year))).replace(microsecond=0)
    shows_time = "h" in re.sub(r'\[.*?\]|".*?"', "", number_format.lower())
    return value.isoformat() if shows_time or value.time() != time() else value.date().isoformat()
