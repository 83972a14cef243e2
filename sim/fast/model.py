"""The search kernel: a plan's objective on pre-drawn scenarios, 16 at a time, without a branch.

Timing and maintenance follow the model. Two things are approximated, to avoid drawing anything:

- Accelerated wear is the base draw, scaled and shifted to the right mean and variance.
- Rework uses the expected crossing given the sublot's wear, and two Gauss points for the overlap of
  several failed machines.
"""

from typing import Any, NamedTuple

import numpy as np

from sim.fast.sample import FROM, SHARE_LEFT, TO
from sim.fast.tables import (
    AVAILABLE,
    BAD_SHARE,
    BAD_SLOPE,
    BAD_TILT,
    CLOSING,
    DEFECT_RATE,
    DUE,
    FIXED,
    INITIAL_WEAR,
    LATE_PRICE,
    MEAN_WEAR,
    OVERHAUL_COST,
    OVERHAUL_TIME,
    PM_COST,
    PM_TIME,
    RELEASE,
    REWORK,
    SCREENING,
    SETUP,
    TIME,
    Tables,
)
from sim.jit import inlined, kernel
from sim.lanes import LANES, larger, load, mean_of, new_lanes, smaller, spread, store
from sim.rules import (
    NEVER,
    Upkeep,
    changeover_time,
    closing_charge,
    if_failed,
    lateness,
    periodic_limit,
    run_time_after,
    timing_step,
    wear_step,
)

# The rows of a state: two totals, and then two for each machine. Where they are needed, each machine's run
# time follows, and last each one's family, one to a lane.
COST, MAKESPAN, WEAR, FREE_AT = range(4)


class Scratch(NamedTuple):
    """By machine: the wear that the sublot at hand added, and 1, or `NEVER` where its lot skips it."""

    state: np.ndarray
    added: np.ndarray
    fails_at: np.ndarray


def state_rows(tables: Tables) -> int:
    return WEAR + len(tables.machine) * (2 + tables.periodic) + -(-len(tables.changeover) // LANES)


def new_scratch(tables: Tables) -> Scratch:
    machines = len(tables.machine)
    return Scratch(new_lanes(state_rows(tables)), new_lanes(machines), np.ones(machines + LANES, np.float32))


@inlined
def row_of(field: int, k: Any) -> tuple[Any]:
    return (np.uint64(field) + np.uint64(2) * np.uint64(k),)


@inlined
def _run_time_row(tables: Tables, k: Any) -> tuple[Any]:
    return (WEAR + 2 * len(tables.machine) + np.int64(k),)


@inlined
def operations_of_row(tables: Tables, row: Any) -> Any:
    return range(tables.first_op[row], tables.first_op[row + np.uint64(1)])


@inlined
def rows_of(tables: Tables, option: int) -> Any:
    return range(tables.first_row[option], tables.first_row[option + 1])


@inlined
def start_line(tables: Tables, state: np.ndarray) -> None:
    for row in range(len(state)):
        store(state, (row,), 0.0)
    for k in range(len(tables.machine)):
        store(state, row_of(WEAR, k), tables.machine[k, INITIAL_WEAR])
        store(state, row_of(FREE_AT, k), tables.machine[k, AVAILABLE])
    for k in range(len(tables.changeover)):
        state[len(state) - 1 - k // LANES, k % LANES] = tables.initial_family[k]


@inlined
def change_over(tables: Tables, option: int, state: np.ndarray) -> None:
    """It follows maintenance, but since neither waits for the lot, their order changes no time."""
    if len(tables.changeover):
        for op in operations_of_row(tables, tables.first_row[option]):
            k, family = np.int64(tables.machine_of[op]), tables.family[option]
            held = (len(state) - 1 - k // LANES, k % LANES)
            time = changeover_time(tables.changeover, k, int(state[held]), family)
            store(state, row_of(FREE_AT, k), load(state, row_of(FREE_AT, k)) + time)
            state[held] = family


@inlined
def upkeep_in(machine: np.ndarray) -> Upkeep:
    return Upkeep(1, machine[PM_TIME], machine[OVERHAUL_TIME], machine[PM_COST], machine[OVERHAUL_COST])


@inlined
def hastened(operation: np.ndarray, base: Any, root_speedup: Any) -> Any:
    root_speedup = smaller(root_speedup, 1e9)
    return root_speedup * (base + (root_speedup - 1) * operation[MEAN_WEAR])


@inlined
def bad_share(operation: np.ndarray, wear: Any, added: Any) -> Any:
    """The expected share of the units that were made out of control."""
    return if_failed(wear, 1, (wear - 1) / added * operation[BAD_SLOPE] + operation[BAD_SHARE], 0)


@inlined
def _time(tables: Tables, op: Any, pause: Any, arrival: Any, state: np.ndarray) -> Any:
    """Returns the operation's end."""
    free_at, operation = row_of(FREE_AT, tables.machine_of[op]), tables.operation[op]
    end = timing_step(load(state, free_at), pause + operation[SETUP], arrival, operation[TIME])[1]
    store(state, free_at, end)
    return end


@inlined
def _maintain_and_time(
    tables: Tables, limits: np.ndarray, draws: np.ndarray, row: Any, state: np.ndarray, pauses: np.ndarray
) -> tuple[Any, Any]:
    """Returns the sublot's end and the cost of its maintenance. `pauses`, by operation, gets the time."""
    end, cost = spread(tables.sublot[row, RELEASE], state), spread(0.0, state)
    share_left = tables.slots[row, SHARE_LEFT] - tables.first_op[row]
    for op in operations_of_row(tables, row):
        k, limit = tables.machine_of[op], spread(limits[op], state)
        upkeep, run_time = upkeep_in(tables.machine[k]), _run_time_row(tables, k)
        if tables.periodic:
            limit = periodic_limit(load(state, run_time), limit)
        worn = wear_step(upkeep, load(state, row_of(WEAR, k)), limit, load(draws, (share_left + op,)), 0)
        end, cost = _time(tables, op, worn.pause, end, state), cost + worn.cost
        store(pauses, (op,), worn.pause)
        store(state, row_of(WEAR, k), worn.before)
        if tables.periodic:
            store(
                state, run_time, run_time_after(worn, load(state, run_time), tables.operation[op, MEAN_WEAR])
            )
    return end, cost


@inlined
def _add_wear(tables: Tables, draws: np.ndarray, row: Any, scratch: Scratch) -> None:
    state, first = scratch.state, tables.first_op[row]
    before, after = tables.slots[row, FROM] - first, tables.slots[row, TO] - first
    for op in operations_of_row(tables, row):
        k, root_speedup = tables.machine_of[op], spread(1.0, state)
        for edge in range(tables.first_edge[k], tables.first_edge[k + np.uint32(1)]):
            upstream = tables.edge_from[edge]
            wear, fails_at = load(state, row_of(WEAR, upstream)), scratch.fails_at[upstream]
            root_speedup = root_speedup * if_failed(wear, fails_at, tables.edge_root[edge], 1)
        base = load(draws, (after + op,)) - load(draws, (before + op,)) + 1e-12
        added = hastened(tables.operation[op], base, root_speedup)
        store(state, row_of(WEAR, k), load(state, row_of(WEAR, k)) + added)
        store(scratch.added, (k,), added)


@inlined
def _inspect(tables: Tables, row: Any, scratch: Scratch) -> Any:
    """Returns the sublot's fixed, screening and rework costs."""
    most_wear = spread(0.0, scratch.state)
    good_early = good_late = spread(1.0, scratch.state)
    for op in operations_of_row(tables, row):
        k, operation = tables.machine_of[op], tables.operation[op]
        wear, defect_rate = load(scratch.state, row_of(WEAR, k)), tables.machine[k, DEFECT_RATE]
        most_wear = larger(most_wear, wear)
        bad = bad_share(operation, wear, load(scratch.added, (k,)))
        tilt = bad * (1 - bad) * operation[BAD_TILT]
        good_early = good_early * (1 - (bad - tilt) * defect_rate)
        good_late = good_late * (1 - (bad + tilt) * defect_rate)
    sublot, defects = tables.sublot[row], 1 - (good_early + good_late) * 0.5
    return if_failed(most_wear, 1, sublot[SCREENING], 0) + defects * sublot[REWORK] + sublot[FIXED]


@inlined
def run_sublot(
    tables: Tables, limits: np.ndarray, draws: np.ndarray, row: Any, scratch: Scratch, pauses: np.ndarray
) -> tuple[Any, Any]:
    """Returns the end and the cost, in one block of scenarios. Short loops overlap better than one."""
    end, cost = _maintain_and_time(tables, limits, draws, row, scratch.state, pauses)
    _add_wear(tables, draws, row, scratch)
    return end, cost + _inspect(tables, row, scratch)


@inlined
def begin_lot(tables: Tables, option: int, scratch: Scratch) -> None:
    change_over(tables, option, scratch.state)
    if tables.has_skips:
        for k in range(len(tables.machine)):
            scratch.fails_at[k] = NEVER
        for op in operations_of_row(tables, tables.first_row[option]):
            scratch.fails_at[tables.machine_of[op]] = 1


@inlined
def _late_cost(tables: Tables, option: int, end: Any) -> Any:
    return lateness(end, tables.option[option, DUE], tables.option[option, LATE_PRICE])


@inlined
def _end_lot(tables: Tables, option: int, end: Any, cost: Any, state: np.ndarray) -> None:
    store(state, (MAKESPAN,), larger(load(state, (MAKESPAN,)), end))
    store(state, (COST,), load(state, (COST,)) + cost + _late_cost(tables, option, end))


@inlined
def run_lot(
    tables: Tables, limits: np.ndarray, draws: np.ndarray, option: int, scratch: Scratch, pauses: np.ndarray
) -> None:
    begin_lot(tables, option, scratch)
    cost = end = spread(0.0, draws)
    for row in rows_of(tables, option):
        end, own = run_sublot(tables, limits, draws, row, scratch, pauses)
        cost = cost + own
    _end_lot(tables, option, end, cost, scratch.state)


@inlined
def shift_lot(
    tables: Tables, option: int, pauses: np.ndarray, before: np.ndarray, after: np.ndarray, state: np.ndarray
) -> None:
    """Run a lot at another time, but with the pauses, costs and wear that it had between two old states."""
    change_over(tables, option, state)
    end = spread(0.0, state)
    for row in rows_of(tables, option):
        end = spread(tables.sublot[row, RELEASE], state)
        for op in operations_of_row(tables, row):
            end = _time(tables, op, load(pauses, (op,)), end, state)
    for k in range(len(tables.machine)):
        store(state, row_of(WEAR, k), load(after, row_of(WEAR, k)))
    for k in range(len(tables.machine) * tables.periodic):
        store(state, _run_time_row(tables, k), load(after, _run_time_row(tables, k)))
    last_op = tables.first_op[tables.first_row[option + 1]] - np.uint64(1)
    was_late = _late_cost(tables, option, load(after, row_of(FREE_AT, tables.machine_of[last_op])))
    _end_lot(tables, option, end, load(after, (COST,)) - load(before, (COST,)) - was_late, state)


@inlined
def step_back(tables: Tables, row: int, pauses: np.ndarray, onward: Any, tails: np.ndarray) -> Any:
    """Put a sublot in front of the `tails`: by machine, the time from its being free until some end.

    `onward` is that time from the sublot's leaving the line. Returns the one from its release.
    """
    first, stop = tables.first_op[row], tables.first_op[row + 1]
    for back in range(stop - first):
        op = stop - back - np.uint64(1)
        k, operation = tables.machine_of[op], tables.operation[op]
        onward = timing_step(load(tails, (k,)), -0.0, onward, operation[TIME])[1]
        store(tails, (k,), onward + operation[SETUP] + load(pauses, (op,)))
    return onward


@inlined
def value_of(tables: Tables, state: np.ndarray) -> Any:
    """The objective, by lane."""
    value = load(state, (MAKESPAN,)) * tables.makespan_share + load(state, (COST,))
    for k in range(len(tables.machine)):
        value = value + closing_charge(load(state, row_of(WEAR, k)), 1, tables.machine[k, CLOSING])
    return value


@kernel
def mean_value(
    tables: Tables,
    limits: np.ndarray,
    sample: np.ndarray,
    options: np.ndarray,
    scratch: Scratch,
    pauses: np.ndarray,
) -> float:
    total = 0.0
    for block in range(len(sample)):
        start_line(tables, scratch.state)
        for option in options:
            run_lot(tables, limits, sample[block], option, scratch, pauses)
        total += mean_of(value_of(tables, scratch.state))
    return total / len(sample)
