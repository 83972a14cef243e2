"""What a pause for maintenance costs in time, for every operation of a plan at once.

Every chain of operations passes from one sublot to the next on some machine. With the longest chains before
and after that point, an end is known with and without a pause there, scenario by scenario. One pass backward
does for the makespan, and one more for each lot that could be late.
"""

from typing import Any, NamedTuple

import numpy as np

from models.splits import Menu, ranges
from sim.fast.model import (
    FREE_AT,
    WEAR,
    Scratch,
    begin_lot,
    new_scratch,
    operations_of_row,
    row_of,
    rows_of,
    run_sublot,
    start_line,
    step_back,
)
from sim.fast.tables import DUE, LATE_PRICE, OVERHAUL_TIME, PM_TIME, RELEASE, Tables
from sim.jit import inlined, kernel
from sim.lanes import if_reached, larger, load, mean_of, new_lanes, smaller, spread, store
from sim.rules import if_failed

FOR_PM, FOR_OVERHAUL = range(2)
# A machine that is about to pause has gone without one, and so has more slack than usual. A PM is therefore
# priced on the scenarios with wear this near to its limit, and an overhaul on those with a failure. The
# others count a little, in case there are none.
_NEAR, _OTHERS = 0.15, 0.02
_NO_CHAIN = -1e9
# With more dated lots than this, the blocks of scenarios take them in turns.
_DATED_PER_BLOCK = 12


class _Ends(NamedTuple):
    """The ends that count, the makespan first: at which place, from what time on, and at what price."""

    place: np.ndarray
    due: np.ndarray
    price: np.ndarray
    turns: int


class _Chains(NamedTuple):
    """One block of scenarios. `lead` is an operation's pause and changeover together."""

    scratch: Scratch
    # By operation.
    free_at: np.ndarray
    pause: np.ndarray
    lead: np.ndarray
    found_wear: np.ndarray
    # By place: the latest end before it, and its own.
    latest: np.ndarray
    end: np.ndarray
    # By machine: the time still needed, and the longest chain that runs along it at the place at hand.
    tail: np.ndarray
    through: np.ndarray


def pause_prices(
    tables: Tables, menu: Menu, limits: np.ndarray, sample: np.ndarray, options: np.ndarray
) -> np.ndarray:
    """The mean weighted delay, by (operation, `FOR_PM` or `FOR_OVERHAUL`). It is 0 outside the plan."""
    rows, places = ranges(menu.first_row, options)[0], np.cumsum(np.diff(menu.first_row)[options]) - 1
    due, price = tables.option[options, DUE], tables.option[options, LATE_PRICE]
    dated = price > 0
    turns = min(len(sample), 1 + int(dated.sum()) // _DATED_PER_BLOCK)
    ends = _Ends(
        np.r_[places[-1], places[dated]],
        np.append(0.0, due[dated]),
        np.append(tables.makespan_share, price[dated] * turns),
        turns,
    )
    spaces = (*new_lanes(4, len(limits)), *new_lanes(2, len(rows)), *new_lanes(2, len(tables.machine)))
    delays, weights = np.zeros((2, len(limits), 2))
    sample = sample[: len(sample) // turns * turns]
    _add_prices(
        tables,
        limits,
        sample,
        (options, rows),
        ends,
        _Chains(new_scratch(tables), *spaces),
        (delays, weights),
    )
    return delays / np.maximum(weights, _OTHERS)


@kernel
def _add_prices(
    tables: Tables,
    limits: np.ndarray,
    sample: np.ndarray,
    plan: tuple[np.ndarray, np.ndarray],
    ends: _Ends,
    chains: _Chains,
    sums: tuple[np.ndarray, np.ndarray],
) -> None:
    longest_pause = 0.0
    for machine in tables.machine:
        longest_pause = max(longest_pause, machine[PM_TIME], machine[OVERHAUL_TIME])
    for block in range(len(sample)):
        _run_forward(tables, limits, sample[block], plan[0], chains, sums[1])
        for end in range(len(ends.place)):
            could_count = mean_of(
                larger(load(chains.end, (ends.place[end],)) + longest_pause - ends.due[end], 0)
            )
            if end == 0 or ((end + block) % ends.turns == 0 and could_count > 0):
                _walk_back(tables, limits, plan[1], ends, end, chains, sums[0])


@inlined
def _relevance(wear: Any, limit: float) -> tuple[Any, Any]:
    near = if_reached(wear, min(limit, 1) - _NEAR, if_reached(wear, min(limit + _NEAR, 1), 0, 1), 0)
    return near + _OTHERS, if_failed(wear, 1, 1, 0) + _OTHERS


@inlined
def _run_forward(
    tables: Tables,
    limits: np.ndarray,
    draws: np.ndarray,
    options: np.ndarray,
    chains: _Chains,
    weights: np.ndarray,
) -> None:
    state, place = chains.scratch.state, 0
    latest = spread(0.0, state)
    start_line(tables, state)
    for option in options:
        for row in rows_of(tables, option):
            for op in operations_of_row(tables, row):
                store(chains.free_at, (op,), load(state, row_of(FREE_AT, tables.machine_of[op])))
            if row == tables.first_row[option]:
                begin_lot(tables, option, chains.scratch)
            for op in operations_of_row(tables, row):
                k = tables.machine_of[op]
                store(chains.lead, (op,), load(state, row_of(FREE_AT, k)) - load(chains.free_at, (op,)))
                store(chains.found_wear, (op,), load(state, row_of(WEAR, k)))
                for_pm, for_overhaul = _relevance(load(state, row_of(WEAR, k)), limits[op])
                weights[op, FOR_PM] += mean_of(for_pm)
                weights[op, FOR_OVERHAUL] += mean_of(for_overhaul)
            end = run_sublot(tables, limits, draws, row, chains.scratch, chains.pause)[0]
            for op in operations_of_row(tables, row):
                store(chains.lead, (op,), load(chains.lead, (op,)) + load(chains.pause, (op,)))
            store(chains.latest, (place,), latest)
            store(chains.end, (place,), end)
            latest, place = larger(latest, end), place + 1


@inlined
def _walk_back(
    tables: Tables,
    limits: np.ndarray,
    rows: np.ndarray,
    ends: _Ends,
    end: int,
    chains: _Chains,
    prices: np.ndarray,
) -> None:
    tail, through, price = chains.tail, chains.through, ends.price[end]
    for k in range(len(tail)):
        store(tail, (k,), _NO_CHAIN)
        store(through, (k,), _NO_CHAIN)
    # The end counts from here on whatever the pauses: its due date, or a chain that begins at a release.
    floor = spread(ends.due[end], tail)
    for place in range(ends.place[end], -1, -1):
        row, onward = rows[place], spread(0.0 if end == 0 or place == ends.place[end] else _NO_CHAIN, tail)
        floor = larger(floor, step_back(tables, row, chains.lead, onward, tail) + tables.sublot[row, RELEASE])
        for op in operations_of_row(tables, np.uint64(row)):
            k = tables.machine_of[op]
            store(through, (k,), load(chains.free_at, (op,)) + load(tail, (k,)))
        longest = second = larger(floor, load(chains.latest, (place,))) if end == 0 else floor
        for n in range(len(through)):
            second = larger(second, smaller(longest, load(through, (n,))))
            longest = larger(longest, load(through, (n,)))
        for op in operations_of_row(tables, np.uint64(row)):
            machine, own = tables.machine[tables.machine_of[op]], load(through, (tables.machine_of[op],))
            slack = larger(if_reached(own, longest, second, longest) - (own - load(chains.pause, (op,))), 0)
            for_pm, for_overhaul = _relevance(load(chains.found_wear, (op,)), limits[op])
            prices[op, FOR_PM] += price * mean_of(for_pm * larger(machine[PM_TIME] - slack, 0))
            prices[op, FOR_OVERHAUL] += price * mean_of(
                for_overhaul * larger(machine[OVERHAUL_TIME] - slack, 0)
            )
