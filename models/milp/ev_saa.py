"""`ev` and `saa`: the MILPs whose maintenance is measured beforehand, as means or by scenario."""

from typing import Any

import numpy as np

from models.milp.blocks import Formulation, Scale, Slot
from models.milp.downtime import FROM_START, UNDER_WAY, Downtime, Window, phase_at
from models.objective import Weights


class Measured(Formulation):
    def __init__(self, downtime: Downtime, window: Window, weights: Weights, scale: Scale) -> None:
        menu = downtime.menu
        super().__init__(menu, window, downtime.time, scale)
        after = downtime.after / scale.time
        inside_lot = (menu.row_rank > 0)[:, None]
        self._before = downtime.before / scale.time + np.roll(after, 1, axis=2) * inside_lot
        self._after_lot = after[:, :, menu.first_row[1:] - 1]

        self.add_shared_constraints()
        cost = window.other_cost + sum(
            self.of_option(position, downtime.cost[self._phase(position)]) for position in self.positions
        )
        if window.tail is None:
            cost += self.of_option(self.positions[-1], downtime.cost_if_last)
        else:
            self.add(self.fixed_lots_follow, self.scenarios, self.machines)
        self.add_objective(cost, weights)

    def fixed_lots_follow(self, s: int, k: int) -> Any:
        """The lots after the window take their time once a machine is free of it."""
        assert self.window.tail is not None
        free = self.model.end[s, *self.slots[-1], k] + self._overhaul_after(s, self.positions[-1], k)
        return self.model.makespan[s] >= free + float(self.window.tail[s - 1, k - 1] / self.scale.time)

    def pause(self, s: int, slot: Slot, k: int) -> Any:
        position, rank = slot
        own = self.of_row(slot, self._before[self._phase(position), s - 1, :, k - 1])
        return own + self._overhaul_after(s, position - 1, k) if rank == 1 and position > 1 else own

    def _overhaul_after(self, s: int, position: int, k: int) -> Any:
        return self.of_option(position, self._after_lot[self._phase(position), s - 1, :, k - 1])

    def _phase(self, position: int) -> int:
        return phase_at(self.window.first + position - 1)


def coefficient_count(downtime: Downtime, lots: int) -> float:
    """About how many non-zeros the model of so many lots has."""
    rows_per_lot = len(downtime.time) / downtime.lots
    ranks = downtime.menu.row_rank.max() + 1
    return lots * downtime.time.shape[1] * downtime.scenarios * (1.5 * lots * rows_per_lot + 6 * ranks)


def load_bound(downtime: Downtime, weights: Weights) -> float:
    """A lower bound without a solver: each machine does all its work between a head and a tail."""
    menu = downtime.menu
    starts, ends = menu.first_row[:-1], menu.first_row[1:] - 1
    before, after = downtime.before.mean(axis=1), downtime.after.mean(axis=1)
    load = np.add.reduceat(before + downtime.time + after, starts, axis=1)
    values = weights.objective(load, downtime.cost[..., None])
    best = np.minimum.reduceat(values[UNDER_WAY], menu.first_option[:-1])
    through = np.cumsum(downtime.time, axis=1)
    # A machine's first setup and maintenance may overlap its wait for the first sublot.
    head = np.maximum((through - downtime.time)[starts] - downtime.before[FROM_START].max(axis=0)[starts], 0)
    opening = values[FROM_START] + weights.makespan * head - best[menu.option_lot]
    tail = (through[:, -1:] - through - after.max(axis=0))[ends]
    closing = weights.objective(tail, downtime.cost_if_last[:, None])
    return float((best.sum(axis=0) + opening.min(axis=0) + closing.min(axis=0)).max())
