"""Figures in words, for the terminal and the page alike."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from models.instance import Instance
    from models.plan import Plan
    from sim.estimates import Estimate, Evaluation, Gap

COST_LABELS = {
    "splitting": "Splitting",
    "inspection": "Inspection",
    "preventive": "PM",
    "overhaul": "Overhaul",
    "screening": "Screening",
    "rework": "Rework",
    "closing_wear": "Closing wear",
    "overtime": "Overtime",
}
_OPTIONAL_COSTS = ("closing_wear", "overtime")
# As a share of the makespan.
_SLIGHT_LATENESS = 1e-3


class Units(Protocol):
    """An instance, or a result that carries its units."""

    @property
    def time_unit(self) -> str | None: ...

    @property
    def currency(self) -> str | None: ...


def number(value: float) -> str:
    """About four digits, with thousands separators."""
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e13:
        return f"{value:.3g}"
    text = f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def with_margin(estimate: Estimate) -> str:
    """The mean and the half-width of its 95% interval, to the digits that the margin supports."""
    margin = 1.96 * estimate.stderr
    if margin < 1e-9 * abs(estimate.mean) or margin == 0:
        return f"{estimate.mean:,.10g}"
    if margin < 1e-7 or abs(estimate.mean) > 1e13:
        return f"{estimate.mean:.5g} ± {margin:.1g}"
    digits = max(0, -math.floor(math.log10(margin / 2)))
    return f"{estimate.mean:,.{digits}f} ± {margin:,.{digits}f}"


def in_unit(figure: str, unit: str | None) -> str:
    return f"{figure} {unit}" if unit else figure


def unit_of(measure: str, units: Units) -> str | None:
    """Of the objective, the makespan, the lateness or any kind of cost."""
    if measure == "objective":
        return None
    return units.time_unit if measure in ("makespan", "lateness") else units.currency


def heading(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def headings(measures: Iterable[str], units: Units) -> list[str]:
    return [heading(measure.capitalize(), unit_of(measure, units)) for measure in measures]


def measures(*evaluations: Evaluation) -> list[str]:
    """The terms of the objective to show. Lateness is left out where there is none."""
    return ["makespan", "cost", *["lateness"] * any(evaluation.lateness.mean for evaluation in evaluations)]


def figures(evaluation: Evaluation, names: Iterable[str]) -> list[str]:
    return [with_margin(getattr(evaluation, name)) for name in names]


def percent(gap: Gap | None) -> str:
    if gap is None:
        return ""
    return (
        f"{gap.mean:z.2%}" if gap.low == gap.high else f"{gap.mean:z.2%} ({gap.low:z.2%} to {gap.high:z.2%})"
    )


def span(gap: Gap, digits: str = "") -> str:
    mean, low, high = (
        format(value, digits) if digits else number(value) for value in (gap.mean, gap.low, gap.high)
    )
    return f"{mean} ({low} to {high})"


def some_of(names: Sequence[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def sublots(sizes: tuple[int, ...]) -> str:
    return " + ".join(f"{size:,}" for size in sizes)


def thresholds(plan: Plan, machines: Container[str] | None = None) -> str:
    def one(value: float) -> str:
        return {0: "0 (always)", 1: "1 (never)"}.get(value, f"{value:g}")  # type: ignore[call-overload]

    if isinstance(plan.threshold, dict):
        named = [name for name in plan.threshold if machines is None or name in machines]
        return some_of([f"{name} {one(plan.threshold[name])}" for name in named], 20)
    return f"{one(plan.threshold)} on every machine"


def policy(plan: Plan, instance: Instance | None = None) -> str:
    """When the plan does PM, in a line. Only the instance tells which machines a lot skips."""
    if instance and not any(machine.failure_threshold for machine in instance.machines):
        return "No PM, since no machine wears"
    parts = []
    if plan.has_wear_limits:
        each = "operation" if plan.queues else "sublot"
        parts.append(f"at each {each}'s own wear limits (see --schedule or the report's lists)")
    if plan.pm_interval:
        periods = ", ".join(f"{name} {number(length)}" for name, length in plan.pm_interval.items())
        parts.append(f"after this much processing: {periods}")
    if not parts:
        return f"PM threshold (risk of failing in the next sublot): {thresholds(plan)}"
    left = _left_to_threshold(plan, instance)
    if left is None or left:
        parts.append(f"at this risk of failing: {thresholds(plan, left)}")
    return f"PM {'; else '.join(parts)}"


def _left_to_threshold(plan: Plan, instance: Instance | None) -> set[str] | None:
    """The machines that some lot visits under no other rule. None where the machines are not known."""
    from models.instance import routes_of
    from models.queues import BY_RULE

    if plan.queues:
        unlimited = {
            name for name, queue in plan.queues.items() if any(own.wear_limit == BY_RULE for own in queue)
        }
        wearing = {own.name for own in instance.machines if own.failure_threshold} if instance else unlimited
        return (unlimited & wearing).difference(plan.pm_interval or ())
    if instance:
        machines = instance.machines
        visits = {
            lot.name: {
                machines[own.machine].name
                for step in route
                for own in step
                if machines[own.machine].failure_threshold
            }
            for lot, route in zip(instance.lots, routes_of(instance), strict=True)
        }
    elif isinstance(plan.threshold, dict):
        visits = {step.lot: set(plan.threshold) for step in plan.sequence}
    else:
        return None
    unlimited = {
        name for step in plan.sequence for name in visits[step.lot].difference(step.wear_limits or ())
    }
    return unlimited.difference(plan.pm_interval or ())


def lateness_matters(evaluation: Evaluation) -> bool:
    return evaluation.lateness.mean > _SLIGHT_LATENESS * evaluation.makespan.mean


def pace(trend: float) -> str:
    """`trend` is the speed of wear at the end of a log, as a multiple of that at its start."""
    faster, slower = ("late", "early") if trend > 1 else ("early", "late")
    if not 0.01 <= trend <= 100:
        return f"over 100 times as fast {faster} in the log as {slower}"
    ratio = max(trend, 1 / trend)
    return f"about {round(ratio, 1 if ratio < 10 else 0):g} times as fast {faster} in the log as {slower}"


def cost_labels(*evaluations: Evaluation) -> dict[str, str]:
    """The kinds of cost to show. The optional ones are left out where nothing is charged for them."""
    free = [kind for kind in _OPTIONAL_COSTS if not any(getattr(own, kind).mean for own in evaluations)]
    return {kind: label for kind, label in COST_LABELS.items() if kind not in free}


def share(gap: Gap) -> str:
    return f"{gap.mean:z.2%}" + ("" if gap.low == gap.high else f" ± {gap.high - gap.mean:.2%}")


def day_and_time(moment: str, year: bool = False) -> str:
    """An ISO date or date-time as "Tue 12 Jan 14:05", rounded up to the minute."""
    when = datetime.fromisoformat(moment)
    if when.second and when.date() < date.max:
        when += timedelta(minutes=1)
    return f"{when:%a} {when.day} {when:%b}" + f" {when.year}" * year + f" {when:%H:%M}" * ("T" in moment)


def noise(gap: Gap) -> str:
    return " (within noise)" if gap.within_noise and gap.mean else ""
