"""The search kernel: a plan's objective on pre-drawn scenarios, 16 at a time, without a branch.

Timing and maintenance follow the model. Two things are approximated, to avoid drawing anything:

- Accelerated wear is the base draw, scaled and shifted to the right mean and variance.
- Rework uses the expected crossing given the sublot's wear, and two Gauss points for the overlap of
  several failed machines.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from models.objective import Weights
from models.splits import Menu
from sim.fast.sample import Layout
from sim.fast.shop import ShopTables, changeover_before, set_family, shop_rows, shop_tables, time_weight
from sim.jit import inlined, kernel
from sim.lanes import larger, load, mean_of, smaller, spread, store
from sim.line import Line, fixed_costs, row_setups, row_shapes, row_times
from sim.rules import UNUSED, by_action, closing_charge, if_failed, lateness, maintained, start_time

# Columns of `Tables.operation`, `Tables.machine` and `Tables.sublot`.
TIME, SETUP, MEAN_WEAR, BAD_SHARE, BAD_SLOPE, BAD_TILT = range(6)
PM_TIME, OVERHAUL_TIME, PM_COST, OVERHAUL_COST, DEFECT_RATE, INITIAL_WEAR, AVAILABLE, CLOSING = range(8)
FIXED, SCREENING, REWORK = range(3)
# Each machine has three rows of state. The last row holds the cost so far; see also `shop_rows`.
WEAR, FREE_AT, ADDED = range(3)


class Tables(NamedTuple):
    """A line and a menu. Times and costs are weighted, so that a plan's value is their plain sum."""

    first_row: np.ndarray
    # Where each row's draws lie: see `Layout`.
    row_from: np.ndarray
    row_to: np.ndarray
    row_repair: np.ndarray
    operation: np.ndarray
    machine: np.ndarray
    sublot: np.ndarray
    first_edge: np.ndarray
    edge_from: np.ndarray
    # The square root of the factor by which the edge speeds up wear.
    edge_root: np.ndarray
    # Functions take this as an argument of its own, so that numba drops their branches where it is None.
    shop: ShopTables | None


def state_rows(tables: Tables) -> int:
    machines = len(tables.machine)
    return 3 * machines + 1 + (0 if tables.shop is None else shop_rows(machines))


def tables_of(line: Line, menu: Menu, layout: Layout, weights: Weights) -> Tables:
    shape, size = row_shapes(line, menu), menu.row_size[:, None]
    time = time_weight(line, weights)
    # The regression slope of the crossing time on the share of the wear that reaches the threshold.
    steadiness = shape / (1 + shape)
    slope = steadiness * (1 - 1 / size)
    operation = [
        row_times(line, menu) * time,
        row_setups(line, menu) * time,
        np.minimum(shape / (line.wear_rate * line.failure_threshold), 1e6),
        (1 + 1 / size - slope) / 2,
        slope,
        2 * math.sqrt(3) / (3 - steadiness**2),
    ]
    machine = [
        line.pm_time * time,
        line.overhaul_time * time,
        line.pm_cost * weights.cost,
        line.overhaul_cost * weights.cost,
        line.defect_rate,
        np.where(line.start.wear < 0, UNUSED, np.minimum(line.start.wear / line.failure_threshold, 2)),
        line.start.free_at * time,
        line.closing_cost * weights.cost,
    ]
    fixed = fixed_costs(line, menu)[menu.row_option] * (menu.row_rank == 0)
    sublot = np.array([fixed, line.screening_cost * menu.row_size, line.rework_cost * menu.row_size])
    downstream, upstream = np.nonzero(line.acceleration)
    return Tables(
        first_row=menu.first_row,
        row_from=layout.row_from,
        row_to=layout.row_to,
        row_repair=layout.row_repair,
        operation=np.stack(operation, axis=-1).astype(np.float32),
        machine=np.stack(machine, axis=-1).astype(np.float32),
        sublot=np.ascontiguousarray(sublot.T * weights.cost, dtype=np.float32),
        first_edge=np.searchsorted(downstream, np.arange(len(line.wear_rate) + 1)).astype(np.uint64),
        edge_from=(3 * upstream + WEAR).astype(np.uint64),
        edge_root=np.exp(line.acceleration[downstream, upstream] / 2).astype(np.float32),
        shop=shop_tables(line, menu, weights),
    )


@inlined
def start_line(tables: Tables, shop: ShopTables | None, state: np.ndarray) -> None:
    for row in range(len(state)):
        store(state, (row,), 0.0)
    for k in range(len(tables.machine)):
        store(state, (3 * k + WEAR,), tables.machine[k, INITIAL_WEAR])
        store(state, (3 * k + FREE_AT,), tables.machine[k, AVAILABLE])
        if shop is not None:
            set_family(state, k, shop.initial_family[k])


@inlined
def skips(shop: ShopTables | None, row: Any, k: int) -> bool:
    if shop is None:
        return False
    return not shop.visits[row, k]


@inlined
def release_of(shop: ShopTables | None, row: Any) -> float:
    if shop is None:
        return 0.0
    return shop.release[row]


@inlined
def _fails_at(shop: ShopTables | None, row: Any, k: Any) -> Any:
    if shop is None:
        return 1
    return shop.fails_at[row, k]


@inlined
def _maintain_and_time(
    tables: Tables,
    limits: np.ndarray,
    draws: np.ndarray,
    row: Any,
    state: np.ndarray,
    pauses: np.ndarray | None,
) -> Any:
    """Returns the cost of maintenance, and notes its time in `pauses`, by (row, machine)."""
    arrival, cost = spread(release_of(tables.shop, row), state), spread(0.0, state)
    repair = tables.row_repair[row]
    for k in range(len(tables.machine)):
        if skips(tables.shop, row, k):
            continue
        machine, operation = tables.machine[k], tables.operation[row, k]
        wear, limit = load(state, (3 * k + WEAR,)), limits[row, k]
        pause = by_action(wear, limit, 1, machine[OVERHAUL_TIME], machine[PM_TIME], 0)
        if pauses is not None:
            store(pauses, (row, k), pause)
        cost = cost + by_action(wear, limit, 1, machine[OVERHAUL_COST], machine[PM_COST], 0)
        store(state, (3 * k + WEAR,), maintained(wear, limit, 1, load(draws, (repair, k))))
        arrival = (
            start_time(load(state, (3 * k + FREE_AT,)), pause, operation[SETUP], arrival) + operation[TIME]
        )
        store(state, (3 * k + FREE_AT,), arrival)
    return cost


@inlined
def _wear(tables: Tables, draws: np.ndarray, row: Any, state: np.ndarray) -> None:
    before, after = tables.row_from[row], tables.row_to[row]
    for k in range(len(tables.machine)):
        if skips(tables.shop, row, k):
            continue
        root_speedup = spread(1.0, state)
        for edge in range(tables.first_edge[k], tables.first_edge[k + 1]):
            upstream = tables.edge_from[edge]
            fails_at = _fails_at(tables.shop, row, upstream // np.uint64(3))
            root_speedup = root_speedup * if_failed(
                load(state, (upstream,)), fails_at, tables.edge_root[edge], 1
            )
        root_speedup = smaller(root_speedup, 1e9)
        base = load(draws, (after, k)) - load(draws, (before, k)) + 1e-12
        added = root_speedup * (base + (root_speedup - 1) * tables.operation[row, k, MEAN_WEAR])
        store(state, (3 * k + WEAR,), load(state, (3 * k + WEAR,)) + added)
        store(state, (3 * k + ADDED,), added)


@inlined
def _inspect(tables: Tables, row: Any, state: np.ndarray) -> Any:
    """Returns the sublot's fixed, screening and rework costs."""
    most_wear = spread(0.0, state)
    good_early = good_late = spread(1.0, state)
    for k in range(len(tables.machine)):
        if skips(tables.shop, row, k):
            continue
        operation, defect_rate = tables.operation[row, k], tables.machine[k, DEFECT_RATE]
        wear = load(state, (3 * k + WEAR,))
        most_wear = larger(most_wear, wear)
        beyond = (wear - 1) / load(state, (3 * k + ADDED,))
        bad = if_failed(wear, 1, beyond * operation[BAD_SLOPE] + operation[BAD_SHARE], 0)
        tilt = bad * (1 - bad) * operation[BAD_TILT]
        good_early = good_early * (1 - (bad - tilt) * defect_rate)
        good_late = good_late * (1 - (bad + tilt) * defect_rate)
    sublot, defects = tables.sublot[row], 1 - (good_early + good_late) * 0.5
    return if_failed(most_wear, 1, sublot[SCREENING], 0) + defects * sublot[REWORK] + sublot[FIXED]


@inlined
def run_sublot(
    tables: Tables,
    limits: np.ndarray,
    draws: np.ndarray,
    row: Any,
    state: np.ndarray,
    pauses: np.ndarray | None,
) -> Any:
    """Advance one block of scenarios, and return the cost. Three short loops overlap better than one."""
    cost = _maintain_and_time(tables, limits, draws, row, state, pauses)
    _wear(tables, draws, row, state)
    return cost + _inspect(tables, row, state)


@inlined
def change_over(tables: Tables, shop: ShopTables | None, option: int, state: np.ndarray) -> None:
    """It follows maintenance, but since neither waits for the lot, their order changes no time."""
    if shop is not None:
        for k in range(len(tables.machine)):
            if shop.visits[tables.first_row[option], k]:
                free_at = load(state, (3 * k + FREE_AT,)) + changeover_before(shop, option, k, state)
                store(state, (3 * k + FREE_AT,), free_at)
                set_family(state, k, shop.family[option])


@inlined
def _end_lot(shop: ShopTables | None, option: int, state: np.ndarray, cost: Any) -> Any:
    """Returns the cost with the lot's lateness."""
    if shop is None:
        return cost
    end = load(state, (3 * shop.last_machine[option] + FREE_AT,))
    store(state, (len(state) - 2,), larger(load(state, (len(state) - 2,)), end))
    return cost + _late_cost(shop, option, state)


@inlined
def run_lot(
    tables: Tables,
    limits: np.ndarray,
    draws: np.ndarray,
    option: int,
    state: np.ndarray,
    pauses: np.ndarray | None,
) -> None:
    change_over(tables, tables.shop, option, state)
    cost = load(state, (len(state) - 1,))
    for row in range(tables.first_row[option], tables.first_row[option + 1]):
        # Unsigned, which spares numba's test for a negative index.
        cost = cost + run_sublot(tables, limits, draws, np.uint64(row), state, pauses)
    store(state, (len(state) - 1,), _end_lot(tables.shop, option, state, cost))


@inlined
def _late_cost(shop: ShopTables | None, option: int, state: np.ndarray) -> Any:
    if shop is None:
        return spread(0.0, state)
    end = load(state, (3 * shop.last_machine[option] + FREE_AT,))
    return lateness(end, shop.due[option], shop.late_price[option])


@inlined
def shift_lot(
    tables: Tables, option: int, pauses: np.ndarray, before: np.ndarray, after: np.ndarray, state: np.ndarray
) -> None:
    """Run a lot at another time, but with the pauses, costs and wear that it had between two old states."""
    change_over(tables, tables.shop, option, state)
    for signed_row in range(tables.first_row[option], tables.first_row[option + 1]):
        row = np.uint64(signed_row)
        arrival = spread(release_of(tables.shop, row), state)
        for k in range(len(tables.machine)):
            if not skips(tables.shop, row, k):
                operation, free_at = tables.operation[row, k], load(state, (3 * k + FREE_AT,))
                arrival = (
                    start_time(free_at, load(pauses, (row, k)), operation[SETUP], arrival) + operation[TIME]
                )
                store(state, (3 * k + FREE_AT,), arrival)
    for k in range(len(tables.machine)):
        store(state, (3 * k + WEAR,), load(after, (3 * k + WEAR,)))
    last = len(state) - 1
    cost = load(after, (last,)) - load(before, (last,)) - _late_cost(tables.shop, option, after)
    store(state, (last,), _end_lot(tables.shop, option, state, load(state, (last,)) + cost))


@inlined
def _makespan(shop: ShopTables | None, state: np.ndarray) -> Any:
    if shop is None:
        return load(state, (len(state) - 4 + FREE_AT,))
    return load(state, (len(state) - 2,)) * shop.makespan_share


@inlined
def value_of(tables: Tables, state: np.ndarray) -> Any:
    """The objective, by lane."""
    value = _makespan(tables.shop, state) + load(state, (len(state) - 1,))
    for k in range(len(tables.machine)):
        value = value + closing_charge(load(state, (3 * k + WEAR,)), 1, tables.machine[k, CLOSING])
    return value


@kernel
def mean_value(
    tables: Tables, limits: np.ndarray, sample: np.ndarray, options: np.ndarray, state: np.ndarray
) -> float:
    total = 0.0
    for block in range(len(sample)):
        start_line(tables, tables.shop, state)
        for position in range(len(options)):
            run_lot(tables, limits, sample[block], options[position], state, None)
        total += mean_of(value_of(tables, state))
    return total / len(sample)
