"""Hours of work beside hours available, by work centre and by crew."""

from collections.abc import Iterator

import numpy as np

from hybrid.inputs.workload import hours_in
from hybrid.reporting.tasks import tasks_of
from models.hours import Windows
from models.instance import Instance
from sim.estimates import Estimate, Figures, estimate
from sim.exact.batch import Log, Work
from sim.exact.simulator import Simulator
from sim.plant import ALWAYS, MAINTAINING, SETTING_UP, Hours, windows_until
from sim.trace import Forecast, mean_lengths


class Load(Figures):
    """Of a work centre, a lone machine or a crew, with `size` machines or members.

    Times are means per run, in hours if the instance has a `time_unit`. `work` is the sum of the three
    before it. `available` counts from the start, or a replan's time, until the plan's end. It is None for a
    supplier, which has no limit. `wait` is that of machines for a crew.
    """

    name: str
    size: int
    running: float
    setups: float
    maintenance: float
    work: float
    available: float | None
    wait: Estimate


def work_centres(instance: Instance) -> dict[str, list[int]]:
    """Their machines. A lone machine is its own."""
    centres: dict[str, list[int]] = {}
    for k, machine in enumerate(instance.machines):
        centres.setdefault(machine.work_centre or machine.name, []).append(k)
    return centres


class Loads:
    """`ends` are the makespans of the scenarios."""

    def __init__(
        self,
        instance: Instance,
        simulator: Simulator,
        work: Work,
        log: Log,
        ahead: Forecast,
        ends: np.ndarray,
    ) -> None:
        line, machine = simulator.line, work.operations.machine
        self._instance, self._plant, self._free_at = instance, simulator.plant, line.free_at
        self._machine, self._log, self._ends = machine, log, ends
        self._hours = hours_in(instance)
        self._running, self._setups = mean_lengths(simulator, work), log.setup[0]
        self._maintenance = (
            ahead.pm_chance * line.pm_time[machine] + ahead.overhaul_chance * line.overhaul_time[machine]
        )
        self._waits = [tasks.wait for tasks in tasks_of(log)]

    def of_work_centres(self) -> Iterator[Load]:
        for name, machines in work_centres(self._instance).items():
            # A supplier has a row of its own, since it takes none of its work centre's hours.
            outside = [k for k in machines if self._plant.outside[k]]
            if inside := [k for k in machines if k not in outside]:
                own = np.isin(self._machine, inside)
                yield self._load(name, len(inside), own, own, own, sum(map(self._available, inside)))
            for k in outside:
                own = self._machine == k
                yield self._load(self._instance.machines[k].name, 1, own, own, own, None)

    def of_crews(self, now: float) -> Iterator[Load]:
        plant, nothing = self._plant, np.zeros(len(self._machine), bool)
        for c, crew in enumerate(self._instance.crews):
            does = plant.crew[:, self._machine] == c
            past, whole = (
                _open_time(plant.hours, plant.crew_timetable[c], until)
                for until in (np.minimum(now, self._ends), self._ends)
            )
            available = crew.size * (whole - past).mean()
            yield self._load(crew.name, crew.size, nothing, does[SETTING_UP], does[MAINTAINING], available)

    def _available(self, k: int) -> float:
        """An unattended machine also has the closed hours through which it runs on."""

        def open_between(begin: np.ndarray, end: np.ndarray) -> np.ndarray:
            hours, table = self._plant.hours, self._plant.timetable[k]
            return _open_time(hours, table, end) - _open_time(hours, table, begin)

        available = open_between(np.minimum(self._free_at[k], self._ends), self._ends).mean()
        if self._plant.unattended[k]:
            start, end = (times[:, self._machine == k] for times in (self._log.start, self._log.end))
            available += (end - start - open_between(start, end)).sum(axis=1).mean()
        return available

    def _load(
        self,
        name: str,
        size: int,
        runs: np.ndarray,
        sets_up: np.ndarray,
        maintains: np.ndarray,
        available: float | None,
    ) -> Load:
        """The three arrays choose operations."""
        times = {
            "running": self._running[runs].sum(),
            "setups": self._setups[sets_up].sum(),
            "maintenance": self._maintenance[maintains].sum(),
        }
        wait = self._waits[MAINTAINING] @ maintains + self._waits[SETTING_UP] @ sets_up
        return Load(
            name=name,
            size=size,
            **{kind: time * self._hours for kind, time in times.items()},
            work=sum(times.values()) * self._hours,
            available=None if available is None else available * self._hours,
            wait=estimate(wait * self._hours),
        )


def _open_time(hours: Hours, table: int, until: np.ndarray) -> np.ndarray:
    """Whole periods are counted and not listed, since a plan may last for very many."""
    if table == ALWAYS:
        return until
    horizon, period = hours.repeat[table, :2]
    listed = Windows.merged(windows_until(hours, table, horizon))
    laps = np.maximum(0, np.ceil((until - horizon) / period))
    each = listed.open_until(horizon) - listed.open_until(horizon - period)
    return listed.open_until(until - laps * period) + laps * each
