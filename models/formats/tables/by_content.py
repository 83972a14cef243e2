"""Choosing between the columns that a header leaves in doubt, by what their cells hold."""

import re
from collections.abc import Callable, Collection, Iterable

from models.errors import warn
from models.formats.tables import export_layout
from models.formats.tables.columns import spare_columns
from models.formats.tables.export_layout import MACHINE, QUANTITY, STEP, STEP_NAME, UNIT
from models.formats.tables.layout import OPERATIONS
from models.formats.tables.sheet import Sheet, as_name, folded
from models.formats.tables.units import parse_unit, plain, split_unit
from models.formats.validation import Location

Columns = dict[Location, int]


class Parts:
    """Finds a routing however an export writes its part: 000123 or 123, or as "[P-7] Pin"."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._alike: dict[str, list[str]] = {}
        for name in self.names:
            self._alike.setdefault(self._code(name), []).append(name)

    @staticmethod
    def _code(text: str) -> str:
        code = found[1] if (found := re.match(r"\[(.+?)\] ", text)) else text
        return code.lstrip("0") if code.isdigit() else plain(code)

    def find(self, text: str) -> str | None:
        if as_name(text) in self.names:
            return as_name(text)
        alike = self._alike.get(self._code(text), []) if text else []
        return alike[0] if len(alike) == 1 else None


def _holds(sheet: Sheet, column: int | None, is_known: Callable[[str], object]) -> int:
    return sum(bool(is_known(text)) for text in {row.text(column) for row in sheet.rows} if text)


def _by_cells(
    sheet: Sheet, columns: Columns, key: Location, others: Iterable[int], is_known: Callable[[str], object]
) -> int | None:
    """Give the field another column, if its own holds nothing that is known. Returns that column."""
    if _holds(sheet, columns.get(key), is_known):
        return None
    best = max(others, key=lambda column: _holds(sheet, column, is_known), default=None)
    if best is None or not _holds(sheet, best, is_known):
        return None
    for other in [other for other, column in columns.items() if column == best]:
        del columns[other]
    columns[key] = best
    return best


def choose_part(sheet: Sheet, columns: Columns, parts: Parts) -> None:
    """To SAP an Item is a line of the order, and to others a Material is the steel."""
    facts, titles = export_layout.ORDER_FACTS, sheet.titles(sheet.header)
    others = (
        at for at in spare_columns(sheet, columns) if export_layout.PART in facts.candidates(titles[at])
    )
    before = columns.get(export_layout.PART)
    if _by_cells(sheet, columns, export_layout.PART, others, parts.find) is None or before is None:
        return
    if export_layout.ORDER_LINES.candidates(titles[before]):
        columns.setdefault(export_layout.LINE, before)


def choose_machine_and_step(sheet: Sheet, columns: Columns, machines: Collection[str]) -> None:
    """An Operation may be a step's number, its name or its machine."""
    known, titles = {folded(name) for name in machines}, sheet.titles(sheet.header)
    named = [columns[key] for key in (STEP, STEP_NAME) if key in columns]

    def is_a_machine(text: str) -> bool:
        return folded(split_unit(text := sheet.title.word(text))[0]) in known or folded(text) in known

    def is_numbered(text: str) -> object:
        return re.fullmatch(r"[^\W\d]*[ .]*\d[\d.,]*", text)

    found = _by_cells(sheet, columns, MACHINE, [*named, *spare_columns(sheet, columns)], is_a_machine)
    if found is not None and not OPERATIONS.candidates(titles[found]):
        warn(f"{sheet.heading(found)}: read as the machines, as it holds their names.")
    if MACHINE not in columns and STEP in columns and not _holds(sheet, columns[STEP], str.isdigit):
        columns[MACHINE] = columns.pop(STEP)
    step = columns.get(STEP)
    if step is not None and folded(titles[step]) != "step" and not _holds(sheet, step, is_numbered):
        others = [at for at in spare_columns(sheet, columns) if STEP in OPERATIONS.candidates(titles[at])]
        del columns[STEP]
        _by_cells(sheet, columns, STEP, others, is_numbered)
        columns[STEP_NAME] = step


def choose_quantity_unit(sheet: Sheet, columns: Columns) -> None:
    """A column UoM may be that of the times. After a quantity, M is metres."""
    usual = {folded(name) for name in export_layout.UNITS}
    for column, title in enumerate(sheet.titles(sheet.header)):
        if UNIT in columns or column in columns.values() or folded(split_unit(title)[0]) not in usual:
            continue
        no_time = _holds(sheet, column, lambda text: not parse_unit(text) or plain(text) == "m")
        if no_time and (column not in sheet.unit_columns.values() or columns.get(QUANTITY) == column - 1):
            sheet.unit_columns = {of: at for of, at in sheet.unit_columns.items() if at != column}
            columns[UNIT] = column
