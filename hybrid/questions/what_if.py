"""`what_if`: the plan with a change, against the plan without it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hybrid.inputs.files import InstanceSource, PlanSource, load_instance
from hybrid.questions.comparing import NOTICED, Pair, Shift
from hybrid.questions.edits import Edit, read_periods
from hybrid.questions.situation import Situation, situation_of
from hybrid.questions.trials import Case, Inquiry, Side
from hybrid.running.clock import Progress, interruptible
from hybrid.studies.study import weights_of
from hybrid.wording import in_unit, number, share, some_of
from models import limits
from models.calendar import SECONDS_IN
from models.display import Displayed, Rows
from models.errors import InputError, require_range
from models.fields import Format
from models.instance import Instance
from models.overtime import overtime_hours
from sim.estimates import Figures, Gap

# Of a solve's work, for each side in each round.
_SHARE, _ROUNDS = 0.08, 2


class WhatIf(Displayed, Figures):
    """`gain` is (before - after) / after. `finish`, `cost` and `late_lots` are after less before.

    `finish` is in hours of the wall clock, or without a calendar in the instance's own time. `changed` has
    the orders whose chance of being on time moves by over two points, the largest gain first. `unpriced`
    names wages that the cost lacks.
    """

    format: Format = limits.FORMAT
    description: str
    before: Side
    after: Side
    gain: Gap
    finish: Gap
    cost: Gap
    late_lots: Gap
    changed: tuple[Shift, ...]
    notes: tuple[str, ...]
    unpriced: str | None = None

    def _summary(self) -> str:
        return f"{self.description}. Gain {share(self.gain)}"

    def _tables(self) -> dict[str, Rows]:
        rows = [
            {"lot": own.name, "before": own.before.on_time, "after": own.after.on_time}
            for own in self.changed
        ]
        return {"Chance of being on time": rows, "Notes": [{"note": note} for note in self.notes]}


@interruptible()
def what_if(
    instance: InstanceSource,
    plan: PlanSource,
    changed: InstanceSource | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    overtime: Sequence[str] = (),
    overtime_cost: float | None = None,
    down: Sequence[str] = (),
    name: str = "",
    seed: int = 0,
    scenarios: int | None = None,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> WhatIf:
    """Search both sides equally from the plan, and compare them on the same scenarios.

    Parameters
    ----------
    instance, plan
        As for `evaluate`. The plan may be a replan's result.
    changed, settings
        The instance as it would be, or settings to replace, as for `load_instance`.
    overtime, down
        Periods such as "Mill=2027-01-16T06:00/14:00", for a machine, a work centre, a crew or else all.
    overtime_cost
        Of an hour of that overtime. By default the setting costs.overtime.
    name
        What to call the changed instance in the answer.
    seed, scenarios, effort, threads, progress
        As for `solve`.
    """
    inquiry = Inquiry(seed, scenarios, effort, threads, progress)
    overtime, down = ([own] if isinstance(own, str) else list(own) for own in (overtime, down))
    require_range("overtime cost", overtime_cost, 0, limits.LARGEST)
    if changed is None and not (settings or overtime or down):
        raise InputError("nothing is changed. Give --with INSTANCE, --set, --overtime or --down.")
    if overtime_cost is not None and not overtime:
        raise InputError(
            "--overtime-cost is for the hours of --overtime. Give those, or --set costs.overtime."
        )
    situation = situation_of(instance, plan, inquiry)
    other = load_instance(situation.given if changed is None else changed, settings=settings)
    edits = [read_periods(other, "overtime", text, overtime_cost) for text in overtime]
    edits += [read_periods(other, "downtime", text) for text in down]
    said = [name or "The changed instance"] * (changed is not None)
    said += [f"{setting} is {value}" for setting, value in (settings or {}).items()]
    return compared(situation, other, edits, inquiry, said)


def compared(
    situation: Situation, other: Instance, edits: Sequence[Edit], inquiry: Inquiry, said: Sequence[str] = ()
) -> WhatIf:
    given = situation.given
    if (other.time_unit, other.currency, not other.calendar) != (
        given.time_unit,
        given.currency,
        not given.calendar,
    ):
        raise InputError(
            "the two instances must have one time_unit and currency, and a calendar both or neither."
        )
    (before, after), idle = situation.both(other), []
    for edit in edits:
        earlier, after = after.instance, after.edited(edit)
        if edit.is_overtime and overtime_hours(after.instance) <= overtime_hours(earlier):
            idle.append(f"{edit.description} adds nothing: those hours are worked already, or are past.")
        if (
            edit.stops_until is not None
            and earlier.working_times([edit.stops_until], end_of_day=True)[0] <= situation.time
        ):
            idle.append(f"{edit.description}, which is over before the plan runs.")
    pair = Pair(*inquiry.tried(_searched_equally(before, after, inquiry)))
    changed = [own for own in pair.shifts() if abs(own.chance_gained) > NOTICED]
    return WhatIf(
        description="; ".join([*said, *(edit.description for edit in edits)]),
        before=Side.of(pair.before),
        after=Side.of(pair.after),
        gain=pair.gain(),
        finish=pair.later(lambda own: own.outcomes.makespan),
        cost=pair.more("cost"),
        late_lots=pair.more("late_lots"),
        changed=tuple(sorted(changed, key=lambda own: -own.chance_gained)),
        notes=(*idle, *_notes(pair)),
        unpriced=pair.unpriced,
    )


def _searched_equally(before: Case, after: Case, inquiry: Inquiry) -> list[Case]:
    """Each side may take over what the other has found, so that a search's luck does not pass for a gain."""
    sides = [before, after]
    for done in range(_ROUNDS):
        first, second = inquiry.searched(sides, _SHARE, f"Round {done + 1} of {_ROUNDS}, side")
        sides = [inquiry.better(first, second), inquiry.better(second, first)]
    return sides


def _notes(pair: Pair) -> Iterator[str]:
    before, after = pair.before, pair.after
    if before.instance.fingerprint() == after.instance.fingerprint():
        yield "Nothing differs between the two sides."
    if not pair.has_one_clock:
        yield (
            "The hours differ, so each side's times are on its own clock. The gain goes by "
            "dates, and counts the hours in which either side works."
        )
    if not pair.has_one_goal:
        yield "The priorities or weights differ. The gain judges both sides by the new ones."
    for own, others, word in ((after, before, "adds"), (before, after, "drops")):
        if names := [name for name in own.lots if name not in others.lots]:
            yield f"The change {word} {some_of(names)}. The gain counts their work, but not what they earn."
    if pair.unpriced:
        fix = " Give its cost an hour (--overtime-cost), to see whether it is worth it." * (
            "overtime" in pair.unpriced
        )
        yield f"The cost is without {pair.unpriced}.{fix}"
    weights, unit = weights_of(after.instance), after.instance.time_unit
    if pair.more("overtime").mean and weights.cost and weights.lateness and unit:
        worth = weights.lateness * SECONDS_IN["h"] / SECONDS_IN[unit] / weights.cost
        yield (
            f"By the weights, an hour's lateness of an order of priority 1 is as bad as a cost of "
            f"{in_unit(number(float(f'{worth:.2g}')), after.instance.currency)}. If it is worse, raise "
            "the weight of lateness (objective.lateness_weight)."
        )
