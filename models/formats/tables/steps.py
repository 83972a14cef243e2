"""A route as tables hold it: a row for each step and each machine or work centre that can do it."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from models.errors import Problems, shown, suggestion, warn
from models.formats.tables import layout, plant_layout
from models.formats.tables.export_layout import (
    BASE,
    MACHINE,
    SETUP,
    SHOWN,
    STEP,
    STEP_NAME,
    TIME,
)
from models.formats.tables.numbers import is_number
from models.formats.tables.orders import Places
from models.formats.tables.reader import Origin, Reader
from models.formats.tables.sheet import Row, Sheet, folded, name_among
from models.formats.tables.times import base_quantity
from models.formats.tables.units import parse_unit
from models.formats.validation import Location


class Route(NamedTuple):
    """Its steps as in JSON, and the cell of each value."""

    steps: list[dict[str, Any]]
    origins: dict[Location, Origin]


def machines_by_name(reader: Reader) -> dict[str, list[dict[str, Any]]]:
    machines: dict[str, list[dict[str, Any]]] = {}
    for machine in reader.document["machines"]:
        for name in dict.fromkeys((machine["name"], machine.get("work_centre", machine["name"]))):
            machines.setdefault(name, []).append(machine)
    return machines


class StepReader:
    """Reads the rows of one sheet as routes. Rows with the same step number are alternatives."""

    def __init__(self, reader: Reader, sheet: Sheet, columns: Places) -> None:
        self._scale, self._sheet, self._columns = reader.scale, sheet, columns
        self._machines = machines_by_name(reader)
        times = [columns[key] for key in (TIME, SETUP) if key in columns]
        sheet.learn_decimal_mark([*times, columns.get(BASE, columns[TIME])])
        reader.settle(sheet, times)
        sheet.note_hidden()

    def route(self, rows: Sequence[Row], problems: Problems) -> Route:
        by_number: dict[int, list[tuple[str, Row]]] = {}
        for row in rows:
            with problems.noted():
                if name := self._machine(row):
                    by_number.setdefault(self._number(row), []).append((name, row))
                else:
                    self._sheet.account.left_out[row.number] = (row.text(self._columns[MACHINE]), "as told")
        route = Route([], {(): (self._sheet, rows[0], None)})
        keeps_numbers = STEP in self._columns and sorted(by_number) != list(range(1, len(by_number) + 1))
        for index, (number, own) in enumerate(sorted(by_number.items())):
            cells: dict[Location, tuple[Row, int]] = {}
            step, first = self._step(own, cells, problems), own[0][1]
            with problems.noted():
                self._check_alternatives(own)
                if (column := self._columns.get(SHOWN)) is not None and first.cell(column) != "":
                    step["number"], cells["number",] = self._sheet.number(first, column), (first, column)
                elif keeps_numbers:
                    step["number"], cells["number",] = number, (first, self._columns[STEP])
            route.steps.append(step)
            route.origins.update({(index, *key): (self._sheet, *cell) for key, cell in cells.items()})
        if not route.steps:
            with problems.noted():
                problems.refuse()
                raise self._sheet.fault(rows[0], self._columns[MACHINE], "every step is left out. Keep one.")
        return route

    def _check_alternatives(self, rows: list[tuple[str, Row]]) -> None:
        """Some ERPs give every step the same number, until somebody reorders them."""
        column = self._columns.get(STEP_NAME)
        named = [(machine, row) for machine, row in rows if row.cell(column) != ""]
        if len({own.get("work_centre", name) for name, _ in rows for own in self._machines[name]}) < 2:
            return
        step = self._columns.get(STEP)
        if len(rows) < 2 or step is None:
            return
        if len({folded(row.text(column)) for _, row in named}) > 1:
            message = (
                f"row {named[0][1].number} has this number too, for other work. Give alternatives one name. "
                "If the steps follow each other, number them, or take the rows' order with --column "
                f"{shown(f'{self._sheet.header.text(step)}=')}."
            )
            raise self._sheet.fault(named[-1][1], step, message)
        if (
            self._sheet.title(self._sheet.header.text(step)) != "step"
            and step not in self._sheet.account.notes
        ):
            self._sheet.account.notes[step] = "rows with the same number are alternatives"
            warn(
                f"{self._sheet.place(rows[1][1], step)}: row {rows[0][1].number} has this number too, so "
                "such rows are alternatives, of which a lot takes one. If it needs both, number them apart."
            )

    def _number(self, row: Row) -> int:
        if (column := self._columns.get(STEP)) is None:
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
        column = self._columns[MACHINE]
        if not (text := self._sheet.title.word(self._sheet.filled_text(row, column))):
            return ""
        if (name := name_among(text, self._machines)) is None:
            message = f"{shown(text)} is not a machine or a work centre. {suggestion(text, self._machines)}"
            message += f" To map it, give --column {shown(f'{text}=MACHINE')}, or nothing after = to skip it."
            raise self._sheet.fault(row, column, message)
        return name

    def _step(
        self, rows: list[tuple[str, Row]], cells: dict[Location, tuple[Row, int]], problems: Problems
    ) -> dict[str, Any]:
        sheet, columns = self._sheet, self._columns
        step: dict[str, Any] = {"times": {}, "setup": {}}
        cells["times",] = (rows[0][1], columns[TIME])
        first: dict[str, Row] = {}
        for name, row in rows:
            with problems.noted():
                if first.setdefault(name, row) is not row:
                    message = f"row {first[name].number} names {shown(name)} for this step too. Keep one."
                    raise sheet.fault(row, columns[MACHINE], message)
                if row.cell(columns.get(STEP_NAME)) != "" and "name" not in step:
                    step["name"] = sheet.text(row, columns[STEP_NAME])
                    cells["name",] = (row, columns[STEP_NAME])
                if row.text(columns.get(SETUP)).casefold() not in ("", *plant_layout.RULED_OUT):
                    step["setup"][name] = self._scale.time(sheet, row, columns[SETUP])
                    cells["setup", name] = (row, columns[SETUP])
                if row.cell(columns[TIME]) != "" or name not in step["setup"]:
                    step["times"][name] = self._time(name, row)
                    cells["times", name] = (row, columns[TIME])
        if not step["times"]:
            step["times"] = dict.fromkeys(step["setup"], 0.0)
            cells |= {("times", name): (first[name], columns[TIME]) for name in step["setup"]}
        timed = {own["name"] for name in step["times"] for own in self._machines[name]}
        for name in step["setup"]:
            if timed and timed.isdisjoint(own["name"] for own in self._machines[name]):
                place = sheet.place(first[name], columns[TIME])
                warn(f"{place}: {shown(name)} has a setup but no time, so it does not do this step.")
        return step

    def _time(self, name: str, row: Row) -> float | None:
        sheet, column = self._sheet, self._columns[TIME]
        if row.cell(column) == "":
            sheet.filled_text(row, column, f", with {plant_layout.RULED_OUT[0]} if it cannot do the step")
        if row.text(column).casefold() in plant_layout.RULED_OUT:
            return None
        if row.text(column) == layout.ZERO:
            return 0.0
        time, unit = self._scale.time(sheet, row, column, per_piece=True), parse_unit(sheet.unit(row, column))
        in_bulk = any(own.get("outside") or own.get("load", 1) > 1 for own in self._machines[name])
        base = base_quantity(sheet, row)
        is_per_piece = unit and unit.pieces
        if time and in_bulk and not is_per_piece:
            time *= base
        if time and in_bulk and (is_per_piece or base not in (1, self._machines[name][0].get("load"))):
            warn(
                f"{sheet.heading(column)}: this is per piece, but the times of {shown(name)} are read as "
                "those of a whole load, or of a supplier's whole delivery."
            )
        return time
