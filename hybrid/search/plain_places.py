"""On a plain line, head and tail times (Taillard 1990) price a lot at every position in one pass.

One scenario runs on plain numbers; several run in lanes.
"""

from typing import NamedTuple

import numpy as np

from hybrid.search.placing import HEADS, TAILS, Lots, Trial, cost_at_ends, offer, open_places
from models.milp.downtime import UNDER_WAY, Downtime
from sim.jit import inlined
from sim.lanes import LANES, larger, load, mean_of, new_lanes, spread, store
from sim.rules import start_time

_NO_TAIL = -1e30
# Setups are part of the pauses. Adding minus zero, unlike zero, compiles to nothing.
_NO_SETUP = -0.0
BEFORE, AFTER = range(2)


class PlainTimes(NamedTuple):
    """Weighted times. `pauses` is by (block, phase, row, machine, before or after, lane).

    The rest is one search's own: `tails` counts from the end of the sequence.
    """

    first_row: np.ndarray
    time: np.ndarray
    pauses: np.ndarray
    heads: np.ndarray
    tails: np.ndarray
    probe: np.ndarray


def plain_times(downtime: Downtime, weight: float) -> PlainTimes:
    pauses = np.stack([downtime.before, downtime.after], axis=-1) * weight
    if downtime.scenarios == 1:
        blocked = np.ascontiguousarray(pauses.swapaxes(0, 1)[..., None])
    else:
        # A last, partial block is filled up with the first scenarios again.
        blocks = -(-downtime.scenarios // LANES)
        order = np.arange(blocks * LANES).reshape(blocks, LANES) % downtime.scenarios
        blocked = new_lanes(blocks, 2, *pauses.shape[2:])
        blocked[:] = pauses[:, order].transpose(1, 0, 3, 4, 5, 2)

    def times(*shape: int) -> np.ndarray:
        return new_lanes(*shape) if blocked.dtype == np.float32 else np.zeros((*shape, 1))

    machines = downtime.time.shape[1]
    heads, tails = times(2, len(blocked), downtime.lots + 1, machines)
    heads[:, 0], tails[:, 0] = downtime.free_at[:, None] * weight, _NO_TAIL
    time = (downtime.time * weight).astype(blocked.dtype)
    # Spare entries keep two threads' probes off one cache line.
    return PlainTimes(downtime.menu.first_row, time, blocked, heads, tails, times(machines + 8))


@inlined
def _forward(
    data: PlainTimes, block: int, phase: int, option: int, ready: np.ndarray, target: np.ndarray
) -> np.ndarray:
    """Run a lot from `ready` into `target`, and return its end on the last machine."""
    end = spread(0.0, ready)
    for row in range(data.first_row[option], data.first_row[option + 1]):
        time, pauses = data.time[row], data.pauses[block, phase, row]
        end = spread(0.0, ready)
        for k in range(len(time)):
            end = start_time(load(ready, (k,)), load(pauses, (k, BEFORE)), _NO_SETUP, end) + time[k]
            store(target, (k,), end + load(pauses, (k, AFTER)))
        ready = target
    return end


@inlined
def _backward(data: PlainTimes, block: int, option: int, rest: np.ndarray, target: np.ndarray) -> None:
    for row in range(data.first_row[option + 1] - 1, data.first_row[option] - 1, -1):
        time, pauses = data.time[row], data.pauses[block, UNDER_WAY, row]
        tail = spread(0.0, rest)
        for step in range(len(time)):
            k = np.uint64(len(time) - 1 - step)
            tail = larger(load(rest, (k,)) + load(pauses, (k, AFTER)), tail) + time[k]
            store(target, (k,), tail + load(pauses, (k, BEFORE)))
        rest = target


@inlined
def offer_plain_places(
    lots: Lots, data: PlainTimes, trial: Trial, length: int, lot: int, others: float
) -> None:
    options, blocks, probe = trial.options, len(data.pauses), data.probe
    for block in range(blocks):
        heads, tails = data.heads[block], data.tails[block]
        for place in range(trial.counts[HEADS], length):
            _forward(data, block, min(place, UNDER_WAY), options[place], heads[place], heads[place + 1])
        for count in range(trial.counts[TAILS], length):
            _backward(data, block, options[length - 1 - count], tails[count], tails[count + 1])
    for option in range(lots.first_option[lot], lots.first_option[lot + 1]):
        for place in range(*open_places(lots, length, lot)):
            total = spread(0.0, probe)
            for block in range(blocks):
                makespan = _forward(
                    data, block, min(place, UNDER_WAY), option, data.heads[block, place], probe
                )
                for k in range(data.time.shape[1]):
                    makespan = larger(
                        load(probe, (k,)) + load(data.tails, (block, length - place, k)), makespan
                    )
                total = total + makespan
            cost = others + lots.cost[UNDER_WAY, option] + cost_at_ends(lots, trial, length, option, place)
            offer(trial, cost + mean_of(total) / blocks, option, place)
