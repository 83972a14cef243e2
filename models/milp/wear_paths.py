"""The data of the `full` MILP, and its value for a given plan, computed without the solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.milp.downtime import LATER, pass_through
from models.splits import Menu


class MachineTerms(NamedTuple):
    """By machine."""

    initial_wear: np.ndarray
    pm_time: np.ndarray
    overhaul_time: np.ndarray
    pm_cost: np.ndarray
    overhaul_cost: np.ndarray


@dataclass(frozen=True)
class WearPaths:
    """Drawn wear and repairs for every sublot. Wear is a share of the failure threshold."""

    menu: Menu
    machines: MachineTerms
    # By (row, machine).
    time: np.ndarray
    setup: np.ndarray
    rework: np.ndarray
    # By (scenario, row, machine).
    wear: np.ndarray
    repair: np.ndarray
    # By (phase, row, machine).
    wear_limit: np.ndarray
    # By row.
    screening: np.ndarray
    # By option.
    fixed_cost: np.ndarray

    @property
    def scenarios(self) -> int:
        return len(self.wear)

    def predict(self, options: np.ndarray) -> tuple[float, float]:
        """Makespan and cost."""
        terms = self.machines
        wear = np.tile(terms.initial_wear, (self.scenarios, 1))
        end = np.zeros_like(wear)
        cost = np.full(self.scenarios, self.fixed_cost[options].sum())
        for position, option in enumerate(options):
            for row in self.menu.rows(option):
                overhaul = wear >= 1
                pm = ~overhaul & (wear >= self.wear_limit[min(position, LATER), row])
                wear = wear * np.where(pm, self.repair[:, row], ~overhaul) + self.wear[:, row]
                pause = pm * terms.pm_time + overhaul * terms.overhaul_time + self.setup[row]
                end = pass_through(end + pause, self.time[row])
                failed = wear >= 1
                cost += pm @ terms.pm_cost + overhaul @ terms.overhaul_cost
                cost += failed @ self.rework[row] + failed.any(axis=1) * self.screening[row]
        return float(end[:, -1].mean()), float(cost.mean())
