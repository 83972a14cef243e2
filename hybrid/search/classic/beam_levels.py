"""The kernels of the beam search: price the children of one level, 16 nodes at a time, and build the next.

A node has some lots at the front of the order and some at its back. A child adds one lot at one side.
"""

from typing import Any, NamedTuple

import numpy as np

from sim.jit import inlined, kernel
from sim.lanes import LANES, if_reached, larger, load, mean_of, spread, store
from sim.rules import NEVER, timing_step

FRONT, BACK, EITHER = range(3)
# By side, a node holds how long each machine is taken up, and how much of that is work.
SPAN, WORK = range(2)
PAUSE, TIME = range(2)
# Lots to a word of `Level.free`.
WORD = 32


class Jobs(NamedTuple):
    """Lots with fixed splits. `operations` is by (row, machine, field), and `load` by (lot, machine)."""

    first_row: np.ndarray
    operations: np.ndarray
    load: np.ndarray
    total: np.ndarray
    # By machine, with a mean of 1: how much its idle time matters.
    urgency: np.ndarray


class Level(NamedTuple):
    """`times` is by (block, side, field, machine, lane). `free` has a bit a lot, by (block, word, lane)."""

    times: np.ndarray
    free: np.ndarray


class Room(NamedTuple):
    """Lanes for the work on one block, and the children kept so far: their `moves` and `ranks`."""

    rest: np.ndarray
    probe: np.ndarray
    guides: np.ndarray
    lots: np.ndarray
    flags: np.ndarray
    moves: np.ndarray
    ranks: np.ndarray


class Ranking(NamedTuple):
    """A child ranks by bound x (1 + `idle_weight` x idle shares). Both must stay below their limits."""

    idle_weight: float
    bound_limit: float
    rank_limit: float
    side: int


@inlined
def _run_forward(operations: np.ndarray, ready: np.ndarray, target: np.ndarray) -> None:
    end = spread(0.0, ready)
    for k in range(len(operations)):
        end = timing_step(load(ready, (k,)), operations[k, PAUSE], end, operations[k, TIME])[1]
        store(target, (k,), end)


@inlined
def _run_backward(operations: np.ndarray, rest: np.ndarray, target: np.ndarray) -> None:
    tail = spread(0.0, rest)
    for step in range(len(operations)):
        k = np.uint64(len(operations) - 1 - step)
        tail = larger(load(rest, (k,)), tail) + operations[k, TIME]
        store(target, (k,), tail + operations[k, PAUSE])


@inlined
def _price(jobs: Jobs, times: np.ndarray, room: Room, lot: int) -> tuple[Any, Any, Any, Any]:
    """With the lot at the front, and at the back: the bound, and the sum of that side's busy shares."""
    first, last = jobs.first_row[lot], jobs.first_row[lot + 1] - 1
    heads, tails = times[FRONT, SPAN], times[BACK, SPAN]
    for step in range(last - first):
        _run_forward(jobs.operations[first + step], heads, room.probe[FRONT])
        _run_backward(jobs.operations[last - step], tails, room.probe[BACK])
        heads, tails = room.probe[FRONT], room.probe[BACK]
    closing, opening, own = jobs.operations[last], jobs.operations[first], jobs.load[lot]
    end = tail = front_bound = back_bound = front_busy = back_busy = spread(0.0, times)
    # Both sides in one loop, since each waits on its own last machine.
    for k in range(len(own)):
        end = timing_step(load(heads, (k,)), closing[k, PAUSE], end, closing[k, TIME])[1]
        front_bound = larger(front_bound, end + (load(room.rest, (FRONT, k)) - own[k]))
        front_busy = front_busy + (load(times, (FRONT, WORK, k)) + own[k]) * jobs.urgency[k] / end
        j = np.uint64(len(own) - 1 - k)
        tail = larger(load(tails, (j,)), tail) + opening[j, TIME]
        span = tail + opening[j, PAUSE]
        back_bound = larger(back_bound, span + (load(room.rest, (BACK, j)) - own[j]))
        back_busy = back_busy + (load(times, (BACK, WORK, j)) + own[j]) * jobs.urgency[j] / span
    return front_bound, front_busy, back_bound, back_busy


@inlined
def _rank_children(jobs: Jobs, times: np.ndarray, free: np.ndarray, room: Room, ranking: Ranking) -> int:
    """Fill `guides` and `lots` for one block, and `flags` with each node's side. Returns how many lots."""
    lots, machines = jobs.load.shape
    front_idle = back_idle = spread(2 * machines, times)
    for k in range(machines):
        front_work, back_work = load(times, (FRONT, WORK, k)), load(times, (BACK, WORK, k))
        head, tail = load(times, (FRONT, SPAN, k)), load(times, (BACK, SPAN, k))
        between = jobs.total[k] - front_work - back_work
        store(room.rest, (FRONT, k), between + tail)
        store(room.rest, (BACK, k), between + head)
        front_idle = front_idle - back_work * jobs.urgency[k] / tail
        back_idle = back_idle - front_work * jobs.urgency[k] / head
    count, limit = 0, ranking.bound_limit
    more_in_front = higher_in_front = spread(0.0, times)
    for word in range(len(free)):
        anywhere = 0
        for lane in range(LANES):
            anywhere |= free[word, lane]
        for bit in range(min(WORD, lots - word * WORD)):
            if not anywhere >> bit & 1:
                continue
            for lane in range(LANES):
                room.flags[0, lane] = np.int32(free[word, lane] >> bit & 1)
            front, front_busy, back, back_busy = _price(jobs, times, room, word * WORD + bit)
            is_free = load(room.flags, (0,))
            in_front, in_back = if_reached(front, limit, 0, is_free), if_reached(back, limit, 0, is_free)
            more_in_front = more_in_front + (in_front - in_back)
            higher_in_front = higher_in_front + (in_front * front - in_back * back)
            front = front * (1 + ranking.idle_weight * (front_idle - front_busy))
            back = back * (1 + ranking.idle_weight * (back_idle - back_busy))
            store(room.guides, (count, FRONT), if_reached(in_front, 1, front, NEVER))
            store(room.guides, (count, BACK), if_reached(in_back, 1, back, NEVER))
            room.lots[count] = word * WORD + bit
            count += 1
    # A node branches where fewer children survive, or else where their bounds are higher.
    side = if_reached(more_in_front, 0, if_reached(higher_in_front, 0, FRONT, BACK), FRONT)
    side = if_reached(more_in_front, 1, BACK, side)
    store(room.flags, (0,), side if ranking.side == EITHER else spread(ranking.side, times))
    return count


@kernel
def expand(
    jobs: Jobs, level: Level, room: Room, ranking: Ranking, block: int, blocks: int, kept: int
) -> tuple[int, int]:
    """Add children to the `kept` ones, from `block` on while there is room. Returns both anew.

    A child's move is (node x lots + lot) x 2 + side.
    """
    lots = len(jobs.load)
    while block < blocks and kept + LANES * lots < len(room.moves):
        count = _rank_children(jobs, level.times[block], level.free[block], room, ranking)
        side = load(room.flags, (0,))
        for entry in range(count):
            rank = if_reached(side, BACK, load(room.guides, (entry, BACK)), load(room.guides, (entry, FRONT)))
            if mean_of(if_reached(rank, ranking.rank_limit, 0, 1)) > 0:
                store(room.flags, (1,), rank)
                for lane in range(LANES):
                    child = (block * LANES + lane) * lots + room.lots[entry]
                    room.moves[kept] = 2 * child + int(room.flags[0, lane])
                    room.ranks[kept] = room.flags[1, lane]
                    kept += room.flags[1, lane] < np.float32(ranking.rank_limit)
        block += 1
    return block, kept


@kernel
def grow(jobs: Jobs, parents: Level, children: Level, moves: np.ndarray) -> None:
    """Make the level that these moves lead to."""
    lots, machines = jobs.load.shape
    for node in range(-(-len(moves) // LANES) * LANES):
        # Spare lanes repeat the last node, with no lot free.
        move = np.uint32(moves[min(node, len(moves) - 1)])
        side, parent, lot = move & 1, (move >> 1) // lots, (move >> 1) % lots
        source, old = parents.times[parent // LANES], np.uint64(parent % LANES)
        target, new = children.times[node // LANES], np.uint64(node % LANES)
        for word in range(parents.free.shape[1]):
            bits = parents.free[parent // LANES, word, old] & ~((word == lot // WORD) << lot % WORD)
            children.free[node // LANES, word, new] = bits * (node < len(moves))
        for k in range(machines):
            target[FRONT, SPAN, k, new] = source[FRONT, SPAN, k, old]
            target[BACK, SPAN, k, new] = source[BACK, SPAN, k, old]
            target[1 - side, WORK, k, new] = source[1 - side, WORK, k, old]
            target[side, WORK, k, new] = source[side, WORK, k, old] + jobs.load[lot, k]
        first, last, span = jobs.first_row[lot], jobs.first_row[lot + 1] - 1, target[side, SPAN]
        for step in range(last + 1 - first):
            end = np.float32(0)
            if side == FRONT:
                operations = jobs.operations[first + step]
                for k in range(machines):
                    end = max(span[k, new] + operations[k, PAUSE], end) + operations[k, TIME]
                    span[k, new] = end
            else:
                operations = jobs.operations[last - step]
                for back in range(machines):
                    j = np.uint64(machines - 1 - back)
                    end = max(span[j, new], end) + operations[j, TIME]
                    span[j, new] = end + operations[j, PAUSE]
