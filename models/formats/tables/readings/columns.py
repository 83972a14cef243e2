"""What a log's cells and columns hold."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import pairwise

from models import limits
from models.errors import located, shown
from models.formats.tables.dates import Dates, date_in_digits, holds_a_date, time_of_day
from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Dated, Row, Sheet, column_letters, folded, is_total, without_unit
from models.formats.tables.units import (
    CLOCK_DURATION,
    LogUnit,
    Unit,
    duration_seconds,
    is_unit,
    time_unit_of,
    words,
)

_NOT_TAKEN = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\u2013", "\u2014")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d) ?([^\W\d]+)")
_MONTH = re.compile(r"(19|20)\d\d-\d\d")
_DATE_WORDS = {"date", "datetime", "timestamp", "stamp", "datum", "fecha", "日期", "epoch", "unix"}
_INDEX = re.compile(r"|unnamed\d*|index|no|nr|n|#|row|line|(record|entry|reading|obs|observation)(id|no|#)?")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Under a header such as "date", the range of a number shows what it counts: (from, to, so many to a day).
_COUNTS = ((2e4, 8e4, 1), (5e8, 5e9, 86_400), (5e11, 5e12, 86_400_000))


def written(row: Row, column: int) -> str:
    """The cell as text, whatever it holds, or "" for a reading that was not taken."""
    text = cell.iso if isinstance(cell := row.cell(column), Dated) else row.text(column)
    return "" if len(text) < 6 and not text[-1:].isdigit() and folded(text) in _NOT_TAKEN else text


def is_date(row: Row, column: int) -> bool:
    """A log may also be kept by the month."""
    return holds_a_date(row, column) or bool(_MONTH.fullmatch(row.text(column)))


def _sample(rows: Sequence[Row], column: int) -> list[Row]:
    """Up to 200 rows in which the column is filled."""
    filled = [row for row in rows if row.cell(column) != ""]
    return [row for row in filled[:: len(filled) // 200 + 1] if written(row, column)]


def holds_numbers(rows: Sequence[Row], column: int) -> bool:
    some = _sample(rows, column)
    return 2 * sum(is_number(written(row, column)) for row in some) > len(some)


class Column:
    """`title` is what a flag would call it, and `texts` has its cells by row number."""

    def __init__(self, sheet: Sheet, index: int) -> None:
        self.sheet, self.index, self.header = sheet, index, sheet.header.text(index)
        self.title, self.place = self.header or column_letters(index), sheet.heading(index)
        self.texts = {row.number: written(row, index) for row in sheet.rows}
        self._sampled = _sample(sheet.rows, index)
        self.sample = [written(row, index) for row in self._sampled]
        self.holds_numbers = self.mostly(is_number)
        self.names_a_date = not _DATE_WORDS.isdisjoint(words(self.header))

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(text)) for text in self.sample) > len(self.sample)

    @property
    def is_index(self) -> bool:
        texts = self.texts.values()
        is_unique = len(set(texts)) == len(texts) and all(text.isdecimal() for text in texts)
        return is_unique and bool(_INDEX.fullmatch(folded(self.header)))

    @cached_property
    def is_dated(self) -> bool:
        is_meter = time_unit_of(self.header) not in (None, "d")
        return (
            2 * sum(is_date(row, self.index) for row in self._sampled) > len(self._sampled)
            or (self.mostly(date_in_digits) and not is_meter)
            or bool(self._per_day)
        )

    def value(self, row: Row, largest: float = limits.LARGEST) -> float | None:
        """None for a reading that was not taken."""
        number = self.sheet.number(row, self.index) if written(row, self.index) else None
        if number is not None and not (math.isfinite(number) and abs(number) <= largest):
            raise self.sheet.fault(row, self.index, f"{number} is beyond the limit of {largest:g}.")
        return number

    def label(self, row: Row) -> str:
        if not (text := self.sheet.text(row, self.index)) or not text.isprintable():
            raise self.sheet.fault(row, self.index, f"{shown(text)} is not a name. Give one on every row.")
        if is_total(text):
            raise self.sheet.fault(row, self.index, "this looks like a total. Delete the row.")
        return text

    def day(self, row: Row, clock: "Column | None" = None) -> float | None:
        """A date as a count of days, with the time of day from `clock` if that has its own column."""
        if not (text := written(row, self.index)):
            return None
        if self._per_day:
            return (self.value(row, limits.LARGEST * self._per_day) or 0.0) / self._per_day
        iso = f"{text}-01" if _MONTH.fullmatch(text) else self._dates.stamp(row, self.index)
        try:
            moment = datetime.fromisoformat(iso)
        except ValueError:
            raise self.sheet.fault(
                row, self.index, f"{shown(text)} is not a whole date. Write it as 2027-01-11."
            ) from None
        since = moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH
        if clock and (hour := written(row, clock.index)):
            hour = hour if CLOCK_DURATION.fullmatch(hour) else time_of_day(self.sheet, row, clock.index)
            since = timedelta(since.days, float(duration_seconds(hour, Unit("h"), float) or 0))
        return since / timedelta(days=1)

    @cached_property
    def time_unit(self) -> LogUnit | None:
        return "h" if self._holds_durations else time_unit_of(self.header)

    def working_time(self, row: Row) -> float | None:
        """In `time_unit`, which is hours for durations such as 12:30:00."""
        text = written(row, self.index)
        if not self._holds_durations or text in ("", "0"):
            return self.value(row)
        if not CLOCK_DURATION.fullmatch(text):
            raise self.sheet.fault(
                row, self.index, f"{shown(text)} is not a duration like the others. Write it as 1:30:00."
            )
        first = "h" if isinstance(row.cell(self.index), Dated) else time_unit_of(self.header)
        with located(self.sheet.place(row, self.index)):
            seconds = duration_seconds(
                text, Unit(first, clock=True) if first in ("h", "min") else None, float
            )
        return float((seconds or 0) / 3600)

    @cached_property
    def _holds_durations(self) -> bool:
        return any(map(CLOCK_DURATION.fullmatch, self.sample))

    @cached_property
    def _dates(self) -> Dates:
        return Dates(self.sheet, [self.index])

    @cached_property
    def _per_day(self) -> int | None:
        if self.names_a_date:
            with suppress(ValueError):
                counts = [float(text.replace(",", ".")) for text in self.sample]
                return next((n for low, high, n in _COUNTS if low < min(counts) and max(counts) < high), None)
        return None


def counts_up(texts: Collection[str]) -> bool:
    """Like a column of row numbers."""
    return all(text.isdecimal() for text in texts) and all(int(b) - int(a) == 1 for a, b in pairwise(texts))


def lift_units(sheet: Sheet) -> None:
    """Where every cell of a column ends in the same unit, as in "0.12 mm", move it to the header."""
    for column, header in enumerate(sheet.header.texts()):
        filled = sheet.filled(column)
        if not filled or not _WITH_UNIT.fullmatch(written(filled[-1], column)):
            continue
        parts = [(row, _WITH_UNIT.fullmatch(text)) for row in filled if (text := written(row, column))]
        units = {found[2] if found else "" for _, found in parts}
        if len(units) == 1 and is_unit(unit := units.pop()):
            for row, found in parts:
                row.cells[column] = found[1] if found else ""
            sheet.header.cells[column] = f"{without_unit(header).strip()} ({unit})"
