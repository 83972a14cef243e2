"""What the questions share: the plan that they are about, and answers that can be applied to it."""

from collections.abc import Sequence
from typing import Any

from cli.board.desk import Change, Desk, Document, Job, State
from cli.board.routes import Arguments
from hybrid.editing.booking import order_like, order_of_part, with_orders_booked
from hybrid.editing.draft import Draft
from hybrid.questions.situation import Situation, situation_of
from hybrid.questions.trials import Inquiry, Side
from models.calendar import Moment
from models.errors import InputError
from models.fields import Name, Quantity
from models.formats.json_files import instance_from
from models.formats.loading import more_lots
from models.instance import Instance
from models.parts import Lot


class Question:
    """About the board's plan, under its locks and its freeze."""

    def __init__(self, desk: Desk, state: State, job: Job | None = None) -> None:
        self.draft, self._basis = with_orders_booked(state.draft), basis_of(state)
        freeze = state.part("freeze", {}).get("until")
        self.inquiry = Inquiry(0, None, desk.effort, None, job.progress if job else None, freeze)
        self.situation: Situation = situation_of(self.draft.book, self.draft.document, self.inquiry)

    def offer(self, label: str, book: Instance, side: Side) -> Document:
        """All that it takes to make that side the board's plan."""
        draft = self.draft.adopting(book, side.instance, side.plan, side.floor)
        return {"basis": self._basis, "label": label, "book": book.to_dict(), "plan": draft.document}


def basis_of(state: State) -> list[str | None]:
    """The parts on which an answer rests."""
    return [state.parts.get(name) for name in ("book", "plan", "freeze")]


def taken(state: State, offer: Any) -> Change:
    if not isinstance(offer, dict) or offer.get("basis") != basis_of(state):
        raise InputError("the board has changed since this answer. Ask again.")
    return Change(offer["label"], Draft(instance_from(offer["book"]), offer["plan"]))


class NewOrder(Arguments):
    """Of a `part`, or `like` another order. One that `is_urgent` has the book's highest priority."""

    name: Name
    quantity: Quantity
    part: Name | None = None
    like: Name | None = None
    due: Moment | None = None
    is_urgent: bool = False


def new_orders(desk: Desk, book: Instance, order: NewOrder | None, file: str | None) -> Sequence[Lot]:
    """The one that is typed, or those of an uploaded table."""
    if file:
        new = more_lots(book, desk.store.file(file), None)
    elif order:
        values = {"name": order.name, "quantity": order.quantity, "due": order.due}
        values |= {"priority": max(lot.priority for lot in book.lots)} if order.is_urgent else {}
        lot = (
            order_of_part(book, order.part, **values)
            if order.part
            else order_like(book, order.like or "", **values)
        )
        new = (lot,)
    else:
        return ()
    for name in {lot.name for lot in new} & {lot.name for lot in book.lots}:
        raise InputError(f"there is an order {name!r} already. Give the new one another number.")
    return new
