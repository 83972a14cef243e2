"""One sublot's pass over the machines, in a batch of scenarios: the model of docs/model.md."""

import math
from typing import NamedTuple

import numpy as np

from sim.draws import Draws, State, address, fill_beta, fill_gamma, new_draws
from sim.exact.crossing import Failures, add_defects, locate_crossings, new_failures
from sim.exact.wear import ACCELERATION, CROSSING, REPAIR
from sim.jit import helper, inlined
from sim.line import Line, Sublots

BATCH = 256
NONE, PM, OVERHAUL = range(3)
PREVENTIVE_COST, OVERHAUL_COST, SCREENING_COST, REWORK_COST = range(4)
# The fields of a log, which has one entry per operation.
ACTION, FREE, START, WEAR_FOUND, WEAR_BEFORE, WEAR_AFTER, SPEEDUP, QUALITY_COST = range(8)
LOG_FIELDS = 8
# More would overflow a shape, and the machine fails on its first unit long before.
_LARGEST_SPEEDUP = 1e130


class Shop(NamedTuple):
    """A batch's state: `wear` and `free_at` by (machine, scenario), `costs` by (kind, scenario)."""

    luck: np.ndarray
    wear: np.ndarray
    free_at: np.ndarray
    costs: np.ndarray


class Scratch(NamedTuple):
    """Working space for one thread."""

    draws: Draws
    failures: Failures
    chosen: np.ndarray
    speedup: np.ndarray
    arrival: np.ndarray
    added: np.ndarray
    defects: np.ndarray


def new_scratch(machines: int) -> Scratch:
    capacity = machines * BATCH
    chosen = np.zeros(BATCH + 1, np.int64)
    return Scratch(new_draws(capacity), new_failures(capacity), chosen, *np.zeros((4, BATCH)))


@inlined
def _choose_from(values: np.ndarray, count: int, lowest: float, chosen: np.ndarray) -> int:
    """List the scenarios whose value is at least `lowest`, without a branch."""
    found = 0
    for i in range(count):
        chosen[found] = i
        found += values[i] >= lowest
    return found


@inlined
def _maintain(line: Line, sublots: Sublots, row: int, k: int, shop: Shop, scratch: Scratch) -> None:
    """Conditions A and B."""
    wear, free_at, draws = shop.wear[k], shop.free_at[k], scratch.draws
    limit, failure_threshold = sublots.wear_limit[row, k], line.failure_threshold[k]
    duration, price, spent = line.overhaul_time[k], line.overhaul_cost[k], shop.costs[OVERHAUL_COST]
    due = 0
    for i in range(len(shop.luck)):
        scratch.chosen[due] = i
        due += (wear[i] >= limit) & (wear[i] < failure_threshold)
    for i in range(len(shop.luck)):
        failed = wear[i] >= failure_threshold
        free_at[i] += duration if failed else 0.0
        spent[i] += price if failed else 0.0
        wear[i] = 0.0 if failed else wear[i]
    key = address(sublots.lot[row], k, sublots.rank[row], REPAIR)
    for d in range(due):
        draws.state[d] = shop.luck[scratch.chosen[d]] + key
        draws.shape[d], draws.other_shape[d] = line.repair_alpha[k], line.repair_beta[k]
    fill_beta(draws, due)
    for d in range(due):
        i = scratch.chosen[d]
        wear[i] *= draws.value[d]
        free_at[i] += line.pm_time[k]
        shop.costs[PREVENTIVE_COST, i] += line.pm_cost[k]


@inlined
def _accelerate(shape: float, rate: float, key: State, shop: Shop, scratch: Scratch) -> None:
    """Leave the wear that upstream failures add in `scratch.added`: Gamma variables add."""
    speedup, draws, extra = scratch.speedup, scratch.draws, scratch.added
    for i in range(len(shop.luck)):
        extra[i] = 0.0
    hurried = _choose_from(speedup, len(shop.luck), 1 + 1e-15, scratch.chosen) if shape > 0 else 0
    for d in range(hurried):
        i = scratch.chosen[d]
        draws.state[d], draws.shape[d] = shop.luck[i] + key, shape * (speedup[i] - 1)
    fill_gamma(draws, hurried)
    for d in range(hurried):
        extra[scratch.chosen[d]] = draws.value[d] / rate


@inlined
def _find_speedup(line: Line, k: int, shop: Shop, speedup: np.ndarray) -> None:
    for i in range(len(shop.luck)):
        speedup[i] = 1.0
    for upstream in range(k):
        if line.acceleration[k, upstream] > 0:
            factor, wear = math.exp(line.acceleration[k, upstream]), shop.wear[upstream]
            failure_threshold = line.failure_threshold[upstream]
            for i in range(len(shop.luck)):
                step = factor if wear[i] >= failure_threshold else 1.0
                speedup[i] = min(speedup[i] * step, _LARGEST_SPEEDUP)


@inlined
def _log_arrival(line: Line, limit: float, k: int, shop: Shop, log: np.ndarray) -> None:
    for i in range(len(log)):
        wear = log[i, k, WEAR_FOUND] = shop.wear[k, i]
        log[i, k, FREE] = shop.free_at[k, i]
        log[i, k, ACTION] = OVERHAUL if wear >= line.failure_threshold[k] else PM if wear >= limit else NONE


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
    """Advance `shop` by one sublot. `log` is by (scenario, machine, field), or empty."""
    lot, rank, units = sublots.lot[row], sublots.rank[row], sublots.size[row]
    count, failures, arrival, added = len(shop.luck), scratch.failures, scratch.arrival, scratch.added
    failed = 0
    for i in range(count):
        arrival[i] = 0.0
    for k in range(len(shop.wear)):
        wear, free_at, speedup, base = shop.wear[k], shop.free_at[k], scratch.speedup, base_wear[k]
        _log_arrival(line, sublots.wear_limit[row, k], k, shop, log)
        _maintain(line, sublots, row, k, shop, scratch)

        setup = line.setup_time[lot, k] if rank == 0 else 0.0
        duration = line.unit_time[lot, k] * units
        for i in range(len(log)):
            log[i, k, START], log[i, k, WEAR_BEFORE] = max(free_at[i] + setup, arrival[i]), wear[i]
        for i in range(count):
            arrival[i] = free_at[i] = max(free_at[i] + setup, arrival[i]) + duration

        unit_shape = line.unit_shape[lot, k]
        _find_speedup(line, k, shop, speedup)
        _accelerate(unit_shape * units, line.wear_rate[k], address(lot, k, rank, ACCELERATION), shop, scratch)
        for i in range(count):
            added[i] += base[i]
            wear[i] += added[i]
        for i in range(len(log)):
            log[i, k, WEAR_AFTER], log[i, k, SPEEDUP] = wear[i], speedup[i]

        key = address(lot, k, rank, CROSSING)
        for d in range(_choose_from(wear, count, line.failure_threshold[k], scratch.chosen)):
            i = scratch.chosen[d]
            failures.scenario[failed], failures.machine[failed] = i, k
            failures.state[failed], failures.unit_shape[failed] = shop.luck[i] + key, unit_shape * speedup[i]
            failures.share[failed] = max(0.0, 1 - (wear[i] - line.failure_threshold[k]) / added[i])
            failures.low[failed], failures.high[failed] = 0.0, units
            failed += 1

    locate_crossings(failures, failed, scratch.draws)
    add_defects(failures, failed, units, line.defect_rate, scratch.chosen, scratch.defects[:count])
    for i in range(count):
        screening = line.screening_cost * units * (scratch.chosen[i] >= 0)
        rework = line.rework_cost * scratch.defects[i]
        shop.costs[SCREENING_COST, i] += screening
        shop.costs[REWORK_COST, i] += rework
        if len(log):
            log[i, 0, QUALITY_COST] = screening + rework
