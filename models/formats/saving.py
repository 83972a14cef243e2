"""Saving an instance in the format that the output's name asks for."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from models.errors import InputError
from models.formats.output import attempt_all, check_before_work, make_folder, write_json
from models.formats.suffixes import CSV, INSTANCE, TABLE, promised
from models.formats.tables.files import Grid, write_csv, write_table, write_workbook
from models.formats.tables.grids import as_template, grids_of
from models.formats.tables.layout import FIRST_TABLES, TABLES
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
        for table in TABLES if output.exists() else ():
            check_before_work(output / f"{table}.csv", inputs)
    elif promised(output) in INSTANCE:
        check_before_work(output, inputs, INSTANCE)
    else:
        raise InputError(f"{output}: an instance is saved as .json, as .xlsx, or as a folder of CSV files.")


def _needed(instance: Instance, also: Sequence[str] = ()) -> dict[str, Grid]:
    grids = grids_of(instance)
    return {table: grid for table, grid in grids.items() if len(grid) > 1 or table in (*FIRST_TABLES, *also)}


def save_instance(instance: Instance, output: Path) -> None:
    """To an output that `check_instance_output` has passed."""
    if _is_folder(output):
        # A table that an earlier instance left in the folder is emptied, or it would be read with this one.
        grids = _needed(instance, [table for table in TABLES if (output / f"{table}.csv").exists()])
        make_folder(output)
        attempt_all(partial(write_csv, output / f"{table}.csv", grid) for table, grid in grids.items())
    elif promised(output) == ".xlsx":
        write_workbook(output, as_template(_needed(instance), instance))
    else:
        write_json(output, instance.to_dict())


def save_machines(instance: Instance, output: Path, wear_unit: str) -> None:
    """The table of machines alone. No settings go with it, so its headers carry the units."""
    header, *rows = grids_of(instance)["machines"]
    units = dict.fromkeys(("failure_threshold", "initial_wear"), wear_unit)
    if time := instance.time_unit:
        units |= dict.fromkeys(("pm_time", "overhaul_time", "available_from"), time)
        units["wear_shape"] = f"1/{time}"
    titles = [f"{title} ({units[title]})" if units.get(title) else title for title in header]
    write_table(output, "machines", [dict(zip(titles, row, strict=True)) for row in rows])
