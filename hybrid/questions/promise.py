"""`promise`: how soon new orders can be done, without harm to those that are planned."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from hybrid.inputs.files import InstanceSource, PlanSource
from hybrid.questions.comparing import NOTICED, Pair, Shift
from hybrid.questions.edits import Edit
from hybrid.questions.fitting_in import harmed, harmless_places, time_kept
from hybrid.questions.remedies import REMEDY_SHARE, Remedy, Tried, remedies_for
from hybrid.questions.situation import Situation, situation_of
from hybrid.questions.trials import Inquiry, Side, Trial
from hybrid.replanning.course import as_moment
from hybrid.replanning.history import with_lots
from hybrid.running.clock import Progress, interruptible
from models.errors import InputError, require_range
from models.formats.loading import more_lots
from models.parts import Lot
from models.pieces import piece_of
from sim.estimates import Figures

# As a share of the time that an order still takes.
_SLIGHT_DELAY = 1e-4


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

    The plan runs from `start`. `delayed` has the planned orders that end later. For wanted dates that are
    missed, `remedies` are what helps, the best first, and `tried` describes what does not. The planned
    orders are `resequenced` only where that meets all wanted dates.
    """

    start: float | str
    chance: float
    promises: tuple[Promise, ...]
    delayed: tuple[Shift, ...]
    resequenced: bool = False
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

    The planned orders keep their machines, sublots and order, unless only a change meets the wanted dates.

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
    situation = situation_of(instance, plan, inquiry)
    new = more_lots(situation.case.instance, add, encoding)
    return promised(situation, new, chance, remedies, inquiry)[0]


def promised(
    situation: Situation, new: Sequence[Lot], chance: float, remedies: bool, inquiry: Inquiry
) -> tuple[PromiseResult, list[Edit]]:
    """Also the edits that made its remedies."""
    require_range("chance", chance, 0.01, 0.999)
    base = inquiry.queued(situation.case)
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
    (before, behind), candidates = inquiry.tried([base, last]), harmless_places(base, last, chance, inquiry)
    trials = []
    for case in candidates:
        # The choice holds on its own sample, and must hold on the reported one too.
        trials += [behind] if case is last else inquiry.tried([case])
        if not harmed(before, trials[-1]):
            break
    kept = min(trials, key=lambda trial: len(harmed(before, trial)))
    freed = _resequenced(before, kept, new, chance, inquiry) if _missed(kept, new, chance) else None
    kept = freed or kept
    promises, missed = tuple(_promise(lot, kept, behind, chance) for lot in new), _missed(kept, new, chance)
    tried = Tried()
    if remedies and missed:
        tried = remedies_for(kept, situation.causes(kept.case, missed, inquiry), situation, inquiry)
    dates = {own.name: own.date or own.time for own in promises if own.name in missed or own.wanted is None}
    lots = [lot.replace(due=dates[lot.name]) if lot.name in dates else lot for lot in kept.instance.lots]
    (final,) = inquiry.tried([kept.case._replace(instance=kept.instance.replace(lots=lots))])
    pair = Pair(before, final)
    spans = dict(zip(before.lots, pair.spans(list(before.lots), situation.time), strict=True))
    delayed = [
        own
        for own in pair.shifts()
        if own.later.low > _SLIGHT_DELAY * spans[own.name] or own.chance_gained < -NOTICED
    ]
    ways = sorted(zip(tried.remedies, tried.edits, strict=True), key=lambda way: not way[0].meets(chance))
    answer = PromiseResult.of(
        final,
        start=base.now or as_moment(base.instance, situation.time),
        chance=chance,
        promises=promises,
        resequenced=freed is not None,
        delayed=tuple(sorted(delayed, key=lambda own: (own.chance_gained, -own.later.mean))),
        remedies=[remedy for remedy, _ in ways],
        tried=tried.failures,
    )
    return answer, [edit for _, edit in ways]


def _missed(trial: Trial, new: Sequence[Lot], chance: float) -> list[str]:
    return [lot.name for lot in new if trial.chances.get(lot.name, 1) < chance]


def _resequenced(
    before: Trial, kept: Trial, new: Sequence[Lot], chance: float, inquiry: Inquiry
) -> Trial | None:
    """With the planned orders free to move, if that meets the wanted dates and harms none of them."""
    (trial,) = inquiry.tried(
        inquiry.searched([kept.case._replace(new=frozenset())], REMEDY_SHARE, "Another sequence")
    )
    return None if harmed(before, trial) or _missed(trial, new, chance) else trial


def _promise(lot: Lot, kept: Trial, behind: Trial, chance: float) -> Promise:
    time, date = time_kept(kept, lot.name, chance), None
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
        if_last=time_kept(behind, lot.name, chance),
    )
