"""`ev` and `saa`: the MILPs whose maintenance is measured beforehand, as means or by scenario."""

from typing import Any

import numpy as np

from models.milp.blocks import Formulation, Scale, Slot
from models.milp.changeovers import changeover_size
from models.milp.downtime import Downtime, phase_at, visits_of
from models.objective import Weights


class Measured(Formulation):
    def __init__(self, downtime: Downtime, weights: Weights, scale: Scale) -> None:
        menu, before, after = downtime.menu, downtime.by_row(downtime.before), downtime.by_row(downtime.after)
        super().__init__(
            downtime, downtime.scenarios, before.max(axis=(0, 1)) + after.max(axis=(0, 1)), scale
        )
        inside_lot = (menu.row_rank > 0)[:, None]
        self._before = (before + np.roll(after, 1, axis=2) * inside_lot) / scale.time
        self._after_lot = after[:, :, menu.first_row[1:] - 1] / scale.time
        self.add_shared_constraints()
        if self.skipped:
            self.add(self.machine_is_done, self.scenarios, self.skipped)
        cost = sum(
            self.of_option(position, downtime.cost[phase_at(position - 1)]) for position in self.positions
        )
        self.add_objective(cost + self.of_option(self.positions[-1], downtime.cost_if_last), weights)

    def machine_is_done(self, s: int, k: int) -> Any:
        """No machine works beyond the makespan. Implied, but it tightens the relaxation."""
        if k - 1 not in self.shop.mode_machine:
            return None
        last_overhaul = float(self._after_lot[:, s - 1, :, k - 1].max())
        return self.model.makespan[s] >= self.model.end[s, *self.slots[-1], k] - last_overhaul

    def pause(self, s: int, slot: Slot, k: int) -> Any:
        position, rank = slot
        own = self.of_row(slot, self._before[phase_at(position - 1), s - 1, :, k - 1])
        if rank > 1 or position == 1:
            return own
        return own + self.of_option(position - 1, self._after_lot[phase_at(position - 2), s - 1, :, k - 1])


def coefficient_count(downtime: Downtime) -> float:
    """About how many non-zeros the model has."""
    menu, shop, ranks = downtime.menu, downtime.shop, downtime.menu.row_rank.max() + 1
    by_position = len(downtime.free_at) * (1.5 * len(menu.row_size) + 6 * ranks)
    by_position += (~visits_of(shop)).any(axis=0).sum() * ranks * (2 * len(menu.options) + 5)
    by_position += np.isfinite(shop.due).mean() * 2 * len(menu.options)
    return float(downtime.scenarios * downtime.lots * by_position + changeover_size(shop))
