"""An instance as the arrays that kernels read."""

from typing import Any, NamedTuple

import numpy as np

from models.instance import Instance, beyond_a_line
from models.objective import Weights
from models.overtime import overtime_cost
from models.parts import wear_terms
from models.shop import ShopTerms, shop_terms
from models.splits import Menu
from sim.jit import rule
from sim.plant import Plant, plant_of
from sim.rules import UNUSED, Upkeep

# Shapes below this add no wear that a float can hold, and their reciprocals overflow.
_NEGLIGIBLE_SHAPE = 1e-100


class Line(NamedTuple):
    """By machine, but `acceleration` by (downstream, upstream), `quantity` by lot, `unit_shape` by mode.

    `plant` is None for a line. `has_wear` is false for a machine without the keys for wear.
    """

    shop: ShopTerms
    plant: Plant | None
    has_wear: np.ndarray
    initial_wear: np.ndarray
    free_at: np.ndarray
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
    unit_shape: np.ndarray
    split_cost: float
    inspection_cost: float
    screening_cost: float
    rework_cost: float
    # Of all overtime. No plan changes it, so only the exact simulator counts it, and no search.
    overtime_cost: float


def line_of(instance: Instance) -> Line:
    def by_machine(field: str) -> np.ndarray:
        return np.array([getattr(own, field) for own in terms], dtype=float)

    terms = [wear_terms(machine) for machine in instance.machines]
    count = len(instance.machines)
    place = {name: k for k, name in enumerate(instance.machine_names)}
    acceleration = np.zeros((count, count))
    for edge in instance.dependence:
        acceleration[place[edge.downstream], place[edge.upstream]] = edge.acceleration
    shop = shop_terms(instance)
    free_at = np.array(instance.working_times(machine.available_from for machine in instance.machines))
    unit_shape = shop.unit_time * by_machine("wear_shape")[shop.mode_machine]
    initial_wear = np.array([machine.initial_wear for machine in instance.machines])
    return Line(
        shop=shop,
        plant=plant_of(instance) if beyond_a_line(instance) else None,
        has_wear=np.array([machine.failure_threshold is not None for machine in instance.machines]),
        initial_wear=np.where(initial_wear > 0, initial_wear, UNUSED),
        free_at=free_at,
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
        unit_shape=np.where(unit_shape < _NEGLIGIBLE_SHAPE, 0.0, unit_shape),
        split_cost=float(instance.costs.split),
        inspection_cost=float(instance.costs.inspection),
        screening_cost=float(instance.costs.screening),
        rework_cost=float(instance.costs.rework),
        overtime_cost=overtime_cost(instance),
    )


@rule
def upkeep_of(line: Line, k: Any) -> Upkeep:
    """Of one machine, or of those that `k` indexes."""
    return Upkeep(
        line.failure_threshold[k],
        line.pm_time[k],
        line.overhaul_time[k],
        line.pm_cost[k],
        line.overhaul_cost[k],
    )


def wears(line: Line) -> bool:
    """As `Instance.wears`."""
    return bool(line.unit_shape.any() or line.closing_cost[line.initial_wear > 0].any())


def step_work(line: Line) -> np.ndarray:
    """By mode, the setup and the time for the whole lot."""
    shop = line.shop
    return shop.unit_time * -(-line.quantity[shop.mode_lot] // shop.load[shop.mode_machine]) + shop.setup_time


def fixed_costs(line: Line, menu: Menu) -> np.ndarray:
    """On a line, splitting and inspection by option, which no scenario changes."""
    sublots = np.diff(menu.first_row)
    visited = np.bincount(line.shop.mode_lot, line.has_wear[line.shop.mode_machine])[menu.option_lot]
    return line.split_cost * (sublots - 1) + line.inspection_cost * sublots * visited


def rough_objective(line: Line, weights: Weights) -> float:
    """The order of magnitude of any plan's objective, for scaling."""
    lots = len(line.quantity)
    busy = np.bincount(line.shop.mode_machine, step_work(line))
    per_lot = (line.pm_cost + line.inspection_cost).sum() + line.overhaul_cost.mean()
    cost = lots * per_lot + line.quantity.sum() * (line.screening_cost + line.rework_cost) / 10
    time = max(line.shop.release.max(), line.free_at.max()) + busy.max() + line.overhaul_time.max()
    return float(weights.objective(time, cost, time)) or 1.0
