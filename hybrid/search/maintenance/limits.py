"""Choosing a wear limit for every sublot, given order and splits."""

from typing import NamedTuple

import numpy as np

from hybrid.search.maintenance.backward import Sweep, choose_limits, follow_wear, scratch
from hybrid.search.maintenance.pauses import pause_prices
from hybrid.search.maintenance.wear_grid import WearGrid
from sim.fast.scorer import Scorer
from sim.lanes import LANES

# One step backward takes about as long as the search kernel does for so many scenarios.
_ROW_WORK = 6000


class Limits(NamedTuple):
    """By the menu's row: limits in failure thresholds, and the prices of pauses that led to them."""

    values: np.ndarray
    pauses: np.ndarray | None = None


def improved(
    scorer: Scorer, grid: WearGrid, options: np.ndarray, limits: Limits, blocks: slice, step: float
) -> Limits:
    """One round of policy iteration. Prices move by `step` only, or all PMs would crowd into one slack."""
    menu = scorer.menu
    pauses = pause_prices(scorer.tables, menu, limits.values, scorer.sample[blocks], options)
    pauses = pauses[_places(scorer, menu.rows_of(options)[0])]
    if limits.pauses is not None:
        pauses = limits.pauses + step * (pauses - limits.pauses)
    plan, risks = (
        (options, menu.option_lot, menu.first_option, menu.row_size),
        np.zeros((3, *limits.values.shape)),
    )
    sweep = Sweep(*plan, pauses, risks, limits.values.copy(), *scratch(*limits.values.shape))
    for k in range(scorer.machines):
        follow_wear(scorer.tables, grid, sweep, k)
    for k in reversed(range(scorer.machines)):
        choose_limits(scorer.tables, grid, sweep, k)
    return Limits(sweep.limits, pauses)


def sweep_work(scorer: Scorer, options: np.ndarray, blocks: int) -> float:
    """What `improved` costs, in operations of the search kernel."""
    return _ROW_WORK * len(scorer.menu.row_size) * scorer.machines + 2 * blocks * LANES * scorer.operations(
        options
    )


def _places(scorer: Scorer, rows: np.ndarray) -> np.ndarray:
    """For each row of the menu, the place of the plan's sublot in which its first unit is made."""
    first_unit = (scorer.menu.row_lot << 32) + scorer.menu.row_offset
    order = np.argsort(first_unit[rows])
    return order[np.searchsorted(first_unit[rows[order]], first_unit, side="right") - 1]
