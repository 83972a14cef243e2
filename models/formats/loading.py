"""Telling which format a file has, and handing it to that format's reader."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import Any

from models.errors import InputError, located, require_choice, warn, warnings_held
from models.formats.amendments import Amendments
from models.formats.exports import Exports, swap_orders, with_exports
from models.formats.flow_shop_table import is_job_table, read_job_table, read_job_text
from models.formats.intake import Intake, Saved
from models.formats.json_files import instance_from, parse_json
from models.formats.output import PathLike
from models.formats.suffixes import CSV
from models.formats.tables.files import is_workbook, read_sheets
from models.formats.tables.layout import PLANT_TABLES
from models.formats.tables.sheet import Sheet
from models.formats.tables.workbooks import read_workbook
from models.formats.text import decode, read_bytes, read_text
from models.instance import Instance
from models.parts import PART, Lot, Objective


def read_document(path: PathLike, encoding: str | None = None) -> dict[str, Any]:
    """The object in a JSON file."""
    return parse_json(read_text(Path(path), encoding), Path(path))


def read_instance(
    paths: list[Path],
    index: int | None,
    row_per: str | None,
    intake: Intake,
    amendments: Amendments,
    lots: Any = None,
    routings: Any = None,
) -> Instance:
    """From a file of any format, or folders and files of tables; with any other `lots` and `routings`."""
    found = _read_source(paths, intake.encoding, index, row_per, amendments)
    if isinstance(found, Instance):
        if amendments.settings:
            found = instance_from(Amendments(amendments.settings).applied(found.to_dict()))
        return with_exports(found, intake, lots, routings)
    intake.find_saved(found)
    exports = Exports.read(intake, lots, routings)
    tables = intake.plant_tables(found, exports.sheets)
    instance = _from_tables(tables, ", ".join(map(str, paths)), intake, amendments, exports)
    return with_mappings(instance, intake.saved)


def with_mappings(instance: Instance, saved: Saved) -> Instance:
    return (
        instance
        if saved == (instance.columns or {})
        else instance_from(instance.to_dict() | {"columns": saved})
    )


def _from_tables(
    tables: dict[str, Sheet], origin: str, intake: Intake, amendments: Amendments, exports: Exports
) -> Instance:
    from models.formats.tables.instance import read_tables
    from models.formats.tables.order_book import REPLACED_ROUTINGS

    old_lots, old_routings = tables.get("lots"), tables.get("routings") if exports.routings else None
    intake.forget(old_routings, old_lots if exports.path else None)
    kept = {name: sheet for name, sheet in tables.items() if sheet is not old_routings}
    new = {"routings": exports.routings} if exports.routings else {}
    if not exports.path:
        if old_routings and "lot" in (old_routings.rows[0].texts() if old_routings.rows else ()):
            new[REPLACED_ROUTINGS] = old_routings
        return read_tables(kept | new, origin, amendments)
    if exports.book and not old_lots:
        book = {name: sheet for name, sheet in exports.book.items() if name not in new}
        kept = {name: own for name, own in kept.items() if len(own.rows) > 1 or name not in book}
        for name in (name for name in PLANT_TABLES if name in book and name in kept):
            raise InputError(f"{book[name].source}: this and {kept[name].source} both hold {name}. Keep one.")
        intake.forget(*(sheet for name, sheet in book.items() if name in kept))
        return read_tables(book | kept | new, origin, amendments)
    plant = _with_old_orders(tables, origin, amendments, [own for own in (old_lots, old_routings) if own])
    if plant is None:
        if "pinned" in kept and len(kept["pinned"].rows) > 1:
            warn(f"{kept['pinned'].source}: not used, as the lots that it pins are replaced.")
        intake.forget(kept.pop("pinned", None), kept.pop("lots", None))
        # Even without a row, routings make the tables a plant's.
        kept |= {name: replace(sheet, rows=[]) for name, sheet in new.items()}
        return swap_orders(read_tables(kept, origin, amendments, lots_follow=True), exports)
    return swap_orders(plant, exports)


def _with_old_orders(
    tables: Mapping[str, Sheet], origin: str, amendments: Amendments, replaced: Sequence[Sheet]
) -> Instance | None:
    """They may settle the unit of time, the start and the pins. Their own faults no longer matter."""
    from models.formats.tables.instance import read_tables

    with warnings_held() as caught:
        try:
            copies = {name: sheet.unread(on_trial=False) for name, sheet in tables.items()}
            instance = read_tables(copies, origin, amendments)
        except InputError:
            return None
    places = tuple(f"{sheet.source}{mark}" for sheet in replaced for mark in ":,")
    for message in caught:
        is_about_them = message.startswith(places) and not re.search("no (time_unit|calendar.start)", message)
        if not is_about_them and not (
            len(replaced) > 1 and re.search("no step names|has no effect", message)
        ):
            warn(message)
    return instance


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
    folders = {own: tables_in(own) for own in paths if os.path.isdir(own)}  # noqa: PTH112
    if folders or len(paths) > 1 or path.suffix.lower() in CSV:
        for whole in (own for own in paths if own.suffix.lower() == ".json"):
            raise InputError(f"{whole}: JSON is a whole instance. Give tables with --lots and --routings.")
        files = chain.from_iterable(folders.get(own, [own]) for own in paths)
        sheets = [sheet for file in files for sheet in read_sheets(file, encoding)]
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


def tables_in(folder: Path) -> list[Path]:
    return sorted(
        file for file in folder.iterdir() if file.suffix.lower() in CSV and file.name[0] not in ".~"
    )


def _refuse_flow_shop_options(origin: str, index: int | None, row_per: str | None) -> None:
    if row_per is not None:
        raise InputError(f"{origin}: this is not a flow-shop file. Leave out --row-per.")
    if index not in (None, 1):
        raise InputError(
            f"{origin}: there is no problem {index}, as it holds one instance. Leave out --index."
        )


def more_lots(
    instance: Instance, source: Any, encoding: str | None, columns: Mapping[str, str] | None = None
) -> tuple[Lot, ...]:
    """The lots of a list, a JSON file or a table, read with the instance's machines, units and calendar."""
    bare = instance.model_copy(update={"pinned": (), "objective": Objective()})
    is_json = isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json"
    if is_json and (text := read_text(Path(source), encoding).strip()).startswith("["):
        with located(source):
            return instance_from(bare.to_dict() | parse_json(f'{{"lots": {text}}}', Path(source))).lots
    if isinstance(source, list | tuple):
        return instance_from(bare.to_dict() | {"lots": source}).lots
    lots, taken = (
        with_exports(bare, Intake(encoding, columns), source).lots,
        {lot.name for lot in instance.lots},
    )
    return tuple(_named_apart(lot, taken) for lot in lots)


def _named_apart(lot: Lot, taken: set[str]) -> Lot:
    """An order without a number is called after its part, as an earlier one may be."""
    part, name = (lot.labels or {}).get(PART), lot.name
    if part and re.fullmatch(rf"{re.escape(part)}( \(\d+\))?", name):
        name = next(own for own in chain([name], (f"{part} ({n})" for n in count(2))) if own not in taken)
    taken.add(name)
    return lot.replace(name=name)
