"""The MILP's start: NEH, then iterated greedy on every thread."""

import numpy as np

from hybrid.clock import Budget
from hybrid.search.insertion import BEST, Destruction, Search, construct, iterate, new_search
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from models.milp.downtime import Downtime
from models.objective import Weights
from sim.lanes import LANES
from sim.line import rough_objective
from sim.streams import Stream
from sim.threads import in_parallel

_CELLS_PER_CALL = 3_000_000


def _weights(problem: Problem) -> Weights:
    unit = rough_objective(problem.line, problem.weights)
    return Weights(*(weight / unit for weight in problem.weights))


def _orders(problem: Problem) -> list[np.ndarray]:
    """The orders in which chains insert the lots: by due date, by family, and the longest first."""
    line, shop = problem.line, problem.line.shop
    length = (line.unit_time * line.quantity[:, None] + line.setup_time).sum(axis=1)
    keys = [(-length, shop.release, shop.due)] if shop.has_due_dates and problem.weights.lateness else []
    if len(problem.families(problem.menu)):
        earliest = np.full(shop.family.max() + 1, np.inf)
        np.minimum.at(earliest, shop.family, shop.due)
        keys.append((shop.due, shop.family, earliest[shop.family]))
    return [problem.pinned_first(np.lexsort(key)) for key in keys or [(-length,)]]


def _constructed(problem: Problem, downtime: Downtime, part: int, chain: int) -> Search:
    random, orders = Stream.MOVES.key(problem.seed, 1000 * part + chain), _orders(problem)
    search = new_search(downtime, _weights(problem), problem.pinned.tolist(), random)
    construct(search, orders[chain % len(orders)])
    return search


def neh(problem: Problem, downtime: Downtime) -> np.ndarray:
    return _constructed(problem, downtime, 0, 0).sequences[BEST]


def _destruction(problem: Problem, downtime: Downtime) -> Destruction:
    shop, weights = downtime.shop, _weights(problem)
    late = weights.lateness * shop.priority[np.isfinite(shop.due)].sum() * SETTINGS.temperature_per_dated_lot
    lot_time = float(downtime.time.sum()) / len(downtime.menu.options) / problem.machines
    lot_time += 2 * float(shop.changeover.mean())
    return Destruction(
        lots=SETTINGS.removed_lots if shop.is_plain else SETTINGS.removed_in_shops,
        family=problem.families(downtime.menu),
        temperature=SETTINGS.greedy_temperature * lot_time * (weights.makespan + late),
    )


def iterated_greedy(problem: Problem, downtime: Downtime, budget: Budget, part: int) -> list[np.ndarray]:
    """Each chain's best sequence, best first. The budget counts sublots placed on machines, per chain."""
    destruction = _destruction(problem, downtime)
    passes = -(-downtime.scenarios // LANES) if downtime.shop.is_plain else 1 + problem.lots / (8 * LANES)
    cells = downtime.time.size * passes / problem.lots
    positions = int(max(min(_CELLS_PER_CALL, budget.work / 4) / cells, min(problem.lots, 150) ** 2))

    def run(chain: int) -> tuple[float, np.ndarray] | None:
        if chain and budget.clock.expired():
            return None
        search, done = _constructed(problem, downtime, part, chain), 0.0
        while budget.progress(done) < 1 and search.values[BEST] > 0:
            done += cells * iterate(search, destruction, positions)
        return search.values[BEST], search.sequences[BEST]

    found = in_parallel(run, range(problem.chains(budget.clock)), problem.threads)
    return [sequence for _, sequence in sorted(filter(None, found), key=lambda entry: entry[0])]
