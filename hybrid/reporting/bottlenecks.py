"""The chain of operations that sets the makespan, read backwards from the simulator's log."""

import numpy as np

from sim.draws import State
from sim.estimates import Figures
from sim.exact.batch import Work
from sim.exact.simulator import Simulator
from sim.plant import SETTING_UP
from sim.trace import LOG_ENTRIES


class Bottleneck(Figures):
    """How often the critical path runs along a machine, how often mostly there, and its mean share.

    The shares add up to less than 1 where the path begins at a release, or on a machine that is free late.
    """

    machine: str
    on_critical_path: float
    longest: float
    share_of_makespan: float


def critical_time(
    simulator: Simulator, work: Work, stream: State, scenarios: int
) -> tuple[np.ndarray, np.ndarray]:
    """By (scenario, machine): the time on the critical path, and whether the path runs along the machine.

    It runs along one that was not ready when a sublot arrived. A machine's time includes its closed hours
    and its waits for a crew. The path begins at time 0, at a release or when a machine is first free.
    """
    operations, previous = work.operations, work.previous
    ahead = np.where(simulator.plant.outside[operations.machine], -1, operations.ahead())
    time = np.zeros((scenarios, simulator.machines))
    waited_for, step = np.zeros_like(time, dtype=bool), max(1, LOG_ENTRIES // operations.size)
    for first in range(0, scenarios, step):
        log = simulator.log(work, stream, range(scenarios)[first : first + step])
        # A line's log adds up the pauses in another order, so their end may pass the start by a rounding.
        ready = np.minimum(log.task(SETTING_UP)[1], log.start)
        s, op = np.arange(len(log.end)), operations.size - 1 - log.end[:, ::-1].argmax(axis=1)
        while len(s):
            arrival = np.where(previous[op] < 0, operations.release[op], log.end[s, previous[op]])
            waited, here = ready[s, op] > arrival, (first + s, operations.machine[op])
            time[here] += log.end[s, op] - np.where(waited, log.free[s, op], arrival)
            waited_for[here] |= waited
            op = np.where(waited, ahead[op], previous[op])
            s, op = s[op >= 0], op[op >= 0]
    return time, waited_for
