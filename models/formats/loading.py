"""Telling which format a file has, and handing it to that format's reader."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from models.errors import InputError, located, require_choice, shown, warn
from models.formats.amendments import Amendments
from models.formats.flow_shop_table import is_job_table, read_job_table, read_job_text
from models.formats.json_files import instance_from, parse_json
from models.formats.output import PathLike
from models.formats.suffixes import CSV
from models.formats.tables.files import filled_sheets, is_workbook, read_sheets
from models.formats.tables.frames import is_frame
from models.formats.tables.layout import PLANT_TABLES, SETTINGS, sort_sheets
from models.formats.tables.sheet import Renames, Sheet
from models.formats.tables.units import time_unit
from models.formats.tables.workbooks import read_workbook
from models.formats.text import decode, read_bytes, read_text
from models.instance import Instance, has_routes, named_families
from models.parts import Lot, Objective, Pin


def read_document(path: PathLike, encoding: str | None = None) -> dict[str, Any]:
    """The object in a JSON file."""
    return parse_json(read_text(Path(path), encoding), Path(path))


def read_instance(
    paths: list[Path],
    encoding: str | None,
    index: int | None,
    row_per: str | None,
    renames: Renames,
    lots: Any,
    amendments: Amendments,
) -> Instance:
    """From one file of any format, a folder of CSV files, or several of them, and with any other `lots`."""
    found, origin = _read_source(paths, encoding, index, row_per, amendments), ", ".join(map(str, paths))
    if not isinstance(found, Instance):
        from models.formats.tables.instance import read_tables

        tables = sort_sheets(found if lots is not None else [replace(s, title=renames) for s in found])
        if "lots" not in tables and (is_frame(lots) or (lots and Path(lots).suffix.lower() != ".json")):
            orders = _order_tables(lots, encoding, renames)
            for name in (name for name in PLANT_TABLES if name in orders and name in tables):
                raise InputError(
                    f"{orders[name].source}: this and {tables[name].source} both hold {name}. Keep one."
                )
            return read_tables(orders | tables, origin, amendments)
        found = read_tables(tables, origin, amendments)
    elif amendments.settings:
        found = instance_from(Amendments(amendments.settings).applied(found.to_dict()))
    return found if lots is None else swap_lots(found, lots, encoding, renames)


def _order_tables(source: Any, encoding: str | None, renames: Renames | None) -> dict[str, Sheet]:
    sheets = [replace(sheet, title=renames or sheet.title) for sheet in filled_sheets(source, encoding)]
    return {"lots": sheets[0]} if len(sheets) == 1 else sort_sheets(sheets)


def _read_source(
    paths: list[Path], encoding: str | None, index: int | None, row_per: str | None, amendments: Amendments
) -> Instance | list[Sheet]:
    if not paths:
        raise InputError("no instance was given. Give an Instance, a dict or a path.")
    if row_per is not None:
        require_choice("row_per", row_per, ("job", "machine", "stage"))
        row_per = "machine" if row_per == "stage" else row_per
    path, origin = paths[0], ", ".join(map(str, paths))
    # Unlike Path.is_dir, this does not raise on a name that is too long.
    if is_folder := len(paths) == 1 and os.path.isdir(path):  # noqa: PTH112
        paths = sorted(f for f in path.iterdir() if f.suffix.lower() in CSV and f.name[0] not in ".~")
    if is_folder or len(paths) > 1 or path.suffix.lower() in CSV:
        sheets = [sheet for file in paths for sheet in read_sheets(file, encoding)]
    elif is_workbook(data := read_bytes(path)) or path.suffix.lower() == ".xlsx":
        sheets = read_workbook(data, path)
    else:
        text = decode(data, path, encoding)
        if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
            return read_job_text(text, path, index, row_per)
        _refuse_flow_shop_options(origin, index, row_per)
        document = parse_json(text, path)
        with located(path):
            return instance_from(amendments.applied(document))
    if is_job_table(sheets):
        return read_job_table(sheets, path, index, row_per)
    _refuse_flow_shop_options(origin, index, row_per)
    return sheets


def _refuse_flow_shop_options(origin: str, index: int | None, row_per: str | None) -> None:
    if row_per is not None:
        raise InputError(f"{origin}: this is not a flow-shop file. Leave out --row-per.")
    if index not in (None, 1):
        raise InputError(
            f"{origin}: there is no problem {index}, as it holds one instance. Leave out --index."
        )


def swap_lots(
    instance: Instance, source: Any, encoding: str | None, renames: Renames | None = None
) -> Instance:
    """The instance with the lots of a table, DataFrame or JSON file, and the shop's tables beside them."""
    from models.formats.tables.instance import with_lots

    unpinned = instance.model_copy(update={"pinned": ()})
    if not (is_frame(source) or isinstance(source, str | os.PathLike)):
        raise InputError(f"lots: {shown(source)} is no table. Give a path or a pandas DataFrame.")
    path = "the DataFrame" if is_frame(source) else os.fspath(source)
    if Path(path).suffix.lower() == ".json":
        document = read_document(path, encoding)
        _require_same_unit(instance, document.get("time_unit"), path)
        with located(path):
            changes = {"lots": document.get("lots", []), "routings": document.get("routings") or {}}
            if isinstance(changes["routings"], dict):
                changes["routings"] = {**(instance.routings or {}), **changes["routings"]}
            swapped = instance_from(unpinned.to_dict() | changes)
    else:
        _check_order_book(instance, tables := _order_tables(source, encoding, renames), path)
        swapped = with_lots(unpinned, tables)
    references = (instance.objective.reference_makespan, instance.objective.reference_cost)
    if swapped.lots != instance.lots and references != (None, None):
        warn(f"{path}: the instance's references stay as given. Remove them to have new ones estimated.")
    if changed := [
        name for name, own in (instance.routings or {}).items() if (swapped.routings or {})[name] != own
    ]:
        warn(f"{path}: its routings {shown(changed)} replace the instance's.")
    if has_routes(instance) and not has_routes(swapped):
        warn(
            f"{path}: no lot has a route, so each passes the machines in the order in which they are listed."
        )
    had, has = (any(lot.family for lot in line.lots) for line in (instance, swapped))
    if had and not has and named_families(instance):
        warn(f"{path}: no lot has a family, so each is its own in the changeovers. Add the families.")
    pins = swapped.pinned or _pins_that_hold(instance.pinned, swapped, path)
    return swapped.model_copy(update={"pinned": pins})


def _check_order_book(instance: Instance, tables: dict[str, Sheet], path: str) -> None:
    if "lots" not in tables:
        raise InputError(
            f"{path}: no table of lots was found. It needs name, quantity, and times or a route. "
            "Call its sheet orders, or map its headers with --column HEADER=FIELD."
        )
    for row in tables["settings"].rows if "settings" in tables else ():
        if ("time_unit",) in (key for text in row.texts() for key in SETTINGS.matches(text)):
            _require_same_unit(instance, next(filter(None, map(time_unit, row.texts())), None), path)


def _require_same_unit(instance: Instance, unit: object, path: str) -> None:
    if unit and instance.time_unit not in (None, unit):
        raise InputError(
            f"{path}: its time_unit is {shown(unit)} and the instance's is {instance.time_unit!r}. "
            "Give the lots as a table of their own, with the unit in each header."
        )


def _pins_that_hold(pins: tuple[Pin, ...], swapped: Instance, path: str) -> tuple[Pin, ...]:
    lots, kept = {lot.name: lot for lot in swapped.lots}, []
    if gone := [pin.lot for pin in pins if pin.lot not in lots]:
        warn(f"{path}: it lacks the pinned lots {shown(gone)}, so their pins are dropped.")
    for pin in pins:
        if lot := lots.get(pin.lot):
            sizes = pin.sublots
            if sizes and (sum(sizes) != lot.quantity or len(sizes) > swapped.sublot_limit(lot)):
                warn(f"{path}: {lot.name!r} stays pinned, but its sublots no longer fit and are chosen anew.")
                sizes = None
            kept.append(Pin(lot=pin.lot, sublots=sizes))
    return tuple(kept)


def more_lots(instance: Instance, source: Any, encoding: str | None) -> tuple[Lot, ...]:
    """The lots of a list, a JSON file or a table, read with the instance's machines, units and calendar."""
    bare = instance.model_copy(update={"pinned": (), "objective": Objective()})
    is_json = isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json"
    if is_json and (text := read_text(Path(source), encoding).strip()).startswith("["):
        with located(source):
            return instance_from(bare.to_dict() | parse_json(f'{{"lots": {text}}}', Path(source))).lots
    if isinstance(source, list | tuple):
        return instance_from(bare.to_dict() | {"lots": source}).lots
    return swap_lots(bare, source, encoding).lots
