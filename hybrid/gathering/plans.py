"""The plan that goes with the files: one of them, or the one in hand."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.editing.draft import Draft
from hybrid.gathering.roles import json_in
from hybrid.gathering.sources import File
from hybrid.inputs.check import checked
from hybrid.inputs.files import instance_for, load_plan
from hybrid.running.clock import Clock, Progress
from hybrid.solving.references import reference_for
from models.errors import InputError, warn
from models.formats.intake import Intake
from models.instance import Instance


def carried_to(book: Instance, draft: Draft | None) -> Draft | None:
    """None, with a warning, where nothing of the plan fits."""
    if draft is None or draft.book is book:
        return draft
    reason = "none of its orders is left."
    if not {lot.name for lot in book.lots}.isdisjoint(lot.name for lot in draft.book.lots):
        try:
            return draft.on(book)
        except InputError as error:
            reason = str(error)
    warn(f"the plan is set aside, as it no longer fits: {reason} Plan again, or undo.")
    return None


def fallen_quantities(book: Instance, draft: Draft | None) -> dict[str, int]:
    """What they were, of the orders that a replan has seen begun and that are smaller in this book."""
    if not (draft and (status := draft.document.get("status"))):
        return {}
    begun = {own["lot"] for own in status.get("progress", ()) if own["done"]}
    was = {lot.name: lot.quantity for lot in draft.book.lots if lot.name in begun}
    return {lot.name: was[lot.name] for lot in book.lots if lot.quantity < was.get(lot.name, 0)}


def with_quantities(book: Instance, quantities: Mapping[str, int]) -> Instance:
    lots = [
        lot.replace(quantity=quantities[lot.name]) if lot.name in quantities else lot for lot in book.lots
    ]
    return book.replace(lots=lots)


def plan_in(
    file: File, path: Path, book: Instance, in_hand: Draft | None, progress: Progress | None
) -> Draft | None:
    """A plan that does not fit leaves its errors with the file."""
    drafts: list[Draft] = []
    result, _ = checked(Intake(), lambda: drafts.append(_drafted(path, book, in_hand, progress)))
    file.errors = [own.message.replace(str(path), file.name) for own in result.errors]
    warnings = [own.replace(str(path), file.name) for own in result.warnings]
    file.warnings = [*file.warnings * (file.role == "result"), *warnings]
    if file.errors and file.role == "plan" and file.is_whole:
        file.errors = [
            "This replan was made for other data. Drop those, or take it as a result with its own plant."
        ]
    if file.role == "plan":
        file.state = "read" if drafts else "new"
    return drafts[0] if drafts else None


def _drafted(path: Path, book: Instance, in_hand: Draft | None, progress: Progress | None) -> Draft:
    document: Mapping[str, Any] = json_in(path) or {}
    if in_hand and "fingerprint" not in document:
        # After a replan, a schedule lists the work that is left.
        with suppress(InputError):
            return in_hand.with_plan(load_plan(document or path, in_hand.planned))
    planned = instance_for(book, document)
    plan = load_plan(document or path, planned)
    if document.get("fingerprint") not in (None, planned.fingerprint()):
        warn("this plan was made for other data than these, so its figures will differ from those saved.")
        document = {}
    reference = reference_for(planned, document, None, Clock(progress=progress))
    own = {"plan": plan.to_dict(), "fingerprint": planned.fingerprint(), "reference": reference.to_dict()}
    return Draft(book, {**document, **own})
