"""The assignment and timing constraints that all three MILPs share.

A *slot* is (position, rank): the place for one sublot. A lot with fewer sublots than there are ranks
leaves its last slots empty, and an empty slot takes no time. Indices count from 1, as in the paper.
"""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from models.milp import algebra as pyo
from models.milp.algebra import LinearExpression
from models.milp.changeovers import Changeovers
from models.milp.downtime import LineData, visits_of
from models.milp.rows import add_constraints
from models.objective import Weights

Slot = tuple[int, int]


class Scale(NamedTuple):
    """The model's unit of time and of the objective. HiGHS needs coefficients near 1."""

    time: float = 1.0
    objective: float = 1.0


class Formulation:
    """A Pyomo model of a line. Each constraint is a method, whose name and sentence it carries.

    One binary x[position, lot, sublots] makes (3)-(5) linear. The variables' domains are (14) and (15).
    """

    def __init__(self, data: LineData, scenarios: int, longest_pause: np.ndarray, scale: Scale) -> None:
        """`longest_pause` is by (row, machine)."""
        menu, shop, time, visits = (
            data.menu,
            data.shop,
            data.by_row(data.operations.time),
            visits_of(data.shop),
        )
        self.menu, self.shop, self.scale, self._free_at = menu, shop, scale, data.free_at / scale.time
        self._time, self._first_option = time / scale.time, menu.first_option
        self.options = list(range(len(menu.options)))
        self.positions = range(1, data.lots + 1)
        self.machines = range(1, time.shape[1] + 1)
        self.scenarios = range(1, scenarios + 1)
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

        work = np.add.reduceat((time + longest_pause).sum(axis=1), menu.first_row[:-1])
        longest = np.maximum.reduceat(work, self._first_option[:-1]) + shop.changeover.max(axis=(1, 2)).sum()
        # No order takes longer than if only one machine worked at a time.
        opening = max(data.free_at.max(), shop.release.max())
        self.horizon = float(opening + longest.sum()) / scale.time
        self._release = shop.release[menu.option_lot] / scale.time
        self._due = np.minimum(shop.due[menu.option_lot] / scale.time, self.horizon)
        self._skips = ~visits[menu.option_lot]
        self.skipped = [k for k in self.machines if not visits[:, k - 1].all()]
        self._priorities = np.unique(shop.priority[np.isfinite(shop.due)]).tolist()
        self._classes = range(1, len(self._priorities) + 1)
        self.changeovers = Changeovers(model, shop, self.holds, scale.time)

    def add_shared_constraints(self) -> None:
        self.add(self.one_position_per_lot, self.positions)
        self.add(self.one_lot_per_position, self.positions)
        if self.menu.pinned:
            self.add(self.pinned_lot_keeps_its_place, self.positions[: len(self.menu.pinned)])
        if self.skipped:
            self.model.leaves = pyo.Var(self.scenarios, self.slots, self.skipped, domain=pyo.NonNegativeReals)
            self.add(self.sublot_moves_on, self.scenarios, self.slots, self.skipped)
            self.add(self.visitor_leaves_when_done, self.scenarios, self.slots, self.skipped)
        self.add(self.sublot_duration, self.slots, self.machines)
        self.add(self.machine_is_ready, self.scenarios, self.slots, self.machines)
        self.add(self.sublot_has_arrived, self.scenarios, self.slots, self.machines[1:])
        if self._release[self.options].any():
            self.add(self.lot_is_released, self.scenarios, self.slots)
        self.add(self.last_sublot_is_done, self.scenarios, self.positions[0 if self.skipped else -1 :])
        if self._priorities:
            self.model.late = pyo.Var(
                self.scenarios, self.positions, self._classes, domain=pyo.NonNegativeReals
            )
            self.add(self.lot_is_on_time_or_late, self.scenarios, self.positions)
        if len(self._priorities) > 1:
            self.add(self.lateness_has_the_lots_priority, self.scenarios, self.positions, self._classes)

    def one_position_per_lot(self, lot: int) -> Any:
        """(1): each lot has one position and one split."""
        return sum(self.x[key] for key in product(self.positions, self.options_of(lot - 1))) == 1

    def one_lot_per_position(self, position: int) -> Any:
        """(2): each position holds one lot."""
        return sum(self.x[position, option] for option in self.options) == 1

    def pinned_lot_keeps_its_place(self, position: int) -> Any:
        """The pinned lots run first, in their order."""
        return self.holds(position, self.menu.pinned[position - 1]) == 1

    def sublot_duration(self, position: int, rank: int, k: int) -> Any:
        """(3)-(5): a slot takes as long as the sublot that fills it."""
        return self.model.duration[position, rank, k] == self.of_row((position, rank), self._time[:, k - 1])

    def machine_is_ready(self, s: int, position: int, rank: int, k: int) -> Any:
        """(6), (8), (10), (11), (13): a sublot follows the one before it, any maintenance and the setup."""
        slot = (position, rank)
        if slot in self.previous:
            free = self.model.end[s, *self.previous[slot], k]
        else:
            free = float(self._free_at[k - 1])
        changeover = self.changeovers.before(position, k) if rank == 1 else 0
        return self.start(s, slot, k) >= free + self.pause(s, slot, k) + changeover

    def sublot_has_arrived(self, s: int, position: int, rank: int, k: int) -> Any:
        """(7), (10), (12): a sublot starts on a machine only after it leaves the one before."""
        slot = (position, rank)
        return self.start(s, slot, k) >= self._leaves(s, slot, k - 1) - self._if_skipped(position, k)

    def lot_is_released(self, s: int, position: int, rank: int) -> Any:
        """A sublot starts on the first machine only once its lot is released."""
        return self.sublot_has_arrived(s, position, rank, 1)

    def sublot_moves_on(self, s: int, position: int, rank: int, k: int) -> Any:
        """A sublot stays at a machine for at least its duration, which is 0 if it skips it."""
        slot = (position, rank)
        return self._leaves(s, slot, k) >= self._leaves(s, slot, k - 1) + self.model.duration[*slot, k]

    def visitor_leaves_when_done(self, s: int, position: int, rank: int, k: int) -> Any:
        """A sublot that visits a machine leaves only when the machine has finished it."""
        slot = (position, rank)
        return self._leaves(s, slot, k) >= self.model.end[s, *slot, k] - self._if_skipped(position, k)

    def last_sublot_is_done(self, s: int, position: int) -> Any:
        """The makespan lasts until the last lot leaves the line, or with skips until every lot has."""
        return self.model.makespan[s] >= self._lot_end(s, position)

    def lot_is_on_time_or_late(self, s: int, position: int) -> Any:
        """A lot ends by its due date, or is late by the difference."""
        late = sum(self.model.late[s, position, level] for level in self._classes)
        return self._lot_end(s, position) <= self.of_option(position, self._due) + late

    def lateness_has_the_lots_priority(self, s: int, position: int, level: int) -> Any:
        """A position's lateness is booked under the priority of the lot that fills it."""
        has_it = self.shop.priority[self.menu.option_lot] == self._priorities[level - 1]
        return self.model.late[s, position, level] <= self.of_option(
            position, has_it * (self.horizon - self._due)
        )

    def _leaves(self, s: int, slot: Slot, k: int) -> Any:
        """Where a lot may skip a machine, `end` is the machine's time and `leaves` the sublot's."""
        if k == 0:
            return self.of_option(slot[0], self._release)
        return (self.model.leaves if k in self.skipped else self.model.end)[s, *slot, k]

    def _lot_end(self, s: int, position: int) -> Any:
        return self._leaves(s, (position, self.slots[-1][1]), self.machines[-1])

    def _if_skipped(self, position: int, k: int) -> Any:
        return self.of_option(position, self._skips[:, k - 1] * self.horizon) if k in self.skipped else 0

    def holds(self, position: int, lot: int) -> Any:
        return sum(self.x[position, option] for option in self.options_of(lot))

    def start(self, s: int, slot: Slot, k: int) -> Any:
        """(9): a sublot ends its duration after it starts."""
        return self.model.end[s, *slot, k] - self.model.duration[*slot, k]

    def pause(self, s: int, slot: Slot, k: int) -> Any:
        """The maintenance and setup before a slot."""
        raise NotImplementedError

    def add(self, rule: Callable[..., Any], *index: Iterable[Any]) -> None:
        add_constraints(self.model, rule, *index)

    def add_objective(self, cost: Any, weights: Weights) -> None:
        to_mean = self.scale.time / len(self.scenarios)
        makespan = pyo.quicksum(self.model.makespan.values()) * to_mean
        late = pyo.quicksum(
            self._priorities[level - 1] * self.model.late[s, position, level]
            for s, position, level in product(self.scenarios, self.positions, self._classes)
        )
        value = weights.objective(makespan, cost, late * to_mean)
        self.model.objective = pyo.Objective(expr=value / self.scale.objective)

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
        is_sequence = sorted(self.menu.option_lot[options].tolist()) == list(range(len(self.positions)))
        return np.array(options) if is_sequence else None
