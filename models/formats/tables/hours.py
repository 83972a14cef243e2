"""The tables of who works when: crews, and each machine's or crew's shifts, overtime and downtime."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Any

from models.errors import InputError, Problems, shown, suggestion, warn
from models.formats.tables import plant_layout
from models.formats.tables.columns import Vocabulary, find_columns, refuse_spare_columns
from models.formats.tables.dates import Dates
from models.formats.tables.moments import read_moments
from models.formats.tables.orders import Spots
from models.formats.tables.reader import ADD_A_CALENDAR, Reader, hourly_cost
from models.formats.tables.sheet import Row, Sheet, name_among
from models.formats.tables.shifts import MORE_COLUMNS, ShiftTable
from models.formats.tables.units import plain
from models.formats.validation import Location
from models.parts import ANY

_CALENDAR = ("calendar",)
_ENDS = ("from", "to")
_NAMES = ("name", "work_centre")
_SHIFTS = plant_layout.SHIFTS | MORE_COLUMNS


def refuse_hours(sheet: Sheet, columns: dict[Location, int]) -> None:
    """In a table of machines or crews."""
    advice = "Hours go in the tables shifts, overtime and downtime, with a column machine or crew"
    refuse_spare_columns(sheet, columns, "shifts?|overtime|downtime", advice)


def read_crews(reader: Reader, sheet: Sheet) -> None:
    """A crew that the document has already keeps what the table does not say."""
    earlier = {crew["name"]: crew for crew in reader.document.get("crews", ())}
    columns = find_columns(sheet, plant_layout.CREWS, [("name",)], plant_layout.labels_in(sheet))
    refuse_hours(sheet, columns)
    reader.read("crews", sheet, columns, [("name",)])
    listed = [earlier.pop(crew["name"], {}) | crew for crew in reader.document["crews"]]
    reader.document["crews"] = [*listed, *earlier.values()]


def names_workers(reader: Reader, sheet: Sheet, is_plant: bool) -> bool:
    """Whether a table of shifts is by machine or crew. On a line, a column of crews holds only labels."""
    titles = (title for row in sheet.rows[:50] for title in sheet.titles(row))
    keys = {key for title in titles for key in plant_layout.SHIFTS.candidates(title)}
    return (is_plant and not keys.isdisjoint(("machine", "crew"))) or bool(_machine_titles(reader, sheet))


def _machine_titles(reader: Reader, sheet: Sheet) -> list[str]:
    """Of the columns of a table of shifts that name machines, under whatever header."""
    names = {plain(own[key]) for own in reader.document["machines"] for key in _NAMES if own.get(key)}
    trial, titles = replace(sheet, units={}), []
    with suppress(InputError):
        trial.take_header(lambda row: sum(bool(_SHIFTS.candidates(text)) for text in sheet.titles(row)), "")
        for column, title in enumerate(sheet.titles(trial.header)):
            keys = _SHIFTS.candidates(title)
            named = names & {plain(name) for row in trial.rows for name in _listed(row.text(column), names)}
            # Shifts and teams are called 1 or A too.
            if title and named and (keys == ["machine"] or not (keys or max(map(len, named)) < 2)):
                titles.append(title)
    return titles


def _listed(text: str, names: Collection[str]) -> list[str]:
    return [text] if name_among(text, names) else re.split(r"\s*[,;]\s*", text)


def read_hours(reader: Reader, field: str, sheet: Sheet) -> None:
    """The table replaces this `field` of those whom it names."""
    if field == "shifts":
        titles = _machine_titles(reader, sheet)
        unknown = [title for title in titles if not _SHIFTS.candidates(title)]
        spellings = {"machine": ["machine", *unknown[:1]]} if unknown == titles else {}
        table = ShiftTable(sheet, plant_layout.SHIFTS | Vocabulary(spellings))
        columns = table.columns
    else:
        vocabulary = plant_layout.OVERTIME if field == "overtime" else plant_layout.PERIODS
        columns = find_columns(sheet, vocabulary, _ENDS)
        advice = "Give each period as from and to, each with its date and time in one cell"
        refuse_spare_columns(sheet, columns, "dates?|days?|times?|hours?|duration", advice)
    if sheet.rows and field != "downtime" and "calendar" not in reader.document:
        raise InputError(f"{sheet.source}: these hours need a calendar. {ADD_A_CALENDAR}")
    sheet.note_hidden()
    if field == "shifts":
        _read_shifts(reader, sheet, table, titles)
        return
    periods = _periods(reader, sheet, columns)
    for owner, rows in _by_owner(reader, sheet, sheet.rows, columns, field).items():
        cells: Spots = {(n, key): (row, columns[key]) for n, row in enumerate(rows) for key in columns}
        cells[()] = (rows[0], columns["from"])
        _put(reader, (*owner, field), [periods[row.number] for row in rows], sheet, cells)


def _record(reader: Reader, owner: Location) -> Any:
    return reader.document["calendar"] if owner == _CALENDAR else reader.document[owner[0]][owner[1]]


def _put(reader: Reader, key: Location, value: Any, sheet: Sheet, cells: Spots) -> None:
    _record(reader, key[:-1])[key[-1]] = value
    reader.origins |= {(*key, *inner): (sheet, *cell) for inner, cell in cells.items()}


def _read_shifts(reader: Reader, sheet: Sheet, table: ShiftTable, titles: list[str]) -> None:
    """The rows at the top that name nobody are everybody's. Further down they might continue a name."""
    naming = [at for at, title in enumerate(sheet.titles(sheet.header)) if title in titles]
    naming += (table.columns[kind] for kind in ("machine", "crew") if kind in table.columns)
    shared = list(takewhile(lambda row: all(row.cell(at) == "" for at in naming), sheet.rows))
    by_owner = _by_owner(reader, sheet, sheet.rows[len(shared) :], table.columns, "shifts")
    if usual := shared + by_owner.pop(_CALENDAR, []):
        _put_shifts(reader, _CALENDAR, sheet, table, usual)
    for owner, rows in by_owner.items():
        if not table.has_work(rows):
            rows = usual + rows
        elif shared:
            adds = not table.overlap(rows, shared)
            rows, name = shared * adds + rows, shown(_record(reader, owner)["name"])
            how = "as well as" if adds else "in place of"
            warn(f"{sheet.source}: {name} works its own rows {how} those that name nobody.")
        _put_shifts(reader, owner, sheet, table, rows)
    machines = reader.document["machines"]
    tireless = [own["name"] for own in machines if not (own.get("shifts") or own.get("outside"))]
    if tireless and len(tireless) < len(machines) and not reader.document["calendar"].get("shifts"):
        warn(f"{sheet.source}: {shown(tireless)} have no shifts, and so never pause. Add rows for {ANY}.")


def _put_shifts(reader: Reader, owner: Location, sheet: Sheet, table: ShiftTable, rows: list[Row]) -> None:
    cells: Spots = {(): (rows[0], table.columns.get("from", 0))}
    week = table.week(rows, cells)
    _put(reader, (*owner, "shifts"), week, sheet, cells | {key[:1]: cell for key, cell in cells.items()})


def _periods(reader: Reader, sheet: Sheet, columns: dict[str, int]) -> dict[int, dict[str, Any]]:
    """By row number."""
    ends, problems = [columns[end] for end in _ENDS], Problems()
    for row in sheet.rows:
        for column in (column for column in ends if row.cell(column) == ""):
            with problems.noted():
                sheet.filled_text(row, column)
    problems.refuse()
    sheet.learn_decimal_mark([columns[key] for key in (*_ENDS, "cost") if key in columns])
    reader.settle(sheet, [column for column in ends if column in sheet.units])
    dates = Dates(sheet, ends, reader.start)
    begins, stops = (read_moments(sheet, column, dates, reader.scale) for column in ends)
    periods: dict[int, dict[str, Any]] = {
        row.number: {"from": a, "to": b} for row, a, b in zip(sheet.rows, begins, stops, strict=True)
    }
    for row in sheet.rows if "cost" in columns else ():
        periods[row.number]["cost"] = hourly_cost(sheet, row, columns["cost"])
    return periods


def _by_owner(
    reader: Reader, sheet: Sheet, listed: list[Row], columns: dict[str, int], field: str
) -> dict[Location, list[Row]]:
    """By the place in the document of a machine, a crew or the calendar."""
    machines, crews = reader.document["machines"], reader.document.get("crews", ())
    known: dict[str, dict[str, list[Location]]] = {
        "machine": {} if field == "downtime" else {ANY: [_CALENDAR]},
        "crew": {crew["name"]: [("crews", index)] for index, crew in enumerate(crews)},
    }
    for k, machine in enumerate(machines):
        if centre := machine.get("work_centre"):
            known["machine"].setdefault(centre, []).append(("machines", k))
    known["machine"] |= {machine["name"]: [("machines", k)] for k, machine in enumerate(machines)}
    if not (kinds := [kind for kind in known if kind in columns]):
        if field == "downtime":
            raise sheet.fault(sheet.header, 0, "the column 'machine' or 'crew' is missing. Add it.")
        return {_CALENDAR: listed} if listed else {}
    rows: dict[Location, list[Row]] = {}
    problems = Problems()
    for row in listed:
        with problems.noted():
            named = {kind: text for kind in kinds if (text := sheet.text(row, columns[kind]))}
            if not named:
                fix = "Name a machine or a crew" + f", or write {ANY} for all" * (field != "downtime")
                fix += " who have no rows of their own" * (field == "shifts")
                raise sheet.fault(row, columns[kinds[0]], f"the cell is empty. {fix}.")
            pairs = [(kind, name) for kind, text in named.items() for name in _listed(text, known[kind])]
            for kind, name in pairs:
                owners = known[kind].get(name_among(name, known[kind]) or "")
                if not owners:
                    fix = suggestion(name, known[kind]) if known[kind] else "Add it to crews."
                    raise sheet.fault(row, columns[kind], f"{shown(name)} is not a {kind}. {fix}")
                for owner in owners:
                    rows.setdefault(owner, []).append(row)
    problems.refuse()
    return rows
