"""Where an order book holds each value of each lot: in a row per lot, or in a row per operation."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from models.errors import InputError, Problems, shown, suggestion, warn
from models.formats.tables import layout, plant_layout
from models.formats.tables.columns import Vocabulary, find_columns
from models.formats.tables.sheet import Row, Sheet, folded, is_total
from models.formats.validation import Location

# The column of each field.
Places = Mapping[Location, int]
# The cell of each value of one record.
Spots = dict[Location, tuple[Row, int]]
# By lot and machine, the row of that operation.
_Routes = dict[str, dict[int, Row]]

_NAME, _QUANTITY, _MACHINE, _STEP = ("name",), ("quantity",), ("machine",), ("step",)
_OF_A_STEP = (_MACHINE, _STEP, ("step name",), ("time",), ("setup",))
_TIMES = {("time",): "unit_times", ("setup",): "setup_times"}
_TOTAL = re.compile(
    r"(?i)(.*\s)?((sub-?)?totals?|sum|summe|gesamt(summe|ergebnis)?|合计|总计|小计)\b\W*(\s.*)?", re.DOTALL
)


def find_orders(
    sheet: Sheet, machines: Sequence[str], problems: Problems, routed: Container[str] | None = None
) -> tuple[Places, list[Spots]]:
    """The columns that describe a whole lot, and each lot's cells of times. One row is left for each lot.

    In a plant, lots may have routes in place of times. `routed` are then the names that lead to one.
    """
    if lists_operations(sheet, machines):
        return _by_operation(sheet, _operation_columns(sheet, layout.LATER_LOTS), machines, problems)
    later = layout.LATER_LOTS | plant_layout.labels_in(sheet)
    if routed is not None:
        machines = machines if states_times(sheet, machines) else ()
        later |= plant_layout.ROUTE if machines else plant_layout.ROUTE_OR_PART
    required: list[Location] = [_NAME, _QUANTITY, *(("unit_times", k) for k in range(len(machines)))]
    columns = find_columns(sheet, layout.lot_vocabulary(machines), required, later)
    timed = {key: column for key, column in columns.items() if key[0] in _TIMES.values()}
    _drop_totals(sheet, columns, timed, routed or ())
    times = [{key: (row, column) for key, column in timed.items()} for row in sheet.rows]
    return {key: column for key, column in columns.items() if key not in timed}, times


def find_routes(sheet: Sheet, problems: Problems) -> tuple[Places, Sheet, list[list[Row]]]:
    """Of a row per operation: the columns, the sheet as it was, and each lot's rows. One of those is left."""
    columns = _operation_columns(sheet, layout.LATER_LOTS | plant_layout.STEP_NAMES)
    whole, operations = {key: at for key, at in columns.items() if key not in _OF_A_STEP}, replace(sheet)
    by_lot: dict[str, list[Row]] = {}
    for name, row in _named_rows(sheet, columns, problems):
        by_lot.setdefault(name, []).append(row)
    sheet.rows = [_one_row(sheet, rows, whole, problems) for rows in by_lot.values()]
    return columns, operations, list(by_lot.values())


def _operation_columns(sheet: Sheet, later: Vocabulary[Location]) -> Places:
    required: list[Location] = [_NAME, _QUANTITY, ("time",)]
    columns = find_columns(sheet, layout.OPERATIONS, required, later | plant_layout.labels_in(sheet))
    if _MACHINE not in columns and _STEP in columns:
        columns[_MACHINE] = columns.pop(_STEP)
    if _MACHINE not in columns:
        raise InputError(
            f"{sheet.source}, row {sheet.header.number}: the column 'machine' is missing. Add it."
        )
    sheet.rows = [row for row in sheet.rows if not _sums_operations(sheet, row, columns)]
    return columns


def _named_rows(sheet: Sheet, columns: Places, problems: Problems) -> Iterator[tuple[str, Row]]:
    """Reports name an order on its first row only."""
    name = ""
    for row in sheet.rows:
        with problems.noted():
            name = sheet.text(row, columns[_NAME]) or name or sheet.filled_text(row, columns[_NAME])
            yield name, row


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
                quantity = column if keys == [_QUANTITY] else quantity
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
        if (_MACHINE in keys and len(keys) > 2) or {("time",), _QUANTITY} <= keys:
            # With no column for them, machines in the next row are the header's second row.
            return not names_a_machine(sheet.rows[index : index + (1 if keys & {_MACHINE, _STEP} else 2)])
    return False


def _says_total(row: Row) -> bool:
    return any(_TOTAL.fullmatch(text[:200]) for text in row.texts())


def _sums_operations(sheet: Sheet, row: Row, columns: Places) -> bool:
    if sums := row.cell(columns[_MACHINE]) == "" and _says_total(row):
        sheet.note_total(row)
    return sums


def _drop_totals(sheet: Sheet, columns: Places, timed: Places, routed: Container[str]) -> None:
    """A lot may be called Total, so the label alone does not decide."""
    sheet.learn_decimal_mark([columns[_QUANTITY], *timed.values()])
    quantities: dict[int, float | None] = {}
    for row in sheet.rows:
        with suppress(InputError):
            quantities[row.number] = sheet.number(row, columns[_QUANTITY], whole=True)
    everything = sum(filter(None, quantities.values()))
    times = [column for key, column in columns.items() if key[0] in ("unit_times", "route")]
    kept, so_far, in_group = list[Row](), 0.0, 0.0
    for row in sheet.rows:
        name, quantity = row.text(columns[_NAME]), quantities.get(row.number)
        label = re.sub(r"(?i)^(grand|sub)", "", name)
        adds_up = quantity in (so_far, in_group) if kept else quantity == everything / 2
        # One equal quantity is no evidence against a name like "Total knee".
        adds_up &= (len(kept) or len(sheet.rows) - 1) > 1 or (bool(kept) and is_total(label))
        # A sum may take in subtotals, or leave out hidden rows.
        adds_up |= is_total(label) and len(kept) > 1 and (bool(sheet.hidden) or (quantity or 0) > so_far)
        has_times = name in routed or any(row.cell(column) != "" for column in times)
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


def _by_operation(
    sheet: Sheet, columns: Places, machines: Sequence[str], problems: Problems
) -> tuple[Places, list[Spots]]:
    whole = {key: column for key, column in columns.items() if key not in _OF_A_STEP}
    known = Vocabulary({k: [name] for k, name in enumerate(machines)})
    routes: _Routes = {}
    column = columns[_MACHINE]
    for name, row in _named_rows(sheet, columns, problems):
        with problems.noted():
            machine = sheet.title(sheet.filled_text(row, column))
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
    _check_routes(sheet, routes, columns.get(_STEP), machines, problems)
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
