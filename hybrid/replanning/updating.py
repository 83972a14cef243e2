"""A status joined to the earlier ones: what they said holds until a later one says otherwise."""

from collections.abc import Iterator, Mapping, Sequence

from hybrid.replanning.progress import by_order, time_of
from models.errors import InputError
from models.instance import Instance
from models.pieces import Order
from models.status import MachineStatus, Status, StepProgress


def joined(book: Instance, orders: Mapping[str, Order], earlier: Status | None, status: Status) -> Status:
    if earlier is None:
        return status
    now, machines = time_of(book, "time", status.time), dict(status.machines)
    if now < time_of(book, "time", earlier.time):
        raise InputError(
            f"time: {status.time} is before {earlier.time}, when this plan was made. Give the time of this "
            "status, or the plan that held then."
        )
    for name, old in earlier.machines.items():
        new, back = machines.get(name, MachineStatus()), old.available_from
        is_down = back is not None and time_of(book, "available_from", back) > now
        if is_down and new.available_from is None and name in book.machine_names:
            machines[name] = new.replace(available_from=back)
    kept: dict[object, StepProgress] = {}
    for n, own in enumerate(_still_true(book, orders, earlier, status, now)):
        key = n if own.machine else (own.lot, own.step)
        kept[key] = own.replace(done=own.done + kept[key].done) if key in kept else own
    return Status(time=status.time, progress=(*(status.progress or ()), *kept.values()), machines=machines)


def _still_true(
    book: Instance, orders: Mapping[str, Order], earlier: Status, status: Status, now: float
) -> Iterator[StepProgress]:
    """Work whose end has passed is done. A machine stays set up only if nothing new is said of either."""
    listed = by_order(status)
    taken = {own.machine for own in status.progress or ()} - {
        own.name for own in book.machines if own.outside
    }
    for own in earlier.progress or ():
        order, news = orders.get(own.lot), listed.get(own.lot, [])
        if order is None:
            yield from () if news else [own.replace(machine=None, until=None)]
            continue
        is_over = own.until is not None and (time_of(book, "until", own.until) <= now or own.machine in taken)
        is_away = own.until is not None and not is_over
        later = [new for new in news if new.step >= own.step]
        if own.step > len(order.steps) or any(new.step == own.step or not is_away for new in later):
            continue
        is_able = own.machine in [book.machines[k].name for k in order.machines[own.step - 1]]
        most = min(own.out_of or order.quantity, order.quantity)
        if is_able and not is_over and (is_away or not (news or own.machine in taken)):
            yield own.replace(done=min(own.done, most), out_of=own.out_of and most)
        else:
            yield StepProgress(lot=own.lot, step=own.step, done=most if is_over else min(own.done, most))


def with_earlier_steps(orders: Mapping[str, Order], was: Mapping[str, int], status: Status) -> Status:
    """List the steps that count as complete because a later one is listed, for as many pieces as there `was`.

    Pieces that an order has gained since have not passed them. Those that it has lost are not counted.
    """
    entries: list[StepProgress] = []
    for name, listed in by_order(status).items():
        if name in was and name in orders:
            order, steps = orders[name], {own.step for own in listed}
            listed = (
                _at_most(order.quantity, listed)
                if order.quantity < was[name] and all(own.done <= was[name] for own in listed)
                else listed
            )
            for step in range(1, min(max(steps), len(order.steps))):
                if step not in steps and order.machines[step - 1]:
                    later = (sum(_reached(own) for own in listed if own.step == n) for n in steps if n > step)
                    done = min(max(was[name], *later), order.quantity)
                    entries.append(StepProgress(lot=name, step=step, done=done))
        entries += listed
    return status.replace(progress=entries)


def _reached(own: StepProgress) -> int:
    return own.done if own.until is None else own.out_of or own.done


def _at_most(quantity: int, entries: Sequence[StepProgress]) -> list[StepProgress]:
    """Pieces that are done come before those that a machine still has."""
    room, cut = dict.fromkeys((own.step for own in entries), quantity), []
    for own in entries:
        cut.append(own.replace(done=min(own.done, room[own.step])))
        room[own.step] -= cut[-1].done
    for n, own in enumerate(entries):
        if own.out_of is not None and own.out_of >= own.done:
            left = min(own.out_of - own.done, room[own.step]) if own.machine else 0
            room[own.step] -= left
            cut[n] = (
                cut[n].replace(out_of=cut[n].done + left)
                if left
                else cut[n].replace(out_of=None, machine=None, until=None)
            )
    return cut


def with_busy_machines(status: Status) -> Status:
    """By progress, with a machine's `busy_until` as the `until` of the step that it runs."""
    entries = list(status.progress or ())
    for name, machine in status.machines.items():
        if machine.busy_until is not None:
            places = [n for n, own in enumerate(entries) if own.machine == name]
            if len(places) != 1 or entries[places[0]].until not in (None, machine.busy_until):
                raise InputError(
                    f"machines.{name}.busy_until: it needs one step that is running there. Give that step "
                    "the machine, or say available_from instead."
                )
            entries[places[0]] = entries[places[0]].replace(until=machine.busy_until)
    machines = {name: own.replace(busy_until=None) for name, own in status.machines.items()}
    return Status(time=status.time, progress=tuple(entries), machines=machines)
