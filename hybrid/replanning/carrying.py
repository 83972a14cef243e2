"""A plan carried over to other work: by name, as far as the names still hold."""

import heapq
import math
from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from models.errors import InputError
from models.instance import Instance, overtakes, routes_of
from models.plan import Candidate, Plan, Policy, obeying_pins
from models.queues import BY_RULE, Key, Queued
from models.routes import cycles
from models.splits import equal_split, resized

# A lot's name, and its sublot and step from 0.
NamedKey = tuple[str, int, int]


class Placed(NamedTuple):
    """An operation of the old plan. `turn` rises along its route and along its queue."""

    turn: float
    machine: str
    limit: float | None
    locked: bool


class Batch(NamedTuple):
    """A sublot of the old plan: its operations by step, and its wear limits by machine."""

    units: int
    steps: Mapping[int, Placed] = {}
    limits: Mapping[str, float | None] = {}

    def part(self, units: int, passed: int) -> "Batch":
        """With its steps counted from so many further on."""
        return Batch(units, {step - passed: own for step, own in self.steps.items()}, self.limits)


def batches_of(plan: Plan, turns: Mapping[NamedKey, float] | None = None) -> dict[str, list[Batch]]:
    """By lot, in running order."""
    steps: dict[tuple[str, int], dict[int, Placed]] = {}
    turns = turns or _turns(plan)
    for machine, queue in (plan.queues or {}).items():
        for own in queue:
            given, key = own.wear_limit, (own.lot, own.sublot - 1, own.step - 1)
            limit = None if given == BY_RULE else math.inf if given is None else float(given)
            steps.setdefault(key[:2], {})[key[2]] = Placed(turns[key], machine, limit, own.locked)
    return {
        step.lot: [
            Batch(
                units,
                steps.get((step.lot, rank), {}),
                {machine: own[rank] for machine, own in (step.wear_limits or {}).items()},
            )
            for rank, units in enumerate(step.sublots)
        ]
        for step in plan.sequence
    }


def _turns(plan: Plan) -> dict[NamedKey, float]:
    waits: TopologicalSorter[NamedKey] = TopologicalSorter()
    for queue in (plan.queues or {}).values():
        keys = [(own.lot, own.sublot - 1, own.step - 1) for own in queue]
        for key in keys:
            waits.add(key, (*key[:2], key[2] - 1))
        for first, second in pairwise(keys):
            waits.add(second, first)
    try:
        return {key: turn for turn, key in enumerate(waits.static_order())}
    except CycleError:
        raise InputError("queues: they wait for each other in a circle. Change the order in one.") from None


def carried_over(plan: Plan, instance: Instance) -> Candidate:
    """For an instance that was edited since. Lots that are gone are dropped, and new ones come last."""
    old, index = batches_of(plan), {lot.name: j for j, lot in enumerate(instance.lots)}
    return carried(plan, instance, {index[name]: own for name, own in old.items() if name in index})


def carried(
    plan: Plan,
    instance: Instance,
    batches: Mapping[int, Sequence[Batch]],
    in_hand: Collection[tuple[int, int]] = (),
    first: Sequence[int] = (),
) -> Candidate:
    """`batches` are by lot, in running order.

    The steps that are `in_hand`, as (lot, step), head their queues, and the `first` lots follow, all locked.
    """
    pins = instance.pinned_splits()
    fitted = {
        j: _fitted(instance, j, batches.get(j, ()), pins.get(j))
        for j in dict.fromkeys([*first, *batches, *range(len(instance.lots))])
    }
    splits = tuple((j, tuple(batch.units for batch in own)) for j, own in fitted.items())
    sequence, policy = obeying_pins(instance, splits), _policy(plan, instance, fitted)
    if not (plan.queues or in_hand or first):
        return Candidate(sequence, policy)
    leading = [*pins, *first] if plan.queues else [j for j, _ in sequence]
    queues = _queues(instance, fitted, in_hand, {j: tier for tier, j in enumerate(leading)})
    held = (
        own._replace(locked=own.locked or own.lot in first or (own.lot, own.step) in in_hand)
        for own in queues
    )
    return Candidate(sequence, policy, tuple(held))


def _fitted(instance: Instance, j: int, old: Sequence[Batch], pinned: Sequence[int] | None) -> list[Batch]:
    lot, most = instance.lots[j], instance.sublot_limit(instance.lots[j])
    if not old:
        sizes = pinned or equal_split(lot.quantity, min(1 if overtakes(instance) else 2, most))
        return [Batch(units) for units in sizes]
    sizes = tuple(batch.units for batch in old)
    return in_sizes(old, pinned or resized(sizes, lot.quantity, most))


def in_sizes(old: Sequence[Batch], sizes: Sequence[int]) -> list[Batch]:
    """Where their number changes, each new sublot takes an old one's machines and places, but no limit."""
    if len(old) != len(sizes):
        old = [Batch(0, {n: own._replace(limit=None) for n, own in batch.steps.items()}) for batch in old]
    return [old[rank * len(old) // len(sizes)]._replace(units=units) for rank, units in enumerate(sizes)]


def _policy(plan: Plan, instance: Instance, batches: Mapping[int, Sequence[Batch]]) -> Policy:
    names, given = instance.machine_names, plan.threshold
    risks = given if isinstance(given, dict) else dict.fromkeys(names, given)
    spare, intervals = next(iter(risks.values()), 1.0), plan.pm_interval or {}
    return Policy(
        thresholds=tuple(risks.get(name, spare) for name in names),
        intervals=tuple((k, intervals[name]) for k, name in enumerate(names) if name in intervals),
        limits=tuple(
            (j, k, tuple(batch.limits[name] for batch in own))
            for j, own in batches.items()
            for k, name in enumerate(names if own[0].limits else ())
            if all(name in batch.limits for batch in own)
        ),
    )


def _queues(
    instance: Instance,
    batches: Mapping[int, Sequence[Batch]],
    in_hand: Collection[tuple[int, int]],
    tiers: Mapping[int, int],
) -> list[Queued]:
    """By tier and turn, as far as routes and the work in hand allow. A new step takes the freest machine."""
    routes, machines, place = (
        list(routes_of(instance)),
        instance.machines,
        {j: n for n, j in enumerate(batches)},
    )
    load = instance.working_times(machine.available_from for machine in machines)
    heads = [0] * len(machines)
    for j, step in in_hand:
        heads[routes[j][step][0].machine] += len(batches[j])
    ready: list[tuple[tuple[float, ...], Key]] = []
    blocked: list[list[tuple[tuple[float, ...], Key]]] = [[] for _ in machines]

    def offer(j: int, rank: int, step: int) -> None:
        later = [own.turn for number, own in batches[j][rank].steps.items() if number >= step]
        tier = -1 if (j, step) in in_hand else tiers.get(j, len(tiers))
        turn = (tier, min(later, default=math.inf), place[j], step, rank)
        heapq.heappush(ready, (turn, (j, rank, step)))

    for j, own in batches.items():
        for rank in range(len(own)):
            offer(j, rank, 0)
    queues = []
    while ready:
        _, (j, rank, step) = waiting = heapq.heappop(ready)
        units, old = batches[j][rank].units, batches[j][rank].steps.get(step)
        ends = {k: load[k] + setup + time * cycles(machines[k], units) for k, time, setup in routes[j][step]}
        stays = [k for k in ends if old and machines[k].name == old.machine]
        k = stays[0] if stays else min(ends, key=ends.__getitem__)
        if (j, step) not in in_hand and heads[k]:
            blocked[k].append(waiting)
            continue
        queues.append(
            Queued(j, rank, step, k, old.limit, old.locked) if old and stays else Queued(j, rank, step, k)
        )
        load[k], heads[k] = ends[k], heads[k] - ((j, step) in in_hand)
        while blocked[k] and not heads[k]:
            heapq.heappush(ready, blocked[k].pop())
        if step + 1 < len(routes[j]):
            offer(j, rank, step + 1)
    assert not any(blocked), "the work in hand waits for itself"
    return queues
