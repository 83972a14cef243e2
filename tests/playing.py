"""One scenario of a plan, and the status that the shop floor would report at a moment of it."""

import numpy as np

from sim.exact.batch import Log
from sim.exact.simulator import Simulator
from sim.line import line_of


def played(instance, plan, stream):
    """The operations, and their log."""
    simulator = Simulator(line_of(instance))
    work = simulator.work(plan)
    return work.operations, Log(*(field[0] for field in simulator.log(work, stream, range(1))))


def status_at(instance, operations, log, time):
    machines = {}
    for k, machine in enumerate(instance.machines):
        state = machines[machine.name] = {"wear": machine.initial_wear}
        for op in np.flatnonzero((operations.machine == k) & (log.start < time))[-1:]:
            last = {"lot": instance.lots[operations.lot[op]].name, "sublot": int(operations.rank[op]) + 1}
            state |= {"wear": log.wear_after[op], "last": last}
            state["busy_until"] = log.end[op] if log.end[op] > time else None
    return {"time": time, "machines": machines}
