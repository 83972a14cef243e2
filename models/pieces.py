"""The lots in which a replan holds what is left of an order.

They are ordinary lots. Their labels say whose rest they are, so that lists can speak of the order itself.
"""

import re
from typing import NamedTuple

from models.instance import Instance, routes_of
from models.parts import Lot, RouteStep
from models.plan import Candidate

_ORDER, _STEP = "rest of order", "rest from step"
_AHEAD, _DONE = "rest after pieces", "rest has done"
_SET_UP, _IN_HAND = "rest is set up on", "rest goes first at steps"


class Piece(NamedTuple):
    """A lot as part of its order. An order that has not begun is its own only piece.

    `passed` steps of the order lie before the lot's first, and `ahead` units of it are further on. `done` of
    the lot's own units have finished its first step, whose time is cut to that of the others. That step goes
    on at once on the machine `set_up`. Its steps that are `in_hand`, from 0, head their queues.
    """

    order: str
    passed: int = 0
    ahead: int = 0
    done: int = 0
    set_up: str | None = None
    in_hand: tuple[int, ...] = ()

    def labels(self) -> dict[str, str]:
        values = {_STEP: self.passed and self.passed + 1, _AHEAD: self.ahead, _DONE: self.done}
        steps = ", ".join(str(self.passed + step + 1) for step in self.in_hand)
        given = {_ORDER: self.order, **values, _SET_UP: self.set_up, _IN_HAND: steps}
        return {name: str(value) for name, value in given.items() if value}

    def units_left(self, step: int, offset: int, units: int) -> int:
        """Of a sublot with `offset` units before it, at a step of the lot, counted from 0."""
        return units if step else min(max(offset + units - self.done, 0), units)


def piece_of(lot: Lot) -> Piece:
    labels = lot.labels or {}
    counts = [labels.get(_STEP, "1"), labels.get(_AHEAD, "0"), labels.get(_DONE, "0")]
    if _ORDER not in labels or not all(count.isdecimal() for count in counts):
        return Piece(lot.name)
    step, ahead, done = map(int, counts)
    held = tuple(int(own) - step for own in re.findall(r"\d+", labels.get(_IN_HAND, "")))
    return Piece(labels[_ORDER], max(step - 1, 0), ahead, done, labels.get(_SET_UP), held)


def is_begun(lot: Lot) -> bool:
    return _ORDER in (lot.labels or ())


def is_rest_of(given: Instance, remaining: Instance) -> bool:
    """Whether it is the saved work that a replan left, perhaps edited, and not the plant's own file."""
    free_at = [{own.name: own.available_from for own in one.machines} for one in (given, remaining)]
    shared = [name for name, time in free_at[1].items() if time and free_at[0].get(name) == time]
    is_alike = 2 * len(shared) > len(free_at[1])
    return is_alike or given == remaining or any(map(is_begun, given.lots))


def own_labels(lot: Lot) -> dict[str, str]:
    """Those that the user gave."""
    marks = (_ORDER, _STEP, _AHEAD, _DONE, _SET_UP, _IN_HAND)
    return {name: text for name, text in (lot.labels or {}).items() if name not in marks}


class Order(NamedTuple):
    """`lots` are its pieces by index, the furthest on first. The rest is by the order's own step, from 0.

    A step that all pieces have passed has no machines, and no description.
    """

    quantity: int
    lots: list[int]
    machines: list[set[int]]
    steps: list[RouteStep | None]


def where_done(instance: Instance, order: Order, step: int) -> str:
    """The work centres or lone machines of a step, from 1."""
    able = (instance.machines[k] for k in sorted(order.machines[step - 1]))
    return " or ".join(dict.fromkeys(machine.work_centre or machine.name for machine in able))


def orders_of(instance: Instance) -> dict[str, Order]:
    pieces, routes = list(map(piece_of, instance.lots)), list(routes_of(instance))
    by_name: dict[str, list[int]] = {piece.order: [] for piece in pieces}
    for j in sorted(range(len(pieces)), key=lambda j: pieces[j].ahead):
        by_name[pieces[j].order].append(j)
    orders = {}
    for name, lots in by_name.items():
        count = max(pieces[j].passed + len(routes[j]) for j in lots)
        quantity = pieces[lots[-1]].ahead + instance.lots[lots[-1]].quantity
        order = orders[name] = Order(quantity, lots, [set() for _ in range(count)], [None] * count)
        for j in lots:
            for s, modes in enumerate(routes[j], pieces[j].passed):
                order.machines[s].update(mode.machine for mode in modes)
            for s, step in enumerate(steps_of(instance, instance.lots[j]), pieces[j].passed):
                order.steps[s] = step
    return orders


def steps_of(instance: Instance, lot: Lot) -> tuple[RouteStep, ...]:
    """As its route gives them. A lot with `unit_times` has none."""
    return (instance.routings or {})[lot.route] if isinstance(lot.route, str) else lot.route or ()


def in_hand(instance: Instance, plan: Candidate) -> list[int]:
    """The places of the work that goes on first: the steps that were set up, while they are locked."""
    places, passed = [], set()
    for place, entry in enumerate(plan.queues):
        if (
            entry.locked
            and entry.machine not in passed
            and entry.step in piece_of(instance.lots[entry.lot]).in_hand
        ):
            places.append(place)
        elif not instance.machines[entry.machine].outside:
            passed.add(entry.machine)
    return places
