"""The schedule: a row for each operation."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hybrid.reporting.orders import ShownOrder, has_pieces, step_columns
from models.hours import WorkingClock
from models.instance import Instance, beyond_a_line
from models.operations import Operations
from models.pieces import own_labels, piece_of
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
    orders: Mapping[str, ShownOrder],
    sublots: Sequence[Sublot],
    work: Work,
    queues: Sequence[Queued],
    setups: np.ndarray,
    ahead: Forecast,
) -> list[dict[str, Any]]:
    """By operation. A line that follows its sequence has no columns for steps and locks.

    A row speaks of the order, also where a replan holds it in pieces. `piece` then names the plan's own lot.
    """
    operations, clock, rows = work.operations, instance.clock(), []
    has_steps = work.is_queued or beyond_a_line(instance) is not None
    labels = dict.fromkeys(name for lot in instance.lots for name in own_labels(lot))
    pieces, in_pieces = [piece_of(lot) for lot in instance.lots], has_pieces(instance)
    has_numbers = any(step.number is not None for own in orders.values() for step in own.steps.values())
    times = {}
    for side in ("start", "end"):
        times[f"planned_{side}"] = getattr(ahead, f"planned_{side}")
        times |= zip((f"{side}_p05", f"{side}_p50", f"{side}_p95"), getattr(ahead, side), strict=True)
    for op in range(operations.size):
        sublot, machine = sublots[operations.sublot[op]], instance.machines[operations.machine[op]]
        piece, step = pieces[operations.lot[op]], int(operations.step[op])
        order, left = orders[piece.order], piece.units_left(step, int(operations.offset[op]), sublot.units)
        cell: dict[str, Any] = {"position": sublot.position, "lot": order.name, "sublot": sublot.number}
        cell |= {"units": left, "machine": machine.name}
        if has_steps:
            cell |= step_columns(order, piece.passed + step + 1)
            if not has_numbers:
                del cell["step_number"]
        for name, values in times.items():
            # Work that takes no time does not wait for the next shift.
            cell |= time_columns(clock, name, values[op], "start" in name and bool(operations.time[op]))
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
        if in_pieces:
            cell["piece"] = sublot.lot
        cell |= {LABEL + name: order.labels.get(name) for name in labels}
        rows.append(cell)
    return rows


def queue_by_queue(instance: Instance, plan: Plan, operations: Operations) -> list[int]:
    """The operations' own order respects every queue but a supplier's, which only the plan holds."""
    listed = {
        (own.lot, own.sublot - 1, own.step - 1): place
        for queue in (plan.queues or {}).values()
        for place, own in enumerate(queue)
    }
    keys = zip(operations.lot.tolist(), operations.rank.tolist(), operations.step.tolist(), strict=True)
    places = [listed.get((instance.lots[lot].name, rank, step), 0) for lot, rank, step in keys]
    return np.lexsort((np.array(places), operations.machine)).tolist()


def time_columns(
    clock: WorkingClock | None, name: str, time: float, beginning: bool = False
) -> dict[str, Any]:
    """The time on the clock, and with a calendar its date."""
    time = _rounded(time)
    return {name: time} | ({f"{name}_date": _date(clock, time, beginning)} if clock else {})


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")


def _date(clock: WorkingClock, time: float, beginning: bool) -> str | None:
    try:
        return clock.date_of(time, beginning).isoformat()
    except OverflowError:
        return None
