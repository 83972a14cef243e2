"""The table of routings: the steps of each part, or of single lots."""

import re
from collections.abc import Collection, Iterable, Sequence

from models.errors import InputError, Problems, shown, warn
from models.formats.tables.by_content import Columns, choose_machine_and_step
from models.formats.tables.columns import find_columns, spare_columns
from models.formats.tables.export_layout import (
    BASE,
    LATER_ROUTINGS,
    LOT,
    MACHINE,
    ROUTING,
    ROUTINGS,
    TIME,
)
from models.formats.tables.numbers import is_number
from models.formats.tables.orders import Places
from models.formats.tables.reader import Reader
from models.formats.tables.sheet import Row, Sheet, as_name
from models.formats.tables.steps import Route, StepReader, machines_by_name
from models.formats.tables.totals import sums_operations
from models.formats.tables.units import words
from models.formats.validation import Location

_SIZES = "(lot|batch) size"
# Columns by which one part may have several routings.
_VARIANTS = (
    r"version|revision|rev|variant|alternative|alternate|alt|counter|plant|site|routing|route|bom|valid"
)


def routing_columns(sheet: Sheet, machines: Collection[str]) -> Places:
    def revise(columns: Columns) -> None:
        choose_machine_and_step(sheet, columns, machines)
        for column in _spare_about(sheet, columns, _SIZES):
            if not _counts_pieces(sheet, column):
                columns.setdefault(BASE, column)
        sheet.base_column = columns.get(BASE)

    return find_columns(sheet, ROUTINGS, [MACHINE, TIME], LATER_ROUTINGS, revise)


def read_routings(reader: Reader, sheet: Sheet, only_of_lots: bool = False) -> dict[str, Route]:
    """Adds the named ones to the document, and returns those that are a lot's own.

    An ERP exports the routings of parts that nobody has ordered, so a fault in one waits until it is needed.
    """
    columns, problems = routing_columns(sheet, machines_by_name(reader)), Problems()
    _refuse_likely_bases(sheet, columns)
    if not (owners := [key for key in (ROUTING, LOT) if key in columns]):
        fix = "Add it, with the part number, or map it with --column HEADER=routing."
        raise sheet.fault(sheet.header, 0, f"the column 'routing' is missing. {fix}")
    grouped: dict[tuple[Location, str], list[Row]] = {}
    rows: list[Row] | None = None
    for row in sheet.rows:
        with problems.noted():
            if sums_operations(sheet, row, columns):
                continue
            named = [(key, as_name(text)) for key in owners if (text := sheet.text(row, columns[key]))]
            if len(named) > 1:
                raise sheet.fault(
                    row, columns[LOT], "a step is a routing's or a lot's. Empty one of the two."
                )
            if named:
                rows = grouped.setdefault(named[0], [])
            if rows is None:
                raise sheet.fault(row, columns[owners[0]], "the cell is empty. Fill it in.")
            rows.append(row)
    steps, variants = StepReader(reader, sheet, columns), _spare_about(sheet, columns, _VARIANTS)
    of_lots = {name: steps.route(own, problems) for (key, name), own in grouped.items() if key == LOT}
    problems.refuse()
    reader.sources["routings"] = sheet.source
    routings = reader.document.setdefault("routings", {})
    for (key, name), own in grouped.items():
        if key == LOT or only_of_lots:
            continue
        try:
            _refuse_variants(sheet, name, own, variants)
            route = steps.route(own, faults := Problems())
            faults.refuse()
        except InputError as error:
            reader.unreadable[name] = str(error)
            sheet.account.left_out |= {row.number: (name, "its routing cannot be read") for row in own}
            routings.pop(name, None)
        else:
            routings[name] = route.steps
            reader.origins |= {("routings", name, *key): cell for key, cell in route.origins.items()}
    return of_lots


def refuse_unreadable(reader: Reader, routes: Iterable[object], problems: Problems) -> None:
    """Those that lots need. Of the others it warns."""
    for route in routes:
        if isinstance(route, str) and route in reader.unreadable:
            problems.add(reader.unreadable[route])
    problems.refuse()
    if names := list(reader.unreadable):
        first = reader.unreadable[names[0]].splitlines()[0]
        warn(f"{first} Until then, the routings {shown(names)} ({len(names):,} in all) are left out.")
    reader.unreadable = {}


def _spare_about(sheet: Sheet, columns: Places, telltales: str) -> list[int]:
    headers = {column: " ".join(words(sheet.header.text(column))) for column in spare_columns(sheet, columns)}
    return [column for column, header in headers.items() if re.search(rf"\b({telltales})\b", header)]


def _counts_pieces(sheet: Sheet, column: int) -> bool:
    texts = {row.text(column) for row in sheet.filled(column)}
    return any(not re.fullmatch(r"[01]([.,]0+)?", text) for text in texts)


def _refuse_likely_bases(sheet: Sheet, columns: Places) -> None:
    """A Lot Size is what the times are for in one ERP, and only for costing in another."""
    for column in () if BASE in columns else _spare_about(sheet, columns, f"qty|quantity|base|per|{_SIZES}"):
        if _counts_pieces(sheet, column) and any(is_number(row.text(column)) for row in sheet.rows):
            header = sheet.header.text(column)
            raise InputError(
                f"{sheet.heading(column)}: if the times are for so many pieces, give --column "
                f"{shown(f'{header}=base quantity')}. If they are not, give --column {shown(f'{header}=')}."
            )


def _refuse_variants(sheet: Sheet, name: str, rows: Sequence[Row], columns: Iterable[int]) -> None:
    for column in columns:
        filled = [row for row in rows if row.cell(column) != ""]
        if other := next((row for row in filled if row.cell(column) != filled[0].cell(column)), None):
            message = (
                f"this differs from row {filled[0].number}, so {shown(name)} seems to have two routings. "
                f"Keep one, or if they are one give --column {shown(f'{sheet.header.text(column)}=')}."
            )
            raise sheet.fault(other, column, message)
