"""An instance as four tables: machines, lots, dependence and settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from models import limits
from models.errors import InputError, shown, suggestion, warn
from models.formats.tables.columns import Vocabulary, find_columns
from models.formats.tables.files import Grid
from models.formats.tables.sheet import Row, Sheet, folded, is_total
from models.formats.validation import Location, field_path, validated
from models.instance import Costs, Instance, Machine, Objective
from models.versions import with_format

TABLES = ("machines", "lots", "dependence", "settings")
_NAMES = {("name",), ("from",), ("to",)}

_MACHINES = Vocabulary[Location](
    {(field,): [field] for field in Machine.model_fields} | {("name",): ["name", "machine", "machine name"]}
)
_DEPENDENCE = Vocabulary[Location](
    {("from",): ["from", "upstream"], ("to",): ["to", "downstream"], ("acceleration",): ["acceleration"]}
)
_SETTING_COLUMNS = Vocabulary({"setting": ["setting", "key", "parameter", "name"], "value": ["value"]})
_SETTINGS = Vocabulary[Location](
    {(key,): [key] for key in ("format", "name", "max_sublots")}
    | {("costs", key): [f"costs.{key}", key, f"{key} cost"] for key in Costs.model_fields}
    | {("objective", key): [f"objective.{key}", key] for key in Objective.model_fields}
)


def _lot_vocabulary(machines: Sequence[str]) -> Vocabulary[Location]:
    spellings: dict[Location, list[str]] = {
        ("name",): ["name", "lot", "lot name"],
        ("quantity",): ["quantity", "qty"],
        ("max_sublots",): ["max_sublots"],
    }
    for field, words in (
        ("unit_times", ("time", "unit time", "unit times", "")),
        ("setup_times", ("setup", "setup time", "setup times")),
    ):
        for k, name in enumerate(machines):
            spellings[field, k] = [form for word in words for form in (f"{word}: {name}", f"{name} {word}")]
    return Vocabulary(spellings)


def grids_of(instance: Instance) -> dict[str, Grid]:
    document = instance.to_dict()

    def grid(titles: Mapping[Location, str], records: list[dict[str, Any]]) -> Grid:
        return [list(titles.values()), *([_value_at(record, key) for key in titles] for record in records)]

    settings = [[title, _value_at(document, key)] for key, title in _SETTINGS.titles.items()]
    return {
        "machines": grid(_MACHINES.titles, document["machines"]),
        "lots": grid(_lot_vocabulary(instance.machine_names).titles, document["lots"]),
        "dependence": grid(_DEPENDENCE.titles, document["dependence"]),
        "settings": [["setting", "value"], *settings],
    }


def _value_at(record: Any, key: Location) -> Any:
    for part in key:
        record = record.get(part) if isinstance(record, dict) else record and record[part]
    return int(record) if isinstance(record, float) and record.is_integer() and record < 1e15 else record


def table_kind(sheet: Sheet) -> str | None:
    """Which of the four tables a sheet is: by its name, or failing that by a telltale cell."""
    name = folded(sheet.name)
    stems = {
        "machine": "machines",
        "lot": "lots",
        "order": "lots",
        "dependenc": "dependence",
        "setting": "settings",
    }
    if named := [
        kind for stem, kind in stems.items() if name in (stem, f"{stem}s", f"{stem}e", f"{stem}ies")
    ]:
        return named[0]
    cells = {folded(text) for row in sheet.rows[:50] for text in row.texts()}
    telltales = {
        "wearshape": "machines",
        "quantity": "lots",
        "acceleration": "dependence",
        "costsrework": "settings",
    }
    return next((kind for word, kind in telltales.items() if word in cells), None)


def sort_sheets(sheets: Sequence[Sheet]) -> dict[str, Sheet]:
    """Sheets with a table's exact name win; any others are left out, with a warning."""
    tables: dict[str, Sheet] = {}
    for sheet in sorted(sheets, key=lambda sheet: folded(sheet.name) not in TABLES):
        kind = table_kind(sheet)
        if kind in tables and (folded(tables[kind].name) != kind or folded(sheet.name) == kind):
            raise InputError(f"{sheet.source}: this and {tables[kind].source} both hold {kind}. Keep one.")
        if kind is not None and kind not in tables:
            tables[kind] = sheet
        elif sheet.rows:
            warn(f"{sheet.source}: not used. The tables are {', '.join(TABLES)}.")
    return tables


class _Reader:
    """Gathers the document, and the cell that each value came from."""

    def __init__(self, document: dict[Any, Any]) -> None:
        self.document = document
        self._sources: dict[str, str] = {}
        self._rows: dict[Location, tuple[Sheet, Row, Mapping[Location, int]]] = {}

    def instance(self) -> Instance:
        return validated(Instance, self.document, self._place)

    def _place(self, location: Location) -> str:
        if location[:2] not in self._rows:
            table = str(location[0]) if location and location[0] in TABLES else "settings"
            return f"{self._sources.get(table, table)}: {field_path(location)}"
        sheet, row, columns = self._rows[location[:2]]
        column = columns.get(location[2:])
        return f"{sheet.source}, row {row.number}" if column is None else sheet.place(row, column)

    def records(
        self, table: str, sheet: Sheet, vocabulary: Vocabulary[Location], required: list[Location], most: int
    ) -> None:
        self._sources[table] = sheet.source
        columns = find_columns(sheet, vocabulary, required)
        if len(sheet.rows) > most:
            raise InputError(
                f"{sheet.source}: {len(sheet.rows):,} rows of {table} is above the limit of {most:,}."
            )
        sheet.learn_decimal_mark(column for key, column in columns.items() if key not in _NAMES)
        records = self.document[table] = []
        for index, row in enumerate(sheet.rows):
            self._rows[table, index] = (sheet, row, columns)
            record: dict[Any, Any] = {}
            for key, column in columns.items():
                value = sheet.text(row, column) or None if key in _NAMES else sheet.number(row, column)
                if value is None:
                    if key in required:
                        raise InputError(
                            f"{sheet.place(row, column)}: the cell is empty. Fill it in, or delete the row."
                        )
                elif len(key) == 1:
                    record[key[0]] = value
                else:
                    record.setdefault(key[0], [0.0] * len(self.document["machines"]))[key[1]] = value
            records.append(record)

    def check_machines(self) -> None:
        """The lots' headers depend on the machines, whose own faults should be reported first."""
        lot = {"name": "any", "quantity": 1, "unit_times": [0] * len(self.document["machines"])}
        trial = self.document | {"lots": [lot], "costs": dict.fromkeys(Costs.model_fields, 0)}
        self.document["machines"] = validated(Instance, trial, self._place).to_dict()["machines"]

    def lots(self, sheet: Sheet) -> None:
        machines = [machine["name"] for machine in self.document["machines"]]
        required: list[Location] = [
            ("name",),
            ("quantity",),
            *(("unit_times", k) for k in range(len(machines))),
        ]
        self.records("lots", sheet, _lot_vocabulary(machines), required, limits.LOTS)
        lots = self.document["lots"]
        adds_up = len(lots) > 1 and lots[-1]["quantity"] == sum(lot["quantity"] for lot in lots[:-1])
        if adds_up and is_total(lots[-1]["name"]):
            raise InputError(
                f"{self._place(('lots', len(lots) - 1))}: this looks like a total. Delete the row."
            )

    def settings(self, sheet: Sheet) -> None:
        self._sources["settings"] = sheet.source
        columns = find_columns(sheet, _SETTING_COLUMNS, ("setting", "value"))
        key_column, value_column = columns["setting"], columns["value"]
        sheet.learn_decimal_mark([value_column])
        for row in sheet.rows:
            title = sheet.text(row, key_column)
            place = sheet.place(row, key_column)
            if not (keys := _SETTINGS.matches(title)):
                raise InputError(
                    f"{place}: {shown(title)} is no setting. {suggestion(title, _SETTINGS.titles.values())}"
                )
            key = keys[0]
            if key in self._rows:
                raise InputError(f"{place}: {shown(title)} is set twice. Keep one.")
            self._rows[key] = (sheet, row, {(): value_column})
            value = sheet.text(row, value_column) if key in _NAMES else sheet.number(row, value_column)
            if value is not None:
                target = self.document.setdefault(key[0], {}) if len(key) == 2 else self.document
                target[key[-1]] = value


def read_tables(tables: Mapping[str, Sheet], origin: str) -> Instance:
    if missing := [table for table in TABLES if table not in tables and table != "dependence"]:
        raise InputError(
            f"{origin}: no table of {' or '.join(missing)} was found. "
            "For a template, run: hybrid convert INSTANCE.json -o template.xlsx"
        )
    reader = _Reader({"costs": {}})
    required: list[Location] = [
        (name,) for name, field in Machine.model_fields.items() if field.is_required()
    ]
    reader.records("machines", tables["machines"], _MACHINES, required, limits.MACHINES)
    reader.check_machines()
    reader.lots(tables["lots"])
    if "dependence" in tables and tables["dependence"].rows:
        reader.records(
            "dependence", tables["dependence"], _DEPENDENCE, list(_DEPENDENCE.titles), limits.MACHINES**2
        )
    reader.settings(tables["settings"])
    reader.document = with_format(reader.document)
    return reader.instance()


def with_lots(instance: Instance, sheet: Sheet) -> Instance:
    reader = _Reader(instance.to_dict())
    reader.lots(sheet)
    return reader.instance()
