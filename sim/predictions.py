"""What a MILP's data say of a given sequence, without the solver, so that every solution can be checked."""

from typing import NamedTuple

import numpy as np

from models.milp.downtime import UNDER_WAY, Downtime, Window, phase_at
from models.milp.wear_paths import WearPaths
from models.objective import Weights
from sim.rules import by_action, closing_charge, if_failed, maintained
from sim.timeline import Timeline, timeline

Approximation = Downtime | WearPaths


class Prediction(NamedTuple):
    makespan: float
    cost: float

    def objective(self, weights: Weights) -> float:
        return weights.objective(*self)


def predict(data: Approximation, options: np.ndarray) -> Prediction:
    if isinstance(data, WearPaths):
        return _follow_paths(data, options)
    return Prediction(float(_forward(data, options).end[:, -1].mean()), float(_costs(data, options).sum()))


def window_of(downtime: Downtime, options: np.ndarray, start: int, stop: int) -> Window:
    costs = _costs(downtime, options)
    return Window(
        lots=tuple(downtime.menu.option_lot[options[start:stop]].tolist()),
        free_at=_forward(downtime, options[:start]).free_at,
        first=start,
        tail=_tail(downtime, options[stop:]) if stop < len(options) else None,
        other_cost=float(costs.sum() - costs[start:stop].sum()),
    )


def _forward(downtime: Downtime, options: np.ndarray) -> Timeline:
    rows, positions = downtime.menu.rows_of(options)
    pauses = (
        pause[phase_at(positions), :, rows].swapaxes(0, 1) for pause in (downtime.before, downtime.after)
    )
    return timeline(downtime.free_at, downtime.time[rows], *pauses)


def _tail(downtime: Downtime, options: np.ndarray) -> np.ndarray:
    """The same line run backwards. What follows the last sublot does not count."""
    rows = downtime.menu.rows_of(options)[0][::-1]
    before, after = (pause[UNDER_WAY][:, rows, ::-1] for pause in (downtime.after, downtime.before))
    before[:, 0] = 0
    return timeline(np.zeros(1), downtime.time[rows, ::-1], before, after).free_at[:, ::-1]


def _costs(downtime: Downtime, options: np.ndarray) -> np.ndarray:
    costs = downtime.cost[phase_at(np.arange(len(options))), options]
    costs[-1] += downtime.cost_if_last[options[-1]]
    return costs


def _follow_paths(paths: WearPaths, options: np.ndarray) -> Prediction:
    terms, rows = paths.machines, paths.menu.rows_of(options)[0]
    first = rows[0]
    pm, overhaul = np.zeros((2, paths.scenarios, len(rows), len(terms.pm_time)))
    pm[:, 0], overhaul[:, 0], wear = (
        paths.first_pm[first],
        paths.first_overhaul[first],
        paths.first_wear[:, first],
    )
    cost = np.full(paths.scenarios, paths.fixed_cost[options].sum())
    for place, row in enumerate(rows):
        if place:
            found = (wear, paths.wear_limit[row], 1)
            overhaul[:, place], pm[:, place] = by_action(*found, 1, 0, 0), by_action(*found, 0, 1, 0)
            wear = maintained(*found, paths.repair[:, row])
        wear = wear + paths.wear[:, row]
        failed = if_failed(wear, 1, 1, 0)
        cost += failed @ paths.rework[row] + failed.any(axis=1) * paths.screening[row]
    cost += closing_charge(wear, 1, terms.closing_cost).sum(axis=1)
    cost += pm.sum(axis=1) @ terms.pm_cost + overhaul.sum(axis=1) @ terms.overhaul_cost
    pause = pm * terms.pm_time + overhaul * terms.overhaul_time + paths.setup[rows]
    end = timeline(terms.free_at, paths.time[rows], pause).end
    return Prediction(float(end[:, -1].mean()), float(cost.mean()))
