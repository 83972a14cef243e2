"""A status as JSON, or as tables: by order and step, or with each machine's last sublot."""

import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from models.errors import InputError, located
from models.formats.loading import read_document
from models.formats.output import write_json
from models.formats.suffixes import CSV, promised
from models.formats.tables.files import filled_sheets, write_table
from models.formats.tables.frames import is_frame
from models.formats.tables.status import LAST_SUBLOT_COLUMNS, status_document
from models.formats.validation import validated
from models.instance import Instance
from models.pieces import orders_of, where_done
from models.status import Status


class Given(NamedTuple):
    """What comes beside a status: its time, when machines that are down will be back, and other headers."""

    time: float | str | None = None
    down: Mapping[str, float | str] = {}
    columns: Mapping[str, str] = {}


def is_a_table(source: Any) -> bool:
    is_file = isinstance(source, str | os.PathLike)
    return is_frame(source) or (is_file and Path(source).suffix.lower() in (*CSV, ".xlsx"))


def read_status(
    source: Any, instance: Instance, encoding: str | None = None, given: Given | None = None
) -> Status:
    is_file, given = isinstance(source, str | os.PathLike), given or Given()
    if is_a_table(source):
        meanings = {**(instance.columns or {}).get("status", {}), **given.columns}
        document = status_document(filled_sheets(source, encoding), source, instance, meanings, given.time)
    else:
        document = read_document(source, encoding) if is_file else source
    with located(source if is_file else "status"):
        if not isinstance(document, Mapping | Status):
            raise InputError("this is not a status. Give a dict, a DataFrame or a path.")
        if isinstance(document, Mapping) and document.get("time") is None and given.time is not None:
            document = {**document, "time": given.time}
        status = validated(Status, document)
        if given.time is not None and instance.calendar:
            first, second = instance.working_times([status.time, given.time])
            is_other = first != second
        else:
            is_other = given.time not in (None, status.time)
        if is_other:
            raise InputError(f"its time is {status.time}, but --at is {given.time}. Keep one.")
        back = {
            name: {**dict(status.machines.get(name, {})), "available_from": own}
            for name, own in given.down.items()
        }
        return validated(Status, dict(status) | {"machines": {**status.machines, **back}}) if back else status


def write_blank(instance: Instance, path: Path) -> None:
    """For each machine's last sublot. It is refused as it stands, so that no blank passes for a reading."""
    if promised(path) == ".json":
        blank = dict.fromkeys(("wear", "last", "busy_until", "available_from"))
        write_json(path, {"time": None, "machines": dict.fromkeys(instance.machine_names, blank)})
    else:
        blank = dict.fromkeys(LAST_SUBLOT_COLUMNS)
        write_table(path, "status", [blank | {"machine": name} for name in instance.machine_names])


def write_status(instance: Instance, status: Status, path: Path) -> None:
    """By progress. A table has the machines' rows first, and says what each step is."""
    if promised(path) == ".json":
        machines = {
            name: {"wear": own.wear, "available_from": own.available_from}
            for name, own in status.machines.items()
        }
        write_json(path, status.to_dict() | {"machines": machines})
        return

    def cell(moment: float | str | None) -> float | str | datetime | None:
        if not isinstance(moment, str):
            return moment
        return datetime.fromisoformat(moment) if promised(path) == ".xlsx" else moment.replace("T", " ")

    blank = dict.fromkeys(
        ("time", "lot", "step", "step_name", "machine", "done", "out_of", "until", "wear", "available_from")
    )
    rows: list[dict[str, Any]] = [
        blank | {"machine": name, "wear": own.wear, "available_from": cell(own.available_from)}
        for name, own in status.machines.items()
    ]
    rows[0]["time"], orders = cell(status.time), orders_of(instance)
    for own in status.progress or ():
        order, step = orders[own.lot], orders[own.lot].steps[own.step - 1]
        where = where_done(instance, order, own.step)
        name = f"{step.name} ({where})" if step and step.name else where
        rows.append(
            blank
            | dict(own)
            | {"step_name": name, "out_of": own.out_of or order.quantity, "until": cell(own.until)}
        )
    write_table(path, "status", rows)
