"""Monte Carlo runs of a plan."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from models.objective import Weights
from models.operations import Operations, operations_of, places_of
from models.plan import Candidate, Policy
from models.splits import Menu
from sim.dispatch import dispatched
from sim.draws import State
from sim.exact.batch import WEAR, Batch, Log, Totals, Work, log_of, new_batch, new_log, work_of
from sim.exact.events import links_of, new_agenda, time_by_events
from sim.exact.lengths import draw_lengths
from sim.exact.operation import Scratch, new_scratch, run_operation
from sim.exact.wear import draw_base_wear, scenario_keys
from sim.jit import kernel
from sim.line import Line, wears
from sim.plant import Plant, plain_plant
from sim.policy import limits_of
from sim.rules import closing_charge
from sim.threads import in_parallel, in_slices

# Operations per plan and thread between two chances to stop: about a tenth of a second.
_BATCH_OPERATIONS = 1_300_000
# Lots times scenarios whose ends are kept.
_LOT_ENDS = 5_000_000


class Outcomes(NamedTuple):
    """What a plan did, by scenario. `lot_ends` is by (lot, scenario), where asked for, and as many as fit."""

    lot_ends: np.ndarray
    makespan: np.ndarray
    lateness: np.ndarray
    late_lots: np.ndarray
    crew_wait: np.ndarray
    splitting: np.ndarray
    inspection: np.ndarray
    preventive: np.ndarray
    overhaul: np.ndarray
    screening: np.ndarray
    rework: np.ndarray
    closing_wear: np.ndarray
    overtime: np.ndarray

    @property
    def cost(self) -> np.ndarray:
        return sum((getattr(self, kind) for kind in COST_KINDS[1:]), self.splitting)

    def objective(self, weights: Weights) -> np.ndarray:
        return weights.objective(self.makespan, self.cost, self.lateness)


COST_KINDS = Outcomes._fields[Outcomes._fields.index("splitting") :]


class _Run(NamedTuple):
    """The arrays are by machine, lot or operation, and by scenario. Those that are not needed are empty."""

    batch: Batch
    unspent: np.ndarray
    restart_wear: np.ndarray
    lot_ends: np.ndarray
    pauses: np.ndarray


@kernel
def _run(line: Line, work: Work, first: int, run: _Run, scratch: Scratch, log: np.ndarray) -> None:
    """Run as many operations as the log has, from `first` on."""
    operations, batch, span, waiting = work.operations, run.batch, (first, first + len(log)), 0
    for op in range(*span):
        k = operations.machine[op]
        for i in range(run.restart_wear.shape[1] if operations.rank[op] == 0 else 0):
            batch.machines[WEAR, k, i] = run.restart_wear[k, i]
        draw_base_wear(line, operations, op, batch.keys, scratch.draws, run.unspent, scratch.added)
        waiting = run_operation(line, work, op, span, waiting, batch, scratch, log)
        for i in range(len(batch.keys) if len(run.lot_ends) and operations.ends_lot[op] else 0):
            run.lot_ends[operations.lot[op], i] = scratch.arrival[work.slot[op], i]
        for i in range(len(batch.keys) if len(run.pauses) else 0):
            run.pauses[op, i] = scratch.pause[i]


def is_timed_by_events(line: Line, work: Work) -> bool:
    return work.is_queued or line.plant is not None


class _Player:
    """Runs batches of one plan, on one thread. Queues and plants are timed by events, after the wear pass."""

    def __init__(self, line: Line, plant: Plant, work: Work) -> None:
        self._line, self._plant, self._work = line._replace(plant=None), plant, work
        self._scratch, self.by_events = (
            new_scratch(work, work.batch_size),
            is_timed_by_events(line, work),
        )
        if self.by_events:
            self._links = links_of(line, plant, work.operations)
            self._agenda = new_agenda(plant, self._links)

    def new_run(self, keys: np.ndarray, restart_wear: np.ndarray | None = None, lots: int = 0) -> _Run:
        line, work = self._line, self._work
        restart = np.empty((0, 0)) if restart_wear is None else restart_wear.T.copy()
        bridged = not work.is_queued and line.shop.load.max() == 1
        rows = (len(line.free_at) * bridged, lots, work.operations.size * self.by_events)
        unspent, lot_ends, pauses = (np.empty((count, len(keys))) for count in rows)
        return _Run(new_batch(line, keys), unspent, restart, lot_ends, pauses)

    def play(self, run: _Run, span: tuple[int, int] | None = None, logged: bool = False) -> np.ndarray:
        """Returns the log. Timing by events needs the whole plan as its span."""
        operations, keys = self._work.operations, run.batch.keys
        first, stop = span or (0, operations.size)
        log = new_log(stop - first, len(keys) * logged, self.by_events)
        _run(self._line, self._work, first, run, self._scratch, log)
        if self.by_events:
            spans = (run.pauses, np.empty_like(run.pauses))
            draw_lengths(
                self._plant, operations, self._line.shop.draw_key, keys, self._scratch.draws, spans[1]
            )
            time_by_events(self._plant, self._links, self._agenda, spans, run.batch.totals, run.lot_ends, log)
        return log


class Simulator:
    """The exact simulator for one line or plant. A scenario depends only on its stream and its number."""

    def __init__(self, line: Line, threads: int = 1) -> None:
        self.line = line
        self.threads = threads
        self.machines = len(line.pm_cost)
        self.plant = line.plant or plain_plant(self.machines)
        self.wears = wears(line)
        # What a PM leaves of initial wear is random too, and can decide the next PM.
        self.is_random = self.wears or bool((line.initial_wear > 0).any()) or self.plant.is_random

    def operations(self, candidate: Candidate) -> Operations:
        """In the order of its queues, which routes get by dispatching; or else sublot by sublot."""
        line, menu = self.line, Menu(candidate.sequence)
        choices = operations_of(line.shop, menu)
        if candidate.queues:
            return choices.queued(line.shop, places_of(choices, menu, candidate))
        return (
            choices.queued(line.shop, dispatched(line, self.plant, menu, choices))
            if self.plant.has_routes
            else choices
        )

    def work(self, candidate: Candidate) -> Work:
        operations = self.operations(candidate)
        limits = limits_of(self.line, operations, candidate.policy, candidate.queues)
        return work_of(operations, limits, bool(candidate.queues) or self.plant.has_routes)

    def menu_work(self, menu: Menu, policy: Policy) -> Work:
        operations = operations_of(self.line.shop, menu)
        return work_of(operations, limits_of(self.line, operations, policy))

    def run(self, candidate: Candidate, stream: State, scenarios: int) -> Outcomes:
        return self.run_all([candidate], stream, scenarios)[0]

    def run_all(
        self,
        candidates: Sequence[Candidate],
        stream: State,
        scenarios: int,
        stop: Callable[[float], bool] = lambda share_done: False,
        ends_of: Candidate | None = None,
    ) -> list[Outcomes]:
        """Run plans on the same scenarios. If `stop` ends the run early, all have the same number."""
        tables = {candidate: self.work(candidate) for candidate in candidates}
        distinct = scenarios if self.is_random else 1
        totals = {candidate: np.empty((len(Totals._fields) + 1, distinct)) for candidate in tables}
        lots = len(self.line.quantity)
        ends = {
            plan: np.empty((lots, min(distinct, _LOT_ENDS // lots) * (plan == ends_of))) for plan in tables
        }
        operations = max(table.operations.size for table in tables.values())
        # On a long line, dependence and the failures that it spreads make each operation slower.
        operations *= 1 + self.machines // 25
        batch = max(32, _BATCH_OPERATIONS // operations) * self.threads
        done = 0
        while done < distinct:
            for candidate, table in tables.items():
                part = np.s_[:, done : done + batch]
                self._fill(table, stream, done, totals[candidate][part], ends[candidate][part])
            done = min(done + batch, distinct)
            if stop(done / distinct):
                break
        count = done if self.is_random else scenarios
        return [
            self._outcomes(tables[plan], totals[plan][:, :done], ends[plan][:, :done], count)
            for plan in candidates
        ]

    def closing_wear(self, candidate: Candidate, stream: State, scenarios: int) -> np.ndarray:
        """By (scenario, machine), for at most one batch of scenarios."""
        work = self.work(candidate)
        player = _Player(self.line, self.plant, work)
        run = player.new_run(scenario_keys(stream, range(min(scenarios, work.batch_size))))
        player.play(run)
        return run.batch.machines[WEAR].T

    def log(self, work: Work, stream: State, scenarios: range, entry_wear: np.ndarray | None = None) -> Log:
        """Where `entry_wear` is given, by (scenario, machine), every lot starts from that wear."""
        return next(self.logs(work, stream, scenarios, work.operations.size, entry_wear, threads=1))

    def logs(
        self,
        work: Work,
        stream: State,
        scenarios: range,
        operations_each: int,
        entry_wear: np.ndarray | None = None,
        threads: int | None = None,
    ) -> Iterator[Log]:
        """The log in pieces of whole sublots, so that many scenarios of a long line fit in memory.

        What is timed by events comes in one piece.
        """
        keys, size, threads = scenario_keys(stream, scenarios), work.batch_size, threads or self.threads
        players = [_Player(self.line, self.plant, work) for _ in range(min(threads, -(-len(keys) // size)))]
        parts = (slice(first, first + size) for first in range(0, len(keys), size))
        runs = [
            players[0].new_run(keys[part], None if entry_wear is None else entry_wear[part]) for part in parts
        ]
        shares = np.array_split(np.arange(len(runs)), len(players))
        first, cuts = 0, np.flatnonzero(work.closes)[-1 if players[0].by_events else 0 :] + 1
        while first < cuts[-1]:
            span = first, int(cuts[np.searchsorted(cuts, min(first + operations_each, cuts[-1]))])

            def advance(n: int, span: tuple[int, int] = span) -> list[np.ndarray]:
                return [players[n].play(runs[own], span, logged=True) for own in shares[n]]

            logs, first = list(chain(*in_parallel(advance, range(len(players)), threads))), span[1]
            yield log_of(logs[0] if len(logs) == 1 else np.concatenate(logs, axis=-1))

    def _fill(self, work: Work, stream: State, first: int, totals: np.ndarray, ends: np.ndarray) -> None:
        line, keys, size = (
            self.line,
            scenario_keys(stream, range(first, first + totals.shape[1])),
            work.batch_size,
        )

        def fill(part: slice) -> None:
            player = _Player(line, self.plant, work)
            for start in range(part.start, part.stop, size):
                scenarios = slice(start, min(start + size, part.stop))
                wanted = ends[:, scenarios]
                run = player.new_run(keys[scenarios], lots=len(ends) if wanted.size else 0)
                player.play(run)
                if wanted.size:
                    wanted[:] = run.lot_ends[:, : wanted.shape[1]]
                closing = closing_charge(
                    run.batch.machines[WEAR].T, line.failure_threshold, line.closing_cost
                )
                totals[:-1, scenarios], totals[-1, scenarios] = run.batch.totals, closing.sum(axis=1)

        worth_threads = len(keys) * work.operations.size > 20_000
        in_slices(fill, len(keys), self.threads if worth_threads else 1)

    def _outcomes(self, work: Work, totals: np.ndarray, ends: np.ndarray, scenarios: int) -> Outcomes:
        columns = dict(zip((*Totals._fields, "closing_wear"), totals, strict=True)) | {
            "splitting": self.line.split_cost * np.count_nonzero(work.operations.rank[work.previous < 0]),
            "inspection": self.line.inspection_cost * self.line.has_wear[work.operations.machine].sum(),
            "overtime": self.line.overtime_cost,
        }
        return Outcomes(
            ends, **{name: np.broadcast_to(column, scenarios) for name, column in columns.items()}
        )
