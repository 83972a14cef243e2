"""A study's base plan: its queues, its splits, and a count of what another plan does otherwise."""

import math

from hybrid.replanning.carrying import batches_of, carried, in_sizes
from models.display import counted
from models.instance import Instance, routes_of
from models.plan import Candidate, to_plan
from models.queues import Key, Queued
from models.routes import cycles
from models.splits import equal_split
from sim.exact.simulator import Simulator
from sim.line import line_of


def queues_of(instance: Instance, plan: Candidate) -> tuple[Queued, ...]:
    """Its own, or those that its sequence stands for on this instance."""
    if plan.queues:
        return plan.queues
    own = Simulator(line_of(instance)).operations(plan)
    return tuple(map(Queued, *(part.tolist() for part in (own.lot, own.rank, own.step, own.machine))))


def splittable(instance: Instance) -> list[int]:
    """The lots that a plan is free to split or not."""
    pins = instance.pinned_splits()
    return [j for j, lot in enumerate(instance.lots) if instance.sublot_limit(lot) > 1 and not pins.get(j)]


def split_by_pins(instance: Instance) -> int:
    return sum(len(pin.sublots or ()) > 1 for pin in instance.pinned)


def with_split_count(plan: Candidate, instance: Instance, count: int) -> Candidate:
    """Exactly `count` lots split: first those that the plan splits, and among equals the longest."""
    splits, routes = dict(plan.sequence), list(routes_of(instance))

    def priority(j: int) -> tuple[bool, float]:
        units = instance.lots[j].quantity
        for_one = (
            min(mode.time * (cycles(instance.machines[mode.machine], units) / units) for mode in step)
            for step in routes[j]
        )
        return len(splits[j]) > 1, units * sum(for_one)

    free = sorted(splittable(instance), key=priority, reverse=True)
    chosen = set(free[: count - split_by_pins(instance)])
    named = to_plan(instance, plan)
    batches = dict(zip(splits, batches_of(named).values(), strict=True))
    for lot in free:
        if (lot in chosen) != (len(sizes := splits[lot]) > 1):
            batches[lot] = in_sizes(batches[lot], equal_split(sum(sizes), 2 if lot in chosen else 1))
    return carried(named, instance, batches)


def changes(instance: Instance, before: Candidate, after: Candidate) -> str:
    parts, (old_queues, new_queues) = [], (queues_of(instance, plan) for plan in (before, after))
    if moved := sum(old[0] != new[0] for old, new in zip(before.sequence, after.sequence, strict=True)):
        parts.append(f"{moved} lots moved")
    if resplit := len(set(after.sequence) - set(before.sequence)):
        parts.append(f"{resplit} split otherwise")
    if before.queues or after.queues:
        parts += _queue_changes(instance, old_queues, new_queues)
    if before.policy.intervals != after.policy.intervals:
        parts.append("PM intervals")
    limits = _given_limits(after, new_queues)
    if _given_limits(before, old_queues) != limits:
        parts.append("wear limits")
    wearing = [k for k, machine in enumerate(instance.machines) if machine.failure_threshold]
    # Thresholds decide nothing in a plan that has a limit for every operation that wears a machine.
    if any(entry.machine in wearing and entry[:3] not in limits for entry in new_queues):
        shifts = ((k, before.policy.thresholds[k], after.policy.thresholds[k]) for k in wearing)
        k, old, new = max(shifts, key=lambda shift: abs(shift[1] - shift[2]))
        parts += [f"thresholds (most: {instance.machines[k].name} {old:g} to {new:g})"] * (old != new)
    return "; ".join(parts) or "nothing"


def _queue_changes(instance: Instance, before: tuple[Queued, ...], after: tuple[Queued, ...]) -> list[str]:
    """Among the operations that both plans have. A queue's order is that of those which stay in it."""
    old, new = ({entry[:3]: entry.machine for entry in queues} for queues in (before, after))
    moved = sum(new.get(key, k) != k for key, k in old.items())
    staying = (
        sorted((key for key in own if old.get(key) == new.get(key)), key=own.__getitem__)
        for own in (old, new)
    )
    machines = {old[first] for first, second in zip(*staying, strict=True) if first != second}
    reordered = sum(not instance.machines[k].outside for k in machines)
    counts = ((moved, "operation", "on another machine"), (reordered, "queue", "in another order"))
    return [f"{counted(count, noun)} {change}" for count, noun, change in counts if count]


def _given_limits(plan: Candidate, queues: tuple[Queued, ...]) -> dict[Key, float]:
    by_sublot = {
        (lot, rank, k): math.inf if limit is None else limit
        for lot, k, own in plan.policy.limits
        for rank, limit in enumerate(own)
    }
    given = (
        ((lot, rank, step), by_sublot.get((lot, rank, k)) if limit is None else limit)
        for lot, rank, step, k, limit, _ in queues
    )
    return {key: limit for key, limit in given if limit is not None}


def has_unequal_sublots(plan: Candidate) -> bool:
    return any(sizes != equal_split(sum(sizes), len(sizes)) for _, sizes in plan.sequence)
