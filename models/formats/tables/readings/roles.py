"""Which column of a log holds what."""

import re

from models.errors import InputError, shown, suggestion
from models.formats.tables.numbers import is_number
from models.formats.tables.readings.columns import Column, is_date
from models.formats.tables.readings.events import is_ticked, meaning
from models.formats.tables.readings.header_row import MISSING, likely_role, role
from models.formats.tables.readings.records import Columns
from models.formats.tables.sheet import Sheet, column_letters, folded, without_unit
from models.formats.tables.units import words

_NOTES = re.compile(
    r"\b(notes?|comments?|remarks?|status|activity|description|event|action|bemerkung)\b|备注"
)
_TIME_OF_DAY = re.compile("(start|end|check|reading|log)?time(of(day|reading|check))?|clock|(uhr)?zeit|时间|")
_PART_OF_DATE = re.compile("(day|week|month|year)(no|number)?")
_CLOCK_TIME = re.compile(r"(?i)\d\d?:\d\d(:\d\d)? ?([ap]m)?")


class Roles:
    """`one` maps a role to its column. `paths` are the columns of a table that has a path in each."""

    def __init__(self, sheet: Sheet, named: Columns) -> None:
        self._sheet, self._named, self._headers = sheet, named, sheet.header.texts()
        self._columns = [Column(sheet, index) for index in range(len(self._headers))]
        self.one: dict[str, Column] = {}
        self.units, self.notes, self.paths = list[Column](), list[Column](), list[Column]()
        self.ignored = [self._flagged("ignore", name) for name in named.ignore]
        self._take_flags()
        self._find_date()
        if "time" not in self.one:
            self._find_time()
        self._find_usual_headers()
        self.notes = [column for column in self.free if self._holds_notes(column)]
        if not {"before", "after"} <= self.one.keys():
            if "time" not in self.one:
                raise self._no_time()
            if "wear" not in self.one and not self.paths:
                self._find_wear()

    @property
    def free(self) -> list[Column]:
        taken = {*self.one.values(), *self.units, *self.notes, *self.paths, *self.ignored}
        return [column for column in self._columns if column not in taken]

    def _called(self, name: str) -> list[Column]:
        return (
            [c for c in self._columns if c.header == name]
            or [
                c for c in self._columns if folded(name) in (folded(c.header), folded(without_unit(c.header)))
            ]
            or [c for c in self._columns if name == column_letters(c.index)]
        )

    def _flagged(self, flag: str, name: str) -> Column:
        if len(matches := self._called(name)) != 1:
            problem = f"{'several columns are' if matches else 'no column is'} called {shown(name)}"
            raise InputError(f"{self._sheet.source}: --{flag}: {problem}. {suggestion(name, self._headers)}")
        return matches[0]

    def _take_flags(self) -> None:
        named = self._named
        if named.wear is not None and not self._called(named.wear):
            start = words(named.wear)
            self.paths = [column for column in self._columns if words(column.header)[: len(start)] == start]
        for flag in ("machine", "time", "wear", "event"):
            if (name := getattr(named, flag)) is not None and not (flag == "wear" and self.paths):
                self.one[flag] = self._flagged(flag, name)
        if named.unit is not None:
            names = [named.unit] if self._called(named.unit) else named.unit.split(",")
            self.units = [self._flagged("unit", name.strip()) for name in names]
        taken = [*self.one.values(), *self.units, *self.ignored]
        if len(set(taken)) < len(taken):
            raise InputError(f"{self._sheet.source}: one column is named for two purposes. Name another.")

    def _find_date(self) -> None:
        dates = [column for column in self.free if column.is_dated]
        if "time" in self.one and self.one["time"].is_dated:
            dates = [self.one["time"]]
        self._dates = [c for c in dates if len(words(c.header)) < 2 and c.names_a_date] or dates
        if len(self._dates) == 1:
            self.one["date"] = self._dates[0]
            if is_date(self._sheet.header, self._dates[0].index):
                raise self._no_header()
            for c in self.free:
                if (
                    c.sample
                    and all(map(_CLOCK_TIME.fullmatch, c.sample))
                    and _TIME_OF_DAY.fullmatch(folded(c.header))
                ):
                    self.one["time of day"] = c

    def _find_time(self) -> None:
        """Working time comes before the date, which then only puts the rows in order."""
        free = [column for column in self.free if column.sample and not column.is_dated]
        free = [c for c in free if not (self._dates and _PART_OF_DATE.fullmatch(folded(c.header)))]
        meters = [column for column in free if role(column.header) == "time"] or [
            column
            for column in free
            if (likely_role(column.header) == "time" or column.names_a_date)
            and column.mostly(lambda text: text[0].isdigit())
        ]
        if meters or self._dates:
            time = self.one["time"] = _only(meters or self._dates, "time")
            if not self._dates and "date" in words(time.header):
                raise InputError(
                    f"{time.place}: these are not known as dates. Write them as 2027-01-11; or, if they are "
                    "working times, name the column with --time."
                )

    def _find_usual_headers(self) -> None:
        for what in ("machine", "unit", "wear", "before", "after", "event"):
            found = [column for column in self.free if role(column.header) == what]
            if what in ("before", "after"):
                found = found or [column for column in self.free if likely_role(column.header) == what]
            if what == "wear":
                found = [column for column in found if not column.is_index]
                if len(found) > 1 and self._named.wide:
                    continue
            if found and getattr(self._named, what, None) is None:
                if what == "unit":
                    self.units = [_only(found, what)]
                else:
                    self.one[what] = _only(found, what)

    def _holds_notes(self, column: Column) -> bool:
        texts, taught, rows = set(column.texts.values()), self._named.means or {}, self._sheet.rows
        if any(meaning(column.header, taught) or ()) and is_ticked(texts):
            return True
        if column.holds_numbers or column.is_dated:
            return False
        if _NOTES.search(" ".join(words(column.header))) or 2 * len(self._sheet.filled(column.index)) < len(
            rows
        ):
            return texts != {""}
        # A column of shifts, AM and PM, has words that are not events.
        events = [meaning(text, taught) for text in texts]
        return None not in events and any(event and event[0] for event in events)

    def _find_wear(self) -> None:
        found = [c for c in self.free if c.holds_numbers and not c.is_index and self._varies(c)]
        if self._named.wide is None:
            found = [column for column in found if likely_role(column.header) == "wear"] or found
        if not found:
            raise InputError(
                f"{self._sheet.source}: which of {shown(self._headers)} is the wear? Name it with --wear."
            )
        if len(found) == 1 and self._named.wide is None:
            self.one["wear"] = found[0]
        else:
            self.paths = found

    def _varies(self, column: Column) -> bool:
        """Unlike a load or setting, which stays the same along each path."""
        keys = [*self.units, *filter(None, [self.one.get("machine")])]
        filled = self._sheet.filled(column.index)
        values = {(tuple(row.cell(key.index) for key in keys), row.cell(column.index)) for row in filled}
        paths = len({path for path, _ in values})
        return len(values) > paths or 1 < len(filled) == paths

    def _no_header(self) -> InputError:
        return InputError(
            f"{self._sheet.source}, row {self._sheet.header.number}: this is no header. {MISSING}"
        )

    def _no_time(self) -> InputError:
        sheet, headers = self._sheet, self._headers
        if role(headers[0]) and any(map(is_number, headers)):
            return InputError(
                f"{sheet.source}, row {sheet.header.number}: a header of times has other text or a gap "
                "in it. Give every column a time, or name the column of times with --time."
            )
        if any(is_number(text) or is_date(sheet.header, index) for index, text in enumerate(headers)):
            return self._no_header()
        return InputError(
            f"{sheet.source}: none of {shown(headers)} is known as the working time. Name it with --time."
        )


def _only(columns: list[Column], what: str) -> Column:
    first, *others = columns
    if others:
        fix = f"Choose with --{what}" if what in Columns._fields else "Keep one"
        raise InputError(f"{others[0].place}: this and {shown(first.title)} could both be the {what}. {fix}.")
    return first
