"""An instance as the arrays that kernels read."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainccinv

from models.instance import Instance
from models.objective import Weights
from models.splits import Menu

# Shapes below this add no wear that a float can hold, and their reciprocals overflow.
_NEGLIGIBLE_SHAPE = 1e-100


class Line(NamedTuple):
    """Arrays by machine, by lot, or by (lot, machine). `acceleration` is by (downstream, upstream)."""

    failure_threshold: np.ndarray
    wear_rate: np.ndarray
    initial_wear: np.ndarray
    repair_alpha: np.ndarray
    repair_beta: np.ndarray
    defect_rate: np.ndarray
    pm_cost: np.ndarray
    overhaul_cost: np.ndarray
    pm_time: np.ndarray
    overhaul_time: np.ndarray
    acceleration: np.ndarray
    quantity: np.ndarray
    unit_time: np.ndarray
    unit_shape: np.ndarray
    setup_time: np.ndarray
    split_cost: float
    inspection_cost: float
    screening_cost: float
    rework_cost: float


class Sublots(NamedTuple):
    """The rows of a menu, with their wear limits by (row, machine)."""

    lot: np.ndarray
    rank: np.ndarray
    offset: np.ndarray
    size: np.ndarray
    wear_limit: np.ndarray


def line_of(instance: Instance) -> Line:
    def by_machine(field: str) -> np.ndarray:
        return np.array([getattr(machine, field) for machine in instance.machines], dtype=float)

    count = len(instance.machines)
    place = {name: k for k, name in enumerate(instance.machine_names)}
    acceleration = np.zeros((count, count))
    for upstream, downstream, strength in instance.dependence_graph().edges(data="acceleration"):
        acceleration[place[downstream], place[upstream]] = strength
    unit_time = np.array([lot.unit_times for lot in instance.lots], dtype=float)
    unit_shape = unit_time * by_machine("wear_shape")
    return Line(
        failure_threshold=by_machine("failure_threshold"),
        wear_rate=by_machine("wear_rate"),
        initial_wear=by_machine("initial_wear"),
        repair_alpha=by_machine("repair_alpha"),
        repair_beta=by_machine("repair_beta"),
        defect_rate=by_machine("defect_rate"),
        pm_cost=by_machine("pm_cost"),
        overhaul_cost=by_machine("overhaul_cost"),
        pm_time=by_machine("pm_time"),
        overhaul_time=by_machine("overhaul_time"),
        acceleration=acceleration,
        quantity=np.array([lot.quantity for lot in instance.lots], dtype=np.int64),
        unit_time=unit_time,
        unit_shape=np.where(unit_shape < _NEGLIGIBLE_SHAPE, 0.0, unit_shape),
        setup_time=np.array([lot.setup_times or (0,) * count for lot in instance.lots], dtype=float),
        split_cost=float(instance.costs.split),
        inspection_cost=float(instance.costs.inspection),
        screening_cost=float(instance.costs.screening),
        rework_cost=float(instance.costs.rework),
    )


def row_times(line: Line, menu: Menu) -> np.ndarray:
    return line.unit_time[menu.row_lot] * menu.row_size[:, None]


def row_shapes(line: Line, menu: Menu) -> np.ndarray:
    return line.unit_shape[menu.row_lot] * menu.row_size[:, None]


def row_setups(line: Line, menu: Menu) -> np.ndarray:
    return line.setup_time[menu.row_lot] * (menu.row_rank == 0)[:, None]


def fixed_costs(line: Line, menu: Menu) -> np.ndarray:
    """Splitting and inspection by option, which no scenario changes."""
    sublots = np.diff(menu.first_row)
    return line.split_cost * (sublots - 1) + line.inspection_cost * sublots * len(line.pm_cost)


def sublots_of(line: Line, menu: Menu, thresholds: tuple[float, ...], opening: Any = slice(0)) -> Sublots:
    """Condition B as a wear limit: PM is due where wear >= L - Qinv(a T, threshold) / beta.

    `opening` indexes the rows that are first on the line, where a new machine gets no maintenance.
    """
    shape = row_shapes(line, menu)
    threshold = np.broadcast_to(np.array(thresholds, dtype=float), shape.shape)
    limit = np.where(threshold == 0, -np.inf, np.inf)
    between = (shape > 0) & (threshold > 0) & (threshold < 1)
    margin = np.zeros_like(shape)
    margin[between] = gammainccinv(shape[between], threshold[between])
    limit[between] = (line.failure_threshold - margin / line.wear_rate)[between]
    limit[opening] = np.where(line.initial_wear == 0, np.inf, limit[opening])
    return Sublots(menu.row_lot, menu.row_rank, menu.row_offset, menu.row_size, limit)


def rough_objective(line: Line, weights: Weights) -> float:
    """The order of magnitude of any plan's objective, for scaling."""
    lots = len(line.quantity)
    busy = (line.unit_time * line.quantity[:, None] + line.setup_time).sum(axis=0)
    per_lot = (line.pm_cost + line.inspection_cost).sum() + line.overhaul_cost.mean()
    cost = lots * per_lot + line.quantity.sum() * (line.screening_cost + line.rework_cost) / 10
    return float(weights.objective(busy.max() + line.overhaul_time.max(), cost)) or 1.0
