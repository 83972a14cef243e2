"""The schedule: a row for each sublot on each machine that it visits."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from models.calendar import WorkingClock
from models.instance import Instance
from sim.exact.batch import Work
from sim.trace import Forecast


class Sublot(NamedTuple):
    position: int
    lot: str
    number: int
    out_of: int
    units: int


def schedule_rows(
    instance: Instance, sublots: Sequence[Sublot], work: Work, setups: np.ndarray, ahead: Forecast
) -> list[dict[str, Any]]:
    """By operation."""
    operations, rows = work.operations, []
    planned, (p05, p50, p95), clock = ahead.planned_start, ahead.start, instance.clock()
    starts = {"planned_{}": planned, "{}_p05": p05, "{}_p50": p50, "{}_p95": p95}
    times = {name.format("start"): values for name, values in starts.items()}
    times |= {name.format("end"): values + operations.time for name, values in starts.items()}
    for op in range(operations.size):
        sublot, machine = sublots[operations.sublot[op]], instance.machines[operations.machine[op]]
        cell: dict[str, Any] = {"position": sublot.position, "lot": sublot.lot, "sublot": sublot.number}
        cell |= {"units": sublot.units, "machine": machine.name}
        for name, values in times.items():
            cell[name] = _rounded(values[op])
            if clock:
                # Work that takes no time does not wait for the next shift.
                beginning = "start" in name and bool(operations.time[op])
                cell[f"{name}_date"] = _date(clock, cell[name], beginning)
        limit, interval = work.limits.wear[op], work.limits.interval[op]
        cell |= {
            "pm_chance": _rounded(ahead.pm_chance[op]),
            "overhaul_chance": _rounded(ahead.overhaul_chance[op]),
            "pm_wear_limit": _rounded(limit) if limit < machine.failure_threshold else None,
            "pm_interval": _rounded(interval) if interval < np.inf else None,
            "overhaul_wear_limit": machine.failure_threshold,
            "scenarios": ahead.scenarios,
            "setup_time": _rounded(setups[op]),
        }
        rows.append(cell)
    return rows


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")


def _date(clock: WorkingClock, time: float, beginning: bool) -> str | None:
    try:
        return clock.date_of(time, beginning).isoformat()
    except OverflowError:
        return None
