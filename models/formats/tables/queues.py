"""A plan with a row for each operation, such as a plant's schedule. A machine's rows are its queue."""

import re
from collections.abc import Mapping
from typing import Any

from models import limits
from models.errors import InputError, Problems, located, shown, suggestion, warn
from models.formats.practice import require_wear
from models.formats.tables.columns import Vocabulary
from models.formats.tables.plan import (
    LOT,
    POSITION,
    SUBLOTS,
    UNITS,
    Key,
    interval_in,
    plan_columns,
    plan_vocabulary,
    reading_in,
    rows_by_name,
)
from models.formats.tables.sheet import Row, Sheet, name_among
from models.formats.tables.times import TimeScale
from models.formats.validation import validated
from models.instance import ANY, Instance, beyond_a_line
from models.parts import Lot, Machine
from models.pieces import piece_of
from models.plan import Plan, Split, to_candidate
from models.splits import equal_split

_MACHINE, _SUBLOT, _STEP, _LOCKED = ((field, "") for field in ("machine", "sublot", "step", "locked"))
# Where a replan holds an order as several lots, its schedule names them here.
_PIECE = ("piece", "")
_LIMIT, _INTERVAL = ("pm_at", ANY), ("pm_every", ANY)
_VOCABULARY = plan_vocabulary([]) | Vocabulary(
    {key: [key[0]] for key in (_MACHINE, _SUBLOT, _STEP, _LOCKED, _PIECE)}
)


def lists_queues(sheet: Sheet, instance: Instance) -> bool:
    """On a plant a column of machines is enough, so that no choice of them is passed over."""
    needed = {LOT, _MACHINE} if beyond_a_line(instance) else {LOT, _MACHINE, _STEP}
    return any(
        needed <= {key for text in row.texts() for key in _VOCABULARY.candidates(text)}
        for row in sheet.rows[:50]
    )


def read_queues(sheet: Sheet, instance: Instance) -> Plan:
    is_schedule = any("pm_chance" in row.texts() for row in sheet.rows[:50])
    columns = plan_columns(sheet, _VOCABULARY, is_schedule)
    if _STEP not in columns:
        raise sheet.fault(sheet.header, columns[_MACHINE], "queues need a column 'step' too, counted from 1.")
    if SUBLOTS in columns:
        message = "a row is one sublot here. Give its number as 'sublot', and its size as 'units'."
        raise sheet.fault(sheet.header, columns[SUBLOTS], message)
    sheet.learn_decimal_mark(columns[key] for key in (UNITS, _LIMIT, _INTERVAL) if key in columns)
    named, lots = (
        rows_by_name(sheet, columns.get(_PIECE, columns[LOT]), instance),
        {lot.name: lot for lot in instance.lots},
    )
    machines = {machine.name: machine for machine in instance.machines}
    by_lot: dict[str, list[Row]] = {}
    rows: dict[str, list[Row]] = {}
    operations, problems = dict[int, dict[str, Any]](), Problems()
    for name, row in named:
        with problems.noted():
            text = sheet.filled_text(row, columns[_MACHINE])
            if (machine := name_among(text, machines)) is None:
                message = f"{shown(text)} is not a machine. {suggestion(text, machines)}"
                raise sheet.fault(row, columns[_MACHINE], message)
            operations[row.number] = {"lot": name} | _operation(sheet, row, columns, machines[machine])
            operations[row.number]["step"] -= piece_of(lots[name]).passed * (_PIECE in columns)
            rows.setdefault(machine, []).append(row)
            by_lot.setdefault(name, []).append(row)
    problems.refuse()
    intervals = {}
    for machine, own in rows.items():
        timed = [row for row in own if row.cell(columns.get(_INTERVAL)) != ""]
        if timed and (interval := interval_in(sheet, timed, columns[_INTERVAL], instance)) is not None:
            with located(sheet.place(timed[0], columns[_INTERVAL])):
                require_wear(machines[machine])
            intervals[machine] = interval
        # In a schedule, an operation with neither a limit nor an interval never gets a PM.
        for row in own if is_schedule and machines[machine].failure_threshold else ():
            if row.cell(columns.get(_INTERVAL)) == "":
                operations[row.number].setdefault("wear_limit", None)
    if is_schedule:
        warn(f"{sheet.source}: each machine runs its rows from the top. The schedule's times are not read.")
    document = {
        "sequence": _sequence(sheet, columns, by_lot, instance),
        "threshold": 1.0,
        "pm_interval": intervals or None,
        "queues": {name: [operations[row.number] for row in rows[name]] for name in machines if name in rows},
    }
    with located(sheet.source):
        plan = validated(Plan, document)
    return _checked(plan, instance, sheet, columns, rows)


def _whole(sheet: Sheet, row: Row, column: int | None, most: int) -> int:
    """1 where the table lacks the column."""
    if column is None:
        return 1
    text, number = sheet.filled_text(row, column), TimeScale(None).count(sheet, row, column)
    if number is None or number % 1 or not 1 <= number <= most:
        raise sheet.fault(row, column, f"{shown(text)} is not a whole number from 1 to {most:,}. Write one.")
    return int(number)


def _operation(sheet: Sheet, row: Row, columns: Mapping[Key, int], machine: Machine) -> dict[str, Any]:
    operation: dict[str, Any] = {
        "sublot": _whole(sheet, row, columns.get(_SUBLOT), limits.SUBLOTS),
        "step": _whole(sheet, row, columns[_STEP], limits.STEPS),
        "locked": _LOCKED in columns and bool(sheet.truth(row, columns[_LOCKED])),
    }
    if row.cell(columns.get(_LIMIT)) != "":
        operation["wear_limit"] = reading_in(sheet, row, columns[_LIMIT], machine)
    return operation


def _agreed(sheet: Sheet, rows: list[Row], column: int, what: str) -> int:
    """The number that these rows give, on which they must agree."""
    filled = [row for row in rows if row.cell(column) != ""] or rows
    first, *others = (_whole(sheet, row, column, limits.QUANTITY) for row in filled)
    for row, number in zip(filled[1:], others, strict=True):
        if number != first:
            raise sheet.fault(
                row, column, f"this is {what}, and row {filled[0].number} differs. Make them equal."
            )
    return first


def _sequence(
    sheet: Sheet, columns: Mapping[Key, int], by_lot: Mapping[str, list[Row]], instance: Instance
) -> list[dict[str, Any]]:
    """Pinned lots, and then the others by their position, or as they first appear."""
    lots, pins = {lot.name: lot for lot in instance.lots}, {pin.lot: pin.sublots for pin in instance.pinned}
    if missing := [name for name in lots if name not in by_lot]:
        raise InputError(f"{sheet.source}: lots {shown(missing)} are missing. List every operation once.")
    order = list(by_lot)
    if POSITION in columns:
        what = "the lot's place among the lots (a queue follows the order of the rows)"
        order.sort(key=lambda name: _agreed(sheet, by_lot[name], columns[POSITION], what))
    return [
        {"lot": name, "sublots": _sizes(sheet, columns, by_lot[name], lots[name], pins.get(name), instance)}
        for name in dict.fromkeys([*pins, *order])
    ]


def _sizes(
    sheet: Sheet,
    columns: Mapping[Key, int],
    rows: list[Row],
    lot: Lot,
    pinned: Split | None,
    instance: Instance,
) -> Split:
    by_number: dict[int, list[Row]] = {}
    for row in rows:
        by_number.setdefault(_whole(sheet, row, columns.get(_SUBLOT), instance.sublot_limit(lot)), []).append(
            row
        )
    if (count := max(by_number)) > len(by_number):
        message = f"{lot.name!r} lacks a sublot before this one. Number them 1, 2, 3."
        raise sheet.fault(by_number[count][0], columns[_SUBLOT], message)
    if UNITS not in columns:
        return pinned or tuple(equal_split(lot.quantity, count))
    if _PIECE in columns and piece_of(lot).done:
        # Its first step shows only the pieces that are left.
        return (lot.quantity,)
    sizes = tuple(
        _agreed(sheet, own, columns[UNITS], "the sublot's size") for _, own in sorted(by_number.items())
    )
    if sum(sizes) != lot.quantity:
        message = f"{' + '.join(map(str, sizes))} is not the quantity of {lot.name!r}, {lot.quantity}."
        raise sheet.fault(rows[0], columns[UNITS], f"{message} Make them equal.")
    return sizes


def _checked(
    plan: Plan, instance: Instance, sheet: Sheet, columns: Mapping[Key, int], rows: Mapping[str, list[Row]]
) -> Plan:
    """A fault of one operation is reported at its row."""
    try:
        to_candidate(instance, plan)
    except InputError as error:
        found = re.fullmatch(r"queues\.(.+?)\[(\d+)\](?:\.(\w+))?: (.*)", str(error))
        if found and found[1] in rows:
            column = columns.get((found[3], ""), columns[_MACHINE])
            raise sheet.fault(rows[found[1]][int(found[2])], column, found[4]) from None
        raise InputError(f"{sheet.source}: {error}") from None
    return plan
