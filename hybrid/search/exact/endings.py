"""Lower bounds on the last few lots of a plan, some thirty times cheaper than simulating them.

A machine follows the exact simulator, on the same draws, until an upstream failure may have sped up its
wear. From then on its wear is only known from below, and only what is certain is counted.
"""

from typing import NamedTuple

import numpy as np

from models.operations import Operations
from sim.draws import Draws, address
from sim.exact.batch import BATCH, FAMILY, FREE_AT, LATENESS, MAKESPAN, PREVENTIVE_COST, WEAR, Work
from sim.exact.crossing import Failures, locate_crossings
from sim.exact.operation import setup_before
from sim.exact.wear import CROSSING
from sim.jit import helper, inlined, kernel
from sim.line import Line
from sim.rules import Upkeep, closing_charge, if_failed, lateness, timing_step, wear_step

# A crossing comes no later when less of the wear is needed to reach the threshold, so the units spoiled
# at each of these shares bound those at any smaller share.
SHARES = (0.15, 0.35, 0.6, 0.85, 1.0)
BASE_WEAR, REPAIR, SPOILED = range(3)
# Beside WEAR and FREE_AT: 1 where a machine's wear is only known from below, and where it may have failed.
DOUBT, MAY_FAIL, LAST_FAMILY = 2, 3, 4
# Those from COST on last for a whole ending, and the others for a sublot.
ARRIVAL, FAILED, DEFECTS, MAINTENANCE, COST, LATEST_END, LATE = range(7)


class Prefix(NamedTuple):
    """The arrays of a `Batch` after some lots, with a first axis of batches."""

    machines: np.ndarray
    totals: np.ndarray


class Bounding(NamedTuple):
    """`first_op` is by option, and `drawn` by (batch, operation, field, scenario). The rest is scratch."""

    first_op: np.ndarray
    drawn: np.ndarray
    machines: np.ndarray
    flow: np.ndarray


def new_bounding(line: Line, first_op: np.ndarray, drawn: np.ndarray) -> Bounding:
    return Bounding(
        first_op, drawn, np.zeros((len(line.free_at), LAST_FAMILY + 1, BATCH)), np.zeros((LATE + 1, BATCH))
    )


@kernel
def fill_spoiled(
    line: Line, operations: Operations, keys: np.ndarray, failures: Failures, draws: Draws, drawn: np.ndarray
) -> None:
    for op, units in enumerate(operations.units):
        shape = line.unit_shape[operations.mode[op]]
        key = address(operations.lot[op], operations.machine[op], operations.rank[op], CROSSING)
        for level in range(len(SHARES) if shape else 0):
            for i in range(len(keys)):
                failures.state[i], failures.unit_shape[i] = keys[i] + key, shape
                failures.share[i], failures.high[i] = SHARES[level], units
            locate_crossings(failures, len(keys), draws)
            for i in range(len(keys)):
                drawn[op, SPOILED + level, i] = max(1, units - int(failures.time[i]))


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
    wear, doubt, overhaul_time, overhaul_cost = (
        machine[WEAR],
        machine[DOUBT],
        line.overhaul_time[k],
        line.overhaul_cost[k],
    )
    # Wear in doubt may have called for an overhaul instead, and that could be the cheaper.
    pm_time, pm_cost = min(line.pm_time[k], overhaul_time), min(line.pm_cost[k], overhaul_cost)
    upkeep = Upkeep(line.failure_threshold[k], pm_time, overhaul_time, pm_cost, overhaul_cost)
    for i in range(len(cost)):
        worn = wear_step(upkeep, wear[i], limit, 0, 0)
        cost[i], time[i] = cost[i] + worn.cost, worn.pause
    for i in range(len(cost)):
        worn = wear_step(upkeep, wear[i], limit, repair[i], 0)
        wear[i], doubt[i] = worn.before * (1 - doubt[i]), doubt[i] * (1 - worn.overhaul)


@inlined
def _wear(line: Line, work: Work, op: int, drawn: np.ndarray, bounding: Bounding, count: int) -> None:
    k, earlier, machines, flow = (
        work.operations.machine[op],
        work.previous[op],
        bounding.machines,
        bounding.flow,
    )
    wear, doubt, may_fail = machines[k, WEAR], machines[k, DOUBT], machines[k, MAY_FAIL]
    failure_threshold, rate = line.failure_threshold[k], line.defect_rate[k]
    while earlier >= 0:
        upstream, earlier = work.operations.machine[earlier], work.previous[earlier]
        cause = machines[upstream, MAY_FAIL]
        for i in range(count if line.acceleration[k, upstream] > 0 else 0):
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
def _bound_operation(
    line: Line, work: Work, op: int, drawn: np.ndarray, bounding: Bounding, count: int
) -> None:
    operations, flow = work.operations, bounding.flow
    lot, k, time = operations.lot[op], operations.machine[op], operations.time[op]
    arrival, maintenance, cost = flow[ARRIVAL], flow[MAINTENANCE], flow[COST, :count]
    for i in range(count if work.previous[op] < 0 else 0):
        arrival[i], flow[FAILED, i], flow[DEFECTS, i] = line.shop.release[lot], 0.0, 0.0
    _maintain(line, k, work.limits.wear[op], drawn[REPAIR], bounding.machines[k], maintenance, cost)
    setup, free_at = (
        setup_before(line, work, op, bounding.machines[k, LAST_FAMILY]),
        bounding.machines[k, FREE_AT],
    )
    for i in range(count):
        arrival[i] = free_at[i] = timing_step(free_at[i], maintenance[i] + setup, arrival[i], time)[1]
    _wear(line, work, op, drawn, bounding, count)
    screening = line.screening_cost * operations.units[op]
    for i in range(count if work.closes[op] else 0):
        cost[i] += screening * flow[FAILED, i] + line.rework_cost * flow[DEFECTS, i]
    if operations.ends_lot[op]:
        latest, late, due = flow[LATEST_END], flow[LATE], line.shop.due[lot]
        for i in range(count):
            latest[i] = max(latest[i], arrival[i])
        for i in range(count if due < np.inf else 0):
            late[i] += lateness(arrival[i], due, line.shop.priority[lot])


@kernel
def bound_endings(
    line: Line,
    work: Work,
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
                for op in range(bounding.first_op[option], bounding.first_op[option + 1]):
                    _bound_operation(line, work, op, bounding.drawn[batch, op], bounding, count)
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
