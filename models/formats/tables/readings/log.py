"""From a file or a DataFrame to a log, step by step."""

import math
import os
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

from models.errors import InputError, located, shown, warn
from models.formats.tables.files import only_sheet, read_sheets
from models.formats.tables.frames import frame_log, is_frame
from models.formats.tables.readings import ordering
from models.formats.tables.readings.columns import lift_units
from models.formats.tables.readings.direction import as_wear
from models.formats.tables.readings.events import check_unknown_words
from models.formats.tables.readings.header_row import take_header
from models.formats.tables.readings.layouts import Table, first_time_in_header, read_sideways
from models.formats.tables.readings.records import Columns, Log, Reading
from models.formats.tables.readings.unused_columns import check_unused_columns
from models.formats.tables.sheet import Sheet


def log_sheet(source: Any, encoding: str | None) -> tuple[Sheet, str]:
    """The sheet, and what to call its machine if no column does."""
    if is_frame(source):
        return only_sheet([frame_log(source, "DataFrame")], "DataFrame"), "DataFrame"
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"readings: give a file's path or a pandas DataFrame, not a {type(source).__name__}."
        )
    path = Path(source)
    return only_sheet(read_sheets(path, encoding), path, ("readings", "wear")), path.stem


def read_log(sheet: Sheet, named: Columns, default_name: str) -> Log:
    grouped = take_header(sheet, named)
    unknown: dict[str, list[int]] = {}
    if not (named.time or named.wear) and (first := first_time_in_header(sheet)) is not None:
        log = read_sideways(sheet, first, named, default_name)
        log.readings = _with_one_spelling(log.readings, sheet.source)
    else:
        lift_units(sheet)
        table = Table(sheet, named, default_name)
        log, unknown = table.log, table.events.unknown
        found = table.wide(grouped) if table.roles.paths else table.long()
        log.readings = _with_one_spelling(list(found), sheet.source)
        check_unused_columns(table)
    log.count = sum(not math.isnan(reading.wear) for reading in log.readings)
    with located(sheet.source):
        ordering.in_order(log)
        guessed = as_wear(log, named)
        if named.from_zero and guessed:
            raise InputError(
                "the measure falls, so --from-zero needs its level when new. Give it with --new."
            )
        ordering.split_lives(log)
        if log.calendar_time:
            ordering.one_a_day(log)
        log.last_readings = {
            name: wear for name, wear in ordering.last_readings(log).items() if name not in guessed
        }
        ordering.from_zero(log, named.from_zero)
    check_unknown_words(unknown, log.readings, sheet.source)
    if unknown:
        log.notes.append(f"Not taken as maintenance: {shown(list(unknown))}. --means says otherwise.")
    return log


def _with_one_spelling(readings: list[Reading], source: str) -> list[Reading]:
    """Names that differ only in case, width or a final full stop are one machine, or one unit."""
    for field in ("machine", "unit"):
        usual: dict[str, str] = {}
        spelling = {}
        for name, _ in Counter(getattr(reading, field) for reading in readings).most_common():
            spelling[name] = usual.setdefault(
                unicodedata.normalize("NFKC", name).casefold().rstrip("."), name
            )
            if spelling[name] != name:
                warn(f"{source}: the {field} {shown(name)} is taken to be {shown(spelling[name])}.")
        if len(usual) < len(spelling):
            readings = [r._replace(**{field: spelling[getattr(r, field)]}) for r in readings]  # type: ignore[arg-type]
    return readings
