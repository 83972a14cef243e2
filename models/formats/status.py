"""A status as JSON, or as a table with a row per machine."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from models.errors import InputError, located, shown
from models.formats.loading import read_document
from models.formats.output import write_json
from models.formats.suffixes import CSV, promised
from models.formats.tables.columns import Vocabulary, find_columns
from models.formats.tables.dates import Dates, holds_a_date
from models.formats.tables.files import filled_sheets, only_sheet, write_table
from models.formats.tables.frames import is_frame
from models.formats.tables.moments import note_likely_dates
from models.formats.tables.sheet import Row, Sheet
from models.formats.tables.units import time_unit
from models.formats.validation import validated
from models.instance import Instance
from models.status import Status

_COLUMNS = Vocabulary(
    {
        "machine": ["machine", "name"],
        "time": ["time", "now"],
        "wear": ["wear", "reading"],
        "lot": ["last_lot", "lot"],
        "sublot": ["last_sublot", "sublot"],
        "busy_until": ["busy_until"],
        "available_from": ["available_from"],
    }
)
_MOMENTS = ("time", "busy_until", "available_from")


def read_status(source: Any, instance: Instance, encoding: str | None = None) -> Status:
    is_file = isinstance(source, str | os.PathLike)
    if is_frame(source) or (is_file and Path(source).suffix.lower() in (*CSV, ".xlsx")):
        return _from_table(only_sheet(filled_sheets(source, encoding), source, ["status"]), instance)
    document = read_document(source, encoding) if is_file else source
    with located(source if is_file else "status"):
        if not isinstance(document, Mapping | Status):
            raise InputError("this is not a status. Give a dict, a DataFrame or a path.")
        return validated(Status, document)


def write_template(instance: Instance, path: Path) -> None:
    """A status to fill in. It is refused as it stands, so that no blank passes for a reading."""
    if promised(path) == ".json":
        blank = dict.fromkeys(("wear", "last", "busy_until", "available_from"))
        write_json(path, {"time": None, "machines": dict.fromkeys(instance.machine_names, blank)})
    else:
        blank = dict.fromkeys(_COLUMNS.titles.values())
        write_table(path, "status", [blank | {"machine": name} for name in instance.machine_names])


def _from_table(sheet: Sheet, instance: Instance) -> Status:
    columns = find_columns(sheet, _COLUMNS, ["machine", "time", "lot"])
    sheet.learn_decimal_mark(columns[key] for key in ("wear", *_MOMENTS) if key in columns)
    moments = [columns[key] for key in _MOMENTS if key in columns]
    dates = Dates(sheet, moments)

    def value(row: Row, key: str) -> Any:
        column = columns.get(key)
        if column is None or row.cell(column) == "":
            return None
        if key == "lot":
            return sheet.text(row, column)
        if key in _MOMENTS and holds_a_date(row, column):
            return dates.date(row, column)
        if key in _MOMENTS and (unit := sheet.unit(row, column)) and time_unit(unit) != instance.time_unit:
            raise InputError(
                f"{sheet.place(row, column)}: times in {shown(unit)} are not in the instance's time_unit. "
                "Write a date and time, or the working time in that unit."
            )
        return sheet.number(row, column, whole=key == "sublot")

    times, machines = {value(row, "time") for row in sheet.rows} - {None}, {}
    if len(times) != 1:
        found = f"it holds {shown(sorted(map(str, times)))}" if times else "it is empty"
        raise InputError(f"{sheet.source}: the column time needs the one moment of this status, but {found}.")
    for row in sheet.rows:
        name = sheet.filled_text(row, columns["machine"])
        last = {key: value(row, key) for key in ("lot", "sublot")}
        if name in machines:
            raise sheet.fault(row, columns["machine"], f"{name!r} has two rows. Keep one.")
        machines[name] = {key: value(row, key) for key in ("wear", *_MOMENTS[1:])}
        machines[name]["last"] = {key: part for key, part in last.items() if part is not None} or None
    if instance.calendar:
        for column in moments:
            note_likely_dates(sheet, column, instance.calendar.start)
    with located(sheet.source):
        return validated(Status, {"time": times.pop(), "machines": machines})
