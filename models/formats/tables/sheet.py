"""A grid of cells that knows where each one came from."""

import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from models import limits
from models.errors import InputError, located, shown, warn
from models.formats.tables.account import Account
from models.formats.tables.numbers import decimal_marks, parse_number
from models.formats.tables.renames import Renames
from models.formats.tables.units import folded as folded
from models.formats.tables.units import plain, split_amount, split_unit

STRAY = " \t\n\xa0\u3000\u200b\ufeff"
TRUTHS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "wahr"), True),
    **dict.fromkeys(("no", "n", "false", "0", "-", "nein", "falsch"), False),
}


class Unreadable(NamedTuple):
    """A cell that holds no text, number or date. It is an error only if it is needed."""

    problem: str
    truth: bool | None = None


class Numeral(NamedTuple):
    """A workbook's number, how it reads as a name, and the unit that its format shows."""

    value: float
    text: str
    unit: str = ""


class Dated(NamedTuple):
    """A workbook's date, date and time, or time of day. The last may be a duration, of so many `seconds`."""

    iso: str
    seconds: float | None = None
    shows_seconds: bool = True


Cell = str | Numeral | Dated | Unreadable


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def text(self, column: int | None) -> str:
        """A cell as a name would read, or "?" for one that holds neither text nor a number."""
        return cell if isinstance(cell := self.cell(column), str) else getattr(cell, "text", "?")

    def texts(self) -> list[str]:
        return list(map(self.text, range(len(self.cells))))


def as_name(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def name_among(text: str, names: Collection[str]) -> str | None:
    """The name itself, or the only one that differs from it in case or spacing alone."""
    if as_name(text) in names:
        return as_name(text)
    alike = [name for name in names if plain(name) == plain(text)]
    return alike[0] if len(alike) == 1 else None


def is_total(label: str) -> bool:
    return folded(label) in ("total", "totals", "sum", "合计")


def without_unit(header: str) -> str:
    return split_unit(header)[0]


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


class Merge(NamedTuple):
    """Cells that are shown as one."""

    rows: range
    columns: range


@dataclass
class Sheet:
    """The rows that are not blank. `source` is the file, and for a workbook also the sheet.

    `units` are those that the headers state, by column, and `unit_columns` the columns that state one in each
    row, by the column that they describe. `usual_unit` is from a title. `base_column` says in each row for
    how many pieces its times are.
    """

    source: str
    name: str
    rows: list[Row]
    usual_mark: str = "."
    header: Row = field(default_factory=lambda: Row(0, []))
    hidden: frozenset[int] = frozenset()
    merges: list[Merge] = field(default_factory=list)
    title: Renames = field(default_factory=lambda: Renames({}))
    units: dict[int, str] = field(default_factory=dict)
    unit_columns: dict[int, int] = field(default_factory=dict)
    usual_unit: str = ""
    epoch: int = 1900  # The year from which a workbook counts its days.
    base_column: int | None = None
    account: Account = field(default_factory=Account)
    _marks: set[str] = field(default_factory=set)

    def unread(self, on_trial: bool = True) -> "Sheet":
        """A copy to read. What is made of one `on_trial` stays out of the account."""
        return replace(self, units={}, unit_columns={}, account=Account() if on_trial else self.account)

    def titles(self, row: Row) -> list[str]:
        """The row as a header."""
        return [self.title(text) for text in row.texts()]

    def unit(self, row: Row, column: int) -> str:
        """What the table states for a cell, outside the cell itself."""
        beside = row.cell(self.unit_columns.get(column))
        return self.units.get(column) or (beside if isinstance(beside, str) else "") or self.usual_unit

    def take_header(self, matches: Callable[[Row], int], wanted: str) -> None:
        """Make the best match among the first rows the header, and drop the titles above it."""
        best = max(range(min(len(self.rows), 50)), key=lambda i: matches(self.rows[i]), default=None)
        if best is None or not matches(self.rows[best]):
            raise InputError(f"{self.source}: no header row found. One row must name the columns: {wanted}.")
        self.header = self.rows[best]
        repeated = self.header.cells
        self.rows = [row for row in self.rows[best + 1 :] if row.cells != repeated]
        self.account.header_row, self.account.headers = self.header.number, self.header.texts()
        self.account.rows = len(self.rows)
        self._spread_merges()
        for row in self.rows:
            if len(row.cells) > len(self.header.cells):
                column = len(row.cells) - 1
                raise InputError(
                    f"{self.place(row, column)}: {shown(row.texts()[column])} has no header above it. "
                    "Name the column, or put quotes around values that hold the separator."
                )

    def _spread_merges(self) -> None:
        """A merged value holds for every cell that it covers, unless it is a heading alone in its row."""
        numbers, width = [row.number for row in self.rows], len(self.header.cells)
        for rows, columns in self.merges:
            covered = range(bisect_left(numbers, rows.start), bisect_left(numbers, rows.stop))
            if not covered or numbers[covered[0]] != rows.start:
                continue
            first = self.rows[covered[0]]
            value = first.cell(columns.start)
            if value == "" or (len(columns) > 1 and len(first.cells) - first.cells.count("") == 1):
                continue
            for index in covered:
                row = self.rows[index]
                cells = [value if n in columns else row.cell(n) for n in range(max(width, len(row.cells)))]
                self.rows[index] = Row(row.number, cells)

    def learn_decimal_mark(self, columns: Iterable[int]) -> None:
        cells = (row.cell(column) for column in columns for row in self.rows)
        texts = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
        self._marks = decimal_marks((split_amount(text) or [text])[0] for text in texts)

    def place(self, row: Row, column: int) -> str:
        title = self.header.cell(column)
        label = f" ({shown(title)[1:-1]})" if title and isinstance(title, str) else ""
        return f"{self.source}, row {row.number}, column {column_letters(column)}{label}"

    def heading(self, column: int) -> str:
        """The place of a column's header."""
        return self.place(self.header, column)

    def fault(self, row: Row, column: int, message: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {message}")

    def filled(self, column: int) -> list[Row]:
        return [row for row in self.rows if row.cell(column) != ""]

    def note_hidden(self, names: Sequence[str] | None = None) -> None:
        """Warn of hidden rows, by their `names` or else by their numbers."""
        if rows := [row.number for row in self.rows if row.number in self.hidden] if names is None else names:
            which = f"{'of ' * bool(names)}{shown(rows)} ({len(rows)} in all)"
            warn(f"{self.source}: the hidden rows {which} are used too. Delete those that are not meant.")

    def note_total(self, row: Row) -> None:
        self.account.left_out[row.number] = (next(filter(None, row.texts()), ""), "a row of totals")
        warn(f"{self.source}, row {row.number}: left out, as it is a row of totals.")

    def text(self, row: Row, column: int) -> str:
        cell = row.cell(column)
        if isinstance(cell, Unreadable):
            raise self.fault(row, column, f"{cell.problem}")
        if isinstance(cell, Dated):
            raise self.fault(row, column, f"{cell.iso} is a date or a time. Format it as text or a number.")
        text = cell if isinstance(cell, str) else cell.text
        return " ".join(text.split()) if "\n" in text or "\r" in text else text

    def filled_text(self, row: Row, column: int, hint: str = "") -> str:
        if text := self.text(row, column):
            return text
        raise self.fault(row, column, f"the cell is empty. Fill it in{hint}.")

    def truth(self, row: Row, column: int) -> bool | None:
        """None for an empty cell."""
        if isinstance(cell := row.cell(column), Unreadable) and cell.truth is not None:
            return cell.truth
        if (text := self.text(row, column)) and text.casefold() not in TRUTHS:
            raise self.fault(row, column, f"{shown(text)} is not yes or no. Write one of those.")
        return TRUTHS.get(text.casefold())

    def parse(self, text: str, whole: bool = False) -> float:
        return parse_number(text, self._marks, self.usual_mark, whole)

    def number(self, row: Row, column: int, part: str = "", whole: bool = False) -> float | None:
        """None for an empty cell. `part` is the number in a text that also holds a unit."""
        cell = row.cell(column)
        if isinstance(cell, Numeral):
            return cell.value
        text = part or self.text(row, column)
        if not text:
            return None
        try:
            return self.parse(text, whole)
        except InputError:
            with located(self.place(row, column)):
                raise


def too_many_cells(source: object) -> InputError:
    return InputError(f"{source}: it has more than {limits.TABLE_CELLS:,} cells, which is the limit.")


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
