"""A line and a menu as the search kernel reads them."""

import math
from typing import NamedTuple

import numpy as np

from models.objective import Weights
from models.operations import Operations
from models.splits import Menu
from sim.fast.sample import Layout
from sim.line import Line, fixed_costs
from sim.rules import UNUSED

# The columns of `Tables.operation`, `machine`, `sublot` and `option`.
TIME, SETUP, MEAN_WEAR, BAD_SHARE, BAD_SLOPE, BAD_TILT = range(6)
PM_TIME, OVERHAUL_TIME, PM_COST, OVERHAUL_COST, DEFECT_RATE, INITIAL_WEAR, AVAILABLE, CLOSING = range(8)
FIXED, SCREENING, REWORK, RELEASE = range(4)
DUE, LATE_PRICE = range(2)


class Tables(NamedTuple):
    """Times and costs are weighted, so that a plan's value is their plain sum. Wear is in failure thresholds.

    Indices are unsigned, which spares numba's test for a negative one.
    """

    # By option, by row and by operation.
    first_row: np.ndarray
    first_op: np.ndarray
    machine_of: np.ndarray
    # By (row, kind): where the draws of its first operation lie. See `Layout`.
    slots: np.ndarray
    operation: np.ndarray
    machine: np.ndarray
    sublot: np.ndarray
    option: np.ndarray
    # By machine, its dependence. The root is that of the factor by which an edge speeds up wear.
    first_edge: np.ndarray
    edge_from: np.ndarray
    edge_root: np.ndarray
    # By option, and by machine. `changeover` is empty where all are 0.
    family: np.ndarray
    initial_family: np.ndarray
    changeover: np.ndarray
    makespan_share: float
    has_skips: bool
    # Whether limits are intervals between PMs, counted in mean wear.
    periodic: bool


def tables_of(
    line: Line, menu: Menu, operations: Operations, layout: Layout, weights: Weights, periodic: bool
) -> Tables:
    shop, lots, k = line.shop, menu.option_lot, operations.machine
    time = weights.makespan + (weights.lateness if shop.has_due_dates else 0.0)
    dated = np.isfinite(shop.due[lots])
    downstream, upstream = np.nonzero(line.acceleration)
    return Tables(
        first_row=menu.first_row.astype(np.uint64),
        first_op=operations.first_of(np.arange(len(menu.row_size) + 1)).astype(np.uint64),
        machine_of=k.astype(np.uint32),
        slots=layout.slots.astype(np.uint64),
        operation=operation_columns(line, operations, time).astype(np.float32),
        machine=machine_columns(line, time, weights.cost).astype(np.float32),
        sublot=_columns(
            fixed_costs(line, menu)[menu.row_option] * (menu.row_rank == 0) * weights.cost,
            line.screening_cost * menu.row_size * weights.cost,
            line.rework_cost * menu.row_size * weights.cost,
            shop.release[menu.row_lot] * time,
        ),
        option=_columns(
            np.where(dated, shop.due[lots], 0) * time,
            dated * shop.priority[lots] * weights.lateness / (time or 1),
        ),
        first_edge=np.searchsorted(downstream, np.arange(len(line.wear_rate) + 1)).astype(np.uint64),
        edge_from=upstream.astype(np.uint64),
        edge_root=np.exp(line.acceleration[downstream, upstream] / 2).astype(np.float32),
        family=shop.family[lots],
        initial_family=shop.initial_family,
        changeover=(shop.changeover[: None if shop.changeover.any() else 0] * time).astype(np.float32),
        makespan_share=weights.makespan / (time or 1),
        has_skips=shop.has_skips,
        periodic=periodic,
    )


def operation_columns(line: Line, operations: Operations, time: float) -> np.ndarray:
    shape = line.unit_shape[operations.mode] * operations.cycles
    # The regression slope of the crossing time on the share of the wear that reaches the threshold.
    steadiness = shape / (1 + shape)
    slope = steadiness * (1 - 1 / operations.units)
    return np.c_[
        operations.time * time,
        operations.setup * time,
        np.minimum(shape / (line.wear_rate * line.failure_threshold)[operations.machine], 1e6),
        (1 + 1 / operations.units - slope) / 2,
        slope,
        2 * math.sqrt(3) / (3 - steadiness**2),
    ]


def machine_columns(line: Line, time: float, cost: float) -> np.ndarray:
    return np.c_[
        line.pm_time * time,
        line.overhaul_time * time,
        line.pm_cost * cost,
        line.overhaul_cost * cost,
        line.defect_rate,
        np.where(line.initial_wear < 0, UNUSED, np.minimum(line.initial_wear / line.failure_threshold, 2)),
        line.free_at * time,
        line.closing_cost * cost,
    ]


def _columns(*columns: np.ndarray) -> np.ndarray:
    return np.stack(columns, axis=-1).astype(np.float32)
