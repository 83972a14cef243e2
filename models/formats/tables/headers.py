"""What a table says around its header: more header rows, and units in a title, a row or a column."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise, zip_longest

from models.errors import shown, warn
from models.formats.tables.sheet import Cell, Row, Sheet, folded, without_unit
from models.formats.tables.units import is_pieces, is_unit, parse_unit, split_unit, unit_in_title

# The fields that a title may name.
_Fields = Callable[[str], Sequence[Hashable]]
_ANY_TIME = re.compile(r"(time)?(units?|uom)(of(measure|time))?|(zeit)?einheit")


def _spanned(rows: list[list[str]], covers: Callable[[str, str], object]) -> list[tuple[str, ...]]:
    """The titles of each column, from the top.

    A title spans an empty cell to its right that has a title below, if it `covers` that and the one before.
    """
    grid = [list(row) for row in zip(*zip_longest(*rows, fillvalue=""), strict=True)]
    for upper, lower in pairwise(grid):
        for column, (before, below) in enumerate(pairwise(lower), 1):
            if below and not upper[column] and covers(before, below):
                upper[column] = upper[column - 1]
    return list(zip(*grid, strict=True))


def _title(parts: Iterable[str], unit: str) -> str:
    return " ".join([*(without_unit(part).strip() for part in parts), *([f"({unit})"] if unit else [])])


def joined_titles(rows: list[list[str]]) -> list[Cell]:
    """One header from several rows, of which a lower one may hold units."""
    of_units = [all(is_unit(text) or re.search("(?i)yy|dd", text) for text in row if text) for row in rows]
    titles: list[Cell] = []
    for column, stack in enumerate(_spanned(rows, lambda _, below: not is_unit(below))):
        parts, unit = list[str](), ""
        for depth, text in enumerate(stack):
            if depth and of_units[depth]:
                unit = "".join(rows[depth][column : column + 1]).strip("()[]")
            elif text and text not in parts:
                parts, unit = [*parts, text], split_unit(text)[1] or unit
        titles.append(_title(parts, unit))
    return titles


def join_header_rows(sheet: Sheet, fields: _Fields) -> None:
    """Make one row of two, such as "Setup" above each machine, if that names the most fields."""

    def named(row: Row) -> int:
        return len({key for title in sheet.titles(row) for key in fields(title)})

    joined = [_joined_by_fields(upper, lower, fields) for upper, lower in pairwise(sheet.rows[:12])]
    best = max(range(len(joined)), key=lambda index: named(joined[index]), default=None)
    if best is not None and named(joined[best]) > max(map(named, sheet.rows[:50])):
        sheet.rows = [*sheet.rows[:best], joined[best], *sheet.rows[best + 2 :]]


def _joined_by_fields(upper: Row, lower: Row, fields: _Fields) -> Row:
    """The upper title counts only where the two together name a field."""
    row = Row(lower.number, [])
    for column, (group, below) in enumerate(
        _spanned([upper.texts(), lower.texts()], lambda before, _: before)
    ):
        unit = split_unit(below)[1] or split_unit(group)[1] or next(filter(parse_unit, (below, group)), "")
        known = filter(fields, (_title([group, below], unit), _title([below], unit)))
        row.cells.append(next(known, f"{upper.text(column)} {below}".strip()) if below else group)
    return row


def take_units(sheet: Sheet, above: Sequence[Row], used: Sequence[int]) -> None:
    """Those in a title, in a row under the header, and in columns of their own."""
    titles = {unit: text for row in above for text in row.texts() if (unit := unit_in_title(text))}
    if len(titles) > 1:
        warn(
            f"{sheet.source}: the units {shown(list(titles))} above the header are not used. "
            "Put each in its header."
        )
    elif titles:
        ((sheet.usual_unit, text),) = titles.items()
        warn(f"{sheet.source}: times without a unit are read in {sheet.usual_unit}, as {shown(text)} says.")
    if used and sheet.rows and _is_units_row(sheet.rows[0], used):
        for column, text in enumerate(sheet.rows.pop(0).texts()):
            if unit := _as_unit(text):
                sheet.units.setdefault(column, unit)
    beside = {
        column: folded(header)
        for column, header in enumerate(sheet.titles(sheet.header))
        if column not in used
        and (_ANY_TIME.fullmatch(folded(header)) or folded(header).endswith(("unit", "uom")))
        and (column - 1 in used or folded(header) == "timeunit")
        and any(isinstance(cell := row.cell(column), str) and parse_unit(cell) for row in sheet.rows)
    }
    sheet.unit_columns = {column - 1: column for column in beside}
    if len(beside) == 1 and _ANY_TIME.fullmatch(beside[min(beside)]):
        sheet.unit_columns = dict.fromkeys(used, min(beside))


def _as_unit(text: str) -> str:
    return (split_unit(text)[1] or text).strip("-")


def _is_units_row(row: Row, used: Sequence[int]) -> bool:
    texts = list(filter(None, map(_as_unit, map(row.text, used))))
    has_amounts = any(text[:1].isdigit() and not parse_unit(text) for text in texts) or "?" in texts
    units = sum(bool(parse_unit(text)) or is_pieces(text) for text in texts)
    # One word alone may be a name, as the lot S is.
    unnamed = not row.text(min(used)).strip("-")
    return not has_amounts and (units > 1 or (units == len(texts) and unnamed))
