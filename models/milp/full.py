"""`full`: conditions A and B as binaries that follow each scenario's wear.

The wear that a slot finds is divided among what can happen to it (kept, overhauled, or repaired
before one of the possible sublots), so each big-M is the most wear that its case can hold.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from models.milp import algebra as pyo
from models.milp.blocks import Formulation, Scale, Slot
from models.milp.wear_paths import WearPaths
from models.objective import Weights

# Wear beyond the failure threshold changes nothing, so one sublot's is cut off here.
_MOST_ADDED = 1.05


class _Operation(NamedTuple):
    """One slot on one machine in one scenario. As a tuple, it is the index of its variables."""

    s: int
    position: int
    rank: int
    k: int

    @property
    def slot(self) -> Slot:
        return self.position, self.rank


class Full(Formulation):
    def __init__(self, paths: WearPaths, weights: Weights, scale: Scale) -> None:
        longest_pause = paths.setup + np.maximum(paths.machines.pm_time, paths.machines.overhaul_time)
        super().__init__(paths, paths.scenarios, longest_pause, scale)
        self._paths, model = paths, self.model
        self._money = float(max(paths.screening.max(), paths.rework.max()) or 1.0)
        every = [(s, *slot, k) for s, slot, k in product(self.scenarios, self.slots, self.machines)]
        first, later = ([key for key in every if (key[1:3] == (1, 1)) == wanted] for wanted in (True, False))
        repairs = [(*key, row) for key in later for _, row in self.rows(key[2])]
        for name in ("pm", "overhaul", "failed"):
            model.add_component(name, pyo.Var(every, domain=pyo.Binary))
        for name in ("wear", "kept", "removed", "rework"):
            model.add_component(name, pyo.Var(every, domain=pyo.NonNegativeReals))
        model.screening = pyo.Var(self.scenarios, self.slots, domain=pyo.NonNegativeReals)
        model.repaired = pyo.Var(repairs, bounds=(0, 1))

        self.add_shared_constraints()
        for rule in (self.first_overhaul, self.first_pm, self.first_wear):
            self.add(rule, first)
        for rule in (
            self.overhaul_needs_failure,
            self.failure_needs_overhaul,
            self.overhaul_removes_enough,
            self.only_overhaul_removes,
            self.one_action_at_most,
            self.limit_of_zero_needs_action,
            self.pm_needs_a_limit,
            self.kept_wear_is_below_limit,
            self.action_keeps_no_wear,
            self.only_pm_repairs,
            self.repaired_wear_is_above_limit,
            self.own_wear_needs_action,
            self.found_wear_is_divided,
            self.wear_grows,
        ):
            self.add(rule, later)
        self.add(self.repair_is_the_sublots, repairs)
        for rule in (
            self.large_jump_fails,
            self.failure_needs_wear,
            self.wear_needs_failure,
            self.failure_is_reworked,
            self.failure_is_screened,
        ):
            self.add(rule, every)
        model.left_worn = pyo.Var(self.scenarios, self.machines, domain=pyo.NonNegativeReals)
        self.add(self.closing_wear_is_charged, self.scenarios, self.machines)
        self.add(self.closing_failure_is_charged, self.scenarios, self.machines)
        self.add_objective(self._cost(every), weights)

    def first_overhaul(self, *key: int) -> Any:
        """Condition A for the first sublot, which finds the initial wear."""
        return self.model.overhaul[key] == self._of(key, self._paths.first_overhaul)

    def first_pm(self, *key: int) -> Any:
        """Condition B for the first sublot."""
        return self.model.pm[key] == self._of(key, self._paths.first_pm)

    def first_wear(self, *key: int) -> Any:
        """The first sublot adds its wear to what maintenance left of the initial wear."""
        return self.model.wear[key] == self._of(key, self._paths.first_wear[key[0] - 1] + self._added(key))

    def overhaul_needs_failure(self, *key: int) -> Any:
        """Condition A: only a failed machine is overhauled."""
        return self.model.overhaul[key] <= self.model.failed[self._before(key)]

    def failure_needs_overhaul(self, *key: int) -> Any:
        """Condition A: a failed machine is overhauled before the next filled slot."""
        return self.model.overhaul[key] >= self.model.failed[self._before(key)] + self._filled(key) - 1

    def overhaul_removes_enough(self, *key: int) -> Any:
        """An overhaul removes at least the failure threshold's wear."""
        return self.model.removed[key] >= self.model.overhaul[key]

    def only_overhaul_removes(self, *key: int) -> Any:
        """Without an overhaul, no wear is removed."""
        return self.model.removed[key] <= self._most_wear(key) * self.model.overhaul[key]

    def one_action_at_most(self, *key: int) -> Any:
        """A filled slot has a PM, an overhaul or neither, and an empty slot neither."""
        return self._acts(key) <= self._filled(key)

    def limit_of_zero_needs_action(self, *key: int) -> Any:
        """Condition B: any wear reaches a limit of 0."""
        return self._acts(key) >= self._of(key, self._limit == 0)

    def pm_needs_a_limit(self, *key: int) -> Any:
        """Condition B: there is no PM where the limit is not below the failure threshold."""
        return self.model.pm[key] <= self._of(key, self._limit < 1)

    def kept_wear_is_below_limit(self, *key: int) -> Any:
        """Condition B: wear is left alone only up to the sublot's limit."""
        return self.model.kept[key] <= self._of(key, self._limit) + self._most_wear(key) * (
            1 - self._filled(key)
        )

    def action_keeps_no_wear(self, *key: int) -> Any:
        """Maintenance treats all of the wear."""
        filled = self._filled(key)
        return self.model.kept[key] <= filled - self._acts(key) + self._most_wear(key) * (1 - filled)

    def only_pm_repairs(self, *key: int) -> Any:
        """Without a PM, no wear is repaired."""
        return sum(self._repaired(key).values()) <= self.model.pm[key]

    def repaired_wear_is_above_limit(self, *key: int) -> Any:
        """Condition B: PM is done only from the sublot's limit on."""
        slack = float(self._limit[:, key[-1] - 1].max()) * (1 - self.model.pm[key])
        return sum(self._repaired(key).values()) >= self._of(key, self._limit) - slack

    def own_wear_needs_action(self, *key: int) -> Any:
        """The lot's previous sublot may reach the limit alone. Implied, but it tightens the relaxation."""
        if _Operation(*key).rank == 1:
            return None
        return self._acts(key) >= self._of(key, np.roll(self._added(key), 1, axis=0) >= self._limit)

    def repair_is_the_sublots(self, *key: int) -> Any:
        """A repair takes the draw of the sublot that fills the slot."""
        position, row = _Operation(*key[:-1]).position, key[-1]
        return self.model.repaired[key] <= self.x[position, self.menu.row_option[row]]

    def found_wear_is_divided(self, *key: int) -> Any:
        """The wear that a slot finds is kept, removed or repaired."""
        model = self.model
        return model.wear[self._before(key)] == model.kept[key] + model.removed[key] + sum(
            self._repaired(key).values()
        )

    def wear_grows(self, *key: int) -> Any:
        """A sublot adds its wear to what was kept, or to what the repair left."""
        share_left = self._paths.repair[key[0] - 1, :, key[-1] - 1]
        left = sum(float(share_left[row]) * part for row, part in self._repaired(key).items())
        return self.model.wear[key] == self.model.kept[key] + left + self._of(key, self._added(key))

    def large_jump_fails(self, *key: int) -> Any:
        """A sublot that adds a whole failure threshold of wear fails the machine."""
        return self.model.failed[key] >= self._of(key, self._added(key) >= 1)

    def failure_needs_wear(self, *key: int) -> Any:
        """A failed machine's wear has reached the failure threshold."""
        return self.model.wear[key] >= self.model.failed[key]

    def wear_needs_failure(self, *key: int) -> Any:
        """Wear beyond the failure threshold is a failure."""
        return self.model.wear[key] <= 1 + (self._most_wear(key) - 1) * self.model.failed[key]

    def failure_is_reworked(self, *key: int) -> Any:
        """Each failed machine spoils its share of half the sublot."""
        return self.model.rework[key] >= self._if_failed(key, self._paths.rework[:, key[-1] - 1])

    def failure_is_screened(self, *key: int) -> Any:
        """A sublot is screened if any machine failed on it."""
        return self.model.screening[key[:-1]] >= self._if_failed(key, self._paths.screening)

    def closing_wear_is_charged(self, s: int, k: int) -> Any:
        """A machine that ends in control is charged for its wear."""
        key = (s, *self.slots[-1], k)
        return (
            self.model.left_worn[s, k] >= self.model.wear[key] - self._most_wear(key) * self.model.failed[key]
        )

    def closing_failure_is_charged(self, s: int, k: int) -> Any:
        """A machine that ends failed is charged in full."""
        return self.model.left_worn[s, k] >= self.model.failed[s, *self.slots[-1], k]

    def pause(self, s: int, slot: Slot, k: int) -> Any:
        terms, key = self._paths.machines, (s, *slot, k)
        pm, overhaul = self.model.pm[key], self.model.overhaul[key]
        maintenance = pm * float(terms.pm_time[k - 1]) + overhaul * float(terms.overhaul_time[k - 1])
        return (maintenance + self._of(key, self._paths.setup)) / self.scale.time

    def _cost(self, operations: Sequence[tuple[int, ...]]) -> Any:
        model, terms = self.model, self._paths.machines
        maintenance = pyo.quicksum(
            model.pm[key] * float(terms.pm_cost[key[-1] - 1])
            + model.overhaul[key] * float(terms.overhaul_cost[key[-1] - 1])
            for key in operations
        )
        quality = self._money * pyo.quicksum([*model.rework.values(), *model.screening.values()])
        fixed = sum(self.of_option(position, self._paths.fixed_cost) for position in self.positions)
        closing = sum(float(terms.closing_cost[k - 1]) * share for (_, k), share in model.left_worn.items())
        return fixed + (maintenance + quality + closing) / len(self.scenarios)

    @property
    def _limit(self) -> np.ndarray:
        return np.minimum(self._paths.wear_limit, 1)

    def _of(self, key: tuple[int, ...], by_row_and_machine: np.ndarray) -> Any:
        operation = _Operation(*key)
        return self.of_row(operation.slot, by_row_and_machine[:, operation.k - 1])

    def _before(self, key: tuple[int, ...]) -> tuple[int, ...]:
        operation = _Operation(*key)
        return (operation.s, *self.previous[operation.slot], operation.k)

    def _added(self, key: tuple[int, ...]) -> np.ndarray:
        return np.minimum(self._paths.wear[key[0] - 1], _MOST_ADDED)

    def _most_wear(self, key: tuple[int, ...]) -> float:
        return 1 + float(self._added(key)[:, key[-1] - 1].max())

    def _filled(self, key: tuple[int, ...]) -> Any:
        return self._of(key, np.ones_like(self._paths.setup))

    def _acts(self, key: tuple[int, ...]) -> Any:
        return self.model.pm[key] + self.model.overhaul[key]

    def _repaired(self, key: tuple[int, ...]) -> dict[int, Any]:
        return {row: self.model.repaired[*key, row] for _, row in self.rows(_Operation(*key).rank)}

    def _if_failed(self, key: tuple[int, ...], prices: np.ndarray) -> Any:
        slot, prices = _Operation(*key).slot, prices / self._money
        dearest = max(float(prices[row]) for _, row in self.rows(slot[1]))
        return self.of_row(slot, prices) - dearest * (1 - self.model.failed[key])
