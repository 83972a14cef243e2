"""Reading an instance from its tables."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from models import limits
from models.errors import InputError, shown, suggestion, warn
from models.formats.amendments import COSTS, Amendments, MachinesTable, require_settings
from models.formats.tables import layout, shop
from models.formats.tables.columns import Vocabulary, find_columns
from models.formats.tables.dates import Dates, due_days
from models.formats.tables.moments import first_monday, holds_dates, read_moments
from models.formats.tables.orders import Spots, find_orders
from models.formats.tables.problems import Problems
from models.formats.tables.sheet import Row, Sheet
from models.formats.tables.times import TimeScale
from models.formats.tables.units import time_unit
from models.formats.validation import Location, field_path, validated
from models.instance import Costs, Instance, Lot, Machine
from models.life import PARAMETERS, PLAIN_KEYS, PlainWear
from models.versions import with_format

_TEXTS = {(key,) for key in ("name", "from", "to", "family", "initial_family", "currency", "time_unit")}
_MOMENTS = {("available_from",), ("release",), ("due",)}
_TIMES = {"pm_time", "overhaul_time", "life", "unit_times", "setup_times", "reference_makespan"}
_SHARES = {"defect_rate", "life_spread", "pm_restores", "closing_wear", "makespan_weight"}
_SHOP_TABLES: dict[Location, Callable[[Sheet, shop.Cells], Any]] = {
    ("calendar", "shifts"): shop.read_shifts,
    ("calendar", "closed"): shop.read_closed,
    ("pinned",): shop.read_pinned,
}
_ADD_A_CALENDAR = "To add one, give time_unit and calendar.start in the instance, or as rows of its settings."
_ANY_LOT = {"name": "any", "quantity": 1, "unit_times": [0]}
_ANY_MACHINE = {name: 1 for name, field in Machine.model_fields.items() if field.is_required()}


class _Reader:
    """Gathers the document, and the cell that each value came from."""

    def __init__(self, document: dict[Any, Any]) -> None:
        self.document = document
        self.scale = TimeScale(document.get("time_unit"))
        self._sources: dict[str, str] = {}
        self._rows: dict[Location, tuple[Sheet, Row, Mapping[Location, int]]] = {}

    def place(self, location: Location) -> str:
        for length in range(len(location), 0, -1):
            if location[:length] in self._rows:
                sheet, row, columns = self._rows[location[:length]]
                column = columns.get(location[length:], columns.get(()))
                return f"{sheet.source}, row {row.number}" if column is None else sheet.place(row, column)
        table = next((str(part) for part in location[:2] if part in layout.TABLES), "settings")
        return f"{self._sources.get(table, table)}: {field_path(location)}"

    def _set(self, key: Location, value: Any) -> None:
        target = self.document.setdefault(key[0], {}) if len(key) == 2 else self.document
        target[key[-1]] = value

    @contextmanager
    def _later(self, what: str) -> Iterator[None]:
        """Tables without a time_unit may be of the first release, so what that skipped cannot stop them."""
        try:
            yield
        except InputError as error:
            if self.scale.was_given:
                raise
            warn(f"{str(error).splitlines()[0]} Until then, this {what} is not used.")

    def records(
        self,
        table: str,
        sheet: Sheet,
        vocabulary: Vocabulary[Location],
        required: list[Location],
        most: int,
        later: Vocabulary[Location] | None = None,
    ) -> None:
        columns = find_columns(sheet, vocabulary, required, later)
        first = {key: column for key, column in columns.items() if key in vocabulary.titles}
        spots = [{key: (row, column) for key, column in first.items()} for row in sheet.rows]
        others = {key: column for key, column in columns.items() if key not in first}
        self._read(table, sheet, spots, others, required, most)

    def _read(
        self,
        table: str,
        sheet: Sheet,
        spots: list[Spots],
        later: Mapping[Location, int],
        required: list[Location],
        most: int,
    ) -> None:
        self._sources[table], problems = sheet.source, Problems()
        if len(spots) > most:
            raise InputError(
                f"{sheet.source}: {len(spots):,} rows of {table} is above the limit of {most:,}."
            )
        first = {(key, column) for record in spots for key, (_, column) in record.items()}
        numbers = {column for key, column in first if key not in _TEXTS}
        # Operations have their times in other rows than the one that stands for their lot.
        rows, sheet.rows = (
            sheet.rows,
            list({r.number: r for cells in spots for r, _ in cells.values()}.values()),
        )
        sheet.learn_decimal_mark(numbers)
        self.settle(sheet, sorted({column for key, column in (*first, *later.items()) if key[0] in _TIMES}))
        self.document[table] = []
        for index, (row, cells) in enumerate(zip(rows, spots, strict=True)):
            self._rows[table, index] = (
                sheet,
                row,
                {key: column for key, (_, column) in cells.items()} | dict(later),
            )
            elsewhere = {key: spot for key, spot in cells.items() if spot[0].number != row.number}
            self._rows |= {(table, index, *key): (sheet, r, {(): c}) for key, (r, c) in elsewhere.items()}
            self.document[table].append(self._record(table, sheet, cells, required, problems))
        # Only now, so that a later column never changes how the others are read.
        sheet.learn_decimal_mark(numbers | {column for key, column in later.items() if key not in _TEXTS})
        sheet.rows = rows
        dates = Dates(sheet, (column for key, column in later.items() if key in _MOMENTS))
        for key, column in later.items():
            with problems.noted(), self._later("column"):
                self._later_column(table, sheet, key, column, dates)
        if table == "lots":
            self._check_lots(problems)
        problems.refuse()
        _note_hidden(sheet, spots)

    def settle(self, sheet: Sheet, columns: Iterable[int]) -> None:
        self.scale.settle(sheet, columns)
        if self.scale.unit:
            self.document["time_unit"] = self.scale.unit

    def _value(self, sheet: Sheet, row: Row, key: Location, column: int) -> str | float | None:
        field = key[0] if isinstance(key[-1], int) else key[-1]
        if key in _TEXTS:
            return sheet.text(row, column) or None
        if field in _TIMES:
            return self.scale.time(sheet, row, column, per_piece=field == "unit_times")
        if field in _SHARES:
            return self.scale.share(sheet, row, column)
        special = {"quantity": self.scale.count, "wear_shape": self.scale.speed}
        return special.get(str(field), Sheet.number)(sheet, row, column)

    def _record(
        self, table: str, sheet: Sheet, cells: Spots, required: list[Location], problems: Problems
    ) -> dict[Any, Any]:
        """A cell that cannot be read gets a stand-in, so that the rest can still be checked."""
        size = len(self.document["machines"]) if table == "lots" else 0
        record: dict[Any, Any] = {"unit_times": [None] * size} if table == "lots" else {}
        for key, (row, column) in cells.items():
            value: Any = 1 if key not in _TEXTS else f"? {row.number}"
            with problems.noted():
                cell = row.cell(column)
                skips = len(key) == 2 and isinstance(cell, str) and cell.casefold() in layout.SKIP_MARKS
                if cell == "" and key in required:
                    sheet.filled_text(row, column, ", or delete the row")
                value = None if skips else self._value(sheet, row, key, column)
            if value is None:
                continue
            if len(key) == 1:
                record[key[0]] = value
            else:
                record.setdefault(key[0], [0.0] * size)[key[1]] = value
        return record

    def _check_lots(self, problems: Problems) -> None:
        names = set()
        for index, lot in enumerate(self.document["lots"]):
            with problems.noted():
                validated(Lot, lot, lambda key, index=index: self.place(("lots", index, *key)))  # type: ignore[misc]
            if lot["name"] in names:
                place = self.place(("lots", index, "name"))
                problems.add(f"{place}: {shown(lot['name'])} is a duplicate name. Give each its own.")
            if all(time is None for time in lot["unit_times"]):
                problems.add(
                    f"{self.place(('lots', index))}: it has no time, so the lot skips every machine. "
                    "Fill in an empty cell, or delete the row."
                )
            names.add(lot["name"])

    def _later_column(self, table: str, sheet: Sheet, key: Location, column: int, dates: Dates) -> None:
        values, problems = list[Any](), Problems()
        start = self.document.get("calendar", {}).get("start")
        if key not in _MOMENTS:
            values = [None] * len(sheet.rows)
            for index, row in enumerate(sheet.rows):
                with problems.noted():
                    values[index] = self._value(sheet, row, key, column)
        elif not start and holds_dates(sheet, column):
            title = sheet.place(sheet.header, column)
            warn(f"{title}: this column is not used, as dates need a calendar. {_ADD_A_CALENDAR}")
        else:
            self.settle(sheet, [column] * (column in sheet.units))
            values = read_moments(sheet, column, dates, self.scale, start)
            values = due_days(sheet, column, values) if key == ("due",) else values
        given = {index: value for index, value in enumerate(values) if value is not None}
        record, rest = (Lot, _ANY_LOT) if table == "lots" else (Machine, _ANY_MACHINE)
        replaced = next((pair for pair, plain in PLAIN_KEYS.items() if key[0] in plain), ())
        record, rest = (PlainWear, {}) if replaced else (record, rest)  # type: ignore[assignment]
        for index, value in given.items():
            place = self.place((table, index, *key))
            if any(name in self.document[table][index] for name in replaced):
                raise InputError(f"{place}: {' and '.join(replaced)} say this too. Empty them, or this cell.")
            with problems.noted():
                validated(record, rest | {key[0]: value}, lambda _, place=place: place)  # type: ignore[misc]
        problems.refuse()
        for index, value in given.items():
            self.document[table][index][key[0]] = value

    def wear_unit(self) -> str:
        sheet, _, columns = self._rows["machines", 0]
        return sheet.units.get(columns["failure_threshold",], "")

    def check_line(self) -> None:
        """The lots' headers and dates depend on the machines and settings, whose own faults come first."""
        self.document["machines"] = self.trial().to_dict()["machines"]

    def trial(self, **changes: Any) -> Instance:
        lot = _ANY_LOT | {"unit_times": [0] * len(self.document["machines"])}
        trial = self.document | {"lots": [lot], "costs": dict.fromkeys(Costs.model_fields, 0)}
        return validated(Instance, trial | changes, self.place)

    def orders(self, tables: Mapping[str, Sheet]) -> None:
        """The lots, and the tables that depend on them."""
        sheet, problems = tables["lots"], Problems()
        machines = [machine["name"] for machine in self.document["machines"]]
        columns, times = find_orders(sheet, machines, problems)
        if not sheet.rows:
            problems.refuse()
            raise InputError(f"{sheet.source}: there is no lot under the header. Add a row for each.")
        later = {key: column for key, column in columns.items() if key in layout.LATER_LOTS.titles}
        spots = [
            {key: (row, column) for key, column in columns.items() if key not in later} | own
            for row, own in zip(sheet.rows, times, strict=True)
        ]
        self.settle(sheet, sorted({column for own in times for _, column in own.values()}))
        if "calendar" not in self.document and "shifts" in tables and self.scale.unit:
            self._adopt_calendar(sheet, [later[key] for key in later if key in _MOMENTS], tables["shifts"])
        with problems.noted():
            self._read("lots", sheet, spots, later, [("name",), ("quantity",)], limits.LOTS)
        for key in (("changeovers",), *_SHOP_TABLES):
            if (table := tables.get(str(key[-1]))) and table.rows:
                with problems.noted():
                    self.shop_table(key, table)
        problems.refuse()
        _note_skips(sheet, times, machines)

    def _adopt_calendar(self, orders: Sheet, columns: list[int], shifts: Sheet) -> None:
        """Shifts and dates lack only the day on which to begin."""
        if not (start := first_monday(orders, columns)):
            return
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            self.trial(calendar={"start": start, "shifts": shop.read_shifts(replace(shifts), {})})
            self.document["calendar"] = {"start": start}
        if "calendar" in self.document:
            warn(
                f"{orders.source}: there is no calendar.start, so the plan starts on Monday {start}, "
                "in the week of the earliest date here. For another start, set calendar.start."
            )

    def settings(self, sheet: Sheet) -> None:
        self._sources["settings"] = sheet.source
        columns = find_columns(sheet, layout.SETTING_COLUMNS, ("setting", "value"))
        key_column, column = columns["setting"], columns["value"]
        sheet.learn_decimal_mark([column])
        problems, rows = Problems(), dict[Location, Row]()
        for row in sheet.rows:
            with problems.noted():
                title, place = sheet.text(row, key_column), sheet.place(row, key_column)
                if not (keys := layout.SETTINGS.matches(title)):
                    fix = suggestion(title, layout.SETTINGS.titles.values())
                    raise InputError(f"{place}: {shown(title)} is no setting. {fix}")
                if rows.setdefault(keys[0], row) is not row:
                    raise InputError(f"{place}: {shown(title)} is set twice. Keep one.")
        for key, row in sorted(rows.items(), key=lambda item: item[0] != ("time_unit",)):
            self._rows[key] = (sheet, row, {(): column})
            if row.cell(column) != "":
                unit = layout.SETTINGS.unit(row.texts()[key_column])
                with problems.noted():
                    self._setting(replace(sheet, rows=[row], units={column: unit}), key, column)
        problems.refuse()

    def _setting(self, sheet: Sheet, key: Location, column: int) -> None:
        (row,) = sheet.rows
        if key == ("calendar", "start"):
            self._set(key, Dates(sheet, ()).date(row, column))
        elif key == ("time_unit",):
            text = sheet.text(row, column)
            self._set(key, time_unit(text) or text)
            self.scale = TimeScale(self.document["time_unit"])
        else:
            self.settle(sheet, [column] * (key[-1] in _TIMES))
            self._set(key, self._value(sheet, row, key, column))

    def shop_table(self, key: Location, sheet: Sheet) -> None:
        if key[0] == "calendar" and "calendar" not in self.document:
            if len(sheet.rows) > 1:
                warn(f"{sheet.source}: not used, as there is no calendar. {_ADD_A_CALENDAR}")
            return
        self._sources[str(key[-1])] = sheet.source
        cells: shop.Cells = {}
        with self._later("table"):
            value = _SHOP_TABLES.get(key, partial(shop.read_changeovers, scale=self.scale))(sheet, cells)
            self.settle(sheet, ())
            if hidden := [row.number for row in sheet.rows if row.number in sheet.hidden]:
                warn(
                    f"{sheet.source}: the hidden rows {shown(hidden)} are used too. "
                    "Delete those that are not meant."
                )
            self._rows |= {key + inner: (sheet, row, {(): column}) for inner, (row, column) in cells.items()}
            if key == ("changeovers",):
                self.trial(changeovers=value)
            if key == ("changeovers",) and self.document.get("changeovers") not in (None, value):
                warn(f"{sheet.source}: these changeovers replace the instance's.")
            self._set(key, value)


def _note_hidden(sheet: Sheet, spots: list[Spots]) -> None:
    hidden = [cells for cells in spots if any(row.number in sheet.hidden for row, _ in cells.values())]
    if names := [sheet.text(*cells.get(("name",), next(iter(cells.values())))) for cells in hidden]:
        warn(
            f"{sheet.source}: the hidden rows of {shown(names)} ({len(names)} in all) are used too. "
            "Delete those that are not meant."
        )


def _note_skips(sheet: Sheet, times: list[Spots], machines: list[str]) -> None:
    """A skip that is written out needs no note, but an empty cell may be an oversight."""
    counts = {
        name: sum(
            (spot := own.get(("unit_times", k))) is None or spot[0].cell(spot[1]) == "" for own in times
        )
        for k, name in enumerate(machines)
    }
    if listed := ", ".join(f"{count} for {shown(name)}" for name, count in counts.items() if count):
        warn(f"{sheet.source}: a lot skips a machine for which it has no time. Skips: {listed}.")


def _unit_of_lots(reader: _Reader, machines: Sheet, lots: Sheet) -> None:
    """Wear speeds go with the lots' times, so these are asked for their unit before the machines are."""
    machines, lots = (replace(sheet, units={}, unit_columns={}) for sheet in (machines, lots))
    columns: list[int] = []
    with suppress(InputError, KeyError), warnings.catch_warnings(action="ignore"):
        column = find_columns(machines, layout.MACHINES, [], layout.LATER_MACHINES)["name",]
        times = find_orders(lots, [machines.text(row, column) for row in machines.rows], Problems()).times
        columns = sorted(
            {column for own in times for key, (_, column) in own.items() if key[0] == "unit_times"}
        )
    reader.settle(lots, columns)


def read_tables(tables: Mapping[str, Sheet], origin: str, amendments: Amendments) -> Instance:
    """Machines that are to be completed may come alone, and then get a stand-in for the rest."""
    alone = bool(amendments.complete) and set(tables) == {"machines"}
    if not alone and (missing := [table for table in ("machines", "lots") if table not in tables]):
        raise InputError(
            f"{origin}: no table of {' or '.join(missing)} was found. "
            f"{'Give the orders with --lots. ' * ('machines' in tables)}"
            "For a template, run: hybrid convert INSTANCE.json -o template.xlsx"
        )
    reader = _Reader(with_format({"costs": {}}))
    if "settings" in tables:
        reader.settings(tables["settings"])
    amendments.set_in(reader.document)
    if ("time_unit",) in amendments.settings:
        reader.scale = TimeScale(reader.document["time_unit"])
    if not alone and "settings" not in tables:
        start: list[Location] = [("calendar", "start")] if "shifts" in tables else []
        require_settings(reader.document, [*COSTS, ("max_sublots",), *start], origin)
    if not alone and not reader.scale.unit:
        _unit_of_lots(reader, tables["machines"], tables["lots"])
    required: list[Location] = [(name,) for name in _ANY_MACHINE if name not in PARAMETERS]
    reader.records(
        "machines", tables["machines"], layout.MACHINES, required, limits.MACHINES, layout.LATER_MACHINES
    )
    if amendments.complete and reader.document["machines"]:
        amendments.complete(reader.document["machines"], MachinesTable(reader.wear_unit(), alone))
    reader.check_line()
    if alone:
        return reader.trial()
    reader.orders(tables)
    if "dependence" in tables and tables["dependence"].rows:
        edge = layout.DEPENDENCE
        reader.records("dependence", tables["dependence"], edge, list(edge.titles), limits.MACHINES**2)
    return validated(Instance, reader.document, reader.place)


def with_lots(instance: Instance, tables: Mapping[str, Sheet]) -> Instance:
    reader = _Reader(instance.to_dict())
    reader.orders(tables)
    return validated(Instance, reader.document, reader.place)
