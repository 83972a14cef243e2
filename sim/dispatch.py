"""The dispatching rule, which turns priorities into queues.

Whenever a machine is free and open, the first by priority of the sublots that wait for it is queued, on the
machine where it would end first. Times are means, with hours and setups but without maintenance or waits
for crews. Pinned lots, and all lots where there is no overtaking, are queued whole, one after another.
"""

from typing import Any, NamedTuple

import numpy as np

from models.operations import Operations
from models.splits import Menu
from sim.jit import inlined, kernel
from sim.lanes import lowest_bit
from sim.line import Line
from sim.plant import ROUNDING, SETTING_UP, Plant, in_hours, run_in_hours
from sim.rules import changeover_time, timing_step

# For sums with an index, which would otherwise turn into floats.
signed: Any = np.int64


class Choices(NamedTuple):
    """`operations_of` a menu. A *cell* is one step of one row, and a plan takes one operation of each cell.

    Indices are unsigned, which spares numba's test for a negative one.
    """

    # By option, by row and by cell; each with one more.
    first_row: np.ndarray
    first_cell: np.ndarray
    first_op: np.ndarray
    # By operation. `length` is the mean, with sudden stops.
    cell: np.ndarray
    row: np.ndarray
    lot: np.ndarray
    mode: np.ndarray
    machine: np.ndarray
    family: np.ndarray
    setup: np.ndarray
    length: np.ndarray
    release: np.ndarray
    # By machine. `changeover` is empty where all are 0.
    free_at: np.ndarray
    initial_family: np.ndarray
    changeover: np.ndarray


class Floor(NamedTuple):
    """Working space. Sublots are numbered by priority."""

    # By machine: when it is free, its last operation or -1, and a bit for each sublot that waits for it.
    free_at: np.ndarray
    last: np.ndarray
    waiting: np.ndarray
    # By sublot: its next cell, the end of its cells, and when it leaves its last step.
    cell: np.ndarray
    stop: np.ndarray
    arrival: np.ndarray
    # A tournament over the sublots' arrivals and then the machines' turns. Node 1 holds the earliest.
    time: np.ndarray
    winner: np.ndarray


def choices_of(line: Line, plant: Plant, menu: Menu, operations: Operations) -> Choices:
    shop, steps = line.shop, np.diff(line.shop.first_step)[menu.row_lot]
    first_cell = np.r_[0, np.cumsum(steps)]
    cell = first_cell[operations.sublot] + operations.step
    firsts = (menu.first_row, first_cell, np.searchsorted(cell, np.arange(first_cell[-1] + 1)))
    indices = (*firsts, cell, operations.sublot, operations.lot, operations.mode, operations.machine)
    return Choices._make(
        (
            *(own.astype(np.uint32) for own in indices),
            shop.family[operations.lot],
            shop.setup_time[operations.mode],
            operations.time * plant.mean_stretch[operations.machine],
            operations.release,
            line.free_at,
            shop.initial_family,
            shop.changeover[: None if shop.changeover.any() else 0],
        )
    )


def new_floor(machines: int, sublots: int) -> Floor:
    nodes = 2 << (sublots + machines - 1).bit_length()
    by_machine = (
        np.zeros(machines),
        np.zeros(machines, np.int64),
        np.zeros((machines, sublots // 64 + 1), np.int64),
    )
    by_sublot = (*np.zeros((2, sublots), np.uint32), np.zeros(sublots))
    # Between two calls every time is infinite, and no sublot waits.
    tournament = (np.full(nodes, np.inf), np.arange(nodes, dtype=np.uint32) % (nodes // 2))
    return Floor._make((*by_machine, *by_sublot, *tournament))


def dispatched(line: Line, plant: Plant, menu: Menu, operations: Operations) -> np.ndarray:
    """The operations to take of those of a plan's own menu, in order."""
    choices, floor = (
        choices_of(line, plant, menu, operations),
        new_floor(len(line.free_at), len(menu.row_lot)),
    )
    order = np.empty(choices.first_cell[-1], np.uint32)
    dispatch(plant, choices, np.arange(len(menu.options)), floor, order)
    return order.astype(np.int64)


@inlined
def setup_after(choices: Choices, last: int, op: int) -> float:
    """With the changeover. `last` is the machine's operation before, or -1."""
    if last >= 0 and choices.mode[last] == choices.mode[op]:
        return 0.0
    if not len(choices.changeover):
        return choices.setup[op]
    k = choices.machine[op]
    before = choices.family[last] if last >= 0 else choices.initial_family[k]
    return choices.setup[op] + changeover_time(choices.changeover, k, before, choices.family[op])


@inlined
def operations_of_cell(choices: Choices, cell: int) -> range:
    return range(signed(choices.first_op[cell]), signed(choices.first_op[cell + 1]))


@inlined
def choice_on(choices: Choices, cell: int, k: int) -> int:
    """A cell's operation on a machine, or -1."""
    for op in operations_of_cell(choices, cell):
        if choices.machine[op] == k:
            return op
    return -1


@inlined
def schedule(floor: Floor, leaf: int, time: float) -> None:
    node = np.uint64(len(floor.time) // 2 + leaf)
    floor.time[node] = time
    while node > 1:
        left = node & ~np.uint64(1)
        first = left + np.uint64(floor.time[left + np.uint64(1)] < floor.time[left])
        node >>= np.uint64(1)
        floor.time[node], floor.winner[node] = floor.time[first], floor.winner[first]


@inlined
def wake(plant: Plant, floor: Floor, k: int, now: float) -> None:
    """A little late, so that a sublot which arrives at the same time is seen."""
    opens = in_hours(plant.hours, plant.timetable[k], max(now, floor.free_at[k]), 1e-300)[0]
    schedule(floor, len(floor.cell) + k, max(now, opens * (1 + ROUNDING) if opens > now else now))


@inlined
def clear(choices: Choices, floor: Floor) -> None:
    for k in range(len(floor.free_at)):
        floor.free_at[k], floor.last[k] = choices.free_at[k], -1


@inlined
def queue(plant: Plant, choices: Choices, floor: Floor, cell: int, arrival: float) -> tuple[int, float]:
    """Put a step where it ends first, or of equals where that idles least. Returns its end too."""
    best, least, earliest = signed(choices.first_op[cell]), np.inf, 0.0
    for op in operations_of_cell(choices, cell):
        k = choices.machine[op]
        ready, setup = floor.free_at[k], setup_after(choices, floor.last[k], op)
        if setup > 0:
            crew = plant.crew[SETTING_UP, k]
            ready = in_hours(
                plant.hours, plant.timetable[k] if crew < 0 else plant.crew_timetable[crew], ready, setup
            )[1]
        end = run_in_hours(plant, k, timing_step(ready, -0.0, arrival, 0)[0], choices.length[op])[1]
        merit = end - 1e-9 * floor.free_at[k]
        best, least, earliest = (op, merit, end) if merit < least else (best, least, earliest)
    if not plant.outside[choices.machine[best]]:
        floor.free_at[choices.machine[best]], floor.last[choices.machine[best]] = earliest, best
    return best, earliest


@inlined
def _advance(plant: Plant, choices: Choices, floor: Floor, s: int) -> int:
    op, floor.arrival[s] = queue(plant, choices, floor, floor.cell[s], floor.arrival[s])
    floor.cell[s] += 1
    return op


@inlined
def _next_by_priority(plant: Plant, choices: Choices, floor: Floor) -> int:
    """Let time pass until a machine has a sublot to take, and return that; or -1 at the end."""
    sublots = len(floor.cell)
    while floor.time[1] < np.inf:
        now, leaf = floor.time[1], signed(floor.winner[1])
        if leaf < sublots:
            for op in operations_of_cell(choices, floor.cell[leaf]):
                k = choices.machine[op]
                floor.waiting[k, leaf >> 6] |= 1 << (leaf & 63)
                if floor.time[len(floor.time) // 2 + sublots + k] == np.inf:
                    wake(plant, floor, k, now)
        else:
            for word, bits in enumerate(floor.waiting[leaf - sublots]):
                if bits:
                    s = 64 * word + lowest_bit(bits)
                    for op in operations_of_cell(choices, floor.cell[s]):
                        floor.waiting[choices.machine[op], word] &= ~(1 << (s & 63))
                    return s
        schedule(floor, leaf, np.inf)
    return -1


@kernel
def dispatch(plant: Plant, choices: Choices, options: np.ndarray, floor: Floor, order: np.ndarray) -> int:
    """Fill `order` for the options of a plan, which are by priority. Returns how many operations it has."""
    clear(choices, floor)
    count = last = 0
    for position, option in enumerate(options):
        first, is_whole = last, position < plant.pinned_lots or not plant.overtaking
        for row in range(signed(choices.first_row[option]), signed(choices.first_row[option + 1])):
            floor.cell[last], floor.stop[last] = choices.first_cell[row], choices.first_cell[row + 1]
            floor.arrival[last] = choices.release[choices.first_op[floor.cell[last]]]
            if not is_whole:
                schedule(floor, last, floor.arrival[last])
            last += 1
        while is_whole and floor.cell[first] < floor.stop[first]:
            for s in range(first, last):
                order[count], count = _advance(plant, choices, floor, s), count + 1
    while True:
        s = _next_by_priority(plant, choices, floor)
        if s < 0:
            return count
        now, op = floor.time[1], _advance(plant, choices, floor, s)
        order[count], count = op, count + 1
        wake(plant, floor, choices.machine[op], now)
        if floor.cell[s] < floor.stop[s]:
            schedule(floor, s, floor.arrival[s])
