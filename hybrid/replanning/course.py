"""The course that the old plan was expected to take, and a place in it as progress by order."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.replanning.carrying import Batch, batches_of
from models.hours import Windows
from models.instance import Instance, has_routes, overtakes
from models.pieces import in_hand, orders_of, piece_of
from models.plan import Plan, to_candidate, to_plan
from models.queues import Queued
from models.status import StepProgress
from sim.exact.simulator import Simulator
from sim.line import line_of
from sim.plant import Plant, windows_until
from sim.streams import Stream
from sim.trace import trace

_SCENARIOS = 200


class InHand(NamedTuple):
    """An operation whose machine is set up for it, with so many pieces to go; perhaps until a known time."""

    op: int
    left: int
    until: float | None = None


def open_time(plant: Plant, k: int, begin: float, end: float) -> float:
    """For how long a machine can run between two times on the clock."""
    if end <= begin or plant.unattended[k]:
        return max(end - begin, 0.0)
    windows = Windows.merged(windows_until(plant.hours, plant.timetable[k], end))
    return float(np.diff(windows.open_until(np.array([begin, end])))[0]) if len(windows.begin) else 0.0


def as_moment(instance: Instance, time: float, beginning: bool = False) -> float | str:
    """A date where there is a calendar, since that outlasts a change of shifts."""
    clock = instance.clock()
    return clock.date_of(time, beginning).isoformat() if clock else time


class Course:
    """Arrays are by operation. `start` and `end` are medians, and `units` those that were still to do."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.candidate = instance, to_candidate(instance, plan)
        self.simulator = Simulator(line_of(instance))
        self.work = self.simulator.work(self.candidate)
        own = self.operations = self.work.operations
        self._pieces = list(map(piece_of, instance.lots))
        self._keys = list(zip(own.lot.tolist(), own.rank.tolist(), own.step.tolist(), strict=True))
        # The order's name, and its own step.
        self._steps = [(self._pieces[j].order, self._pieces[j].passed + step) for j, _, step in self._keys]
        done = np.array([piece.done for piece in self._pieces])[own.lot] * (own.step == 0)
        self.units = np.clip(own.offset + own.units - done, 0, own.units)
        self._log = trace(self.simulator, self.work, Stream.CALIBRATE.key(0), _SCENARIOS)
        self.start, self.end = (np.median(times, axis=0) for times in (self._log.start, self._log.end))

    @cached_property
    def plan(self) -> Plan:
        """With its queues wherever they matter, and without the locks of work that was in hand."""
        queues, released = self.candidate.queues, set(in_hand(self.instance, self.candidate))
        if not queues and (has_routes(self.instance) or overtakes(self.instance)):
            machines = self.operations.machine.tolist()
            queues = tuple(Queued(*key, k) for key, k in zip(self._keys, machines, strict=True))
        queues = tuple(own._replace(locked=False) if n in released else own for n, own in enumerate(queues))
        return to_plan(self.instance, self.candidate._replace(queues=queues))

    def batches(self, time: float) -> dict[str, list[Batch]]:
        """By order, with its own step numbers. Those that should be furthest on by then come first."""
        names, turn = (
            [lot.name for lot in self.instance.lots],
            np.argsort(np.argsort(self.end, kind="stable")),
        )
        turns = {(names[j], rank, step): float(turn[op]) for op, (j, rank, step) in enumerate(self._keys)}
        to_go: dict[tuple[str, int], list[float]] = {}
        for op in np.flatnonzero(self.end > time):
            j, rank, _ = self._keys[op]
            to_go.setdefault((names[j], rank), []).append(self.start[op])
        pieces, ranked = (
            dict(zip(names, self._pieces, strict=True)),
            dict[str, dict[tuple[float, ...], Batch]](),
        )
        for name, batches in batches_of(self.plan, turns).items():
            for rank, batch in enumerate(batches):
                piece, starts = pieces[name], to_go.get((name, rank), [])
                place = (len(starts), min(starts, default=0), piece.ahead, rank)
                ranked.setdefault(piece.order, {})[place] = batch.part(batch.units, -piece.passed)
        return {order: [own[place] for place in sorted(own)] for order, own in ranked.items()}

    def as_planned(self, time: float) -> list[StepProgress]:
        own, plant, left = self.operations, self.simulator.plant, self.units * (self.end > time)
        previous, ahead = self.work.previous, own.ahead()
        has_arrived = np.maximum(np.where(previous < 0, 0, self.end[previous]), own.release) <= time
        is_next = (self.end > time) & ((ahead < 0) | (self.end[ahead] <= time)) & ~plant.outside[own.machine]
        is_set_up = ~own.sets_up
        is_set_up[in_hand(self.instance, self.candidate)] = True
        is_running, running = (self.start < time) & (self.end > time), []
        for op in np.flatnonzero(is_running | (is_next & is_set_up & has_arrived)).tolist():
            k, start, end = own.machine[op], self.start[op], self.end[op]
            if is_running[op] and (plant.unattended[k] or self.instance.machines[k].load > 1):
                running.append(InHand(op, left[op], end))
                continue
            share = open_time(plant, k, start, time) / (open_time(plant, k, start, end) or 1)
            left[op] -= min(int(share * left[op] + 1e-6), max(left[op] - 1, 0))
            running.append(InHand(op, left[op]))
        return self.progress(left, [*running, *self.right_behind([run.op for run in running], has_arrived)])

    def right_behind(self, operations: Iterable[int], may_follow: np.ndarray) -> Iterator[InHand]:
        """The sublots of the same step that the plan has next, which need no setup."""
        own = self.operations
        follows = may_follow & ~own.sets_up & ~self.simulator.plant.outside[own.machine]
        behind = {ahead: op for op, ahead in enumerate(own.ahead().tolist()) if follows[op]}
        for op in operations:
            while op in behind:
                op = behind[op]
                yield InHand(op, self.units[op])

    def progress(self, left: np.ndarray, running: Iterable[InHand]) -> list[StepProgress]:
        """Of every step that the plan has, from the pieces that each operation has left."""
        to_do: Counter[tuple[str, int]] = Counter()
        for step, units in zip(self._steps, left.tolist(), strict=True):
            to_do[step] += units
        runs: dict[tuple[str, int], dict[tuple[int, float | None], np.ndarray]] = {}
        for op, units, until in (run for run in running if run.left):
            own, key = runs.setdefault(self._steps[op], {}), (self.operations.machine[op], until)
            own[key] = own.get(key, 0) + np.array([self.operations.units[op] - units, units])
        return [
            entry
            for name, order in orders_of(self.instance).items()
            for step in range(len(order.steps))
            if (name, step) in to_do
            for entry in self._entries(
                name, step, order.quantity - to_do[name, step], runs.get((name, step), {})
            )
        ]

    def _entries(
        self, name: str, step: int, done: int, runs: Mapping[tuple[int, float | None], np.ndarray]
    ) -> Iterator[StepProgress]:
        """`runs` has the pieces done and left, by machine and end. A lone one counts earlier pieces too."""
        earlier = done - sum(int(finished) for finished, _ in runs.values())
        if not runs or (earlier and len(runs) > 1):
            yield StepProgress(lot=name, step=step + 1, done=earlier)
        for (k, until), counts in runs.items():
            finished = int(counts[0]) if len(runs) > 1 else done
            yield StepProgress(
                lot=name,
                step=step + 1,
                done=finished,
                machine=self.instance.machines[k].name,
                out_of=finished + int(counts[1]),
                until=None if until is None else as_moment(self.instance, until),
            )

    def shares_done(self, done: Mapping[str, Sequence[int]]) -> np.ndarray:
        """Of each operation, by the pieces that its order has done at each step."""
        own, counts = (
            self.operations,
            [sum(done.get(name, ())[step : step + 1]) for name, step in self._steps],
        )
        last = np.array([piece.ahead for piece in self._pieces])[own.lot] + own.offset + own.units
        return 1 - np.clip(last - counts, 0, self.units) / np.maximum(self.units, 1)

    def mean_wear(self, k: int, shares_done: np.ndarray) -> float:
        """After as much running as is done of the machine's queue."""
        queue = np.flatnonzero(self.operations.machine == k)
        times = self.operations.time[queue]
        if (run := times @ shares_done[queue]) <= 0:
            return self.instance.machines[k].initial_wear
        ends = np.cumsum(times)
        n = int(np.searchsorted(ends, min(run, ends[-1]) * (1 - 1e-12)))
        before, after = (
            max(wear[:, queue[n]].mean(), 0) for wear in (self._log.wear_before, self._log.wear_after)
        )
        return float(after - (after - before) * (ends[n] - run) / times[n])

    def last_done(self, k: int, shares_done: np.ndarray) -> str | None:
        """The order that the machine has most likely run last."""
        begun = np.flatnonzero((self.operations.machine == k) & (shares_done > 0))
        return self._steps[begun[-1]][0] if len(begun) else None
