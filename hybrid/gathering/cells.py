"""An instance as the tables of its workbook, to be edited a row at a time and read again."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, NamedTuple

from hybrid.inputs.check import checked, fault_of
from models.consistency import MAPPED
from models.errors import InputError, shown, warn
from models.formats.amendments import Amendments
from models.formats.grids import grids_of
from models.formats.intake import Intake, read_mappings
from models.formats.loading import with_mappings
from models.formats.tables import layout, plant_layout
from models.formats.tables.instance import read_tables
from models.formats.tables.reader import SHARES
from models.formats.tables.renames import AS_IT_IS
from models.formats.tables.sheet import STRAY, Cell, Numeral, Sheet, column_letters, filled_rows
from models.formats.tables.workbooks import dated
from models.instance import Instance
from models.parts import PART

EDITABLE = ("lots", "shifts", "overtime", "closed", "downtime", "machines", "crews", "settings", "columns")
_PART = plant_layout.LABEL.format(PART)
_MEANINGS = ["lot", "step", "machine", "done", "left", "state", "open", "running", "paused", "complete"]
_SETTINGS = (
    *("name", "calendar.start", "time_unit", "most_urgent", "max_sublots", "currency"),
    *("objective.makespan_weight", "objective.lateness_weight"),
    *(f"costs.{key}" for key in ("split", "inspection", "screening", "rework", "overtime", "closing_wear")),
)


class Refusal(NamedTuple):
    """`column` is that of the edited row which is at fault, if one is."""

    message: str
    column: str | None


class Workbook:
    """Rows count from 0, under the header. A column is known by its header."""

    def __init__(self, book: Instance) -> None:
        self._book = book
        self._grids = {name: [list(row) for row in own] for name, own in grids_of(book, True).items()}
        for grid in self._grids.values():
            grid[0] = [title.removeprefix(AS_IT_IS) for title in grid[0]]
        has_routes = any(lot.route for lot in book.lots)
        self._add_columns("lots", ["route"] * has_routes + ["due", "release", "priority"])
        given = dict(self._grids["settings"][1:])
        self._grids["settings"][1:] = map(list, (dict.fromkeys(_SETTINGS) | given).items())

    def _add_columns(self, table: str, titles: list[str]) -> None:
        header, *rows = self._grids[table]
        for title in (own for own in titles if own not in header and f"{own} (weight)" not in header):
            header.append(title)
            for row in rows:
                row.append(None)

    def columns(self, table: str) -> list[str]:
        """Without those that an instance does not keep, or that only repeat the route."""
        header, hidden = self._grids[table][0], {"reason"}
        if table == "lots" and all(
            (own.labels or {}).get(PART) in (None, own.route) for own in self._book.lots
        ):
            hidden.add(_PART)
        # A replan's own marks on the work that is left.
        hidden |= {own for own in header if own.startswith(plant_layout.LABEL.format("rest "))}
        first = ["name", "route", "quantity", "due", "release", "priority", "priority (weight)"] * (
            table == "lots"
        )
        return [own for own in dict.fromkeys([*first, *header]) if own in header and own not in hidden]

    def rows(self, table: str) -> dict[int, dict[str, str]]:
        header, *rows = self._grids[table]
        texts = {n: dict(zip(header, map(_text, header, row), strict=True)) for n, row in enumerate(rows)}
        if table != "settings":
            return texts
        # Another unit would change what every number means.
        offered = set(_SETTINGS) - ({"time_unit"} if self._book.time_unit else set())
        return {number: own for number, own in texts.items() if own["setting"] in offered}

    def suggestions(self, table: str) -> dict[str, list[str]]:
        """What the cells of a column may name."""
        book = self._book
        centres = list(dict.fromkeys(own.work_centre for own in book.machines if own.work_centre))
        crews, everyone = [own.name for own in book.crews], ["*"] * (table != "downtime")
        routes = [*(book.routings or {}), *(own.name for own in book.lots if isinstance(own.route, tuple))]
        names = {"machine": list(dict.fromkeys([*everyone, *book.machine_names, *centres])), "route": routes}
        names |= {"table": list(MAPPED), "field": _MEANINGS}
        names |= {"crew": crews, "setup_crew": crews, "work_centre": centres}
        names |= {key: ["yes", "no"] for key in ("unattended", "outside")}
        return {key: own for key, own in names.items() if key in self._grids[table][0]}

    def edited(
        self, table: str, row: int | None, cells: Mapping[str, str] | None, was: Mapping[str, str]
    ) -> Instance | list[Refusal]:
        """Without a `row` it adds one, and without `cells` it deletes. `was` is what the editor saw there."""
        grid, seen = self._grids[table], self.rows(table).get(-1 if row is None else row)
        if row is not None and not (seen and was.items() <= seen.items()):
            raise InputError("this row has changed meanwhile. Look at it again.")
        allowed = ["value"] if table == "settings" else self.columns(table)
        if not (cells or seen) or (table == "settings" and not (cells and seen)):
            raise InputError("there is nothing to change. Fill in a cell.")
        if unknown := [own for own in cells or () if own not in allowed]:
            raise InputError(f"{shown(unknown[0])} is no column that can be edited here.")
        if row is None:
            row = len(grid) - 1
            grid.append([None] * len(grid[0]))
        if cells is None:
            del grid[row + 1]
        for title, text in (cells or {}).items():
            grid[row + 1][grid[0].index(title)] = text.strip(STRAY)
        if table == "lots":
            self._follow_order(row, seen["name"] if seen else None, cells)
        return self._read(table, row, cells)

    def _follow_order(self, row: int, old: str | None, cells: Mapping[str, str] | None) -> None:
        """Its pin and its own steps go with it. A part that names an order with own steps copies those."""
        header, steps = self._grids["lots"][0], self._grids["routings"]
        order = self._grids["lots"][row + 1] if cells else None
        name, copied = order and order[0], []
        if order and cells and "route" in cells:
            route = order[header.index("route")]
            copied = [[own[0], name, *own[2:]] for own in steps[1:] if "lot" in steps[0] and own[1] == route]
            if copied:
                order[header.index("route")] = None
            elif _PART in header and _PART not in cells:
                order[header.index(_PART)] = route
        for table in ("pinned", "routings"):
            titles, *rows = self._grids[table]
            if old and "lot" in titles:
                at, stays = titles.index("lot"), order and (table == "pinned" or "route" not in (cells or ()))
                rows = [own for own in rows if own[at] != old or stays]
                for own in rows:
                    own[at] = name if own[at] == old else own[at]
                self._grids[table][1:] = rows
        steps += copied

    def _read(self, table: str, row: int, cells: Mapping[str, str] | None) -> Instance | list[Refusal]:
        sheets = {
            name: Sheet(name, name, filled_rows((n, list(map(_cell, own))) for n, own in enumerate(grid, 1)))
            for name, grid in self._grids.items()
            if len(grid) > 1 or name in layout.FIRST_TABLES
        }

        def read() -> Instance:
            plant = {name: own for name, own in sheets.items() if name != "columns"}
            mappings = read_mappings(sheets["columns"]) if "columns" in sheets else {}
            return with_mappings(read_tables(plant, "the tables", Amendments()), mappings)

        result, book = checked(Intake(), read)
        titles = {column_letters(at): title for at, title in enumerate(self._grids[table][0])}

        def placed(message: str) -> Refusal:
            fault = fault_of(message, sheets)
            is_here = cells is not None and (fault.source, fault.row) == (table, row + 2)
            text = re.sub(r"^.*?(, row \d+(, column [A-Z]+( \(.*?\))?)?)?: ", "", message, count=1)
            if fault.source and fault.source != table:
                text = f"In {fault.source}: {text}"
            return Refusal(
                text if fault.source else message, titles.get(fault.column or "") if is_here else None
            )

        errors = [own.message for own in result.errors]
        for message in result.warnings:
            fault = fault_of(message, sheets)
            is_about_it = fault.source == table and titles.get(fault.column or "") in (None, *(cells or ()))
            # A workbook may hold what is not used, but an edit that does nothing is a mistake.
            if "not used" in message and cells and (is_about_it or table == "settings"):
                errors.append(message)
            elif is_about_it and (fault.column or fault.row in (None, row + 2)):
                warn(placed(message).message)
        if errors or not book:
            return list(dict.fromkeys(map(placed, errors)))
        return book


def _text(title: str, value: Any) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if title in SHARES and isinstance(value, int | float):
        return f"{value * 100:.6g}%"
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _cell(value: Any) -> Cell:
    if isinstance(value, date):
        return dated(value, "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "")
    return Numeral(value, str(value)) if isinstance(value, int | float) else value or ""
