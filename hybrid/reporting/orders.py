"""A plan's lots as the orders that the floor knows, however a replan holds them."""

from typing import NamedTuple

from hybrid.results.floor import Floor
from models.instance import Instance
from models.parts import PART, Lot, RouteStep
from models.pieces import Piece, own_labels, piece_of, steps_of
from models.plan import Plan


class Rest(NamedTuple):
    """A lot of the plan, with its sublots' sizes."""

    lot: Lot
    piece: Piece
    sublots: tuple[int, ...]


class ShownOrder(NamedTuple):
    """`number` counts from 1 in the sequence. An order whose last work is running has no `rests`.

    `steps` are by the order's own count from 1, as far as its lots have routes.
    """

    number: int
    name: str
    part: str | None
    labels: dict[str, str]
    steps: dict[int, RouteStep]
    rests: list[Rest]


def orders_in(instance: Instance, plan: Plan, floor: Floor | None) -> dict[str, ShownOrder]:
    lots, rests = {lot.name: lot for lot in instance.lots}, dict[str, list[Rest]]()
    for step in plan.sequence:
        rest = Rest(lots[step.lot], piece_of(lots[step.lot]), step.sublots)
        rests.setdefault(rest.piece.order, []).append(rest)
    for running in floor.running if floor else ():
        rests.setdefault(running.lot, [])
    return {name: _order(instance, number, name, own) for number, (name, own) in enumerate(rests.items(), 1)}


def _order(instance: Instance, number: int, name: str, rests: list[Rest]) -> ShownOrder:
    labels = {key: text for rest in rests for key, text in own_labels(rest.lot).items()}
    routings = (rest.lot.route for rest in rests if isinstance(rest.lot.route, str))
    part = labels.get(PART) or next(routings, None)
    steps = {
        place: step
        for rest in rests
        for place, step in enumerate(steps_of(instance, rest.lot), rest.piece.passed + 1)
    }
    # The steps that it has passed are known only from its routing, if that is what it follows.
    routing = dict(enumerate((instance.routings or {}).get(part or "", ()), 1))
    if len(routing) == max(steps, default=0) and all(routing[n].name == steps[n].name for n in steps):
        steps = routing | steps
    return ShownOrder(number, name, part, labels, steps, rests)


def has_pieces(instance: Instance) -> bool:
    return any(piece_of(lot) != Piece(lot.name) for lot in instance.lots)


def step_columns(order: ShownOrder, step: int) -> dict[str, int | str | None]:
    number, name = (order.steps[step].number, order.steps[step].name) if step in order.steps else (None, None)
    return {"step": step, "step_number": number, "step_name": name}
