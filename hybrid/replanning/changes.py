"""What differs between the old plan and the new one."""

from bisect import bisect_left
from collections.abc import Sequence

from hybrid import wording
from hybrid.replanning.remaining import Remaining
from models.plan import Plan
from sim.estimates import Figures


class Change(Figures):
    """`change` is done, cancelled, added, moved or resplit."""

    lot: str
    change: str
    detail: str = ""


def changes_of(old: Plan, work: Remaining, new: Plan, cancelled: Sequence[str]) -> tuple[Change, ...]:
    names, known = (
        [step.lot for step in new.sequence],
        {step.lot: place for place, step in enumerate(old.sequence)},
    )
    carried = {step.lot: step.sublots for step in work.carrying_on.sequence}
    in_order = _longest_rise([known[name] for name in names if name in known])
    changes = [Change(lot=name, change="done") for name in work.done]
    changes += [Change(lot=name, change="cancelled") for name in cancelled]
    for place, step in enumerate(new.sequence):
        where = f"after {names[place - 1]}" if place else "first"
        if step.lot in work.added:
            changes.append(Change(lot=step.lot, change="added", detail=where))
        if step.lot in known and known[step.lot] not in in_order:
            changes.append(Change(lot=step.lot, change="moved", detail=where))
        if step.lot in known and step.sublots != carried[step.lot]:
            detail = f"{wording.sublots(step.sublots)}, was {wording.sublots(carried[step.lot])}"
            changes.append(Change(lot=step.lot, change="resplit", detail=detail))
    return tuple(changes)


def _longest_rise(places: list[int]) -> set[int]:
    """As many as possible that keep their order, so that the fewest lots count as moved."""
    ends: list[int] = []
    before: dict[int, int | None] = {}
    for place in places:
        length = bisect_left(ends, place)
        before[place] = ends[length - 1] if length else None
        ends[length : length + 1] = [place]
    kept, last = set(), ends[-1] if ends else None
    while last is not None:
        kept.add(last)
        last = before[last]
    return kept
