"""The schedule: a row for each operation."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from models.hours import WorkingClock
from models.instance import Instance, beyond_a_line
from models.parts import Lot
from models.plan import Plan
from models.queues import Queued
from sim.exact.batch import Work
from sim.trace import Forecast

# Before a label's name, which could be that of any other column.
LABEL = "label_"


class Sublot(NamedTuple):
    position: int
    lot: str
    number: int
    out_of: int
    units: int


def schedule_rows(
    instance: Instance,
    sublots: Sequence[Sublot],
    work: Work,
    queues: Sequence[Queued],
    setups: np.ndarray,
    ahead: Forecast,
) -> list[dict[str, Any]]:
    """By operation. A line that follows its sequence has no columns for steps and locks."""
    operations, clock, rows = work.operations, instance.clock(), []
    has_steps = work.is_queued or beyond_a_line(instance) is not None
    labels = dict.fromkeys(name for lot in instance.lots for name in lot.labels or ())
    times = {}
    for side in ("start", "end"):
        times[f"planned_{side}"] = getattr(ahead, f"planned_{side}")
        times |= zip((f"{side}_p05", f"{side}_p50", f"{side}_p95"), getattr(ahead, side), strict=True)
    for op in range(operations.size):
        sublot, machine = sublots[operations.sublot[op]], instance.machines[operations.machine[op]]
        lot, step = instance.lots[operations.lot[op]], int(operations.step[op])
        cell: dict[str, Any] = {"position": sublot.position, "lot": sublot.lot, "sublot": sublot.number}
        cell |= {"units": sublot.units, "machine": machine.name}
        if has_steps:
            cell |= {"step": step + 1, "step_name": _step_name(instance, lot, step)}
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
            "pm_wear_limit": _rounded(limit) if limit < (machine.failure_threshold or 0) else None,
            "pm_interval": _rounded(interval) if interval < np.inf else None,
            "overhaul_wear_limit": machine.failure_threshold,
            "scenarios": ahead.scenarios,
            "setup_time": _rounded(setups[op]),
        }
        if has_steps:
            cell["locked"] = bool(queues) and queues[op].locked
        cell |= {LABEL + name: (lot.labels or {}).get(name) for name in labels}
        rows.append(cell)
    return rows


def queue_by_queue(instance: Instance, plan: Plan, rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The operations' own order respects every queue but a supplier's, which only the plan holds."""
    machines = {name: k for k, name in enumerate(instance.machine_names)}
    listed = {
        (own.lot, own.sublot, own.step): place
        for queue in (plan.queues or {}).values()
        for place, own in enumerate(queue)
    }
    return sorted(
        rows,
        key=lambda row: (machines[row["machine"]], listed.get((row["lot"], row["sublot"], row["step"]), 0)),
    )


def _step_name(instance: Instance, lot: Lot, step: int) -> str | None:
    route = (instance.routings or {})[lot.route] if isinstance(lot.route, str) else lot.route
    return route[step].name if route else None


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")


def _date(clock: WorkingClock, time: float, beginning: bool) -> str | None:
    try:
        return clock.date_of(time, beginning).isoformat()
    except OverflowError:
        return None
