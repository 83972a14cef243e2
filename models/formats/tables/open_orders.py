"""From an export's rows to the work that is left: a lot for each item, with its open quantity in pieces."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

from models.display import counted
from models.errors import InputError, Problems, shown, warn
from models.formats.tables.export_layout import DONE, LINE, NAME, OPEN, PART, QUANTITY, STATUS, UNIT
from models.formats.tables.sheet import Cell, Numeral, Row, Sheet
from models.formats.tables.statuses import is_open
from models.formats.tables.times import pieces_in
from models.formats.tables.units import is_pieces, plain
from models.formats.validation import Location

_PIECES_IN = {"dozen": 12, "dozens": 12, "doz": 12, "dz": 12, "dzn": 12, "dutzend": 12, "gross": 144}
_MEASURES = re.compile(
    r"(k?g|t|to|lb|[mck]?m[23]?|ft|l|box|boxe|pack|pak|carton|case|pallet|roll|set|pair)s?"
)
_MOST_NAMED = 5


def _with(row: Row, column: int, cell: Cell) -> Row:
    cells = [row.cell(at) for at in range(max(len(row.cells), column + 1))]
    cells[column] = cell
    return Row(row.number, cells)


def name_items(sheet: Sheet, columns: Mapping[Location, int], by_operation: bool) -> None:
    """Several items under one order number are a lot each, called order/item."""
    if by_operation:
        _continue_names(sheet, columns)
    name, renamed = columns[NAME], dict[str, None]()
    for column in (columns[key] for key in (PART, LINE) if key in columns):
        items: dict[str, set[str]] = {}
        for row in sheet.filled(column):
            items.setdefault(row.text(name), set()).add(row.text(column))
        for index, row in enumerate(sheet.rows):
            if row.text(name) and row.text(column) and len(items[row.text(name)]) > 1:
                own = f"{sheet.text(row, name)}/{sheet.text(row, column)}"
                sheet.rows[index], renamed[own] = _with(row, name, own), None
        if renamed:
            warn(
                f"{sheet.heading(column)}: an order with several items is planned as a lot for each: "
                f"{shown(list(renamed))}. If these are no items, give "
                f"--column {shown(f'{sheet.header.text(column)}=')}."
            )
            renamed.clear()


def copy_column(sheet: Sheet, column: int) -> int:
    """To the right of the others."""
    copy = len(sheet.header.cells)
    sheet.header, *sheet.rows = (_with(row, copy, row.cell(column)) for row in (sheet.header, *sheet.rows))
    return copy


def number_repeats(sheet: Sheet, column: int) -> None:
    """Lots that are called after their parts become P-7, P-7 (2) and so on."""
    seen = Counter[str]()
    for index, row in enumerate(sheet.rows):
        seen[name := row.text(column)] += 1
        if name and seen[name] > 1:
            sheet.rows[index] = _with(row, column, f"{name} ({seen[name]})")


def _continue_names(sheet: Sheet, columns: Mapping[Location, int]) -> None:
    """Reports give an order's name, part and quantities on its first row only."""
    name, part, above = columns[NAME], columns.get(PART), Row(0, [])
    for index, row in enumerate(sheet.rows):
        row = _with(row, name, row.cell(name) or above.cell(name))
        if part is not None and row.cell(name) == above.cell(name):
            row = _with(row, part, row.cell(part) or above.cell(part))
        sheet.rows[index] = above = row


def _share_among_operations(sheet: Sheet, columns: Mapping[Location, int]) -> None:
    """So that a lot loses nothing with a finished operation. A status on first rows alone is the lot's."""
    lots: dict[tuple[str, str], list[int]] = {}
    for index, row in enumerate(sheet.rows):
        lots.setdefault((row.text(columns[NAME]), row.text(columns.get(PART))), []).append(index)
    of_steps = any(sheet.rows[at].cell(columns.get(STATUS)) for own in lots.values() for at in own[1:])
    for column in (column for key, column in columns.items() if key != STATUS or not of_steps):
        for own in lots.values():
            first = next(filter(None, (sheet.rows[at].cell(column) for at in own)), "")
            for at in own:
                sheet.rows[at] = _with(sheet.rows[at], column, sheet.rows[at].cell(column) or first)


def keep_open(
    sheet: Sheet, columns: Mapping[Location, int], problems: Problems, by_operation: bool, per_piece: bool
) -> None:
    """`columns` are those of a whole lot. Times that are surely `per_piece` need quantities in pieces."""
    if columns.keys().isdisjoint((STATUS, OPEN, DONE, UNIT)):
        return
    if by_operation:
        _share_among_operations(sheet, columns)
    kept, gone = list[Row](), list[tuple[Row, str]]()
    for row in sheet.rows:
        status = row.text(columns.get(STATUS))
        if status and is_open(sheet.title.word(status)) is False:
            gone.append((row, status))
            continue
        with problems.noted():
            left = _left(sheet, row, columns)
            if left is not None and left <= 0:
                gone.append((row, "nothing is open"))
                continue
            row = row if left is None else _with(row, columns[QUANTITY], Numeral(left, f"{left:.15g}"))
        kept.append(row)
    sheet.rows = kept
    _say_left_out(sheet, columns, gone)
    if gone and not kept:
        raise InputError(f"{sheet.source}: no order is open, so there is nothing to plan.")
    if STATUS in columns:
        _say_unknown_statuses(sheet, columns[STATUS])
    if UNIT in columns:
        _to_pieces(sheet, columns, problems, per_piece)


def _left(sheet: Sheet, row: Row, columns: Mapping[Location, int]) -> float | None:
    """None where the quantity holds as it is."""
    if row.cell(columns.get(OPEN)) != "":
        sheet.account.notes[columns[OPEN]] = "planned in place of the quantity"
        return pieces_in(sheet, row, columns[OPEN])
    if row.text(columns.get(DONE)) in ("", "-") or not (done := pieces_in(sheet, row, columns[DONE])):
        return None
    if done < 0:
        raise sheet.fault(row, columns[DONE], f"{done:g} is too small. It must be at least 0.")
    sheet.account.notes[columns[DONE]] = "taken off the quantity"
    heading = sheet.heading(columns[DONE])
    warn(f"{heading}: these pieces are taken off the quantities. A status must not count them.")
    ordered = pieces_in(sheet, row, columns[QUANTITY])
    return None if ordered is None else ordered - done


def _say_left_out(sheet: Sheet, columns: Mapping[Location, int], gone: list[tuple[Row, str]]) -> None:
    staying, named = {row.text(columns[NAME]) for row in sheet.rows}, dict[str, None]()
    for row, why in gone:
        name = row.text(columns[NAME])
        sheet.account.left_out[row.number] = (name, why)
        named[f"{f'row {row.number} of ' * (name in staying)}{shown(name)} ({shown(why)[1:-1]})"] = None
    if named:
        more = f" and {len(named) - _MOST_NAMED:,} more" * (len(named) > _MOST_NAMED)
        warn(
            f"{sheet.source}: {counted(len(gone), 'row')} left out, as not open: "
            f"{', '.join(list(named)[:_MOST_NAMED])}{more}."
        )


def _say_unknown_statuses(sheet: Sheet, column: int) -> None:
    statuses = dict.fromkeys(row.text(column) for row in sheet.filled(column))
    if unknown := [own for own in statuses if is_open(sheet.title.word(own)) is None]:
        sheet.account.doubtful.add(column)
        warn(
            f"{sheet.heading(column)}: orders with the statuses {shown(unknown)} are planned, and the plan "
            f"is wrong if they are not open. Say which, with --column {shown(f'{unknown[0]}=closed')} or "
            f"{shown(f'{unknown[0]}=open')}."
        )


def _to_pieces(sheet: Sheet, columns: Mapping[Location, int], problems: Problems, per_piece: bool) -> None:
    column, quantity = columns[UNIT], columns[QUANTITY]
    for index, row in enumerate(sheet.rows):
        written = row.text(column)
        if not (unit := plain(sheet.title.word(written)).rstrip(".")) or is_pieces(unit):
            continue
        pack = re.fullmatch(r"([1-9]\d{0,8}) ?(\D*)", unit)
        size = int(pack[1]) if pack and is_pieces(pack[2] or "pcs") else _PIECES_IN.get(unit)
        fix = f"Say how many pieces it is, as in --column {shown(f'{written}=24 pcs')}, or 1 pcs."
        if size:
            warn(f"{sheet.heading(column)}: {shown(written)} is {size} pieces, and times are per piece.")
            sheet.account.notes[column] = "quantities are turned into pieces"
            # A quantity that cannot be read is refused later.
            with suppress(InputError):
                if count := round((pieces_in(sheet, row, quantity) or 0) * size, 6):
                    sheet.rows[index] = _with(row, quantity, Numeral(count, f"{count:.15g}"))
        elif per_piece and _MEASURES.fullmatch(unit):
            problems.add(f"{sheet.place(row, column)}: {shown(written)} is no number of pieces. {fix}")
        else:
            sheet.account.doubtful.add(column)
            warn(
                f"{sheet.heading(column)}: the plan is wrong unless times are for one {shown(written)}. {fix}"
            )
