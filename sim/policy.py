"""A policy as the wear limits that engines read."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import gammainccinv

from models.plan import Candidate, Policy
from models.splits import Menu
from sim.line import Line, row_shapes

# A sum of times that should equal an interval may fall a rounding error short.
_ROUNDING = 1 - 1e-12
_FEW_ROWS = 200
_DEGREE = 40


class Sublots(NamedTuple):
    """The rows of a menu. The last two are by (row, machine), and infinite where they do not apply.

    PM is due from a wear of `wear_limit`, which is at least 0, or from a run time of `interval`.
    """

    lot: np.ndarray
    rank: np.ndarray
    offset: np.ndarray
    size: np.ndarray
    wear_limit: np.ndarray
    interval: np.ndarray
    has_intervals: bool


def sublots_of(line: Line, menu: Menu, policy: Policy) -> Sublots:
    """A policy with limits by sublot needs the menu of its own sequence."""
    shape = row_shapes(line, menu)
    by_risk, interval, limit = np.ones(shape.shape, dtype=bool), *np.full((2, *shape.shape), np.inf)
    for k, length in policy.intervals:
        by_risk[:, k], interval[:, k] = False, length * _ROUNDING
    if policy.limits:
        rows_of = {lot: menu.rows(option) for option, (lot, _) in enumerate(menu.options)}
        cells = [
            (row, k, np.inf if value is None else value)
            for lot, k, own in policy.limits
            for row, value in zip(rows_of[lot], own, strict=True)
        ]
        rows, machines, values = map(np.array, zip(*cells, strict=True))
        by_risk[rows, machines], interval[rows, machines], limit[rows, machines] = False, np.inf, values
    limit[by_risk] = _limits_at_risk(line, shape, np.where(by_risk, policy.thresholds, 1))[by_risk]
    skipped = ~line.shop.visits[menu.row_lot]
    limit[skipped] = interval[skipped] = np.inf
    return Sublots(
        menu.row_lot, menu.row_rank, menu.row_offset, menu.row_size, limit, interval, bool(policy.intervals)
    )


def with_limits(candidate: Candidate, limits: np.ndarray) -> Candidate:
    """The plan under limits by (sublot in running order, machine). NaN leaves a lot to the other rules."""
    entries, first = [], 0
    for lot, sizes in candidate.sequence:
        for k, own in enumerate(limits[first : first + len(sizes)].T.tolist()):
            if not math.isnan(own[0]):
                entries.append((lot, k, tuple(None if limit == math.inf else limit for limit in own)))
        first += len(sizes)
    return candidate._replace(policy=candidate.policy._replace(limits=tuple(entries)))


def _limits_at_risk(line: Line, shape: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """The risk of failing rises with wear, and is the threshold at L - Qinv(a T, threshold) / beta."""
    limit = np.where(threshold == 0, 0.0, np.inf)
    between = (shape > 0) & (threshold > 0) & (threshold < 1)
    margin = np.zeros_like(shape)
    if len(shape) <= _FEW_ROWS:
        margin[between] = gammainccinv(shape[between], threshold[between])
    else:
        for k in np.flatnonzero(between.any(axis=0)):
            rows = between[:, k]
            margin[rows, k] = _upper_quantiles(shape[rows, k], threshold[rows, k][0])
    limit[between] = np.maximum(line.failure_threshold - margin / line.wear_rate, 0)[between]
    return limit


def _upper_quantiles(shapes: np.ndarray, chance: float) -> np.ndarray:
    """`gammainccinv` takes microseconds. Many values come from a series, if that converges to 12 digits."""
    distinct, places = np.unique(shapes, return_inverse=True)
    if len(distinct) > _FEW_ROWS:
        logs = np.log(distinct)
        with np.errstate(all="ignore"):
            series = Chebyshev.interpolate(
                lambda x: np.log(gammainccinv(np.exp(x), chance)), _DEGREE, logs[[0, -1]]
            )
        if np.abs(series.coef[-4:]).max() < 1e-12:
            return np.exp(series(logs))[places]
    return gammainccinv(distinct, chance)[places]
