"""A pandas DataFrame as a sheet. pandas itself is never imported."""

from datetime import date, time, timedelta
from numbers import Real
from typing import Any

from models import limits
from models.formats.tables.sheet import STRAY, Cell, Numeral, Sheet, Unreadable, filled_rows, too_many_cells
from models.formats.tables.workbooks import dated


def is_frame(source: object) -> bool:
    return all(hasattr(source, name) for name in ("columns", "index", "itertuples", "isna"))


def frame_sheet(frame: Any, source: str = "the DataFrame") -> Sheet:
    """Rows are numbered as in a file. An index counts where it has a name or holds text."""
    if frame.size > limits.TABLE_CELLS:
        raise too_many_cells(source)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.inferred_type == "string" and frame.index.name is None:
        frame = frame.rename_axis("order no").reset_index(allow_duplicates=True)
    titles: list[Cell] = [
        " ".join(map(str, title if isinstance(title, tuple) else [title])).strip(STRAY)
        for title in frame.columns
    ]
    rows = zip(frame.itertuples(index=False, name=None), frame.isna().to_numpy(), strict=True)
    cells = (["" if empty else _cell(value) for value, empty in zip(*row, strict=True)] for row in rows)
    return Sheet(source, "", filled_rows(enumerate([titles, *cells], 1)))


def _cell(value: Any) -> Cell:
    if isinstance(value, date | time | timedelta):
        return dated(value)
    if isinstance(value, bool):
        return Unreadable(f"{value} is a truth value. Give text or a number.")
    if isinstance(value, Real):
        number = float(str(value)) if "/" not in str(value) else float(value)
        return Numeral(number, str(value).removesuffix(".0"))
    return str(value).strip(STRAY)
