"""The table of shifts: which hours of the week its rows give, less its breaks."""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from models.calendar import WEEKDAYS
from models.errors import InputError, Problems, located, shown, warn
from models.formats.tables import layout
from models.formats.tables.clocks import CLOCK, DAY, NOON, Clock, Clocks, by_twelve_hours, written
from models.formats.tables.columns import Vocabulary, find_columns, spare_columns
from models.formats.tables.dates import weekdays
from models.formats.tables.orders import Spots
from models.formats.tables.sheet import Dated, Row, Sheet
from models.formats.tables.units import plain, words

_PAUSES = ("break", "lunch", "pause", "lunch break")
MORE_COLUMNS = Vocabulary(
    {
        "hours": ["hours", "shifts", "time", "times", "working hours"],
        "break": [*_PAUSES, "breaks"],
        "break from": [f"{pause} {word}" for pause in _PAUSES for word in ("from", "start")],
        "break to": [f"{pause} {word}" for pause in _PAUSES for word in ("to", "end")],
        "active": ["active", "enabled", "working"],
    }
)
_DAYS = r"(?:(?!noon|midnight)\D)*"
_SPAN = re.compile(rf"[,;&+/ ]*(?:and )?({_DAYS})({CLOCK}) ?(?:[-\u2013\u2014]|to|until) ?({_DAYS})({CLOCK})")
_BREAK = r"(lunch|dinner|meal|tea|coffee|rest|break|\w*pause|mittag|午休|休息)(time|break|hour)?"
_OF_A_BREAK = r"morning|afternoon|evening|night|first|second|short|unpaid|time|hour|min|\d+"
_LONGEST_BREAK = 180
_MAY_MATTER = r"valid|dates?|weeks?|capacity|efficiency|utili[sz]ation|breaks?|lunch|pause"
_NOTHING = ("", "0", "00:00", "0:00", "00:00:00", "no", "none", *layout.SKIP_MARKS)
_WEEK = 7 * DAY
_EXAMPLES = "Write, say, Mon-Fri 06:00-22:00, or Mon 06:00 - Sat 06:00"


class _Entry(NamedTuple):
    """A stretch as it is written. With a `last_day` it runs on from its first day to that."""

    days: str
    ends: tuple[str, str]
    columns: tuple[int, int]
    last_day: str = ""
    is_break: bool = False


class _Stretch(NamedTuple):
    """Minutes from the midnight before it begins. An end that is not after the beginning is a day later."""

    day: int
    begin: int
    end: int
    row: Row

    @property
    def stop(self) -> int:
        return self.end if self.end > self.begin else self.end + DAY


def read_shifts(sheet: Sheet, cells: Spots) -> dict[str, list[str]] | None:
    return ShiftTable(sheet, layout.SHIFTS).week(sheet.rows, cells) or None


class ShiftTable:
    def __init__(self, sheet: Sheet, vocabulary: Vocabulary[str]) -> None:
        self._sheet, self._said = sheet, set[str]()
        known = vocabulary | MORE_COLUMNS
        fields = {
            key for row in sheet.rows[:50] for title in sheet.titles(row) for key in known.candidates(title)
        }
        if fields & {"from", "to"}:
            self.columns = find_columns(sheet, vocabulary, ("from", "to"), MORE_COLUMNS)
        else:
            self.columns = find_columns(sheet, known, ["hours"] * fields.isdisjoint(("days", "label")))
        self._notes = [*spare_columns(sheet, self.columns), self.columns.get("label")]
        for column in spare_columns(sheet, self.columns):
            if any(re.fullmatch(_MAY_MATTER, word) for word in words(sheet.header.text(column))):
                warn(f"{sheet.heading(column)}: check the hours, as every row is worked in full, every week.")
        problems = Problems()
        self._entries: dict[int, list[_Entry]] = {}
        for row in sheet.rows:
            with problems.noted():
                is_off = "active" in self.columns and sheet.truth(row, self.columns["active"]) is False
                self._entries[row.number] = [] if is_off else [*self._shifts_of(row), *self._breaks_of(row)]
        problems.refuse()
        self._clocks = Clocks(
            [text for own in self._entries.values() for entry in own for text in entry.ends]
        )

    def week(self, rows: Sequence[Row], cells: Spots) -> dict[str, list[str]]:
        """By day, as in an instance. `cells` gets the cell of each shift."""
        work, breaks = self._stretches(rows)
        for pause in breaks:
            work = [piece for shift in work for piece in _without(shift, pause)]
        shifts: dict[str, list[str]] = {}
        for day, begin, end, row in work:
            name = WEEKDAYS[(day + begin // DAY) % 7]
            cells[name, len(shifts.setdefault(name, []))] = (row, self._entries[row.number][0].columns[0])
            shifts[name].append(f"{written(begin % DAY)}-{written(end if end == DAY else end % DAY)}")
        return shifts

    def has_work(self, rows: Sequence[Row]) -> bool:
        return bool(self._stretches(rows)[0])

    def overlap(self, rows: Sequence[Row], others: Sequence[Row]) -> bool:
        def begins_in(one: _Stretch, two: _Stretch) -> bool:
            return ((one.day - two.day) * DAY + one.begin - two.begin) % _WEEK < two.stop - two.begin

        pairs = product(self._stretches(rows)[0], self._stretches(others)[0])
        return any(begins_in(one, two) or begins_in(two, one) for one, two in pairs)

    def _text(self, row: Row, key: str) -> str:
        if (column := self.columns.get(key)) is None:
            return ""
        cell = row.cell(column)
        return (
            cell.iso
            if isinstance(cell, Dated)
            else " ".join(map(plain, self._sheet.text(row, column).split()))
        )

    def _shifts_of(self, row: Row) -> Iterator[_Entry]:
        days, begin, end = (self._text(row, key) for key in ("days", "from", "to"))
        whole = next(
            (key for key in ("hours", "days", "label") if re.search(r"\d", self._text(row, key))), None
        )
        if whole and not (begin or end):
            yield from self._spans(row, whole, "" if whole == "days" else days)
        elif "from" not in self.columns:
            raise self._sheet.fault(row, max(self.columns.values()), f"there are no hours. {_EXAMPLES}.")
        elif not end and _SPAN.match(begin):
            yield from self._spans(row, "from", days)
        else:
            (first, begin), (last, end) = map(_day_and_clock, (begin, end))
            yield _Entry(first or days, (begin, end), (self.columns["from"], self.columns["to"]), last)

    def _breaks_of(self, row: Row) -> Iterator[_Entry]:
        begin, end = (self._text(row, key) for key in ("break from", "break to"))
        if begin not in _NOTHING or end not in _NOTHING:
            first, last = (self.columns.get(key) for key in ("break from", "break to"))
            yield _Entry("", (begin, end), (first or last or 0, last or first or 0), is_break=True)
        if (text := self._text(row, "break")) not in _NOTHING:
            if not _SPAN.match(text):
                fix = "Write it as 12:00-12:30, or shorten the shift and empty this cell"
                raise self._sheet.fault(
                    row, self.columns["break"], f"{shown(text)} does not say when. {fix}."
                )
            yield from (entry._replace(is_break=True) for entry in self._spans(row, "break", ""))

    def _spans(self, row: Row, key: str, days: str) -> Iterator[_Entry]:
        """Those in one cell, as in "Mon-Thu 06:00-12:00, 13:00-16:00; Fri 06:00-12:00"."""
        column, text = self.columns[key], re.sub(r" ?\(\d shifts?\)", "", self._text(row, key))
        text, at = "daily 00:00-24:00" if text == "24/7" else text, 0
        while at < len(text):
            if not (span := _SPAN.match(text, at)):
                raise self._sheet.fault(row, column, f"{shown(text)} cannot be read as hours. {_EXAMPLES}.")
            days, at = span[1].strip(" :,") or days, span.end()
            yield _Entry(days, (span[2], span[4]), (column, column), span[3].strip(" :,"))

    def _stretches(self, rows: Sequence[Row]) -> tuple[list[_Stretch], list[_Stretch]]:
        """Those of work, and the breaks."""
        problems, timed = Problems(), list[tuple[Row, _Entry, Clock, Clock]]()
        for row in rows:
            for entry in self._entries[row.number]:
                with problems.noted():
                    timed.append((row, entry, self._clock(row, entry, 0), self._clock(row, entry, 1)))
        clocks = [clock for _, _, *ends in timed for clock in ends if clock.is_open]
        has_24_hours = any(clock.minutes >= NOON + 60 for clock in clocks)
        is_literal = has_24_hours or any(clock.is_padded for clock in clocks)
        work, breaks, days = list[_Stretch](), list[_Stretch](), list[int]()
        for row, entry, begin, end in timed:
            with problems.noted():
                days = days if entry.is_break and not entry.days else self._days(row, entry, entry.days)
                if entry.last_day:
                    work += self._running_on(row, entry, days, begin.minutes, end.minutes)
                    continue
                before = None if has_24_hours else next((s.end for s in work[::-1] if s.day in days), None)
                ends = self._meant(row, entry, (begin, end), before, is_literal)
                stretches = [_Stretch(day, *ends, row) for day in days]
                (breaks if entry.is_break or self._is_break(stretches[0]) else work).extend(stretches)
        problems.refuse()
        return work, breaks

    def _clock(self, row: Row, entry: _Entry, end: int) -> Clock:
        text, place = entry.ends[end], self._sheet.place(row, entry.columns[end])
        with located(place):
            clock = self._clocks.read(text)
            if clock.minutes == DAY and not end:
                raise InputError("no shift begins at 24:00. Write 00:00, on the next day.")
        if self._clocks.is_guessed(text) and "fractions" not in self._said:
            self._said.add("fractions")
            read = f"{shown(text)} is read as {written(clock.minutes)}, and others like it alike"
            warn(f"{place}: {read}. To be sure, write times with a colon.")
        return clock

    def _days(self, row: Row, entry: _Entry, text: str) -> list[int]:
        with located(self._sheet.place(row, self.columns.get("days", entry.columns[0]))):
            if "days" not in self.columns and not text:
                raise InputError("the column 'days' is missing. Add it.")
            return [WEEKDAYS.index(day) for day in weekdays(text)]

    def _running_on(self, row: Row, entry: _Entry, days: list[int], begin: int, end: int) -> list[_Stretch]:
        """A shift for each day, so that a closed day drops only its own."""
        last = self._days(row, entry, entry.last_day)
        if len(days) > 1 or len(last) > 1:
            raise self._sheet.fault(row, entry.columns[0], f"each end needs one day. {_EXAMPLES}.")
        whole, rest = divmod(((last[0] - days[0]) * DAY + end - begin) % _WEEK or _WEEK, DAY)
        ends = [begin or DAY] * whole + [end] * bool(rest)
        return [_Stretch((days[0] + n) % 7, begin, own, row) for n, own in enumerate(ends)]

    def _meant(
        self, row: Row, entry: _Entry, clocks: tuple[Clock, Clock], before: int | None, is_literal: bool
    ) -> tuple[int, int]:
        """8:00 to 5:00 is a day's work, unless the table shows a 24-hour clock."""
        literal, likely = (clocks[0].minutes, clocks[1].minutes), by_twelve_hours(*clocks, before)
        ends = literal if is_literal else likely
        # An export writes a day off as 00:00 to 00:00, and 6 to 6 may be twelve hours.
        is_round = literal[0] == literal[1] and (not literal[0] or (clocks[1].is_open and not is_literal))
        if likely != literal or is_round:
            hours = (_Stretch(0, *ends, row).stop - ends[0]) / 60
            self._once(
                f"{self._sheet.place(row, entry.columns[0])}: read as {written(ends[0])}-{written(ends[1])}, "
                f"which is {hours:.3g} h. If that is not meant, write am or pm, or delete a day off."
            )
        return ends

    def _is_break(self, stretch: _Stretch) -> bool:
        """By a label such as Lunch. "After lunch" and "Day, with lunch" are shifts."""
        row = stretch.row
        for column in self._notes:
            label = [word for word in words(row.text(column)) if not re.fullmatch(_OF_A_BREAK, word)]
            marks = [bool(re.fullmatch(_BREAK, word)) for word in label]
            is_short = stretch.stop - stretch.begin <= _LONGEST_BREAK
            if any(marks) and (all(marks) or is_short):
                is_break = all(marks) and is_short
                taken = (
                    "a break, and is not worked" if is_break else "a shift. If it is a break, delete the row"
                )
                self._once(
                    f"{self._sheet.source}, row {row.number}: {shown(row.text(column))} is taken as {taken}."
                )
                return is_break
        return False

    def _once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warn(message)


def _day_and_clock(text: str) -> tuple[str, str]:
    found = re.fullmatch(rf"([a-z]{{3,}})[ .,]+({CLOCK})", text)
    return (found[1], found[2]) if found else ("", text)


def _without(shift: _Stretch, pause: _Stretch) -> list[_Stretch]:
    """A break after midnight may be listed under its own day, or under that of its shift."""
    days_on = (pause.day - shift.day) % 7
    later = DAY * (days_on or pause.stop <= shift.begin)
    begin, stop = pause.begin + later, pause.stop + later
    if stop <= shift.begin or shift.stop <= begin:
        return [shift]
    pieces = ((shift.begin, begin), (stop, shift.stop))
    return [shift._replace(begin=first, end=last) for first, last in pieces if first < last]
