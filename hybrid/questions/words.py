"""The answers to the questions, in a planner's words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from hybrid.results.answer import chance
from hybrid.wording import day_and_time, in_unit, number, share, some_of

if TYPE_CHECKING:
    from hybrid.questions.comparing import Shift
    from hybrid.questions.promise import Promise, PromiseResult
    from hybrid.questions.remedies import Remedy
    from hybrid.questions.what_if import WhatIf
    from hybrid.results.records import LotForecast, PlanResult
    from sim.estimates import Gap

# A margin that is a smaller share of its figure is not shown.
_NEGLIGIBLE = 0.005


def when(moment: float | str, result: PlanResult) -> str:
    return day_and_time(moment) if isinstance(moment, str) else in_unit(number(moment), result.time_unit)


def end_of(lot: LotForecast, result: PlanResult) -> str:
    return when(lot.end_date.p50 if lot.end_date else lot.end.p50, result)


def on_time(lot: LotForecast) -> str:
    return "" if lot.on_time is None else chance(lot.on_time)


def signed(gap: Gap, unit: str | None = None) -> str:
    if gap.low == gap.high == 0:
        return "the same"
    half = gap.high - gap.mean
    if half <= _NEGLIGIBLE * abs(gap.mean):
        return in_unit(f"{gap.mean:+,.0f}" if abs(gap.mean) >= 100 else f"{gap.mean:+z.3g}", unit)
    # To the margin's first digit.
    decimals = max(0, -math.floor(math.log10(half)))
    return in_unit(f"{gap.mean:+z,.{decimals}f} ± {half:,.{decimals}f}", unit)


def elapsed_unit(result: PlanResult) -> str | None:
    return "h" if result.finish_date else result.time_unit


def shift_table(shifts: Sequence[Shift], result: PlanResult) -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            own.name,
            "" if own.after.due is None else when(own.after.due, result),
            f"{end_of(own.before, result)} -> {end_of(own.after, result)}",
            f"{on_time(own.before)} -> {on_time(own.after)}" * (own.after.due is not None),
        ]
        for own in shifts
    ]
    return ["Lot", "Due", "Median end", "On time"], rows


def finish_of(result: PlanResult) -> str:
    return when(result.finish_date.p50 if result.finish_date else result.evaluation.makespan.p50, result)


def side_by_side(answer: WhatIf) -> tuple[list[str], list[list[str]]]:
    sides, after = (answer.before, answer.after), answer.after
    rows = [
        ["Finishes (median)", *map(finish_of, sides), signed(answer.finish, elapsed_unit(after))],
        ["Late lots", *(f"{own.evaluation.late_lots.mean:.2f}" for own in sides), signed(answer.late_lots)],
        ["Cost", *(number(own.evaluation.cost.mean) for own in sides), signed(answer.cost, after.currency)],
    ]
    return ["", "Before", "After", "Mean change"], rows


def verdict(answer: WhatIf) -> str:
    """By the instance's own weights; and what a late order costs, for those who weigh otherwise."""
    gain, saved, after = answer.gain, -answer.late_lots.mean, answer.after
    if gain.within_noise:
        sentence = "No gain or loss" + (f" beyond noise: {share(gain)}." if gain.mean else ".")
    else:
        pays = f"It pays, if {answer.unpriced} do not count" if answer.unpriced else "It pays"
        sentence = f"{pays if gain.mean > 0 else 'It is worse'}: the gain is {share(gain)}"
        sentence += ", by the weights for time, lateness and cost."
    if answer.finish.low > 0 and answer.cost.high < 0:
        later, cheaper = signed(answer.finish, elapsed_unit(after)), signed(answer.cost, after.currency)
        sentence += f" The new plan trades a later finish ({later}) for a lower cost ({cheaper})."
    if answer.cost.low > 0 and answer.late_lots.high < 0:
        price = in_unit(number(float(f"{answer.cost.mean / saved:.2g}")), answer.after.currency)
        sentence += f" Each late order that it saves costs about {price}."
    return sentence


def promise_sentence(own: Promise, result: PromiseResult) -> str:
    date = when(own.date or own.time, result)
    sentence = f"{own.name} can be promised for {date}, with a chance of {chance(own.chance)}."
    if own.wanted is None or own.wanted_chance is None:
        return sentence
    wanted = when(own.wanted, result)
    if own.wanted_chance >= result.chance:
        return f"{sentence} That meets the wanted {wanted}."
    return f"{sentence} The wanted {wanted} has a chance of {chance(own.wanted_chance)}."


def harm_sentence(result: PromiseResult, allowed: float) -> str:
    if harmed := [own.name for own in result.delayed if own.chance_gained < -allowed]:
        return (
            f"Every place that was found harms another order: {some_of(harmed)} would lose over two points."
        )
    moved = "To meet that, planned work is moved as well. " * result.resequenced
    if not result.delayed:
        return f"{moved}No planned order ends later."
    return (
        f"{moved}No planned order loses more than two points of its chance of being on time. These end later:"
    )


def cost_of(remedy: Remedy) -> str:
    return signed(remedy.cost, remedy.currency) + (f", without {remedy.unpriced}" if remedy.unpriced else "")


def remedy_lines(remedy: Remedy) -> list[str]:
    def shift(own: Shift) -> str:
        chances = f", on time {on_time(own.after)} (was {on_time(own.before)})" * (own.after.due is not None)
        return f"{own.name} ends {end_of(own.after, remedy)}{chances}"

    helped = [own for own in remedy.helps if own.chance_gained > 0 or own.later.high < 0]
    harms = [f"{own.name} (on time {on_time(own.after)}, was {on_time(own.before)})" for own in remedy.harms]
    return [
        *map(shift, helped),
        f"Cost: {cost_of(remedy)}. "
        + (f"It harms {some_of(harms, 4)}." if harms else "It harms no other order."),
    ]
