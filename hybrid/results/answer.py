"""What a planner asks, in words: when the work finishes, and which lots may be late."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hybrid.wording import day_and_time, in_unit, number, some_of, with_margin

if TYPE_CHECKING:
    from hybrid.results.records import DeadlineChance, LotForecast, PlanResult

_WORTH_A_ROW = 0.01


def chance(share: float) -> str:
    """Never rounded to a certainty."""
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def deadline_sentence(deadline: DeadlineChance, unit: str | None) -> str:
    when = in_unit(f"{deadline.time:,.10g}", unit)
    if deadline.date:
        when = "the end of " * ("T" not in deadline.date) + day_and_time(deadline.date, year=True)
    interval = "" if deadline.low == deadline.high else f" ({deadline.low:.2%} to {deadline.high:.2%})"
    return f"Chance of finishing by {when}: {deadline.probability:.1%}{interval}"


def _risks(result: PlanResult) -> list[tuple[float, LotForecast]]:
    """The lots with a due date and their chances of missing it, the likeliest first."""
    dated = [(round(1 - lot.on_time, 12), lot) for lot in result.lots if lot.on_time is not None]
    return sorted(dated, key=lambda entry: -entry[0])


def lots_at_risk(result: PlanResult) -> list[LotForecast]:
    """Those of `risk_table`."""
    return [lot for risk, lot in _risks(result) if risk >= _WORTH_A_ROW]


def risk_sentence(result: PlanResult) -> str:
    """Empty without due dates."""
    risks = [risk for risk, _ in _risks(result)]
    if not risks:
        return ""
    if not risks[0]:
        return "Every lot with a due date is on time in every simulated run."
    count = sum(risk >= _WORTH_A_ROW for risk in risks)
    if not count:
        return "Every lot with a due date has over a 99% chance of being on time."
    others = ". Any other has under a 1% chance" if count < len(risks) else ""
    return f"May be late: {count:,} of {len(risks):,} lots with due dates{others}."


def risk_table(result: PlanResult) -> tuple[list[str], list[list[str]]]:
    """A lot's end is a date where its due date is one, so that the two compare."""
    rows = []
    for risk, lot in _risks(result):
        if risk < _WORTH_A_ROW or lot.due is None:
            break
        is_a_date = isinstance(lot.due, str)
        due = day_and_time(str(lot.due)) if is_a_date else in_unit(f"{lot.due:,.10g}", result.time_unit)
        end = in_unit(number(lot.end.p50), result.time_unit)
        if is_a_date and lot.end_date:
            end = day_and_time(lot.end_date.p50)
        rows.append([lot.name, due, end, chance(risk)])
    return ["Lot", "Due", "Median end", "Chance late"], rows


def hopeless_sentence(result: PlanResult) -> str:
    names = [lot.name for lot in result.lots if lot.cannot_be_on_time]
    return f"Cannot be on time, whatever the plan: {some_of(names, 20)}." if names else ""


def lateness_figures(result: PlanResult) -> tuple[str, str]:
    """The expected lateness, and what it means."""
    evaluation = result.evaluation
    meaning = f"weighted by priority; late lots: {with_margin(evaluation.late_lots)}"
    return in_unit(with_margin(evaluation.lateness), result.time_unit), meaning


def references(result: PlanResult) -> str:
    reference = result.reference
    kind = "rough " if reference.rough else "estimated " if reference.estimated else ""
    makespan = in_unit(number(reference.makespan), result.time_unit)
    return f"{kind}references: makespan {makespan}, cost {in_unit(number(reference.cost), result.currency)}"
