"""A report's `trace`, `forecast` and `cells`, which only other programs read, by (sublot, machine)."""

from typing import NamedTuple

import numpy as np

from models.errors import InputError
from models.operations import Operations
from sim.exact.batch import Log, Work
from sim.trace import Forecast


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


def places_in_grid(operations: Operations) -> list[tuple[int, int]]:
    places = list(zip(operations.sublot.tolist(), operations.machine.tolist(), strict=True))
    if len(set(places)) < len(places):
        raise InputError(
            "a sublot of this plan returns to a machine, so it has no figures by sublot and machine. "
            "Read the report's schedule, which has a row for each operation."
        )
    return places


def trace_by_machine(work: Work, log: Log, machines: int) -> Trace:
    logged = (log.pm > 0, log.overhaul > 0, log.free, log.maintenance, log.start, log.end, log.wear_before)
    fields = (*logged, log.wear_after, work.slot >= 0, log.setup[0], work.operations.time, *work.limits)
    return Trace(*_grids(work.operations, fields, machines))


def forecast_by_machine(work: Work, ahead: Forecast, machines: int) -> Forecast:
    return Forecast(ahead.scenarios, *_grids(work.operations, ahead[1:], machines))


def _grids(operations: Operations, fields: tuple[np.ndarray, ...], machines: int) -> list[np.ndarray]:
    places_in_grid(operations)
    return [operations.by_machine(values, machines) for values in fields]
