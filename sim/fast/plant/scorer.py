"""Scores for the plans of one menu on a plant, from the search kernel."""

import math
import threading
from collections.abc import Iterable

import numpy as np

from models.objective import Weights
from models.operations import operations_of, places_of
from models.plan import Candidate, Policy
from models.queues import Queued
from models.splits import Menu
from sim.dispatch import Floor, dispatch, new_floor
from sim.draws import State
from sim.exact.simulator import Simulator
from sim.fast.plant.lists import BY_RULE, Listed, Run, new_listed, new_run
from sim.fast.plant.model import mean_value
from sim.fast.plant.tables import draw_sample, tables_of
from sim.fast.scorer import SAMPLE_BYTES, Coded, lives_between_pms
from sim.fast.wear_limits import WearLimits
from sim.lanes import LANES
from sim.line import rough_objective
from sim.rules import NEVER
from sim.threads import in_parallel


class PlantScorer:
    """A sample of common scenarios, in blocks of 16. Hours are known to it up to the `horizon`."""

    def __init__(
        self,
        simulator: Simulator,
        menu: Menu,
        weights: Weights,
        stream: State,
        scenarios: int,
        horizon: float,
        periodic: bool = False,
    ) -> None:
        line = self._line = simulator.line
        self.menu, self._threads, self.operations = menu, simulator.threads, operations_of(line.shop, menu)
        # Values near 1 suit float32, whatever units the instance uses.
        self.unit = rough_objective(line, weights)
        weights = Weights(*(weight / self.unit for weight in weights))
        self.tables = tables_of(simulator, menu, self.operations, weights, horizon, periodic)
        self._at_risk, self._own = WearLimits(line, self.operations), threading.local()
        self._most_sublots = np.maximum.reduceat(np.diff(menu.first_row), menu.first_option[:-1])
        self.capacity = int(self._most_sublots @ np.diff(line.shop.first_step))
        affordable = SAMPLE_BYTES // (12 * self.operations.size)
        self.blocks = max(1, min(scenarios, affordable) // LANES) if simulator.is_random else 1
        self.sample = draw_sample(simulator, self.operations, stream, self.blocks)

    def limits(self, thresholds: np.ndarray) -> np.ndarray:
        """By operation."""
        if self.tables.periodic:
            return lives_between_pms(thresholds).astype(np.float32)[self.operations.machine]
        return self._at_risk(thresholds)

    def new_listed(self) -> Listed:
        return new_listed(len(self._most_sublots), self.capacity)

    def new_floor(self) -> Floor:
        return new_floor(len(self.tables.machine), int(self._most_sublots.sum()))

    def dispatched(self, options: np.ndarray) -> Listed:
        plan = self.new_listed()
        plan.options[:] = options
        plan.size[0] = dispatch(self.tables.plant, self.tables.choices, options, self._space()[0], plan.order)
        return plan

    def listed(self, candidate: Candidate) -> Listed:
        """With the wear limits of its queues, if it has those."""
        plan = self.dispatched(self.menu.encode(candidate))
        if candidate.queues:
            order = places_of(self.operations, self.menu, candidate)
            limits = np.array([entry.limit for entry in candidate.queues], float)
            limits /= self._line.failure_threshold[self.operations.machine[order]]
            plan.order[: len(order)] = order
            plan.limit[: len(order)] = np.nan_to_num(limits, nan=BY_RULE, posinf=NEVER)
        return plan

    def candidate(self, plan: Listed, thresholds: np.ndarray) -> Candidate:
        own, shares = self.operations.taken(plan.order[: plan.size[0]]), plan.limit[: plan.size[0]]
        values = np.where(shares < 1, shares * self._line.failure_threshold[own.machine], math.inf)
        limits = [None if value < 0 else value for value in values.tolist()]
        queues = map(
            Queued, *(column.tolist() for column in (own.lot, own.rank, own.step, own.machine)), limits
        )
        return self.menu.decode(plan.options, Policy.of_thresholds(thresholds))._replace(queues=tuple(queues))

    def score(self, plan: Listed, thresholds: np.ndarray, blocks: slice = slice(None)) -> float:
        """The approximate objective of one plan."""
        rule, run = self.limits(thresholds), self._space()[1]
        return self.unit * mean_value(self.tables, rule, self.sample[blocks], plan, run)

    def score_all(self, plans: Iterable[Coded]) -> np.ndarray:
        """Of the queues that dispatching makes."""
        threads = self._threads if self.sample.size > 200_000 else 1
        return np.array(
            in_parallel(lambda plan: self.score(self.dispatched(plan[0]), plan[1]), plans, threads)
        )

    def _space(self) -> tuple[Floor, Run]:
        if not hasattr(self._own, "space"):
            self._own.space = self.new_floor(), new_run(self.tables, self.capacity, 1)
        return self._own.space
