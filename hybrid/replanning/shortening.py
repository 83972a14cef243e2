"""The lots and machines of the work that is left, in the keys of an ordinary instance."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from hybrid.replanning.carrying import Batch
from hybrid.replanning.setups import Document, Setups
from models.instance import Instance, beyond_a_line
from models.parts import PART, Lot
from models.pieces import Piece, own_labels, piece_of, steps_of
from models.routes import Mode, cycles


class Condition(NamedTuple):
    """A machine now. `last` is the order that it has run last, if that is known."""

    wear: float
    free_at: float
    is_down: bool
    last: str | None


class Rest(NamedTuple):
    """A lot to be: of the book's `lot`, with some steps `skipped`. `set_up` has machines by its own step."""

    name: str
    lot: Lot
    skipped: int
    piece: Piece
    route: list[list[Mode]]
    batches: list[Batch]
    release: float
    set_up: dict[int, int]

    @property
    def is_begun(self) -> bool:
        return bool(self.piece != Piece(self.name) or self.set_up or self.release)


def shortened(book: Instance, rests: Sequence[Rest], conditions: Sequence[Condition]) -> Document:
    """The `lots`, `machines` and `changeovers`."""
    setups, lots = Setups(book), list[Document]()
    for _, group in groupby(rests, lambda rest: rest.lot.name):
        lots += _pieces(book, list(group), setups)
    families = {piece_of(lot).order: lot.family or lot.name for lot in book.lots}
    set_up, machines = {k for rest in rests for k in rest.set_up.values()}, []
    for k, (machine, now) in enumerate(zip(book.machines, conditions, strict=True)):
        family = (
            families.get(now.last or "", machine.initial_family)
            if book.changeovers
            else machine.initial_family
        )
        own = {
            "available_from": now.free_at,
            "initial_family": None if k in set_up else setups.last_run(k, family),
        }
        machines.append(
            machine.to_dict() | own | ({"initial_wear": now.wear} if machine.failure_threshold else {})
        )
    in_use: list[Any] = [
        *(lot.get("family") or lot["name"] for lot in lots),
        *(own["initial_family"] for own in machines),
    ]
    return {"lots": lots, "machines": machines, "changeovers": setups.tables(list(filter(None, in_use)))}


def _pieces(book: Instance, rests: Sequence[Rest], setups: Setups) -> list[Document]:
    """Of one lot. Those that follow each other on a machine share a setup, which so becomes a changeover."""
    lot, last = rests[0].lot, rests[-1]
    if not last.is_begun:
        return [lot.to_dict()]
    # A changeover cannot tell two steps on one machine apart.
    visits = Counter(mode.machine for modes in last.route for mode in modes)
    shared_steps = last.route[rests[-2].skipped - last.skipped :] if rests[1:] else []
    shared = {k: setup for modes in shared_steps for k, _, setup in modes if visits[k] == 1 and setup}
    family = (
        setups.shared(lot.family or lot.name, last.piece.order, shared)
        if rests[1:]
        else lot.family or lot.name
    )
    spare = book.sublot_limit(lot) - sum(len(rest.batches) for rest in rests)
    documents = []
    for rest in rests:
        set_up = book.machines[rest.set_up[0]].name if 0 in rest.set_up else None
        part = {PART: lot.route} if isinstance(lot.route, str) else {}
        own: Document = {
            "name": rest.name,
            "quantity": sum(batch.units for batch in rest.batches),
            "max_sublots": len(rest.batches) + max(spare, 0) * (rest is last and not rest.piece.done),
            "family": None if family == rest.name else family,
            "release": rest.release
            or (lot.release if piece_of(lot).passed or not rest.piece.passed else 0.0),
            # On a line the last piece ends last. Elsewhere any of them may hold the order up.
            "due": lot.due if rest is last or beyond_a_line(book) else None,
            "labels": part
            | own_labels(lot)
            | rest.piece._replace(set_up=set_up, in_hand=tuple(sorted(rest.set_up))).labels(),
        }
        documents.append(lot.to_dict() | own | _steps(book, rest, own["quantity"], shared))
    return documents


def _steps(book: Instance, rest: Rest, quantity: int, shared: Mapping[int, float]) -> Document:
    was, names = piece_of(rest.lot), book.machine_names
    # The lot's own first step may have been cut before.
    units, left = (rest.lot.quantity, rest.lot.quantity - was.done) if not rest.skipped else (1, 1)

    def changed(step: int, mode: Mode) -> Mode:
        machine, time = book.machines[mode.machine], mode.time
        if not step and (rest.piece.done or left < units):
            whole = time * cycles(machine, units) / (cycles(machine, left) if left else 1)
            time = whole * (cycles(machine, quantity - rest.piece.done) if rest.piece.done < quantity else 0)
            time /= cycles(machine, quantity)
        return Mode(mode.machine, time, 0.0 if step in rest.set_up or mode.machine in shared else mode.setup)

    route = [
        [changed(step, mode) for mode in modes if rest.set_up.get(step, mode.machine) == mode.machine]
        for step, modes in enumerate(rest.route)
    ]
    if rest.lot.route is None:
        by_machine = {mode.machine: mode for (mode,) in route}
        setups = [by_machine[k].setup if k in by_machine else 0.0 for k in range(len(names))]
        times = [by_machine[k].time if k in by_machine else None for k in range(len(names))]
        return {"unit_times": times, "setup_times": setups if any(setups) else None}
    steps = []
    for given, old, modes in zip(steps_of(book, rest.lot)[rest.skipped :], rest.route, route, strict=True):
        own = {
            "times": {names[k]: time for k, time, _ in modes},
            "setup": {names[k]: setup for k, _, setup in modes},
        }
        steps.append(given.to_dict() | ({} if modes == old else own))
    return {"route": steps}
