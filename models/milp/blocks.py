"""The assignment and timing constraints that all three MILPs share.

A *slot* is (position, rank): the place for one sublot. A lot with fewer sublots than there are ranks
leaves its last slots empty, and an empty slot takes no time. Indices count from 1, as in the paper.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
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


def add_constraints(model: Any, rule: Callable[..., Any], *index: Iterable[Any]) -> None:
    """They carry the rule's name and sentence. A rule returns None where it does not apply."""

    def build(model: Any, *key: int) -> Any:
        relation = rule(*key)
        return pyo.Constraint.Skip if relation is None else relation

    model.add_component(rule.__name__, pyo.Constraint(*index, rule=build, doc=inspect.getdoc(rule)))


def linear(coefficients: np.ndarray, variables: Sequence[Any]) -> Any:
    return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=variables)


class Formulation:
    """A Pyomo model of one window. Each constraint is a method, whose name and sentence it carries.

    One binary x[position, lot, sublots] makes (3)-(5) linear. The variables' domains are (14) and (15).
    """

    def __init__(self, menu: Menu, window: Window, time: np.ndarray, scale: Scale) -> None:
        self.menu, self.window, self.scale = menu, window, scale
        self._time, self._first_option = time / scale.time, menu.first_option
        self.options = [option for lot in sorted(window.lots) for option in self.options_of(lot)]
        self.positions = range(1, len(window.lots) + 1)
        self.machines = range(1, time.shape[1] + 1)
        self.scenarios = range(1, len(window.free_at) + 1)
        counts = {option: len(menu.rows(option)) for option in self.options}
        ranks = range(1, max(counts.values()) + 1)
        self.slots: list[Slot] = list(product(self.positions, ranks))
        self.previous = dict(zip(self.slots[1:], self.slots, strict=False))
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
        model.end = pyo.Var(self.scenarios, self.slots, self.machines, domain=pyo.NonNegativeReals)
        model.makespan = pyo.Var(self.scenarios, domain=pyo.NonNegativeReals)

    def add_shared_constraints(self) -> None:
        self.add(self.one_position_per_lot, [lot + 1 for lot in sorted(self.window.lots)])
        self.add(self.one_lot_per_position, self.positions)
        self.add(self.sublot_duration, self.slots, self.machines)
        self.add(self.machine_is_ready, self.scenarios, self.slots, self.machines)
        self.add(self.sublot_has_arrived, self.scenarios, self.slots, self.machines[1:])
        self.add(self.last_sublot_is_done, self.scenarios)

    def one_position_per_lot(self, lot: int) -> Any:
        """(1): each lot has one position and one split."""
        return sum(self.x[key] for key in product(self.positions, self.options_of(lot - 1))) == 1

    def one_lot_per_position(self, position: int) -> Any:
        """(2): each position holds one lot."""
        return sum(self.x[position, option] for option in self.options) == 1

    def sublot_duration(self, position: int, rank: int, k: int) -> Any:
        """(3)-(5): a slot takes as long as the sublot that fills it."""
        return self.model.duration[position, rank, k] == self.of_row((position, rank), self._time[:, k - 1])

    def machine_is_ready(self, s: int, position: int, rank: int, k: int) -> Any:
        """(6), (8), (10), (11), (13): a sublot follows the one before it, any maintenance and the setup."""
        slot = (position, rank)
        if slot in self.previous:
            free = self.model.end[s, *self.previous[slot], k]
        else:
            free = float(self.window.free_at[s - 1, k - 1] / self.scale.time)
        return self.start(s, slot, k) >= free + self.pause(s, slot, k)

    def sublot_has_arrived(self, s: int, position: int, rank: int, k: int) -> Any:
        """(7), (10), (12): a sublot starts on a machine only after it leaves the one before."""
        return self.start(s, (position, rank), k) >= self.model.end[s, position, rank, k - 1]

    def last_sublot_is_done(self, s: int) -> Any:
        """The makespan lasts until the last sublot leaves the last machine."""
        return self.model.makespan[s] >= self.model.end[s, *self.slots[-1], self.machines[-1]]

    def start(self, s: int, slot: Slot, k: int) -> Any:
        """(9): a sublot ends its duration after it starts."""
        return self.model.end[s, *slot, k] - self.model.duration[*slot, k]

    def pause(self, s: int, slot: Slot, k: int) -> Any:
        """The maintenance and setup before a slot."""
        raise NotImplementedError

    def add(self, rule: Callable[..., Any], *index: Iterable[Any]) -> None:
        add_constraints(self.model, rule, *index)

    def add_objective(self, cost: Any, weights: Weights) -> None:
        makespan = pyo.quicksum(self.model.makespan.values()) * (self.scale.time / len(self.scenarios))
        self.model.objective = pyo.Objective(expr=weights.objective(makespan, cost) / self.scale.objective)

    def options_of(self, lot: int) -> range:
        return range(self._first_option[lot], self._first_option[lot + 1])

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
            if not variable.fixed:
                variable.value = int(options[position - 1] == option)

    def chosen(self) -> np.ndarray | None:
        """The options in the loaded solution, or None if they are not a sequence of the lots."""
        options = [option for (_, option), variable in self.x.items() if (variable.value or 0) > 0.5]
        is_sequence = sorted(self.menu.option_lot[options].tolist()) == sorted(self.window.lots)
        return np.array(options) if is_sequence else None
