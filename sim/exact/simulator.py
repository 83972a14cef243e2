"""Monte Carlo runs of a plan."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from models.objective import Weights
from models.plan import Candidate
from models.splits import Menu
from sim.draws import State
from sim.exact.shop import BATCH, WEAR, Log, Shop, Totals, new_log, new_shop
from sim.exact.sublot import Scratch, new_scratch, run_sublot
from sim.exact.wear import draw_base_wear, scenario_keys
from sim.jit import kernel
from sim.line import Line, StartState, wears
from sim.policy import Sublots, sublots_of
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


class _Batch(NamedTuple):
    """Scenarios under way. The rest is by machine or lot, and scenario; the last two may be empty."""

    shop: Shop
    base_wear: np.ndarray
    unspent: np.ndarray
    restart_wear: np.ndarray
    lot_ends: np.ndarray


def _new_batch(start: StartState, keys: np.ndarray, restart: bool = False, lots: int = 0) -> _Batch:
    shop = new_shop(start, keys)
    wear = shop.machines[WEAR]
    restart_wear = wear[: len(wear) * restart].copy()
    return _Batch(shop, np.empty_like(wear), np.empty_like(wear), restart_wear, np.empty((lots, len(keys))))


@kernel
def _run(line: Line, sublots: Sublots, first: int, batch: _Batch, scratch: Scratch, log: np.ndarray) -> None:
    """Run as many rows as the log has, from `first` on."""
    shop = batch.shop
    for row in range(first, first + len(log)):
        if sublots.rank[row] == 0:
            for k in range(len(batch.restart_wear)):
                for i in range(len(shop.keys)):
                    shop.machines[WEAR, k, i] = batch.restart_wear[k, i]
        draw_base_wear(line, sublots, row, shop.keys, scratch.draws, batch.unspent, batch.base_wear)
        run_sublot(line, sublots, row, batch.base_wear, shop, scratch, log[row - first])
        if len(batch.lot_ends):
            for i in range(len(shop.keys)):
                batch.lot_ends[sublots.lot[row], i] = scratch.arrival[i]


class Simulator:
    """The exact simulator for one line. A scenario depends only on its stream and its number."""

    def __init__(self, line: Line, threads: int = 1) -> None:
        self.line = line
        self.threads = threads
        self.machines = len(line.pm_cost)
        self.wears = wears(line)
        # What a PM leaves of initial wear is random too, and can decide the next PM.
        self.is_random = self.wears or bool((line.start.wear > 0).any())

    def sublots(self, candidate: Candidate) -> Sublots:
        return sublots_of(self.line, Menu(candidate.sequence), candidate.policy)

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
        tables = {candidate: self.sublots(candidate) for candidate in candidates}
        distinct = scenarios if self.is_random else 1
        totals = {candidate: np.empty((len(Totals._fields) + 1, distinct)) for candidate in tables}
        lots = len(self.line.quantity)
        ends = {
            plan: np.empty((lots, min(distinct, _LOT_ENDS // lots) * (plan == ends_of))) for plan in tables
        }
        operations = max(table.wear_limit.size for table in tables.values())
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
        sublots, keys = self.sublots(candidate), scenario_keys(stream, range(min(scenarios, BATCH)))
        batch = _new_batch(self.line.start, keys)
        _run(
            self.line,
            sublots,
            0,
            batch,
            new_scratch(self.machines),
            new_log(len(sublots.lot), self.machines, 0),
        )
        return batch.shop.machines[WEAR].T

    def log(
        self, sublots: Sublots, stream: State, scenarios: range, entry_wear: np.ndarray | None = None
    ) -> Log:
        """Where `entry_wear` is given, by (scenario, machine), every lot starts from that wear."""
        return next(self.logs(sublots, stream, scenarios, len(sublots.lot), entry_wear, threads=1))

    def logs(
        self,
        sublots: Sublots,
        stream: State,
        scenarios: range,
        rows_each: int,
        entry_wear: np.ndarray | None = None,
        threads: int | None = None,
    ) -> Iterator[Log]:
        """The log a few rows at a time, so that many scenarios of a long plan fit in memory."""
        start, keys, batches = self.line.start, scenario_keys(stream, scenarios), []
        for part in (slice(first, first + BATCH) for first in range(0, len(keys), BATCH)):
            entry = start if entry_wear is None else start._replace(wear=entry_wear[part])
            batches.append(_new_batch(entry, keys[part], restart=entry_wear is not None))
        for first in range(0, len(sublots.lot), rows_each):

            def advance(batch: _Batch, first: int = first) -> np.ndarray:
                log = new_log(min(rows_each, len(sublots.lot) - first), self.machines, len(batch.shop.keys))
                _run(self.line, sublots, first, batch, new_scratch(self.machines), log)
                return log

            logs = in_parallel(advance, batches, threads or self.threads)
            yield Log(*(logs[0] if len(logs) == 1 else np.concatenate(logs, axis=-1)).transpose(1, 3, 0, 2))

    def _fill(
        self, sublots: Sublots, stream: State, first: int, totals: np.ndarray, ends: np.ndarray
    ) -> None:
        keys = scenario_keys(stream, range(first, first + totals.shape[1]))
        no_log = new_log(len(sublots.lot), self.machines, 0)

        def fill(part: slice) -> None:
            scratch = new_scratch(self.machines)
            for start in range(part.start, part.stop, BATCH):
                scenarios = slice(start, min(start + BATCH, part.stop))
                wanted = ends[:, scenarios]
                batch = _new_batch(self.line.start, keys[scenarios], lots=len(ends) if wanted.size else 0)
                _run(self.line, sublots, 0, batch, scratch, no_log)
                if wanted.size:
                    wanted[:] = batch.lot_ends[:, : wanted.shape[1]]
                left = batch.shop.machines[WEAR].T
                closing = closing_charge(left, self.line.failure_threshold, self.line.closing_cost)
                totals[:-1, scenarios], totals[-1, scenarios] = batch.shop.totals, closing.sum(axis=1)

        worth_threads = len(keys) * sublots.wear_limit.size > 20_000
        in_slices(fill, len(keys), self.threads if worth_threads else 1)

    def _outcomes(self, sublots: Sublots, totals: np.ndarray, ends: np.ndarray, scenarios: int) -> Outcomes:
        columns = dict(zip((*Totals._fields, "closing_wear"), totals, strict=True)) | {
            "splitting": self.line.split_cost * np.count_nonzero(sublots.rank),
            "inspection": self.line.inspection_cost * self.line.shop.visits[sublots.lot].sum(),
        }
        return Outcomes(
            ends, **{name: np.broadcast_to(column, scenarios) for name, column in columns.items()}
        )
