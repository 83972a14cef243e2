"""The best wear limits of one machine, by backward dynamic programming on a grid of wear.

The rest of the line enters through prices: of a pause, of a failure, and of wearing out those downstream.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.search.maintenance.pauses import FOR_OVERHAUL, FOR_PM
from hybrid.search.maintenance.wear_grid import CLIMB, FAILS, LEVELS, NODES, TIME_FAILED, TO_LAST, WearGrid
from sim.fast.tables import (
    CLOSING,
    DEFECT_RATE,
    INITIAL_WEAR,
    MEAN_WEAR,
    OVERHAUL_COST,
    PM_COST,
    REWORK,
    SCREENING,
    Tables,
)
from sim.jit import inlined, kernel
from sim.rules import NEVER

LAST = NODES - 1
# A vector over the grid has one more entry, for a machine that has failed.
FAILED = NODES
# The fields of `Sweep.risks`: the chance of failing, the share of units spoilt, and the cost of faster wear.
FAILURE, SPOILT, HARM = range(3)
_BEFORE, _AFTER = range(2)
_ENTRY, _OPTION, _CHOSEN, _RUNNING, _WITH_PM, _HURRIED = range(6)
# The harm of faster wear is measured at this speed-up.
_PROBE = 1.3
# A failure that another one causes shares some of its costs, such as spoilt units. This much is left.
_UNSHARED = 0.75
# Wear that the plan hardly ever meets still gets a say, so that its limit is sound too.
_LEAST_CHANCE = 1e-5
# A PM that saves less than this share of the objective is not ordered.
_LEAST_SAVING = 1e-8


class Sweep(NamedTuple):
    """One plan, and every other split of each lot in its place.

    `operation_at` is by (row, machine), and -1 where there is none. `risks` is by (field, row, machine), and
    `pauses`, `limits` and `chances` are by operation.
    """

    options: np.ndarray
    option_lot: np.ndarray
    first_option: np.ndarray
    first_row: np.ndarray
    row_size: np.ndarray
    operation_at: np.ndarray
    pauses: np.ndarray
    risks: np.ndarray
    limits: np.ndarray
    chances: np.ndarray
    mix: np.ndarray
    vectors: np.ndarray


def scratch(operations: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.zeros((operations, 2, NODES), np.float32), np.zeros(4 * NODES), np.zeros((6, 2 * NODES))


@inlined
def _speedup(tables: Tables, risks: np.ndarray, row: int, k: int) -> tuple[float, float, float]:
    """The chance that upstream failures hurry the wear, and two equally likely factors if they do."""
    calm = mean = square = 1.0
    for edge in range(tables.first_edge[k], tables.first_edge[k + 1]):
        chance, factor = risks[FAILURE, row, tables.edge_from[edge]], tables.edge_root[edge] ** 2.0
        calm *= 1 - chance
        mean = min(mean * (1 + chance * (factor - 1)), 1e30)
        square = min(square * (1 + chance * (factor * factor - 1)), 1e60)
    if calm > 1 - 1e-6:
        return 0.0, 1.0, 1.0
    mean, square = (mean - calm) / (1 - calm), (square - calm) / (1 - calm)
    deviation = min(math.sqrt(max(square - mean * mean, 0.0)), mean - 1)
    return 1 - calm, mean - deviation, mean + deviation


@inlined
def _mix(
    grid: WearGrid, k: int, mean_wear: float, speedup: tuple[float, float, float], mix: np.ndarray
) -> int:
    """Fill `mix` with a sublot's fields, end to end. Returns how many nodes it can climb."""
    for i in range(4 * NODES):
        mix[i] = 0.0
    hurried, slower, faster = speedup
    for chance, factor in ((1 - hurried, 1.0), (hurried / 2, slower), (hurried / 2, faster)):
        if chance > 0:
            root = min(math.sqrt(mean_wear * factor) * grid.levels_per_root[k], LEVELS - 1.0)
            level = min(int(root), LEVELS - 2)
            upper = chance * (root * root - level * level) / (2 * level + 1)
            for field in range(4):
                low, high = grid.sublot[k, level, field], grid.sublot[k, level + 1, field]
                mixed = mix[field * NODES :]
                for i in range(NODES):
                    mixed[i] += (chance - upper) * low[i] + upper * high[i]
    reach = LAST
    while reach > 1 and mix[CLIMB * NODES + reach - 1] < 1e-7:
        reach -= 1
    return reach


@inlined
def _add(target: np.ndarray, factor: float, source: np.ndarray, count: int) -> None:
    for i in range(count):
        target[i] += factor * source[i]


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(NODES + 1):
        target[i] = source[i]


@inlined
def _step_forward(tables: Tables, grid: WearGrid, sweep: Sweep, row: int, k: int, before: np.ndarray) -> None:
    """Carry the chance of each wear over one sublot under its present limit, and note its risks."""
    after, mix, op = sweep.vectors[_RUNNING], sweep.mix, sweep.operation_at[row, k]
    for i in range(NODES):
        after[i] = 0.0
    after[0] = before[FAILED]
    for i in range(NODES):
        maintained = before[i] * max(0.0, min(i - sweep.limits[op] * LAST + 0.5, 1.0))
        after[i] += before[i] - maintained
        if maintained > 1e-7:
            _add(after, maintained, grid.repair[k, i], NODES)
    for i in range(NODES):
        sweep.chances[op, _BEFORE, i], sweep.chances[op, _AFTER, i] = before[i], after[i]
        before[i] = 0.0
    reach = _mix(grid, k, tables.operation[op, MEAN_WEAR], _speedup(tables, sweep.risks, row, k), mix)
    for climbed in range(reach):
        _add(before[climbed:], mix[CLIMB * NODES + climbed], after, NODES)
    at_last = failure = time_failed = 0.0
    for i in range(NODES):
        before[i] = before[i] if before[i] > 1e-20 else 0.0
        at_last += after[i] * mix[TO_LAST * NODES + i]
        failure += after[i] * mix[FAILS * NODES + i]
        time_failed += after[i] * mix[TIME_FAILED * NODES + i]
    before[LAST], before[FAILED] = at_last, failure
    sweep.risks[FAILURE, row, k] = min(failure, 1.0)
    # Failures overlap late in a sublot, where more of its units are spoilt.
    sweep.risks[SPOILT, row, k] = tables.machine[k, DEFECT_RATE] * min((2 * time_failed + failure) / 3, 1.0)


@inlined
def _failure_prices(tables: Tables, sweep: Sweep, row: int, k: int) -> tuple[float, float]:
    """What a failure adds, at once and for the share of the sublot that is made after it."""
    risks, alone, unspoilt = sweep.risks, 1.0, 1.0
    for other in range(len(tables.machine)):
        if other != k:
            alone *= 1 - risks[FAILURE, row, other]
            unspoilt *= 1 - risks[SPOILT, row, other]
    rework = tables.sublot[row, REWORK] * tables.machine[k, DEFECT_RATE] * unspoilt
    return tables.sublot[row, SCREENING] * alone + risks[HARM, row, k] + rework / (
        2 * sweep.row_size[row]
    ), rework


@inlined
def _run(
    mix: np.ndarray, reach: int, value: np.ndarray, prices: tuple[float, float], into: np.ndarray
) -> None:
    """The cost from the start of a sublot on, given `value` from its end on."""
    at_last, failed = value[LAST], value[FAILED]
    for i in range(NODES):
        into[i] = mix[TO_LAST * NODES + i] * at_last + mix[FAILS * NODES + i] * (failed + prices[0])
        into[i] += mix[TIME_FAILED * NODES + i] * prices[1]
    value[LAST] = value[FAILED] = 0.0
    for climbed in range(reach):
        _add(into, mix[CLIMB * NODES + climbed], value[climbed:], NODES)
    value[LAST], value[FAILED] = at_last, failed


@inlined
def _decide(tables: Tables, grid: WearGrid, sweep: Sweep, row: int, k: int, value: np.ndarray) -> None:
    """Set the limit, and leave in `value` the cost from before maintenance on, less that of a new machine."""
    running, with_pm, op = sweep.vectors[_RUNNING], sweep.vectors[_WITH_PM], sweep.operation_at[row, k]
    for i in range(NODES):
        with_pm[i] = tables.machine[k, PM_COST] + sweep.pauses[op, FOR_PM]
    for i in range(NODES):
        _add(with_pm, running[i], grid.repair_to[k, i], NODES)
    # PM need not pay at every wear above the limit, so the limit is the one that saves most on average.
    cut, saved, most = NODES, 0.0, 0.0
    for i in range(LAST, -1, -1):
        saving = running[i] - with_pm[i] - _LEAST_SAVING
        saved += saving * (sweep.chances[op, _BEFORE, i] + _LEAST_CHANCE)
        if saved > most:
            cut, most = i, saved
    limit = NEVER if cut == NODES else 0.0
    if 0 < cut < NODES:
        above, below = running[cut] - with_pm[cut], running[cut - 1] - with_pm[cut - 1]
        limit = (cut - min(above / max(above - below, _LEAST_SAVING), 1.0)) / LAST
    sweep.limits[op] = limit
    for i in range(NODES):
        value[i] = (running[i] if i < cut else with_pm[i]) - running[0]
    value[FAILED] = tables.machine[k, OVERHAUL_COST] + sweep.pauses[op, FOR_OVERHAUL]


@inlined
def _step_back(tables: Tables, grid: WearGrid, sweep: Sweep, row: int, k: int, value: np.ndarray) -> None:
    running, hurried, op = sweep.vectors[_RUNNING], sweep.vectors[_HURRIED], sweep.operation_at[row, k]
    speedup, prices = _speedup(tables, sweep.risks, row, k), _failure_prices(tables, sweep, row, k)
    blames_upstream = tables.first_edge[k] < tables.first_edge[k + 1]
    for probing in range(1 + blames_upstream):
        mean_wear = tables.operation[op, MEAN_WEAR] * (_PROBE if probing else 1.0)
        reach = _mix(grid, k, mean_wear, speedup, sweep.mix)
        _run(sweep.mix, reach, value, prices, hurried if probing else running)
    if blames_upstream:
        slope = 0.0
        for i in range(NODES):
            slope += sweep.chances[op, _AFTER, i] * (hurried[i] - running[i]) / (_PROBE - 1)
        for edge in range(tables.first_edge[k], tables.first_edge[k + 1]):
            upstream, excess = tables.edge_from[edge], tables.edge_root[edge] ** 2.0 - 1
            # Beyond this, the machine fails whatever the factor.
            excess = min(excess / (1 + sweep.risks[FAILURE, row, upstream] * excess), 2.0)
            sweep.risks[HARM, row, upstream] += slope * excess * _UNSHARED
    _decide(tables, grid, sweep, row, k, value)


@kernel
def follow_wear(tables: Tables, grid: WearGrid, sweep: Sweep, k: int) -> None:
    """Renew a machine's chances and risks. Go from the first machine to the last."""
    entry, own, chosen = sweep.vectors[_ENTRY], sweep.vectors[_OPTION], sweep.vectors[_CHOSEN]
    for i in range(NODES + 1):
        entry[i] = 0.0
    initial = tables.machine[k, INITIAL_WEAR]
    entry[FAILED if initial >= 1 else int(max(initial, 0) * LAST + 0.5)] = 1.0
    for position in range(len(sweep.options)):
        lot = sweep.option_lot[sweep.options[position]]
        for option in range(sweep.first_option[lot], sweep.first_option[lot + 1]):
            _copy(entry, own)
            for row in range(sweep.first_row[option], sweep.first_row[option + 1]):
                if sweep.operation_at[row, k] >= 0:
                    _step_forward(tables, grid, sweep, row, k, own)
            if option == sweep.options[position]:
                _copy(own, chosen)
        _copy(chosen, entry)


@kernel
def choose_limits(tables: Tables, grid: WearGrid, sweep: Sweep, k: int) -> None:
    """Renew a machine's limits, after `follow_wear`. Go from the last machine to the first."""
    value, own, chosen = sweep.vectors[_ENTRY], sweep.vectors[_OPTION], sweep.vectors[_CHOSEN]
    for i in range(2 * NODES):
        own[i] = 0.0
    for i in range(NODES + 1):
        value[i] = tables.machine[k, CLOSING] * min(i / LAST, 1.0)
    for position in range(len(sweep.options) - 1, -1, -1):
        lot = sweep.option_lot[sweep.options[position]]
        for option in range(sweep.first_option[lot], sweep.first_option[lot + 1]):
            _copy(value, own)
            for row in range(sweep.first_row[option + 1] - 1, sweep.first_row[option] - 1, -1):
                if sweep.operation_at[row, k] >= 0:
                    _step_back(tables, grid, sweep, row, k, own)
            if option == sweep.options[position]:
                _copy(own, chosen)
        _copy(chosen, value)
