"""A planner's edits of a plan. One that cannot be made raises an `InputError` that says why."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import accumulate

from hybrid.editing.draft import Draft
from hybrid.editing.holds import Holds, called
from hybrid.replanning.carrying import batches_of, carried, in_sizes
from hybrid.wording import some_of
from models.display import counted
from models.errors import InputError, suggestion
from models.instance import has_routes, overtakes, routes_of
from models.pieces import orders_of
from models.plan import Candidate, Split, to_plan
from models.queues import Operation, Queued, in_one_order, named_queues
from models.splits import equal_split


class Editor:
    """What starts before `frozen_until`, by its median, stays as it is."""

    def __init__(self, draft: Draft, frozen_until: float | None = None) -> None:
        self._draft, self._instance, self._plan = draft, draft.planned, draft.candidate
        self._holds, self._entries = Holds(draft, frozen_until), list(draft.timed)
        self._index = {lot.name: j for j, lot in enumerate(self._instance.lots)}

    def move(self, operation: Operation, machine: str, before: Operation | None) -> Draft:
        """Ahead of another operation on that machine, or else last. Without overtaking, its order too.

        Its later steps give way to work that would otherwise wait for them.
        """
        instance, entry, names = self._instance, self._entry(operation), self._instance.machine_names
        other = self._entry(before) if before else None
        self._holds.require_free([entry])
        able = [names[mode.machine] for mode in list(routes_of(instance))[entry.lot][entry.step]]
        if machine not in able:
            raise InputError(f"{machine} cannot do {called(instance, entry)}, which is for {some_of(able)}.")
        k = names.index(machine)
        if other and (other.machine != k or other == entry):
            raise InputError(f"{called(instance, other)} is no other work on {machine}.")
        moved = entry._replace(machine=k, limit=entry.limit if k == entry.machine else None)
        if not overtakes(instance):
            entries = [moved if own == entry else own for own in self._entries]
            stays = (
                other.lot == entry.lot
                if other
                else k != entry.machine and all(own.machine != k for own in self._entries)
            )
            return self._in_turn(
                self._plan.sequence if stays else self._ahead([entry.lot], other and [other.lot]), entries
            )
        entries = [own for own in self._entries if own != entry]
        entries.insert(entries.index(other) if other else len(entries), moved)
        entries = self._with_later_steps_behind(entries, entry, moved)
        counts = {j: len(sizes) for j, sizes in self._plan.sequence}
        try:
            queues = in_one_order(instance, counts, named_queues(instance, entries))
        except InputError as error:
            reason = re.sub(r"^queues.*?: (they|the instance)", r"\1", str(error))
            is_circle = reason.startswith("they")
            advice = reason.replace("they wait", "then the machines would wait").rpartition(" Change the")[0]
            raise InputError(f"{advice} Move the whole order instead." if is_circle else reason) from None
        return self._checked(self._plan._replace(queues=queues))

    def _with_later_steps_behind(self, entries: list[Queued], entry: Queued, moved: Queued) -> list[Queued]:
        """By the times as they were. A step that is locked or held stays, and so do those after it."""
        spans = self._draft.spans | {moved: self._draft.spans[entry]}
        start, end = spans[moved]
        ahead = [own for own in entries[: entries.index(moved)] if own.machine == moved.machine]
        ready = max(end, (spans[ahead[-1]][1] if ahead else 0.0) + end - start)
        later = [own for own in self._entries if own[:2] == entry[:2] and own.step > entry.step]
        for own in later if ready > end else ():
            start, end = spans[own]
            if start >= ready or own.locked or own in self._holds.held or own.lot in self._holds.pinned:
                break
            entries.remove(own)
            passed = [
                n
                for n, other in enumerate(entries, 1)
                if other.machine == own.machine
                and (other.step < own.step if other[:2] == own[:2] else spans[other][0] < ready)
            ]
            first = next((n for n, other in enumerate(entries) if other.machine == own.machine), 0)
            entries.insert(max(passed, default=first), own)
            ready += end - start
        return entries

    def advice(self, operation: Operation, before: Operation | None) -> str | None:
        """Where a move puts a step ahead of work that would start before its own pieces are on their way."""
        entry, starts = self._entry(operation), self._draft.timed
        earlier = [own for own in starts if own[:3] == (entry.lot, entry.rank, entry.step - 1)]
        if (
            not (before and earlier and overtakes(self._instance))
            or starts[earlier[0]] <= starts[other := self._entry(before)]
        ):
            return None
        machine, step = self._instance.machines[other.machine].name, called(self._instance, earlier[0])
        return (
            f"{machine} then stands idle until {step} is done. Moving the whole order takes that step along."
        )

    def move_order(self, order: str, before: str | None) -> Draft:
        """Ahead of another order wherever they can meet, or else behind all. Work that is held stays."""
        lots, others = self._lots(order), None if before is None else self._lots(before)
        if order == before:
            raise InputError(f"{order} cannot go ahead of itself.")
        if not overtakes(self._instance):
            return self._in_turn(self._ahead(lots, others), self._entries)
        free = [own for own in self._entries if own.lot in lots and own not in self._holds.held]
        self._holds.require_free(free or [own for own in self._entries if own.lot in lots])
        keys: dict[Queued, float] = {own: n for n, own in enumerate(self._entries)}
        for j, rank in dict.fromkeys(own[:2] for own in free):
            steps = [own for own in free if own[:2] == (j, rank)]
            keys |= zip(steps, self._places(steps, others), strict=True)
        queues = tuple(sorted(keys, key=lambda own: (keys[own], own.step)))
        return self._checked(Candidate(self._ahead(lots, others), self._plan.policy, queues))

    def _places(self, steps: Sequence[Queued], others: Sequence[int] | None) -> list[float]:
        """Of one sublot's steps, among the others' numbers. One that meets none moves as the others do."""
        entries, route = self._entries, list(routes_of(self._instance))[steps[0].lot]
        if others is None:
            return [math.inf] * len(steps)
        theirs, own = (
            [n for n, one in enumerate(entries) if one.lot in others],
            list(map(entries.index, steps)),
        )
        meetings = [
            next(
                (n for n in theirs if any(mode.machine == entries[n].machine for mode in route[step.step])),
                None,
            )
            for step in steps
        ]
        shift = next(
            (there - here for here, there in zip(own, meetings, strict=True) if there is not None),
            theirs[0] - own[0],
        )
        wanted = [
            (here + shift if there is None else there) - 0.5
            for here, there in zip(own, meetings, strict=True)
        ]
        held = [
            (n, one)
            for n, one in enumerate(entries)
            if one in self._holds.held or one.lot in self._holds.pinned
        ]
        least = [
            max(
                (
                    n + 0.5
                    for n, one in held
                    if one.lot != step.lot or one not in steps
                    if one.machine == step.machine or one[:2] == step[:2]
                ),
                default=-1.0,
            )
            for step in steps
        ]
        wanted = list(accumulate(reversed(wanted), min))[::-1]
        return list(accumulate(map(max, wanted, least), max))

    def split(self, lot: str, count: int) -> Draft:
        instance, j = self._instance, self._lot(lot)
        most, quantity = instance.sublot_limit(instance.lots[j]), instance.lots[j].quantity
        if not 1 <= count <= most:
            fix = " Raise its max_sublots under Data." * (most < min(count, quantity))
            raise InputError(f"{lot} may have {counted(most, 'sublot')} at most.{fix}")
        if instance.pinned_splits().get(j):
            raise InputError(f"{lot} is pinned in its sublots, or has begun.")
        self._holds.require_free(own for own in self._entries if own.lot == j)
        old = to_plan(instance, self._plan._replace(queues=tuple(self._entries)))
        turns = {
            (instance.lots[own.lot].name, own.rank, own.step): float(n) for n, own in enumerate(self._entries)
        }
        batches = {self._index[name]: own for name, own in batches_of(old, turns).items()}
        batches[j] = in_sizes(batches[j], equal_split(quantity, count))
        plan = carried(old, instance, batches)
        if not overtakes(instance):
            return self._in_turn(plan.sequence, plan.queues, plan)
        return self._checked(plan)

    def lock(self, lot: str, sublot: int | None, step: int | None, locked: bool) -> Draft:
        """One operation; or without `sublot` and `step`, all of its order."""
        if sublot is None or step is None:
            lots = next(own.lots for own in orders_of(self._instance).values() if self._lot(lot) in own.lots)
            chosen = {own for own in self._entries if own.lot in lots} - self._holds.running
        else:
            chosen = {self._entry(Operation(lot=lot, sublot=sublot, step=step))}
            self._holds.require_not_running(chosen)
        queues = tuple(own._replace(locked=locked) if own in chosen else own for own in self._entries)
        return self._draft.with_candidate(self._plan._replace(queues=self._if_needed(queues)))

    def _lot(self, name: str) -> int:
        if name not in self._index:
            raise InputError(f"{name!r} is not in this plan. {suggestion(name, self._index)}")
        return self._index[name]

    def _lots(self, order: str) -> list[int]:
        orders = orders_of(self._instance)
        return orders[order].lots if order in orders else [self._lot(order)]

    def _entry(self, operation: Operation) -> Queued:
        key = (self._lot(operation.lot), operation.sublot - 1, operation.step - 1)
        if not (found := [own for own in self._entries if own[:3] == key]):
            raise InputError(f"{operation.lot} has no step {operation.step} of a sublot {operation.sublot}.")
        return found[0]

    def _ahead(self, lots: Sequence[int], others: Sequence[int] | None) -> tuple[tuple[int, Split], ...]:
        """The sequence, in which pinned lots stay first."""
        pinned, sequence = self._holds.pinned, self._plan.sequence
        own = [step for step in sequence if step[0] in lots and step[0] not in pinned]
        rest = [step for step in sequence if step not in own]
        place = next((n for n, (j, _) in enumerate(rest) if others and j in others), len(rest))
        if not own or place < len(pinned):
            name = self._instance.lots[rest[place][0] if own else lots[0]].name
            raise InputError(
                f"{name} is pinned or has begun, so it keeps its place in the one order of all machines."
            )
        return (*rest[:place], *own, *rest[place:])

    def _in_turn(
        self,
        sequence: tuple[tuple[int, Split], ...],
        entries: Iterable[Queued],
        plan: Candidate | None = None,
    ) -> Draft:
        """With every queue in the order of the sequence."""
        place = {j: n for n, (j, _) in enumerate(sequence)}
        queues = tuple(sorted(entries, key=lambda own: (place[own.lot], own.step, own.rank)))
        self._holds.check(queues)
        return self._draft.with_candidate(
            Candidate(sequence, (plan or self._plan).policy, self._if_needed(queues))
        )

    def _if_needed(self, queues: tuple[Queued, ...]) -> tuple[Queued, ...]:
        """A line that follows its sequence has none, so that any program can read its plan."""
        instance, place = self._instance, {j: n for n, (j, _) in enumerate(self._plan.sequence)}
        if (
            overtakes(instance)
            or has_routes(instance)
            or any(own.locked or own.limit is not None for own in queues)
        ):
            return queues
        was = sorted(self._plan.queues, key=lambda own: own.machine)
        return () if was == sorted(was, key=lambda own: (own.machine, place[own.lot], own.rank)) else queues

    def _checked(self, plan: Candidate) -> Draft:
        self._holds.check(plan.queues)
        return self._draft.with_candidate(plan)
