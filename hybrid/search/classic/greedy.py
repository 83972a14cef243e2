"""Iterated greedy for the classic flow shop: whole lots, no pauses, and only the makespan to gain.

A lot's times then fit in a lane, so one pass of head and tail times tries to move 16 lots at once.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.search.start.insertion import BEST, CURRENT, QUEUE, TRIAL
from models.milp.downtime import FROM_START, UNDER_WAY, Downtime
from sim.draws import State, below, uniform
from sim.jit import helper, inlined, kernel
from sim.lanes import LANES, if_reached, larger, load, new_lanes, spread, store

PLACE_OF = QUEUE + 1
# The fields of `Classic.moves`.
_FROM, _TO, _MAKESPAN, _RANK = range(4)
# Makespans that agree to this share are equal, and chance chooses among them.
_TIE = 4e-6
_TIE_ROWS = 256
# Lots x machines. The tails take 64 bytes for each.
_LARGEST = 250_000


class Classic(NamedTuple):
    """`time` is by (lot, machine). `orders`, of the lots that may move, and `values` are by CURRENT etc."""

    time: np.ndarray
    free_at: np.ndarray
    orders: np.ndarray
    values: np.ndarray
    random: np.ndarray
    ties: np.ndarray
    moves: np.ndarray
    moved: np.ndarray
    heads: np.ndarray
    tails: np.ndarray


def is_classic(downtime: Downtime) -> bool:
    """Of a plain flow shop."""
    return bool(
        len(downtime.menu.row_size) == downtime.lots
        and downtime.operations.size <= _LARGEST
        and not (downtime.before.any() or downtime.after.any() or np.ptp(downtime.cost_if_last))
        and np.array_equal(downtime.cost[FROM_START], downtime.cost[UNDER_WAY])
    )


def new_classic(downtime: Downtime, sequence: np.ndarray, pins: int, random: State) -> Classic:
    """It starts from `sequence`, whose first `pins` lots stay out of the orders."""
    free_at, times = downtime.free_at, downtime.by_row(downtime.operations.time)
    lots, machines = len(sequence) - pins, len(free_at)
    for time in times[sequence[:pins]]:
        through = np.cumsum(time)
        free_at = through + np.maximum.accumulate(free_at - through + time)
    orders = np.zeros((5, len(sequence)), np.int64)
    orders[[CURRENT, BEST], :lots] = sequence[pins:]
    ties = new_lanes(lots + _TIE_ROWS)
    ties[:] = 1 + _TIE * np.random.default_rng(int(random)).random(ties.shape)
    return Classic(
        times.astype(np.float32),
        free_at.astype(np.float32),
        orders,
        # Spare entries keep two threads off one cache line.
        np.full(16, np.inf),
        np.full(16, random),
        ties,
        new_lanes(4),
        new_lanes(machines),
        new_lanes(machines),
        new_lanes(lots, machines),
    )


@helper
def _best_move(search: Classic, length: int) -> float:
    """Each lane finds the best place for one of the trial's first `length` lots. Make the best such move."""
    time, order, moves, moved = search.time, search.orders[TRIAL], search.moves, search.moved
    heads, tails, machines = search.heads, search.tails, time.shape[1]
    for lane in range(LANES):
        own = time[order[int(moves[_FROM, lane])]]
        for k in range(machines):
            moved[k, lane] = own[k]
    for k in range(machines):
        store(heads, (k,), search.free_at[k])
        store(tails, (length - 1, k), 0)
    gap = load(moves, (_FROM,))
    for place in range(length - 2, -1, -1):
        here, following, tail = time[order[place]], time[order[place + 1]], spread(0.0, heads)
        for step in range(machines):
            j = np.uint64(machines - 1 - step)
            tail = larger(load(tails, (place + 1, j)), tail) + if_reached(place, gap, following[j], here[j])
            store(tails, (place, j), tail)
    shift, search.random[0] = below(search.random[0], _TIE_ROWS)
    best_rank = best_place = best_makespan = spread(np.inf, heads)
    for place in range(length):
        here, following = time[order[place]], time[order[min(place + 1, length - 1)]]
        end = probe = makespan = spread(0.0, heads)
        for k in range(machines):
            head = load(heads, (k,))
            probe = larger(head, probe) + load(moved, (k,))
            makespan = larger(makespan, probe + load(tails, (place, k)))
            end = larger(head, end) + if_reached(place, gap, following[k], here[k])
            store(heads, (k,), end)
        rank = makespan * load(search.ties, (shift + place,))
        best_place = if_reached(rank, best_rank, best_place, place)
        best_makespan = if_reached(rank, best_rank, best_makespan, makespan)
        best_rank = if_reached(rank, best_rank, best_rank, rank)
    store(moves, (_TO,), best_place)
    store(moves, (_MAKESPAN,), best_makespan)
    store(moves, (_RANK,), best_rank)
    best = 0
    for lane in range(1, LANES):
        best = lane if moves[_RANK, lane] < moves[_RANK, best] else best
    _carry(order, int(moves[_FROM, best]), int(moves[_TO, best]))
    return moves[_MAKESPAN, best]


@inlined
def _carry(order: np.ndarray, source: int, target: int) -> None:
    lot, step = order[source], 1 if target > source else -1
    for place in range(source, target, step):
        order[place] = order[place + step]
    order[target] = lot


@helper
def _descend(search: Classic, length: int, value: float, passes: int) -> tuple[float, int]:
    """Move lots in random order until none helps, or for so many passes. Returns the value and the passes."""
    order, queue, place_of = search.orders[TRIAL], search.orders[QUEUE], search.orders[PLACE_OF]
    for place in range(length):
        other, search.random[0] = below(search.random[0], place + 1)
        queue[place] = queue[other]
        queue[other] = order[place]
    idle = done = 0
    while idle < length and done < passes:
        for place in range(length):
            place_of[order[place]] = place
        for lane in range(LANES):
            search.moves[_FROM, lane] = place_of[queue[(done * LANES + lane) % length]]
        moved = _best_move(search, length)
        idle = 0 if moved < value * (1 - _TIE) else idle + LANES
        value, done = moved, done + 1
    return value, done


@inlined
def _copy(search: Classic, source: int, target: int) -> None:
    for place in range(len(search.tails)):
        search.orders[target, place] = search.orders[source, place]
    search.values[target] = search.values[source]


@kernel
def iterate_classic(search: Classic, removed: int, temperature: float, passes: int) -> int:
    """Destroy and rebuild for about so many passes over the order. Returns how many there were."""
    lots, done = len(search.tails), 0
    while done < passes:
        _copy(search, CURRENT, TRIAL)
        # The first step only prices the start and descends from it.
        kept = max(1, lots - removed) if search.values[CURRENT] < np.inf else lots
        for length in range(lots, kept, -1):
            place, search.random[0] = below(search.random[0], length)
            _carry(search.orders[TRIAL], place, length - 1)
        value, before = _descend(search, kept, np.inf, 2 * passes)
        for place in range(kept, lots):
            store(search.moves, (_FROM,), place)
            value = _best_move(search, place + 1)
        search.values[TRIAL], after = _descend(search, lots, value, 4 * passes)
        done += before + lots - kept + after
        chance, search.random[0] = uniform(search.random[0])
        if search.values[TRIAL] <= search.values[CURRENT] - temperature * math.log(chance):
            _copy(search, TRIAL, CURRENT)
        if search.values[TRIAL] < search.values[BEST]:
            _copy(search, TRIAL, BEST)
    return done
