"""Where an order book holds each value of each lot: in a row per lot, or in a row per operation."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from models.errors import InputError, Problems, shown, suggestion, warn
from models.formats.tables import export_layout, layout, plant_layout
from models.formats.tables.by_content import (
    Columns,
    Parts,
    choose_machine_and_step,
    choose_part,
    choose_quantity_unit,
)
from models.formats.tables.columns import Vocabulary, find_columns
from models.formats.tables.export_layout import (
    BASE,
    DONE,
    LINE,
    MACHINE,
    NAME,
    OPEN,
    PART,
    QUANTITY,
    ROUTE,
    SETUP,
    STATUS,
    STEP,
    STEP_NAME,
    TIME,
    UNIT,
)
from models.formats.tables.open_orders import copy_column, keep_open, name_items, number_repeats
from models.formats.tables.sheet import Row, Sheet, folded
from models.formats.tables.totals import drop_totals, sums_operations
from models.formats.tables.units import parse_unit
from models.formats.validation import Location

# The column of each field.
Places = Mapping[Location, int]
# The cell of each value of one record.
Spots = dict[Location, tuple[Row, int]]
# By lot and machine, the row of that operation.
_Routes = dict[str, dict[int, Row]]

_OF_A_STEP = (MACHINE, STEP, STEP_NAME, TIME, SETUP, BASE)
_TIMES: dict[Location, str] = {TIME: "unit_times", SETUP: "setup_times"}


def find_orders(
    sheet: Sheet, machines: Sequence[str], problems: Problems, routed: Parts | None = None
) -> tuple[Places, list[Spots]]:
    """The columns that describe a whole lot, and each lot's cells of times. One row is left for each lot.

    In a plant, lots may have routes in place of times. `routed` are then the names that lead to one.
    """
    if lists_operations(sheet, machines):
        columns = _operation_columns(sheet, layout.OPERATIONS, layout.LATER_LOTS, machines, problems)
        return _by_operation(sheet, columns, machines, problems)
    machines = machines if routed is None or states_times(sheet, machines) else ()
    columns = _lot_columns(sheet, machines, routed)
    timed = {key: column for key, column in columns.items() if key[0] in _TIMES.values()}
    whole = {key: column for key, column in columns.items() if key not in timed and key != BASE}
    drop_totals(sheet, columns, timed, routed)
    if routed is not None and PART not in whole and _is_called_part(sheet, whole[NAME]):
        whole[PART] = copy_column(sheet, whole[NAME])
        number_repeats(sheet, whole[NAME])
    name_items(sheet, whole, by_operation=False)
    keep_open(sheet, whole, problems, by_operation=False, per_piece=not timed or _says_piece(sheet, timed))
    return whole, [{key: (row, column) for key, column in timed.items()} for row in sheet.rows]


def find_routes(
    sheet: Sheet, machines: Sequence[str], problems: Problems
) -> tuple[Places, Sheet, list[list[Row]]]:
    """Of a row per operation: the columns, the sheet as it was, and each lot's rows. One of those is left."""
    vocabulary = layout.OPERATIONS | export_layout.ORDER_NAMES
    later = export_layout.ROUTED_ORDERS | export_layout.STEP_NAMES
    columns = _operation_columns(sheet, vocabulary, later, machines, problems)
    whole, operations = {key: at for key, at in columns.items() if key not in _OF_A_STEP}, replace(sheet)
    by_lot: dict[str, list[Row]] = {}
    for name, row in _named_rows(sheet, columns, problems):
        by_lot.setdefault(name, []).append(row)
    sheet.rows = [_one_row(sheet, rows, whole, problems) for rows in by_lot.values()]
    return columns, operations, list(by_lot.values())


def _lot_columns(sheet: Sheet, machines: Sequence[str], routed: Parts | None) -> Columns:
    vocabulary, later = layout.lot_vocabulary(machines), layout.LATER_LOTS
    if routed is not None:
        vocabulary, later = vocabulary | export_layout.ORDER_NAMES, export_layout.ROUTED_ORDERS
        later |= plant_layout.ROUTE
    later = export_layout.ORDER_LINES | export_layout.ORDER_FACTS | later | plant_layout.labels_in(sheet)

    def revise(columns: Columns) -> None:
        if routed is not None:
            choose_part(sheet, columns, routed)
            if NAME not in columns and (part := next((key for key in (PART, ROUTE) if key in columns), None)):
                columns[NAME] = columns.pop(part)
        _revise_order(sheet, columns)
        names = [row.text(columns.get(NAME)) for row in sheet.rows]
        # These only tell an order's items apart, and are otherwise as any column of notes.
        for key in (LINE, PART)[: 1 + (routed is None)] if len(set(names)) == len(names) else ():
            columns.pop(key, None)

    required: list[Location] = [NAME, QUANTITY, *(("unit_times", k) for k in range(len(machines)))]
    return find_columns(
        sheet, vocabulary, required, (later | export_layout.BASES) if machines else later, revise
    )


def _revise_order(sheet: Sheet, columns: Columns) -> None:
    if QUANTITY not in columns and OPEN in columns:
        columns[QUANTITY] = columns.pop(OPEN)
    choose_quantity_unit(sheet, columns)
    if OPEN not in columns and QUANTITY in columns:
        # The quantity is the open one already, so nothing may be taken off it.
        title = sheet.title(sheet.header.text(columns[QUANTITY]))
        if OPEN in export_layout.ORDER_FACTS.candidates(title):
            columns[OPEN] = columns[QUANTITY]
    if ("due",) in columns and folded(sheet.title(sheet.header.text(columns["due",]))) == "date":
        warn(f"{sheet.heading(columns['due',])}: read as the due date. If it is not, give --column Date=.")
    if BASE in columns and not any(row.text(columns[BASE])[:1].isdigit() for row in sheet.rows):
        del columns[BASE]
    sheet.base_column = columns.get(BASE)


def _is_called_part(sheet: Sheet, column: int) -> bool:
    known = export_layout.ORDER_FACTS | plant_layout.ROUTE
    return not {PART, ROUTE}.isdisjoint(known.candidates(sheet.title(sheet.header.text(column))))


def _says_piece(sheet: Sheet, timed: Places) -> bool:
    return any((unit := parse_unit(sheet.units.get(at, ""))) and unit.pieces for at in timed.values())


def _operation_columns(
    sheet: Sheet,
    vocabulary: Vocabulary[Location],
    later: Vocabulary[Location],
    machines: Sequence[str],
    problems: Problems,
) -> Places:
    def revise(columns: Columns) -> None:
        choose_machine_and_step(sheet, columns, machines)
        _revise_order(sheet, columns)

    later = (
        Vocabulary[Location]({STEP_NAME: ["step name"]})
        | export_layout.ORDER_FACTS
        | export_layout.BASES
        | later
    )
    columns = find_columns(
        sheet, vocabulary, [NAME, QUANTITY, TIME], later | plant_layout.labels_in(sheet), revise
    )
    if MACHINE not in columns:
        raise InputError(
            f"{sheet.source}, row {sheet.header.number}: the column 'machine' is missing. "
            "Add it, or map it with --column HEADER=machine."
        )
    sheet.rows = [row for row in sheet.rows if not sums_operations(sheet, row, columns)]
    sheet.learn_decimal_mark(columns[key] for key in (QUANTITY, OPEN, DONE, TIME, SETUP) if key in columns)
    whole = {key: column for key, column in columns.items() if key not in _OF_A_STEP}
    name_items(sheet, whole, by_operation=True)
    keep_open(sheet, whole, problems, by_operation=True, per_piece=_says_piece(sheet, {TIME: columns[TIME]}))
    return {key: column for key, column in columns.items() if key not in (STATUS, DONE, UNIT)}


def _named_rows(sheet: Sheet, columns: Places, problems: Problems) -> Iterator[tuple[str, Row]]:
    for row in sheet.rows:
        with problems.noted():
            yield sheet.filled_text(row, columns[NAME]), row


def states_times(sheet: Sheet, machines: Sequence[str]) -> bool:
    """Whether the header names a machine. It ends at the first lot, whose route may be called like one."""
    wide, quantity = layout.lot_vocabulary(machines), None
    others = (
        layout.lot_vocabulary([]) | layout.LATER_LOTS | plant_layout.ROUTE | plant_layout.labels_in(sheet)
    )
    for row in sheet.rows[:50]:
        if any(map(str.isdigit, row.text(quantity))):
            break
        for column, title in enumerate(sheet.titles(row)):
            if keys := others.candidates(title):
                quantity = column if keys == [QUANTITY] else quantity
            elif wide.candidates(title):
                return True
    return False


def lists_operations(sheet: Sheet, machines: Sequence[str]) -> bool:
    wide = layout.lot_vocabulary(machines)

    def names_a_machine(rows: list[Row]) -> bool:
        titles = (title for row in rows for title in sheet.titles(row))
        return any(key[0] == "unit_times" for title in titles for key in wide.candidates(title))

    for index, row in enumerate(sheet.rows[:50]):
        keys = {key for title in sheet.titles(row) for key in layout.OPERATIONS.candidates(title)}
        if (MACHINE in keys and len(keys) > 2) or {("time",), QUANTITY} <= keys:
            # With no column for them, machines in the next row are the header's second row.
            return not names_a_machine(sheet.rows[index : index + (1 if keys & {MACHINE, STEP} else 2)])
    return False


def _by_operation(
    sheet: Sheet, columns: Places, machines: Sequence[str], problems: Problems
) -> tuple[Places, list[Spots]]:
    whole = {key: column for key, column in columns.items() if key not in _OF_A_STEP}
    known = Vocabulary({k: [name] for k, name in enumerate(machines)})
    routes: _Routes = {}
    column = columns[MACHINE]
    for name, row in _named_rows(sheet, columns, problems):
        with problems.noted():
            machine = sheet.title.word(sheet.filled_text(row, column))
            if not machine:
                continue
            if len(found := known.matches(machine)) != 1:
                raise InputError(
                    f"{sheet.place(row, column)}: {shown(machine)} is not a machine of the line. "
                    f"{suggestion(machine, machines)} To map it, give --column {shown(f'{machine}=MACHINE')}."
                )
            if routes.setdefault(name, {}).setdefault(found[0], row) is not row:
                raise InputError(
                    f"{sheet.place(row, column)}: {shown(name)} comes to {shown(machine)} a second time, but "
                    "a lot passes each machine once. Add the times up, or give each lot its own name."
                )
    _check_routes(sheet, routes, columns.get(STEP), machines, problems)
    sheet.rows = [_one_row(sheet, list(route.values()), whole, problems) for route in routes.values()]
    fields, times = {field: columns[key] for key, field in _TIMES.items() if key in columns}, list[Spots]()
    for route in routes.values():
        times.append({(field, k): (row, at) for k, row in route.items() for field, at in fields.items()})
        for row in (row for row in route.values() if row.cell(fields["unit_times"]) == ""):
            with problems.noted():
                sheet.filled_text(row, fields["unit_times"], ", or delete the row")
    return whole, times


def _check_routes(
    sheet: Sheet, routes: _Routes, step: int | None, machines: Sequence[str], problems: Problems
) -> None:
    """Numbered steps are a route, which must follow the line. The order of the rows may be only a listing."""
    line, unsure = f"the line's order, {shown(list(machines))}", []
    for name, route in routes.items():
        numbers = {k: re.match(r"\D*(\d{1,9})$", row.text(step)) for k, row in route.items()}
        steps = {k: int(found[1]) for k, found in numbers.items() if found}
        if step is None or len(steps) < len(route):
            unsure += [name] * (list(route) != sorted(route))
        elif sorted(sorted(route), key=steps.__getitem__) != sorted(route):
            place = sheet.place(next(iter(route.values())), step)
            problems.add(f"{place}: the steps of {shown(name)} do not follow {line}. Reorder one of the two.")
    if unsure:
        warn(f"{sheet.source}: {shown(unsure)} list their machines otherwise, but are planned in {line}.")


def _one_row(sheet: Sheet, rows: list[Row], columns: Places, problems: Problems) -> Row:
    """What the operations of a lot say of it, on which they must agree."""
    cells = [rows[0].cell(column) for column in range(len(sheet.header.cells))]
    for column in columns.values():
        filled = [row for row in rows if row.cell(column) != ""]
        for row in filled:
            cells[column] = filled[0].cell(column)
            if row.cell(column) != cells[column] and not _same_text(row, filled[0], column):
                problems.add(
                    f"{sheet.place(row, column)}: this differs from row {filled[0].number} of the same lot. "
                    "Make them equal, or give each lot its own name."
                )
    return Row(rows[0].number, cells)


def _same_text(row: Row, other: Row, column: int) -> bool:
    """As a number and its text are, or two spellings of a word."""
    one, two = row.text(column), other.text(column)
    return one != "?" and (one == two or (one.isalpha() and folded(one) == folded(two)))
