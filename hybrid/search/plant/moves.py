"""The annealing's neighbours of a plant's queues."""

from typing import NamedTuple

import numpy as np

from hybrid.search.plant.edits import Edit, Grid, follow, grid_of, put_on, take_from
from hybrid.search.settings import PlantSearch
from sim.dispatch import Choices, choice_on, signed
from sim.draws import State, below, uniform
from sim.fast.plant.lists import BY_RULE, END, READY, WEAR, Listed, Run, kept_slot
from sim.fast.plant.tables import Tables
from sim.jit import inlined
from sim.rules import NEVER

# The kinds of move. The first five put part of a lot beside another, and the next five swap such parts: one
# operation, all sublots at one step, those from a step on, those up to it, or the whole lot.
ONE, STEP, ONWARD, UP_TO, WHOLE = range(5)
SWAPPING = 5
# A move of a whole lot, and then `squeeze`.
SQUEEZE = 10
RESPLIT, LIMIT, PRIORITY, KINDS = range(11, 15)


class Index(NamedTuple):
    """Of the plan that is kept: the position of each cell, and the place of each lot in its `options`."""

    position: np.ndarray
    place: np.ndarray


@inlined
def critical_chain(
    tables: Tables, plan: Listed, index: Index, run: Run, blocks: int, chain: np.ndarray, random: State
) -> tuple[int, State]:
    """The positions that hold up the last lot, or a late one, in a random scenario. Returns their count."""
    block, random = below(random, blocks)
    lane, random = below(random, run.trail.shape[3])
    ends, choices, most, slot = run.trail[block, :, END, lane], tables.choices, -1.0, 0
    last, makespan = 0, -1.0
    for option in plan.options:
        for row in range(signed(choices.first_row[option]), signed(choices.first_row[option + 1])):
            own = kept_slot(run, index.position[choices.first_cell[row + 1] - 1])
            last, makespan = (own, ends[own]) if ends[own] > makespan else (last, makespan)
            if ends[own] > tables.due[option] and tables.late_price[option] > 0:
                luck, random = uniform(random)
                slot, most = (own, luck) if luck > most else (slot, most)
    luck, random = uniform(random)
    slot, count = last if luck > most else slot, 0
    while slot < 2 * run.capacity:
        chain[count], count = slot % run.capacity, count + 1
        ahead, before = signed(run.ahead[slot]), signed(run.before[slot])
        arrival = max(ends[before], choices.release[run.op[slot]])
        slot = ahead if run.trail[block, ahead, READY, lane] > arrival else before
    return count, random


@inlined
def _open(edit: Edit, plan: Listed, index: Index, grid: Grid) -> None:
    for cell in range(grid.first, grid.first + grid.rows * grid.steps):
        take_from(edit, cell, plan, index.position[cell])


@inlined
def _neighbour(
    choices: Choices, plan: Listed, here: int, k: int, way: int, passed: int, owner: np.ndarray
) -> int:
    """The position at which so many operations of other `owner`s on a machine are passed, or the last one."""
    found, position, own = -1, here + way, owner[plan.order[here]]
    while 0 <= position < plan.size[0] and passed:
        op = plan.order[np.uint64(position)]
        if choices.machine[op] == k and owner[op] != own:
            found, passed = position, passed - 1
        position += way
    return found


class _Part(NamedTuple):
    """A lot in a move: the rows that move, the one that leads, and the step where the move began."""

    grid: Grid
    low: int
    high: int
    row: int
    step: int


@inlined
def _part(choices: Choices, plan: Listed, index: Index, position: int, scope: int) -> _Part:
    op = plan.order[position]
    grid = grid_of(choices, plan.options[index.place[choices.lot[op]]])
    row, step = divmod(choices.cell[op] - grid.first, grid.steps)
    return _Part(grid, row, row + 1, row, step) if scope == ONE else _Part(grid, 0, grid.rows, row, step)


@inlined
def _cell(part: _Part, row: int, step: int) -> int:
    return part.grid.first + row * part.grid.steps + step


@inlined
def _place(choices: Choices, edit: Edit, part: _Part, step: int, key: float, tick: float, k: int) -> None:
    """Let a part's sublots take a step in turn from `key` on, on the machine `k` unless that is -1."""
    for row in range(part.low, part.high):
        cell = _cell(part, row, step)
        edit.key[cell] = key + tick * (row - part.low) / (part.high - part.low)
        put_on(edit, cell, choice_on(choices, cell, k))


@inlined
def _edge(choices: Choices, edit: Edit, part: _Part, step: int, way: int) -> float:
    """The first or last key of the part's sublots that share a machine with the leading one."""
    leading = _cell(part, part.row, step)
    edge = edit.key[leading]
    for row in range(part.low, part.high):
        cell = _cell(part, row, step)
        if choices.machine[edit.op[cell]] == choices.machine[edit.op[leading]]:
            edge = way * max(way * edge, way * edit.key[cell])
    return edge


@inlined
def _meet(
    choices: Choices,
    edit: Edit,
    parts: tuple[_Part, _Part],
    kind: int,
    way: int,
    takes_machines: bool,
    tick: float,
) -> None:
    """Put one part beside the other, or swap them, at each step that they have in common.

    A step that the other lacks moves as far as the one next to it.
    """
    (own, other), scope, first_shift = parts, kind % SWAPPING, 0.0
    for along in (1, -1):
        step, matched, shift = own.step - (along < 0), other.step - (along > 0), first_shift
        goes_on = scope == WHOLE or scope == (ONWARD if along > 0 else UP_TO)
        while 0 <= step < own.grid.steps and (goes_on or step == own.step):
            cell, theirs = _cell(own, own.row, step), matched + along
            while 0 <= theirs < other.grid.steps:
                k = signed(choices.machine[edit.op[_cell(other, other.row, theirs)]])
                if choice_on(choices, cell, k) >= 0:
                    break
                theirs += along
            if 0 <= theirs < other.grid.steps:
                key, was_at = _edge(choices, edit, other, theirs, way), _edge(choices, edit, own, step, -way)
                was_on, moves = signed(choices.machine[edit.op[cell]]), takes_machines or step == own.step
                _place(choices, edit, own, step, key + (2 * way - 0.5) * tick, tick, k if moves else -1)
                if kind >= SWAPPING:
                    _place(choices, edit, other, theirs, was_at, tick, was_on if moves else -1)
                matched, shift = theirs, key - was_at
                first_shift = shift if step == own.step else first_shift
            else:
                for row in range(own.low, own.high):
                    edit.key[_cell(own, row, step)] += shift
            step += along


@inlined
def rearrange(
    choices: Choices,
    plan: Listed,
    index: Index,
    edit: Edit,
    here: int,
    kind: int,
    mix: PlantSearch,
    tick: float,
    random: State,
) -> tuple[tuple[Grid, Grid], State]:
    """Move the operation at a position, with what the kind's scope takes along. Returns the open lots."""
    op, scope = plan.order[here], kind % SWAPPING
    first = signed(choices.first_op[choices.cell[op]])
    pick, random = below(random, choices.first_op[choices.cell[op] + 1] - first)
    chance, random = uniform(random)
    k = signed(choices.machine[first + pick if chance < mix.any_machine else op])
    way, random = below(random, 2)
    far, random = uniform(random)
    way, passed = 2 * way - 1, int(min(far**-mix.reach, 1e6))
    there = _neighbour(choices, plan, here, k, way, passed, choices.row if scope == ONE else choices.lot)
    own, other = (
        _part(choices, plan, index, here, scope),
        _part(choices, plan, index, here if there < 0 else there, scope),
    )
    _open(edit, plan, index, own.grid)
    _open(edit, plan, index, other.grid)
    chance, random = uniform(random)
    if there < 0 or (k != choices.machine[op] and kind < ONWARD and chance < mix.same_time):
        _place(choices, edit, own, own.step, plan.key[here], tick, k)
    else:
        _meet(choices, edit, (own, other), kind, way, chance < mix.takes_machines, tick)
    follow(choices.length, edit, own.grid, own.step, tick)
    follow(choices.length, edit, other.grid, other.step, tick)
    return (
        own.grid,
        Grid(other.grid.first, other.grid.rows * (other.grid != own.grid), other.grid.steps),
    ), random


@inlined
def resplit(
    choices: Choices,
    plan: Listed,
    index: Index,
    edit: Edit,
    options: tuple[int, int],
    tick: float,
    random: State,
) -> tuple[tuple[Grid, Grid], State]:
    """Each new sublot takes the places of an old one. The last may take one step on another machine."""
    old, new = grid_of(choices, options[0]), grid_of(choices, options[1])
    apart, random = below(random, 2 * new.steps)
    for row in range(new.rows):
        for step in range(new.steps):
            cell, was = (
                new.first + row * new.steps + step,
                old.first + row * old.rows // new.rows * old.steps + step,
            )
            take_from(edit, cell, plan, index.position[was])
            edit.op[cell] += choices.first_op[cell] - choices.first_op[was]
            edit.key[cell], edit.limit[cell] = edit.key[cell] + tick * row / new.rows, BY_RULE
            if row == new.rows - 1 and step == apart:
                pick, random = below(random, signed(choices.first_op[cell + 1]) - choices.first_op[cell])
                edit.op[cell] = choices.first_op[cell] + pick
    return (new, Grid(new.first, 0, 0)), random


@inlined
def other_limit(run: Run, position: int, blocks: int, random: State) -> tuple[float, State]:
    """By rule, never, or about a wear that the operation meets: so that the change makes a difference."""
    block, random = below(random, blocks)
    lane, random = below(random, run.trail.shape[3])
    kind, random = uniform(random)
    wear = max(0.0, run.trail[block, run.ahead[kept_slot(run, position)], WEAR, lane])
    return BY_RULE if kind < 0.3 else NEVER if kind < 0.4 else wear * (0.5 if kind < 0.55 else 1.001), random
