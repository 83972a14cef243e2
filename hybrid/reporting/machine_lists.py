"""Each machine's list: what it runs, in which order, and where that goes next."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from hybrid.reporting import words
from hybrid.reporting.cards import Card
from hybrid.reporting.orders import ShownOrder, step_columns
from hybrid.reporting.schedule import LABEL, time_columns
from hybrid.results.floor import Floor, Running
from models.instance import Instance
from models.operations import Operations
from models.parts import Machine
from models.pieces import piece_of

_TO_DO = ("units", "setup_time", "pm_chance", "overhaul_chance")


class Job(NamedTuple):
    """`kind` is planned; or running or down, which a replan found so and its plan does not hold.

    `cell` has a schedule's columns, and `part` and `next_machine`. `state` is set for work that has begun.
    `limit` and `interval` are the card's.
    """

    kind: str
    cell: Mapping[str, Any]
    state: str = ""
    op: int = -1
    sublot: str = ""
    pieces: str = ""
    limit: Decimal | None = None
    interval: float | None = None


class MachineList(NamedTuple):
    """A machine that does not wear has no card."""

    machine: Machine
    card: Card | None
    jobs: list[Job]


class MachineLists:
    """`rows` are the schedule's, by operation."""

    def __init__(
        self,
        instance: Instance,
        orders: Mapping[str, ShownOrder],
        operations: Operations,
        rows: Sequence[Mapping[str, Any]],
        floor: Floor | None,
    ) -> None:
        self._instance, self._orders, self._operations, self._rows = instance, orders, operations, rows
        self._floor, self._clock = floor or Floor(time=0), instance.clock()
        self._in_hand = {(own.lot, own.step, own.machine) for own in self._floor.running if own.until is None}
        self._pieces = [piece_of(lot) for lot in instance.lots]
        self._sublots = {rest.lot.name: len(rest.sublots) for own in orders.values() for rest in own.rests}
        self._next = {int(op): row["machine"] for op, row in zip(operations.previous(), rows, strict=True)}

    def in_order(self, listed: Sequence[int], cards: Sequence[Card]) -> list[MachineList]:
        """`listed` gives the operations in the order of the queues, which the cards follow too."""
        queues: list[list[int]] = [[] for _ in self._instance.machines]
        for op in listed:
            queues[self._operations.machine[op]].append(op)
        lists, card_of = [], {card.machine: card for card in cards}
        for machine, queue in zip(self._instance.machines, queues, strict=True):
            first = next((op for op in queue if self._rows[op]["units"]), None)
            jobs = [self._planned(op, op == first) for op in queue]
            if card := card_of.get(machine.name):
                limits = zip(jobs, card.rows, strict=True)
                jobs = [job._replace(limit=row.limit, interval=row.interval) for job, row in limits]
            # A replan may keep a step that all of a sublot's pieces have had, which is nothing to do.
            jobs = [job for job in jobs if any(job.cell[key] for key in _TO_DO)]
            lists.append(MachineList(machine, card, [*self._found_on(machine.name), *jobs]))
        return lists

    def _planned(self, op: int, is_first: bool) -> Job:
        operations, row = self._operations, self._rows[op]
        lot, units = int(operations.lot[op]), int(operations.units[op])
        piece, order = self._pieces[lot], self._orders[row["lot"]]
        count = self._sublots[self._instance.lots[lot].name]
        sublot = f"{row['sublot']}/{count}" if count > 1 else ""
        if piece.ahead or len(order.rests) > 1:
            before = piece.ahead + int(operations.offset[op])
            sublot = f"pieces {before + 1}-{before + units}"
        state = ""
        found = (order.name, piece.passed + operations.step[op] + 1, row["machine"])
        if is_first and (
            found in self._in_hand or (piece.set_up == row["machine"] and not operations.step[op])
        ):
            is_down = any(down.machine == row["machine"] for down in self._floor.down)
            state = "interrupted" if is_down else "under way"
        cell = {**row, "part": order.part, "next_machine": self._next.get(op)}
        return Job("planned", cell, state, op, sublot, words.pieces(row["units"], units))

    def _found_on(self, machine: str) -> Iterator[Job]:
        floor, free = self._floor, self._floor.time
        for running in floor.running:
            if running.machine == machine and running.until is not None:
                order, free = self._orders[running.lot], max(free, running.until)
                cell = {"lot": order.name, "part": order.part, "units": running.pieces, "machine": machine}
                cell |= step_columns(order, running.step) | time_columns(
                    self._clock, "end_p50", running.until
                )
                cell |= {"next_machine": self._after(running)}
                cell |= {LABEL + name: text for name, text in order.labels.items()}
                yield Job("running", cell, "running", pieces=f"{running.pieces:,}")
        for down in floor.down:
            if down.machine == machine:
                cell = {"machine": machine} | time_columns(self._clock, "start_p50", free, beginning=True)
                cell |= time_columns(self._clock, "end_p50", down.until, beginning=True)
                yield Job("down", cell, "down")

    def _after(self, running: Running) -> str | None:
        """Where the order takes its next step: for the pieces that the plan begins there, if any."""
        following: dict[bool, dict[str, None]] = {True: {}, False: {}}
        for lot, step, row in zip(self._operations.lot, self._operations.step, self._rows, strict=True):
            if row["lot"] == running.lot and self._pieces[lot].passed + step == running.step:
                following[not step][row["machine"]] = None
        return ", ".join(following[True] or following[False]) or None
