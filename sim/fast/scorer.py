"""Scores for the plans of one menu, from the search kernel."""

from collections.abc import Iterable

import numpy as np

from models.objective import Weights
from models.splits import Menu
from sim.draws import State
from sim.fast.model import mean_value, state_rows, tables_of
from sim.fast.sample import draw_sample, layout_of
from sim.fast.wear_limits import WearLimits
from sim.lanes import LANES, new_lanes
from sim.line import Line, rough_objective, row_shapes, wears
from sim.threads import in_parallel

_SAMPLE_BYTES = 200_000_000

# Option numbers in running order, and a rule: thresholds by machine, or limits by (row, machine).
Coded = tuple[np.ndarray, np.ndarray]


class Scorer:
    """A sample of common scenarios, in blocks of 16. It is cut down where memory requires."""

    def __init__(
        self, line: Line, menu: Menu, weights: Weights, stream: State, scenarios: int, threads: int = 1
    ) -> None:
        self.menu = menu
        self.threads = threads
        self.machines = len(line.wear_rate)
        # Values near 1 suit float32, whatever units the instance uses.
        self.unit = rough_objective(line, weights)
        layout = layout_of(menu)
        self.tables = tables_of(line, menu, layout, Weights(*(weight / self.unit for weight in weights)))
        scale = 1 / (line.wear_rate * line.failure_threshold)
        self._at_risk = WearLimits(row_shapes(line, menu), scale)
        affordable = _SAMPLE_BYTES // (4 * len(layout.slot_lot) * self.machines)
        self.blocks = max(1, min(scenarios, affordable) // LANES) if wears(line) else 1
        self.sample = draw_sample(line, layout, stream, self.blocks, threads)

    def limits(self, rule: np.ndarray) -> np.ndarray:
        return rule if rule.ndim == 2 else self._at_risk(rule)

    def score(self, options: np.ndarray, rule: np.ndarray, blocks: slice = slice(None)) -> float:
        """The approximate objective of one plan."""
        state = new_lanes(state_rows(self.tables))
        return self.unit * mean_value(self.tables, self.limits(rule), self.sample[blocks], options, state)

    def score_all(self, plans: Iterable[Coded], blocks: slice = slice(None)) -> np.ndarray:
        worth_threads = self.sample[blocks].size > 200_000
        threads = self.threads if worth_threads else 1
        return np.array(in_parallel(lambda plan: self.score(*plan, blocks), plans, threads))

    def operations(self, options: np.ndarray) -> int:
        """The work of one scenario."""
        return int(np.diff(self.menu.first_row)[options].sum()) * self.machines
