"""The kernels of NEH and iterated greedy (Ruiz and Stuetzle 2007), on a MILP's data.

Head and tail times (Taillard 1990) price a lot at every position in one pass. One scenario runs on
plain numbers; several run in lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from models.milp.downtime import FROM_START, UNDER_WAY, Downtime
from models.objective import Weights
from sim.draws import State, below, uniform
from sim.jit import helper, inlined, kernel
from sim.lanes import LANES, larger, load, mean_of, new_lanes, spread, store
from sim.rules import start_time

_NO_TAIL = -1e30
# Setups are part of the pauses. Adding minus zero, unlike zero, compiles to nothing.
_NO_SETUP = -0.0
CURRENT, BEST, TRIAL, QUEUE = range(4)
BEFORE, AFTER = range(2)
# The entries of `Search.counts`: how many heads and tails are up to date, and the positions priced.
HEADS, TAILS, PRICED = range(3)


class Data(NamedTuple):
    """Weighted times and costs. `pauses` is by (block, phase, row, machine, before or after, lane)."""

    option_lot: np.ndarray
    first_option: np.ndarray
    first_row: np.ndarray
    time: np.ndarray
    free_at: np.ndarray
    pauses: np.ndarray
    cost: np.ndarray
    cost_if_last: np.ndarray


class Search(NamedTuple):
    """Sequences and their values by CURRENT, BEST and so on, and the trial's head and tail times.

    `tails` counts from the end of the sequence.
    """

    sequences: np.ndarray
    values: np.ndarray
    heads: np.ndarray
    tails: np.ndarray
    counts: np.ndarray
    probe: np.ndarray
    random: np.ndarray


def data_of(downtime: Downtime, weights: Weights) -> Data:
    pauses = np.stack([downtime.before, downtime.after], axis=-1) * weights.makespan
    if downtime.scenarios == 1:
        blocked = np.ascontiguousarray(pauses.swapaxes(0, 1)[..., None])
    else:
        # A last, partial block is filled up with the first scenarios again.
        blocks = -(-downtime.scenarios // LANES)
        order = np.arange(blocks * LANES).reshape(blocks, LANES) % downtime.scenarios
        blocked = new_lanes(blocks, 2, *pauses.shape[2:])
        blocked[:] = pauses[:, order].transpose(1, 0, 3, 4, 5, 2)
    menu = downtime.menu
    time = (downtime.time * weights.makespan).astype(blocked.dtype)
    costs = (downtime.cost * weights.cost, downtime.cost_if_last * weights.cost)
    return Data(
        menu.option_lot,
        menu.first_option,
        menu.first_row,
        time,
        downtime.free_at * weights.makespan,
        blocked,
        *costs,
    )


def new_search(data: Data, random: State) -> Search:
    lots, machines = len(data.first_option) - 1, data.time.shape[1]

    def times(*shape: int) -> np.ndarray:
        return new_lanes(*shape) if data.pauses.dtype == np.float32 else np.zeros((*shape, 1))

    heads, tails = times(2, len(data.pauses), lots + 1, machines)
    heads[:, 0], tails[:, 0] = data.free_at[:, None], _NO_TAIL
    # Spare entries keep two threads' counters off one cache line.
    counters = np.zeros(16, np.int64), times(machines + 8), np.full(16, random)
    return Search(np.zeros((4, lots), np.int64), np.zeros(16), heads, tails, *counters)


@inlined
def _forward(
    data: Data, block: int, phase: int, option: int, ready: np.ndarray, target: np.ndarray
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
def _backward(data: Data, block: int, option: int, rest: np.ndarray, target: np.ndarray) -> None:
    for row in range(data.first_row[option + 1] - 1, data.first_row[option] - 1, -1):
        time, pauses = data.time[row], data.pauses[block, UNDER_WAY, row]
        tail = spread(0.0, rest)
        for step in range(len(time)):
            k = np.uint64(len(time) - 1 - step)
            tail = larger(load(rest, (k,)) + load(pauses, (k, AFTER)), tail) + time[k]
            store(target, (k,), tail + load(pauses, (k, BEFORE)))
        rest = target


@helper
def _insert(data: Data, search: Search, length: int, lot: int) -> float:
    """Put a lot into the trial's first `length` places, where and as it does best. Returns the value."""
    trial, blocks, probe = search.sequences[TRIAL], len(data.pauses), search.probe
    for block in range(blocks):
        heads, tails = search.heads[block], search.tails[block]
        for place in range(search.counts[HEADS], length):
            _forward(data, block, min(place, UNDER_WAY), trial[place], heads[place], heads[place + 1])
        for count in range(search.counts[TAILS], length):
            _backward(data, block, trial[length - 1 - count], tails[count], tails[count + 1])
    others = 0.0
    for place in range(length):
        others += data.cost[UNDER_WAY, trial[place]]

    best, best_place, best_option, ties = np.inf, 0, data.first_option[lot], 0
    for option in range(data.first_option[lot], data.first_option[lot + 1]):
        for place in range(length + 1):
            first, last = trial[0] if place else option, trial[length - 1] if place < length else option
            value = others + data.cost[UNDER_WAY, option] + data.cost_if_last[last]
            value += data.cost[FROM_START, first] - data.cost[UNDER_WAY, first]
            total = spread(0.0, probe)
            for block in range(blocks):
                makespan = _forward(
                    data, block, min(place, UNDER_WAY), option, search.heads[block, place], probe
                )
                for k in range(data.time.shape[1]):
                    makespan = larger(
                        load(probe, (k,)) + load(search.tails, (block, length - place, k)), makespan
                    )
                total = total + makespan
            value += mean_of(total) / blocks
            if value > best + 1e-12:
                continue
            ties = 1 if value < best - 1e-12 else ties + 1
            pick, search.random[0] = below(search.random[0], ties)
            if pick == 0:
                best, best_place, best_option = value, place, option

    for place in range(length, best_place, -1):
        trial[place] = trial[place - 1]
    trial[best_place] = best_option
    search.counts[HEADS], search.counts[TAILS] = best_place, length - best_place
    search.counts[PRICED] += length + 1
    return best


@helper
def _remove(data: Data, search: Search, length: int, place: int) -> int:
    trial = search.sequences[TRIAL]
    lot = data.option_lot[trial[place]]
    for later in range(place, length - 1):
        trial[later] = trial[later + 1]
    search.counts[HEADS] = min(search.counts[HEADS], place)
    search.counts[TAILS] = min(search.counts[TAILS], length - 1 - place)
    return lot


@helper
def _descend(data: Data, search: Search, length: int, value: float, until: int) -> float:
    """Reinsert lots in random order until none helps, or the work counter passes `until`."""
    trial, queue = search.sequences[TRIAL], search.sequences[QUEUE]
    for place in range(length):
        other, search.random[0] = below(search.random[0], place + 1)
        queue[place] = queue[other]
        queue[other] = data.option_lot[trial[place]]
    idle = turn = 0
    while idle < length and search.counts[PRICED] < until:
        place = 0
        while data.option_lot[trial[place]] != queue[turn % length]:
            place += 1
        reinserted = _insert(data, search, length - 1, _remove(data, search, length, place))
        # float32 lanes give slightly different sums for one plan, which must not count as progress.
        idle = 0 if reinserted < value * (1 - 1e-6) else idle + 1
        value = reinserted
        turn += 1
    return value


@helper
def _copy(search: Search, source: int, target: int) -> None:
    for place in range(search.sequences.shape[1]):
        search.sequences[target, place] = search.sequences[source, place]
    search.values[target] = search.values[source]


@kernel
def construct(data: Data, search: Search, lots: np.ndarray) -> None:
    """NEH: insert the lots in the given order."""
    search.counts[HEADS] = search.counts[TAILS] = 0
    for length in range(len(lots)):
        search.values[TRIAL] = _insert(data, search, length, lots[length])
    _copy(search, TRIAL, CURRENT)
    _copy(search, TRIAL, BEST)


@kernel
def iterate(data: Data, search: Search, removed: np.ndarray, temperature: float, work: int) -> int:
    """Destroy and rebuild until about `work` positions have been priced. Returns how many were."""
    lots = search.sequences.shape[1]
    count = min(len(removed), lots)
    search.counts[PRICED] = 0
    while search.counts[PRICED] < work:
        _copy(search, CURRENT, TRIAL)
        search.counts[HEADS] = search.counts[TAILS] = 0
        for taken in range(count):
            place, search.random[0] = below(search.random[0], lots - taken)
            removed[taken] = _remove(data, search, lots - taken, place)
        value = _descend(data, search, lots - count, np.inf, 2 * work)
        for taken in range(count):
            value = _insert(data, search, lots - count + taken, removed[taken])
        value = search.values[TRIAL] = _descend(data, search, lots, value, 4 * work)
        chance, search.random[0] = uniform(search.random[0])
        if value <= search.values[CURRENT] - temperature * math.log(chance):
            _copy(search, TRIAL, CURRENT)
        if value < search.values[BEST] - 1e-12:
            _copy(search, TRIAL, BEST)
    return search.counts[PRICED]
