"""Bidirectional beam search for a plain line's makespan (Libralesso, Focke, Secardin and Jost 2022)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.search.classic.beam_levels import (
    BACK,
    EITHER,
    FRONT,
    SPAN,
    WORD,
    Jobs,
    Level,
    Ranking,
    Room,
    expand,
    grow,
)
from hybrid.search.settings import Guide
from models.milp.downtime import UNDER_WAY, Downtime
from models.splits import ranges
from sim.lanes import LANES, new_lanes
from sim.rules import NEVER

_MOST_BYTES = 100e6
# Shares of an empty side are then defined.
_INSTANT = 1e-20


class Pass(NamedTuple):
    """`options` is None if no sequence beat the limit. A pass is `complete` if its width dropped no node."""

    options: np.ndarray | None
    makespan: float
    complete: bool


class Beam:
    """Orders the lots of a sequence, each with the split that it has there. The first `pins` stay."""

    def __init__(self, downtime: Downtime, sequence: np.ndarray, pins: int) -> None:
        self._sequence, self._pins, self._free_at = sequence, pins, downtime.free_at
        rows = ranges(downtime.menu.first_row, sequence)[0]
        first_row = np.r_[0, np.cumsum(np.diff(downtime.menu.first_row)[sequence])]
        # An overhaul after a sublot counts as a pause before it. Without wear there is none.
        pause = downtime.by_row((downtime.before + downtime.after)[UNDER_WAY].mean(axis=0))[rows]
        time = downtime.by_row(downtime.operations.time)[rows]
        load = np.add.reduceat(pause + time, first_row[:-1])
        operations = np.stack([pause, time], axis=-1)
        times = (operations, load, load.sum(axis=0) + downtime.free_at, np.ones(load.shape[1]))
        self._jobs = Jobs(first_row, *(np.ascontiguousarray(part, np.float32) for part in times))
        lots, machines = load.shape
        self.work_per_node = lots * len(rows) * machines / 2
        self.widest = max(LANES, int(_MOST_BYTES / (4.25 * lots + 32 * machines + 64)))

    def search(self, width: int, guide: Guide, limit: float, stop: Callable[[], bool]) -> Pass:
        """Keep `width` nodes a level, of those that may end below the `limit`. It can `stop` at any level."""
        lots = len(self._sequence)
        level, spare, room = self._root(width), self._root(width), self._room(width)
        slack = np.maximum(1 - self._jobs.total / limit, 1e-3)
        urgency = slack**-guide.bottleneck_power
        jobs = self._jobs._replace(urgency=(urgency / urgency.mean()).astype(np.float32))
        history: list[np.ndarray] = []
        complete = True
        for depth in range(lots):
            if depth < self._pins:
                moves = np.array([2 * depth + FRONT], np.int32)
            else:
                # Idle time guides the first choices, and the bound the last.
                weight = guide.idle_weight * (lots - depth - 1) / (depth + 1)
                ranking = Ranking(weight, limit, NEVER, min(depth - self._pins, EITHER))
                nodes = len(history[-1]) if history else 1
                moves = _best_children(jobs, level, nodes, room, ranking, width)
            if not len(moves) or stop():
                return Pass(None, limit, complete and not len(moves))
            complete &= len(moves) < width
            grow(jobs, level, spare, moves)
            level, spare = spare, level
            history.append(moves)
        makespans = level.times[:, :, SPAN].sum(axis=1).max(axis=1).ravel()[: len(history[-1])]
        return Pass(self._traced(history, int(makespans.argmin())), float(makespans.min()), complete)

    def _traced(self, history: list[np.ndarray], node: int) -> np.ndarray:
        sides: tuple[list[int], list[int]] = ([], [])
        for moves in reversed(history):
            child, side = divmod(int(moves[node]), 2)
            node, lot = divmod(child, len(self._sequence))
            sides[side].append(lot)
        return self._sequence[sides[FRONT][::-1] + sides[BACK]]

    def _root(self, width: int) -> Level:
        blocks, (lots, machines) = -(-width // LANES), self._jobs.load.shape
        times = new_lanes(blocks, 2, 2, machines)
        times[0, FRONT], times[0, BACK] = self._free_at[:, None] + _INSTANT, _INSTANT
        free = np.zeros((blocks, -(-lots // WORD), LANES), np.uint32)
        free[0, :, 0] = 2**WORD - 1
        return Level(times, free)

    def _room(self, width: int) -> Room:
        lots, machines = self._jobs.load.shape
        children = 3 * width + 2 * LANES * lots
        return Room(
            rest=new_lanes(2, machines),
            probe=new_lanes(2, machines),
            guides=new_lanes(lots, 2),
            lots=np.zeros(lots, np.int64),
            flags=new_lanes(2),
            moves=np.zeros(children, np.int32),
            ranks=np.zeros(children, np.float32),
        )


def _best_children(
    jobs: Jobs, level: Level, nodes: int, room: Room, ranking: Ranking, width: int
) -> np.ndarray:
    block, blocks, kept = 0, -(-nodes // LANES), 0
    while block < blocks:
        block, kept = expand(jobs, level, room, ranking, block, blocks, kept)
        if kept > width:
            # The bits of a positive float sort as it does, and the move settles ties.
            keys = room.ranks[:kept].view(np.int32).astype(np.int64) << 32 | room.moves[:kept]
            keys.partition(width - 1)
            kept = width
            room.moves[:kept], room.ranks.view(np.int32)[:kept] = keys[:kept], keys[:kept] >> 32
            ranking = ranking._replace(rank_limit=float(room.ranks[kept - 1]))
    # Relatives then share a block, and have much the same lots left.
    return np.sort(room.moves[:kept])
