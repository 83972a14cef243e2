"""The one sheet that holds a log, from a file or a DataFrame."""

import os
from pathlib import Path
from typing import Any

from models.errors import InputError
from models.formats.tables.files import read_sheets
from models.formats.tables.frames import frame_log, is_frame
from models.formats.tables.sheet import Sheet, folded


def log_sheet(source: Any, encoding: str | None) -> tuple[Sheet, str]:
    """The sheet, and what to call its machine if no column does."""
    if is_frame(source):
        path = Path("DataFrame")
        sheets = [frame_log(source, str(path))]
    elif isinstance(source, str | os.PathLike):
        sheets = read_sheets(path := Path(source), encoding)
    else:
        raise InputError(
            f"readings: give a file's path or a pandas DataFrame, not a {type(source).__name__}."
        )
    sheets = [sheet for sheet in sheets if sheet.rows]
    sheets = [sheet for sheet in sheets if folded(sheet.name) in ("readings", "wear")] or sheets
    if len(sheets) != 1:
        problem = (
            "several sheets hold data. Call the one to use 'readings'" if sheets else "the file is empty"
        )
        raise InputError(f"{path}: {problem}.")
    return sheets[0], path.stem
