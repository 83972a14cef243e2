"""A file's tables as they were understood, with a few rows, and what else each column could be."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.inputs.check import CheckResult, Table
from models.errors import InputError
from models.formats.tables import export_layout, layout, plant_layout
from models.formats.tables.columns import Vocabulary
from models.formats.tables.files import filled_sheets
from models.formats.tables.instance import machine_names
from models.formats.tables.reader import TIMES
from models.formats.tables.sheet import Cell, Dated, Sheet, Unreadable, column_letters
from models.formats.tables.survey import VOCABULARIES
from models.instance import Instance

_FIRST_ROWS, _MOST_LEFT_OUT = 4, 20
_TIME_UNITS = ["s", "min", "h", "d"]
_RUN_UNITS = [*_TIME_UNITS, "min/100 pcs", "h/100 pcs", "h/1000 pcs", "pcs/min", "pcs/h"]


def previews(path: Path, result: CheckResult, book: Instance | None) -> list[dict[str, Any]]:
    tables = [own for own in result.tables if own.source.startswith(str(path)) and own.rows]
    sheets: dict[str, Sheet] = {}
    with suppress(InputError):
        # The reader has dropped and joined rows of its own copy.
        sheets = {own.source: own for own in filled_sheets(path, None)} if tables else {}
    listed = (own for own in result.tables if own.table == "machines")
    names = book.machine_names if book else [name for own in listed for name in _names(own)]
    return [_preview(own, sheets[own.source], result, names) for own in tables if own.source in sheets]


def _names(machines: Table) -> list[str]:
    path = Path(machines.source.partition(", sheet ")[0])
    return [
        name
        for own in filled_sheets(path, None)
        if own.source == machines.source
        for name in machine_names(own)
    ]


def _preview(table: Table, sheet: Sheet, result: CheckResult, machines: list[str]) -> dict[str, Any]:
    faulty = {own.row for own in result.errors if own.source == table.source}
    under = [row for row in sheet.rows if row.number > table.header_row]
    rows = [
        {"row": row.number, "cells": {column_letters(at): _text(cell) for at, cell in enumerate(row.cells)}}
        for place, row in enumerate(under)
        if place < _FIRST_ROWS or row.number in faulty
    ]
    has_routes = any(own.table == "routings" for own in result.tables)
    return table.model_dump(exclude={"left_out"}) | {
        "shown": rows,
        "left_out": [own.model_dump() for own in table.left_out[:_MOST_LEFT_OUT]],
        "more_left_out": max(0, len(table.left_out) - _MOST_LEFT_OUT),
        "choices": _choices(table.table, [] if has_routes else machines),
    }


def _text(cell: Cell) -> str:
    if isinstance(cell, Dated):
        return cell.iso.replace("T", " ")
    return "?" if isinstance(cell, Unreadable) else cell if isinstance(cell, str) else cell.text


def _choices(kind: str | None, machines: list[str]) -> dict[str, list[str]]:
    """The fields of such a table, each with the units that it may have."""
    vocabulary: Vocabulary[Any] = VOCABULARIES.get(kind or "", Vocabulary({}))
    if kind == "lots":
        vocabulary = layout.lot_vocabulary([]) | export_layout.ORDER_FACTS | export_layout.ROUTED_ORDERS
        vocabulary |= plant_layout.ROUTE | export_layout.ORDER_LINES | layout.OPERATIONS
        vocabulary |= layout.lot_vocabulary(machines)
    elif kind == "routings":
        vocabulary = export_layout.ROUTINGS | export_layout.LATER_ROUTINGS
    return {
        title: _units(key[0] if isinstance(key, tuple) else "") for key, title in vocabulary.titles.items()
    }


def _units(field: str) -> list[str]:
    return _RUN_UNITS if field in ("time", "unit_times") else _TIME_UNITS * (field in (*TIMES, "setup"))
