"""Reading an instance from its tables."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

from models import limits
from models.errors import InputError, shown, suggestion, warn
from models.formats.tables import layout, shop
from models.formats.tables.columns import Vocabulary, find_columns
from models.formats.tables.dates import Dates, due_days, holds_a_date
from models.formats.tables.sheet import Row, Sheet, is_total
from models.formats.validation import Location, field_path, validated
from models.instance import Costs, Instance, Lot, Machine
from models.life import PARAMETERS, PLAIN_KEYS, PlainWear
from models.versions import with_format

_TEXTS = {(key,) for key in ("name", "from", "to", "family", "initial_family", "currency", "time_unit")}
_MOMENTS = {("available_from",), ("release",), ("due",)}
_UNITS = {"s": "sec second", "min": "minute", "h": "hr hour", "d": "day"}
_SHOP_TABLES: dict[Location, Callable[[Sheet, shop.Cells], Any]] = {
    ("changeovers",): shop.read_changeovers,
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
            if "time_unit" in self.document:
                raise
            warn(f"{error} Until then, this {what} is not used.")

    def records(
        self,
        table: str,
        sheet: Sheet,
        vocabulary: Vocabulary[Location],
        required: list[Location],
        most: int,
        later: Vocabulary[Location] | None = None,
    ) -> None:
        self._sources[table] = sheet.source
        columns = find_columns(sheet, vocabulary, required, later)
        if len(sheet.rows) > most:
            raise InputError(
                f"{sheet.source}: {len(sheet.rows):,} rows of {table} is above the limit of {most:,}."
            )
        first = {key: column for key, column in columns.items() if key in vocabulary.titles}
        sheet.learn_decimal_mark(column for key, column in first.items() if key not in _TEXTS)
        self._rows |= {(table, index): (sheet, row, columns) for index, row in enumerate(sheet.rows)}
        others = {key: column for key, column in columns.items() if key not in first}
        self.document[table] = [self._record(sheet, row, first, required) for row in sheet.rows]
        # Only now, so that a later column never changes how the others are read.
        sheet.learn_decimal_mark(column for key, column in columns.items() if key not in _TEXTS)
        dates = Dates(sheet, (column for key, column in others.items() if key in _MOMENTS))
        for key, column in others.items():
            with self._later("column"):
                self._later_column(table, sheet, key, column, dates)

    def _record(
        self, sheet: Sheet, row: Row, columns: Mapping[Location, int], required: list[Location]
    ) -> dict[Any, Any]:
        record: dict[Any, Any] = {}
        for key, column in columns.items():
            skips = len(key) == 2 and sheet.text(row, column).casefold() in layout.SKIP_MARKS
            value = None if skips else _plain_value(sheet, row, key, column)
            if value is None and key not in required:
                continue
            if value is None and not skips:
                fix = f"write {layout.SKIP} if the lot does not go there" if key[1:] else "delete the row"
                raise InputError(f"{sheet.place(row, column)}: the cell is empty. Fill it in, or {fix}.")
            if len(key) == 1:
                record[key[0]] = value
            else:
                record.setdefault(key[0], [0.0] * len(self.document["machines"]))[key[1]] = value
        return record

    def _later_column(self, table: str, sheet: Sheet, key: Location, column: int, dates: Dates) -> None:
        title, values = sheet.place(sheet.header, column), list[Any]()
        if key not in _MOMENTS:
            values = [_plain_value(sheet, row, key, column) for row in sheet.rows]
        elif "calendar" not in self.document and any(holds_a_date(row, column) for row in sheet.rows):
            warn(f"{title}: this column is not used, as dates need a calendar. {_ADD_A_CALENDAR}")
        else:
            values = [dates.moment(row, column) for row in sheet.rows]
            values = due_days(sheet, column, values) if key == ("due",) else values
            if number := next(filter(self._may_be_a_date, values), None):
                warn(
                    f"{title}: {number:.0f} is read as working time. If it is a date, write it as 2027-01-11."
                )
        given = {index: value for index, value in enumerate(values) if value is not None}
        record, rest = (Lot, _ANY_LOT) if table == "lots" else (Machine, _ANY_MACHINE)
        replaced = next((pair for pair, plain in PLAIN_KEYS.items() if key[0] in plain), ())
        record, rest = (PlainWear, {}) if replaced else (record, rest)  # type: ignore[assignment]
        for index, value in given.items():
            place = self.place((table, index, *key))
            if any(name in self.document[table][index] for name in replaced):
                raise InputError(f"{place}: {' and '.join(replaced)} say this too. Empty them, or this cell.")
            validated(record, rest | {key[0]: value}, lambda _, place=place: place)  # type: ignore[misc]
        for index, value in given.items():
            self.document[table][index][key[0]] = value

    def _may_be_a_date(self, value: object) -> bool:
        """As 20270111 is, or a spreadsheet's count of days that falls near the calendar's start."""
        if not isinstance(value, int | float):
            return False
        with suppress(KeyError, ValueError):
            if value > 20_000_000:
                return datetime.strptime(f"{value:.0f}", "%Y%m%d").year < 2100
            start = datetime.fromisoformat(self.document["calendar"]["start"])
            return abs((start - datetime(1899, 12, 30)).days - value) < 366
        return False

    def check_line(self) -> None:
        """The lots' headers and dates depend on the machines and settings, whose own faults come first."""
        self.document["machines"] = self._trial().to_dict()["machines"]

    def _trial(self, **changes: Any) -> Instance:
        lot = _ANY_LOT | {"unit_times": [0] * len(self.document["machines"])}
        trial = self.document | {"lots": [lot], "costs": dict.fromkeys(Costs.model_fields, 0)}
        return validated(Instance, trial | changes, self.place)

    def lots(self, sheet: Sheet) -> None:
        machines = [machine["name"] for machine in self.document["machines"]]
        required: list[Location] = [
            ("name",),
            ("quantity",),
            *(("unit_times", k) for k in range(len(machines))),
        ]
        self.records("lots", sheet, layout.lot_vocabulary(machines), required, limits.LOTS, layout.LATER_LOTS)
        lots = self.document["lots"]
        adds_up = len(lots) > 1 and lots[-1]["quantity"] == sum(lot["quantity"] for lot in lots[:-1])
        if adds_up and is_total(lots[-1]["name"]):
            raise InputError(
                f"{self.place(('lots', len(lots) - 1))}: this looks like a total. Delete the row."
            )

    def settings(self, sheet: Sheet) -> None:
        self._sources["settings"] = sheet.source
        columns = find_columns(sheet, layout.SETTING_COLUMNS, ("setting", "value"))
        key_column, column = columns["setting"], columns["value"]
        sheet.learn_decimal_mark([column])
        for row in sheet.rows:
            title = sheet.text(row, key_column)
            place = sheet.place(row, key_column)
            if not (keys := layout.SETTINGS.matches(title)):
                fix = suggestion(title, layout.SETTINGS.titles.values())
                raise InputError(f"{place}: {shown(title)} is no setting. {fix}")
            key = keys[0]
            if key in self._rows:
                raise InputError(f"{place}: {shown(title)} is set twice. Keep one.")
            self._rows[key] = (sheet, row, {(): column})
            if row.cell(column) == "":
                continue
            is_date = key == ("calendar", "start")
            value = Dates(sheet, ()).date(row, column) if is_date else _plain_value(sheet, row, key, column)
            self._set(key, _time_unit(str(value)) if key == ("time_unit",) else value)

    def shop_table(self, key: Location, sheet: Sheet) -> None:
        if key[0] == "calendar" and "calendar" not in self.document:
            if len(sheet.rows) > 1:
                warn(f"{sheet.source}: not used, as there is no calendar. {_ADD_A_CALENDAR}")
            return
        self._sources[str(key[-1])] = sheet.source
        cells: shop.Cells = {}
        with self._later("table"):
            value = _SHOP_TABLES[key](sheet, cells)
            self._rows |= {key + inner: (sheet, row, {(): column}) for inner, (row, column) in cells.items()}
            if key == ("changeovers",):
                self._trial(changeovers=value)
            self._set(key, value)


def _plain_value(sheet: Sheet, row: Row, key: Location, column: int) -> str | float | None:
    return sheet.text(row, column) or None if key in _TEXTS else sheet.number(row, column)


def _time_unit(text: str) -> str:
    word = text.casefold().removesuffix("s") or "s"
    return next((unit for unit, words in _UNITS.items() if word in (unit, *words.split())), text)


def read_tables(tables: Mapping[str, Sheet], origin: str) -> Instance:
    if missing := [table for table in ("machines", "lots", "settings") if table not in tables]:
        raise InputError(
            f"{origin}: no table of {' or '.join(missing)} was found. "
            "For a template, run: hybrid convert INSTANCE.json -o template.xlsx"
        )
    reader = _Reader(with_format({"costs": {}}))
    reader.settings(tables["settings"])
    required: list[Location] = [(name,) for name in _ANY_MACHINE if name not in PARAMETERS]
    reader.records(
        "machines", tables["machines"], layout.MACHINES, required, limits.MACHINES, layout.LATER_MACHINES
    )
    reader.check_line()
    reader.lots(tables["lots"])
    for key in _SHOP_TABLES:
        if (sheet := tables.get(str(key[-1]))) and sheet.rows:
            reader.shop_table(key, sheet)
    if "dependence" in tables and tables["dependence"].rows:
        edge = layout.DEPENDENCE
        reader.records("dependence", tables["dependence"], edge, list(edge.titles), limits.MACHINES**2)
    return validated(Instance, reader.document, reader.place)


def with_lots(instance: Instance, sheet: Sheet) -> Instance:
    reader = _Reader(instance.to_dict())
    reader.lots(sheet)
    return validated(Instance, reader.document, reader.place)
