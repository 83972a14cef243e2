"""How long runs take, with their spread and their sudden stops, in a batch of scenarios."""

import math

import numpy as np

from models.operations import Operations
from sim.draws import Draws, address, fill_gamma, request, uniform
from sim.exact.wear import SPREAD, STOPS
from sim.jit import kernel
from sim.plant import Plant

# A smaller spread changes no time that a float can hold.
_LEAST_SPREAD = 1e-17


@kernel
def draw_lengths(
    plant: Plant,
    operations: Operations,
    draw_key: np.ndarray,
    keys: np.ndarray,
    draws: Draws,
    lengths: np.ndarray,
) -> None:
    """Fill `lengths`, by (operation, scenario)."""
    for op, k in enumerate(operations.machine):
        lot, step, time = operations.lot[op], draw_key[operations.mode[op]], operations.time[op]
        length, variance = lengths[op], plant.time_spread[k] ** 2
        for i in range(len(keys)):
            length[i] = time
        if plant.time_spread[k] > _LEAST_SPREAD:
            request(draws, keys, address(lot, step, k, SPREAD), 1 / variance, 1.0)
            fill_gamma(draws, len(keys))
            for i in range(len(keys)):
                length[i] *= draws.value[i] * variance
        mean = time * plant.stop_rate[k]
        if mean > 0:
            key, none, stopped = address(lot, step, operations.rank[op], STOPS), math.exp(-mean), 0
            for i in range(len(keys)):
                chance, state = uniform(keys[i] + key)
                stops, mass = 0, none
                while chance > mass > 0:
                    chance, stops = chance - mass, stops + 1
                    mass *= mean / stops
                # The Beta's second shape is free to hold the scenario.
                draws.state[stopped], draws.shape[stopped], draws.other_shape[stopped] = (
                    state,
                    max(stops, 1),
                    i,
                )
                stopped += stops > 0
            fill_gamma(draws, stopped)
            for d in range(stopped):
                length[int(draws.other_shape[d])] += draws.value[d] * plant.stop_length[k]
