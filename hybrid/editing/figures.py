"""A draft's figures, quickly or in full, and what an edit does to them on the same scenarios."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from hybrid import wording
from hybrid.editing.draft import Draft
from hybrid.inputs.workload import hours_in
from hybrid.questions import words
from hybrid.questions.comparing import Pair, Shift
from hybrid.questions.trials import Case, Trial
from hybrid.reporting.cause_words import duration
from hybrid.results.answer import risk_sentence
from hybrid.results.records import finish_sentence
from hybrid.running.options import SCENARIOS
from models.objective import Reference, with_reference
from sim.estimates import Gap
from sim.exact.simulator import Simulator
from sim.streams import Stream

# A quick estimate simulates about so many operations, and is the beginning of `evaluate`'s sample.
_QUICK_OPERATIONS, _FEWEST = 250_000, 32
# A smaller change of an order's chance, or of its end as a share of the plan's length, is not listed.
_LEAST_CHANCE, _LEAST_SHARE = 0.005, 0.001

_trials: WeakKeyDictionary[Draft, dict[bool, Trial]] = WeakKeyDictionary()


def trial_of(draft: Draft, full: bool = False, give_up: Callable[[], bool] = lambda: False) -> Trial:
    """A `full` one leaves a core free for the next edit, and is the quick one if it is given up."""
    if full not in (known := _trials.setdefault(draft, {})):
        plan, simulator = draft.candidate, draft.simulator
        size = len(plan.queues) or sum(len(sizes) for _, sizes in plan.sequence) * simulator.machines
        count = SCENARIOS if full else int(np.clip(_QUICK_OPERATIONS // size, _FEWEST, SCENARIOS // 5))
        simulator = Simulator(simulator.line, max(1, simulator.threads - 1)) if full else simulator
        (outcomes,) = simulator.run_all([plan], Stream.REPORT.key(0), count, lambda share: give_up(), plan)
        if len(outcomes.makespan) < count:
            return trial_of(draft)
        # No figure here depends on the references.
        instance = with_reference(draft.planned, Reference(makespan=1, cost=1))
        known[full] = Trial(Case(instance, plan), outcomes, 0)
    return known[full]


def figures_of(
    draft: Draft, full: bool = False, give_up: Callable[[], bool] = lambda: False
) -> dict[str, Any]:
    """In `full`, they are those of `evaluate`."""
    trial = trial_of(draft, full, give_up)
    result = trial.result
    evaluation, lateness = result.evaluation, result.evaluation.lateness.mean
    texts = {
        "late_lots": f"{evaluation.late_lots.mean:.2f}".rstrip("0").rstrip("."),
        "lateness": duration(draft.planned, lateness) if lateness else "none",
        "cost": wording.in_unit(wording.with_margin(evaluation.cost), result.currency),
    }
    lots = [
        lot.to_dict()
        | {"due_text": "" if lot.due is None else words.when(lot.due, result)}
        | {"end_text": words.end_of(lot, result), "on_time_text": words.on_time(lot)}
        for lot in result.lots
        if lot.name in trial.ends
    ]
    return {
        "scenarios": evaluation.scenarios if draft.simulator.is_random else 1,
        "is_full": evaluation.scenarios == SCENARIOS or not draft.simulator.is_random,
        "finish": finish_sentence(result),
        "risk": risk_sentence(result).replace("lot", "order"),
        **{name: getattr(evaluation, name).to_dict() | {"text": text} for name, text in texts.items()},
        "lots": lots,
    }


def effect_of(before: Draft, after: Draft) -> dict[str, Any]:
    """After less before. `lateness` and `finish` are in hours where times have a unit."""
    pair, instance = Pair(trial_of(before), trial_of(after)), after.planned
    result, unit = pair.after.result, instance.time_unit
    hours = hours_in(instance)
    # Pairs compare by the wall clock, if there is one.
    to_hours = 1 if instance.calendar else hours

    def worded(gap: Gap, unit: str | None, scale: float = 1) -> dict[str, Any]:
        scaled = Gap(**{name: value * scale for name, value in gap})
        if unit == "h" and abs(scaled.mean) < 1:
            minutes = Gap(**{name: 60 * value for name, value in scaled})
            return scaled.to_dict() | {"text": words.signed(minutes, "min")}
        return scaled.to_dict() | {"text": words.signed(scaled, unit)}

    def line(own: Shift) -> dict[str, Any]:
        later = worded(own.later, unit and "h", to_hours)
        chances = f"on time {words.on_time(own.before)} → {words.on_time(own.after)}, "
        ends = wording.in_unit(f"{later['mean']:+,.{0 if abs(later['mean']) >= 10 else 1}f}", unit and "h")
        text = chances * (abs(own.chance_gained) >= _LEAST_CHANCE) + f"ends {ends}".replace(" h", "\xa0h")
        return {
            "name": own.name,
            "before": own.before.on_time,
            "after": own.after.on_time,
            "later": later,
            "text": text,
        }

    least = _LEAST_SHARE * result.evaluation.makespan.mean * (hours if instance.calendar else 1)
    moved = [
        name
        for name, ends in pair.after.ends.items()
        if not np.array_equal(ends, pair.before.ends.get(name, ends))
    ]
    shifts = [
        own
        for own in pair.shifts(moved)
        if abs(own.chance_gained) >= _LEAST_CHANCE or abs(own.later.mean) > least
    ]
    return {
        "lateness": worded(pair.more("lateness"), unit and "h", hours),
        "cost": worded(pair.more("cost"), result.currency),
        "late_lots": worded(pair.more("late_lots"), None),
        "finish": worded(pair.later(lambda own: own.outcomes.makespan), unit and "h", to_hours),
        "orders": [
            line(own)
            for own in sorted(shifts, key=lambda own: (round(own.chance_gained, 2), -own.later.mean))
        ],
    }
