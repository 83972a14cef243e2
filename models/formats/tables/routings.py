"""Routes as tables hold them: a row for each step and each machine or work centre that can do it."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from models.errors import Problems, shown, suggestion, warn
from models.formats.tables import plant_layout
from models.formats.tables.columns import find_columns, refuse_spare_columns
from models.formats.tables.numbers import is_number
from models.formats.tables.orders import Places
from models.formats.tables.reader import Origin, Reader
from models.formats.tables.sheet import Row, Sheet, as_name, name_among
from models.formats.tables.units import parse_unit
from models.formats.validation import Location

_ROUTING, _LOT, _STEP, _STEP_NAME = ("routing",), ("lot",), ("step",), ("step name",)
_MACHINE, _TIME, _SETUP = ("machine",), ("time",), ("setup",)


class Route(NamedTuple):
    """Its steps as in JSON, and the cell of each value."""

    steps: list[dict[str, Any]]
    origins: dict[Location, Origin]


def routing_columns(sheet: Sheet) -> Places:
    return find_columns(sheet, plant_layout.ROUTINGS, [_MACHINE, _TIME], plant_layout.STEP_NAMES)


def read_routings(reader: Reader, sheet: Sheet) -> dict[str, Route]:
    """Adds the named ones to the document, and returns those that are a lot's own."""
    columns, problems = routing_columns(sheet), Problems()
    refuse_spare_columns(
        sheet, columns, "qty|quantity|base|per", "Put the pieces into the time's header, as in (min/100 pcs)"
    )
    if not (owners := [key for key in (_ROUTING, _LOT) if key in columns]):
        raise sheet.fault(sheet.header, 0, "the column 'routing' is missing. Add it, with a name for each.")
    grouped: dict[tuple[Location, str], list[Row]] = {}
    rows: list[Row] | None = None
    for row in sheet.rows:
        with problems.noted():
            named = [(key, as_name(text)) for key in owners if (text := sheet.text(row, columns[key]))]
            if len(named) > 1:
                raise sheet.fault(
                    row, columns[_LOT], "a step is a routing's or a lot's. Empty one of the two."
                )
            if named:
                rows = grouped.setdefault(named[0], [])
            if rows is None:
                raise sheet.fault(row, columns[owners[0]], "the cell is empty. Fill it in.")
            rows.append(row)
    steps = StepReader(reader, sheet, columns, problems)
    routes = {owner: steps.route(own) for owner, own in grouped.items()}
    problems.refuse()
    shared = {name: route for (key, name), route in routes.items() if key == _ROUTING}
    reader.sources["routings"] = sheet.source
    reader.document["routings"] = reader.document.get("routings", {}) | {
        name: route.steps for name, route in shared.items()
    }
    for name, route in shared.items():
        reader.origins |= {("routings", name, *key): cell for key, cell in route.origins.items()}
    return {name: route for (key, name), route in routes.items() if key == _LOT}


class StepReader:
    """Reads the rows of one sheet as routes. Rows with the same step number are alternatives."""

    def __init__(self, reader: Reader, sheet: Sheet, columns: Places, problems: Problems) -> None:
        self._scale, self._sheet, self._columns, self._problems = reader.scale, sheet, columns, problems
        self._machines: dict[str, list[dict[str, Any]]] = {}
        for machine in reader.document["machines"]:
            for name in dict.fromkeys((machine["name"], machine.get("work_centre", machine["name"]))):
                self._machines.setdefault(name, []).append(machine)
        times = [columns[key] for key in (_TIME, _SETUP) if key in columns]
        sheet.learn_decimal_mark(times)
        reader.settle(sheet, times)
        sheet.note_hidden()

    def route(self, rows: Sequence[Row]) -> Route:
        by_number: dict[int, list[tuple[str, Row]]] = {}
        for row in rows:
            with self._problems.noted():
                if name := self._machine(row):
                    by_number.setdefault(self._number(row), []).append((name, row))
        route = Route([], {(): (self._sheet, rows[0], None)})
        for index, (_, own) in enumerate(sorted(by_number.items())):
            cells: dict[Location, tuple[Row, int]] = {}
            route.steps.append(self._step(own, cells))
            route.origins.update({(index, *key): (self._sheet, *cell) for key, cell in cells.items()})
        return route

    def _number(self, row: Row) -> int:
        if (column := self._columns.get(_STEP)) is None:
            return row.number
        text = self._sheet.filled_text(row, column, ", with the number of the step")
        if is_number(text) and not (number := self._sheet.number(row, column, whole=True) or 0) % 1:
            return int(number)
        if not (found := re.fullmatch(r"[^\W\d]+[ .]*(\d{1,9})", text)):
            fix = "Number the steps, as in 10, 20, 30, and call a column of their names 'step name'."
            raise self._sheet.fault(row, column, f"{shown(text)} is not a step number. {fix}")
        return int(found[1])

    def _machine(self, row: Row) -> str:
        """Empty for one that the user has left out."""
        column = self._columns[_MACHINE]
        if not (text := self._sheet.title(self._sheet.filled_text(row, column))):
            return ""
        if (name := name_among(text, self._machines)) is None:
            message = f"{shown(text)} is not a machine or a work centre. {suggestion(text, self._machines)}"
            raise self._sheet.fault(row, column, message)
        return name

    def _step(self, rows: list[tuple[str, Row]], cells: dict[Location, tuple[Row, int]]) -> dict[str, Any]:
        sheet, columns = self._sheet, self._columns
        step: dict[str, Any] = {"times": {}, "setup": {}}
        cells["times",] = (rows[0][1], columns[_TIME])
        first: dict[str, Row] = {}
        for name, row in rows:
            with self._problems.noted():
                if first.setdefault(name, row) is not row:
                    message = f"row {first[name].number} names {shown(name)} for this step too. Keep one."
                    raise sheet.fault(row, columns[_MACHINE], message)
                if row.cell(columns.get(_STEP_NAME)) != "" and "name" not in step:
                    step["name"] = sheet.text(row, columns[_STEP_NAME])
                    cells["name",] = (row, columns[_STEP_NAME])
                if row.text(columns.get(_SETUP)).casefold() not in ("", *plant_layout.RULED_OUT):
                    step["setup"][name] = self._scale.time(sheet, row, columns[_SETUP])
                    cells["setup", name] = (row, columns[_SETUP])
                if row.cell(columns[_TIME]) != "" or name not in step["setup"]:
                    step["times"][name] = self._time(name, row)
                    cells["times", name] = (row, columns[_TIME])
        timed = {own["name"] for name in step["times"] for own in self._machines[name]}
        for name in step["setup"]:
            if timed and timed.isdisjoint(own["name"] for own in self._machines[name]):
                place = sheet.place(first[name], columns[_TIME])
                warn(f"{place}: {shown(name)} has a setup but no time, so it does not do this step.")
        return step

    def _time(self, name: str, row: Row) -> float | None:
        sheet, column = self._sheet, self._columns[_TIME]
        if row.cell(column) == "":
            sheet.filled_text(row, column, f", with {plant_layout.RULED_OUT[0]} if it cannot do the step")
        if row.text(column).casefold() in plant_layout.RULED_OUT:
            return None
        time, unit = self._scale.time(sheet, row, column, per_piece=True), parse_unit(sheet.unit(row, column))
        in_bulk = any(own.get("outside") or own.get("load", 1) > 1 for own in self._machines[name])
        if time and in_bulk and unit and unit.pieces:
            warn(
                f"{sheet.heading(column)}: this is per piece, but the times of {shown(name)} are read as "
                "those of a whole load, or of a supplier's whole delivery."
            )
        return time
