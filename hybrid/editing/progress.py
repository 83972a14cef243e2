"""The status that a plan expects, with the few differences that a planner has typed."""

from collections.abc import Iterator, Mapping, Sequence

from hybrid.replanning.progress import by_order, time_of
from models.errors import InputError, suggestion
from models.instance import Instance
from models.pieces import Order, orders_of
from models.status import MachineStatus, Status, StepProgress

# An order's entries, by its step from 1.
Steps = dict[int, list[StepProgress]]


def steps_in(status: Status) -> dict[str, Steps]:
    found: dict[str, Steps] = {}
    for name, entries in by_order(status).items():
        for own in entries:
            found.setdefault(name, {}).setdefault(own.step, []).append(own)
    return found


def done_in(entries: Sequence[StepProgress]) -> int:
    return sum(own.done for own in entries)


def with_machines(status: Status, typed: Mapping[str, MachineStatus]) -> Status:
    machines = dict(status.machines)
    for name, own in typed.items():
        machines[name] = machines.get(name, MachineStatus()).replace(**own.to_dict())
    return status.replace(machines=machines)


def corrected(book: Instance, expected: Status, typed: Sequence[StepProgress]) -> Status:
    """What is typed holds, and what was only expected gives way to it, and to a machine that is down."""
    orders, steps = orders_of(book), steps_in(expected)
    taken = {own.machine for own in typed} - {own.name for own in book.machines if own.outside}
    back = {
        name: time_of(book, "available_from", own.available_from)
        for name, own in expected.machines.items()
        if own.available_from is not None
    }

    def still(own: StepProgress) -> StepProgress:
        if own.machine and own.machine in taken:
            return _idle(own)
        is_cut = own.until is not None and time_of(book, "until", own.until) < back.get(own.machine or "", 0)
        return own.replace(until=None) if is_cut else own

    for own in typed:
        if own.step not in steps.get(own.lot, ()):
            raise InputError(f"the plan has no step {own.step} of {own.lot!r}. {suggestion(own.lot, steps)}")
    entries: list[StepProgress] = []
    for name, planned in steps.items():
        mine = {own.step: own for own in typed if own.lot == name}
        left = {step: _joined(list(map(still, listed))) for step, listed in planned.items()}
        left |= {step: [_typed(orders[name], own, planned[step])] for step, own in mine.items()}
        entries += _in_step(orders[name], left, mine)
    return expected.replace(progress=entries)


def _idle(own: StepProgress) -> StepProgress:
    return StepProgress(lot=own.lot, step=own.step, done=own.done)


def _joined(entries: Sequence[StepProgress]) -> list[StepProgress]:
    """A status lists a step once for each machine and end."""
    found: dict[object, StepProgress] = {}
    for own in entries:
        if other := found.get(key := (own.machine, own.until)):
            most = own.out_of and other.out_of and own.out_of + other.out_of
            own = own.replace(done=own.done + other.done, out_of=most)
        found[key] = own
    return list(found.values())


def _typed(order: Order, own: StepProgress, expected: Sequence[StepProgress]) -> StepProgress:
    """A machine that was expected there still stops where the plan has it stop."""
    if not own.machine or own.done >= order.quantity:
        return _idle(own)
    most = expected[0].out_of if [other.machine for other in expected] == [own.machine] else None
    return own.replace(out_of=most if most and most > own.done else None)


def _reached(order: Order, entries: Sequence[StepProgress]) -> int:
    return sum(own.done if own.until is None else own.out_of or order.quantity for own in entries)


def _in_step(order: Order, steps: Steps, typed: Mapping[int, StepProgress]) -> Iterator[StepProgress]:
    """Earlier steps have done at least what a typed one has. A later one that cannot be so has not begun."""
    for step, entries in steps.items():
        needed = max((_reached(order, steps[later]) for later in typed if later > step), default=0)
        if step not in typed and done_in(entries) < needed:
            raised = entries[0].replace(done=min(needed, order.quantity), until=None)
            steps[step] = [_typed(order, raised, entries)]
    for step, entries in steps.items():
        if step not in typed and step - 1 in steps and any(earlier < step for earlier in typed):
            there, done = done_in(steps[step - 1]), done_in(entries)
            needed = max((_reached(order, steps[later]) for later in typed if later > step), default=0)
            if sum(own.out_of or own.done for own in entries) > there:
                steps[step] = [_idle(entries[0]).replace(done=done if done <= there else needed)]
        yield from steps[step]
