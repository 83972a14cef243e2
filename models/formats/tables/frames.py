"""A pandas DataFrame as a sheet. pandas itself is never imported."""

from collections.abc import Callable
from datetime import date, time, timedelta
from numbers import Real
from typing import Any

from models import limits
from models.formats.tables.sheet import STRAY, Cell, Numeral, Sheet, Unreadable, filled_rows, too_many_cells
from models.formats.tables.workbooks import dated


def is_frame(source: object) -> bool:
    return all(hasattr(source, name) for name in ("columns", "index", "itertuples", "isna"))


def frame_sheet(frame: Any, source: str = "the DataFrame") -> Sheet:
    """With one row of titles. An index counts where it has a name or holds text."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.inferred_type == "string" and frame.index.name is None:
        frame = frame.rename_axis("order no").reset_index(allow_duplicates=True)
    titles: list[Cell] = [
        " ".join(map(str, title if isinstance(title, tuple) else [title])).strip(STRAY)
        for title in frame.columns
    ]
    return _sheet(frame, [titles], source, _cell)


def frame_log(frame: Any, source: str) -> Sheet:
    """With a header row for each level of the columns. An index counts unless it only numbers the rows."""
    levels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    headers = [[_log_cell(title) for title in level] for level in levels]
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        names: list[Cell] = [str(name or "") for name in frame.index.names]
        headers = [names + headers[0], *([""] * len(names) + header for header in headers[1:])]
        frame = frame.reset_index(allow_duplicates=True)
    return _sheet(frame, headers, source, _log_cell)


def _sheet(frame: Any, headers: list[list[Cell]], source: str, cell: Callable[[Any], Cell]) -> Sheet:
    """Rows are numbered as in a file."""
    if frame.size > limits.TABLE_CELLS:
        raise too_many_cells(source)
    rows = zip(frame.itertuples(index=False, name=None), frame.isna().to_numpy(), strict=True)
    cells = (["" if empty else cell(value) for value, empty in zip(*row, strict=True)] for row in rows)
    return Sheet(source, "", filled_rows(enumerate([*headers, *cells], 1)))


def _log_cell(value: Any) -> Cell:
    """As text, ticks can be read as words, and times keep their fractions of a second."""
    return _cell(str(value) if isinstance(value, bool | date | time | timedelta) else value)


def _cell(value: Any) -> Cell:
    if isinstance(value, date | time | timedelta):
        return dated(value)
    if isinstance(value, bool):
        return Unreadable(f"{value} is a truth value. Give text or a number.", value)
    if isinstance(value, Real):
        number = float(str(value)) if "/" not in str(value) else float(value)
        return Numeral(number, str(value).removesuffix(".0"))
    return str(value).strip(STRAY)
