"""`ev` and `saa`: the MILPs whose maintenance is measured beforehand, as means or by scenario."""

from typing import Any

import numpy as np

from models.milp import algebra as pyo
from models.milp.blocks import Formulation, Scale, Slot
from models.milp.changeovers import changeover_size
from models.milp.downtime import Downtime, Later, Window, phase_at
from models.objective import Weights


class Measured(Formulation):
    def __init__(self, downtime: Downtime, window: Window, weights: Weights, scale: Scale) -> None:
        menu = downtime.menu
        longest_pause = downtime.before.max(axis=(0, 1)) + downtime.after.max(axis=(0, 1))
        super().__init__(menu, downtime.shop, window, downtime.time, longest_pause, scale)
        after = downtime.after / scale.time
        inside_lot = (menu.row_rank > 0)[:, None]
        self._before = downtime.before / scale.time + np.roll(after, 1, axis=2) * inside_lot
        self._after_lot = after[:, :, menu.first_row[1:] - 1]

        self.add_shared_constraints()
        if self.skipped:
            self.add(self.machine_is_done, self.scenarios, self.skipped)
        cost = window.other_cost + sum(
            self.of_option(position, downtime.cost[self._phase(position)]) for position in self.positions
        )
        if window.later is None:
            self.add_objective(cost + self.of_option(self.positions[-1], downtime.cost_if_last), weights)
        else:
            self.add_objective(cost, weights, self._add_later_lots(window.later))

    def _add_later_lots(self, later: Later) -> Any:
        """Returns their lateness."""
        model, unit = self.model, self.scale.time
        self._later_family, self._tail = later.family.tolist(), later.tail / unit
        self._later_due, priority = self.shop.due[later.lots] / unit, self.shop.priority[later.lots].tolist()
        model.ready = pyo.Var(self.scenarios, self.machines, domain=pyo.NonNegativeReals)
        self.add(self.machine_is_handed_over, self.scenarios, self.machines)
        self.add(self.fixed_lots_follow, self.scenarios, self.machines)
        dated = (np.flatnonzero(np.isfinite(self._later_due)) + 1).tolist()
        if not dated:
            return 0
        least = np.maximum(later.earliest / unit - self._later_due, 0).tolist()
        model.late_after = pyo.Var(self.scenarios, dated, bounds=lambda _, s, j: (least[s - 1][j - 1], None))
        self.add(self.fixed_lot_may_be_late, self.scenarios, dated, self.machines)
        return pyo.quicksum(priority[j - 1] * late for (_, j), late in model.late_after.items())

    def machine_is_done(self, s: int, k: int) -> Any:
        """No machine works beyond the makespan. Implied, but it tightens the relaxation."""
        if not self.shop.visits[self.window.lots, k - 1].any():
            return None
        last_overhaul = float(self._after_lot[:, s - 1, self.options, k - 1].max())
        return self.model.makespan[s] >= self.model.end[s, *self.slots[-1], k] - last_overhaul

    def machine_is_handed_over(self, s: int, k: int) -> Any:
        """A machine is ready for the lots after the window once it is overhauled and changed over."""
        free = self.model.end[s, *self.slots[-1], k] + self._overhaul_after(s, self.positions[-1], k)
        return self.model.ready[s, k] >= free + self.changeovers.after_window(k, self._later_family[k - 1])

    def fixed_lots_follow(self, s: int, k: int) -> Any:
        """The lots after the window take their time once a machine is ready for them."""
        tail = float(self._tail[s - 1, :, k - 1].max())
        return None if tail < 0 else self.model.makespan[s] >= self.model.ready[s, k] + tail

    def fixed_lot_may_be_late(self, s: int, j: int, k: int) -> Any:
        """A lot after the window is late if a machine is ready too late for it."""
        tail, due = float(self._tail[s - 1, j - 1, k - 1]), float(self._later_due[j - 1])
        return None if tail < 0 else self.model.late_after[s, j] >= self.model.ready[s, k] + tail - due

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
    shop, machines = downtime.shop, downtime.time.shape[1]
    by_position = machines * (1.5 * lots * rows_per_lot + 6 * ranks)
    by_position += (
        (~shop.visits).any(axis=0).sum() * ranks * (2 * lots * len(downtime.menu.options) / downtime.lots + 5)
    )
    dated = np.isfinite(shop.due).mean()
    lateness = dated * (
        2 * lots**2 * len(downtime.menu.options) / downtime.lots + 2 * (downtime.lots - lots) * machines
    )
    return float(downtime.scenarios * (lots * by_position + lateness) + changeover_size(shop, lots))
