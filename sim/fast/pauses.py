"""What a pause for maintenance costs in time, for every operation of a plan in one pass.

Every chain of operations passes from one sublot to the next on some machine. With the longest chains before
and after that point, the end of the run is known with and without a pause there, scenario by scenario.
"""

from typing import NamedTuple

import numpy as np

from sim.fast.model import (
    FREE_AT,
    OVERHAUL_TIME,
    PM_TIME,
    SETUP,
    TIME,
    WEAR,
    Tables,
    run_sublot,
    start_line,
    state_rows,
)
from sim.jit import inlined, kernel
from sim.lanes import larger, load, mean_of, new_lanes, spread, store
from sim.rules import by_action

FOR_PM, FOR_OVERHAUL = range(2)
_NO_CHAIN = -1e9


class _Chains(NamedTuple):
    """`free_at` and `pause` are by (place, machine), and `tail` and `longest_below` by machine."""

    state: np.ndarray
    free_at: np.ndarray
    pause: np.ndarray
    tail: np.ndarray
    longest_below: np.ndarray


def pause_prices(tables: Tables, limits: np.ndarray, sample: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The mean weighted delay, by (sublot in running order, machine, `FOR_PM` or `FOR_OVERHAUL`)."""
    machines = len(tables.machine)
    chains = _Chains(
        new_lanes(state_rows(machines)), *new_lanes(2, len(rows), machines), *new_lanes(2, machines)
    )
    prices = np.zeros((len(rows), machines, 2))
    _add_prices(tables, limits, sample, rows, chains, prices)
    return prices / len(sample)


@kernel
def _add_prices(
    tables: Tables,
    limits: np.ndarray,
    sample: np.ndarray,
    rows: np.ndarray,
    chains: _Chains,
    prices: np.ndarray,
) -> None:
    state = chains.state
    for block in range(len(sample)):
        start_line(tables, state)
        for place in range(len(rows)):
            row = np.uint64(rows[place])
            for k in range(len(tables.machine)):
                machine, wear = tables.machine[k], load(state, (3 * k + WEAR,))
                pause = by_action(wear, limits[row, k], 1, machine[OVERHAUL_TIME], machine[PM_TIME], 0)
                store(chains.pause, (place, k), pause)
                store(chains.free_at, (place, k), load(state, (3 * k + FREE_AT,)))
            run_sublot(tables, limits, sample[block], row, state)
        _walk_back(tables, rows, chains, prices)


@inlined
def _walk_back(tables: Tables, rows: np.ndarray, chains: _Chains, prices: np.ndarray) -> None:
    machines = len(tables.machine)
    for k in range(machines):
        store(chains.tail, (k,), 0.0)
    for place in range(len(rows) - 1, -1, -1):
        onward = longest = spread(_NO_CHAIN, chains.tail)
        for k in range(machines - 1, -1, -1):
            operation = tables.operation[rows[place], k]
            onward = larger(onward, load(chains.tail, (k,))) + operation[TIME]
            tail = onward + operation[SETUP] + load(chains.pause, (place, k))
            store(chains.tail, (k,), tail)
            store(chains.longest_below, (k,), longest)
            longest = larger(longest, load(chains.free_at, (place, k)) + tail)
        longest = spread(_NO_CHAIN, chains.tail)
        for k in range(machines):
            through = load(chains.free_at, (place, k)) + load(chains.tail, (k,))
            unpaused = through - load(chains.pause, (place, k))
            slack = larger(larger(longest, load(chains.longest_below, (k,))) - unpaused, 0)
            prices[place, k, FOR_PM] += mean_of(larger(tables.machine[k, PM_TIME] - slack, 0))
            prices[place, k, FOR_OVERHAUL] += mean_of(larger(tables.machine[k, OVERHAUL_TIME] - slack, 0))
            longest = larger(longest, through)
