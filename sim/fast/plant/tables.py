"""A plant and a menu as the search kernel reads them."""

from typing import NamedTuple

import numpy as np

from models.objective import Weights
from models.operations import Operations
from models.splits import Menu
from sim.dispatch import Choices, choices_of
from sim.draws import State, new_draws
from sim.exact.lengths import draw_lengths
from sim.exact.simulator import Simulator
from sim.exact.wear import draw_ahead, scenario_keys
from sim.fast.plant.waiting import MEMBER_ROWS, Gaps, gaps_of
from sim.fast.tables import machine_columns, operation_columns
from sim.lanes import LANES, new_lanes
from sim.plant import Plant
from sim.threads import in_parallel

# The columns of `Tables.prices`, and the draws of an operation.
FIXED, SCREENING, REWORK = range(3)
LENGTH, BASE_WEAR, SHARE_LEFT = range(3)
_DRAWS_AT_ONCE = 1_000_000


class Tables(NamedTuple):
    """Times are on the clock, and costs weighted. Numbers are float32 for lanes, and otherwise float64."""

    plant: Plant
    choices: Choices
    gaps: Gaps
    # By operation, and by machine. The columns of `operation` and `machine` are those of a line.
    operation: np.ndarray
    prices: np.ndarray
    machine: np.ndarray
    wears: np.ndarray
    depends: np.ndarray
    # By (downstream, upstream): the root of the factor by which an edge speeds up wear.
    edge_root: np.ndarray
    # By crew, and one more: its rows in a state. One that is large enough never to be short has none.
    first_member_row: np.ndarray
    # By option.
    due: np.ndarray
    late_price: np.ndarray
    makespan_price: float
    periodic: bool


def tables_of(
    simulator: Simulator, menu: Menu, operations: Operations, weights: Weights, horizon: float, periodic: bool
) -> Tables:
    line, plant, lots = simulator.line, simulator.plant, menu.option_lot
    number, dated = np.float32 if simulator.is_random else np.float64, np.isfinite(line.shop.due[lots])
    fixed = line.inspection_cost * line.has_wear[operations.machine]
    fixed += line.split_cost * ((operations.step == 0) & (operations.rank > 0))
    prices = np.c_[fixed, line.screening_cost * operations.units, line.rework_cost * operations.units]
    sizes = np.diff(plant.first_member)
    served = np.array([(plant.crew == crew).any(axis=0).sum() for crew in range(len(sizes))], np.int64)
    return Tables(
        plant=plant,
        choices=choices_of(line, plant, menu, operations),
        gaps=gaps_of(plant.hours, horizon, number),
        operation=operation_columns(line, operations, 1.0).astype(number),
        prices=(prices * weights.cost).astype(number),
        machine=machine_columns(line, 1.0, weights.cost).astype(number),
        wears=line.has_wear & simulator.is_random,
        depends=line.acceleration.sum(axis=1) > 0,
        edge_root=np.exp(line.acceleration / 2).astype(number),
        first_member_row=np.cumsum(np.r_[1, MEMBER_ROWS * sizes * (sizes < served)]),
        due=np.where(dated, line.shop.due[lots], 0).astype(number),
        late_price=(dated * line.shop.priority[lots] * weights.lateness).astype(number),
        makespan_price=float(weights.makespan),
        periodic=periodic,
    )


def draw_sample(simulator: Simulator, operations: Operations, stream: State, blocks: int) -> np.ndarray:
    """By (block, operation, draw, lane), with wear as a share of the failure threshold."""
    if not simulator.is_random:
        return operations.time.reshape(1, -1, 1, 1).astype(float)
    line, sample = simulator.line, new_lanes(blocks, operations.size, 3)
    step = max(1, min(16, blocks // simulator.threads, _DRAWS_AT_ONCE // (LANES * operations.size)))

    def draw(first: int) -> None:
        part = sample[first : first + step]
        keys = scenario_keys(stream, range(first * LANES, (first + len(part)) * LANES))
        wear, share_left = draw_ahead(line, operations, keys, bridged=False)
        # Clipped to what float32 holds without overflow or slow denormals.
        wear = np.clip(wear / line.failure_threshold[operations.machine, None], 1e-12, 100)
        length = np.empty_like(wear)
        draw_lengths(simulator.plant, operations, line.shop.draw_key, keys, new_draws(len(keys)), length)
        for kind, values in enumerate((length, wear, np.maximum(share_left, 1e-12))):
            part[:, :, kind] = values.reshape(operations.size, -1, LANES).swapaxes(0, 1)

    in_parallel(draw, range(0, blocks, step), simulator.threads)
    return sample
