"""A plan's operations one by one: times, wear and maintenance, over many scenarios."""

from typing import NamedTuple

import numpy as np

from models.milp.downtime import pass_through
from models.plan import Candidate
from models.splits import Menu
from sim.draws import State
from sim.exact.simulator import Simulator
from sim.exact.sublot import ACTION, FREE, OVERHAUL, PM, START, WEAR_AFTER, WEAR_BEFORE
from sim.line import row_setups, row_times

_LOG_ENTRIES = 1_500_000


class Trace(NamedTuple):
    """By (scenario, sublot, machine), except the last three, which are by (sublot, machine).

    Maintenance begins at `free`, when the machine has finished the previous sublot; setup follows it.
    """

    pm: np.ndarray
    overhaul: np.ndarray
    free: np.ndarray
    maintenance: np.ndarray
    start: np.ndarray
    wear_before: np.ndarray
    wear_after: np.ndarray
    setup: np.ndarray
    duration: np.ndarray
    wear_limit: np.ndarray

    @property
    def end(self) -> np.ndarray:
        return self.start + self.duration

    def planned_start(self) -> np.ndarray:
        """The earliest starts with maintenance at its expected length: S0 of constraints (6)-(8)."""
        ends = [np.zeros(self.duration.shape[1])]
        for pause, duration in zip(self.maintenance.mean(axis=0) + self.setup, self.duration, strict=True):
            ends.append(pass_through(ends[-1] + pause, duration))
        return np.maximum(np.array(ends[1:]) - self.duration, 0)


def trace(simulator: Simulator, candidate: Candidate, stream: State, scenarios: int) -> Trace:
    """The first scenarios of a stream, as many of those asked for as memory allows."""
    line, menu, sublots = simulator.line, Menu(candidate.sequence), simulator.sublots(candidate)
    count = min(scenarios, max(8, _LOG_ENTRIES // sublots.wear_limit.size)) if simulator.wears else 1
    log = simulator.log(sublots, stream, range(count))
    pm, overhaul = log[..., ACTION] == PM, log[..., ACTION] == OVERHAUL
    return Trace(
        pm=pm,
        overhaul=overhaul,
        free=log[..., FREE],
        maintenance=pm * line.pm_time + overhaul * line.overhaul_time,
        start=log[..., START],
        wear_before=log[..., WEAR_BEFORE],
        wear_after=log[..., WEAR_AFTER],
        setup=row_setups(line, menu),
        duration=row_times(line, menu),
        wear_limit=sublots.wear_limit,
    )
