"""A report's `trace` and `forecast`, which programs read by (sublot, machine). The product does not."""

from typing import NamedTuple

import numpy as np

from sim.exact.batch import Log, Work


class Trace(NamedTuple):
    """The last five have no first axis of scenarios. Where `visited` is false, the rest is 0."""

    pm: np.ndarray
    overhaul: np.ndarray
    free: np.ndarray
    maintenance: np.ndarray
    start: np.ndarray
    end: np.ndarray
    wear_before: np.ndarray
    wear_after: np.ndarray
    visited: np.ndarray
    setup: np.ndarray
    duration: np.ndarray
    wear_limit: np.ndarray
    pm_interval: np.ndarray


def trace_by_machine(work: Work, log: Log, machines: int) -> Trace:
    logged = (log.pm > 0, log.overhaul > 0, log.free, log.maintenance, log.start, log.end, log.wear_before)
    fields = (*logged, log.wear_after, work.slot >= 0, log.setup[0], work.operations.time, *work.limits)
    return Trace(*(work.operations.by_machine(values, machines) for values in fields))
