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
    FAMILY,
    FREE,
    FREE_AT,
    HELD_BY,
    LATE_LOTS,
    LATENESS,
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
    ARRIVAL,
    NOTHING,
    OVERHAUL,
    PM,
    by_action,
    changeover_time,
    held_by,
    if_failed,
    if_on_time,
    lateness,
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
    pm_limit, failure_threshold, wear_limit = (
        scratch.pm_limit,
        line.failure_threshold[k],
        sublots.wear_limit[row, k],
    )
    if sublots.has_intervals:
        run_time, interval = shop.machines[RUN_TIME, k], sublots.interval[row, k]
        duration = line.unit_time[sublots.lot[row], k] * sublots.size[row]
        for i in range(count):
            limit = pm_limit[i] = periodic_limit(wear_limit, run_time[i], interval)
            run_time[i] = by_action(wear[i], limit, failure_threshold, 0, 0, run_time[i]) + duration
    else:
        for i in range(count):
            pm_limit[i] = wear_limit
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
def begin_lot(line: Line, lot: int, k: int, family: np.ndarray) -> float:
    """The setup with its changeover. The family is the same in every scenario, so only the first holds it."""
    before, family[0] = int(family[0]), line.shop.family[lot]
    return line.setup_time[lot, k] + changeover_time(line.shop.changeover[k], before, line.shop.family[lot])


@inlined
def _pass_by(k: int, shop: Shop, arrival: np.ndarray, log: np.ndarray) -> None:
    for i in range(log.shape[2]):
        log[START, k, i] = log[END, k, i] = arrival[i]
        log[WEAR_BEFORE, k, i] = log[WEAR_AFTER, k, i] = max(shop.machines[WEAR, k, i], 0.0)
        log[FREE, k, i], log[HELD_BY, k, i], log[SPEEDUP, k, i] = shop.machines[FREE_AT, k, i], ARRIVAL, 1.0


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
def _find_speedup(line: Line, lot: int, k: int, failures: int, shop: Shop, speedup: np.ndarray) -> None:
    for i in range(len(shop.keys)):
        speedup[i] = 1.0
    for upstream in range(k if failures else 0):
        if line.acceleration[k, upstream] > 0 and line.shop.visits[lot, upstream]:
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
        arrival[i] = line.shop.release[lot]
    for k in range(len(line.wear_rate)):
        if not line.shop.visits[lot, k]:
            _pass_by(k, shop, arrival, log)
            continue
        _maintain(line, sublots, row, k, shop, scratch)
        setup = begin_lot(line, lot, k, shop.machines[FAMILY, k]) if rank == 0 else 0.0
        _process(setup, line.unit_time[lot, k] * units, k, shop, scratch, log)

        _find_speedup(line, lot, k, failures, shop, scratch.speedup)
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
    due = line.shop.due[lot]
    if due < np.inf and sublots.offset[row] + units == line.quantity[lot]:
        for i in range(count):
            shop.totals[LATENESS, i] += lateness(arrival[i], due, line.shop.priority[lot])
            shop.totals[LATE_LOTS, i] += if_on_time(arrival[i], due, 0, 1)
