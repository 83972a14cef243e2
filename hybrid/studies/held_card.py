"""Holding a plan's maintenance card while the instance changes under it."""

from collections.abc import Iterable

import numpy as np

from hybrid.wording import some_of
from models.instance import Instance
from models.operations import Operations
from models.plan import Candidate
from sim.exact.simulator import Simulator
from sim.line import line_of
from sim.policy import limits_of, with_limits


def _card(instance: Instance, plan: Candidate) -> tuple[Operations, np.ndarray]:
    """By operation: infinite where the card says "no PM", and NaN for an interval or without wear."""
    line = line_of(instance)
    operations = Simulator(line).operations(plan)
    wear, interval = limits_of(line, operations, plan.policy, plan.queues)
    wear[wear >= line.failure_threshold[operations.machine]] = np.inf
    return operations, np.where(np.isfinite(interval) | ~line.has_wear[operations.machine], np.nan, wear)


def _recounted(base: Candidate, plan: Candidate) -> set[int]:
    before = dict(base.sequence)
    return {lot for lot, sizes in plan.sequence if len(sizes) != len(before[lot])}


def under_card(base_instance: Instance, base: Candidate, instance: Instance, plan: Candidate) -> Candidate:
    """`plan`, which is `base` carried over, under the limits that its rules give on the base instance.

    A lot with another number of sublots has no place on the card. It falls back on the other rules.
    """
    recounted = _recounted(base, plan)
    printed = tuple(
        new if new[0] in recounted else old for old, new in zip(base.sequence, plan.sequence, strict=True)
    )
    operations, card = _card(base_instance, plan._replace(sequence=printed))
    says_the_same = np.array_equal(_card(instance, plan)[1], card, equal_nan=True)
    return plan if says_the_same else with_limits(plan, operations, card)


def caveats(
    base_instance: Instance, base: Candidate, points: Iterable[tuple[Instance, Candidate]]
) -> list[str]:
    """Where card and queues do not carry over cleanly to these instances, and their splits of the plan."""
    operations, card = _card(base_instance, base)
    # "Always", "never" and an interval mean the same for any sublot and any failure threshold.
    is_a_reading = np.isfinite(card) & (card > 0)
    with_readings = set(operations.lot[is_a_reading].tolist())
    with_own = {lot for lot, _, _ in base.policy.limits}
    with_own |= {entry.lot for entry in base.queues if entry.limit is not None}
    recounted: set[int] = set()
    resized: set[int] = set()
    moved: set[int] = set()
    for instance, plan in points:
        recounted |= (others := _recounted(base, plan))
        resized |= {lot for lot, _ in set(plan.sequence) - set(base.sequence)} - others
        moved |= {
            k
            for k, (old, new) in enumerate(zip(base_instance.machines, instance.machines, strict=True))
            if old.failure_threshold != new.failure_threshold and k in operations.machine[is_a_reading]
        }
    lots, notes = [lot.name for lot in base_instance.lots], []
    if base.queues and recounted:
        notes.append(
            f"The queues have no place for another number of sublots of {_listed(lots, recounted)}. Each new "
            "sublot takes the machines and the places of an old one, and merged sublots those of the first."
        )
    if base.queues and resized:
        notes.append(
            f"The sublots of {_listed(lots, resized)} keep their machines and their places in the queues, "
            "whatever their new sizes."
        )
    if recounted := recounted & (with_readings | with_own):
        notes.append(
            f"The number of sublots changes for {_listed(lots, recounted)}, so the printed wear limits "
            "cannot carry over. Those sublots get the plan's PM interval, or else the limits that its "
            "threshold gives on the base instance."
        )
    if resized := resized & with_readings:
        notes.append(
            f"Sublot sizes change for {_listed(lots, resized)}, but the wear limits stay as printed for the "
            "old sizes."
        )
    if moved:
        notes.append(
            f"The failure threshold changes for {_listed(base_instance.machine_names, moved)}. Overhauls "
            "follow it, but the wear limits for PM stay as printed; one at or above it is never reached."
        )
    return notes


def _listed(names: list[str], chosen: set[int]) -> str:
    return some_of([repr(names[index]) for index in sorted(chosen)], 3)
