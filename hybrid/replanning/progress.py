"""How far each order has got, from a status that is checked against the orders."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from hybrid.wording import some_of
from models.errors import InputError, Problems, suggestion
from models.instance import Instance
from models.pieces import Order, piece_of
from models.splits import equal_split
from models.status import Status, StepProgress


class Run(NamedTuple):
    """A step, from 0, on a machine that has done so many pieces of it, and has so many left."""

    step: int
    machine: int
    done: int
    left: int
    until: float | None = None


class Advance(NamedTuple):
    """Of one order. `done` is by step."""

    done: list[int]
    runs: list[Run]


def time_of(instance: Instance, field: str, moment: float | str) -> float:
    if isinstance(moment, str) and not instance.calendar:
        raise InputError(f"{field}: {moment!r} is a date, but the instance has no calendar. Give a number.")
    return instance.working_times([moment])[0]


def check_machines(instance: Instance, status: Status) -> None:
    names = instance.machine_names
    for name in status.machines:
        if name not in names:
            raise InputError(f"machines: {name!r} is not a machine. {suggestion(name, names)}")


def advances_of(
    book: Instance, orders: Mapping[str, Order], status: Status, gone: Collection[str]
) -> dict[str, Advance]:
    """The orders that are `gone` may be listed, and are passed over."""
    listed = by_order(status)
    problems, advances, now = Problems(), {}, time_of(book, "time", status.time)
    for name in listed:
        if name not in orders and name not in gone:
            problems.add(f"progress: {name!r} is not an order of this plan. {suggestion(name, orders)}")
    for name, order in orders.items():
        with problems.noted():
            advances[name] = _advance(book, name, order, listed.get(name, []), now)
    problems.refuse()
    _check_one_at_a_time(book, advances)
    return advances


def by_order(status: Status) -> dict[str, list[StepProgress]]:
    entries: dict[str, list[StepProgress]] = {}
    for own in status.progress or ():
        entries.setdefault(own.lot, []).append(own)
    return entries


def _called(order: Order, step: int) -> str:
    """As the routing has it, which is how the floor knows it."""
    own = order.steps[step - 1]
    words = " ".join(str(word) for word in (own.number, own.name) if word) if own else ""
    return f" ({words})" * bool(words)


def _advance(book: Instance, name: str, order: Order, entries: Sequence[StepProgress], now: float) -> Advance:
    count, last = len(order.steps), max((own.step for own in entries), default=0)
    if last > count:
        raise InputError(f"progress: {name!r} has no step {last}, but {count}. Count them 1, 2, 3.")
    known = _known(book, order)
    advance = Advance([order.quantity if step < last else known[step] for step in range(count)], [])
    for step in sorted({own.step for own in entries}):
        place = f"progress: step {step} of {name!r}{_called(order, step)}"
        here = [own for own in entries if own.step == step]
        if len({(own.machine, own.until) for own in here}) < len(here):
            raise InputError(f"{place} is listed twice. Give the pieces that are done in all, once.")
        done = sum(own.done for own in here)
        if done > order.quantity:
            raise InputError(f"{place}: {done:,} pieces are done, but the order has {order.quantity:,}.")
        running = [own for own in here if own.machine or own.until is not None]
        runs = _runs(book, place, order, running, order.quantity - done) if order.machines[step - 1] else []
        advance.runs.extend(run for run in runs if run.until is None or run.until > now)
        done += sum(run.left for run in runs if run.until is not None and run.until <= now)
        if done < known[step - 1]:
            # The instance itself holds these as done, with any end that is still to come.
            if not any(own.until is not None for own in here):
                raise InputError(
                    f"{place}: {done:,} pieces are done, but this instance is the work that was left after "
                    f"{known[step - 1]:,}. Count all of the order's, or give the plant's own file."
                )
            done, advance.runs[:] = known[step - 1], [run for run in advance.runs if run.step != step - 1]
        advance.done[step - 1] = done
    for step in range(1, count):
        away = sum(run.left for run in advance.runs if run.step == step and run.until is not None)
        if (reached := advance.done[step] + away) > advance.done[step - 1]:
            raise InputError(
                f"progress: {reached:,} pieces of {name!r} have {'reached' if away else 'finished'} step "
                f"{step + 1}{_called(order, step + 1)}, but only {advance.done[step - 1]:,} have finished "
                f"step {step}{_called(order, step)}. Correct one."
            )
    return advance


def _known(book: Instance, order: Order) -> list[int]:
    """What the instance itself holds as done, by step."""
    known = [order.quantity] * len(order.steps)
    for lot in (book.lots[j] for j in order.lots):
        piece = piece_of(lot)
        for step in range(piece.passed, len(known)):
            known[step] -= piece.units_left(step - piece.passed, 0, lot.quantity)
    return known


def _runs(book: Instance, place: str, order: Order, entries: Sequence[StepProgress], rest: int) -> list[Run]:
    """Machines that do not say how many pieces are theirs share the rest equally."""
    for own in entries:
        if own.out_of is not None and own.out_of < own.done:
            raise InputError(
                f"{place}: {own.done:,} pieces are done out of {own.out_of:,}. Correct one of them."
            )
    names, unsaid = book.machine_names, sum(own.out_of is None for own in entries)
    spare = rest - sum(own.out_of - own.done for own in entries if own.out_of is not None)
    if spare < 0:
        raise InputError(f"{place}: out_of comes to more than the order's {order.quantity:,} pieces.")
    shares, runs = iter(equal_split(spare, unsaid) if unsaid else ()), []
    for own in entries:
        able = [names[k] for k in sorted(order.machines[own.step - 1])]
        machine = own.machine or (None if able[1:] else able[0])
        if machine is None:
            raise InputError(f"{place}: until needs the machine on which the step is running. Name it.")
        if machine not in names:
            raise InputError(f"{place}: {machine!r} is not a machine. {suggestion(machine, names)}")
        left = next(shares) if own.out_of is None else own.out_of - own.done
        if left and machine not in able:
            raise InputError(
                f"{place}: it is for {some_of(able)}, not for {machine!r}. Check the step's number."
            )
        until = None if own.until is None else time_of(book, f"{place}: until", own.until)
        runs += [Run(own.step - 1, names.index(machine), own.done, left, until)] * bool(left)
    return runs


def _check_one_at_a_time(book: Instance, advances: Mapping[str, Advance]) -> None:
    steps: dict[int, dict[tuple[str, int], None]] = {}
    for name, advance in advances.items():
        for run in advance.runs:
            steps.setdefault(run.machine, {})[name, run.step] = None
    for k, own in steps.items():
        if len(own) > 1 and not book.machines[k].outside:
            first, second, *_ = (f"step {step + 1} of {name!r}" for name, step in own)
            raise InputError(
                f"progress: {book.machines[k].name!r} is set up for both {first} and {second}. Name a "
                "machine only at the step that it is on now."
            )
