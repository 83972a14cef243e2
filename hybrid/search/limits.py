"""Choosing a wear limit for every sublot, given order and splits."""

from typing import NamedTuple

import numpy as np

from hybrid.search.backward import HARM, Sweep, choose_limits, scratch
from sim.fast.pauses import pause_prices
from sim.fast.scorer import Scorer
from sim.fast.wear_grid import WearGrid
from sim.lanes import LANES

# One step backward takes about as long as the search kernel does for so many scenarios.
_ROW_WORK = 3000


class Limits(NamedTuple):
    """By the menu's row: limits in failure thresholds, and the prices and risks that led to them."""

    values: np.ndarray
    pauses: np.ndarray | None = None
    risks: np.ndarray | None = None


def improved(
    scorer: Scorer, grid: WearGrid, options: np.ndarray, limits: Limits, blocks: slice, step: float
) -> Limits:
    """One round of policy iteration. Prices move by `step` only, or all PMs would crowd into one slack."""
    menu = scorer.menu
    rows = menu.rows_of(options)[0]
    place = _places(scorer, rows)
    pauses = pause_prices(scorer.tables, menu, limits.values, scorer.sample[blocks], options)[place]
    if limits.pauses is not None:
        pauses = limits.pauses + step * (pauses - limits.pauses)
    risks = np.zeros((3, len(rows), scorer.machines))
    if limits.risks is not None:
        risks[:HARM] = limits.risks[:HARM, rows]
    plan = (options, menu.option_lot, menu.first_option, menu.row_size, rows, place)
    sweep = Sweep(*plan, pauses, risks, limits.values.copy(), *scratch(len(rows)))
    for k in reversed(range(scorer.machines)):
        choose_limits(scorer.tables, grid, sweep, k)
    return Limits(sweep.limits, pauses, risks[:, place])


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
