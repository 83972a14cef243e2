"""What a status by progress leaves open, and which way it was taken."""

from collections.abc import Iterator, Mapping

from hybrid.replanning.progress import Advance, by_order, time_of
from hybrid.results.floor import Floor
from hybrid.wording import number, some_of
from models.errors import InputError
from models.instance import Instance
from models.pieces import Order
from models.status import Status

# A reading of so many failure thresholds is more likely in another unit.
_DOUBTFUL_WEAR = 3


def check_breakdowns(book: Instance, floor: Floor) -> None:
    """A template has the end of an oven's run filled in, which a breakdown makes untrue."""
    back = {own.machine: own.until for own in floor.down}
    outside = {machine.name for machine in book.machines if machine.outside}
    for run in floor.running:
        if run.until is not None and run.until < back.get(run.machine, 0) and run.machine not in outside:
            raise InputError(
                f"{run.machine} is down, so it cannot finish step {run.step} of {run.lot!r} before it is "
                "back. List that step with a later until, or with none to run it again. A stop that begins "
                "after this run goes in the plant's downtime."
            )


def status_notes(book: Instance, orders: Mapping[str, Order], status: Status) -> Iterator[str]:
    """Of the status as it was given."""
    now = time_of(book, "time", status.time)
    if isinstance(status.time, str) and "T" not in status.time and now > 0:
        yield f"The status has no time of day, so it is for the beginning of {status.time}."
    # An export that leaves out an order's first step would otherwise complete it in silence.
    if unlisted := [
        name
        for name, listed in by_order(status).items()
        if name in orders
        and not any(own.done or own.machine for own in listed)
        and any(orders[name].machines[: min(own.step for own in listed) - 1])
    ]:
        yield (
            f"Of {some_of(unlisted)} only steps with nothing done are listed. Those before them count as "
            "complete."
        )
    if over := [
        f"step {own.step} of {own.lot}"
        for own in status.progress or ()
        if own.lot in orders
        and own.until is not None
        and own.done < (own.out_of or orders[own.lot].quantity)
        and time_of(book, "until", own.until) < now
    ]:
        yield f"The until of {some_of(over)} has passed, so those pieces count as done."
    for machine in book.machines:
        wear = status.machines[machine.name].wear if machine.name in status.machines else None
        if wear and machine.failure_threshold and wear >= _DOUBTFUL_WEAR * machine.failure_threshold:
            yield (
                f"{machine.name} reads {number(wear)}, but fails at {number(machine.failure_threshold)}. It "
                "is overhauled first. Check the reading's unit."
            )


def quantity_notes(
    orders: Mapping[str, Order], was: Mapping[str, int], advances: Mapping[str, Advance]
) -> Iterator[str]:
    """`was` has the quantities that were planned."""
    begun = [name for name, own in advances.items() if name in was and any(own.done)]
    if grown := [name for name in begun if orders[name].quantity > was[name]]:
        yield (
            f"The pieces that were added to {some_of(grown)} have passed only the steps at which the status "
            "counts them."
        )
    if cut := [name for name in begun if orders[name].quantity < was[name]]:
        yield (
            f"The quantity of {some_of(cut)} has fallen, and the pieces done count towards the new one. If "
            "it fell because pieces were delivered, the plan is wrong: give the whole quantity again, or "
            "leave those pieces out of the status too."
        )


def unfinished_run_notes(book: Instance, advances: Mapping[str, Advance]) -> Iterator[str]:
    """Pieces that wait behind a run with an end have not begun."""
    if again := [
        f"{name} on {machine.name}"
        for name, advance in advances.items()
        for run in advance.runs
        if (machine := book.machines[run.machine]).load > 1 or machine.outside
        if all(own.until is None for own in advance.runs if own[:2] == run[:2])
    ]:
        yield f"The status gives no end (until) for {some_of(again)}, so that run begins again."
