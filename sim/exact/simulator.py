"""Monte Carlo runs of a plan."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from models.objective import Weights
from models.operations import operations_of
from models.plan import Candidate, Policy
from models.splits import Menu
from sim.draws import State
from sim.exact.batch import BATCH, WEAR, Batch, Log, Totals, Work, new_batch, new_log, work_of
from sim.exact.operation import Scratch, new_scratch, run_operation
from sim.exact.wear import draw_base_wear, scenario_keys
from sim.jit import kernel
from sim.line import Line, wears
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
    splitting: np.ndarray
    inspection: np.ndarray
    preventive: np.ndarray
    overhaul: np.ndarray
    screening: np.ndarray
    rework: np.ndarray
    closing_wear: np.ndarray

    @property
    def cost(self) -> np.ndarray:
        return sum((getattr(self, kind) for kind in COST_KINDS[1:]), self.splitting)

    def objective(self, weights: Weights) -> np.ndarray:
        return weights.objective(self.makespan, self.cost, self.lateness)


COST_KINDS = Outcomes._fields[Outcomes._fields.index("splitting") :]


class _Run(NamedTuple):
    """The arrays are by machine or lot, and scenario. The last two may be empty."""

    batch: Batch
    unspent: np.ndarray
    restart_wear: np.ndarray
    lot_ends: np.ndarray


def _new_run(line: Line, keys: np.ndarray, restart_wear: np.ndarray | None = None, lots: int = 0) -> _Run:
    batch = new_batch(line, keys)
    restart = np.empty((0, 0)) if restart_wear is None else restart_wear.T.copy()
    return _Run(batch, np.empty_like(batch.machines[WEAR]), restart, np.empty((lots, len(keys))))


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


class Simulator:
    """The exact simulator for one line. A scenario depends only on its stream and its number."""

    def __init__(self, line: Line, threads: int = 1) -> None:
        self.line = line
        self.threads = threads
        self.machines = len(line.pm_cost)
        self.wears = wears(line)
        # What a PM leaves of initial wear is random too, and can decide the next PM.
        self.is_random = self.wears or bool((line.initial_wear > 0).any())

    def work(self, candidate: Candidate) -> Work:
        return self.menu_work(Menu(candidate.sequence), candidate.policy)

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
        work, run = (
            self.work(candidate),
            _new_run(self.line, scenario_keys(stream, range(min(scenarios, BATCH)))),
        )
        _run(self.line, work, 0, run, new_scratch(work), new_log(work.operations.size))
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
        """The log in pieces of whole sublots, so that many scenarios of a long plan fit in memory."""
        keys = scenario_keys(stream, scenarios)
        parts = (slice(first, first + BATCH) for first in range(0, len(keys), BATCH))
        runs = [
            (
                _new_run(self.line, keys[part], None if entry_wear is None else entry_wear[part]),
                new_scratch(work),
            )
            for part in parts
        ]
        first, cuts = 0, np.flatnonzero(work.closes) + 1
        while first < cuts[-1]:
            stop = int(cuts[np.searchsorted(cuts, min(first + operations_each, cuts[-1]))])

            def advance(job: tuple[_Run, Scratch], first: int = first, stop: int = stop) -> np.ndarray:
                log = new_log(stop - first, len(job[0].batch.keys))
                _run(self.line, work, first, *job, log)
                return log

            logs, first = in_parallel(advance, runs, threads or self.threads), stop
            yield Log(*(logs[0] if len(logs) == 1 else np.concatenate(logs, axis=-1)).transpose(1, 2, 0))

    def _fill(self, work: Work, stream: State, first: int, totals: np.ndarray, ends: np.ndarray) -> None:
        line, keys = self.line, scenario_keys(stream, range(first, first + totals.shape[1]))

        def fill(part: slice) -> None:
            scratch = new_scratch(work)
            for start in range(part.start, part.stop, BATCH):
                scenarios = slice(start, min(start + BATCH, part.stop))
                wanted = ends[:, scenarios]
                run = _new_run(line, keys[scenarios], lots=len(ends) if wanted.size else 0)
                _run(line, work, 0, run, scratch, new_log(work.operations.size))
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
            "inspection": self.line.inspection_cost * work.operations.size,
        }
        return Outcomes(
            ends, **{name: np.broadcast_to(column, scenarios) for name, column in columns.items()}
        )
