"""Saving an instance in the format that the output's name asks for."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from models.errors import InputError
from models.formats.output import attempt_all, check_before_work, make_folder, write_json
from models.formats.suffixes import INSTANCE, promised
from models.formats.tables.files import Grid, write_csv, write_workbook
from models.formats.tables.grids import grids_of
from models.formats.tables.guide import as_template
from models.formats.tables.layout import FIRST_TABLES, TABLES
from models.instance import Instance


def _is_folder(output: Path) -> bool:
    try:
        return output.is_dir() or not (output.suffix or output.exists())
    except OSError:  # Such as a name that is too long, which the check of a file words.
        return False


def check_instance_output(output: Path, inputs: Sequence[Path]) -> None:
    if _is_folder(output):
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
