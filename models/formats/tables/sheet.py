"""A grid of cells that knows where each one came from."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from models.errors import InputError, located, shown
from models.formats.tables.numbers import decimal_marks, parse_number


class Unreadable(NamedTuple):
    """A cell that holds no text, number or date. It is an error only if it is needed."""

    problem: str


class Numeral(NamedTuple):
    """A workbook's number, and how it reads as a name."""

    value: float
    text: str


class Dated(NamedTuple):
    """A workbook's date, date and time, or time of day."""

    iso: str


Cell = str | Numeral | Dated | Unreadable


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def texts(self) -> list[str]:
        return [cell if isinstance(cell, str) else getattr(cell, "text", "?") for cell in self.cells]


def folded(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\s_.:*\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", header).casefold())


def is_total(label: str) -> bool:
    return folded(label) in ("total", "totals", "sum", "合计")


def without_unit(header: str) -> str:
    return re.sub(r"[(\[（][^()\[\]]*[)\]）]\s*$", "", header)


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass
class Sheet:
    """The rows that are not blank. `source` is the file, and for a workbook also the sheet."""

    source: str
    name: str
    rows: list[Row]
    usual_mark: str = "."
    header: Row = field(default_factory=lambda: Row(0, []))
    _marks: set[str] = field(default_factory=set)

    def take_header(self, matches: Callable[[Row], int], wanted: str) -> None:
        """Make the best match among the first rows the header, and drop the titles above it."""
        best = max(range(min(len(self.rows), 50)), key=lambda i: matches(self.rows[i]), default=None)
        if best is None or not matches(self.rows[best]):
            raise InputError(f"{self.source}: no header row found. One row must name the columns: {wanted}.")
        self.header = self.rows[best]
        repeated = self.header.cells
        self.rows = [row for row in self.rows[best + 1 :] if row.cells != repeated]
        for row in self.rows:
            if len(row.cells) > len(self.header.cells):
                column = len(row.cells) - 1
                raise InputError(
                    f"{self.place(row, column)}: {shown(row.texts()[column])} has no header above it. "
                    "Name the column, or put quotes around values that hold the separator."
                )

    def learn_decimal_mark(self, columns: Iterable[int]) -> None:
        cells = (row.cell(column) for column in columns for row in self.rows)
        self._marks = decimal_marks(cell for cell in cells if isinstance(cell, str))

    def place(self, row: Row, column: int) -> str:
        title = self.header.cell(column)
        label = f" ({shown(title)[1:-1]})" if title and isinstance(title, str) else ""
        return f"{self.source}, row {row.number}, column {column_letters(column)}{label}"

    def text(self, row: Row, column: int) -> str:
        cell = row.cell(column)
        if isinstance(cell, Unreadable):
            raise InputError(f"{self.place(row, column)}: {cell.problem}")
        if isinstance(cell, Dated):
            raise InputError(
                f"{self.place(row, column)}: {cell.iso} is a date or a time. Format it as text or a number."
            )
        return cell if isinstance(cell, str) else cell.text

    def filled_text(self, row: Row, column: int, hint: str = "") -> str:
        if text := self.text(row, column):
            return text
        raise InputError(f"{self.place(row, column)}: the cell is empty. Fill it in{hint}.")

    def number(self, row: Row, column: int) -> float | None:
        """None for an empty cell."""
        cell = row.cell(column)
        if isinstance(cell, Numeral):
            return cell.value
        text = self.text(row, column)
        if not text:
            return None
        try:
            return parse_number(text, self._marks, self.usual_mark)
        except InputError:
            with located(self.place(row, column)):
                raise


def filled_rows(grid: Iterable[tuple[int, list[Cell]]]) -> list[Row]:
    """Without blank rows, comment lines, or the empty cells at the end of a row."""
    rows = []
    for number, cells in grid:
        while cells and cells[-1] == "":
            cells.pop()
        is_comment = len(cells) == 1 and isinstance(cells[0], str) and cells[0].startswith("# ")
        if cells and not is_comment:
            rows.append(Row(number, cells))
    return rows
