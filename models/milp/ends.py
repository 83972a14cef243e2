"""A small relaxation of `ev` and `saa`, which bounds the whole model.

Only the lots at the two ends of the sequence get positions. The others form a *pool* between them, which
each machine works through without waiting, and with the fewest changeovers. A line loses most of its idle
time while it fills and empties, so little is given up. Lateness is what each lot would have alone.
"""

from typing import Any

import numpy as np

from models.milp import algebra as pyo
from models.milp.blocks import Scale
from models.milp.downtime import FROM_START, UNDER_WAY, Downtime, phase_at, visits_of
from models.milp.load_bound import least_lateness, margins_of
from models.milp.rows import add_constraints, linear
from models.objective import Weights
from models.shop import changeover_time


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
        self._pinned, self._lots, self._spans = menu.pinned, downtime.lots, spans[UNDER_WAY] / scale.time
        self._opening, self._closing = (
            times / scale.time for times in _filling_and_emptying(downtime, spans)
        )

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
        model.objective = pyo.Objective(
            expr=weights.objective(makespan, cost, least_lateness(downtime)) / scale.objective
        )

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


def deepest(downtime: Downtime) -> int:
    """A lot further in could skip a machine, or come before some of its changeovers."""
    shop = downtime.shop
    return min((downtime.lots - 1) // 2, 1 if shop.has_skips or shop.changeover.any() else downtime.lots)


def ends_size(downtime: Downtime, depth: int) -> int:
    """About how many non-zeros the relaxation has."""
    machines = len(downtime.free_at)
    rows = 3 * machines + (depth - 1) * machines * (machines + 1)
    return rows * downtime.scenarios * len(downtime.menu.options)


def _filling_and_emptying(downtime: Downtime, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By (scenario, option, machine): when a first lot leaves it free, and what a last needs from there."""
    menu, shop, (head, tail, changeovers) = downtime.menu, downtime.shop, margins_of(downtime)
    visits, options = visits_of(shop)[menu.option_lot], np.arange(len(menu.options))
    first, last = downtime.first_op[:-1], downtime.first_op[1:] - 1
    first_machine, last_machine = (downtime.operations.machine[op] for op in (first, last))
    machines, family = np.arange(visits.shape[1]), shop.family[menu.option_lot, None]
    ready = downtime.free_at + changeover_time(shop.changeover, machines, shop.initial_family, family)
    free_at = np.tile(ready, (downtime.scenarios, 1, 1))
    # The first setup and maintenance need not wait for the release.
    released = shop.release[menu.option_lot] - downtime.before[FROM_START][:, first]
    free_at[:, options, first_machine] = np.maximum(ready[options, first_machine], released)
    opening = (spans[FROM_START] + free_at[..., None]).max(axis=-2) + changeovers
    to_the_end = spans[UNDER_WAY][:, options, :, last_machine].swapaxes(0, 1)
    closing = to_the_end - downtime.after[UNDER_WAY][:, last, None]
    return np.where(visits, opening, head), np.where(visits, closing, tail)
