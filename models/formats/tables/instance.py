"""Reading an instance from its tables."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from models.errors import InputError, Problems, shown, suggestion, warn
from models.formats.amendments import ANY_MACHINE, COSTS, Amendments, MachinesTable, require_settings
from models.formats.tables import layout, shop
from models.formats.tables.columns import find_columns
from models.formats.tables.dates import Dates
from models.formats.tables.orders import Spots, find_orders
from models.formats.tables.reader import ADD_A_CALENDAR, MOMENTS, TIMES, Reader
from models.formats.tables.sheet import Row, Sheet, is_total
from models.formats.tables.times import TimeScale, first_monday
from models.formats.tables.units import time_unit
from models.formats.validation import Location, validated
from models.instance import Instance
from models.life import PARAMETERS

_SHOP_TABLES: dict[Location, Callable[[Sheet, Spots], Any]] = {
    ("calendar", "shifts"): shop.read_shifts,
    ("calendar", "closed"): shop.read_closed,
    ("pinned",): shop.read_pinned,
}


def _unit_of_lots(reader: Reader, machines: Sheet, lots: Sheet) -> None:
    """Wear speeds go with the lots' times, so these are asked for their unit before the machines are."""
    machines, lots = (replace(sheet, units={}, unit_columns={}) for sheet in (machines, lots))
    columns: list[int] = []
    with suppress(InputError, KeyError), warnings.catch_warnings(action="ignore"):
        column = find_columns(machines, layout.MACHINES, [], layout.LATER_MACHINES)["name",]
        _, times = find_orders(lots, [machines.text(row, column) for row in machines.rows], Problems())
        columns = sorted({at for own in times for key, (_, at) in own.items() if key[0] == "unit_times"})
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
    reader = Reader({"costs": {}})
    if "settings" in tables:
        _read_settings(reader, tables["settings"])
    amendments.set_in(reader.document)
    if ("time_unit",) in amendments.settings:
        reader.scale = TimeScale(reader.document["time_unit"])
    if not alone and "settings" not in tables:
        start: list[Location] = [("calendar", "start")] if "shifts" in tables else []
        require_settings(reader.document, [*COSTS, ("max_sublots",), *start], origin)
    if not alone and not reader.scale.unit:
        _unit_of_lots(reader, tables["machines"], tables["lots"])
    required: list[Location] = [(name,) for name in ANY_MACHINE if name not in PARAMETERS]
    columns = find_columns(tables["machines"], layout.MACHINES, required, layout.LATER_MACHINES)
    _drop_machines_total(tables["machines"])
    reader.read("machines", tables["machines"], columns, required)
    if amendments.complete and reader.document["machines"]:
        amendments.complete(reader.document["machines"], MachinesTable(reader.wear_unit(), alone))
    reader.check_line()
    if alone:
        return reader.trial()
    _read_order_book(reader, tables)
    if (edges := tables.get("dependence")) and edges.rows:
        required = list(layout.DEPENDENCE.titles)
        reader.read("dependence", edges, find_columns(edges, layout.DEPENDENCE, required), required)
    return validated(Instance, reader.document, reader.place)


def with_lots(instance: Instance, tables: Mapping[str, Sheet]) -> Instance:
    reader = Reader(instance.to_dict())
    _read_order_book(reader, tables)
    return validated(Instance, reader.document, reader.place)


def _drop_machines_total(machines: Sheet) -> None:
    """A machine may be called Total, so most of the last row's numbers must also be sums."""
    if len(machines.rows) < 3 or not any(map(is_total, machines.rows[-1].texts())):
        return
    last, sums = machines.rows[-1], []
    trial = replace(machines)
    for column in range(len(last.cells)):
        with suppress(InputError):
            trial.learn_decimal_mark([column])
            *parts, total = (trial.number(row, column) or 0.0 for row in machines.rows)
            sums += [math.isclose(sum(parts), total, rel_tol=0.01)] if total else []
    if 2 * sum(sums) > len(sums):
        machines.rows = machines.rows[:-1]
        machines.note_total(last)


def _read_settings(reader: Reader, sheet: Sheet) -> None:
    reader.sources["settings"] = sheet.source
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
        reader.origins[key] = (sheet, row, column)
        if row.cell(column) != "":
            unit = layout.SETTINGS.unit(row.texts()[key_column])
            with problems.noted():
                _setting(reader, replace(sheet, rows=[row], units={column: unit}), key, column)
    problems.refuse()


def _setting(reader: Reader, sheet: Sheet, key: Location, column: int) -> None:
    (row,) = sheet.rows
    if key == ("calendar", "start"):
        reader.put(key, Dates(sheet, ()).date(row, column))
    elif key == ("time_unit",):
        text = sheet.text(row, column)
        reader.put(key, time_unit(text) or text)
        reader.scale = TimeScale(reader.document["time_unit"])
    else:
        reader.settle(sheet, [column] * (key[-1] in TIMES))
        reader.put(key, reader.value(sheet, row, key, column))


def _read_order_book(reader: Reader, tables: Mapping[str, Sheet]) -> None:
    """The lots, and the tables that depend on them."""
    sheet, problems = tables["lots"], Problems()
    machines = [machine["name"] for machine in reader.document["machines"]]
    columns, times = find_orders(sheet, machines, problems)
    if not sheet.rows:
        problems.refuse()
        raise InputError(f"{sheet.source}: there is no lot under the header. Add a row for each.")
    reader.settle(sheet, sorted({column for own in times for _, column in own.values()}))
    if "calendar" not in reader.document and "shifts" in tables and reader.scale.unit:
        _adopt_calendar(reader, sheet, [columns[key] for key in columns if key in MOMENTS], tables["shifts"])
    with problems.noted():
        reader.read("lots", sheet, columns, [("name",), ("quantity",)], times)
    for key in (("changeovers",), *_SHOP_TABLES):
        if (table := tables.get(str(key[-1]))) and table.rows:
            with problems.noted():
                _shop_table(reader, key, table)
    problems.refuse()
    _note_skips(sheet, times, machines)


def _adopt_calendar(reader: Reader, orders: Sheet, columns: list[int], shifts: Sheet) -> None:
    """Shifts and dates lack only the day on which to begin."""
    if not (start := first_monday(orders, columns)):
        return
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        reader.trial(calendar={"start": start, "shifts": shop.read_shifts(replace(shifts), {})})
        reader.document["calendar"] = {"start": start}
    if "calendar" in reader.document:
        warn(
            f"{orders.source}: there is no calendar.start, so the plan starts on Monday {start}, "
            "in the week of the earliest date here. For another start, set calendar.start."
        )


def _shop_table(reader: Reader, key: Location, sheet: Sheet) -> None:
    if key[0] == "calendar" and "calendar" not in reader.document:
        if len(sheet.rows) > 1:
            warn(f"{sheet.source}: not used, as there is no calendar. {ADD_A_CALENDAR}")
        return
    reader.sources[str(key[-1])] = sheet.source
    cells: Spots = {}
    with reader.lenient("table"):
        value = _SHOP_TABLES.get(key, partial(shop.read_changeovers, scale=reader.scale))(sheet, cells)
        reader.settle(sheet, ())
        sheet.note_hidden()
        reader.origins |= {key + inner: (sheet, *spot) for inner, spot in cells.items()}
        if key == ("changeovers",):
            reader.trial(changeovers=value)
            if reader.document.get("changeovers") not in (None, value):
                warn(f"{sheet.source}: these changeovers replace the instance's.")
        reader.put(key, value)


def _note_skips(sheet: Sheet, times: list[Spots], machines: list[str]) -> None:
    """A skip that is written out needs no note, but an empty cell may be an oversight."""
    timed = Counter(key for own in times for key, (row, column) in own.items() if row.cell(column) != "")
    counts = {name: len(times) - timed["unit_times", k] for k, name in enumerate(machines)}
    if listed := ", ".join(f"{count} for {shown(name)}" for name, count in counts.items() if count):
        warn(f"{sheet.source}: a lot skips a machine for which it has no time. Skips: {listed}.")
