"""Branch and bound over every order, every equal split and a grid of shared thresholds, within the pins.

The answer is optimal over those plans, for the true model on one fixed sample of scenarios.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from hybrid.search.exact.endings import Prefix
from hybrid.search.exact.prefixes import FixedSample, PrefixSimulator, WorkAhead
from hybrid.search.problem import Problem
from models.errors import InputError
from models.instance import Instance
from models.milp.downtime import LineData, visits_of
from models.plan import Candidate, Policy
from models.splits import Menu, equal_split
from sim.draws import State
from sim.line import fixed_costs
from sim.rules import if_failed
from sim.threads import in_parallel

# Plans times operations per lot. Seven lots on three machines fit; eight do not.
_MOST_WORK = 3e10
_MOST_DRAWS = 1e7
_BOUNDED_LOTS = 2


class Optimum(NamedTuple):
    candidate: Candidate
    value: float
    # How many partial and whole plans were simulated.
    nodes: int


def count_plans(instance: Instance, grid: Sequence[float]) -> int:
    pins = instance.pinned_splits()
    splits = (1 if pins.get(j) else instance.sublot_limit(lot) for j, lot in enumerate(instance.lots))
    return math.factorial(len(instance.lots) - len(pins)) * math.prod(splits) * len(grid)


def check_size(instance: Instance, grid: Sequence[float], scenarios: int) -> None:
    plans = count_plans(instance, grid)
    counts = [instance.sublot_limit(lot) for lot in instance.lots]
    per_sublot = len(instance.machines) * (scenarios if instance.wears else 1)
    work = plans * (per_sublot * (max(counts) + 1) // 3 + 500)
    if work > _MOST_WORK or per_sublot * sum(count**2 for count in counts) > _MOST_DRAWS:
        count = f"{plans:,}" if plans < 10**24 else f"about 1e{round(math.log10(plans))}"
        raise InputError(
            f"too large for the exact solver: {count} plans on {scenarios:,} scenarios. "
            "Use fewer lots (about 7 at most), sublots, thresholds or scenarios."
        )


def solve_exactly(problem: Problem, grid: Sequence[float], stream: State, scenarios: int) -> Optimum:
    instance = problem.instance
    check_size(instance, grid, scenarios)
    scenarios = scenarios if instance.wears else 1
    menu = Menu.within_pins(
        instance,
        [
            [equal_split(lot.quantity, count + 1) for count in range(instance.sublot_limit(lot))]
            for lot in instance.lots
        ],
    )
    plain, sample = problem.plain_plan(), FixedSample(problem.line, menu, stream, scenarios)

    def promise(threshold: float) -> float:
        return (
            problem.simulator.run(plain.with_threshold(threshold), stream, scenarios)
            .objective(problem.weights)
            .mean()
        )

    found: list[tuple[float, float, tuple[int, ...]]] = []

    def search(threshold: float) -> int:
        return _Tree(problem, sample, threshold, found).search()

    nodes = sum(in_parallel(search, sorted(grid, key=promise), problem.threads))
    value, negated_threshold, options = min(found)
    return Optimum(
        menu.decode(np.array(options), Policy((-negated_threshold,) * problem.machines)), value, nodes
    )


class _Tree:
    """Depth-first search for one threshold. Plans that tie or beat the best so far go into `found`.

    The bounds count only what the remaining lots must incur in any order: processing, setups, fixed
    costs, maintenance whose wear limit is 0, and failures that a sublot's own base wear makes certain.
    Near the leaves, where most plans are, every ending is bounded scenario by scenario as well.
    """

    def __init__(self, problem: Problem, sample: FixedSample, threshold: float, found: list) -> None:
        line, menu = problem.line, sample.menu
        self._weights, self._threshold, self._found = problem.weights, threshold, found
        self._simulator = PrefixSimulator(sample, Policy((threshold,) * problem.machines))
        self._options = [range(*menu.first_option[lot : lot + 2]) for lot in range(problem.lots)]
        self._fixed = fixed_costs(line, menu).tolist()
        self._pinned = menu.pinned
        self._nodes, self._best = 0, math.inf

        operations, grid = (
            sample.operations,
            LineData(menu, line.shop, sample.operations, line.free_at).by_row,
        )
        forced, all_visits = grid(self._simulator.work.limits.wear <= 0) > 0, visits_of(line.shop)
        least_time = np.minimum(line.pm_time, line.overhaul_time)
        least_cost = np.minimum(line.pm_cost, line.overhaul_cost)
        certain = grid(if_failed(sample.base_wear, line.failure_threshold[operations.machine], 1, 0))
        overhaul = np.roll(certain.mean(axis=0), 1, axis=0) * (menu.row_rank > 0)[:, None]
        row_cost = overhaul @ line.overhaul_cost + (forced * (1 - overhaul)) @ least_cost
        row_cost += line.screening_cost * menu.row_size * certain.any(axis=2).mean(axis=0)
        time = grid(operations.time)
        starts, first_options = menu.first_row[:-1], menu.first_option[:-1]
        lot_cost = np.minimum.reduceat(np.add.reduceat(row_cost, starts) + self._fixed, first_options)
        busy = np.add.reduceat(time + grid(operations.setup) + forced * least_time, starts)
        lot_busy = np.minimum.reduceat(busy, first_options)
        downstream = time.sum(axis=1, keepdims=True) - time.cumsum(axis=1)
        lot_tail = np.minimum.reduceat(downstream[menu.first_row[1:] - 1], first_options)
        lot_forced = np.maximum.reduceat(forced[starts], first_options)

        nothing = np.zeros(problem.machines)

        @cache
        def work_ahead(remaining: frozenset[int]) -> tuple[WorkAhead, float]:
            if not remaining:
                return WorkAhead(nothing, nothing, nothing, line.closing_cost), 0.0
            lots = list(remaining)
            visits = all_visits[lots]
            visited = visits.any(axis=0)
            # An overhaul that is due replaces maintenance that may be counted already.
            counted = lot_forced[lots].any(axis=0)
            due = (line.overhaul_time - counted * least_time, line.overhaul_cost - counted * least_cost)
            # A machine that has never run is spared its first maintenance.
            spared = counted & (line.initial_wear < 0) & ~np.delete(all_visits, lots, axis=0).any(axis=0)
            tail = np.where(visits, lot_tail[lots], np.inf).min(axis=0)
            ahead = np.where(visited, lot_busy[lots].sum(axis=0) + tail - spared * least_time, 0)
            cost = float(lot_cost[lots].sum() - spared @ least_cost)
            return WorkAhead(ahead, due[0] * visited, due[1] * visited, nothing), cost

        @cache
        def endings(remaining: frozenset[int]) -> tuple[np.ndarray, np.ndarray]:
            pinned = [self._options[lot] for lot in menu.pinned if lot in remaining]
            free = permutations(self._options[lot] for lot in remaining.difference(menu.pinned))
            orders = ((*pinned, *order) for order in free)
            options = np.array([ending for order in orders for ending in product(*order)])
            return options, np.array(self._fixed)[options].sum(axis=1)

        self._work_ahead, self._endings = work_ahead, endings

    def search(self) -> int:
        self._branch(self._simulator.empty, (), frozenset(range(len(self._options))), 0.0)
        return self._nodes

    def _hopeless(self, bound: Any) -> Any:
        if self._found:
            self._best = min(self._best, self._found[-1][0])
        return bound > self._best * (1 + 1e-12)

    def _branch(
        self, state: Prefix, prefix: tuple[int, ...], remaining: frozenset[int], fixed: float
    ) -> None:
        promising = None
        if prefix and len(remaining) <= _BOUNDED_LOTS:
            endings, endings_fixed = self._endings(remaining)
            makespans, costs, lateness = self._simulator.bound(state, endings)
            bounds = self._weights.objective(makespans, costs + fixed + endings_fixed, lateness)
            promising = set(endings[~self._hopeless(bounds), 0].tolist())
        children = []
        for lot in self._pinned[len(prefix) : len(prefix) + 1] or remaining:
            rest = remaining - {lot}
            work_ahead, cost_ahead = self._work_ahead(rest)
            for option in self._options[lot]:
                if promising is not None and option not in promising:
                    continue
                after, makespan, cost, late = self._simulator.extend(state, option, work_ahead)
                bound = self._weights.objective(
                    makespan, cost + fixed + self._fixed[option] + cost_ahead, late
                )
                children.append((bound, option, after, rest))
        self._nodes += len(children)
        for bound, option, after, rest in sorted(children, key=lambda child: child[:2]):
            if self._hopeless(bound):
                return
            if rest:
                self._branch(after, (*prefix, option), rest, fixed + self._fixed[option])
            elif bound <= self._best:
                self._found.append((bound, -self._threshold, (*prefix, option)))
