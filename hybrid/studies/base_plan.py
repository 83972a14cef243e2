"""Carrying a base plan over to a changed instance, and saying how another plan differs from it."""

from itertools import accumulate, pairwise

from models.instance import Instance
from models.plan import Candidate, Split
from models.splits import equal_split


def fitted(plan: Candidate, instance: Instance) -> Candidate:
    """The same order and numbers of sublots, as far as the instance's quantities and limits allow.

    Its wear limits may no longer fit: see `held_card.under_card`.
    """
    pins = instance.pinned_splits()

    def split(j: int, sizes: Split) -> Split:
        return pins.get(j) or resized(
            sizes, instance.lots[j].quantity, instance.sublot_limit(instance.lots[j])
        )

    return plan._replace(sequence=tuple((lot, split(lot, sizes)) for lot, sizes in plan.sequence))


def resized(sizes: Split, quantity: int, most: int) -> Split:
    """The same shape for another quantity, in at most so many sublots."""
    before, count = sum(sizes), min(len(sizes), most)
    cuts = [round(cut * quantity / before) for cut in accumulate(sizes, initial=0)]
    scaled = tuple(high - low for low, high in pairwise(cuts))
    keeps_shape = count == len(sizes) and sizes != equal_split(before, count) and min(scaled) > 0
    return scaled if keeps_shape else equal_split(quantity, count)


def splittable(instance: Instance) -> list[int]:
    """The lots that a plan is free to split or not."""
    pins = instance.pinned_splits()
    return [j for j, lot in enumerate(instance.lots) if instance.sublot_limit(lot) > 1 and not pins.get(j)]


def split_by_pins(instance: Instance) -> int:
    return sum(len(pin.sublots or ()) > 1 for pin in instance.pinned)


def with_split_count(plan: Candidate, instance: Instance, count: int) -> Candidate:
    """Exactly `count` lots split: first those that the plan splits, and among equals the longest."""
    splits = dict(plan.sequence)

    def priority(j: int) -> tuple[bool, float]:
        return len(splits[j]) > 1, instance.lots[j].quantity * sum(filter(None, instance.lots[j].unit_times))

    free = sorted(splittable(instance), key=priority, reverse=True)
    chosen = set(free[: count - split_by_pins(instance)])
    for lot in free:
        if (lot in chosen) != (len(sizes := splits[lot]) > 1):
            splits[lot] = equal_split(sum(sizes), 2 if lot in chosen else 1)
    return plan._replace(sequence=tuple(splits.items()))


def changes(instance: Instance, before: Candidate, after: Candidate) -> str:
    parts = []
    if moved := sum(old[0] != new[0] for old, new in zip(before.sequence, after.sequence, strict=True)):
        parts.append(f"{moved} lots moved")
    if resplit := len(set(after.sequence) - set(before.sequence)):
        parts.append(f"{resplit} split otherwise")
    shifts = zip(instance.machine_names, before.policy.thresholds, after.policy.thresholds, strict=True)
    name, old, new = max(shifts, key=lambda shift: abs(shift[1] - shift[2]))
    if before.policy.intervals != after.policy.intervals:
        parts.append("PM intervals")
    if set(before.policy.limits) != set(after.policy.limits):
        parts.append("wear limits")
    # Thresholds decide nothing in a plan that has a limit for every lot on every machine that it visits.
    limited = sum(instance.lots[j].unit_times[k] is not None for j, k, _ in after.policy.limits)
    if old != new and limited < sum(time is not None for lot in instance.lots for time in lot.unit_times):
        parts.append(f"thresholds (most: {name} {old:g} to {new:g})")
    return "; ".join(parts) or "nothing"


def has_unequal_sublots(plan: Candidate) -> bool:
    return any(sizes != equal_split(sum(sizes), len(sizes)) for _, sizes in plan.sequence)
