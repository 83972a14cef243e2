"""One scenario of a plan, and the status that the shop floor would report at a moment of it."""

import numpy as np

from sim.exact.shop import Log
from sim.exact.simulator import Simulator
from sim.line import line_of


def played(instance, plan, stream):
    """The log, by (sublot, machine)."""
    simulator = Simulator(line_of(instance))
    return Log(*(field[0] for field in simulator.log(simulator.sublots(plan), stream, range(1))))


def status_at(instance, plan, log, time):
    rows = [(instance.lots[lot], rank + 1) for lot, sizes in plan.sequence for rank in range(len(sizes))]
    machines = {}
    for k, machine in enumerate(instance.machines):
        state = machines[machine.name] = {"wear": machine.initial_wear}
        started = [
            row for row in np.flatnonzero(log.start[:, k] < time) if rows[row][0].unit_times[k] is not None
        ]
        for row in started[-1:]:
            state |= {
                "wear": log.wear_after[row, k],
                "last": {"lot": rows[row][0].name, "sublot": rows[row][1]},
            }
            state["busy_until"] = log.end[row, k] if log.end[row, k] > time else None
    return {"time": time, "machines": machines}
