"""What a MILP's data say of a given sequence, without the solver, so that every solution can be checked."""

from typing import NamedTuple

import numpy as np

from models.milp.downtime import Downtime, phase_at
from models.milp.wear_paths import WearPaths
from models.objective import Weights
from models.splits import ranges
from sim.rules import Upkeep, closing_charge, if_failed, lateness, wear_step
from sim.timeline import timeline

Approximation = Downtime | WearPaths


class Prediction(NamedTuple):
    makespan: float
    cost: float
    lateness: float = 0.0

    def objective(self, weights: Weights) -> float:
        return weights.objective(*self)


def predict(data: Approximation, options: np.ndarray) -> Prediction:
    chosen, positions = ranges(data.first_op, options)
    operations, shop = data.operations.taken(chosen), data.shop
    if isinstance(data, WearPaths):
        pauses, cost = _follow_paths(data, options)
        before, after = pauses + operations.setup, np.zeros(1)
    else:
        before, after = (pause[phase_at(positions), :, chosen].T for pause in (data.before, data.after))
        cost = data.cost[phase_at(np.arange(len(options))), options].sum() + data.cost_if_last[options[-1]]
    times = timeline(operations, data.free_at, before + operations.changeovers(shop), after)
    lots, ends = operations.lot[operations.ends_lot], times.end[:, operations.ends_lot]
    late = lateness(ends, shop.due[lots], shop.priority[lots]).sum(axis=1)
    return Prediction(float(ends.max(axis=1).mean()), float(cost), float(late.mean()))


def _follow_paths(paths: WearPaths, options: np.ndarray) -> tuple[np.ndarray, float]:
    """The maintenance by (scenario, operation), and the mean cost."""
    terms, (first, *rows) = paths.machines, ranges(paths.menu.first_row, options)[0]
    upkeep = Upkeep(1, terms.pm_time, terms.overhaul_time, terms.pm_cost, terms.overhaul_cost)
    pm, overhaul = paths.first_pm[first], paths.first_overhaul[first]
    wears = [paths.first_wear[:, first] + paths.wear[:, first]]
    pauses = [np.broadcast_to(pm * terms.pm_time + overhaul * terms.overhaul_time, wears[0].shape)]
    cost = paths.fixed_cost[options].sum() + pm @ terms.pm_cost + overhaul @ terms.overhaul_cost
    for row in rows:
        worn = wear_step(upkeep, wears[-1], paths.wear_limit[row], paths.repair[:, row], paths.wear[:, row])
        wears, pauses, cost = [*wears, worn.after], [*pauses, worn.pause], cost + worn.cost.sum(axis=1)
    for row, failed in zip((first, *rows), if_failed(np.array(wears), 1, 1, 0), strict=True):
        cost = cost + failed @ paths.rework[row] + failed.any(axis=1) * paths.screening[row]
    return np.hstack(pauses), float(
        (cost + closing_charge(wears[-1], 1, terms.closing_cost).sum(axis=1)).mean()
    )


def spans_of(downtime: Downtime) -> np.ndarray:
    """The longest path through a lot, from when one machine is free for it until another is free of it.

    By (phase, scenario, option, first machine, second machine), and minus infinity where there is none.
    """
    operations, machines, options = downtime.operations, len(downtime.free_at), len(downtime.menu.options)
    # Each option runs on a line of its own, once for each first machine.
    own = downtime.menu.row_option[operations.sublot] * machines + operations.machine
    alone = operations._replace(machine=own, release=np.full(operations.size, -np.inf))
    before, after = (pause.reshape(-1, operations.size) for pause in (downtime.before, downtime.after))
    spans = np.tile(np.where(np.eye(machines), 0, -np.inf)[:, None], (1, len(before), options))
    for span in spans:
        np.maximum.at(span.T, own, (timeline(alone, span, before, after).end + after).T)
    return spans.reshape(machines, 2, downtime.scenarios, options, machines).transpose(1, 2, 3, 0, 4)
