"""What differs between the old plan and the new one."""

from collections.abc import Collection, Iterator, Mapping

from hybrid import wording
from models.instance import Instance
from models.orderings import longest_rise
from models.parts import Lot
from models.pieces import piece_of
from models.plan import Plan
from models.queues import Operation
from sim.estimates import Figures

_MOST_NAMED = 3


class Change(Figures):
    """`change` is done, cancelled, edited, added, moved or resplit."""

    lot: str
    change: str
    detail: str = ""


def changes_of(
    before: Mapping[str, Lot | None],
    done: Collection[str],
    dropped: Collection[str],
    remaining: Instance,
    carried: Plan,
    new: Plan,
) -> tuple[Change, ...]:
    """`before` has the orders of the old plan, and `carried` is that plan on the work that is left."""
    lots = {lot.name: lot for lot in remaining.lots}
    order = {name: piece_of(lot).order for name, lot in lots.items()}
    left = set(order.values())
    gone = [name for name in before if name not in left]
    changes = [Change(lot=name, change="done") for name in gone if name in done]
    # An export drops an order that has shipped, just as one that is cancelled.
    unsaid = "no longer among the lots, and not known to be done"
    changes += [
        Change(lot=name, change="cancelled", detail="" if name in dropped else unsaid)
        for name in gone
        if name not in done
    ]
    for name, old in before.items():
        if old and name in lots and (edits := "; ".join(_edits(old, lots[name]))):
            changes.append(Change(lot=name, change="edited", detail=edits))
    added = {name for name in lots if order[name] not in before}
    sizes, names = {step.lot: step.sublots for step in carried.sequence}, [step.lot for step in new.sequence]
    places = {name: f"after {order[names[n - 1]]}" if n else "first" for n, name in enumerate(names)}
    if carried.queues and new.queues:
        moves = _in_queues(lots, carried.queues, new.queues, added)
    else:
        was = {name: place for place, name in enumerate(sizes) if name not in added}
        stay = longest_rise([was[name] for name in names if name in was])
        moves = {name: places[name] for name in names if was.get(name) not in stay}
    for step in new.sequence:
        if step.lot in moves:
            kind = "added" if step.lot in added else "moved"
            changes.append(Change(lot=order[step.lot], change=kind, detail=moves[step.lot]))
        if step.lot not in added and step.sublots != sizes[step.lot]:
            detail = f"{wording.sublots(step.sublots)}, was {wording.sublots(sizes[step.lot])}"
            changes.append(Change(lot=order[step.lot], change="resplit", detail=detail))
    return tuple(dict.fromkeys(changes))


def _edits(old: Lot, new: Lot) -> Iterator[str]:
    def shown(value: float | str | None) -> str:
        return (
            wording.day_and_time(value)
            if isinstance(value, str)
            else "none"
            if value is None
            else f"{value:,.10g}"
        )

    was, now = ((piece_of(lot).ahead + lot.quantity, lot.due, lot.priority) for lot in (old, new))
    for field, first, second in zip(("quantity", "due", "priority"), was, now, strict=True):
        if first != second:
            yield f"{field} {shown(second)}, was {shown(first)}"


_Queues = Mapping[str, tuple[Operation, ...]]


def _in_queues(lots: Mapping[str, Lot], old: _Queues, new: _Queues, added: Collection[str]) -> dict[str, str]:
    """By lot, its steps that are on another machine, or out of their old order; of a new lot, the first."""
    moves: dict[str, dict[tuple[int, str], str]] = {}
    for machine, queue in new.items():
        was = {
            (own.lot, own.sublot, own.step): n
            for n, own in enumerate(old.get(machine, ()))
            if own.lot not in added
        }
        places = [was.get((own.lot, own.sublot, own.step)) for own in queue]
        stay, steps = (
            longest_rise([place for place in places if place is not None]),
            {key[::2] for key in was},
        )
        for n, (own, place) in enumerate(zip(queue, places, strict=True)):
            is_new_here = (own.lot, own.step) not in steps
            if is_new_here or (place is not None and place not in stay):
                step = piece_of(lots[own.lot]).passed + own.step
                where = f"after {piece_of(lots[queue[n - 1].lot]).order}" if n else "first"
                way = "to" if is_new_here and own.lot not in added else "on"
                moves.setdefault(own.lot, {}).setdefault(
                    (step, machine), f"step {step} {way} {machine} {where}"
                )
    return {
        name: own[min(own)]
        if name in added
        else wording.some_of([own[key] for key in sorted(own)], _MOST_NAMED)
        for name, own in moves.items()
    }
