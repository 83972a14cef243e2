"""A policy as the wear limits that engines read."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from models.plan import Policy
from models.splits import Menu
from sim.line import Line, row_shapes


class Sublots(NamedTuple):
    """The rows of a menu. PM is due from a wear of `wear_limit`, by (row, machine), which is at least 0."""

    lot: np.ndarray
    rank: np.ndarray
    offset: np.ndarray
    size: np.ndarray
    wear_limit: np.ndarray


def sublots_of(line: Line, menu: Menu, policy: Policy) -> Sublots:
    limits = _limits_at_risk(line, row_shapes(line, menu), np.array(policy.thresholds))
    return Sublots(menu.row_lot, menu.row_rank, menu.row_offset, menu.row_size, limits)


def _limits_at_risk(line: Line, shape: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """The risk of failing rises with wear, and is the threshold at L - Qinv(a T, threshold) / beta."""
    threshold = np.broadcast_to(thresholds, shape.shape)
    limit = np.where(threshold == 0, 0.0, np.inf)
    between = (shape > 0) & (threshold > 0) & (threshold < 1)
    margin = np.zeros_like(shape)
    margin[between] = gammainccinv(shape[between], threshold[between])
    limit[between] = np.maximum(line.failure_threshold - margin / line.wear_rate, 0)[between]
    return limit
