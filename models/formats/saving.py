"""Saving an instance in the format that the output's name asks for."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from models.errors import InputError
from models.formats.output import attempt_all, check_before_work, make_folder, write_json
from models.formats.suffixes import INSTANCE, promised
from models.formats.tables.files import write_csv, write_workbook
from models.formats.tables.instance import TABLES, grids_of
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


def save_instance(instance: Instance, output: Path) -> None:
    """To an output that `check_instance_output` has passed."""
    if _is_folder(output):
        make_folder(output)
        grids = grids_of(instance)
        attempt_all(partial(write_csv, output / f"{table}.csv", grid) for table, grid in grids.items())
    elif promised(output) == ".xlsx":
        write_workbook(output, grids_of(instance))
    else:
        write_json(output, instance.to_dict())
