"""The tables of who works when: crews, and each machine's or crew's shifts, overtime and downtime."""

from typing import Any

from models.errors import InputError, Problems, shown, suggestion
from models.formats.tables import plant_layout
from models.formats.tables.columns import find_columns, refuse_spare_columns
from models.formats.tables.dates import Dates
from models.formats.tables.moments import read_moments
from models.formats.tables.orders import Spots
from models.formats.tables.reader import ADD_A_CALENDAR, Reader
from models.formats.tables.sheet import Row, Sheet, name_among
from models.formats.tables.shop import shifts_in
from models.formats.validation import Location
from models.parts import ANY

_CALENDAR = ("calendar",)
_ENDS = ("from", "to")


def refuse_hours(sheet: Sheet, columns: dict[Location, int]) -> None:
    """In a table of machines or crews."""
    advice = "Hours go in the tables shifts, overtime and downtime, with a column machine or crew"
    refuse_spare_columns(sheet, columns, "shifts?|overtime|downtime", advice)


def read_crews(reader: Reader, sheet: Sheet) -> None:
    """A crew that the document has already keeps what the table does not say."""
    earlier = {crew["name"]: crew for crew in reader.document.get("crews", ())}
    columns = find_columns(sheet, plant_layout.CREWS, [("name",)])
    refuse_hours(sheet, columns)
    reader.read("crews", sheet, columns, [("name",)])
    listed = [earlier.pop(crew["name"], {}) | crew for crew in reader.document["crews"]]
    reader.document["crews"] = [*listed, *earlier.values()]


def names_workers(sheet: Sheet) -> bool:
    """Whether a table of shifts has a column for machines or crews."""
    titles = (title for row in sheet.rows[:50] for title in sheet.titles(row))
    return any(
        key in ("machine", "crew") for title in titles for key in plant_layout.SHIFTS.candidates(title)
    )


def read_hours(reader: Reader, field: str, sheet: Sheet) -> None:
    """The table replaces this `field` of those whom it names."""
    if field == "shifts":
        columns = find_columns(sheet, plant_layout.SHIFTS, ("days", *_ENDS))
    else:
        columns = find_columns(sheet, plant_layout.PERIODS, _ENDS)
        advice = "Give each period as from and to, each with its date and time in one cell"
        refuse_spare_columns(sheet, columns, "dates?|days?|times?|hours?|duration", advice)
    if sheet.rows and field != "downtime" and "calendar" not in reader.document:
        raise InputError(f"{sheet.source}: these hours need a calendar. {ADD_A_CALENDAR}")
    sheet.note_hidden()
    periods = {} if field == "shifts" else _periods(reader, sheet, columns)
    for owner, rows in _by_owner(reader, sheet, columns, field).items():
        cells: Spots = {(): (rows[0], columns["from"])}
        if field == "shifts":
            value: Any = shifts_in(sheet, rows, columns, cells)
            cells |= {key[:1]: cell for key, cell in cells.items() if key}
        else:
            value = [periods[row.number] for row in rows]
            cells |= {(n, end): (row, columns[end]) for n, row in enumerate(rows) for end in _ENDS}
        group = reader.document[owner[0]]
        (group if owner == _CALENDAR else group[owner[1]])[field] = value
        reader.origins |= {(*owner, field, *key): (sheet, *cell) for key, cell in cells.items()}


def _periods(reader: Reader, sheet: Sheet, columns: dict[str, int]) -> dict[int, dict[str, Any]]:
    """By row number."""
    ends, problems = [columns[end] for end in _ENDS], Problems()
    for row in sheet.rows:
        for column in (column for column in ends if row.cell(column) == ""):
            with problems.noted():
                sheet.filled_text(row, column)
    problems.refuse()
    sheet.learn_decimal_mark(ends)
    reader.settle(sheet, [column for column in ends if column in sheet.units])
    dates = Dates(sheet, ends, reader.start)
    begins, stops = (read_moments(sheet, column, dates, reader.scale) for column in ends)
    return {row.number: {"from": a, "to": b} for row, a, b in zip(sheet.rows, begins, stops, strict=True)}


def _by_owner(reader: Reader, sheet: Sheet, columns: dict[str, int], field: str) -> dict[Location, list[Row]]:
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
        return {_CALENDAR: sheet.rows} if sheet.rows else {}
    rows: dict[Location, list[Row]] = {}
    problems = Problems()
    for row in sheet.rows:
        with problems.noted():
            named = {kind: text for kind in kinds if (text := sheet.text(row, columns[kind]))}
            if not named:
                fix = "Name a machine or a crew" + f", or write {ANY} for all" * (field != "downtime")
                raise sheet.fault(row, columns[kinds[0]], f"the cell is empty. {fix}.")
            for kind, name in named.items():
                owners = known[kind].get(name_among(name, known[kind]) or "")
                if not owners:
                    fix = suggestion(name, known[kind]) if known[kind] else "Add it to crews."
                    raise sheet.fault(row, columns[kind], f"{shown(name)} is not a {kind}. {fix}")
                for owner in owners:
                    rows.setdefault(owner, []).append(row)
    problems.refuse()
    return rows
