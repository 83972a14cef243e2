"""The assignment and timing blocks that all three MILPs share.

A *slot* is (position, rank): the place for one sublot. A lot with fewer sublots than there are ranks
leaves its last slots empty, and an empty slot takes no time. Indices count from 1, as in the paper.
"""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from models.milp.downtime import Window
from models.objective import Weights
from models.splits import Menu

Slot = tuple[int, int]


class Scale(NamedTuple):
    """The model's unit of time and of the objective. HiGHS needs coefficients near 1."""

    time: float = 1.0
    objective: float = 1.0


class Assignment:
    """Constraints (1)-(5) and (14). One binary x[position, lot, sublots] makes (3)-(5) linear."""

    def __init__(self, menu: Menu, window: Window, time: np.ndarray) -> None:
        self.menu, self.window = menu, window
        first = menu.first_option
        self.options = [o for lot in sorted(window.lots) for o in range(first[lot], first[lot + 1])]
        self.positions = range(1, len(window.lots) + 1)
        self.machines = range(1, time.shape[1] + 1)
        counts = {option: len(menu.rows(option)) for option in self.options}
        ranks = range(1, max(counts.values()) + 1)
        self.slots: list[Slot] = list(product(self.positions, ranks))
        self._rows = {
            rank: [(option, menu.rows(option)[rank - 1]) for option in self.options if counts[option] >= rank]
            for rank in ranks
        }
        labels = {option: (int(menu.option_lot[option]) + 1, counts[option]) for option in self.options}

        model = self.model = pyo.ConcreteModel(name="hybrid")
        model.x = pyo.Var(
            [(i, *label) for i in self.positions for label in labels.values()], domain=pyo.Binary
        )
        self.x = {(i, option): model.x[i, *label] for i in self.positions for option, label in labels.items()}
        model.duration = pyo.Var(self.slots, self.machines, domain=pyo.NonNegativeReals)

        @model.Constraint([lot + 1 for lot in sorted(window.lots)])
        def one_position_per_lot(model: Any, lot: int) -> Any:
            """(1)"""
            return sum(self.x[key] for key in product(self.positions, range(first[lot - 1], first[lot]))) == 1

        @model.Constraint(self.positions)
        def one_lot_per_position(model: Any, position: int) -> Any:
            """(2)"""
            return sum(self.x[position, option] for option in self.options) == 1

        @model.Constraint(self.slots, self.machines)
        def sublot_duration(model: Any, position: int, rank: int, k: int) -> Any:
            """(3)-(5)"""
            return model.duration[position, rank, k] == self.of_row((position, rank), time[:, k - 1])

    def rows(self, rank: int) -> list[tuple[int, int]]:
        """(option, row) for the options that have a sublot of this rank."""
        return self._rows[rank]

    def of_row(self, slot: Slot, by_row: np.ndarray) -> Any:
        """The value for whichever sublot fills the slot, and 0 if it is empty."""
        return self._linear(slot[0], ((option, by_row[row]) for option, row in self._rows[slot[1]]))

    def of_option(self, position: int, by_option: np.ndarray) -> Any:
        return self._linear(position, ((option, by_option[option]) for option in self.options))

    def _linear(self, position: int, terms: Iterable[tuple[int, float]]) -> Any:
        return LinearExpression([float(value) * self.x[position, option] for option, value in terms if value])

    def start_from(self, options: np.ndarray) -> None:
        for (position, option), variable in self.x.items():
            variable.value = int(options[position - 1] == option)

    def chosen(self) -> np.ndarray | None:
        """The options in the loaded solution, or None if they are not a sequence of the lots."""
        options = [option for (_, option), variable in self.x.items() if (variable.value or 0) > 0.5]
        is_sequence = sorted(self.menu.option_lot[options].tolist()) == sorted(self.window.lots)
        return np.array(options) if is_sequence else None


def add_timing(
    assignment: Assignment, scenarios: range, pause: Callable[[int, Slot, int], Any], ready: Any
) -> None:
    """Constraints (9)-(13) and (15) for each scenario; with expected values they are (6)-(8).

    `pause` is the maintenance and setup before a slot. The start is `end - duration`, which is (9).
    """
    model, slots = assignment.model, assignment.slots
    previous = dict(zip(slots[1:], slots, strict=False))
    model.end = pyo.Var(scenarios, slots, assignment.machines, domain=pyo.NonNegativeReals)
    model.makespan = pyo.Var(scenarios, domain=pyo.NonNegativeReals)

    @model.Constraint(scenarios, slots, assignment.machines)
    def machine_is_ready(model: Any, s: int, position: int, rank: int, k: int) -> Any:
        """(6) and (8); (10), (11) and (13)"""
        slot = (position, rank)
        if slot in previous:
            free = model.end[s, *previous[slot], k]
        else:
            free = 0.0 if ready is None else float(ready[s - 1, k - 1])
        return model.end[s, *slot, k] - model.duration[*slot, k] >= free + pause(s, slot, k)

    @model.Constraint(scenarios, slots, assignment.machines[1:])
    def sublot_has_arrived(model: Any, s: int, position: int, rank: int, k: int) -> Any:
        """(7); (10) and (12)"""
        return (
            model.end[s, position, rank, k] - model.duration[position, rank, k]
            >= model.end[s, position, rank, k - 1]
        )

    @model.Constraint(scenarios)
    def last_sublot_is_done(model: Any, s: int) -> Any:
        return model.makespan[s] >= model.end[s, *slots[-1], assignment.machines[-1]]


def add_objective(model: Any, cost: Any, weights: Weights, scale: Scale) -> None:
    makespan = pyo.quicksum(model.makespan.values()) * (scale.time / len(model.makespan))
    model.objective = pyo.Objective(expr=weights.objective(makespan, cost) / scale.objective)
