"""What a pause for maintenance costs in time, for every operation of a plan at once.

Every chain of operations passes from one sublot to the next on some machine. With the longest chains before
and after that point, an end is known with and without a pause there, scenario by scenario. One pass backward
does for the makespan, and one more for each lot that could be late.
"""

from typing import Any, NamedTuple

import numpy as np

from models.splits import Menu
from sim.fast.model import (
    FREE_AT,
    OVERHAUL_TIME,
    PM_TIME,
    SETUP,
    TIME,
    WEAR,
    Tables,
    change_over,
    release_of,
    run_sublot,
    skips,
    start_line,
    state_rows,
)
from sim.jit import inlined, kernel
from sim.lanes import if_reached, larger, load, mean_of, new_lanes, spread, store
from sim.rules import by_action, if_failed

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
    """By (place, machine); by place, the latest end before it and its own; and by machine."""

    state: np.ndarray
    free_at: np.ndarray
    changeover: np.ndarray
    pause: np.ndarray
    found_wear: np.ndarray
    latest: np.ndarray
    end: np.ndarray
    tail: np.ndarray
    longest_below: np.ndarray


def pause_prices(
    tables: Tables, menu: Menu, limits: np.ndarray, sample: np.ndarray, options: np.ndarray
) -> np.ndarray:
    """The mean weighted delay, by (sublot in running order, machine, `FOR_PM` or `FOR_OVERHAUL`)."""
    rows, machines = menu.rows_of(options)[0], len(tables.machine)
    places, shop = np.cumsum(np.diff(menu.first_row)[options]) - 1, tables.shop
    ends = _Ends(places[-1:], np.zeros(1), np.ones(1), 1)
    if shop is not None:
        dated = shop.late_price[options] > 0
        turns = min(len(sample), 1 + int(dated.sum()) // _DATED_PER_BLOCK)
        due, price = shop.due[options[dated]], shop.late_price[options[dated]] * turns
        ends = _Ends(
            np.r_[ends.place, places[dated]],
            np.r_[ends.due, due],
            np.r_[ends.price * shop.makespan_share, price],
            turns,
        )
        sample = sample[: len(sample) // turns * turns]
    by_operation, by_place = new_lanes(4, len(rows), machines), new_lanes(2, len(rows))
    chains = _Chains(new_lanes(state_rows(tables)), *by_operation, *by_place, *new_lanes(2, machines))
    delays, weights = np.zeros((2, len(rows), machines, 2))
    _add_prices(tables, limits, sample, (options, rows), ends, chains, (delays, weights))
    return delays / weights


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
    state, place = chains.state, 0
    latest = end = spread(0.0, state)
    start_line(tables, tables.shop, state)
    for option in options:
        for row in range(tables.first_row[option], tables.first_row[option + 1]):
            for k in range(len(tables.machine)):
                store(chains.free_at, (place, k), load(state, (3 * k + FREE_AT,)))
            if row == tables.first_row[option]:
                change_over(tables, tables.shop, option, state)
            for k in range(len(tables.machine)):
                machine, wear = tables.machine[k], load(state, (3 * k + WEAR,))
                pause = by_action(wear, limits[row, k], 1, machine[OVERHAUL_TIME], machine[PM_TIME], 0)
                store(chains.pause, (place, k), pause)
                store(chains.found_wear, (place, k), wear)
                for_pm, for_overhaul = _relevance(wear, limits[row, k])
                weights[place, k, FOR_PM] += mean_of(for_pm)
                weights[place, k, FOR_OVERHAUL] += mean_of(for_overhaul)
                changeover = load(state, (3 * k + FREE_AT,)) - load(chains.free_at, (place, k))
                store(chains.changeover, (place, k), changeover)
            run_sublot(tables, limits, draws, np.uint64(row), state, None)
            for k in range(len(tables.machine)):
                end = end if skips(tables.shop, row, k) else load(state, (3 * k + FREE_AT,))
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
    machines = len(tables.machine)
    for k in range(machines):
        store(chains.tail, (k,), _NO_CHAIN)
    # The end counts from here on whatever the pauses: its due date, or a chain that begins at a release.
    floor = spread(ends.due[end], chains.tail)
    for place in range(ends.place[end], -1, -1):
        row = rows[place]
        onward = spread(0.0 if end == 0 or place == ends.place[end] else _NO_CHAIN, chains.tail)
        longest = spread(_NO_CHAIN, chains.tail)
        for k in range(machines - 1, -1, -1):
            if not skips(tables.shop, row, k):
                onward = larger(onward, load(chains.tail, (k,))) + tables.operation[row, k, TIME]
                before = load(chains.pause, (place, k)) + load(chains.changeover, (place, k))
                store(chains.tail, (k,), onward + tables.operation[row, k, SETUP] + before)
            store(chains.longest_below, (k,), longest)
            longest = larger(longest, load(chains.free_at, (place, k)) + load(chains.tail, (k,)))
        floor = larger(floor, onward + release_of(tables.shop, row))
        longest = larger(floor, load(chains.latest, (place,))) if end == 0 else floor
        _add_delays(tables, limits, row, place, longest, ends.price[end], chains, prices)


@inlined
def _add_delays(
    tables: Tables,
    limits: np.ndarray,
    row: int,
    place: int,
    longest: Any,
    price: float,
    chains: _Chains,
    prices: np.ndarray,
) -> None:
    for k in range(len(tables.machine)):
        through = load(chains.free_at, (place, k)) + load(chains.tail, (k,))
        if not skips(tables.shop, row, k):
            unpaused = through - load(chains.pause, (place, k))
            slack = larger(larger(longest, load(chains.longest_below, (k,))) - unpaused, 0)
            for_pm, for_overhaul = _relevance(load(chains.found_wear, (place, k)), limits[row, k])
            prices[place, k, FOR_PM] += price * mean_of(
                for_pm * larger(tables.machine[k, PM_TIME] - slack, 0)
            )
            prices[place, k, FOR_OVERHAUL] += price * mean_of(
                for_overhaul * larger(tables.machine[k, OVERHAUL_TIME] - slack, 0)
            )
        longest = larger(longest, through)
