"""One operation, in a batch of scenarios: its wear step, its timing step, and the failures that it leaves."""

import math
from typing import NamedTuple

import numpy as np

from models.operations import Operations
from sim.draws import Draws, fill_beta, fill_gamma, new_draws
from sim.exact.batch import (
    END,
    FAMILY,
    FREE,
    FREE_AT,
    LATE_LOTS,
    LATENESS,
    MAINTENANCE,
    MAKESPAN,
    OVERHAUL,
    OVERHAUL_COST,
    PM,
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
    Batch,
    Work,
)
from sim.exact.crossing import Failures, locate_crossings, new_failures, share_out_defects
from sim.exact.wear import ACCELERATION, CROSSING, REPAIR, address_of, shape_per_unit
from sim.jit import helper, inlined
from sim.line import Line, upkeep_of
from sim.rules import (
    changeover_time,
    if_failed,
    if_on_time,
    lateness,
    periodic_limit,
    run_time_after,
    timing_step,
    wear_step,
)

# More would overflow a shape, and the machine fails on its first unit long before.
_LARGEST_SPEEDUP = 1e130
# Crossings are located once so many failures wait: enough for vector loops, and few enough for the cache.
_ENOUGH_FAILURES = 128


class Scratch(NamedTuple):
    """Working space for one thread."""

    draws: Draws
    failures: Failures
    # By operation: where its failures begin and end in that list.
    listed: np.ndarray
    # By (slot, scenario): when the sublot left its last machine, and its latest failure.
    arrival: np.ndarray
    latest_failure: np.ndarray
    # By scenario. The caller puts the operation's unaccelerated wear in `added`.
    chosen: np.ndarray
    added: np.ndarray
    limit: np.ndarray
    pause: np.ndarray
    share_left: np.ndarray
    speedup: np.ndarray


def new_scratch(work: Work, batch: int) -> Scratch:
    capacity, slots = work.longest_open * batch + _ENOUGH_FAILURES, work.slot.max() + 1
    return Scratch(
        new_draws(capacity),
        new_failures(capacity),
        np.zeros((len(work.slot), 2), np.int64),
        np.zeros((slots, batch)),
        np.zeros((slots, batch), np.int32),
        np.zeros(batch + 1, np.uint64),
        *np.ones((5, batch + 8)),
    )


@inlined
def _failed_there_before(operations: Operations, failures: Failures, f: int) -> bool:
    """An edge counts once, even if the sublot has returned to its machine."""
    k, other = operations.machine[failures.operation[f]], failures.earlier[f]
    while other >= 0 and operations.machine[failures.operation[other]] != k:
        other = failures.earlier[other]
    return other >= 0


@inlined
def _accelerate(line: Line, work: Work, op: int, batch: Batch, scratch: Scratch) -> int:
    """Add the wear that the sublot's earlier failures cause, and return in how many scenarios."""
    operations, speedup, chosen, draws = work.operations, scratch.speedup, scratch.chosen, scratch.draws
    k, earlier, hurried = operations.machine[op], work.previous[op], 0
    while earlier >= 0:
        acceleration = line.acceleration[k, operations.machine[earlier]]
        if acceleration > 1e-15:
            factor = math.exp(acceleration)
            for f in range(scratch.listed[earlier, 0], scratch.listed[earlier, 1]):
                if work.is_queued and _failed_there_before(operations, scratch.failures, f):
                    continue
                i = np.uint64(scratch.failures.scenario[np.uint64(f)])
                chosen[np.uint64(hurried)] = i
                hurried += speedup[i] == 1
                speedup[i] = min(speedup[i] * factor, _LARGEST_SPEEDUP)
        earlier = work.previous[earlier]
    shape, scale = line.unit_shape[operations.mode[op]] * operations.cycles[op], 1 / line.wear_rate[k]
    if hurried and shape > 0:
        key = address_of(line, operations, op, ACCELERATION)
        for d in range(hurried):
            draws.state[d], draws.shape[d] = batch.keys[chosen[d]] + key, shape * (speedup[chosen[d]] - 1)
        fill_gamma(draws, hurried)
        for d in range(hurried):
            scratch.added[chosen[d]] += draws.value[d] * scale
    return hurried


@inlined
def _wear(line: Line, work: Work, op: int, batch: Batch, scratch: Scratch, log: np.ndarray) -> None:
    """The wear step, in loops with few arrays each, which compile to vector instructions."""
    operations, count, limit, draws = work.operations, len(batch.keys), scratch.limit, scratch.draws
    k, chosen, share_left = operations.machine[op], scratch.chosen, scratch.share_left
    upkeep, wear, run_time = upkeep_of(line, k), batch.machines[WEAR, k], batch.machines[RUN_TIME, k]
    wear_limit, interval, time = work.limits.wear[op], work.limits.interval[op], operations.time[op]
    for i in range(count):
        limit[i] = min(wear_limit, periodic_limit(run_time[i], interval))
        run_time[i] = run_time_after(wear_step(upkeep, wear[i], limit[i], 0, 0), run_time[i], time)

    # A repair is drawn only where there is one.
    due = 0
    for i in range(count):
        chosen[np.uint64(due)] = i
        due += wear_step(upkeep, wear[i], limit[i], 0, 0).pm > 0
    key = address_of(line, operations, op, REPAIR)
    for d in range(due):
        draws.state[d] = batch.keys[chosen[d]] + key
        draws.shape[d], draws.other_shape[d] = line.repair_alpha[k], line.repair_beta[k]
    fill_beta(draws, due)
    for d in range(due):
        share_left[chosen[d]] = draws.value[d]

    for i in range(log.shape[1]):
        worn = wear_step(upkeep, wear[i], limit[i], share_left[i], scratch.added[i])
        log[PM, i], log[OVERHAUL, i], log[MAINTENANCE, i] = worn.pm, worn.overhaul, worn.pause
        log[WEAR_BEFORE, i], log[WEAR_AFTER, i], log[SPEEDUP, i] = worn.before, worn.after, scratch.speedup[i]
    on_pms, on_overhauls = batch.totals[PREVENTIVE_COST], batch.totals[OVERHAUL_COST]
    for i in range(count):
        worn = wear_step(upkeep, wear[i], limit[i], 0, 0)
        on_pms[i] += worn.pm * worn.cost
        on_overhauls[i] += worn.overhaul * worn.cost
    for i in range(count):
        worn = wear_step(upkeep, wear[i], limit[i], share_left[i], scratch.added[i])
        scratch.pause[i], wear[i] = worn.pause, worn.after


@inlined
def setup_before(line: Line, work: Work, op: int, family: np.ndarray) -> float:
    """With the changeover. The machine's family is the same in every scenario, so only the first holds it."""
    operations = work.operations
    if not operations.sets_up[op]:
        return 0.0
    before, after = int(family[0]), line.shop.family[operations.lot[op]]
    family[0] = after
    return operations.setup[op] + changeover_time(line.shop.changeover, operations.machine[op], before, after)


@inlined
def _time(line: Line, work: Work, op: int, batch: Batch, scratch: Scratch, log: np.ndarray) -> None:
    operations, count, pause = work.operations, len(batch.keys), scratch.pause
    lot, k, time = operations.lot[op], operations.machine[op], operations.time[op]
    free_at, arrival = batch.machines[FREE_AT, k], scratch.arrival[work.slot[op]]
    setup = setup_before(line, work, op, batch.machines[FAMILY, k])
    for i in range(log.shape[1]):
        log[FREE, i], log[SETUP, i] = free_at[i], setup
        log[START, i], log[END, i] = timing_step(free_at[i], pause[i] + setup, arrival[i], time)
    for i in range(count):
        arrival[i] = free_at[i] = timing_step(free_at[i], pause[i] + setup, arrival[i], time)[1]
    if operations.ends_lot[op]:
        totals, due, priority = batch.totals, line.shop.due[lot], line.shop.priority[lot]
        for i in range(count):
            totals[MAKESPAN, i] = max(totals[MAKESPAN, i], arrival[i])
        for i in range(count if due < np.inf else 0):
            totals[LATENESS, i] += lateness(arrival[i], due, priority)
            totals[LATE_LOTS, i] += if_on_time(arrival[i], due, 0, 1)


@inlined
def _list_failures(line: Line, work: Work, op: int, batch: Batch, scratch: Scratch, waiting: int) -> int:
    operations, failures, chosen = work.operations, scratch.failures, scratch.chosen
    k, latest = operations.machine[op], scratch.latest_failure[work.slot[op]]
    wear, failure_threshold, found = batch.machines[WEAR, k], line.failure_threshold[k], 0
    for i in range(len(batch.keys)):
        chosen[np.uint64(found)] = i
        found += if_failed(wear[i], failure_threshold, 1, 0) > 0
    key, shape = address_of(line, operations, op, CROSSING), shape_per_unit(line, operations, op)
    for d in range(found):
        i, f = chosen[d], np.uint64(waiting + d)
        failures.operation[f], failures.scenario[f], failures.earlier[f], latest[i] = op, i, latest[i], f
        failures.state[f], failures.unit_shape[f] = batch.keys[i] + key, shape * scratch.speedup[i]
        failures.share[f] = max(0.0, 1 - (wear[i] - failure_threshold) / scratch.added[i])
        failures.high[f], failures.defect_rate[f] = operations.units[op], line.defect_rate[k]
    scratch.listed[op, 0], scratch.listed[op, 1] = waiting, waiting + found
    return waiting + found


@inlined
def _charge_failures(
    line: Line, work: Work, batch: Batch, scratch: Scratch, waiting: int, log: np.ndarray, first: int
) -> None:
    """A sublot is screened at its first failure. Each spoils a share of the units from its crossing on."""
    failures = scratch.failures
    locate_crossings(failures, waiting, scratch.draws)
    share_out_defects(failures, waiting)
    for f in range(waiting):
        op, i = np.uint64(failures.operation[f]), np.uint64(failures.scenario[f])
        units = work.operations.units[op]
        screening = line.screening_cost * units * (failures.earlier[f] < 0)
        rework = line.rework_cost * max(1, units - int(failures.time[f])) * failures.spoiling[f]
        batch.totals[SCREENING_COST, i] += screening
        batch.totals[REWORK_COST, i] += rework
        if log.shape[2]:
            log[failures.operation[f] - first, QUALITY, i] = screening + rework


@helper
def run_operation(
    line: Line,
    work: Work,
    op: int,
    span: tuple[int, int],
    waiting: int,
    batch: Batch,
    scratch: Scratch,
    log: np.ndarray,
) -> int:
    """Advance `batch` by one operation of a `span`, at whose two ends no sublot is open. `log` covers it.

    `waiting` counts the failures that are still to be charged. Returns their new count, which ends at 0.
    """
    count, slot, own_log = len(batch.keys), work.slot[op], log[op - span[0]]
    if work.previous[op] < 0:
        for i in range(count):
            scratch.arrival[slot, i] = work.operations.release[op]
        for i in range(count):
            scratch.latest_failure[slot, i] = -1
    hurried = _accelerate(line, work, op, batch, scratch)
    _wear(line, work, op, batch, scratch, own_log)
    _time(line, work, op, batch, scratch, own_log)
    waiting = _list_failures(line, work, op, batch, scratch, waiting)
    for i in range(count if hurried else 0):
        scratch.speedup[i] = 1.0
    if op + 1 < span[1] and not (work.closes[op] and waiting >= _ENOUGH_FAILURES):
        return waiting
    _charge_failures(line, work, batch, scratch, waiting, log, span[0])
    return 0
