"""Wear limits by interpolation, so that a search can change thresholds at no cost."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv, ndtr, ndtri

from sim.jit import kernel

_LOG_SHAPES = np.linspace(-10, 10, 161)
_SCORES = np.linspace(-7, 7, 71)
NEVER = 1e30


@cache
def _standard_quantiles() -> np.ndarray:
    """(Qinv(shape, p) - shape) / sqrt(shape), which is smooth in log shape and in p's normal score."""
    shapes = np.exp(_LOG_SHAPES)[None, :]
    return (gammainccinv(shapes, ndtr(_SCORES)[:, None]) - shapes) / np.sqrt(shapes)


class _Increments(NamedTuple):
    """A sublot's wear by (row, machine), in failure thresholds, and where its shape lies in the table."""

    mean: np.ndarray
    deviation: np.ndarray
    column: np.ndarray


@kernel
def _fill(table: np.ndarray, wear: _Increments, scores: np.ndarray, limits: np.ndarray) -> None:
    for k in range(len(scores)):
        place = (max(_SCORES[0], min(scores[k], _SCORES[-1] - 1e-9)) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        low, high, weight = table[int(place)], table[int(place) + 1], place - int(place)
        for row in range(len(limits)):
            column = wear.column[row, k]
            left = int(column)
            first = low[left] + weight * (high[left] - low[left])
            second = low[left + 1] + weight * (high[left + 1] - low[left + 1])
            limit = (
                1 - wear.mean[row, k] - wear.deviation[row, k] * (first + (column - left) * (second - first))
            )
            if scores[k] == np.inf:
                limit = NEVER
            elif scores[k] == -np.inf:
                limit = 0.0
            limits[row, k] = max(0.0, min(limit, NEVER))


class WearLimits:
    """Limits as shares of the failure threshold, by (row, machine)."""

    def __init__(self, shape: np.ndarray, scale: np.ndarray) -> None:
        log_shape = np.log(np.maximum(shape, 1e-300))
        column = np.interp(log_shape, _LOG_SHAPES, np.arange(len(_LOG_SHAPES))) * (1 - 1e-12)
        self._wear = _Increments(shape * scale, np.sqrt(shape) * scale, column)
        self._table = _standard_quantiles()

    def __call__(self, thresholds: np.ndarray) -> np.ndarray:
        limits = np.empty(self._wear.mean.shape, np.float32)
        _fill(self._table, self._wear, ndtri(thresholds), limits)
        return limits
