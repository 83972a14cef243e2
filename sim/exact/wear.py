"""Exact draws of wear and repair, for a batch of scenarios."""

import numpy as np

from sim.draws import Draws, State, address, fill_beta, fill_gamma, new_draws, request, scenario_state
from sim.jit import helper, kernel
from sim.line import Line
from sim.policy import Sublots

FIRST_HALF, SECOND_HALF, BOUNDARY, REPAIR, ACCELERATION, CROSSING = range(6)


@kernel
def _fill_keys(stream: State, first: int, keys: np.ndarray) -> None:
    for i in range(len(keys)):
        keys[i] = scenario_state(stream, first + i)


def scenario_keys(stream: State, scenarios: range) -> np.ndarray:
    """For each scenario, the random state from which all of its draws are addressed."""
    keys = np.empty(len(scenarios), np.uint64)
    _fill_keys(stream, scenarios.start, keys)
    return keys


@helper
def draw_base_wear(
    line: Line,
    sublots: Sublots,
    row: int,
    keys: np.ndarray,
    draws: Draws,
    unspent: np.ndarray,
    wear: np.ndarray,
) -> None:
    """Fill `wear`, by (machine, scenario), with a sublot's unaccelerated wear.

    A lot's wear is drawn as two halves whatever its split, and shared out among its sublots by the
    Gamma bridge, so every split of a lot meets the same total. `unspent` carries the rest of the
    current half to the lot's next sublot.
    """
    lot, count = sublots.lot[row], len(keys)
    quantity = line.quantity[lot]
    middle = (quantity + 1) // 2
    start = sublots.offset[row]
    end = start + sublots.size[row]
    for k in range(len(wear)):
        shape, scale = line.unit_shape[lot, k], 1 / line.wear_rate[k]
        added, rest = wear[k], unspent[k]
        for i in range(count):
            added[i] = 0.0
        for half in range(2):
            low, high = (0, middle) if half == FIRST_HALF else (middle, quantity)
            units = min(end, high) - max(start, low)
            if units <= 0 or shape == 0:
                continue
            if start <= low:
                request(draws, keys, address(lot, k, 0, half), shape * (high - low), 1.0)
                fill_gamma(draws, count)
                for i in range(count):
                    rest[i] = draws.value[i] * scale
            if end >= high:
                for i in range(count):
                    added[i] += rest[i]
                continue
            key = address(lot, k, sublots.rank[row], BOUNDARY)
            request(draws, keys, key, shape * units, shape * (high - end))
            fill_beta(draws, count)
            for i in range(count):
                added[i] += rest[i] * draws.value[i]
                rest[i] *= 1 - draws.value[i]


@kernel
def _draw_ahead(
    line: Line, sublots: Sublots, keys: np.ndarray, draws: Draws, unspent: np.ndarray, drawn: np.ndarray
) -> None:
    for row in range(len(sublots.lot)):
        draw_base_wear(line, sublots, row, keys, draws, unspent, drawn[0, row])
        for k in range(len(unspent)):
            key = address(sublots.lot[row], k, sublots.rank[row], REPAIR)
            request(draws, keys, key, line.repair_alpha[k], line.repair_beta[k])
            fill_beta(draws, len(keys))
            for i in range(len(keys)):
                drawn[1, row, k, i] = draws.value[i]


def draw_ahead(line: Line, sublots: Sublots, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The base wear and the repairs that the simulator will meet, each by (row, machine, scenario)."""
    drawn = np.empty((2, *sublots.wear_limit.shape, len(keys)))
    _draw_ahead(line, sublots, keys, new_draws(len(keys)), np.empty(drawn.shape[2:]), drawn)
    return drawn[0], drawn[1]
