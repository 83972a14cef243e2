"""`full`: conditions A and B as binaries that follow each scenario's wear.

The wear that a slot finds is divided among what can happen to it (kept, overhauled, or repaired
before one of the possible sublots), so each big-M is the most wear that its case can hold.
"""

from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.milp.blocks import Assignment, Scale, Slot, add_objective, add_timing
from models.milp.downtime import Window
from models.milp.wear_paths import WearPaths
from models.objective import Weights

# Wear beyond the failure threshold changes nothing, so one sublot's is cut off here.
_MOST_ADDED = 1.05


def build_full(paths: WearPaths, window: Window, weights: Weights, scale: Scale) -> Assignment:
    assignment = Assignment(paths.menu, window, paths.time / scale.time)
    model, terms = assignment.model, paths.machines
    scenarios = range(1, paths.scenarios + 1)
    operations = list(product(scenarios, assignment.slots, assignment.machines))
    model.operations = pyo.Set(initialize=[(s, *slot, k) for s, slot, k in operations])
    for name in ("pm", "overhaul", "failed"):
        model.add_component(name, pyo.Var(model.operations, domain=pyo.Binary))
    for name in ("wear", "kept", "removed", "rework"):
        model.add_component(name, pyo.Var(model.operations, domain=pyo.NonNegativeReals))
    model.screening = pyo.Var(scenarios, assignment.slots, domain=pyo.NonNegativeReals)
    repairs = [(s, *slot, k, row) for s, slot, k in operations for _, row in assignment.rows(slot[1])]
    model.repaired = pyo.Var(repairs, bounds=(0, 1))
    for name in ("condition_a", "condition_b", "wear_balance", "out_of_control", "quality_cost"):
        model.add_component(name, pyo.ConstraintList())

    previous = dict(zip(assignment.slots[1:], assignment.slots, strict=False))
    money = max(paths.screening.max(), paths.rework.max()) or 1.0
    for s, slot, k in operations:
        if slot in previous:
            _add_maintenance(assignment, paths, s, slot, previous[slot], k)
        else:
            _add_opening(assignment, paths, s, k)
        _add_failure(assignment, paths, s, slot, k, money)

    def pause(s: int, slot: Slot, k: int) -> Any:
        pm, overhaul = model.pm[s, *slot, k], model.overhaul[s, *slot, k]
        maintenance = pm * float(terms.pm_time[k - 1]) + overhaul * float(terms.overhaul_time[k - 1])
        return (maintenance + assignment.of_row(slot, paths.setup[:, k - 1])) / scale.time

    add_timing(assignment, scenarios, pause, None)
    maintenance = pyo.quicksum(
        model.pm[key] * float(terms.pm_cost[key[-1] - 1])
        + model.overhaul[key] * float(terms.overhaul_cost[key[-1] - 1])
        for key in model.operations
    )
    quality = float(money) * pyo.quicksum([*model.rework.values(), *model.screening.values()])
    fixed = sum(assignment.of_option(position, paths.fixed_cost) for position in assignment.positions)
    add_objective(model, fixed + (maintenance + quality) / paths.scenarios, weights, scale)
    return assignment


def _added(paths: WearPaths, s: int, k: int) -> np.ndarray:
    return np.minimum(paths.wear[s - 1, :, k - 1], _MOST_ADDED)


def _add_opening(assignment: Assignment, paths: WearPaths, s: int, k: int) -> None:
    """The first slot finds the initial wear, so the lot chosen decides everything."""
    model, slot, key = assignment.model, (1, 1), (s, 1, 1, k)
    found = paths.machines.initial_wear[k - 1]
    pm = (found < 1) & (found >= paths.wear_limit[0, :, k - 1])
    left = found * np.where(pm, paths.repair[s - 1, :, k - 1], found < 1)
    model.condition_a.add(model.overhaul[key] == int(found >= 1))
    model.condition_b.add(model.pm[key] == assignment.of_row(slot, pm))
    model.wear_balance.add(model.wear[key] == assignment.of_row(slot, left + _added(paths, s, k)))


def _add_maintenance(
    assignment: Assignment, paths: WearPaths, s: int, slot: Slot, previous: Slot, k: int
) -> None:
    model, key = assignment.model, (s, *slot, k)
    pm, overhaul, kept, removed = model.pm[key], model.overhaul[key], model.kept[key], model.removed[key]
    found, had_failed = model.wear[s, *previous, k], model.failed[s, *previous, k]
    added = _added(paths, s, k)
    most = 1 + float(added.max())
    filled = assignment.of_row(slot, np.ones(len(added)))
    limit = np.clip(paths.wear_limit[assignment.window.phase(slot[0] - 1), :, k - 1], 0, 1)
    repaired = {row: model.repaired[*key, row] for _, row in assignment.rows(slot[1])}

    # An overhaul waits for the next filled slot.
    model.condition_a.add(overhaul <= had_failed)
    model.condition_a.add(overhaul >= had_failed + filled - 1)
    model.condition_a.add(removed >= overhaul)
    model.condition_a.add(removed <= most * overhaul)

    model.condition_b.add(pm + overhaul <= filled)
    model.condition_b.add(pm + overhaul >= assignment.of_row(slot, limit == 0))
    model.condition_b.add(pm <= assignment.of_row(slot, limit < 1))
    model.condition_b.add(kept <= assignment.of_row(slot, limit) + most * (1 - filled))
    model.condition_b.add(kept <= filled - pm - overhaul + most * (1 - filled))
    model.condition_b.add(sum(repaired.values()) <= pm)
    model.condition_b.add(
        sum(repaired.values()) >= assignment.of_row(slot, limit) - float(limit.max()) * (1 - pm)
    )
    if slot[1] > 1:
        # The lot's previous sublot may add enough wear on its own. Implied, but it tightens the relaxation.
        model.condition_b.add(pm + overhaul >= assignment.of_row(slot, np.roll(added, 1) >= limit))
    for option, row in assignment.rows(slot[1]):
        model.condition_b.add(repaired[row] <= assignment.x[slot[0], option])

    model.wear_balance.add(found == kept + removed + sum(repaired.values()))
    left = sum(float(paths.repair[s - 1, row, k - 1]) * part for row, part in repaired.items())
    model.wear_balance.add(model.wear[key] == kept + left + assignment.of_row(slot, added))


def _add_failure(assignment: Assignment, paths: WearPaths, s: int, slot: Slot, k: int, money: float) -> None:
    model, key = assignment.model, (s, *slot, k)
    failed = model.failed[key]
    certain = _added(paths, s, k) >= 1
    model.out_of_control.add(failed >= assignment.of_row(slot, certain))
    model.out_of_control.add(model.wear[key] >= failed)
    model.out_of_control.add(model.wear[key] <= 1 + float(_added(paths, s, k).max()) * failed)
    for cost, prices in (
        (model.rework[key], paths.rework[:, k - 1]),
        (model.screening[s, *slot], paths.screening),
    ):
        dearest = max(float(prices[row] / money) for _, row in assignment.rows(slot[1]))
        model.quality_cost.add(cost >= assignment.of_row(slot, prices / money) - dearest * (1 - failed))
