"""Choosing a wear limit for every sublot, given order and splits."""

from typing import NamedTuple

import numpy as np

from hybrid.search.maintenance.backward import Sweep, choose_limits, follow_wear, scratch
from hybrid.search.maintenance.pauses import pause_prices
from hybrid.search.maintenance.wear_grid import WearGrid
from models.splits import Menu, ranges
from sim.fast.scorer import Scorer
from sim.lanes import LANES

# One step backward takes about as long as the search kernel does for so many scenarios.
_STEP_WORK = 6000


class PricedLimits(NamedTuple):
    """By the menu's operation: limits in failure thresholds, and the prices of pauses that led to them."""

    values: np.ndarray
    pauses: np.ndarray | None = None


def improved(
    scorer: Scorer, grid: WearGrid, options: np.ndarray, limits: PricedLimits, blocks: slice, step: float
) -> PricedLimits:
    """One round of policy iteration. Prices move by `step` only, or all PMs would crowd into one slack."""
    menu, operations = scorer.menu, scorer.operations
    operation_at = np.full((len(menu.row_size), scorer.machines), -1)
    operation_at[operations.sublot, operations.machine] = np.arange(operations.size)
    pauses = pause_prices(scorer.tables, menu, limits.values, scorer.sample[blocks], options)
    pauses = pauses[operation_at[_stand_ins(menu, options)[operations.sublot], operations.machine]]
    if limits.pauses is not None:
        pauses = limits.pauses + step * (pauses - limits.pauses)
    plan = (options, menu.option_lot, menu.first_option, menu.first_row, menu.row_size, operation_at)
    risks = np.zeros((3, *operation_at.shape))
    sweep = Sweep(*plan, pauses, risks, limits.values.copy(), *scratch(operations.size))
    for k in range(scorer.machines):
        follow_wear(scorer.tables, grid, sweep, k)
    for k in reversed(range(scorer.machines)):
        choose_limits(scorer.tables, grid, sweep, k)
    return PricedLimits(sweep.limits, pauses)


def sweep_work(scorer: Scorer, options: np.ndarray, blocks: int) -> float:
    """What `improved` costs, in operations of the search kernel."""
    return _STEP_WORK * scorer.operations.size + 2 * blocks * LANES * scorer.work(options)


def _stand_ins(menu: Menu, options: np.ndarray) -> np.ndarray:
    """For each row of the menu, the row of the plan in which its first unit is made."""
    first_unit, rows = (menu.row_lot << 32) + menu.row_offset, ranges(menu.first_row, np.sort(options))[0]
    return rows[np.searchsorted(first_unit[rows], first_unit, side="right") - 1]
