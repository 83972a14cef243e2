"""Lower bounds on the last few lots of a plan, some thirty times cheaper than simulating them.

A machine follows the exact simulator, on the same draws, until an upstream failure may have sped up its
wear. From then on its wear is only known from below, and only what is certain is counted.
"""

from typing import NamedTuple

import numpy as np

from sim.draws import Draws, address
from sim.exact.crossing import Failures, locate_crossings
from sim.exact.shop import BATCH, FAMILY, FREE_AT, LATENESS, MAKESPAN, PREVENTIVE_COST, WEAR
from sim.exact.sublot import begin_lot
from sim.exact.wear import CROSSING
from sim.jit import helper, inlined, kernel
from sim.line import Line
from sim.policy import Sublots
from sim.rules import by_action, closing_charge, if_failed, lateness, maintained, start_time

# A crossing comes no later when less of the wear is needed to reach the threshold, so the units spoiled
# at each of these shares bound those at any smaller share.
SHARES = (0.15, 0.35, 0.6, 0.85, 1.0)
BASE_WEAR, REPAIR, SPOILED = range(3)
# Beside WEAR and FREE_AT: 1 where a machine's wear is only known from below, and where it may have failed.
DOUBT, MAY_FAIL, LAST_FAMILY = 2, 3, 4
# Those from COST on last for a whole ending, and the others for a sublot.
ARRIVAL, FAILED, DEFECTS, MAINTENANCE, COST, LATEST_END, LATE = range(7)


class Prefix(NamedTuple):
    """The arrays of a `Shop` after some lots, with a first axis of batches."""

    machines: np.ndarray
    totals: np.ndarray


class Bounding(NamedTuple):
    """`drawn` is by (batch, row, machine, field, scenario). The rest is working space for one batch."""

    first_row: np.ndarray
    drawn: np.ndarray
    machines: np.ndarray
    flow: np.ndarray


def new_bounding(first_row: np.ndarray, drawn: np.ndarray) -> Bounding:
    return Bounding(
        first_row, drawn, np.zeros((drawn.shape[2], LAST_FAMILY + 1, BATCH)), np.zeros((LATE + 1, BATCH))
    )


@kernel
def fill_spoiled(
    line: Line, sublots: Sublots, keys: np.ndarray, failures: Failures, draws: Draws, drawn: np.ndarray
) -> None:
    for row in range(len(sublots.lot)):
        lot, units = sublots.lot[row], sublots.size[row]
        for k in range(len(line.pm_cost)):
            if line.unit_shape[lot, k] == 0:
                continue
            for level in range(len(SHARES)):
                for i in range(len(keys)):
                    failures.state[i] = keys[i] + address(lot, k, sublots.rank[row], CROSSING)
                    failures.unit_shape[i], failures.share[i] = line.unit_shape[lot, k], SHARES[level]
                    failures.low[i], failures.high[i] = 0.0, units
                locate_crossings(failures, len(keys), draws)
                for i in range(len(keys)):
                    drawn[row, k, SPOILED + level, i] = max(1, units - int(failures.low[i]))


@inlined
def _maintain(
    line: Line,
    k: int,
    limit: float,
    repair: np.ndarray,
    machine: np.ndarray,
    time: np.ndarray,
    cost: np.ndarray,
) -> None:
    wear, doubt, failure_threshold = machine[WEAR], machine[DOUBT], line.failure_threshold[k]
    overhaul_cost, overhaul_time = line.overhaul_cost[k], line.overhaul_time[k]
    # Wear in doubt may have called for an overhaul instead, and that could be the cheaper.
    pm_cost, pm_time = min(line.pm_cost[k], overhaul_cost), min(line.pm_time[k], overhaul_time)
    for i in range(len(cost)):
        cost[i] += by_action(wear[i], limit, failure_threshold, overhaul_cost, pm_cost, 0)
    for i in range(len(cost)):
        time[i] = by_action(wear[i], limit, failure_threshold, overhaul_time, pm_time, 0)
    for i in range(len(cost)):
        found = wear[i]
        wear[i] = maintained(found, limit, failure_threshold, repair[i]) * (1 - doubt[i])
        doubt[i] = if_failed(found, failure_threshold, 0, doubt[i])


@inlined
def _wear(
    line: Line, lot: int, k: int, drawn: np.ndarray, machines: np.ndarray, flow: np.ndarray, count: int
) -> None:
    wear, doubt, may_fail = machines[k, WEAR], machines[k, DOUBT], machines[k, MAY_FAIL]
    failure_threshold, rate = line.failure_threshold[k], line.defect_rate[k]
    for upstream in range(k):
        if line.acceleration[k, upstream] > 0 and line.shop.visits[lot, upstream]:
            cause = machines[upstream, MAY_FAIL]
            for i in range(count):
                doubt[i] = max(doubt[i], cause[i])
    base, defects, failed = drawn[BASE_WEAR], flow[DEFECTS], flow[FAILED]
    for i in range(count):
        spoiled, room = 0.0, (failure_threshold - wear[i]) * (1 + 1e-9)
        for level in range(len(SHARES) - 1, -1, -1):
            at_level = drawn[SPOILED + level, i]
            spoiled = at_level if room <= SHARES[level] * base[i] else spoiled
        defects[i] = max(defects[i], rate * spoiled * (1 - doubt[i]))
    for i in range(count):
        wear[i] += base[i]
        may_fail[i] = if_failed(wear[i], failure_threshold, 1, 0)
    for i in range(count):
        failed[i] = max(failed[i], may_fail[i])
        may_fail[i] = max(may_fail[i], doubt[i])


@helper
def _bound_sublot(
    line: Line, sublots: Sublots, row: int, drawn: np.ndarray, bounding: Bounding, count: int
) -> None:
    lot, units, flow = sublots.lot[row], sublots.size[row], bounding.flow
    arrival, maintenance, cost = flow[ARRIVAL], flow[MAINTENANCE], flow[COST, :count]
    for field in range(COST):
        for i in range(count):
            flow[field, i] = 0.0
    for i in range(count):
        arrival[i] = line.shop.release[lot]
    for k in range(len(drawn)):
        if not line.shop.visits[lot, k]:
            continue
        _maintain(
            line, k, sublots.wear_limit[row, k], drawn[k, REPAIR], bounding.machines[k], maintenance, cost
        )
        setup = begin_lot(line, lot, k, bounding.machines[k, LAST_FAMILY]) if sublots.rank[row] == 0 else 0.0
        free_at, duration = bounding.machines[k, FREE_AT], line.unit_time[lot, k] * units
        for i in range(count):
            arrival[i] = free_at[i] = start_time(free_at[i], maintenance[i], setup, arrival[i]) + duration
        _wear(line, lot, k, drawn[k], bounding.machines, flow, count)
    for i in range(count):
        cost[i] += line.screening_cost * units * flow[FAILED, i] + line.rework_cost * flow[DEFECTS, i]
    if sublots.offset[row] + units == line.quantity[lot]:
        latest, late, due = flow[LATEST_END], flow[LATE], line.shop.due[lot]
        for i in range(count):
            latest[i] = max(latest[i], arrival[i])
        for i in range(count if due < np.inf else 0):
            late[i] += lateness(arrival[i], due, line.shop.priority[lot])


@kernel
def bound_endings(
    line: Line,
    sublots: Sublots,
    bounding: Bounding,
    prefix: Prefix,
    scenarios: int,
    endings: np.ndarray,
    bounds: np.ndarray,
) -> None:
    """For each row of `endings`, add the least mean makespan, random cost and lateness to `bounds`."""
    machines, flow = bounding.machines, bounding.flow
    for batch in range(len(prefix.machines)):
        count, state = min(BATCH, scenarios - batch * BATCH), prefix.machines[batch]
        totals, spent = prefix.totals[batch], 0.0
        for kind in range(PREVENTIVE_COST, len(totals)):
            for i in range(count):
                spent += totals[kind, i]
        for ending in range(len(endings)):
            for k in range(len(machines)):
                for i in range(count):
                    machines[k, WEAR, i], machines[k, DOUBT, i] = state[WEAR, k, i], 0.0
                for i in range(count):
                    machines[k, FREE_AT, i], flow[COST, i] = state[FREE_AT, k, i], 0.0
                machines[k, LAST_FAMILY, 0] = state[FAMILY, k, 0]
            for i in range(count):
                flow[LATEST_END, i], flow[LATE, i] = totals[MAKESPAN, i], totals[LATENESS, i]
            for option in endings[ending]:
                for row in range(bounding.first_row[option], bounding.first_row[option + 1]):
                    _bound_sublot(line, sublots, row, bounding.drawn[batch, row], bounding, count)
            makespan, cost, late = 0.0, spent, 0.0
            for i in range(count):
                makespan += flow[LATEST_END, i]
                late += flow[LATE, i]
                cost += flow[COST, i]
            for k in range(len(machines)):
                for i in range(count):
                    cost += closing_charge(
                        machines[k, WEAR, i], line.failure_threshold[k], line.closing_cost[k]
                    )
            bounds[0, ending] += makespan / scenarios
            bounds[1, ending] += cost / scenarios
            bounds[2, ending] += late / scenarios
