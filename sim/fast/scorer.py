"""Scores for the plans of one menu, from the search kernel."""

import threading
from collections.abc import Iterable

import numpy as np

from models.objective import Weights
from models.operations import operations_of
from models.splits import Menu
from sim.draws import State
from sim.fast.model import mean_value, new_scratch
from sim.fast.sample import draw_sample, layout_of
from sim.fast.tables import tables_of
from sim.fast.wear_limits import WearLimits
from sim.lanes import LANES, new_lanes
from sim.line import Line, rough_objective, wears
from sim.rules import NEVER
from sim.threads import in_parallel

SAMPLE_BYTES = 200_000_000

# Option numbers in running order, and thresholds by machine.
Coded = tuple[np.ndarray, np.ndarray]


def lives_between_pms(thresholds: np.ndarray) -> np.ndarray:
    """Where PM is periodic, a threshold stands for an interval: 0 is still always, and 1 never."""
    return np.where(thresholds < 1, thresholds / np.maximum(1 - thresholds, 1e-16), NEVER)


class Scorer:
    """A sample of common scenarios, in blocks of 16. It is cut down where memory requires."""

    def __init__(
        self,
        line: Line,
        menu: Menu,
        weights: Weights,
        stream: State,
        scenarios: int,
        threads: int = 1,
        periodic: bool = False,
    ) -> None:
        self.menu, self.threads, self.machines = menu, threads, len(line.wear_rate)
        self.operations, layout = operations_of(line.shop, menu), layout_of(line.shop, menu)
        # Values near 1 suit float32, whatever units the instance uses.
        self.unit = rough_objective(line, weights)
        weights = Weights(*(weight / self.unit for weight in weights))
        self.tables = tables_of(line, menu, self.operations, layout, weights, periodic)
        self._at_risk, self._own = WearLimits(line, self.operations), threading.local()
        self._sizes = np.diff(self.operations.first_of(menu.first_row))
        affordable = SAMPLE_BYTES // (4 * layout.first_slot[-1])
        self.blocks = max(1, int(min(scenarios, affordable)) // LANES) if wears(line) else 1
        self.sample = draw_sample(line, layout, stream, self.blocks, threads)

    def limits(self, thresholds: np.ndarray) -> np.ndarray:
        """By operation."""
        if self.tables.periodic:
            return lives_between_pms(thresholds).astype(np.float32)[self.operations.machine]
        return self._at_risk(thresholds)

    def score(self, options: np.ndarray, thresholds: np.ndarray, blocks: slice = slice(None)) -> float:
        """The approximate objective of one plan."""
        return self.score_under(options, self.limits(thresholds), blocks)

    def score_under(self, options: np.ndarray, limits: np.ndarray, blocks: slice = slice(None)) -> float:
        if not hasattr(self._own, "space"):
            self._own.space = new_scratch(self.tables), new_lanes(self.operations.size)
        return self.unit * mean_value(self.tables, limits, self.sample[blocks], options, *self._own.space)

    def score_all(self, plans: Iterable[Coded], blocks: slice = slice(None)) -> np.ndarray:
        worth_threads = self.sample[blocks].size > 200_000
        threads = self.threads if worth_threads else 1
        return np.array(in_parallel(lambda plan: self.score(*plan, blocks), plans, threads))

    def work(self, options: np.ndarray) -> int:
        """The operations of one scenario."""
        return int(self._sizes[options].sum())
