"""What a replan starts from: the plant as it is now, the plan that was followed, and the earlier replans."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from hybrid.inputs.files import PlanSource, load_plan, saved_result
from hybrid.replanning.carrying import carried_over
from hybrid.results.records import PlanResult, instance_of
from models.errors import InputError
from models.family_patterns import spell_out_patterns
from models.formats.json_files import instance_from, plan_from
from models.formats.validation import validated
from models.instance import Instance
from models.parts import Lot
from models.pieces import is_begun, is_rest_of, orders_of, piece_of
from models.plan import Plan, to_plan
from models.status import Status


class History(NamedTuple):
    """`plan` is for `planned`. `book` has the orders as they stand now, and progress counts against them.

    `before` has the orders of the given plan, with their last lots where those are known. `status` is all
    that the earlier replans were told, and `is_whole` false where some of that is lost.
    """

    book: Instance
    planned: Instance
    plan: Plan
    before: Mapping[str, Lot | None]
    origins: tuple[str, ...]
    is_whole: bool = True
    status: Status | None = None
    added: tuple[Lot, ...] = ()
    cancelled: tuple[str, ...] = ()
    # Whether the book differs from what was planned by more than the earlier replans did.
    is_edited: bool = False

    @property
    def quantities(self) -> dict[str, int]:
        """Of the orders when they were planned."""
        known = {name: piece_of(lot).ahead + lot.quantity for name, lot in self.before.items() if lot}
        return {name: order.quantity for name, order in orders_of(self.planned).items()} | known


# What a replan's result holds for the commands that follow it.
MEMORY = ("remaining", "replanned_from", "floor", "status", "added", "cancelled")


def memory_for(result: object, document: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that a result keeps of the replan whose work it plans or scores again."""
    is_same_work = isinstance(result, PlanResult) and document.get("fingerprint") == result.fingerprint
    return {key: document[key] for key in MEMORY if is_same_work and key in document}


def history_of(given: Instance, source: PlanSource) -> History:
    document, own = saved_result(source), given.fingerprint()
    if not isinstance(document.get("remaining"), Mapping):
        is_whole = not any(map(is_begun, given.lots))
        solved = instance_of(source) if isinstance(source, PlanResult) else None
        if is_whole and solved and any(map(is_begun, solved.lots)):
            raise InputError(
                "this plan is for the work that a replan left, and does not say what was done before. Give "
                "that replan's result as the plan, or its remaining as the instance."
            )
        return History(given, given, *_plan_for(given, source, document), (own,), is_whole)
    planned = instance_from(document)
    status = validated(Status, document["status"]) if document.get("status") else None
    added = tuple(validated(Lot, lot) for lot in document.get("added", ()))
    origins, cancelled = tuple(document.get("replanned_from", ())), tuple(document.get("cancelled", ()))
    is_rest = own not in origins[:1] and is_rest_of(given, planned)
    if is_rest or status is None:
        if own not in origins and not is_rest:
            raise InputError(
                "the instance has changed since this replan, whose result does not say how far each order "
                "had got. Save the work that it left, with hybrid convert RESULT -o rest.xlsx, and edit that."
            )
        rest = planned if own in origins else given
        plan, before = _plan_for(rest, source, document)
        return History(
            rest, rest, plan, before, (*origins, rest.fingerprint()), bool(status), status, added, cancelled
        )
    names = {lot.name for lot in given.lots}
    lots = [*given.lots, *(lot for lot in added if lot.name not in names)]
    book = with_lots(given, [lot for lot in lots if lot.name not in cancelled] or lots)
    plan, before = load_plan(source, planned), {piece_of(lot).order: lot for lot in planned.lots}
    is_edited = own not in origins
    origins = (*((own,) if is_edited else origins), planned.fingerprint())
    return History(book, planned, plan, before, origins, True, status, added, cancelled, is_edited)


def with_lots(instance: Instance, lots: Sequence[Lot]) -> Instance:
    names = {lot.name for lot in lots}
    pins = [pin for pin in instance.pinned if pin.lot in names]
    if tuple(lots) == instance.lots:
        return instance
    document = instance.to_dict() | {"lots": [lot.to_dict() for lot in lots], "pinned": pins}
    spell_out_patterns(document)
    return instance_from(document)


def with_gone_orders(history: History) -> Instance:
    """The book, and the orders that have left it since the plan: a status may show that those are done."""
    book, names = history.book, {piece_of(lot).order for lot in history.book.lots}
    gone = [lot for lot in history.planned.lots if piece_of(lot).order not in names]
    # Their routings or machines may have gone with them.
    with suppress(InputError):
        book = with_lots(book, [*book.lots, *gone])
    return book


def _plan_for(
    given: Instance, source: PlanSource, document: Mapping[str, Any]
) -> tuple[Plan, dict[str, Lot | None]]:
    """A result on another version of the instance is carried over. Any other plan must fit."""
    orders = {lot.name: piece_of(lot).order for lot in given.lots}
    try:
        plan = old = load_plan(source, given)
    except InputError:
        if document.get("fingerprint") in (None, given.fingerprint()):
            raise
        old = plan_from(document)
        if not any(step.lot in orders for step in old.sequence):
            raise
        plan = to_plan(given, carried_over(old, given))
    before: dict[str, Lot | None] = dict.fromkeys(orders.get(step.lot, step.lot) for step in old.sequence)
    # Of a lot's earlier self, a plan tells only the quantity.
    sizes = {step.lot: sum(step.sublots) for step in old.sequence}
    for lot in given.lots:
        if sizes.get(lot.name, lot.quantity) != lot.quantity and not is_begun(lot):
            before[lot.name] = lot.model_copy(update={"quantity": sizes[lot.name]})
    return plan, before
