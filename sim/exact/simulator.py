"""Monte Carlo runs of a plan."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from models.objective import Weights
from models.plan import Candidate
from models.splits import Menu
from sim.draws import State
from sim.exact.sublot import BATCH, LOG_FIELDS, Scratch, Shop, new_scratch, run_sublot
from sim.exact.wear import draw_base_wear, luck_of
from sim.jit import kernel
from sim.line import Line, Sublots, sublots_of
from sim.threads import in_slices

# Operations per plan and thread between two chances to stop: about a tenth of a second.
_BATCH_OPERATIONS = 1_300_000


class Outcomes(NamedTuple):
    """What a plan did, by scenario."""

    makespan: np.ndarray
    splitting: np.ndarray
    inspection: np.ndarray
    preventive: np.ndarray
    overhaul: np.ndarray
    screening: np.ndarray
    rework: np.ndarray

    @property
    def cost(self) -> np.ndarray:
        return (
            self.splitting + self.inspection + self.preventive + self.overhaul + self.screening + self.rework
        )

    def objective(self, weights: Weights) -> np.ndarray:
        return weights.objective(self.makespan, self.cost)


@kernel
def _run(
    line: Line,
    sublots: Sublots,
    shop: Shop,
    scratch: Scratch,
    spare: np.ndarray,
    restart: bool,
    log: np.ndarray,
) -> None:
    """With `restart`, every lot begins from the wear that the shop has now."""
    base_wear, unspent, entry_wear = spare[0], spare[1], spare[2]
    for row in range(len(sublots.lot)):
        if restart and sublots.rank[row] == 0:
            source, target = (shop.wear, entry_wear) if row == 0 else (entry_wear, shop.wear)
            for k in range(len(source)):
                for i in range(len(shop.luck)):
                    target[k, i] = source[k, i]
        draw_base_wear(line, sublots, row, shop.luck, scratch.draws, unspent, base_wear)
        run_sublot(line, sublots, row, base_wear, shop, scratch, log[row])


class Simulator:
    """The exact simulator for one line. A scenario depends only on its stream and its number."""

    def __init__(self, line: Line, threads: int = 1) -> None:
        self.line = line
        self.threads = threads
        self.machines = len(line.pm_cost)
        self.wears = bool(line.unit_shape.any())

    def sublots(self, candidate: Candidate) -> Sublots:
        return sublots_of(self.line, Menu(candidate.sequence), candidate.thresholds, opening=0)

    def run(self, candidate: Candidate, stream: State, scenarios: int) -> Outcomes:
        return self.run_all([candidate], stream, scenarios)[0]

    def run_all(
        self,
        candidates: Sequence[Candidate],
        stream: State,
        scenarios: int,
        stop: Callable[[float], bool] = lambda share_done: False,
    ) -> list[Outcomes]:
        """Run plans on the same scenarios. If `stop` ends the run early, all have the same number."""
        tables = {candidate: self.sublots(candidate) for candidate in candidates}
        distinct = scenarios if self.wears else 1
        totals = {candidate: np.empty((distinct, 5)) for candidate in tables}
        operations = max(table.wear_limit.size for table in tables.values())
        batch = max(32, _BATCH_OPERATIONS // operations) * self.threads
        done = 0
        while done < distinct:
            for candidate, table in tables.items():
                self._fill(table, stream, done, totals[candidate][done : done + batch])
            done = min(done + batch, distinct)
            if stop(done / distinct):
                break
        count = done if self.wears else scenarios
        return [self._outcomes(tables[plan], totals[plan][:done], count) for plan in candidates]

    def log(
        self, sublots: Sublots, stream: State, scenarios: range, entry_wear: np.ndarray | None = None
    ) -> np.ndarray:
        """Every operation of some scenarios, by (scenario, row, machine, field).

        Where `entry_wear` is given, by (scenario, machine), every lot starts from that wear.
        """
        logs = []
        for first in range(0, len(scenarios), BATCH):
            part = slice(first, first + BATCH)
            logs.append(np.zeros((len(sublots.lot), len(scenarios[part]), self.machines, LOG_FIELDS)))
            entry = None if entry_wear is None else entry_wear[part]
            self._batch(
                sublots, luck_of(stream, scenarios[part]), new_scratch(self.machines), logs[-1], entry
            )
        return np.concatenate(logs, axis=1).swapaxes(0, 1)

    def _fill(self, sublots: Sublots, stream: State, first: int, totals: np.ndarray) -> None:
        luck = luck_of(stream, range(first, first + len(totals)))
        no_log = np.empty((len(sublots.lot), 0, self.machines, LOG_FIELDS))

        def fill(part: slice) -> None:
            scratch = new_scratch(self.machines)
            for start in range(part.start, part.stop, BATCH):
                batch = slice(start, min(start + BATCH, part.stop))
                shop = self._batch(sublots, luck[batch], scratch, no_log)
                totals[batch, 0], totals[batch, 1:] = shop.free_at[-1], shop.costs.T

        worth_threads = len(totals) * sublots.wear_limit.size > 20_000
        in_slices(fill, len(totals), self.threads if worth_threads else 1)

    def _batch(
        self,
        sublots: Sublots,
        luck: np.ndarray,
        scratch: Scratch,
        log: np.ndarray,
        entry_wear: np.ndarray | None = None,
    ) -> Shop:
        state = np.zeros((5, self.machines, len(luck)))
        state[0].T[:] = self.line.initial_wear if entry_wear is None else entry_wear
        shop = Shop(luck, state[0], state[1], np.zeros((4, len(luck))))
        _run(self.line, sublots, shop, scratch, state[2:], entry_wear is not None, log)
        return shop

    def _outcomes(self, sublots: Sublots, totals: np.ndarray, scenarios: int) -> Outcomes:
        splitting = self.line.split_cost * np.count_nonzero(sublots.rank)
        inspection = self.line.inspection_cost * sublots.wear_limit.size
        makespan, *random_costs = totals.T
        columns = (makespan, splitting, inspection, *random_costs)
        return Outcomes(*(np.broadcast_to(column, scenarios) for column in columns))
