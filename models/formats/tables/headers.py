"""What a table says around its header: a second header row, and units in a title, a row or a column."""

import re
from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise, zip_longest

from models.errors import shown, warn
from models.formats.tables.sheet import Row, Sheet, folded
from models.formats.tables.units import is_pieces, parse_unit, split_unit, unit_in_title

_ANY_TIME = re.compile(r"(time)?(units?|uom)(of(measure|time))?|(zeit)?einheit")


def join_header_rows(sheet: Sheet, fields: Callable[[str], Sequence[Hashable]]) -> None:
    """Make one row of two, such as "Setup" above each machine, if that names the most fields."""

    def named(row: Row) -> int:
        return len({key for title in sheet.titles(row) for key in fields(title)})

    top = sheet.rows[:12]
    joined = [_joined(upper, lower, fields) for upper, lower in pairwise(top)]
    best = max(range(len(joined)), key=lambda index: named(joined[index]), default=None)
    if best is not None and named(joined[best]) > max(map(named, sheet.rows[:50])):
        sheet.rows = [*sheet.rows[:best], joined[best], *sheet.rows[best + 2 :]]


def _joined(upper: Row, lower: Row, fields: Callable[[str], Sequence[Hashable]]) -> Row:
    row, group = Row(lower.number, []), ""
    for above, below in zip_longest(upper.texts(), lower.texts(), fillvalue=""):
        group = above or group
        (first, first_unit), (second, second_unit) = split_unit(group), split_unit(below)
        unit = second_unit or first_unit or next(filter(parse_unit, (below, group)), "")
        titles = (f"{name} ({unit})" if unit else name for name in (f"{first} {second}", second))
        row.cells.append(next(filter(fields, titles), f"{above} {below}".strip()) if below else above)
        group = group if below else ""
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
            if unit := (split_unit(text)[1] or text).strip("-"):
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


def _is_units_row(row: Row, used: Sequence[int]) -> bool:
    stated = ((split_unit(text)[1] or text).strip("-") for n, text in enumerate(row.texts()) if n in used)
    texts = list(filter(None, stated))
    has_amounts = any(text[:1].isdigit() and not parse_unit(text) for text in texts) or "?" in texts
    units = sum(bool(parse_unit(text)) or is_pieces(text) for text in texts)
    # One word alone may be a name, as the lot S is.
    unnamed = not "".join(row.texts()[min(used) :][:1]).strip("-")
    return not has_amounts and (units > 1 or (units == len(texts) and unnamed))
