"""A plan's operations one by one: in a few scenarios, and summed up over many."""

from typing import NamedTuple

import numpy as np

from sim.draws import State
from sim.exact.batch import Log, Work
from sim.exact.simulator import Simulator
from sim.timeline import timeline

# Operations times scenarios that are held at once.
LOG_ENTRIES = 500_000
QUANTILES = (0.05, 0.5, 0.95)


class Forecast(NamedTuple):
    """By operation, after a first axis of `QUANTILES` for `start` and the wear.

    `planned_start` is the earliest start with maintenance at its expected length: S0 of (6)-(8).
    """

    scenarios: int
    planned_start: np.ndarray
    start: np.ndarray
    wear_before: np.ndarray
    wear_after: np.ndarray
    pm_chance: np.ndarray
    overhaul_chance: np.ndarray


def trace(simulator: Simulator, work: Work, stream: State, scenarios: int) -> Log:
    """The first scenarios of a stream, as many of those asked for as memory allows."""
    count = min(scenarios, max(2, LOG_ENTRIES // work.operations.size)) if simulator.is_random else 1
    return simulator.log(work, stream, range(count))


def forecast(simulator: Simulator, work: Work, stream: State, scenarios: int) -> Forecast:
    """From all of the scenarios asked for, in memory that does not grow with the plan."""
    count = scenarios if simulator.is_random else 1
    parts = [
        (
            *(
                np.quantile(values, QUANTILES, axis=0)
                for values in (log.start, log.wear_before, log.wear_after)
            ),
            log.pm.mean(axis=0),
            log.overhaul.mean(axis=0),
            log.maintenance.mean(axis=0) + log.setup[0],
        )
        for log in simulator.logs(work, stream, range(count), max(1, LOG_ENTRIES // count))
    ]
    *figures, pause = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    return Forecast(scenarios, timeline(work.operations, simulator.line.free_at, pause).start[0], *figures)
