"""Putting a week's orders and routings in the place of an instance's own."""

import os
from pathlib import Path
from typing import Any, NamedTuple, Self

from models.errors import InputError, located, shown, warn
from models.formats.amendments import ANY_LOT
from models.formats.intake import Intake
from models.formats.json_files import instance_from, parse_json
from models.formats.tables.frames import is_frame
from models.formats.tables.layout import SETTINGS
from models.formats.tables.sheet import Sheet
from models.formats.tables.units import time_unit
from models.formats.text import read_text
from models.instance import Instance, has_routes, named_families
from models.parts import Pin


class Exports(NamedTuple):
    """The lots at `path` are an order `book` of tables, or a JSON `document`."""

    path: str
    book: dict[str, Sheet]
    document: dict[str, Any] | None
    routings: Sheet | None

    @classmethod
    def read(cls, intake: Intake, lots: Any, routings: Any) -> Self:
        path, book, document, steps = _path("lots", lots), {}, None, None
        if _is_json(path):
            document = parse_json(read_text(Path(path), intake.encoding), Path(path))
        elif path and "lots" not in (book := intake.order_book(lots)):
            raise InputError(
                f"{path}: no table of lots was found. It needs name, quantity, and times or a route. "
                "Call its sheet orders, or map its headers with --column HEADER=FIELD."
            )
        if _is_json(_path("routings", routings)):
            raise InputError(f"{routings}: routings are a table. A JSON file brings its own with --lots.")
        if routings is not None:
            intake.forget(book.pop("routings", None))
            steps = intake.routings(routings)
        return cls(path, book, document, steps)

    @property
    def sheets(self) -> list[Sheet]:
        return [*self.book.values(), *filter(None, [self.routings])]


def _path(argument: str, source: Any) -> str:
    if source is None or is_frame(source):
        return "" if source is None else "the DataFrame"
    if not isinstance(source, str | os.PathLike) or not os.fspath(source):
        raise InputError(f"{argument}: {shown(source)} is no table. Give a path or a pandas DataFrame.")
    return os.fspath(source)


def _is_json(path: str) -> bool:
    return Path(path).suffix.lower() == ".json"


def with_exports(instance: Instance, intake: Intake, lots: Any, routings: Any = None) -> Instance:
    """Each is a file or a DataFrame, or None to keep the instance's."""
    intake.saved = instance.columns or {}
    if lots is None and routings is None:
        return instance
    return swap_orders(instance, Exports.read(intake, lots, routings))


def swap_orders(instance: Instance, exports: Exports) -> Instance:
    """The instance's pins stay for the lots that remain."""
    from models.formats.tables.instance import with_orders

    path, book, document, routings = exports
    tables = book | ({"routings": routings} if routings else {})
    if not path:
        return with_orders(instance, tables, new_routings=True)
    unpinned = instance.model_copy(update={"pinned": ()})
    if document is None:
        _check_settings(instance, book, path)
        swapped = with_orders(unpinned, tables, new_routings=bool(routings))
    else:
        _require_same_unit(instance, document.get("time_unit"), path)
        changes = {"lots": document.get("lots", []), "routings": document.get("routings") or {}}
        if routings:
            stand_in = ANY_LOT | {"unit_times": [0] * len(instance.machines)}
            unpinned = with_orders(unpinned.replace(lots=[stand_in]), tables, new_routings=True)
            changes["routings"] = {}
        with located(path):
            if isinstance(changes["routings"], dict):
                changes["routings"] = {**(unpinned.routings or {}), **changes["routings"]}
            swapped = instance_from(unpinned.to_dict() | changes)
    references = (instance.objective.reference_makespan, instance.objective.reference_cost)
    if swapped.lots != instance.lots and references != (None, None):
        warn(f"{path}: the instance's references stay as given. Remove them to have new ones estimated.")
    earlier = {} if routings else instance.routings or {}
    if changed := [name for name, own in earlier.items() if (swapped.routings or {}).get(name) != own]:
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


def _check_settings(instance: Instance, tables: dict[str, Sheet], path: str) -> None:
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
