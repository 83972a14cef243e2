"""An instance as the arrays that kernels read."""

from typing import NamedTuple

import numpy as np

from models.instance import Instance
from models.objective import Weights
from models.shop import ShopTerms, shop_terms
from models.splits import Menu
from sim.rules import UNUSED

# Shapes below this add no wear that a float can hold, and their reciprocals overflow.
_NEGLIGIBLE_SHAPE = 1e-100


class StartState(NamedTuple):
    """How the run finds each machine."""

    wear: np.ndarray
    free_at: np.ndarray
    family: np.ndarray


class Line(NamedTuple):
    """Arrays by machine, by lot, or by (lot, machine). `acceleration` is by (downstream, upstream)."""

    start: StartState
    shop: ShopTerms
    failure_threshold: np.ndarray
    wear_rate: np.ndarray
    repair_alpha: np.ndarray
    repair_beta: np.ndarray
    defect_rate: np.ndarray
    pm_cost: np.ndarray
    overhaul_cost: np.ndarray
    closing_cost: np.ndarray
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


def line_of(instance: Instance) -> Line:
    def by_machine(field: str) -> np.ndarray:
        return np.array([getattr(machine, field) for machine in instance.machines], dtype=float)

    count = len(instance.machines)
    place = {name: k for k, name in enumerate(instance.machine_names)}
    acceleration = np.zeros((count, count))
    for edge in instance.dependence:
        acceleration[place[edge.downstream], place[edge.upstream]] = edge.acceleration
    shop = shop_terms(instance)
    unit_time = np.nan_to_num(np.array([lot.unit_times for lot in instance.lots], dtype=float))
    setup_time = np.array([lot.setup_times or (0,) * count for lot in instance.lots], dtype=float)
    free_at = np.array(instance.working_times(machine.available_from for machine in instance.machines))
    unit_shape = unit_time * by_machine("wear_shape")
    initial_wear = by_machine("initial_wear")
    return Line(
        start=StartState(
            wear=np.where(initial_wear > 0, initial_wear, UNUSED), free_at=free_at, family=shop.initial_family
        ),
        shop=shop,
        failure_threshold=by_machine("failure_threshold"),
        wear_rate=by_machine("wear_rate"),
        repair_alpha=by_machine("repair_alpha"),
        repair_beta=by_machine("repair_beta"),
        defect_rate=by_machine("defect_rate"),
        pm_cost=by_machine("pm_cost"),
        overhaul_cost=by_machine("overhaul_cost"),
        closing_cost=by_machine("overhaul_cost") * instance.costs.closing_wear,
        pm_time=by_machine("pm_time"),
        overhaul_time=by_machine("overhaul_time"),
        acceleration=acceleration,
        quantity=np.array([lot.quantity for lot in instance.lots], dtype=np.int64),
        unit_time=unit_time,
        unit_shape=np.where(unit_shape < _NEGLIGIBLE_SHAPE, 0.0, unit_shape),
        setup_time=setup_time * shop.visits,
        split_cost=float(instance.costs.split),
        inspection_cost=float(instance.costs.inspection),
        screening_cost=float(instance.costs.screening),
        rework_cost=float(instance.costs.rework),
    )


def wears(line: Line) -> bool:
    """As `Instance.wears`."""
    return bool(line.unit_shape.any() or line.closing_cost[line.start.wear > 0].any())


def row_times(line: Line, menu: Menu) -> np.ndarray:
    return line.unit_time[menu.row_lot] * menu.row_size[:, None]


def row_shapes(line: Line, menu: Menu) -> np.ndarray:
    return line.unit_shape[menu.row_lot] * menu.row_size[:, None]


def row_setups(line: Line, menu: Menu) -> np.ndarray:
    return line.setup_time[menu.row_lot] * (menu.row_rank == 0)[:, None]


def fixed_costs(line: Line, menu: Menu) -> np.ndarray:
    """Splitting and inspection by option, which no scenario changes."""
    sublots = np.diff(menu.first_row)
    visited = line.shop.visits.sum(axis=1)[menu.option_lot]
    return line.split_cost * (sublots - 1) + line.inspection_cost * sublots * visited


def rough_objective(line: Line, weights: Weights) -> float:
    """The order of magnitude of any plan's objective, for scaling."""
    lots = len(line.quantity)
    busy = (line.unit_time * line.quantity[:, None] + line.setup_time).sum(axis=0)
    per_lot = (line.pm_cost + line.inspection_cost).sum() + line.overhaul_cost.mean()
    cost = lots * per_lot + line.quantity.sum() * (line.screening_cost + line.rework_cost) / 10
    time = max(line.shop.release.max(), line.start.free_at.max()) + busy.max() + line.overhaul_time.max()
    return float(weights.objective(time, cost, time)) or 1.0
