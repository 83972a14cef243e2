"""One sublot's pass over the machines, in a batch of scenarios."""

import math
from typing import NamedTuple

import numpy as np

from sim.draws import Draws, State, address, fill_beta, fill_gamma, new_draws
from sim.exact.crossing import Failures, add_defects, locate_crossings, new_failures
from sim.exact.shop import (
    ACTION,
    BATCH,
    END,
    FAILED,
    FREE,
    FREE_AT,
    HELD_BY,
    MAINTENANCE,
    MAKESPAN,
    OVERHAUL_COST,
    PREVENTIVE_COST,
    QUALITY,
    REWORK_COST,
    RUN_TIME,
    SCREENING_COST,
    SETUP,
    SPEEDUP,
    START,
    WEAR,
    WEAR_AFTER,
    WEAR_BEFORE,
    Shop,
)
from sim.exact.wear import ACCELERATION, CROSSING, REPAIR
from sim.jit import helper, inlined
from sim.line import Line
from sim.policy import Sublots
from sim.rules import (
    NOTHING,
    OVERHAUL,
    PM,
    by_action,
    held_by,
    if_failed,
    maintained,
    periodic_limit,
    start_time,
)

# More would overflow a shape, and the machine fails on its first unit long before.
_LARGEST_SPEEDUP = 1e130


class Scratch(NamedTuple):
    """Working space for one thread. All after `failures` is by scenario."""

    draws: Draws
    failures: Failures
    chosen: np.ndarray
    pm_limit: np.ndarray
    action: np.ndarray
    maintenance: np.ndarray
    share_left: np.ndarray
    start: np.ndarray
    arrival: np.ndarray
    speedup: np.ndarray
    added: np.ndarray
    failed: np.ndarray
    defects: np.ndarray


def new_scratch(machines: int) -> Scratch:
    capacity = machines * BATCH
    chosen = np.zeros(BATCH + 1, np.int64)
    rest = np.zeros((len(Scratch._fields) - 3, BATCH + 8))
    return Scratch(new_draws(capacity), new_failures(capacity), chosen, *rest)


@inlined
def _choose(values: np.ndarray, count: int, lowest: float, highest: float, chosen: np.ndarray) -> int:
    """List the scenarios whose value is in a range, without a branch."""
    found = 0
    for i in range(count):
        chosen[np.uint64(found)] = i
        found += (values[i] >= lowest) & (values[i] <= highest)
    return found


@inlined
def _maintain(line: Line, sublots: Sublots, row: int, k: int, shop: Shop, scratch: Scratch) -> None:
    count, wear, draws = len(shop.keys), shop.machines[WEAR, k], scratch.draws
    run_time, pm_limit, failure_threshold = (
        shop.machines[RUN_TIME, k],
        scratch.pm_limit,
        line.failure_threshold[k],
    )
    wear_limit, interval = sublots.wear_limit[row, k], sublots.interval[row, k]
    duration = line.unit_time[sublots.lot[row], k] * sublots.size[row]
    for i in range(count):
        limit = pm_limit[i] = periodic_limit(wear_limit, run_time[i], interval)
        run_time[i] = by_action(wear[i], limit, failure_threshold, 0, 0, run_time[i]) + duration
    overhaul_time, pm_time = line.overhaul_time[k], line.pm_time[k]
    for i in range(count):
        found, limit = wear[i], pm_limit[i]
        scratch.action[i] = by_action(found, limit, failure_threshold, OVERHAUL, PM, NOTHING)
        scratch.maintenance[i] = by_action(found, limit, failure_threshold, overhaul_time, pm_time, 0)
    overhaul_cost, pm_cost = line.overhaul_cost[k], line.pm_cost[k]
    on_overhauls, on_pms = shop.totals[OVERHAUL_COST], shop.totals[PREVENTIVE_COST]
    for i in range(count):
        action = scratch.action[i]
        on_overhauls[i] += overhaul_cost if action == OVERHAUL else 0.0
        on_pms[i] += pm_cost if action == PM else 0.0
    due = _choose(scratch.action, count, PM, PM, scratch.chosen)
    key = address(sublots.lot[row], k, sublots.rank[row], REPAIR)
    for d in range(due):
        draws.state[d] = shop.keys[np.uint64(scratch.chosen[d])] + key
        draws.shape[d], draws.other_shape[d] = line.repair_alpha[k], line.repair_beta[k]
    fill_beta(draws, due)
    for d in range(due):
        scratch.share_left[np.uint64(scratch.chosen[d])] = draws.value[d]
    for i in range(count):
        wear[i] = maintained(wear[i], pm_limit[i], failure_threshold, scratch.share_left[i])


@inlined
def _process(setup: float, duration: float, k: int, shop: Shop, scratch: Scratch, log: np.ndarray) -> None:
    free_at, start, arrival = shop.machines[FREE_AT, k], scratch.start, scratch.arrival
    for i in range(len(shop.keys)):
        start[i] = start_time(free_at[i], scratch.maintenance[i], setup, arrival[i])
    for i in range(log.shape[2]):
        log[ACTION, k, i], log[MAINTENANCE, k, i] = scratch.action[i], scratch.maintenance[i]
        log[FREE, k, i], log[SETUP, k, i], log[START, k, i] = free_at[i], setup, start[i]
        log[HELD_BY, k, i], log[WEAR_BEFORE, k, i] = held_by(start[i], arrival[i]), shop.machines[WEAR, k, i]
    for i in range(len(shop.keys)):
        arrival[i] = free_at[i] = start[i] + duration


@inlined
def _find_speedup(line: Line, k: int, shop: Shop, speedup: np.ndarray) -> None:
    for i in range(len(shop.keys)):
        speedup[i] = 1.0
    for upstream in range(k):
        if line.acceleration[k, upstream] > 0:
            factor, wear = math.exp(line.acceleration[k, upstream]), shop.machines[WEAR, upstream]
            failure_threshold = line.failure_threshold[upstream]
            for i in range(len(shop.keys)):
                step = if_failed(wear[i], failure_threshold, factor, 1)
                speedup[i] = min(speedup[i] * step, _LARGEST_SPEEDUP)


@inlined
def _accelerate(shape: float, rate: float, key: State, shop: Shop, scratch: Scratch) -> None:
    """Leave the wear that upstream failures add in `scratch.added`: Gamma variables add."""
    speedup, draws, extra = scratch.speedup, scratch.draws, scratch.added
    for i in range(len(shop.keys)):
        extra[i] = 0.0
    hurried = _choose(speedup, len(shop.keys), 1 + 1e-15, np.inf, scratch.chosen) if shape > 0 else 0
    for d in range(hurried):
        s = np.uint64(scratch.chosen[d])
        draws.state[d], draws.shape[d] = shop.keys[s] + key, shape * (speedup[s] - 1)
    fill_gamma(draws, hurried)
    for d in range(hurried):
        extra[np.uint64(scratch.chosen[d])] = draws.value[d] / rate


@inlined
def _list_failures(
    line: Line, sublots: Sublots, row: int, k: int, shop: Shop, scratch: Scratch, listed: int
) -> int:
    """Add the scenarios in which this machine failed to `scratch.failures`, and return their new count."""
    lot, failures, wear = sublots.lot[row], scratch.failures, shop.machines[WEAR, k]
    key, unit_shape = address(lot, k, sublots.rank[row], CROSSING), line.unit_shape[lot, k]
    found = _choose(scratch.failed, len(shop.keys), 1, 1, scratch.chosen)
    for d in range(found):
        i, f = np.uint64(scratch.chosen[d]), np.uint64(listed + d)
        failures.scenario[f], failures.machine[f] = i, k
        failures.state[f], failures.unit_shape[f] = shop.keys[i] + key, unit_shape * scratch.speedup[i]
        failures.share[f] = max(0.0, 1 - (wear[i] - line.failure_threshold[k]) / scratch.added[i])
        failures.low[f], failures.high[f] = 0.0, sublots.size[row]
    return listed + found


@helper
def run_sublot(
    line: Line,
    sublots: Sublots,
    row: int,
    base_wear: np.ndarray,
    shop: Shop,
    scratch: Scratch,
    log: np.ndarray,
) -> None:
    """Advance `shop` by one sublot. `log` is by (field, machine, scenario)."""
    lot, rank, units = sublots.lot[row], sublots.rank[row], sublots.size[row]
    count, arrival, added = len(shop.keys), scratch.arrival, scratch.added
    failures = 0
    for i in range(count):
        arrival[i] = 0.0
    for k in range(len(line.wear_rate)):
        _maintain(line, sublots, row, k, shop, scratch)
        setup = line.setup_time[lot, k] if rank == 0 else 0.0
        _process(setup, line.unit_time[lot, k] * units, k, shop, scratch, log)

        _find_speedup(line, k, shop, scratch.speedup)
        shape = line.unit_shape[lot, k] * units
        _accelerate(shape, line.wear_rate[k], address(lot, k, rank, ACCELERATION), shop, scratch)
        wear, base, failure_threshold = shop.machines[WEAR, k], base_wear[k], line.failure_threshold[k]
        for i in range(count):
            added[i] += base[i]
            wear[i] += added[i]
        for i in range(count):
            scratch.failed[i] = if_failed(wear[i], failure_threshold, 1, 0)
        for i in range(log.shape[2]):
            log[END, k, i], log[WEAR_AFTER, k, i] = arrival[i], wear[i]
            log[FAILED, k, i], log[SPEEDUP, k, i] = scratch.failed[i], scratch.speedup[i]
        failures = _list_failures(line, sublots, row, k, shop, scratch, failures)

    locate_crossings(scratch.failures, failures, scratch.draws)
    add_defects(scratch.failures, failures, units, line.defect_rate, scratch.chosen, scratch.defects[:count])
    for i in range(count):
        screening = line.screening_cost * units * (scratch.chosen[i] >= 0)
        rework = line.rework_cost * scratch.defects[i]
        shop.totals[SCREENING_COST, i] += screening
        shop.totals[REWORK_COST, i] += rework
        shop.totals[MAKESPAN, i] = max(shop.totals[MAKESPAN, i], arrival[i])
        if log.shape[2]:
            log[QUALITY, 0, i] = screening + rework
