"""The work that is left after some progress: shorter routes, and the heads of queues.

An order whose units are in different places becomes several lots. The last keeps its name.
"""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from hybrid.replanning.carrying import Batch, carried
from hybrid.replanning.heads import in_one_order, release_blocked
from hybrid.replanning.progress import Advance
from hybrid.replanning.shortening import Condition, Rest, shortened
from hybrid.replanning.whereabouts import Part, parts_of
from models.errors import InputError
from models.formats.validation import validated
from models.instance import Instance, overtakes, routes_of
from models.pieces import Order, Piece, piece_of
from models.plan import Plan, to_plan
from models.routes import Mode


class Remaining(NamedTuple):
    """`first` are the lots that a plan with queues holds next after the work in hand."""

    instance: Instance
    carrying_on: Plan
    notes: list[str]
    first: frozenset[int] = frozenset()


def nothing_left() -> InputError:
    return InputError("every lot is done or cancelled, so nothing is left to plan. New lots come with --add.")


def rest_of(
    book: Instance,
    orders: Mapping[str, Order],
    advances: Mapping[str, Advance],
    conditions: Sequence[Condition],
    plan: Plan,
    batches: Mapping[str, Sequence[Batch]],
    pin: Sequence[str],
) -> Remaining:
    """`batches` are those of the old `plan`, by order. Carrying on, other orders come last."""
    routes, taken = list(routes_of(book)), {lot.name for lot in book.lots}
    rests = [
        rest
        for name in dict.fromkeys([*batches, *orders])
        if name in orders
        for rest in _rests(book, routes, orders[name], advances[name], batches.get(name, ()), taken)
    ]
    if not rests:
        raise nothing_left()
    sizes = {own.lot: own.sublots for own in book.pinned}
    first = [
        j for name in [*pin, *sizes] for j, rest in enumerate(rests) if name in (rest.piece.order, rest.name)
    ]
    if overtakes(book):
        # A pin would put a lot ahead of the running work too.
        pinned, notes = [], release_blocked(book, rests, conditions)
        heads = [(j, step, k) for j, rest in enumerate(rests) for step, k in rest.set_up.items()]
        in_hand = {(j, step) for j, step, k in heads if not book.machines[k].outside}
    else:
        begun, notes = in_one_order(book, rests)
        pinned, first, in_hand = [rests[j] for j in dict.fromkeys([*begun, *first])], [], set()
    pins = [
        {
            "lot": rest.name,
            "sublots": [batch.units for batch in rest.batches] if rest.is_begun else sizes.get(rest.name),
        }
        for rest in pinned
    ]
    instance = validated(Instance, book.to_dict() | shortened(book, rests, conditions) | {"pinned": pins})
    old = {j: rest.batches for j, rest in enumerate(rests) if rest.batches}
    start = carried(plan, instance, old, in_hand, list(dict.fromkeys(first)))
    return Remaining(instance, to_plan(instance, start), notes, frozenset(first))


def _rests(
    book: Instance,
    routes: Sequence[list[list[Mode]]],
    order: Order,
    advance: Advance,
    old: Sequence[Batch],
    taken: set[str],
) -> list[Rest]:
    pieces = {j: piece_of(book.lots[j]) for j in order.lots}
    if not (order.lots[1:] or advance.runs or any(advance.done)):
        lot = book.lots[order.lots[0]]
        return [Rest(lot.name, lot, 0, piece_of(lot), routes[order.lots[0]], list(old), 0.0, {})]
    parts = parts_of(
        order.quantity, advance, [batch.units for batch in old], [own.ahead for own in pieces.values()]
    )

    def lot_of(part: Part) -> int:
        return next((j for j in reversed(order.lots) if pieces[j].ahead <= part.units.start), order.lots[0])

    def batch_of(part: Part) -> Batch:
        behind = order.quantity - part.units.stop
        for batch in reversed(old):
            if (behind := behind - batch.units) < 0 or batch is old[0]:
                return batch.part(len(part.units), part.step)
        return Batch(len(part.units))

    rests = []
    for _, group in groupby(parts, lambda part: (lot_of(part), part[1:], part.done and part.units)):
        first, *_ = alike = list(group)
        j, stop = lot_of(first), alike[-1].units.stop
        name = pieces[j].order
        if stop < order.quantity:
            name = f"{name[:160]} (pieces {first.units.start + 1}-{stop})"
            while name in taken and name != book.lots[j].name:
                name += "'"
        skipped = max(first.step - pieces[j].passed, 0)
        piece, route = (
            Piece(pieces[j].order, pieces[j].passed + skipped, first.units.start, first.done),
            routes[j][skipped:],
        )
        set_up = {
            step: k
            for step, modes in enumerate(route)
            for k, _, _ in modes
            if first.set_up.get(piece.passed + step) == k
        }
        rests.append(
            Rest(name, book.lots[j], skipped, piece, route, list(map(batch_of, alike)), first.release, set_up)
        )
    return rests
