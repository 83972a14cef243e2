"""A plan's queues: by name as users see them, and as one list by index."""

import math
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple

from pydantic import Discriminator, Field, StrictBool, Tag

from models import limits
from models.errors import InputError, suggestion
from models.fields import NUMBER, Amount, Name, Record, SublotCount
from models.instance import Instance, routes_of

BY_RULE: Literal["by rule"] = "by rule"
_MOST_NAMED = 8

# Lot, sublot and step, from 0.
Key = tuple[int, int, int]


class Operation(Record):
    """One step of one sublot, in a machine's queue. Both count from 1."""

    lot: Name
    sublot: SublotCount
    step: Annotated[int, Field(ge=1, le=limits.STEPS), NUMBER]
    wear_limit: Annotated[
        Annotated[Amount | None, Tag("[limit]")] | Annotated[Literal["by rule"], Tag("[rule]")],
        Discriminator(lambda value: "[rule]" if value == BY_RULE else "[limit]"),
    ] = Field(default=BY_RULE, description="PM first, from this wear; null is never")
    locked: StrictBool = Field(default=False, description="A solve that starts from this plan keeps it here")

    def _meant_as_null(self) -> tuple[str, ...]:
        return ("wear_limit",) if self.wear_limit is None else ()


class Queued(NamedTuple):
    """An `Operation` by index. Its `limit` is infinite for never, and None where other rules decide."""

    lot: int
    rank: int
    step: int
    machine: int
    limit: float | None = None
    locked: bool = False


def named_queues(instance: Instance, queues: Sequence[Queued]) -> dict[str, tuple[Operation, ...]]:
    listed: list[list[Operation]] = [[] for _ in instance.machines]
    for lot, rank, step, k, limit, locked in queues:
        own = BY_RULE if limit is None else None if limit == math.inf else limit
        name = instance.lots[lot].name
        listed[k].append(Operation(lot=name, sublot=rank + 1, step=step + 1, wear_limit=own, locked=locked))
    return {name: tuple(own) for name, own in zip(instance.machine_names, listed, strict=True) if own}


def in_one_order(
    instance: Instance, sublots: Mapping[int, int], queues: Mapping[str, Sequence[Operation]]
) -> tuple[Queued, ...]:
    """In an order that respects routes and queues. `sublots` is each lot's count of them."""
    able = [[{mode.machine for mode in step} for step in route] for route in routes_of(instance)]
    entries: dict[Key, Queued] = {}
    for place, entry in _resolved(instance, sublots, able, queues):
        if (first := entries.setdefault(entry[:3], entry)) is not entry:
            where = instance.machine_names[first.machine]
            raise InputError(
                f"{place}: {_named(instance, entry)} is in the queue of {where!r} too. Keep one."
            )
    for lot, count in sublots.items():
        for key in ((lot, rank, step) for rank in range(count) for step in range(len(able[lot]))):
            if key not in entries:
                raise InputError(f"queues: {_named(instance, key)} is missing. List every operation once.")
    waits: TopologicalSorter[Key] = TopologicalSorter()
    for lot, rank, step in entries:
        waits.add((lot, rank, step), *[(lot, rank, step - 1)] * (step > 0))
    pins = {lot: place for place, lot in enumerate(instance.pinned_splits())}
    for first, second in pairwise(entries.values()):
        if first.machine == second.machine and not instance.machines[first.machine].outside:
            waits.add(second[:3], first[:3])
            if pins.get(first.lot, len(pins)) > pins.get(second.lot, len(pins)):
                raise InputError(
                    f"queues.{instance.machine_names[first.machine]}: the instance pins "
                    f"{instance.lots[second.lot].name!r} before {instance.lots[first.lot].name!r}. "
                    "Follow or remove the pin."
                )
    try:
        return tuple(entries[key] for key in waits.static_order())
    except CycleError as error:
        raise InputError(_circle(instance, [entries[key] for key in reversed(error.args[1])])) from None


def _resolved(
    instance: Instance,
    sublots: Mapping[int, int],
    able: Sequence[Sequence[set[int]]],
    queues: Mapping[str, Sequence[Operation]],
) -> Iterator[tuple[str, Queued]]:
    names, index_of = instance.machine_names, {lot.name: j for j, lot in enumerate(instance.lots)}
    for name, queue in queues.items():
        if name not in names:
            raise InputError(f"queues: {name!r} is not a machine. {suggestion(name, names)}")
        k = names.index(name)
        for position, own in enumerate(queue):
            place, j = f"queues.{name}[{position}]", index_of.get(own.lot, -1)
            if j < 0:
                raise InputError(f"{place}.lot: {own.lot!r} is not a lot. {suggestion(own.lot, index_of)}")
            for field, number, count in (
                ("sublot", own.sublot, sublots[j]),
                ("step", own.step, len(able[j])),
            ):
                if number > count:
                    raise InputError(f"{place}.{field}: {own.lot!r} has no {field} {number}, but {count}.")
            if k not in able[j][own.step - 1]:
                others = " or ".join(
                    repr(names[other]) for other in sorted(able[j][own.step - 1])[:_MOST_NAMED]
                )
                raise InputError(
                    f"{place}: {name!r} cannot do step {own.step} of {own.lot!r}. Move it to {others}."
                )
            given = own.wear_limit
            limit = None if isinstance(given, str) else math.inf if given is None else given
            yield place, Queued(j, own.sublot - 1, own.step - 1, k, limit, own.locked)


def _named(instance: Instance, key: Key | Queued) -> str:
    return f"step {key[2] + 1} of sublot {key[1] + 1} of {instance.lots[key[0]].name!r}"


def _circle(instance: Instance, circle: Sequence[Queued]) -> str:
    """Each waits for the next. Of a stretch of one queue, only the ends are named."""
    machines = [entry.machine for entry in circle]
    inner = [
        entry
        for n, entry in enumerate(circle[1:-1], 1)
        if not machines[n - 1] == machines[n] == machines[n + 1]
    ]
    names = [
        f"{_named(instance, own)} on {instance.machine_names[own.machine]}" for own in (circle[0], *inner)
    ]
    shown = [*names[1:_MOST_NAMED], *["others"] * (len(names) > _MOST_NAMED), "the first"]
    return (
        f"queues: they wait for each other in a circle: {names[0]} waits for "
        f"{', which waits for '.join(shown)}. Change the order in one of these queues."
    )
