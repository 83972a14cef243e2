"""What a file is for, told by what it holds."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.inputs.files import load_instance
from models.errors import InputError, warnings_held
from models.formats.json_files import parse_json
from models.formats.suffixes import CSV
from models.formats.tables import export_layout, layout, plant_layout
from models.formats.tables.columns import Vocabulary
from models.formats.tables.files import filled_sheets, is_workbook
from models.formats.tables.readings.header_row import role as role_in_a_log
from models.formats.tables.readings.log import log_sheet, read_log
from models.formats.tables.readings.records import Columns
from models.formats.tables.renames import Renames
from models.formats.tables.sheet import Sheet, folded
from models.formats.tables.units import words
from models.formats.text import decode, read_bytes

# The tables of a plant that may each come as a file.
TABLES = {
    "machines": "Machines",
    "settings": "Settings",
    "shifts": "Shifts",
    "crews": "Crews",
    "overtime": "Overtime",
    "downtime": "Downtime",
    "closed": "Closed days",
    "changeovers": "Changeovers",
    "dependence": "Wear between machines",
    "pinned": "Orders that run first",
    "columns": "Remembered columns",
}
ROLES = {
    "plant": "Whole plant",
    "orders": "Orders",
    "routings": "Routings",
    "log": "Wear log",
    "plan": "Plan for this plant",
    "result": "Result, with its own plant",
    "centres": "List of work centres",
    **TABLES,
    "unused": "Not used",
}
_UNKNOWN = "Its headers are not known. If it is needed, choose what it is."
_PROGRESS = "This looks like progress. Give it under Progress, once there is a plan."
_OF_A_PLAN = {"pmchance", "sublots", "sublot", "pmevery", "pmat", "locked", "runorder"}


class Role(NamedTuple):
    """A file that `is_whole` has machines and orders of its own."""

    role: str
    is_whole: bool = False
    note: str = ""


def json_in(path: Path) -> dict[str, Any] | None:
    """None for a file of another kind. Of a what-if, the side after its change."""
    if is_workbook(data := read_bytes(path)) or path.suffix.lower() in (*CSV, ".xlsx"):
        return None
    text = decode(data, path, None)
    if path.suffix.lower() != ".json" and not text.lstrip().startswith("{"):
        return None
    document = parse_json(text, path)
    return document["after"] if isinstance(document.get("after"), dict) else document


def role_of(path: Path, mappings: Mapping[str, str]) -> Role:
    """`mappings` are those that are remembered for exports. A file that cannot be read raises."""
    with warnings_held():
        if (document := json_in(path)) is not None:
            return _of_json(document)
        if not (sheets := filled_sheets(path, None)):
            raise InputError(f"{path}: the file is empty.")
        for sheet in sheets:
            sheet.title = Renames(mappings if folded(sheet.name) not in layout.TABLES else {})
        kinds = [_of_table(sheet) for sheet in sheets]
        if len(sheets) > 1 and "machines" in kinds and folded(sheets[0].name) != "schedule":
            return Role("plant", is_whole="orders" in kinds)
        if kind := next(
            (own for own in ("plan", "orders", "routings", "log", *kinds) if own and own in kinds), ""
        ):
            return Role("unused", note=_PROGRESS) if kind == "progress" else Role(kind)
        with suppress(InputError):
            # Readings by date look like a flow shop's table of times.
            if not re.match(r"\d{2,4}[-./]\d\d?[-./]", sheets[0].rows[-1].text(0)):
                load_instance(path)
                return Role("plant", is_whole=True)
        with suppress(InputError):
            sheet, name = log_sheet(path, None)
            read_log(sheet, Columns(), name)
            return Role("log")
    return Role("unused", note=_UNKNOWN)


def _of_json(document: Mapping[str, Any]) -> Role:
    if isinstance(document.get("instance"), dict):
        return Role("result", is_whole=True)
    if "plan" in document or "sequence" in document:
        return Role("plan", is_whole=isinstance(document.get("remaining"), dict))
    if "time" in document:
        return Role("unused", note=_PROGRESS)
    if "machines" in document:
        return Role("plant", is_whole=True)
    if "lots" in document and "remedies" not in document:
        return Role("orders")
    return Role("unused", note="This holds neither a plant nor a plan.")


def _fields(vocabulary: Vocabulary[Any], titles: list[str]) -> set[str]:
    return {vocabulary.titles[key] for title in titles for key in vocabulary.candidates(title)}


def _of_table(sheet: Sheet) -> str:
    """A table's own name comes first, as it does for the commands."""
    name, kind = folded(sheet.name), layout.table_kind(sheet)
    if layout.is_guide(sheet):
        return ""
    if name in layout.TABLES and name != "routings":
        return "orders" if name == "lots" else name
    if kind in TABLES:
        return kind
    rows = [sheet.titles(row) for row in sheet.rows[:12]]
    headers = [titles for titles in rows if len(titles) > 1]
    if found := next(filter(None, map(_unlike_orders, headers)), None):
        return found
    if kind == "lots" or layout.holds_orders(sheet):
        return "orders"
    if name in ("routings", "routing") or layout.holds_routings(sheet):
        return "routings"
    lists_orders = not headers and _fields(layout.OPERATIONS, rows[0]) == {"name"}
    if lists_orders or name in ("plan", "sequence", "schedule"):
        return "plan"
    return next(filter(None, map(_of_the_plant, headers)), "")


def _unlike_orders(titles: list[str]) -> str:
    """Logs, plans and progress may name orders and count pieces too."""
    fields, own = _fields(layout.OPERATIONS, titles), set(map(folded, titles))
    if "name" in fields and own & _OF_A_PLAN and "time" not in fields:
        return "plan"
    if own & {"lastlot", "lastsublot", "busyuntil"}:
        return "progress"
    says_wear = any("wear" in words(title) and "_" not in title for title in titles) and "name" not in fields
    if (says_wear or any(role_in_a_log(title) == "wear" for title in titles)) and not fields & {
        "step",
        "setup",
    }:
        return "log"
    if {"name", "step"} <= fields and not fields & {"time", "setup"}:
        if "done" in own or _fields(export_layout.ORDER_FACTS, titles) & {"status", "done quantity"}:
            return "progress"
        return "plan" if "lot" in own and "machine" in fields else ""
    return ""


def _of_the_plant(titles: list[str]) -> str:
    if _fields(layout.SETTING_COLUMNS, titles) == {"setting", "value"}:
        return "settings"
    if {"days", "from", "to"} <= _fields(layout.SHIFTS, titles):
        return "shifts"
    if _fields(plant_layout.CREWS, titles) == {"name", "size"}:
        return "crews"
    fields = _fields(plant_layout.MACHINES | layout.LATER_MACHINES, titles)
    if "name" in fields and fields - {"name", "work_centre", "crew"}:
        return "machines"
    return "centres" if {"name", "work_centre"} <= fields else ""
