"""Saving an instance in the format that the output's name asks for."""

import csv
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from models.errors import InputError
from models.formats.grids import grids_of
from models.formats.output import attempt_all, check_before_work, make_folder, write_json
from models.formats.suffixes import CSV, INSTANCE, TABLE, promised
from models.formats.tables import layout, plant_layout
from models.formats.tables.files import Grid, write_csv, write_table, write_workbook
from models.instance import Instance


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


def _needed(grids: Mapping[str, Grid], also: Sequence[str]) -> dict[str, Grid]:
    return {
        name: grid for name, grid in grids.items() if len(grid) > 1 or name in (*layout.FIRST_TABLES, *also)
    }


def save_instance(instance: Instance, output: Path, as_written: Mapping[str, Any] | None = None) -> None:
    """To an output that `check_instance_output` has passed. `as_written` is its JSON in another spelling."""
    if _is_folder(output):
        # A table that an earlier instance left in the folder is emptied, or it would be read with this one.
        left = [table for table in layout.TABLES if (output / f"{table}.csv").exists()]
        grids = _needed(grids_of(instance), left)
        make_folder(output)
        attempt_all(partial(write_csv, output / f"{table}.csv", grid) for table, grid in grids.items())
    elif promised(output) == ".xlsx":
        spare = (*layout.PLANT_TABLES, "shifts", "columns") if plant_layout.is_plant(instance) else ()
        grids = _needed(grids_of(instance, to_fill_in=True), spare)
        write_workbook(output, grids | {layout.GUIDE: guide_of(instance)})
    else:
        write_json(output, as_written or instance.to_dict())


def save_machines(instance: Instance, output: Path, wear_unit: str) -> None:
    """The table of machines alone. No settings go with it, so its headers carry the units."""
    header, *rows = grids_of(instance)["machines"]
    units = dict.fromkeys(("failure_threshold", "initial_wear"), wear_unit)
    if time := instance.time_unit:
        units |= dict.fromkeys(("life", "pm_time", "overhaul_time", "available_from", "mtbf", "mttr"), time)
        units["wear_shape"] = f"1/{time}"
    titles = [f"{title} ({units[title]})" if units.get(title) else title for title in header]
    write_table(output, "machines", [dict(zip(titles, row, strict=True)) for row in rows])


def guide_of(instance: Instance) -> Grid:
    time = instance.time_unit or "time unit"
    units = {
        "time": time,
        "moment": f"date, or {time} from the start",
        "wear": "gauge unit",
        "money": instance.currency or "money",
    }
    rows = csv.reader(Path(__file__).with_name("guide.csv").read_text("utf-8").splitlines())
    return [[sheet, title, unit.format(**units), meaning] for sheet, title, unit, meaning in rows]
