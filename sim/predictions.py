"""What a MILP's data say of a given sequence, without the solver, so that every solution can be checked."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.milp.downtime import UNDER_WAY, Downtime, Later, Window, phase_at
from models.milp.wear_paths import WearPaths
from models.objective import Weights
from models.shop import NO_FAMILY, ShopTerms
from sim.rules import by_action, closing_charge, if_failed, lateness, maintained
from sim.timeline import Route, Timeline, timeline

Approximation = Downtime | WearPaths
# A time so long ago that nothing waits for it.
_NEVER = -1e300


class Prediction(NamedTuple):
    makespan: float
    cost: float
    lateness: float = 0.0

    def objective(self, weights: Weights) -> float:
        return weights.objective(*self)


def predict(data: Approximation, options: np.ndarray) -> Prediction:
    if isinstance(data, WearPaths):
        return _follow_paths(data, options)
    return _prediction(data, options, _forward(data, options), float(_costs(data, options).sum()))


def window_of(downtime: Downtime, options: np.ndarray, start: int, stop: int) -> Window:
    shop, lots, costs = downtime.shop, downtime.menu.option_lot[options], _costs(downtime, options)
    earlier = _forward(downtime, options[:start])
    later = _later(downtime, options[stop:]) if stop < len(options) else None
    fixed_ends = np.hstack([earlier.end, later.earliest]) if later else earlier.end
    return Window(
        lots=tuple(lots[start:stop].tolist()),
        free_at=earlier.free_at,
        family=_first_family(shop, lots[:start][::-1], shop.initial_family),
        least_makespan=fixed_ends.max(axis=1, initial=0),
        first=start,
        later=later,
        other_cost=float(costs.sum() - costs[start:stop].sum()),
        earlier_lateness=_prediction(downtime, options[:start], earlier, 0.0).lateness,
    )


def _prediction(data: Approximation, options: np.ndarray, times: Timeline, cost: float) -> Prediction:
    lots, ends = data.menu.option_lot[options], _lot_ends(data, options, times)
    late = lateness(ends, data.shop.due[lots], data.shop.priority[lots]).sum(axis=1)
    return Prediction(float(ends.max(axis=1, initial=0).mean()), cost, float(late.mean()))


def _lot_ends(data: Approximation, options: np.ndarray, times: Timeline) -> np.ndarray:
    return times.end[:, np.cumsum(np.diff(data.menu.first_row)[options]) - 1]


def _run(
    data: Approximation,
    options: np.ndarray,
    free_at: np.ndarray,
    before: np.ndarray,
    after: np.ndarray | float = 0,
) -> Timeline:
    """The changeovers are added to `before`."""
    menu, shop = data.menu, data.shop
    rows, positions = menu.rows_of(options)
    if shop.changeover.any():
        changeovers = shop.changeovers_along(menu.option_lot[options])
        before = before + changeovers[positions] * (menu.row_rank[rows] == 0)[:, None]
    route = Route(shop.visits[menu.row_lot[rows]], shop.release[menu.row_lot[rows]])
    return timeline(free_at, data.time[rows], before, after, route=route)


def _forward(downtime: Downtime, options: np.ndarray) -> Timeline:
    rows, positions = downtime.menu.rows_of(options)
    pauses = (
        pause[phase_at(positions), :, rows].swapaxes(0, 1) for pause in (downtime.before, downtime.after)
    )
    return _run(downtime, options, downtime.free_at, *pauses)


def _later(downtime: Downtime, options: np.ndarray) -> Later:
    """Each end is the longest of the paths to it, so the releases and each machine are followed alone."""
    rows, lots = downtime.menu.rows_of(options)[0], downtime.menu.option_lot[options]
    before, after = (pause[UNDER_WAY][:, rows] for pause in (downtime.before, downtime.after))
    machines = len(downtime.free_at)
    shop = downtime.shop._replace(initial_family=np.full(machines, NO_FAMILY))

    def ends(free_at: np.ndarray, release: np.ndarray) -> np.ndarray:
        data = replace(downtime, shop=shop._replace(release=release))
        return _lot_ends(data, options, _run(data, options, free_at, before, after))

    tails = [ends(alone, np.full(downtime.lots, _NEVER)) for alone in _NEVER * (1 - np.eye(machines))]
    earliest = ends(np.full(machines, _NEVER), shop.release)
    tail = np.maximum(np.stack(tails, axis=-1), -1)
    return Later(lots, earliest, tail, _first_family(shop, lots, shop.initial_family))


def _first_family(shop: ShopTerms, lots: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    """By machine, the family of the first of these lots that visits it."""
    if not len(lots):
        return otherwise
    visits = shop.visits[lots]
    return np.where(visits.any(axis=0), shop.family[lots][visits.argmax(axis=0)], otherwise)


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
    return _prediction(paths, options, _run(paths, options, terms.free_at, pause), float(cost.mean()))
