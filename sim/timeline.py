"""The times of operations whose maintenance is known beforehand."""

from typing import NamedTuple

import numpy as np

from models.operations import Operations
from sim.jit import kernel
from sim.rules import timing_step


class Timeline(NamedTuple):
    """By (scenario, operation)."""

    start: np.ndarray
    end: np.ndarray


@kernel
def _fill(
    operations: Operations, spans: np.ndarray, free_at: np.ndarray, arrival: np.ndarray, times: Timeline
) -> None:
    for s in range(len(free_at)):
        for op in range(len(operations.sublot)):
            arrival[operations.sublot[op]] = operations.release[op]
        for op in range(len(operations.sublot)):
            sublot, k = operations.sublot[op], operations.machine[op]
            start, end = timing_step(free_at[s, k], spans[0, s, op], arrival[sublot], spans[1, s, op])
            times.start[s, op], times.end[s, op] = start, end
            arrival[sublot], free_at[s, k] = end, end + spans[2, s, op]


def timeline(
    operations: Operations,
    free_at: np.ndarray,
    before: np.ndarray | float = 0.0,
    after: np.ndarray | float = 0.0,
    time: np.ndarray | None = None,
) -> Timeline:
    """`before` and `after` are the machine's pauses around each operation, setups included.

    `time` replaces the operations' own. Any of the four may have a first axis of scenarios.
    """
    free_at = np.atleast_2d(free_at)
    parts = (before, operations.time if time is None else time, after, free_at[:, :1])
    spans = np.array(np.broadcast_arrays(*parts)[:3], float, order="C")
    free_at = np.array(np.broadcast_to(free_at, (spans.shape[1], free_at.shape[1])), float, order="C")
    times = Timeline(*np.empty_like(spans[:2]))
    _fill(operations, spans, free_at, np.empty(operations.sublot.max() + 1), times)
    return times
