"""A small relaxation of `ev` and `saa`, which bounds the whole model.

Only the lots at the two ends of the sequence get positions. The others form a *pool* between them, which
each machine works through without waiting. A line loses most of its idle time while it fills and
empties, so little is given up. A rule that only delays or charges may be left out, and the bound holds:
so it is with changeovers, lateness and all releases but the first. It does not hold if lots skip machines.
"""

from typing import Any

import numpy as np

from models.milp import algebra as pyo
from models.milp.blocks import Scale
from models.milp.downtime import FROM_START, UNDER_WAY, Downtime, phase_at
from models.milp.rows import add_constraints, linear
from models.objective import Weights


class Ends:
    """`depth` positions, the pool and `depth` more are the model's *places*. It needs over 2 * depth lots."""

    def __init__(
        self, downtime: Downtime, spans: np.ndarray, depth: int, weights: Weights, scale: Scale
    ) -> None:
        """See `sim.predictions.spans_of`."""
        menu, machines = downtime.menu, range(len(downtime.free_at))
        self._first_option, self._pool, self._last = menu.first_option, depth, 2 * depth
        self._places, options = range(2 * depth + 1), range(len(menu.options))
        scenarios = range(downtime.scenarios)
        spans = spans / scale.time
        # The first setup and maintenance need not wait for the release.
        first_pause = downtime.by_row(downtime.before[FROM_START])[:, menu.first_row[:-1], 0]
        free_at = np.tile(downtime.free_at, (*first_pause.shape, 1))
        free_at[..., 0] = np.maximum(free_at[..., 0], downtime.shop.release[menu.option_lot] - first_pause)
        self._opening = (spans[FROM_START] + free_at[..., None] / scale.time).max(axis=-2)
        self._pinned, self._lots = menu.pinned, downtime.lots
        self._spans = spans[UNDER_WAY]
        last_overhaul = (
            downtime.by_row(downtime.after[UNDER_WAY])[:, menu.first_row[1:] - 1, -1:] / scale.time
        )
        self._closing = self._spans[..., -1] - last_overhaul

        model = self.model = pyo.ConcreteModel(name="ends")
        model.x = pyo.Var(self._places, options, domain=pyo.Binary)
        model.free = pyo.Var(scenarios, self._places[:-1], machines, domain=pyo.NonNegativeReals)
        model.makespan = pyo.Var(scenarios, domain=pyo.NonNegativeReals)
        self._x = [[model.x[place, option] for option in options] for place in self._places]
        positions = [place for place in self._places if place != self._pool]
        routes = [(k, later) for later in machines for k in range(later + 1)]
        add_constraints(model, self.one_place_per_lot, range(downtime.lots))
        add_constraints(model, self.one_lot_per_position, positions)
        add_constraints(model, self.pinned_lot_keeps_its_place, range(len(menu.pinned)))
        add_constraints(model, self.first_lot_fills_the_line, scenarios, machines)
        add_constraints(model, self.lot_passes_through, scenarios, self._places[1:-1], routes)
        add_constraints(model, self.last_lot_empties_the_line, scenarios, machines)

        cost = sum(linear(downtime.cost[phase_at(place)], self._x[place]) for place in self._places)
        cost += linear(downtime.cost_if_last, self._x[-1])
        makespan = pyo.quicksum(model.makespan.values()) * (scale.time / len(scenarios))
        model.objective = pyo.Objective(expr=weights.objective(makespan, cost) / scale.objective)

    def one_place_per_lot(self, lot: int) -> Any:
        """Each lot has one split, and one position or the pool."""
        options = slice(*self._first_option[lot : lot + 2])
        return sum(variable for place in self._x for variable in place[options]) == 1

    def one_lot_per_position(self, place: int) -> Any:
        """Each position holds one lot."""
        return sum(self._x[place]) == 1

    def pinned_lot_keeps_its_place(self, position: int) -> Any:
        """A pinned lot has its own position, or is in the pool if that position is."""
        place = max(min(position, self._pool), self._last - (self._lots - 1 - position))
        lot = self._pinned[position]
        return sum(self._x[place][slice(*self._first_option[lot : lot + 2])]) == 1

    def first_lot_fills_the_line(self, s: int, k: int) -> Any:
        """A machine is free once the first lot has reached and left it."""
        return self.model.free[s, 0, k] >= linear(self._opening[s, :, k], self._x[0])

    def lot_passes_through(self, s: int, place: int, k: int, later: int) -> Any:
        """A lot that finds one machine free takes its span to free that one or a later one."""
        if place == self._pool and k != later:
            return None
        span = linear(self._spans[s, :, k, later], self._x[place])
        return self.model.free[s, place, later] >= self.model.free[s, place - 1, k] + span

    def last_lot_empties_the_line(self, s: int, k: int) -> Any:
        """The makespan lasts until the last lot has gone from each machine to the end."""
        span = linear(self._closing[s, :, k], self._x[-1])
        return self.model.makespan[s] >= self.model.free[s, self._last - 1, k] + span


def ends_size(downtime: Downtime, depth: int) -> int:
    """About how many non-zeros the relaxation has."""
    machines = len(downtime.free_at)
    rows = 3 * machines + (depth - 1) * machines * (machines + 1)
    return rows * downtime.scenarios * len(downtime.menu.options)
