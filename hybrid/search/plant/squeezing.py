"""Closing up a list: all its operations as late as they can be, and then as early, each on its best machine.

This is the double justification of project scheduling. It lets a move's effect spread over the machines of a
work centre, where one machine alone would have to take it all.
"""

import numpy as np

from hybrid.search.plant.edits import Edit, sort_widely
from sim.dispatch import Choices, Floor, clear, operations_of_cell, queue
from sim.fast.plant.lists import BY_RULE, Listed
from sim.jit import inlined
from sim.plant import Plant
from sim.rules import timing_step


@inlined
def _time_backward(plant: Plant, choices: Choices, plan: Listed, edit: Edit, needed: np.ndarray) -> None:
    """Key each position by its latest start, without hours. `needed` is room for each machine's time."""
    for k in range(len(needed)):
        needed[k] = 0.0
    for back in range(plan.size[0]):
        position = np.uint64(plan.size[0] - 1 - back)
        best = plan.order[position]
        cell, least, earliest = choices.cell[best], np.inf, 0.0
        onward = edit.key[cell + 1] if cell + 1 < choices.first_cell[choices.row[best] + 1] else 0.0
        for op in operations_of_cell(choices, cell):
            own = needed[choices.machine[op]]
            time = timing_step(own, -0.0, onward, choices.length[op])[1]
            # Of equals, the machine that would stand idle least.
            merit = time - 1e-9 * own
            best, least, earliest = (np.uint32(op), merit, time) if merit < least else (best, least, earliest)
        edit.key[cell], plan.key[position] = earliest, -earliest
        if not plant.outside[choices.machine[best]]:
            needed[choices.machine[best]] = earliest + choices.setup[best]


@inlined
def squeeze(plant: Plant, choices: Choices, plan: Listed, edit: Edit, floor: Floor) -> None:
    """The plan must be in the order of its ends. It is left in that of its starts, with no keys."""
    count = plan.size[0]
    _time_backward(plant, choices, plan, edit, floor.free_at)
    sort_widely(plan.key, edit, count)
    for position in range(count):
        was_at = np.uint64(edit.cells[position])
        edit.op[position], edit.limit[position] = plan.order[was_at], plan.limit[was_at]
    clear(choices, floor)
    for position in range(count):
        was = edit.op[position]
        cell = choices.cell[was]
        is_first = cell == choices.first_cell[choices.row[was]]
        arrival = choices.release[was] if is_first else edit.key[np.uint64(cell - 1)]
        op, edit.key[cell] = queue(plant, choices, floor, cell, arrival)
        plan.order[position], plan.limit[position] = op, edit.limit[position] if op == was else BY_RULE
