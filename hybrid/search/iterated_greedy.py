"""The MILP's start: NEH, then iterated greedy on every thread."""

import numpy as np

from hybrid.clock import Budget
from hybrid.search.insertion import BEST, Data, construct, data_of, iterate, new_search
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from models.milp.downtime import Downtime
from models.objective import Weights
from sim.line import rough_objective
from sim.streams import Stream
from sim.threads import in_parallel

_CELLS_PER_CALL = 3_000_000


def _data(problem: Problem, downtime: Downtime) -> Data:
    unit = rough_objective(problem.line, problem.weights)
    return data_of(downtime, Weights(*(weight / unit for weight in problem.weights)))


def _longest_first(problem: Problem) -> np.ndarray:
    line = problem.line
    return np.argsort(-(line.unit_time * line.quantity[:, None] + line.setup_time).sum(axis=1), kind="stable")


def neh(problem: Problem, downtime: Downtime) -> np.ndarray:
    data = _data(problem, downtime)
    search = new_search(data, Stream.MOVES.key(problem.seed))
    construct(data, search, _longest_first(problem))
    return search.sequences[BEST]


def iterated_greedy(problem: Problem, downtime: Downtime, budget: Budget, part: int) -> list[np.ndarray]:
    """Each chain's best sequence, best first. The budget counts sublots placed on machines, per chain."""
    data = _data(problem, downtime)
    temperature = (
        SETTINGS.greedy_temperature * float(data.time.sum()) / len(data.option_lot) / problem.machines
    )
    cells = data.time.size * len(data.pauses) / problem.lots
    positions = int(max(min(_CELLS_PER_CALL, budget.work / 4) / cells, min(problem.lots, 100) ** 2))

    def run(chain: int) -> tuple[float, np.ndarray] | None:
        search = new_search(data, Stream.MOVES.key(problem.seed, 1000 * part + chain))
        if chain and budget.clock.expired():
            return None
        construct(data, search, _longest_first(problem))
        removed, done = np.zeros(SETTINGS.removed_lots, np.int64), 0.0
        while budget.progress(done) < 1:
            done += cells * iterate(data, search, removed, temperature, positions)
        return search.values[BEST], search.sequences[BEST]

    found = in_parallel(run, range(problem.chains(budget.clock)), problem.threads)
    return [sequence for _, sequence in sorted(filter(None, found), key=lambda entry: entry[0])]
