"""The chain of operations that sets the makespan, read backwards from the simulator's log."""

import numpy as np

from sim.draws import State
from sim.exact.batch import Work
from sim.exact.simulator import Simulator
from sim.trace import LOG_ENTRIES


def critical_time(
    simulator: Simulator, work: Work, stream: State, scenarios: int
) -> tuple[np.ndarray, np.ndarray]:
    """By (scenario, machine): the time on the critical path, and whether the path runs along the machine.

    Every path crosses the machines; it runs along one where a sublot had to wait for that machine.
    It begins at time 0, at a release or when a machine is first free. The time before is no machine's.
    """
    operations, previous, ahead = work.operations, work.previous, work.operations.ahead()
    time = np.zeros((scenarios, simulator.machines))
    waited_for, step = np.zeros_like(time, dtype=bool), max(1, LOG_ENTRIES // operations.size)
    for first in range(0, scenarios, step):
        log = simulator.log(work, stream, range(scenarios)[first : first + step])
        s, op = np.arange(len(log.end)), operations.size - 1 - log.end[:, ::-1].argmax(axis=1)
        while len(s):
            arrival = np.where(previous[op] < 0, operations.release[op], log.end[s, previous[op]])
            waited, here = log.start[s, op] > arrival, (first + s, operations.machine[op])
            time[here] += log.end[s, op] - np.where(waited, log.free[s, op], arrival)
            waited_for[here] |= waited
            op = np.where(waited, ahead[op], previous[op])
            s, op = s[op >= 0], op[op >= 0]
    return time, waited_for
