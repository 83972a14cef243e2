"""Reading an instance from its tables."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from models.errors import InputError, Problems, shown, suggestion, warn, warnings_held
from models.formats.amendments import COSTS, Amendments, MachinesTable, require_settings
from models.formats.tables import layout, plant_layout
from models.formats.tables.columns import find_columns, spare_columns
from models.formats.tables.dates import Dates
from models.formats.tables.hours import read_crews, refuse_hours
from models.formats.tables.order_book import read_order_book
from models.formats.tables.orders import find_orders, lists_operations, states_times
from models.formats.tables.reader import TIMES, Reader
from models.formats.tables.routings import routing_columns
from models.formats.tables.sheet import Row, Sheet, is_total
from models.formats.tables.times import TimeScale
from models.formats.tables.units import time_unit
from models.formats.validation import Location, validated
from models.instance import Instance
from models.life import PARAMETERS, PlainWear
from models.parts import WearTerms

_NAME = ("name",)
_AS_A_LINE = "as these tables are read as a line's. For a plant, add the setting overtaking: yes or no"


class _Glance(NamedTuple):
    """What the table of machines shows before it is read."""

    names: list[str]
    has_wear_columns: bool = True
    all_wear: bool = True


def read_tables(
    tables: Mapping[str, Sheet], origin: str, amendments: Amendments, lots_follow: bool = False
) -> Instance:
    """Where `lots_follow`, a stand-in takes their place. Machines that are to be completed may come alone."""
    others = set(tables) - {*layout.PLANT_TABLES, "columns"}
    alone = bool(amendments.complete) and others == {"machines"} and not lots_follow
    if "machines" not in tables:
        raise InputError(
            f"{origin}: no table of machines{' or lots' * ('lots' not in tables)} was found. For a template, "
            "run: hybrid example -o line.xlsx, or with routings: hybrid example --plant -o plant.xlsx."
            + " Type your machines there, and give the orders with --lots."
            * ("lots" in tables)
        )
    if not (alone or lots_follow or "lots" in tables):
        # A plant that is typed before its first orders shows its own faults first.
        if "settings" in tables:
            read_tables(tables, origin, amendments, lots_follow=True)
        raise InputError(f"{origin}: no table of lots was found. Give the orders with --lots.")
    reader = Reader({"costs": {}})
    if "settings" in tables:
        _read_settings(reader, tables["settings"])
    amendments.set_in(reader.document)
    if ("time_unit",) in amendments.settings:
        reader.scale = TimeScale(reader.document["time_unit"])
    if not alone and "settings" not in tables:
        start: list[Location] = [("calendar", "start")] if "shifts" in tables else []
        require_settings(reader.document, [*COSTS, ("max_sublots",), *start], origin)
    glance = _glance_at(tables["machines"])
    # Earlier releases refused each of these, and skipped a plant's columns and tables whatever they held.
    is_plant = (
        ("overtaking",) in (*reader.origins, *amendments.settings)
        or not glance.all_wear
        or _needs_routings(tables, glance.names)
    )
    tables = tables if is_plant else _of_a_line(tables)
    if "lots" in tables and not reader.scale.unit:
        _unit_of_lots(reader, tables, glance.names)
    if (crews := tables.get("crews")) and crews.rows:
        read_crews(reader, crews)
    _read_machines(reader, tables["machines"], glance.has_wear_columns, is_plant)
    machines = reader.document["machines"]
    if alone and not crews:
        names = dict.fromkeys(own[key] for own in machines for key in ("crew", "setup_crew") if key in own)
        reader.document["crews"] = [{"name": name} for name in names]
    if amendments.complete and machines:
        amendments.complete(machines, MachinesTable(reader.wear_unit(), alone))
    reader.check_line()
    if alone:
        return reader.trial()
    if lots_follow:
        reader.document["lots"] = reader.trial().to_dict()["lots"]
    read_order_book(reader, tables, is_plant)
    if (edges := tables.get("dependence")) and edges.rows:
        required = list(layout.DEPENDENCE.titles)
        reader.read("dependence", edges, find_columns(edges, layout.DEPENDENCE, required), required)
    instance = validated(Instance, reader.document, reader.place)
    if not lots_follow:
        _note_idle_keys(instance, reader)
    return instance


def with_orders(instance: Instance, tables: Mapping[str, Sheet], new_routings: bool = False) -> Instance:
    """With an order book's tables. `new_routings` replace all of the instance's, not only namesakes."""
    reader = Reader(instance.to_dict() | ({"routings": {}} if new_routings else {}))
    is_plant = plant_layout.is_plant(instance) or _needs_routings(tables, instance.machine_names)
    tables = tables if is_plant else _of_a_line(tables)
    if (crews := tables.get("crews")) and crews.rows:
        read_crews(reader, crews)
    read_order_book(reader, tables, is_plant)
    instance = validated(Instance, reader.document, reader.place)
    if "routings" in tables:
        _note_idle_keys(instance, reader)
    return instance


def machine_names(machines: Sheet) -> list[str]:
    """As far as they can be read."""
    return _glance_at(machines).names


def _note_idle_keys(instance: Instance, reader: Reader) -> None:
    """A misspelt or forgotten work centre would otherwise change the plan without a word."""
    own = (lot.route for lot in instance.lots if isinstance(lot.route, tuple))
    routes = (*own, *(instance.routings or {}).values())
    named = {name for route in routes for step in route for name in step.times}
    all_routed = all(lot.route for lot in instance.lots)
    for k, machine in enumerate(instance.machines):
        if all_routed and named.isdisjoint((machine.name, machine.work_centre)):
            warn(f"{reader.place(('machines', k))}: no step names {machine.name!r} or its work centre.")
        if machine.speed != 1 and machine.work_centre not in named - {machine.name}:
            place = reader.place(("machines", k, "speed"))
            warn(f"{place}: this has no effect, as it divides only the times given for a work centre.")


def _glance_at(machines: Sheet) -> _Glance:
    machines, wear = machines.unread(), (*WearTerms._fields, *PlainWear.model_fields)
    with suppress(InputError, KeyError), warnings_held():
        columns = find_columns(machines, layout.MACHINES, [], layout.LATER_MACHINES)
        _drop_machines_total(machines)
        return _Glance(
            [machines.text(row, columns[_NAME]) for row in machines.rows],
            any(key[0] in wear for key in columns),
            all(row.cell(columns.get(("failure_threshold",))) != "" for row in machines.rows),
        )
    return _Glance([])


def _needs_routings(tables: Mapping[str, Sheet], machines: list[str]) -> bool:
    if not {"routings", "lots"} <= tables.keys():
        return "routings" in tables
    return not (states_times(tables["lots"], machines) or lists_operations(tables["lots"], machines))


def _of_a_line(tables: Mapping[str, Sheet]) -> dict[str, Sheet]:
    for name, sheet in tables.items():
        if name in layout.PLANT_TABLES and len(sheet.rows) > 1:
            warn(f"{sheet.source}: not used, {_AS_A_LINE}.")
    return {name: sheet for name, sheet in tables.items() if name not in layout.PLANT_TABLES}


def _unit_of_lots(reader: Reader, tables: Mapping[str, Sheet], machines: list[str]) -> None:
    """Wear speeds go with the lots' times, so these are asked for their unit before the machines are."""
    lots, columns = tables["lots"].unread(), list[int]()
    with suppress(InputError), warnings_held():
        _, times = find_orders(lots, machines, Problems())
        columns = sorted({at for own in times for key, (_, at) in own.items() if key[0] == "unit_times"})
    reader.settle(lots, columns)
    if "routings" in tables:
        routings, columns = tables["routings"].unread(), []
        with suppress(InputError), warnings_held():
            columns = [routing_columns(routings, machines)["time",]]
        reader.settle(routings, columns)


def _read_machines(reader: Reader, sheet: Sheet, has_wear_columns: bool, is_plant: bool) -> None:
    wear: list[Location] = [(key,) for key in WearTerms._fields if has_wear_columns and key not in PARAMETERS]
    vocabulary = plant_layout.MACHINES if is_plant else layout.MACHINES
    later = (layout.LATER_MACHINES | plant_layout.labels_in(sheet)) if is_plant else layout.LATER_MACHINES
    columns = find_columns(sheet, vocabulary, [_NAME, *wear], later)
    spare = [sheet.title(sheet.header.text(column)) for column in spare_columns(sheet, columns)]
    if is_plant:
        refuse_hours(sheet, columns)
    elif of_a_plant := [title for title in spare if plant_layout.MACHINE_KEYS.candidates(title)]:
        warn(f"{sheet.source}: {shown(of_a_plant)} are not used, {_AS_A_LINE}.")
    _drop_machines_total(sheet)
    reader.read("machines", sheet, columns, [_NAME])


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
                _setting(reader, replace(sheet.unread(), rows=[row], units={column: unit}), key, column)
    problems.refuse()


def _setting(reader: Reader, sheet: Sheet, key: Location, column: int) -> None:
    (row,) = sheet.rows
    if key == ("calendar", "start"):
        reader.put(key, Dates(sheet, ()).date(row, column))
    elif key == ("most_urgent",):
        reader.put(key, sheet.text(row, column).casefold())
    elif key == ("time_unit",):
        text = sheet.text(row, column)
        reader.put(key, time_unit(text) or text)
        reader.scale = TimeScale(reader.document["time_unit"])
    else:
        reader.settle(sheet, [column] * (key[-1] in TIMES))
        reader.put(key, reader.value(sheet, row, key, column))
