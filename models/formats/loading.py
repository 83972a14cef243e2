"""Telling which format a file has, and handing it to that format's reader."""

import os
from pathlib import Path
from typing import Any

from models.errors import InputError, located, require_choice, shown, warn
from models.formats.flow_shop import read_flow_shop
from models.formats.flow_shop_table import is_job_table, read_job_table, starts_as_job_table
from models.formats.json_files import instance_from, parse_json
from models.formats.output import PathLike
from models.formats.suffixes import CSV
from models.formats.tables.files import is_workbook, read_sheets, read_workbook, text_sheet
from models.formats.tables.instance import read_tables, with_lots
from models.formats.tables.layout import LATER_TABLES, sort_sheets, table_kind
from models.formats.text import decode, read_bytes, read_text
from models.instance import Instance, Pin
from models.shop import named_families


def read_document(path: PathLike, encoding: str | None = None) -> dict[str, Any]:
    """The object in a JSON file."""
    return parse_json(read_text(Path(path), encoding), Path(path))


def read_instance(
    paths: list[Path], encoding: str | None, index: int | None, row_per: str | None = None
) -> Instance:
    """From one file of any format, a folder of CSV files, or several of them."""
    if not paths:
        raise InputError("no instance was given. Give an Instance, a dict or a path.")
    if row_per is not None:
        require_choice("row_per", row_per, ("job", "machine"))
    path, origin = paths[0], ", ".join(map(str, paths))
    if len(paths) == 1 and os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        paths = sorted(
            file for file in path.iterdir() if file.suffix.lower() in CSV and file.name[0] not in ".~"
        )
        sheets = [sheet for file in paths for sheet in read_sheets(file, encoding)]
    elif len(paths) > 1 or path.suffix.lower() in CSV:
        sheets = [sheet for file in paths for sheet in read_sheets(file, encoding)]
    elif is_workbook(data := read_bytes(path)) or path.suffix.lower() == ".xlsx":
        sheets = read_workbook(data, path)
    else:
        text = decode(data, path, encoding)
        if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
            if starts_as_job_table(text):
                return read_job_table([text_sheet(text, path)], path, index, row_per)
            return read_flow_shop(text, path, index, row_per)
        _refuse_flow_shop_options(origin, index, row_per)
        document = parse_json(text, path)
        with located(path):
            return instance_from(document)
    if is_job_table(sheets):
        return read_job_table(sheets, path, index, row_per)
    _refuse_flow_shop_options(origin, index, row_per)
    return read_tables(sort_sheets(sheets), origin)


def _refuse_flow_shop_options(origin: str, index: int | None, row_per: str | None) -> None:
    if row_per is not None:
        raise InputError(f"{origin}: this is not a flow-shop file. Leave out --row-per.")
    if index not in (None, 1):
        raise InputError(
            f"{origin}: there is no problem {index}, as it holds one instance. Leave out --index."
        )


def swap_lots(instance: Instance, path: Path, encoding: str | None) -> Instance:
    """The instance with the lots of a table, or of a JSON file."""
    unpinned = instance.model_copy(update={"pinned": ()})
    if path.suffix.lower() == ".json":
        document = read_document(path, encoding)
        with located(path):
            swapped = instance_from(unpinned.to_dict() | {"lots": document.get("lots", [])})
    else:
        sheets = [sheet for sheet in read_sheets(path, encoding) if sheet.rows]
        if len(sheets) > 1:
            for sheet in sheets:
                if table_kind(sheet) in LATER_TABLES:
                    warn(f"{sheet.source}: not used, as only the lots are taken. Put it in the instance.")
            sheets = list(sort_sheets([sheet for sheet in sheets if table_kind(sheet) == "lots"]).values())
        if not sheets:
            raise InputError(
                f"{path}: no table of lots was found. It needs name, quantity and a time per machine."
            )
        swapped = with_lots(unpinned, sheets[0])
    objective = instance.objective
    if swapped.lots != instance.lots and (objective.reference_makespan, objective.reference_cost) != (
        None,
        None,
    ):
        warn(f"{path}: the instance's references stay as given. Remove them to have new ones estimated.")
    had, has = (any(lot.family for lot in line.lots) for line in (instance, swapped))
    if had and not has and named_families(instance):
        warn(f"{path}: no lot has a family, so each is its own in the changeovers. Add the families.")
    return swapped.model_copy(update={"pinned": _pins_that_hold(instance.pinned, swapped, path)})


def _pins_that_hold(pins: tuple[Pin, ...], swapped: Instance, path: Path) -> tuple[Pin, ...]:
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
