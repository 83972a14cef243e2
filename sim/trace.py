"""A plan's operations one by one: in a few scenarios, and summed up over many."""

from typing import NamedTuple

import numpy as np

from models.plan import Candidate
from models.splits import Menu
from sim.draws import State
from sim.exact.simulator import Simulator
from sim.line import row_times
from sim.rules import OVERHAUL, PM
from sim.timeline import Route, timeline

# Operations times scenarios that are held at once.
LOG_ENTRIES = 500_000
QUANTILES = (0.05, 0.5, 0.95)


class Trace(NamedTuple):
    """By (scenario, sublot, machine), except the last five, which are by (sublot, machine).

    Maintenance begins at `free`, when the machine has finished the previous sublot; setup follows it.
    """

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


class Forecast(NamedTuple):
    """By (sublot, machine), after a first axis of `QUANTILES` for `start` and the wear.

    `planned_start` is the earliest start with maintenance at its expected length: S0 of (6)-(8).
    """

    scenarios: int
    planned_start: np.ndarray
    start: np.ndarray
    wear_before: np.ndarray
    wear_after: np.ndarray
    pm_chance: np.ndarray
    overhaul_chance: np.ndarray


def trace(simulator: Simulator, candidate: Candidate, stream: State, scenarios: int) -> Trace:
    """The first scenarios of a stream, as many of those asked for as memory allows."""
    sublots = simulator.sublots(candidate)
    count = min(scenarios, max(2, LOG_ENTRIES // sublots.wear_limit.size)) if simulator.is_random else 1
    log = simulator.log(sublots, stream, range(count))
    return Trace(
        pm=log.action == PM,
        overhaul=log.action == OVERHAUL,
        free=log.free,
        maintenance=log.maintenance,
        start=log.start,
        end=log.end,
        wear_before=log.wear_before,
        wear_after=log.wear_after,
        visited=simulator.line.shop.visits[sublots.lot],
        setup=log.setup[0],
        duration=row_times(simulator.line, Menu(candidate.sequence)),
        wear_limit=sublots.wear_limit,
        pm_interval=sublots.interval,
    )


def forecast(simulator: Simulator, candidate: Candidate, stream: State, scenarios: int) -> Forecast:
    """From all of the scenarios asked for, in memory that does not grow with the plan."""
    line, count = simulator.line, scenarios if simulator.is_random else 1
    rows_each = max(1, LOG_ENTRIES // (count * simulator.machines))
    parts = [
        (
            *(
                np.quantile(values, QUANTILES, axis=0)
                for values in (log.start, log.wear_before, log.wear_after)
            ),
            (log.action == PM).mean(axis=0),
            (log.action == OVERHAUL).mean(axis=0),
            log.maintenance.mean(axis=0) + log.setup[0],
        )
        for log in simulator.logs(simulator.sublots(candidate), stream, range(count), rows_each)
    ]
    *figures, pause = (np.concatenate(column, axis=-2) for column in zip(*parts, strict=True))
    menu = Menu(candidate.sequence)
    route = Route(line.shop.visits[menu.row_lot], line.shop.release[menu.row_lot])
    planned = timeline(line.start.free_at, row_times(line, menu), pause[None], route=route)
    return Forecast(scenarios, planned.start[0], *figures)
