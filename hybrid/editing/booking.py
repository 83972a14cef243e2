"""New orders, and how they get into a draft's book."""

from typing import Any

from hybrid.editing.draft import Draft
from hybrid.replanning.history import history_of
from models.errors import InputError, suggestion
from models.formats.validation import validated
from models.instance import Instance
from models.parts import PART, Lot


def order_of_part(book: Instance, part: str, **values: Any) -> Lot:
    """It has the family of the part's other orders, which decides its changeovers."""
    if part not in (book.routings or {}):
        raise InputError(f"{part!r} has no routing. {suggestion(part, book.routings or {})}")
    family = next((lot.family for lot in book.lots if lot.route == part), None)
    return validated(Lot, {"route": part, "family": family, "labels": {PART: part}} | values)


def order_like(book: Instance, other: str, **values: Any) -> Lot:
    """The same work as another order, without its dates, priority and customer."""
    lots = {lot.name: lot for lot in book.lots}
    if other not in lots:
        raise InputError(f"{other!r} is not an order. {suggestion(other, lots)}")
    lot, work = lots[other], ("route", "unit_times", "setup_times", "max_sublots", "family")
    same = {key: value for key, value in lot.to_dict().items() if key in work}
    if book.changeovers:
        same["family"] = lot.family or lot.name
    if PART in (lot.labels or {}):
        same["labels"] = {PART: (lot.labels or {})[PART]}
    return validated(Lot, same | values)


def with_orders_booked(draft: Draft) -> Draft:
    """A replan's result remembers added and cancelled orders. Here the book takes them over."""
    document = draft.document
    is_the_whole_book = document.get("status") and document["replanned_from"][0] == draft.book.fingerprint()
    if not (is_the_whole_book and (document.get("added") or document.get("cancelled"))):
        return draft
    book = history_of(draft.book, document).book
    origins = [book.fingerprint(), *document["replanned_from"][1:]]
    return Draft(book, document | {"added": [], "cancelled": [], "replanned_from": origins})
