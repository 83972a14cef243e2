"""Saving an instance in the format that the output's name asks for.

In tables, what the instance does not use gets no column, row or table.
"""

import csv
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from models import limits
from models.calendar import WEEKDAYS, is_a_day
from models.errors import InputError
from models.formats.output import attempt_all, check_before_work, make_folder, write_json
from models.formats.suffixes import CSV, INSTANCE, TABLE, promised
from models.formats.tables import layout
from models.formats.tables.dates import date_in_number
from models.formats.tables.files import Grid, write_csv, write_table, write_workbook
from models.formats.validation import Location
from models.instance import Instance
from models.life import PlainWear

_DATES = {("available_from",), ("release",), ("due",), ("calendar", "start")}
_ALWAYS_LISTED = {("objective", "reference_makespan"), ("objective", "reference_cost")}


def _is_folder(output: Path) -> bool:
    try:
        return output.is_dir() or not (output.suffix or output.exists())
    except OSError:  # Such as a name that is too long, which the check of a file words.
        return False


def check_instance_output(output: Path, inputs: Sequence[Path], or_table: bool = False) -> None:
    if or_table and promised(output) in CSV and not _is_folder(output):
        check_before_work(output, inputs, TABLE)
    elif _is_folder(output):
        for table in layout.TABLES if output.exists() else ():
            check_before_work(output / f"{table}.csv", inputs)
    elif promised(output) in INSTANCE:
        check_before_work(output, inputs, INSTANCE)
    else:
        raise InputError(f"{output}: an instance is saved as .json, as .xlsx, or as a folder of CSV files.")


def _needed(instance: Instance, also: Sequence[str] = ()) -> dict[str, Grid]:
    grids = _grids_of(instance)
    return {
        table: grid
        for table, grid in grids.items()
        if len(grid) > 1 or table in (*layout.FIRST_TABLES, *also)
    }


def save_instance(instance: Instance, output: Path) -> None:
    """To an output that `check_instance_output` has passed."""
    if _is_folder(output):
        # A table that an earlier instance left in the folder is emptied, or it would be read with this one.
        grids = _needed(instance, [table for table in layout.TABLES if (output / f"{table}.csv").exists()])
        make_folder(output)
        attempt_all(partial(write_csv, output / f"{table}.csv", grid) for table, grid in grids.items())
    elif promised(output) == ".xlsx":
        write_workbook(output, _as_template(_needed(instance), instance))
    else:
        write_json(output, instance.to_dict())


def save_machines(instance: Instance, output: Path, wear_unit: str) -> None:
    """The table of machines alone. No settings go with it, so its headers carry the units."""
    header, *rows = _grids_of(instance)["machines"]
    units = dict.fromkeys(("failure_threshold", "initial_wear"), wear_unit)
    if time := instance.time_unit:
        units |= dict.fromkeys(("pm_time", "overhaul_time", "available_from"), time)
        units["wear_shape"] = f"1/{time}"
    titles = [f"{title} ({units[title]})" if units.get(title) else title for title in header]
    write_table(output, "machines", [dict(zip(titles, row, strict=True)) for row in rows])


def _grids_of(instance: Instance) -> dict[str, Grid]:
    """Every table. A later one that the instance does not use has only its header."""
    document, calendar = instance.to_dict(), instance.calendar
    machines, lots = document["machines"], document["lots"]
    if calendar:
        _tell_from_dates([*machines, *lots], calendar.start, document["time_unit"])
    lot_titles = list(layout.lot_vocabulary(instance.machine_names).titles.items())
    values = ((key, title, _cell(document, key)) for key, title in layout.SETTINGS.titles.items())
    settings = ([title, value] for key, title, value in values if value is not None or key in _ALWAYS_LISTED)
    closed = ([_date(day), None] for day in (calendar.closed if calendar else ()))
    pins = ([pin.lot, " + ".join(map(str, pin.sublots or [layout.FREE_SUBLOTS]))] for pin in instance.pinned)
    return {
        "machines": _grid(layout.MACHINES.titles | _used(layout.LATER_MACHINES.titles, machines), machines),
        "lots": _grid(dict(lot_titles[:2]) | _used(layout.LATER_LOTS.titles, lots) | dict(lot_titles), lots),
        "dependence": _grid(layout.DEPENDENCE.titles, document["dependence"]),
        "settings": [["setting", "value"], *settings],
        "changeovers": _changeovers(instance.changeovers or {}),
        "shifts": _shifts(document.get("calendar", {}).get("shifts", {})),
        "closed": [["date", "reason"], *closed],
        "pinned": [["lot", "sublots"], *pins],
    }


def _tell_from_dates(records: list[dict[str, Any]], start: str, unit: str) -> None:
    """A working time that would be read back as a spreadsheet's count of days gets its unit."""
    for record in records:
        for key, value in record.items():
            if (key,) in _DATES and isinstance(value, float) and date_in_number(value, start):
                record[key] = f"{_number(value)} {unit}"


def _used(titles: Mapping[Location, str], records: list[dict[str, Any]]) -> dict[Location, str]:
    return {key: title for key, title in titles.items() if any(key[0] in record for record in records)}


def _grid(titles: Mapping[Location, str], records: list[dict[str, Any]]) -> Grid:
    return [list(titles.values()), *([_cell(record, key) for key in titles] for record in records)]


def _cell(value: Any, key: Location) -> Any:
    for part in key:
        value = value.get(part) if isinstance(value, dict) else value and value[part]
    if value is None and key[0] == "unit_times":
        return layout.SKIP
    return _date(value) if key in _DATES and isinstance(value, str) and " " not in value else _number(value)


def _number(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() and value < 1e15 else value


def _date(iso: str) -> date | str:
    # A date cell cannot tell midnight from a whole day, and spreadsheets miscount the year 1900.
    if iso.endswith("T00:00") or iso < "1901":
        return iso
    return date.fromisoformat(iso) if is_a_day(iso) else datetime.fromisoformat(iso)


def _changeovers(tables: Mapping[str, Mapping[str, Mapping[str, float]]]) -> Grid:
    rows = [(machine, before, row) for machine, table in tables.items() for before, row in table.items()]
    named = dict.fromkeys(after for _, _, row in rows for after in row)
    families = list(dict.fromkeys([*(before for _, before, _ in rows if before in named), *named]))
    if (len(rows) + 1) * (len(families) + 3) > limits.TABLE_CELLS:
        raise InputError(
            f"changeovers: as a table they exceed the limit of {limits.TABLE_CELLS:,} cells. Save as .json."
        )
    return [
        ["machine", layout.CORNER, *families],
        *([machine, before, *(_number(row.get(to)) for to in families)] for machine, before, row in rows),
    ]


def _shifts(by_day: Mapping[str, list[str]]) -> Grid:
    rows = [["days", "from", "to"]]
    for shift in sorted({shift for shifts in by_day.values() for shift in shifts}):
        worked = {day for day, shifts in by_day.items() if shift in shifts}
        runs = (list(run) for is_worked, run in groupby(WEEKDAYS, worked.__contains__) if is_worked)
        days = ", ".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
        rows.append([days.title(), *shift.split("-")])
    return rows


def _as_template(grids: Mapping[str, Grid], instance: Instance) -> dict[str, Grid]:
    """With the sheet that explains it, and with empty columns for giving a machine by its life."""
    (header, *rows), plain = grids["machines"], list(PlainWear.model_fields)
    machines = [[*header, *plain], *([*row, *[None] * len(plain)] for row in rows)]
    return {**grids, "machines": machines, layout.GUIDE: _guide(instance)}


def _guide(instance: Instance) -> Grid:
    time = instance.time_unit or "time unit"
    units = {
        "time": time,
        "moment": f"date, or {time} from the start",
        "wear": "gauge unit",
        "money": instance.currency or "money",
    }
    rows = csv.reader(Path(__file__).with_name("guide.csv").read_text("utf-8").splitlines())
    return [[sheet, title, unit.format(**units), meaning] for sheet, title, unit, meaning in rows]
