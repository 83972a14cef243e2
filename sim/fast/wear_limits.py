"""Wear limits by interpolation, so that a search can change thresholds at no cost."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv, ndtr, ndtri

from models.operations import Operations
from sim.jit import kernel
from sim.line import Line
from sim.rules import NEVER

_LOG_SHAPES = np.linspace(-10, 10, 161)
_SCORES = np.linspace(-7, 7, 71)


@cache
def _standard_quantiles() -> np.ndarray:
    """(Qinv(shape, p) - shape) / sqrt(shape), which is smooth in log shape and in p's normal score."""
    shapes = np.exp(_LOG_SHAPES)[None, :]
    return (gammainccinv(shapes, ndtr(_SCORES)[:, None]) - shapes) / np.sqrt(shapes)


class _Increments(NamedTuple):
    """By operation: its wear, in failure thresholds, and where its shape lies in the table."""

    machine: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    column: np.ndarray


@kernel
def _fill(table: np.ndarray, wear: _Increments, scores: np.ndarray, limits: np.ndarray) -> None:
    for op in range(len(limits)):
        score, column = scores[wear.machine[op]], wear.column[op]
        place = (max(_SCORES[0], min(score, _SCORES[-1] - 1e-9)) - _SCORES[0]) * (
            1 / (_SCORES[1] - _SCORES[0])
        )
        low, high, weight, left = table[int(place)], table[int(place) + 1], place - int(place), int(column)
        first = low[left] + weight * (high[left] - low[left])
        second = low[left + 1] + weight * (high[left + 1] - low[left + 1])
        limit = 1 - wear.mean[op] - wear.deviation[op] * (first + (column - left) * (second - first))
        limits[op] = max(0.0, min(limit if abs(score) < np.inf else score, NEVER))


class WearLimits:
    """Limits as shares of the failure threshold, by operation."""

    def __init__(self, line: Line, operations: Operations) -> None:
        shape = line.unit_shape[operations.mode] * operations.cycles
        scale = 1 / (line.wear_rate * line.failure_threshold)[operations.machine]
        column = np.interp(np.log(np.maximum(shape, 1e-300)), _LOG_SHAPES, np.arange(len(_LOG_SHAPES)))
        self._wear = _Increments(
            operations.machine, shape * scale, np.sqrt(shape) * scale, column * (1 - 1e-12)
        )
        self._table = _standard_quantiles()

    def __call__(self, thresholds: np.ndarray) -> np.ndarray:
        limits = np.empty(len(self._wear.mean), np.float32)
        _fill(self._table, self._wear, ndtri(thresholds), limits)
        return limits
