"""The lots in which a replan holds what is left of an order.

They are ordinary lots. Their labels say whose rest they are, so that lists can speak of the order itself.
"""

from typing import NamedTuple

from models.instance import Instance
from models.parts import Lot, RouteStep

_ORDER, _STEP = "rest of order", "rest from step"
_AHEAD, _DONE, _SET_UP = "rest after pieces", "rest has done", "rest is set up on"


class Piece(NamedTuple):
    """A lot as part of its order. An order that has not begun is its own only piece.

    `passed` steps of the order lie before the lot's first, and `ahead` units of it are further on. `done` of
    the lot's own units have finished its first step, whose time is cut to that of the others. That step goes
    on at once on the machine `set_up`.
    """

    order: str
    passed: int = 0
    ahead: int = 0
    done: int = 0
    set_up: str | None = None

    def labels(self) -> dict[str, str]:
        values = {_STEP: self.passed and self.passed + 1, _AHEAD: self.ahead, _DONE: self.done}
        given = {_ORDER: self.order, **values, _SET_UP: self.set_up}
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
    return Piece(labels[_ORDER], max(step - 1, 0), ahead, done, labels.get(_SET_UP))


def own_labels(lot: Lot) -> dict[str, str]:
    """Those that the user gave."""
    marks = (_ORDER, _STEP, _AHEAD, _DONE, _SET_UP)
    return {name: text for name, text in (lot.labels or {}).items() if name not in marks}


def orders_of(instance: Instance) -> dict[str, list[int]]:
    """By order, the indices of its lots."""
    orders: dict[str, list[int]] = {}
    for index, lot in enumerate(instance.lots):
        orders.setdefault(piece_of(lot).order, []).append(index)
    return orders


def steps_of(instance: Instance, lot: Lot) -> tuple[RouteStep, ...]:
    """As its route gives them. A lot with `unit_times` has none."""
    return (instance.routings or {})[lot.route] if isinstance(lot.route, str) else lot.route or ()
