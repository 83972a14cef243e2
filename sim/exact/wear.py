"""Exact draws of wear and repair, for a batch of scenarios."""

import numpy as np

from models.operations import Operations
from sim.draws import Draws, State, address, fill_beta, fill_gamma, new_draws, request, scenario_state
from sim.jit import helper, inlined, kernel
from sim.line import Line

FIRST_HALF, SECOND_HALF, BOUNDARY, REPAIR, ACCELERATION, CROSSING, SPREAD, STOPS = range(8)


@kernel
def _fill_keys(stream: State, first: int, keys: np.ndarray) -> None:
    for i in range(len(keys)):
        keys[i] = scenario_state(stream, first + i)


def scenario_keys(stream: State, scenarios: range) -> np.ndarray:
    """For each scenario, the random state from which all of its draws are addressed."""
    keys = np.empty(len(scenarios), np.uint64)
    _fill_keys(stream, scenarios.start, keys)
    return keys


@inlined
def address_of(line: Line, operations: Operations, op: int, purpose: int) -> State:
    """By lot and step, so that two plans meet the same luck on different machines."""
    return address(operations.lot[op], line.shop.draw_key[operations.mode[op]], operations.rank[op], purpose)


@inlined
def shape_per_unit(line: Line, operations: Operations, op: int) -> float:
    return line.unit_shape[operations.mode[op]] * (operations.cycles[op] / operations.units[op])


@helper
def draw_base_wear(
    line: Line,
    operations: Operations,
    op: int,
    keys: np.ndarray,
    draws: Draws,
    unspent: np.ndarray,
    added: np.ndarray,
) -> None:
    """Fill `added`, by scenario, with an operation's unaccelerated wear.

    A step's wear is drawn as two halves whatever the lot's split, and shared out among its sublots by the
    Gamma bridge, so every split of a lot meets the same total. `unspent`, by (machine, scenario), carries the
    rest of the current half to the lot's next sublot. It is empty where that may not be the next in the
    machine's queue: each sublot then draws its own part of a half.
    """
    lot, k, count = operations.lot[op], operations.machine[op], len(keys)
    step, shape, scale = (
        line.shop.draw_key[operations.mode[op]],
        shape_per_unit(line, operations, op),
        1 / line.wear_rate[k],
    )
    quantity, start = line.quantity[lot], operations.offset[op]
    middle, end = (quantity + 1) // 2, start + operations.units[op]
    for i in range(count):
        added[i] = 0.0
    for half in range(2):
        low, high = (0, middle) if half == FIRST_HALF else (middle, quantity)
        units = min(end, high) - max(start, low)
        if units <= 0 or shape == 0:
            continue
        if not len(unspent):
            request(
                draws, keys, address(lot, step, operations.rank[op] * (start > low), half), shape * units, 1.0
            )
            fill_gamma(draws, count)
            for i in range(count):
                added[i] += draws.value[i] * scale
            continue
        rest = unspent[k]
        if start <= low:
            request(draws, keys, address(lot, step, 0, half), shape * (high - low), 1.0)
            fill_gamma(draws, count)
            for i in range(count):
                rest[i] = draws.value[i] * scale
        if end >= high:
            for i in range(count):
                added[i] += rest[i]
            continue
        key = address(lot, step, operations.rank[op], BOUNDARY)
        request(draws, keys, key, shape * units, shape * (high - end))
        fill_beta(draws, count)
        for i in range(count):
            added[i] += rest[i] * draws.value[i]
            rest[i] *= 1 - draws.value[i]


@kernel
def _draw_ahead(
    line: Line, operations: Operations, keys: np.ndarray, draws: Draws, unspent: np.ndarray, drawn: np.ndarray
) -> None:
    for op, k in enumerate(operations.machine):
        draw_base_wear(line, operations, op, keys, draws, unspent, drawn[0, op])
        key = address_of(line, operations, op, REPAIR)
        request(draws, keys, key, line.repair_alpha[k], line.repair_beta[k])
        fill_beta(draws, len(keys))
        for i in range(len(keys)):
            drawn[1, op, i] = draws.value[i]


def draw_ahead(line: Line, operations: Operations, keys: np.ndarray, bridged: bool = True) -> np.ndarray:
    """The base wear and the repairs that the simulator will meet, each by (operation, scenario)."""
    drawn, unspent = (
        np.empty((2, operations.size, len(keys))),
        np.empty((len(line.free_at) * bridged, len(keys))),
    )
    _draw_ahead(line._replace(plant=None), operations, keys, new_draws(len(keys)), unspent, drawn)
    return drawn
