"""The tables of changeovers, shifts, closed days and pinned lots.

Each reader fills `cells` with the cell of every value, by its location in the table's part of the document.
"""

import re
from collections.abc import Iterator
from typing import Any

from models.errors import Problems, shown, warn
from models.formats.tables import layout
from models.formats.tables.columns import find_columns
from models.formats.tables.dates import Dates, time_of_day, weekdays
from models.formats.tables.headers import take_units
from models.formats.tables.numbers import is_number
from models.formats.tables.orders import Spots
from models.formats.tables.sheet import Row, Sheet, folded, without_unit
from models.formats.tables.times import TimeScale
from models.formats.tables.units import parse_unit, split_unit
from models.instance import ANY

# A row, its columns of the machine and of the family before, the family after, and the column of the time.
_Entry = tuple[Row, int | None, int, str, int]


def read_shifts(sheet: Sheet, cells: Spots) -> dict[str, list[str]] | None:
    columns = find_columns(sheet, layout.SHIFTS, ("days", "from", "to"))
    return shifts_in(sheet, sheet.rows, columns, cells) or None


def shifts_in(sheet: Sheet, rows: list[Row], columns: dict[str, int], cells: Spots) -> dict[str, list[str]]:
    shifts: dict[str, list[str]] = {}
    problems = Problems()
    for row in rows:
        with problems.noted():
            shift = "-".join(time_of_day(sheet, row, columns[end]) for end in ("from", "to"))
            for day in weekdays(sheet, row, columns["days"]):
                cells[day, len(shifts.setdefault(day, []))] = (row, columns["from"])
                shifts[day].append(shift)
    problems.refuse()
    return shifts


def read_closed(sheet: Sheet, cells: Spots) -> list[str]:
    column = find_columns(sheet, layout.CLOSED, ["date"])["date"]
    dates = Dates(sheet, [column])
    cells.update({(index,): (row, column) for index, row in enumerate(sheet.rows)})
    return [dates.date(row, column) for row in sheet.rows]


def read_pinned(sheet: Sheet, cells: Spots) -> list[dict[str, Any]]:
    columns = find_columns(sheet, layout.PINNED, ["lot"])
    pins = []
    for index, row in enumerate(sheet.rows):
        cells.update({(index, field): (row, column) for field, column in columns.items()})
        text = sheet.text(row, columns["sublots"]) if "sublots" in columns else ""
        sizes = None if text.casefold() in ("", layout.FREE_SUBLOTS) else re.split(r"[+,;/\s]+", text)
        pins.append({"lot": sheet.filled_text(row, columns["lot"]), "sublots": sizes})
    return pins


def read_changeovers(sheet: Sheet, cells: Spots, scale: TimeScale) -> dict[str, Any] | None:
    """A matrix, or a list with a row for each pair."""
    is_list = any(
        {"from", "to"} <= {key for text in sheet.titles(row) for key in layout.CHANGEOVER_LIST.matches(text)}
        for row in sheet.rows[:50]
    ) and not any(layout.CORNER in row.texts() for row in sheet.rows[:50])
    tables: dict[str, Any] = {}
    entries, problems = list(_listed(sheet) if is_list else _matrix(sheet)), Problems()
    scale.settle(sheet, dict.fromkeys(entry[-1] for entry in entries))
    for row, owner, before_column, after, column in entries:
        if row.text(column).casefold() in ("", *layout.SKIP_MARKS):
            continue
        with problems.noted():
            machine = ANY if owner is None else sheet.filled_text(row, owner, ", with * for all")
            before = sheet.filled_text(row, before_column)
            times = tables.setdefault(machine, {}).setdefault(before, {})
            if after in times:
                raise sheet.fault(
                    row, column, f"a second time from {shown(before)} to {shown(after)}. Keep one."
                )
            times[after] = scale.time(sheet, row, column)
            cells.setdefault((machine,), (row, owner or 0))
            cells[machine, before, after] = (row, column)
    problems.refuse()
    return tables or None


def _listed(sheet: Sheet) -> Iterator[_Entry]:
    columns = find_columns(sheet, layout.CHANGEOVER_LIST, ("from", "to", "time"))
    sheet.learn_decimal_mark([columns["time"]])
    for row in sheet.rows:
        after = sheet.filled_text(row, columns["to"])
        yield row, columns.get("machine"), columns["from"], after, columns["time"]


def _corner(row: Row) -> int | None:
    titles = (re.sub(r"[\W_]", "", folded(without_unit(text))) for text in row.texts())
    return next((n for n, title in enumerate(titles) if title in ("fromto", "from", "beforeafter")), None)


def _matrix(sheet: Sheet) -> Iterator[_Entry]:
    top = sheet.rows[:50]
    sheet.take_header(
        lambda row: 2 if _corner(row) is not None else row.cell(0) == "" and len(row.cells) > 2,
        f"{layout.CORNER}, and then each family",
    )
    if (corner := _corner(sheet.header)) is None:
        corner = 0
        warn(
            f"{sheet.source}: rows are taken as the family before. If so, put {layout.CORNER} in the corner."
        )
    machine, columns = None, []
    for column, title in enumerate(sheet.header.texts()):
        filled = [row.text(column) for row in sheet.filled(column)]
        has_times = any(map(is_number, filled))
        if column == corner:
            continue
        # A family may be called "machine" too, but its column holds times.
        if machine is None and folded(title) == "machine" and (column < corner or not has_times):
            machine = column
        elif folded(title) in ("note", "notes", "remarks", "comment") and not has_times:
            warn(f"{sheet.heading(column)}: this column is not used.")
        elif filled:
            columns.append(column)
    sheet.learn_decimal_mark(columns)
    families = [sheet.filled_text(sheet.header, column) for column in columns]
    take_units(sheet, [row for row in top if row.number < sheet.header.number], columns)
    in_name = split_unit(sheet.name)[1]
    in_corner = split_unit(sheet.header.texts()[corner])[1]
    sheet.usual_unit = in_corner or sheet.usual_unit or (in_name if parse_unit(in_name) else "")
    befores = {row.text(corner) for row in sheet.filled(corner)}
    for index, (name, unit) in enumerate(map(split_unit, families)):
        if name in befores and families[index] not in befores and parse_unit(unit):
            families[index], sheet.units[columns[index]] = name, unit
    for row in sheet.rows:
        for family, column in zip(families, columns, strict=True):
            yield row, machine, corner, family, column
