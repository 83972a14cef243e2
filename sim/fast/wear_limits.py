"""Wear limits by interpolation, so that a search can change thresholds at no cost."""

from functools import cache

import numpy as np
from scipy.special import gammainccinv, ndtr, ndtri

from sim.jit import kernel

_LOG_SHAPES = np.linspace(-10, 10, 161)
_SCORES = np.linspace(-7, 7, 71)
_FAR = 1e30


@cache
def _standard_quantiles() -> np.ndarray:
    """(Qinv(shape, p) - shape) / sqrt(shape), which is smooth in log shape and in p's normal score."""
    shapes = np.exp(_LOG_SHAPES)[None, :]
    return (gammainccinv(shapes, ndtr(_SCORES)[:, None]) - shapes) / np.sqrt(shapes)


@kernel
def _fill(
    table: np.ndarray, terms: np.ndarray, scores: np.ndarray, new: np.ndarray, limits: np.ndarray
) -> None:
    for k in range(len(scores)):
        place = (max(_SCORES[0], min(scores[k], _SCORES[-1] - 1e-9)) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        low, high, weight = table[int(place)], table[int(place) + 1], place - int(place)
        for row in range(terms.shape[1]):
            mean, deviation, column = terms[0, row, k], terms[1, row, k], terms[2, row, k]
            left = int(column)
            first = low[left] + weight * (high[left] - low[left])
            second = low[left + 1] + weight * (high[left + 1] - low[left + 1])
            limit = 1 - mean - deviation * (first + (column - left) * (second - first))
            if scores[k] == np.inf:
                limit = _FAR
            elif scores[k] == -np.inf:
                limit = -_FAR
            limits[1, row, k] = max(-_FAR, min(limit, _FAR))
            limits[0, row, k] = _FAR if new[k] and terms[3, row, k] else limits[1, row, k]


class WearLimits:
    """Limits as shares of the failure threshold, by (first lot or later, row, machine)."""

    def __init__(self, shape: np.ndarray, scale: np.ndarray, first_rows: np.ndarray, new: np.ndarray) -> None:
        log_shape = np.log(np.maximum(shape, 1e-300))
        column = np.interp(log_shape, _LOG_SHAPES, np.arange(len(_LOG_SHAPES))) * (1 - 1e-12)
        is_first = np.broadcast_to(first_rows[:, None], shape.shape)
        self._terms = np.array([shape * scale, np.sqrt(shape) * scale, column, is_first])
        self._new = new
        self._table = _standard_quantiles()

    def __call__(self, thresholds: np.ndarray) -> np.ndarray:
        limits = np.empty((2, *self._terms.shape[1:]), np.float32)
        _fill(self._table, self._terms, ndtri(thresholds), self._new, limits)
        return limits
