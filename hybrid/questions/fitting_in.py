"""Places for new orders among the planned ones, which keep their order and nearly all of their chances."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from hybrid.questions.comparing import NOTICED
from hybrid.questions.trials import CHOOSING_SCENARIOS, Case, Inquiry, Trial
from models.instance import Instance
from models.pieces import in_hand, piece_of
from models.queues import Key

# Of a solve's work, for each search.
_SHARE, _ROUNDS = 0.015, 4
# What a planned order's lateness weighs against a new order's time: at first, by how much more once a search
# has harmed it, and where it has no chance to lose.
_GUARD, _GROWTH, _HOPELESS = 8.0, 25.0, 0.2
_FIRST_LOOK, _MOST_PLACES = 256, 40


def harmless_places(base: Case, last: Case, chance: float, inquiry: Inquiry) -> list[Case]:
    """The earliest first, and in any case `last`, which has the new orders behind all others.

    One search advances from the best place that is harmless, and one retreats from the very front.
    """
    before, behind = inquiry.tried([base, last], CHOOSING_SCENARIOS)
    frozen = inquiry.frozen(base)
    at_stake = [name for name, own in before.chances.items() if own > NOTICED]
    guards, trials = (
        [dict.fromkeys(at_stake, _GUARD) for _ in range(2)],
        [behind, *_first_harmless(before, last, frozen, inquiry)],
    )
    new, front = [last.instance.lots[j] for j in last.new], _placed(last, len(last.instance.pinned), frozen)

    def harmless() -> list[Case]:
        own = [trial for trial in trials if not harmed(before, trial, CHOOSING_SCENARIOS)]
        own.sort(
            key=lambda trial: sum((lot.priority or 1) * time_kept(trial, lot.name, chance) for lot in new)
        )
        return [trial.case for trial in own]

    for done in range(_ROUNDS):
        bold = trials[-1].case if done % 2 else front
        starts = zip(((harmless() or [last])[0], bold), guards, strict=True)
        cases = [start._replace(instance=_guarded(last, own)) for start, own in starts]
        found = inquiry.searched(cases, _SHARE, f"Round {done + 1} of {_ROUNDS}, search", rigid=True)
        latest = inquiry.tried([own._replace(instance=last.instance) for own in found], CHOOSING_SCENARIOS)
        for own, trial in zip(guards, latest, strict=True):
            own |= {
                name: own[name] * _GROWTH for name in harmed(before, trial, CHOOSING_SCENARIOS) if name in own
            }
        trials += latest
    cases = harmless()
    return [*cases, *[last] * all(case is not last for case in cases)]


def harmed(before: Trial, after: Trial, sample: float = math.inf) -> list[str]:
    """The orders that lose too much of their chance, or by a `sample` of this size may well do so."""
    allowed = NOTICED - math.sqrt(NOTICED / sample)
    return [name for name, chance in before.chances.items() if chance - after.chances[name] > allowed]


def time_kept(trial: Trial, name: str, chance: float) -> float:
    return float(np.quantile(trial.ends[name], chance, method="higher"))


def _first_harmless(before: Trial, last: Case, frozen: Collection[Key], inquiry: Inquiry) -> list[Trial]:
    """Among the places between two planned orders, if any is."""
    first, stop = len(last.instance.pinned), len(last.plan.sequence) - len(last.new)
    (rough,) = inquiry.tried([before.case], _FIRST_LOOK)
    for place in range(first, stop, -(-(stop - first) // _MOST_PLACES) or 1):
        case = _placed(last, place, frozen)
        if not harmed(rough, inquiry.tried([case], _FIRST_LOOK)[0]):
            (trial,) = inquiry.tried([case], CHOOSING_SCENARIOS)
            if not harmed(before, trial, CHOOSING_SCENARIOS):
                return [trial]
    return []


def _placed(last: Case, place: int, frozen: Collection[Key]) -> Case:
    """With the new orders behind only so many others, the work in hand or frozen, and what those wait for."""
    plan = last.plan
    old, new = (
        [step for step in plan.sequence if (step[0] in last.new) == is_new] for is_new in (False, True)
    )
    if not plan.queues:
        begun = {j for j, _, _ in frozen}
        place = max([place, *(n for n, (j, _) in enumerate(old, 1) if j in begun)])
    lots, places = {j for j, _ in old[:place]}, set(in_hand(last.instance, plan))
    places |= {n for n, entry in enumerate(plan.queues) if entry[:3] in frozen}
    machines, sublots = set(), set()
    for n, entry in reversed(list(enumerate(plan.queues))):
        if entry.lot not in last.new and (
            n in places or entry.lot in lots or entry.machine in machines or entry[:2] in sublots
        ):
            places.add(n)
            machines.add(entry.machine)
            sublots.add(entry[:2])
    order = sorted(
        range(len(plan.queues)), key=lambda n: (n not in places, plan.queues[n].lot not in last.new)
    )
    moved = plan._replace(
        sequence=(*old[:place], *new, *old[place:]), queues=tuple(plan.queues[n] for n in order)
    )
    return last._replace(plan=moved)


def _guarded(last: Case, guards: Mapping[str, float]) -> Instance:
    """For the search alone: the new orders are late from the start, and little but lateness counts."""
    most = max(last.instance.lots[j].priority for j in last.new) or 1
    lots = [
        lot.model_copy(update={"due": 0.0, "priority": lot.priority / most or 1.0})
        if j in last.new
        else lot.model_copy(update={"priority": guards.get(piece_of(lot).order, _HOPELESS)})
        for j, lot in enumerate(last.instance.lots)
    ]
    goal = last.instance.objective.model_copy(update={"makespan_weight": 0.99, "lateness_weight": 20.0})
    return last.instance.model_copy(update={"lots": tuple(lots), "objective": goal})
