"""The times of a sequence whose maintenance is known beforehand."""

from typing import NamedTuple

import numpy as np

from sim.jit import kernel
from sim.rules import start_time


class Timeline(NamedTuple):
    """By scenario, and then by (sublot, machine), by machine and by sublot."""

    start: np.ndarray
    free_at: np.ndarray
    end: np.ndarray


class Route(NamedTuple):
    """By sublot: which machines it visits, and when it reaches the first."""

    visits: np.ndarray
    release: np.ndarray


@kernel
def _fill(duration: np.ndarray, before: np.ndarray, after: np.ndarray, route: Route, times: Timeline) -> None:
    for s in range(len(before)):
        for row in range(len(duration)):
            arrival = route.release[row]
            for k in range(duration.shape[1]):
                if not route.visits[row, k]:
                    times.start[s, row, k] = arrival
                    continue
                start = times.start[s, row, k] = start_time(
                    times.free_at[s, k], before[s, row, k], 0, arrival
                )
                arrival = start + duration[row, k]
                times.free_at[s, k] = arrival + after[s, row, k]
            times.end[s, row] = arrival


def timeline(
    free_at: np.ndarray,
    duration: np.ndarray,
    before: np.ndarray,
    after: np.ndarray | float = 0,
    *,
    route: Route | None = None,
) -> Timeline:
    """`before` and `after` are the machine's pauses around each operation, by (scenario, sublot, machine)."""
    scenarios, rows, machines = before.shape
    times = Timeline(np.zeros(before.shape), np.zeros((scenarios, machines)), np.zeros((scenarios, rows)))
    times.free_at[:] = free_at
    before, after = (
        np.array(np.broadcast_to(pause, before.shape), float, order="C") for pause in (before, after)
    )
    route = route or Route(np.ones((rows, machines), bool), np.zeros(rows))
    _fill(np.array(duration, float, order="C"), before, after, route, times)
    return times
