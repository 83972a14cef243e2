"""Changing the operations of one or two lots in a list.

An operation is moved by giving it another key, which is about when it ends. Its sublot's other steps follow
as far as they must, and the list is sorted again. So no edit can make queues wait for each other in a circle.
"""

from typing import NamedTuple

import numpy as np

from sim.dispatch import Choices, signed
from sim.fast.plant.lists import BY_RULE, Listed
from sim.jit import helper, inlined


class Edit(NamedTuple):
    """By cell, for the lots that are open; `cells` and `counts` are room to sort."""

    op: np.ndarray
    key: np.ndarray
    limit: np.ndarray
    cells: np.ndarray
    counts: np.ndarray


class Grid(NamedTuple):
    """The cells of an option: row after row, from `first` on."""

    first: int
    rows: int
    steps: int


def new_edit(choices: Choices) -> Edit:
    cells = len(choices.first_op)
    return Edit(np.zeros(cells, np.uint32), np.zeros(cells), np.zeros(cells), *np.zeros((2, cells), np.int64))


@inlined
def grid_of(choices: Choices, option: int) -> Grid:
    row, stop = signed(choices.first_row[option]), signed(choices.first_row[option + 1])
    first = signed(choices.first_cell[row])
    return Grid(first, stop - row, choices.first_cell[row + 1] - first)


@inlined
def take_from(edit: Edit, cell: int, plan: Listed, position: int) -> None:
    edit.op[cell], edit.key[cell], edit.limit[cell] = (
        plan.order[position],
        plan.key[position],
        plan.limit[position],
    )


@inlined
def put_on(edit: Edit, cell: int, op: int) -> None:
    if op >= 0 and op != edit.op[cell]:
        edit.op[cell], edit.limit[cell] = op, BY_RULE


@helper
def follow(length: np.ndarray, edit: Edit, grid: Grid, step: int, tick: float) -> None:
    """Let the steps after one go later, and those before it earlier, where they are out of order."""
    key = edit.key
    for first in range(grid.first, grid.first + grid.rows * grid.steps, grid.steps):
        for cell in range(first + step + 1, first + grid.steps):
            if key[cell] <= key[cell - 1]:
                key[cell] = key[cell - 1] + length[edit.op[cell]] + tick
        for cell in range(first + step - 1, first - 1, -1):
            if key[cell] >= key[cell + 1]:
                key[cell] = key[cell + 1] - length[edit.op[cell + 1]] - tick


@helper
def sort_by(keys: np.ndarray, items: np.ndarray, count: int) -> None:
    """By insertion, which is stable, and quick where few are out of place."""
    for n in range(1, count):
        item, place = items[n], n
        while place and keys[np.uint64(items[np.uint64(place - 1)])] > keys[np.uint64(item)]:
            items[np.uint64(place)], place = items[np.uint64(place - 1)], place - 1
        items[np.uint64(place)] = item


@helper
def sort_widely(keys: np.ndarray, edit: Edit, count: int) -> None:
    """Fill `edit.cells` with the positions by their keys. Dealing them out first keeps it quick."""
    low = high = keys[0]
    for n in range(count):
        low, high, edit.counts[n + 1] = min(low, keys[n]), max(high, keys[n]), 0
    scale, edit.counts[0] = (count - 1) / max(high - low, 1e-300), 0
    for n in range(count):
        edit.counts[np.uint64((keys[n] - low) * scale) + np.uint64(1)] += 1
    for n in range(count):
        edit.counts[n + 1] += edit.counts[n]
    for n in range(count):
        pile = np.uint64((keys[n] - low) * scale)
        edit.cells[np.uint64(edit.counts[pile])] = n
        edit.counts[pile] += 1
    sort_by(keys, edit.cells, count)


@inlined
def merge(choices: Choices, edit: Edit, grids: tuple[Grid, Grid], plan: Listed, trial: Listed) -> None:
    """Make `trial` the plan with the open lots as they are now."""
    opened = 0
    for grid in grids:
        for step in range(grid.steps):
            for row in range(grid.rows):
                edit.cells[opened], opened = grid.first + row * grid.steps + step, opened + 1
    sort_by(edit.key, edit.cells, opened)
    one, other = choices.lot[choices.first_op[grids[0].first]], choices.lot[choices.first_op[grids[1].first]]
    old, new, stop = np.uint64(0), np.uint64(0), np.uint64(plan.size[0])
    for n in range(opened + 1):
        until = edit.key[edit.cells[n]] if n < opened else np.inf
        while old < stop and plan.key[old] < until:
            op = trial.order[new] = plan.order[old]
            trial.key[new], trial.limit[new] = plan.key[old], plan.limit[old]
            old, new = (
                old + np.uint64(1),
                new + np.uint64((choices.lot[op] != one) & (choices.lot[op] != other)),
            )
        if n < opened:
            cell = edit.cells[n]
            trial.order[new], trial.key[new], trial.limit[new] = edit.op[cell], until, edit.limit[cell]
            new += np.uint64(1)
    trial.size[0] = new


@helper
def copy_plan(source: Listed, target: Listed) -> None:
    target.size[0] = source.size[0]
    for n in range(len(source.options)):
        target.options[n] = source.options[n]
    for n in range(source.size[0]):
        target.order[n] = source.order[n]
    for n in range(source.size[0]):
        target.limit[n], target.key[n] = source.limit[n], source.key[n]
