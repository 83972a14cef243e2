"""The data of the `full` MILP, as plain arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.milp.downtime import LineData


class MachineTerms(NamedTuple):
    """By machine."""

    pm_time: np.ndarray
    overhaul_time: np.ndarray
    pm_cost: np.ndarray
    overhaul_cost: np.ndarray
    closing_cost: np.ndarray


@dataclass(frozen=True)
class WearPaths(LineData):
    """Drawn wear and repairs for every sublot. Wear is a share of the failure threshold.

    The fields called `first_` say what is done, and what wear is left, if the row comes first on the line.
    """

    machines: MachineTerms
    # By (row, machine).
    setup: np.ndarray
    rework: np.ndarray
    wear_limit: np.ndarray
    first_pm: np.ndarray
    first_overhaul: np.ndarray
    # By (scenario, row, machine).
    first_wear: np.ndarray
    wear: np.ndarray
    repair: np.ndarray
    # By row.
    screening: np.ndarray
    # By option.
    fixed_cost: np.ndarray

    @property
    def scenarios(self) -> int:
        return len(self.wear)
