"""Which column of a log holds what."""

import re
from dataclasses import dataclass, field

from models.errors import InputError, shown, suggestion
from models.formats.tables.numbers import is_number
from models.formats.tables.readings.cells import holds_numbers, is_date, mostly, sample, written
from models.formats.tables.readings.events import is_ticked, meaning
from models.formats.tables.readings.headers import MISSING, likely_role, role
from models.formats.tables.readings.records import Columns
from models.formats.tables.readings.times import holds_clock_times, is_dated, names_a_date
from models.formats.tables.readings.units import words
from models.formats.tables.sheet import Sheet, column_letters, folded, without_unit

_NOTES = re.compile(
    r"\b(notes?|comments?|remarks?|status|activity|description|event|action|bemerkung)\b|备注"
)
_TIME_OF_DAY = re.compile("(start|end|check|reading|log)?time(of(day|reading|check))?|clock|(uhr)?zeit|时间|")
_PART_OF_DATE = re.compile("(day|week|month|year)(no|number)?")
_INDEX = re.compile(r"|unnamed\d*|index|no|nr|n|#|row|line|(record|entry|reading|obs|observation)(id|no|#)?")


@dataclass
class Roles:
    """`one` maps a role to its column. `paths` are the columns of a table that has a path in each."""

    one: dict[str, int] = field(default_factory=dict)
    units: list[int] = field(default_factory=list)
    notes: list[int] = field(default_factory=list)
    paths: list[int] = field(default_factory=list)
    ignored: list[int] = field(default_factory=list)

    def free(self, sheet: Sheet) -> list[int]:
        taken = {*self.one.values(), *self.units, *self.notes, *self.paths, *self.ignored}
        return [column for column in range(len(sheet.header.cells)) if column not in taken]


def title(sheet: Sheet, column: int) -> str:
    """What a flag would call the column."""
    return sheet.header.texts()[column] or column_letters(column)


def is_index(sheet: Sheet, column: int) -> bool:
    texts = [written(row, column) for row in sheet.rows]
    unique = len(set(texts)) == len(texts) and all(text.isdecimal() for text in texts)
    return unique and bool(_INDEX.fullmatch(folded(sheet.header.texts()[column])))


def stem(header: str) -> str:
    """A title without what numbers it: "Flank Edge 2" is "Flank Edge"."""
    return " ".join(re.sub(r"\d+|\b[A-Za-z]\b|#", "", without_unit(header).replace("_", " ")).split())


def _called(sheet: Sheet, name: str) -> list[int]:
    headers = sheet.header.texts()
    return (
        [i for i, text in enumerate(headers) if text == name]
        or [i for i, text in enumerate(headers) if folded(name) in (folded(text), folded(without_unit(text)))]
        or [i for i in range(len(headers)) if name == column_letters(i)]
    )


def _named(sheet: Sheet, flag: str, name: str) -> int:
    if len(matches := _called(sheet, name)) != 1:
        problem = "several columns are" if matches else "no column is"
        raise InputError(
            f"{sheet.source}: --{flag}: {problem} called {shown(name)}. "
            f"{suggestion(name, sheet.header.texts())}"
        )
    return matches[0]


def _given(sheet: Sheet, named: Columns) -> Roles:
    roles = Roles(ignored=[_named(sheet, "ignore", name) for name in named.ignore])
    if named.wear is not None and not _called(sheet, named.wear):
        start = words(named.wear)
        roles.paths = [i for i, text in enumerate(sheet.header.texts()) if words(text)[: len(start)] == start]
    for flag in ("machine", "time", "wear", "event"):
        if (name := getattr(named, flag)) is not None and not (flag == "wear" and roles.paths):
            roles.one[flag] = _named(sheet, flag, name)
    if named.unit is not None:
        names = [named.unit] if _called(sheet, named.unit) else named.unit.split(",")
        roles.units = [_named(sheet, "unit", name.strip()) for name in names]
    taken = [*roles.one.values(), *roles.units, *roles.ignored]
    if len(set(taken)) < len(taken):
        raise InputError(f"{sheet.source}: one column is named for two purposes. Name another.")
    return roles


def _only(sheet: Sheet, columns: list[int], what: str) -> int:
    if len(columns) > 1:
        fix = f"Choose with --{what}" if what in Columns._fields else "Keep one"
        raise InputError(
            f"{sheet.place(sheet.header, columns[1])}: this and {shown(title(sheet, columns[0]))} "
            f"could both be the {what}. {fix}."
        )
    return columns[0]


def find_roles(sheet: Sheet, named: Columns) -> Roles:
    headers, roles = sheet.header.texts(), _given(sheet, named)
    _find_clocks(sheet, roles)
    for what in ("machine", "unit", "wear", "before", "after", "event"):
        found = [column for column in roles.free(sheet) if role(headers[column]) == what]
        if what in ("before", "after"):
            found = found or [c for c in roles.free(sheet) if likely_role(headers[c]) == what]
        if what == "wear":
            found = [column for column in found if not is_index(sheet, column)]
            if len(found) > 1 and named.wide:
                continue
        if found and getattr(named, what, None) is None:
            if what == "unit":
                roles.units = [_only(sheet, found, what)]
            else:
                roles.one[what] = _only(sheet, found, what)
    roles.notes = [column for column in roles.free(sheet) if _holds_notes(sheet, column, named)]
    in_row = {"before", "after"} <= roles.one.keys()
    if "time" not in roles.one and not in_row:
        if role(headers[0]) and any(map(is_number, headers)):
            raise InputError(
                f"{sheet.source}, row {sheet.header.number}: a header of times has other text or a gap "
                "in it. Give every column a time, or name the column of times with --time."
            )
        if any(is_number(text) or is_date(sheet.header, column) for column, text in enumerate(headers)):
            raise InputError(f"{sheet.source}, row {sheet.header.number}: this is no header. {MISSING}")
        raise InputError(
            f"{sheet.source}: none of {shown(headers)} is known as the working time. Name it with --time."
        )
    if "wear" not in roles.one and not in_row and not roles.paths:
        others = varying_columns(sheet, roles)
        likely = [column for column in others if likely_role(headers[column]) == "wear"]
        if named.wide is None:
            others = likely or others
        if len(others) == 1 and named.wide is None:
            roles.one["wear"] = others[0]
        elif others:
            roles.paths = others
        else:
            raise InputError(f"{sheet.source}: which of {shown(headers)} is the wear? Name it with --wear.")
    return roles


def _find_clocks(sheet: Sheet, roles: Roles) -> None:
    """Working time comes before the date, which then only puts the rows in order."""
    headers, one = sheet.header.texts(), roles.one
    dates = [column for column in roles.free(sheet) if is_dated(sheet, column)]
    if "time" in one and is_dated(sheet, one["time"]):
        dates = [one["time"]]
    plain = [column for column in dates if len(words(headers[column])) < 2 and names_a_date(headers[column])]
    dates = plain or dates
    if len(dates) == 1:
        one["date"] = dates[0]
        if is_date(sheet.header, dates[0]):
            raise InputError(f"{sheet.source}, row {sheet.header.number}: this is no header. {MISSING}")
        for column in roles.free(sheet):
            if holds_clock_times(sheet, column) and _TIME_OF_DAY.fullmatch(folded(headers[column])):
                one["time of day"] = column
    if "time" not in one:
        free = [
            column
            for column in roles.free(sheet)
            if sample(sheet.rows, column) and not is_dated(sheet, column)
        ]
        free = [c for c in free if not (dates and _PART_OF_DATE.fullmatch(folded(headers[c])))]
        meters = [column for column in free if role(headers[column]) == "time"] or [
            column
            for column in free
            if (likely_role(headers[column]) == "time" or names_a_date(headers[column]))
            and mostly(sheet.rows, column, lambda text: text[0].isdigit())
        ]
        if meters or dates:
            one["time"] = _only(sheet, meters or dates, "time")
            if not dates and "date" in words(headers[one["time"]]):
                raise InputError(
                    f"{sheet.place(sheet.header, one['time'])}: these are not known as dates. Write them as "
                    "2027-01-11; or, if they are working times, name the column with --time."
                )


def _holds_notes(sheet: Sheet, column: int, named: Columns) -> bool:
    header, taught = sheet.header.texts()[column], named.means or {}
    texts = {written(row, column) for row in sheet.rows}
    if any(meaning(header, taught) or ()) and is_ticked(texts):
        return True
    if holds_numbers(sheet.rows, column) or is_dated(sheet, column):
        return False
    if _NOTES.search(" ".join(words(header))) or 2 * sum(row.cell(column) == "" for row in sheet.rows) > len(
        sheet.rows
    ):
        return texts != {""}
    # A column of shifts, AM and PM, has words that are not events.
    events = [meaning(text, taught) for text in texts]
    return None not in events and any(event and event[0] for event in events)


def varying_columns(sheet: Sheet, roles: Roles) -> list[int]:
    """Numeric columns without a role, except a load or setting that stays the same along each path."""
    found = []
    keys = [*roles.units, *([roles.one["machine"]] if "machine" in roles.one else [])]
    for column in roles.free(sheet):
        if holds_numbers(sheet.rows, column) and not is_index(sheet, column):
            filled = [row for row in sheet.rows if row.cell(column) != ""]
            paths = [tuple(row.cell(key) for key in keys) for row in filled]
            values = set(zip(paths, (row.cell(column) for row in filled), strict=True))
            if len(values) > len(set(paths)) or 1 < len(filled) == len(set(paths)):
                found.append(column)
    return found
