"""How instances, plans and results show themselves at a prompt and in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

Rows = list[dict[str, Any]]

_MOST_ROWS = 60


class Displayed:
    """A line for `repr`, and tables below it in a notebook."""

    def _summary(self) -> str:
        raise NotImplementedError

    def _tables(self) -> dict[str, Rows]:
        """By caption."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._summary()}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        tables = "".join(_table(caption, rows) for caption, rows in self._tables().items() if rows)
        title = f"<p><b>{type(self).__name__}</b> {escape(self._summary())}</p>"
        # The classes keep notebooks from reading what lies between two $ as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}{tables}</div>'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _table(caption: str, rows: Sequence[Mapping[str, Any]]) -> str:
    columns = list(dict.fromkeys(key for row in rows for key, value in row.items() if value is not None))
    if len(rows) > _MOST_ROWS:
        caption += f" (the first {_MOST_ROWS} of {len(rows):,})"
    head = "<tr>" + "".join(f"<th>{escape(column)}</th>" for column in columns) + "</tr>"
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(_text(row.get(column)))}</td>" for column in columns) + "</tr>"
        for row in rows[:_MOST_ROWS]
    )
    return f"<table><caption>{escape(caption)}</caption><thead>{head}</thead><tbody>{body}</tbody></table>"


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_text(item) or "-" for item in value)
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e13 else f"{value:.5g}"
    return "" if value is None else str(value)
