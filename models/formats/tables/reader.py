"""Turning rows into an instance's records, and remembering the cell of each value."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from models import limits
from models.errors import InputError, Problems, shown, warn
from models.formats.amendments import ANY_COSTS, ANY_LOT, ANY_MACHINE
from models.formats.tables import layout
from models.formats.tables.dates import Dates
from models.formats.tables.moments import holds_dates, read_moments
from models.formats.tables.orders import Places, Spots
from models.formats.tables.priorities import read_priorities
from models.formats.tables.sheet import Dated, Row, Sheet, Unreadable
from models.formats.tables.times import TimeScale
from models.formats.tables.units import time_unit, words
from models.formats.validation import Location, field_path, validated
from models.instance import Instance
from models.life import PLAIN_KEYS, PlainWear
from models.parts import Lot, Machine

_TEXTS = {
    *((key,) for key in ("name", "from", "to", "family", "initial_family", "currency", "time_unit")),
    *((key,) for key in ("work_centre", "crew", "setup_crew", "cannot_make", "most_urgent")),
}
MOMENTS = {("available_from",), ("release",), ("due",)}
TIMES = {
    "pm_time",
    "overhaul_time",
    "life",
    "unit_times",
    "setup_times",
    "reference_makespan",
    "mtbf",
    "mttr",
}
SHARES = {"defect_rate", "life_spread", "pm_restores", "closing_wear", "makespan_weight", "time_spread"}
_NOT_HOURLY = ("total", "shift", "week", "period")
ADD_A_CALENDAR = "To add one, give time_unit and calendar.start in the instance, or as rows of its settings."
_LATER = {*layout.LATER_MACHINES.titles, *layout.LATER_LOTS.titles}
_MOST_ROWS = {
    "machines": limits.MACHINES,
    "lots": limits.LOTS,
    "dependence": limits.MACHINES**2,
    "crews": limits.CREWS,
}
# Pydantic names the form of a route or a setup in the place of an error.
_FORMS = ("[steps]", "[by name]")

# A cell, or a whole row.
Origin = tuple[Sheet, Row, int | None]


def _label(sheet: Sheet, row: Row, column: int) -> str:
    """A description that is too long, or a failed look-up, is no reason to refuse an order."""
    if isinstance(cell := row.cell(column), Dated | Unreadable):
        return getattr(cell, "iso", "")
    text = sheet.text(row, column).replace("\t", " ")
    return text if len(text) <= limits.NAME_LENGTH else f"{text[: limits.NAME_LENGTH - 3]}..."


def hourly_cost(sheet: Sheet, row: Row, column: int) -> float | None:
    """Read as one for an hour, a cost for a day or a percentage on top would be far out."""
    unit, cost = sheet.units.get(column, ""), sheet.number(row, column)
    is_other = any(time_unit(word) not in (None, "h") or word in _NOT_HOURLY for word in words(unit))
    if cost is not None and (is_other or "%" in unit + row.text(column)):
        raise sheet.fault(row, column, "overtime costs an amount of money for an hour. Write it as that.")
    return cost


class Reader:
    """Gathers the document, and the cell that each value came from."""

    def __init__(self, document: dict[Any, Any]) -> None:
        self.document = document
        self.scale = TimeScale(document.get("time_unit"))
        self.sources: dict[str, str] = {}
        self.origins: dict[Location, Origin] = {}
        # The faults of each routing that is left out.
        self.unreadable: dict[str, str] = {}

    @property
    def start(self) -> str | None:
        start = self.document.get("calendar", {}).get("start")
        return start and str(start)

    def place(self, location: Location) -> str:
        location = tuple(part for part in location if part not in _FORMS)
        for length in range(len(location), 0, -1):
            if location[:length] in self.origins:
                sheet, row, column = self.origins[location[:length]]
                return f"{sheet.source}, row {row.number}" if column is None else sheet.place(row, column)
        table = next((str(part) for part in location[:2] if part in layout.TABLES), "settings")
        return f"{self.sources.get(table, table)}: {field_path(location)}"

    def put(self, key: Location, value: Any) -> None:
        target = self.document.setdefault(key[0], {}) if len(key) == 2 else self.document
        target[key[-1]] = value

    @contextmanager
    def lenient(self, what: str) -> Iterator[None]:
        """Tables without a time_unit may be of the first release, so what that skipped cannot stop them."""
        try:
            yield
        except InputError as error:
            if self.scale.was_given:
                raise
            warn(f"{str(error).splitlines()[0]} Until then, this {what} is not used.")

    def read(
        self,
        table: str,
        sheet: Sheet,
        columns: Places,
        required: list[Location],
        times: Sequence[Spots] = (),
        given: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        """A record for each row, with what is `given` for it. Its `times` may stand in other rows."""
        self.sources[table], problems, rows = sheet.source, Problems(), sheet.rows
        if len(rows) > (most := _MOST_ROWS[table]):
            raise InputError(f"{sheet.source}: {len(rows):,} rows of {table} is above the limit of {most:,}.")
        labels = {key: column for key, column in columns.items() if key[0] == "labels"}
        columns = {key: column for key, column in columns.items() if key not in labels}
        later = {key: column for key, column in columns.items() if key in _LATER}
        spots = [
            {key: (row, column) for key, column in columns.items() if key not in later} | own
            for row, own in zip(rows, times or [{}] * len(rows), strict=True)
        ]
        first = {(key, column) for record in spots for key, (_, column) in record.items()}
        numbers = {column for key, column in first if key not in _TEXTS}
        numbers |= set() if sheet.base_column is None else {sheet.base_column}
        # Operations have their times in other rows than the one that stands for their lot.
        sheet.rows = list({row.number: row for cells in spots for row, _ in cells.values()}.values())
        sheet.learn_decimal_mark(numbers)
        self.settle(sheet, sorted({column for key, column in (*first, *later.items()) if key[0] in TIMES}))
        self.document[table] = []
        for index, (row, cells) in enumerate(zip(rows, spots, strict=True)):
            self.origins[table, index] = (sheet, row, None)
            every = cells | {key: (row, column) for key, column in (later | labels).items()}
            self.origins |= {(table, index, *key): (sheet, r, c) for key, (r, c) in every.items()}
            record = dict(given[index]) if given else {}
            if labels:
                record["labels"] = {key[1]: _label(sheet, row, column) for key, column in labels.items()}
            if table == "lots" and "route" not in record:
                record["unit_times"] = [None] * len(self.document["machines"])
            self.document[table].append(self._filled(record, sheet, cells, required, problems))
        # Only now, so that a later column never changes how the others are read.
        sheet.learn_decimal_mark(numbers | {column for key, column in later.items() if key not in _TEXTS})
        sheet.rows = rows
        dates = Dates(sheet, (column for key, column in later.items() if key in MOMENTS), self.start)
        for key, column in later.items():
            with problems.noted(), self.lenient("column"):
                self._later_column(table, sheet, key, column, dates)
        if table == "lots":
            self._check_lots(problems)
        problems.refuse()
        hidden = (cells for cells in spots if any(row.number in sheet.hidden for row, _ in cells.values()))
        sheet.note_hidden([sheet.text(*cells.get(("name",), next(iter(cells.values())))) for cells in hidden])

    def settle(self, sheet: Sheet, columns: Iterable[int]) -> None:
        self.scale.settle(sheet, columns)
        if self.scale.unit:
            self.document["time_unit"] = self.scale.unit

    def value(self, sheet: Sheet, row: Row, key: Location, column: int) -> Any:
        field = key[0] if isinstance(key[-1], int) else key[-1]
        if field == "cannot_make":
            text = ";".join(row.text(column).splitlines()) if sheet.text(row, column) else ""
            return [part for part in text.split(";" if ";" in text else ",") if part.strip()] or None
        if key in _TEXTS:
            return sheet.text(row, column) or None
        if field == "unit_times" and row.text(column) == layout.ZERO:
            return 0.0
        if field in TIMES:
            return self.scale.time(sheet, row, column, per_piece=field == "unit_times")
        if field in SHARES:
            return self.scale.share(sheet, row, column)
        special: dict[str, Callable[[Sheet, Row, int], float | bool | None]] = {
            **dict.fromkeys(("quantity", "load"), self.scale.count),
            **dict.fromkeys(("unattended", "outside", "overtaking"), Sheet.truth),
            "wear_shape": self.scale.speed,
            "speed": self.scale.factor,
            "overtime": hourly_cost,
        }
        return special.get(str(field), Sheet.number)(sheet, row, column)

    def _filled(
        self, record: dict[Any, Any], sheet: Sheet, cells: Spots, required: list[Location], problems: Problems
    ) -> dict[Any, Any]:
        """A cell that cannot be read gets a stand-in, so that the rest can still be checked."""
        for key, (row, column) in cells.items():
            value: Any = 1 if key not in _TEXTS else f"? {row.number}"
            with problems.noted():
                skips = len(key) == 2 and row.text(column).casefold() in layout.SKIP_MARKS
                if row.cell(column) == "" and key in required:
                    sheet.filled_text(row, column, ", or delete the row")
                value = None if skips else self.value(sheet, row, key, column)
            if value is None:
                continue
            if len(key) == 1:
                record[key[0]] = value
            else:
                record.setdefault(key[0], [0.0] * len(record["unit_times"]))[key[1]] = value
        return record

    def _check_lots(self, problems: Problems) -> None:
        names = set()
        for index, lot in enumerate(self.document["lots"]):
            with problems.noted():
                validated(Lot, lot, lambda key, index=index: self.place(("lots", index, *key)))  # type: ignore[misc]
            if lot["name"] in names:
                place = self.place(("lots", index, "name"))
                problems.add(f"{place}: {shown(lot['name'])} is a duplicate name. Give each its own.")
            if "route" not in lot and all(time is None for time in lot["unit_times"]):
                problems.add(
                    f"{self.place(('lots', index))}: it has no time, so the lot skips every machine. "
                    "Fill in an empty cell, or delete the row."
                )
            names.add(lot["name"])

    def _later_column(self, table: str, sheet: Sheet, key: Location, column: int, dates: Dates) -> None:
        values, problems = list[Any](), Problems()
        has_dues = ("lots", 0, "due") in self.origins
        # Tables of the first release, which had neither, keep their instance.
        if key == ("priority",) and (has_dues or self.scale.was_given):
            values = read_priorities(sheet, column, self.document.get("most_urgent"), has_dues)
        elif key not in MOMENTS:
            values = [None] * len(sheet.rows)
            for index, row in enumerate(sheet.rows):
                with problems.noted():
                    values[index] = self.value(sheet, row, key, column)
        elif not self.start and holds_dates(sheet, column):
            title = sheet.heading(column)
            warn(f"{title}: this column is not used, as dates need a calendar. {ADD_A_CALENDAR}")
        else:
            self.settle(sheet, [column] * (column in sheet.units))
            values = read_moments(sheet, column, dates, self.scale, due=key == ("due",))
        given = {index: value for index, value in enumerate(values) if value is not None}
        record, rest = (Lot, ANY_LOT) if table == "lots" else (Machine, ANY_MACHINE)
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
        origin = self.origins.get(("machines", 0, "failure_threshold"))
        return origin[0].units.get(origin[2] or 0, "") if origin else ""

    def check_line(self) -> None:
        """The lots' headers and dates depend on the machines and settings, whose own faults come first."""
        self.document["machines"] = self.trial().to_dict()["machines"]

    def trial(self, **changes: Any) -> Instance:
        lot = ANY_LOT | {"unit_times": [0] * len(self.document["machines"])}
        trial = self.document | {"lots": [lot], "costs": ANY_COSTS, "dependence": ()}
        return validated(Instance, trial | changes, self.place)
