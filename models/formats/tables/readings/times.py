"""A log's times, from numbers, durations, dates or time stamps."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property

from models.errors import InputError, shown
from models.formats.tables.dates import Dates, time_of_day
from models.formats.tables.readings.cells import holds_dates, mostly, sample, value, written
from models.formats.tables.readings.units import LogUnit, time_unit_of, words
from models.formats.tables.sheet import Dated, Row, Sheet

_DATE_WORDS = {"date", "datetime", "timestamp", "stamp", "datum", "fecha", "日期", "epoch", "unix"}
_DIGITS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])([T _]?\d{4}(\d\d)?)?")
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_EPOCH = datetime(1970, 1, 1)
# Under a header such as "date", the range of a number shows what it counts: (from, to, so many to a day).
_COUNTS = ((2e4, 8e4, 1), (5e8, 5e9, 86_400), (5e11, 5e12, 86_400_000))


def names_a_date(header: str) -> bool:
    return not _DATE_WORDS.isdisjoint(words(header))


def _in_digits(text: str) -> str | None:
    """The ISO form of 20240115 or 202401150830, which a spreadsheet may show as 20,240,115 or 20240115.0."""
    if re.fullmatch(r"\d\d([,. ]\d{3}){2}", text):
        text = re.sub(r"\D", "", text)
    if not _DIGITS.fullmatch(text := re.sub(r"[.,]0+$", "", text)):
        return None
    return f"{text[:8]}T{text[8:].lstrip('T _') or '00'}"


def _per_day(header: str, texts: Sequence[str]) -> int | None:
    if texts and names_a_date(header):
        with suppress(ValueError):
            numbers = [float(text.replace(",", ".")) for text in texts]
            return next((n for low, high, n in _COUNTS if low < min(numbers) and max(numbers) < high), None)
    return None


def is_dated(sheet: Sheet, column: int) -> bool:
    header = sheet.header.texts()[column]
    texts = [written(row, column) for row in sample(sheet.rows, column)]
    in_digits = mostly(sheet.rows, column, _in_digits)
    is_meter = time_unit_of(header) not in (None, "d")
    return holds_dates(sheet.rows, column) or (in_digits and not is_meter) or bool(_per_day(header, texts))


def holds_clock_times(sheet: Sheet, column: int) -> bool:
    texts = [written(row, column) for row in sample(sheet.rows, column)]
    return bool(texts) and all(re.fullmatch(r"(?i)\d\d?:\d\d(:\d\d)? ?([ap]m)?", text) for text in texts)


class Calendar:
    """Reads a column of dates as days, with the time of day from `clock` if that has its own column."""

    def __init__(self, sheet: Sheet, column: int, clock: int | None = None) -> None:
        self._sheet, self._column, self._clock = sheet, column, clock
        texts = [written(row, column) for row in sample(sheet.rows, column)]
        self._per_day = _per_day(sheet.header.texts()[column], texts)

    def __call__(self, row: Row) -> float | None:
        if not (text := written(row, self._column)):
            return None
        if self._per_day:
            return (value(self._sheet, row, self._column) or 0.0) / self._per_day
        moment = self._moment(row, text)
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
        if self._clock is not None and (clock := written(row, self._clock)):
            parts = _DURATION.fullmatch(clock) or _DURATION.fullmatch(
                time_of_day(self._sheet, row, self._clock)
            )
            moment = datetime.combine(moment, datetime.min.time()) + timedelta(
                hours=_hours(parts) if parts else 0
            )
        return (moment - _EPOCH) / timedelta(days=1)

    @cached_property
    def _dates(self) -> Dates:
        return Dates(self._sheet, [self._column])

    def _moment(self, row: Row, text: str) -> datetime:
        text = _in_digits(text) or text
        with suppress(ValueError):
            return datetime.fromisoformat(f"{text}-01" if len(text) == 7 else text.removesuffix(" UTC"))
        iso = self._dates.date(row, self._column)
        with suppress(ValueError):
            return datetime.fromisoformat(iso)
        raise InputError(
            f"{self._sheet.place(row, self._column)}: {iso} is a time without its date. Add that."
        )


def _hours(parts: re.Match[str]) -> float:
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
    return 24 * days + hours + minutes / 60 + seconds / 3600


class Meter:
    """Reads a column of working times. Durations such as 12:30:00 are read as hours."""

    def __init__(self, sheet: Sheet, column: int) -> None:
        self._sheet, self._column = sheet, column
        self._stated = time_unit_of(sheet.header.texts()[column])
        self._durations = any(_DURATION.fullmatch(written(row, column)) for row in sample(sheet.rows, column))
        self.unit: LogUnit | None = "h" if self._durations else self._stated

    def __call__(self, row: Row) -> float | None:
        text = written(row, self._column)
        if not self._durations or text in ("", "0"):
            return value(self._sheet, row, self._column)
        place = self._sheet.place(row, self._column)
        if not (parts := _DURATION.fullmatch(text)):
            raise InputError(
                f"{place}: {shown(text)} is not a duration like the others. Write it as 1:30:00."
            )
        if parts[4] or self._stated == "h" or isinstance(row.cell(self._column), Dated):
            return _hours(parts)
        if self._stated == "min":
            return _hours(parts) / 60
        raise InputError(f"{place}: {shown(text)} could be h:mm or m:ss. End the header with (h) or (min).")
