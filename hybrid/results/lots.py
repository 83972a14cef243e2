"""When each lot ends, and its chance of being on time."""

from typing import Any

import numpy as np

from hybrid.results.earliest import earliest_ends
from hybrid.results.records import DateRange, LotForecast, TimeRange
from models.hours import WorkingClock
from models.instance import Instance, beyond_a_line
from models.pieces import is_begun, piece_of
from models.plan import Candidate
from sim.exact.simulator import Outcomes
from sim.rules import if_on_time
from sim.trace import QUANTILES


def planners_view(instance: Instance, plan: Candidate, outcomes: Outcomes) -> dict[str, Any]:
    """The fields of a `PlanResult` that speak of lots, dates and units."""
    return {
        "lots": lot_forecasts(instance, plan, outcomes),
        "finish_date": dated(instance.clock(), *np.quantile(outcomes.makespan, QUANTILES)),
        "time_unit": instance.time_unit,
        "currency": instance.currency,
    }


def lot_forecasts(instance: Instance, plan: Candidate, outcomes: Outcomes) -> tuple[LotForecast, ...]:
    """In running order. `outcomes` must hold the lots' ends."""
    clock, ends, lots = instance.clock(), outcomes.lot_ends, [j for j, _ in plan.sequence]
    is_replan = any(map(is_begun, instance.lots))
    if is_replan and beyond_a_line(instance):
        ends, lots = _by_order(instance, ends, lots)
    due = np.array(instance.working_times((lot.due for lot in instance.lots), end_of_day=True))
    on_time = if_on_time(ends, due[:, None], 1, 0).mean(axis=1)
    never = on_time == 0
    if never.any():
        # A replan pins what has begun only because all machines share one order, which the floor need not.
        free = instance.model_copy(update={"pinned": ()}) if is_replan else instance
        never &= if_on_time(earliest_ends(free), due, 0, 1) == 1
    ranges = [
        TimeRange(p05=low, p50=middle, p95=high)
        for low, middle, high in np.quantile(ends, QUANTILES, axis=1).T
    ]
    return tuple(
        LotForecast(
            name=instance.lots[j].name,
            end=ranges[j],
            end_date=dated(clock, ranges[j].p05, ranges[j].p50, ranges[j].p95),
            due=instance.lots[j].due,
            on_time=None if instance.lots[j].due is None else on_time[j],
            cannot_be_on_time=bool(never[j]),
        )
        for j in lots
    )


def _by_order(instance: Instance, ends: np.ndarray, lots: list[int]) -> tuple[np.ndarray, list[int]]:
    """The lot that has an order's name stands for all of its pieces."""
    ends, named = ends.copy(), {lot.name: j for j, lot in enumerate(instance.lots)}
    stands_for = {j: named.get(piece_of(instance.lots[j]).order, j) for j in lots}
    for j, whole in stands_for.items():
        ends[whole] = np.maximum(ends[whole], ends[j])
    return ends, list(dict.fromkeys(stands_for.values()))


def dated(clock: WorkingClock | None, *times: float) -> DateRange | None:
    """None without a calendar, or beyond the dates that there are."""
    try:
        dates = [clock.date_of(time).isoformat() for time in times] if clock else None
    except OverflowError:
        return None
    return DateRange(p05=dates[0], p50=dates[1], p95=dates[2]) if dates else None
