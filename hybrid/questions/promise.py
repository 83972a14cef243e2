"""`promise`: how soon new orders can be done, without harm to those that are planned."""

import math
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from hybrid.inputs.files import InstanceSource, PlanSource
from hybrid.questions.comparing import NOTICED, Pair, Shift
from hybrid.questions.remedies import Remedy, Tried, remedies_for
from hybrid.questions.situation import situation_of
from hybrid.questions.trials import CHOOSING_SCENARIOS, Case, Inquiry, Side, Trial
from hybrid.replanning.course import as_moment
from hybrid.replanning.history import with_lots
from hybrid.running.clock import Progress, interruptible
from models.errors import InputError, require_range
from models.formats.loading import more_lots
from models.instance import Instance
from models.parts import Lot
from models.pieces import piece_of
from sim.estimates import Figures

# Of a solve's work, for each search.
_SHARE, _ROUNDS = 0.012, 3
# What a planned order's lateness weighs against a new order's time, in the searches that run side by side;
# and by how much that grows for an order that a search has harmed.
_GUARDS, _GROWTH = (4.0, 100.0), 25.0


class Promise(Figures):
    """The order ends by `time`, or `date`, with the `chance` that was found for it.

    `wanted` is its own due date, and `wanted_chance` that of meeting it in this plan. `if_last` is the time
    that could be promised with the order behind all others.
    """

    name: str
    time: float
    date: str | None = None
    chance: float
    wanted: float | str | None = None
    wanted_chance: float | None = None
    if_last: float


class PromiseResult(Side):
    """`instance` and `plan` keep the promises. A new order is due as wanted, or if that is later as promised.

    The plan runs from `start`. `delayed` has the planned orders that end later. For wanted dates that are missed, `remedies` are what helps,
    the best first, and `tried` describes what does not.
    """

    start: float | str
    chance: float
    promises: tuple[Promise, ...]
    delayed: tuple[Shift, ...]
    remedies: tuple[Remedy, ...] = ()
    tried: tuple[str, ...] = ()


@interruptible()
def promise(
    instance: InstanceSource,
    plan: PlanSource,
    add: Any,
    *,
    chance: float = 0.9,
    remedies: bool = True,
    seed: int = 0,
    scenarios: int | None = None,
    effort: float = 1.0,
    threads: int | None = None,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> PromiseResult:
    """Fit new orders in as early as a search can, while no planned order loses over two points of its chance.

    The planned orders keep their machines, their sublots and their order.

    Parameters
    ----------
    instance, plan
        As for `evaluate`. The plan may be a replan's result.
    add, encoding
        The new lots, as for `replan`. A due date is the one that the customer wants.
    chance
        With which each promise is to be kept.
    remedies
        Whether to try what would meet a wanted date that the promise misses.
    seed, scenarios, effort, threads, progress
        As for `solve`.
    """
    inquiry = Inquiry(seed, scenarios, effort, threads, progress)
    require_range("chance", chance, 0.01, 0.999)
    situation = situation_of(instance, plan, inquiry)
    base, new = situation.case, more_lots(situation.case.instance, add, encoding)
    known = {
        name
        for own in (situation.given, base.instance)
        for lot in own.lots
        for name in (lot.name, piece_of(lot).order)
    }
    for lot in new:
        if lot.name in known:
            raise InputError(f"--add: there is a lot {lot.name!r} already. List only new lots.")
    last = base.on(with_lots(base.instance, [*base.instance.lots, *new]))
    (before, behind), candidates = inquiry.tried([base, last]), _candidates(base, last, chance, inquiry)
    trials = []
    for case in candidates:
        # The choice holds on its own sample, and must hold on the reported one too.
        trials += [behind] if case is last else inquiry.tried([case])
        if not _harmed(before, trials[-1]):
            break
    kept = min(trials, key=lambda trial: len(_harmed(before, trial)))
    promises = tuple(_promise(lot, kept, behind, chance) for lot in new)
    missed = [own.name for own in promises if own.wanted_chance is not None and own.wanted_chance < chance]
    tried = Tried()
    if remedies and missed:
        tried = remedies_for(kept, situation.causes(kept.case, missed, inquiry), situation, inquiry)
    dates = {own.name: own.date or own.time for own in promises if own.name in missed or own.wanted is None}
    lots = [lot.replace(due=dates[lot.name]) if lot.name in dates else lot for lot in kept.instance.lots]
    (final,) = inquiry.tried([kept.case._replace(instance=kept.instance.replace(lots=lots))])
    delayed = [
        own for own in Pair(before, final).shifts() if own.later.low > 0 or own.chance_gained < -NOTICED
    ]
    return PromiseResult.of(
        final,
        start=situation.now or as_moment(base.instance, situation.time),
        chance=chance,
        promises=promises,
        delayed=tuple(sorted(delayed, key=lambda own: (own.chance_gained, -own.later.mean))),
        remedies=tried.remedies,
        tried=tried.failures,
    )


def _candidates(base: Case, last: Case, chance: float, inquiry: Inquiry) -> list[Case]:
    """Those that harm nobody, the earliest first. An order that a search harms weighs more in the next."""
    before, behind = inquiry.tried([base, last], CHOOSING_SCENARIOS)
    at_stake = [name for name, lot in before.lots.items() if (lot.on_time or 0) > NOTICED]
    guards, trials = [dict.fromkeys(at_stake, weight) for weight in _GUARDS], [behind]

    def harmless() -> list[Trial]:
        own = [trial for trial in trials if not _harmed(before, trial, margin=True)]
        return sorted(
            own, key=lambda trial: sum(lot.priority * _time(trial, lot.name, chance) for lot in _new(last))
        )

    for done in range(_ROUNDS):
        start = (harmless() or [behind])[0].case
        cases = [start._replace(instance=_guarded(last, own)) for own in guards]
        found = inquiry.searched(cases, _SHARE, f"Round {done + 1} of {_ROUNDS}, search", rigid=True)
        latest = inquiry.tried([own._replace(instance=last.instance) for own in found], CHOOSING_SCENARIOS)
        for own, trial in zip(guards, latest, strict=True):
            own |= {name: own[name] * _GROWTH for name in _harmed(before, trial, margin=True)}
        trials += latest
    cases = [trial.case for trial in harmless()]
    return [*cases, *[last] * all(case is not last for case in cases)]


def _new(case: Case) -> list[Lot]:
    return [case.instance.lots[j] for j in sorted(case.new)]


def _guarded(last: Case, guards: Mapping[str, float]) -> Instance:
    """For the search alone: the new orders are late from the start, and nothing but lateness counts."""
    most = max(lot.priority for lot in _new(last)) or 1
    lots = [
        lot.model_copy(update={"due": 0.0, "priority": lot.priority / most or 1.0})
        if j in last.new
        else lot.model_copy(update={"priority": guards.get(piece_of(lot).order, 0.2)})
        for j, lot in enumerate(last.instance.lots)
    ]
    goal = last.instance.objective.model_copy(update={"makespan_weight": 0.99, "lateness_weight": 20.0})
    return last.instance.model_copy(update={"lots": tuple(lots), "objective": goal})


def _harmed(before: Trial, after: Trial, margin: bool = False) -> list[str]:
    """With a `margin`, also those that another sample may well find harmed."""
    allowed = NOTICED - margin * math.sqrt(NOTICED / CHOOSING_SCENARIOS)
    return [
        name
        for name, lot in before.lots.items()
        if (lot.on_time or 0) - (after.lots[name].on_time or 0) > allowed
    ]


def _time(trial: Trial, name: str, chance: float) -> float:
    return float(np.quantile(trial.ends[name], chance, method="higher"))


def _promise(lot: Lot, kept: Trial, behind: Trial, chance: float) -> Promise:
    time, date = _time(kept, lot.name, chance), None
    if clock := kept.instance.clock():
        moment = clock.date_of(time)
        moment += timedelta(seconds=-moment.second % 60)
        moment += timedelta(minutes=clock.time_of(moment.isoformat()) < time * (1 - 1e-12))
        date = moment.isoformat(timespec="minutes")
        time = max(time, clock.time_of(date))
    return Promise(
        name=lot.name,
        time=time,
        date=date,
        chance=float(np.mean(kept.ends[lot.name] <= time)),
        wanted=lot.due,
        wanted_chance=kept.lots[lot.name].on_time,
        if_last=_time(behind, lot.name, chance),
    )
