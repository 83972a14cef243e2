"""What might bring late orders forward. Each is tried, and only what helps is offered."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from hybrid.questions.comparing import NOTICED, Pair, Shift
from hybrid.questions.edits import Edit, usual_day, with_another_member, with_lot_values, with_periods
from hybrid.questions.fitting_in import harmed
from hybrid.questions.situation import Situation
from hybrid.questions.trials import CHOOSING_SCENARIOS, Case, Inquiry, Side, Trial
from hybrid.reporting.causes import LotCauses
from hybrid.wording import some_of
from models import limits
from models.calendar import SECONDS_IN, Period, moment_of
from models.hours import open_seconds
from models.instance import Instance, beyond_a_line
from models.parts import ANY, Crew, Machine
from models.pieces import orders_of
from sim.estimates import Gap

# Of a solve's work, for each remedy.
REMEDY_SHARE = 0.1
_HOUR, _DAY = SECONDS_IN["h"], SECONDS_IN["d"]
_EVENING, _PERIODS_BEFORE, _PERIODS_AFTER = 4 * _HOUR, 4, 2
_URGENCY = 10
# Of the time that the orders still take: a smaller cause gets no remedy, and a smaller gain is none.
_SLIGHT = 0.01
_AS_IT_IS = Edit("Only another sequence of the work", lambda document: None)


class Remedy(Side):
    """A changed `instance`, and a `plan` that was searched for it.

    `helps` has the orders that it is for, and `harms` the others that lose over two points of their chance.
    `cost` is by how much the cost rises, without the wages that `unpriced` names.
    """

    description: str
    helps: tuple[Shift, ...]
    harms: tuple[Shift, ...]
    cost: Gap
    unpriced: str | None = None

    def meets(self, chance: float) -> bool:
        return all((own.after.on_time or 0) >= chance for own in self.helps)


class Idea(NamedTuple):
    """Overtime has its owner and its periods, of which only those that help are kept."""

    edit: Edit
    owner: str = ""
    periods: tuple[Period, ...] = ()


class Tried(NamedTuple):
    """`edits` made the `remedies`. The `failures` are described."""

    remedies: tuple[Remedy, ...] = ()
    edits: tuple[Edit, ...] = ()
    failures: tuple[str, ...] = ()


class _Worth(NamedTuple):
    """Summed over the orders: the chance that they gain, and the lateness saved as a share of their time."""

    chance: float
    time: float

    def exceeds(self, other: "_Worth") -> bool:
        is_surer = self.chance > other.chance + NOTICED
        return is_surer or (self.time > other.time + _SLIGHT and self.chance > other.chance - NOTICED)


def remedies_for(base: Trial, causes: Sequence[LotCauses], situation: Situation, inquiry: Inquiry) -> Tried:
    """The best first. A change must do better than a new search without it."""
    names = [own.name for own in causes]
    ideas = [Idea(_AS_IT_IS), *_ideas(base, causes, situation.time)]
    cases = [base.case.edited(idea.edit)._replace(new=frozenset()) for idea in ideas]
    cases, (sample,) = (
        inquiry.searched(cases, REMEDY_SHARE, "Remedies"),
        inquiry.tried([base.case], CHOOSING_SCENARIOS),
    )

    def worth(before: Trial, after: Trial) -> _Worth:
        pair = Pair(before, after)
        shifts, spans = pair.shifts(names), pair.spans(names, situation.time)
        saved = sum(pair.less_late(name) / span for name, span in zip(names, spans, strict=True) if span > 0)
        return _Worth(sum(own.chance_gained for own in shifts), saved)

    def does_as_well(case: Case, whole: Trial) -> bool:
        (less,) = inquiry.tried([case], CHOOSING_SCENARIOS)
        return not (worth(sample, whole).exceeds(worth(sample, less)) or harmed(whole, less))

    for n, idea in enumerate(ideas):
        whole = inquiry.tried([cases[n]], CHOOSING_SCENARIOS) if idea.periods[1:] else []
        for period in idea.periods if whole else ():
            if fewer := tuple(own for own in ideas[n].periods if own != period):
                less = _overtime(base.instance, idea.owner, fewer)
                if does_as_well(case := cases[n].on(less.edit.applied(base.instance, base.case.now)), *whole):
                    ideas[n], cases[n] = less, case
    trials = inquiry.tried(cases)
    worths = [worth(base, trial) for trial in trials]
    found = [
        (_remedy(Pair(base, trial), idea.edit, names), idea.edit, own)
        for idea, trial, own in zip(ideas, trials, worths, strict=True)
        if own.exceeds(_Worth(0, 0)) and (idea is ideas[0] or own.exceeds(worths[0]))
    ]

    def merit(entry: tuple[Remedy, Edit, _Worth]) -> tuple[float, ...]:
        remedy, _, own = entry
        net = own.chance + sum(shift.chance_gained for shift in remedy.harms)
        gains = -round(net / (5 * NOTICED)), -round(own.time / (5 * _SLIGHT))
        return *gains, remedy.unpriced is not None, remedy.cost.mean

    found.sort(key=merit)
    edits = tuple(edit for _, edit, _ in found)
    failures = tuple(idea.edit.description for idea in ideas[1:] if idea.edit not in edits)
    return Tried(tuple(remedy for remedy, _, _ in found), edits, failures)


def _remedy(pair: Pair, edit: Edit, names: Sequence[str]) -> Remedy:
    harms = [own for own in pair.shifts() if own.name not in names and own.chance_gained < -NOTICED]
    return Remedy.of(
        pair.after,
        description=edit.description,
        helps=tuple(pair.shifts(names)),
        harms=tuple(sorted(harms, key=lambda own: own.chance_gained)),
        cost=pair.more("cost"),
        unpriced=pair.unpriced,
    )


def _ideas(base: Trial, causes: Sequence[LotCauses], now: float) -> Iterator[Idea]:
    instance, names = base.instance, [own.name for own in causes]
    orders, until = orders_of(instance), max(base.lots[name].end.p95 for name in names)
    lots = {name: instance.lots[orders[name].lots[-1]] for name in names}
    due = max(instance.working_times((lot.due for lot in lots.values()), end_of_day=True))
    machines, crews = dict[str, float](), dict[str, float]()
    for own in causes:
        for machine in own.machines:
            machines[machine.name] = machines.get(machine.name, 0) + machine.time
        for wait in own.waits:
            if wait.crew and wait.cause != "maintenance":
                crews[wait.crew] = crews.get(wait.crew, 0) + wait.time
    holder = (
        next(own for own in instance.machines if own.name == max(machines, key=machines.__getitem__))
        if machines
        else None
    )
    for owner in [holder, None] if holder and beyond_a_line(instance) and instance.machines[1:] else [None]:
        if periods := _spare_hours(instance, owner, now, (due, until)):
            yield _overtime(instance, owner.name if owner else ANY, periods)
    if crews and max(crews.values()) > _SLIGHT * sum(own.end.mean - now for own in causes):
        crew = next(own for own in instance.crews if own.name == max(crews, key=crews.__getitem__))
        if any(wait.crew == crew.name and wait.reason == "busy" for own in causes for wait in own.waits):
            yield Idea(with_another_member(crew))
        if periods := _spare_hours(instance, crew, now, (due, until)):
            yield _overtime(instance, crew.name, periods)
    if len(orders) > 1:
        highest = max(lot.priority for lot in instance.lots) or 1
        urgent = {
            name: min(max(_URGENCY * lot.priority, 2 * highest), limits.LARGEST) for name, lot in lots.items()
        }
        yield Idea(with_lot_values(f"A higher priority for {some_of(names)}", "priority", urgent))
    most = {
        name: min(2 * instance.sublot_limit(lot), lot.quantity, limits.SUBLOTS) for name, lot in lots.items()
    }
    if most := {name: count for name, count in most.items() if count > instance.sublot_limit(lots[name])}:
        description = f"Up to {max(most.values())} sublots for {some_of(list(most))}"
        yield Idea(with_lot_values(description, "max_sublots", most))


def _overtime(instance: Instance, owner: str, periods: Sequence[Period]) -> Idea:
    return Idea(with_periods(instance, "overtime", owner, periods), owner, tuple(periods))


def _spare_hours(
    instance: Instance, owner: Machine | Crew | None, now: float, ends: tuple[float, float]
) -> list[Period]:
    """A few hours after each day's work, and one more day at a weekend.

    `ends` are when the orders are due, and when they are done. The hours just before the first matter most.
    """
    clock, calendar = instance.clock(), instance.calendar
    if not (clock and calendar) or (shifts := (owner.shifts if owner else None) or calendar.shifts) is None:
        return []
    first, due, last = (
        (clock.date_of(time) - clock.start).total_seconds() for time in (now, min(ends), ends[1])
    )
    hours = open_seconds(
        calendar,
        [shifts],
        [*calendar.overtime, *(owner.overtime if owner else ())],
        int(last) // (7 * _DAY) + 1,
    )
    periods = []
    for closes, opens in np.c_[hours.end[:-1], hours.begin[1:]].tolist():
        if first < opens and closes < last:
            begin = clock.start + timedelta(seconds=max(closes, -(-first // 60) * 60))
            back = clock.start + timedelta(seconds=opens)
            end = min(begin + timedelta(seconds=_EVENING), back)
            day = (begin - timedelta(seconds=1)).replace(hour=0, minute=0, second=0) + timedelta(1)
            spans = [
                (begin, end),
                *(own for own in usual_day(shifts, day) if end <= own[0] and own[1] <= back),
            ]
            periods += [
                Period.model_validate({"from": one, "to": other}) for one, other in spans if one < other
            ]
    early = sum(moment_of(str(own.begin)) < clock.start + timedelta(seconds=due) for own in periods)
    return periods[max(0, early - _PERIODS_BEFORE) : early + _PERIODS_AFTER]
