"""How a sublot and a PM move one machine's wear, on a grid from new to the failure threshold.

Wear between two nodes is shared between them, which keeps its mean.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammainc

from sim.line import Line
from sim.threads import in_parallel

NODES = 64
# Sublots are tabulated at this many sizes, evenly spaced in the root of their mean wear.
LEVELS = 80
# The fields of `WearGrid.sublot`. The first is by the number of nodes climbed, and the rest by the node at
# the start: the chances of ending on the last node and of failing, and the share of the time spent failed.
CLIMB, TO_LAST, FAILS, TIME_FAILED = range(4)
_REPAIR_QUANTILES = 128
_NEGLIGIBLE = 1e-9


class WearGrid(NamedTuple):
    """By machine. `sublot` is then by (level, field, node), and `repair` by (node before, node after).

    `repair_to` is the same by (node after, node before).
    """

    levels_per_root: np.ndarray
    sublot: np.ndarray
    repair: np.ndarray
    repair_to: np.ndarray


def wear_grid(line: Line, threads: int = 1) -> WearGrid:
    rates = line.wear_rate * line.failure_threshold
    # A sublot of this mean wear fails all but surely, even from new.
    roots = np.sqrt(1 + 6 / np.sqrt(rates) + 6 / rates)
    repair = np.array(list(map(_repair, line.repair_alpha, line.repair_beta)))
    return WearGrid(
        (LEVELS - 1) / roots,
        np.array(in_parallel(lambda k: _sublots(rates[k], roots[k]), range(len(rates)), threads)),
        repair,
        np.ascontiguousarray(repair.swapaxes(1, 2)),
    )


def _sublots(rate: float, largest_root: float) -> np.ndarray:
    """Wear is in failure thresholds, and `rate` is the Gamma rate in that unit."""
    mean = np.linspace(0, largest_root, LEVELS)[1:, None] ** 2
    nodes = np.arange(NODES + 1)
    within, size_biased = (gammainc(mean * rate + more, nodes * rate / (NODES - 1)) for more in (0, 1))
    # By the cell between two nodes: its chance, and the part of that which goes to the upper node.
    chance = np.diff(within)
    upper = np.clip(np.diff(size_biased) * mean * (NODES - 1) - nodes[:-1] * chance, 0, chance)
    from_below = np.pad(upper, ((0, 0), (1, 0)))[:, :NODES]
    fails = 1 - within[:, NODES - 1 :: -1]
    earlier = np.vstack([fails[0] * (nodes[:-1] == NODES - 1), fails[:-1]])
    time_failed = np.cumsum((earlier + fails) / 2 * np.diff(mean, axis=0, prepend=0), axis=0) / mean
    table = np.zeros((LEVELS, 4, NODES))
    table[0, CLIMB, 0] = table[0, TO_LAST, -1] = 1
    table[1:] = np.stack([chance - upper + from_below, from_below[:, ::-1], fails, time_failed], axis=1)
    return np.where(table > _NEGLIGIBLE, table, 0)


def _repair(alpha: float, beta: float) -> np.ndarray:
    shares = betaincinv(alpha, beta, (np.arange(_REPAIR_QUANTILES) + 0.5) / _REPAIR_QUANTILES)
    nodes = np.arange(NODES)[:, None]
    left = nodes * np.nan_to_num(shares, nan=alpha / (alpha + beta))
    lower = np.minimum(left.astype(np.int64), NODES - 2)
    cells, upper_part = (nodes * NODES + lower).ravel(), (left - lower).ravel()
    weights = np.bincount(cells, 1 - upper_part, NODES**2) + np.bincount(cells + 1, upper_part, NODES**2)
    return weights.reshape(NODES, NODES) / _REPAIR_QUANTILES
