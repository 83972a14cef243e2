"""Rows of totals among the orders."""

import re
from collections.abc import Mapping
from contextlib import suppress

from models.errors import InputError, warn
from models.formats.tables.by_content import Parts
from models.formats.tables.export_layout import DONE, MACHINE, NAME, OPEN, QUANTITY
from models.formats.tables.sheet import Row, Sheet, is_total
from models.formats.validation import Location

_TOTAL = re.compile(
    r"(?i)(.*\s)?((sub-?)?totals?|sum|summe|gesamt(summe|ergebnis)?|合计|总计|小计)\b\W*(\s.*)?", re.DOTALL
)


def _says_total(row: Row) -> bool:
    return any(_TOTAL.fullmatch(text[:200]) for text in row.texts())


def sums_operations(sheet: Sheet, row: Row, columns: Mapping[Location, int]) -> bool:
    if sums := row.cell(columns[MACHINE]) == "" and _says_total(row):
        sheet.note_total(row)
    return sums


def drop_totals(
    sheet: Sheet, columns: Mapping[Location, int], timed: Mapping[Location, int], routed: Parts | None
) -> None:
    """A lot may be called Total, so the label alone does not decide."""
    sheet.learn_decimal_mark(
        [*(columns[key] for key in (QUANTITY, OPEN, DONE) if key in columns), *timed.values()]
    )
    quantities: dict[int, float | None] = {}
    for row in sheet.rows:
        with suppress(InputError):
            quantities[row.number] = sheet.number(row, columns[QUANTITY], whole=True)
    everything = sum(filter(None, quantities.values()))
    times = [column for key, column in columns.items() if key[0] in ("unit_times", "route", "part")]
    kept, so_far, in_group = list[Row](), 0.0, 0.0
    for row in sheet.rows:
        name, quantity = row.text(columns[NAME]), quantities.get(row.number)
        label = re.sub(r"(?i)^(grand|sub)", "", name)
        adds_up = quantity in (so_far, in_group) if kept else quantity == everything / 2
        # One equal quantity is no evidence against a name like "Total knee".
        adds_up &= (len(kept) or len(sheet.rows) - 1) > 1 or (bool(kept) and is_total(label))
        # A sum may take in subtotals, or leave out hidden rows.
        adds_up |= is_total(label) and len(kept) > 1 and (bool(sheet.hidden) or (quantity or 0) > so_far)
        has_times = bool(routed and routed.find(name)) or any(row.cell(column) != "" for column in times)
        if not name:
            sums = _says_total(row) or (adds_up and len(kept) > 1 and row is sheet.rows[-1])
        else:
            sums = bool(_TOTAL.fullmatch(name[:200])) and (adds_up or quantity is None or not has_times)
        if sums:
            sheet.note_total(row)
            in_group = 0
            continue
        if kept and row is sheet.rows[-1] and _TOTAL.fullmatch(name[:200]):
            warn(f"{sheet.source}, row {row.number}: planned as a lot. If it is a row of totals, delete it.")
        kept.append(row)
        so_far, in_group = so_far + (quantity or 0), in_group + (quantity or 0)
    sheet.rows = kept
