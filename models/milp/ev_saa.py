"""`ev` and `saa`: the MILPs whose maintenance is measured beforehand, as means or by scenario."""

from typing import Any

import numpy as np

from models.milp.blocks import Assignment, Scale, Slot, add_objective, add_timing
from models.milp.downtime import LATER, Downtime, Window
from models.objective import Weights


def build_measured(downtime: Downtime, window: Window, weights: Weights, scale: Scale) -> Assignment:
    menu = downtime.menu
    assignment = Assignment(menu, window, downtime.time / scale.time)
    model, last = assignment.model, assignment.positions[-1]
    scenarios = range(1, downtime.scenarios + 1)

    after = downtime.after / scale.time
    inside_lot = (menu.row_rank > 0)[:, None]
    before = downtime.before / scale.time + np.roll(after, 1, axis=2) * inside_lot
    after_lot = after[:, :, menu.first_row[1:] - 1]

    def overhaul_after(s: int, position: int, k: int) -> Any:
        return assignment.of_option(position, after_lot[window.phase(position - 1), s - 1, :, k - 1])

    def pause(s: int, slot: Slot, k: int) -> Any:
        position, rank = slot
        own = assignment.of_row(slot, before[window.phase(position - 1), s - 1, :, k - 1])
        return own + overhaul_after(s, position - 1, k) if rank == 1 and position > 1 else own

    add_timing(assignment, scenarios, pause, None if window.ready is None else window.ready / scale.time)
    cost = window.other_cost + sum(
        assignment.of_option(position, downtime.cost[window.phase(position - 1)])
        for position in assignment.positions
    )
    if window.tail is None:
        cost -= assignment.of_option(last, downtime.closing_refund)
    else:
        tail = window.tail / scale.time

        @model.Constraint(scenarios, assignment.machines)
        def fixed_lots_follow(model: Any, s: int, k: int) -> Any:
            free = model.end[s, *assignment.slots[-1], k] + overhaul_after(s, last, k)
            return model.makespan[s] >= free + float(tail[s - 1, k - 1])

    add_objective(model, cost, weights, scale)
    return assignment


def coefficient_count(downtime: Downtime, lots: int) -> float:
    """About how many non-zeros the model of so many lots has."""
    rows_per_lot = len(downtime.time) / downtime.lots
    ranks = downtime.menu.row_rank.max() + 1
    return lots * downtime.time.shape[1] * downtime.scenarios * (1.5 * lots * rows_per_lot + 6 * ranks)


def load_bound(downtime: Downtime, weights: Weights) -> float:
    """A lower bound without a solver: each machine does all its work between a head and a tail."""
    menu = downtime.menu
    starts, ends = menu.first_row[:-1], menu.first_row[1:] - 1
    before, after = downtime.before.mean(axis=1), downtime.after.mean(axis=1)
    load = np.add.reduceat(before + downtime.time + after, starts, axis=1)
    values = weights.objective(load, downtime.cost[..., None])
    best = np.minimum.reduceat(values[LATER], menu.first_option[:-1])
    through = np.cumsum(downtime.time, axis=1)
    # A machine's first setup and maintenance may overlap its wait for the first sublot.
    head = np.maximum((through - downtime.time)[starts] - downtime.before[0].max(axis=0)[starts], 0)
    opening = values[0] + weights.makespan * head - best[menu.option_lot]
    tail = (through[:, -1:] - through - after.max(axis=0))[ends]
    closing = weights.objective(tail, -downtime.closing_refund[:, None])
    return float((best.sum(axis=0) + opening.min(axis=0) + closing.min(axis=0)).max())
