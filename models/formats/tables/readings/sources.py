"""The one sheet that holds a log, from a file or a DataFrame."""

import os
from pathlib import Path
from typing import Any

from models.errors import InputError
from models.formats.tables.files import read_sheets, text_sheet
from models.formats.tables.frames import is_frame
from models.formats.tables.sheet import Sheet, folded


def log_sheet(source: Any, encoding: str | None) -> tuple[Sheet, str]:
    """The sheet, and what to call its machine if no column does."""
    if is_frame(source):
        # As text, it keeps its header rows. An index is data, unless it only numbers the rows.
        indexed = any(source.index.names) or source.index.dtype.kind not in "iu"
        text = source.to_csv(sep="\t", index=indexed, lineterminator="\n")
        sheets, path = [text_sheet(f"sep=\t\n{text}", Path("DataFrame"))], Path("DataFrame")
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
