"""The chain of operations that sets the makespan, read backwards from the simulator's log."""

import numpy as np

from models.plan import Candidate
from sim.draws import State
from sim.exact.shop import Log
from sim.exact.simulator import Simulator
from sim.rules import MACHINE
from sim.trace import LOG_ENTRIES


def critical_time(
    simulator: Simulator, candidate: Candidate, stream: State, scenarios: int
) -> tuple[np.ndarray, np.ndarray]:
    """By (scenario, machine): the time on the critical path, and whether the path runs along the machine.

    Every path crosses the machines; it runs along one where a sublot had to wait for that machine.
    It begins at time 0, at a release or when a machine is first free. The time before is no machine's.
    """
    sublots = simulator.sublots(candidate)
    visits = simulator.line.shop.visits[sublots.lot]
    step = max(1, LOG_ENTRIES // sublots.wear_limit.size)
    parts = [
        _walk_back(simulator.log(sublots, stream, range(scenarios)[first : first + step]), visits)
        for first in range(0, scenarios, step)
    ]
    time, waited_for = (np.concatenate(column) for column in zip(*parts, strict=True))
    return time, waited_for


def _walk_back(log: Log, visits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scenarios, rows, machines = log.start.shape
    time, waited_for = np.zeros((scenarios, machines)), np.zeros((scenarios, machines), dtype=bool)
    # By (row, machine): the last row before it that visits the machine.
    latest = np.maximum.accumulate(np.where(visits, np.arange(rows)[:, None], -1))
    previous = np.vstack([np.full(machines, -1), latest[:-1]])
    s, k = np.arange(scenarios), np.full(scenarios, machines - 1)
    row = rows - 1 - log.end[:, ::-1, -1].argmax(axis=1)
    while len(s):
        here = (s, row, k)
        waited = log.held_by[here] == MACHINE
        time[s, k] += log.end[here] - np.where(waited, log.free[here], log.start[here])
        waited_for[s, k] |= waited
        row, k = np.where(waited, previous[row, k], row), k - ~waited
        s, row, k = (index[(row >= 0) & (k >= 0)] for index in (s, row, k))
    return time, waited_for
