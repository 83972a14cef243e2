"""Figures in words, for the terminal and the page alike."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from hybrid.results import MilpSummary, PlanResult, SolveResult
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
}
STAGE_LABELS = {"milp": "MILP", "ide": "IDE", "de": "DE", "polish": "Polish", "rule": "By rule"}
# As a share of the makespan.
_SLIGHT_LATENESS = 1e-3
_MILP_ENDINGS = {
    "node_limit": "stopped at its node limit",
    "time_limit": "used its share of the time",
    "windows": "searched in windows",
    "too_large": "could not search a model this large",
    "interrupted": "was interrupted",
    "failed": "failed",
}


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


def sublots(sizes: tuple[int, ...]) -> str:
    return " + ".join(f"{size:,}" for size in sizes)


def thresholds(plan: Plan, machines: Container[str] | None = None) -> str:
    def one(value: float) -> str:
        return {0: "0 (always)", 1: "1 (never)"}.get(value, f"{value:g}")  # type: ignore[call-overload]

    if isinstance(plan.threshold, dict):
        named = [name for name in plan.threshold if machines is None or name in machines]
        return ", ".join(f"{name} {one(plan.threshold[name])}" for name in named)
    return f"{one(plan.threshold)} on every machine"


def policy(plan: Plan, instance: Instance | None = None) -> str:
    """When the plan does PM, in a line. Only the instance tells which machines a lot skips."""
    parts = []
    if plan.has_wear_limits:
        parts.append("at each sublot's own wear limits (see --schedule or the report's card)")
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
    if instance:
        names = instance.machine_names
        visits = {
            lot.name: {name for name, time in zip(names, lot.unit_times, strict=True) if time is not None}
            for lot in instance.lots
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
    """The kinds of cost to show. Closing wear is left out where nothing is charged for it."""
    charged = any(evaluation.closing_wear.mean for evaluation in evaluations)
    return {kind: label for kind, label in COST_LABELS.items() if charged or kind != "closing_wear"}


def references(result: PlanResult) -> str:
    reference = result.reference
    kind = "rough " if reference.rough else "estimated " if reference.estimated else ""
    makespan = in_unit(number(reference.makespan), result.time_unit)
    return f"{kind}references: makespan {makespan}, cost {in_unit(number(reference.cost), result.currency)}"


def milp_status(milp: MilpSummary) -> str:
    """What HiGHS did. The bound appears only as a share, lest it be read against the final objective."""
    deeds = [_MILP_ENDINGS[milp.status]] if milp.status in _MILP_ENDINGS else []
    if (start := milp.start_objective) is not None:
        gain = 1 - milp.objective / start if start else 0.0
        amount = f"{gain:.2%}" if gain >= 1e-4 else "under 0.01%"
        deeds.append(
            f"improved the heuristic start by {amount}" if gain > 0 else "left the heuristic start unchanged"
        )
    if milp.status == "optimal":
        proof = "Its plan is proven optimal for its approximation."
    elif milp.bound:
        # Rounded up, so that no more is claimed than was proven.
        within = max(1, math.ceil((milp.objective / milp.bound - 1) * 1e4)) / 1e4
        proof = f"Its plan is proven within {within:.2%} of its approximation's optimum."
    else:
        proof = "Nothing is proven of its plan."
    return f"MILP ({milp.model}): " + (f"HiGHS {' and '.join(deeds)}. " if deeds else "") + proof


def gap_sentence(gap: Gap, earlier: str) -> str:
    if gap.low == gap.high == 0:
        return f"Gap: 0%. The search found nothing better than {earlier}."
    figure = f"{abs(gap.mean):.2%} {'worse' if gap.mean >= 0 else 'better'} than the final plan"
    if gap.low == gap.high:
        return f"Gap: {earlier} is {figure}."
    noise = " That is within noise: the two cannot be told apart." if gap.within_noise else ""
    return f"Gap: {earlier} is {figure} (95% interval {gap.low:z.2%} to {gap.high:z.2%}).{noise}"


def milp_gap_sentence(gap: Gap, sequence_gap: Gap | None) -> str:
    if sequence_gap is None or sequence_gap == gap:
        return gap_sentence(gap, "the MILP's plan")
    noise = " (within noise)" if sequence_gap.within_noise and sequence_gap.mean else ""
    return (
        f"Gap: the MILP's plan is {share(gap)} worse than the final plan, and {share(sequence_gap)} worse "
        f"with the same kind of maintenance rule{noise}."
    )


def limits_sentence(gain: Gap) -> str:
    noise = " (within noise)" if gain.within_noise and gain.low != gain.high else ""
    return f"Wear limits gain {share(gain)} over the best thresholds{noise}."


def share(gap: Gap) -> str:
    return f"{gap.mean:z.2%}" + ("" if gap.low == gap.high else f" ± {gap.high - gap.mean:.2%}")


def stage_table(result: SolveResult) -> tuple[list[str], list[list[str]]]:
    """Where lots are late, makespan and cost alone would not explain the objective, so it stands alone."""
    is_late = "lateness" in measures(*(stage.evaluation for stage in result.stages))
    terms, rows = [] if is_late else ["makespan", "cost"], []
    if milp := result.milp:
        predicted = (number(getattr(milp, term)) for term in terms)
        rows.append(["MILP predicted", f"{milp.objective:.4f}", *predicted, "", ""])
    for stage in result.stages:
        label = "MILP simulated" if stage.name == "milp" else STAGE_LABELS[stage.name]
        gain = share(stage.gain) if stage.gain else ""
        rows.append([label, *figures(stage.evaluation, ["objective", *terms]), gain, f"{stage.seconds:.1f}"])
    return ["Stage", "Objective", *headings(terms, result), "Gain", "Secs"], rows
