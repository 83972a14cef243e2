"""The unit at which a machine's wear crossed its failure threshold, and the defects that follow."""

from typing import NamedTuple

import numpy as np

from sim.draws import Draws, fill_beta, fill_uniform
from sim.elementary import take_exps, take_logs
from sim.jit import helper


class Failures(NamedTuple):
    """The machines that failed during one sublot, over a batch of scenarios.

    `share` is the part of the sublot's wear that reached the threshold. The crossing is known to lie
    between the times `low` and `high`, counted in units.
    """

    scenario: np.ndarray
    machine: np.ndarray
    state: np.ndarray
    unit_shape: np.ndarray
    share: np.ndarray
    low: np.ndarray
    high: np.ndarray
    open: np.ndarray
    work: np.ndarray


def new_failures(capacity: int) -> Failures:
    padded = capacity + 24
    scenario, machine, still_open = np.zeros((3, padded), np.int64)
    state = np.zeros(padded, np.uint64)
    unit_shape, share, low, high = np.ones((4, padded))
    return Failures(scenario, machine, state, unit_shape, share, low, high, still_open, np.ones((3, padded)))


@helper
def locate_crossings(failures: Failures, count: int, draws: Draws) -> None:
    """Narrow each interval until it lies in one unit. The whole part of `low` is then the units before.

    Given its total, a Gamma path is a Dirichlet process: one size-biased jump takes Beta(1, shape) of
    the total at a uniform time, and the rest is again such a process. Either the crossing lies in that
    jump, or the search goes on to one side of it. The steps needed do not grow with the quantity.
    """
    place, rest, shape = failures.work[0], failures.work[1], failures.work[2]
    for i in range(count):
        failures.open[i] = i
        draws.state[i] = failures.state[i]
    while count:
        for i in range(count):
            f = failures.open[i]
            shape[i] = failures.unit_shape[f] * (failures.high[f] - failures.low[f])
        fill_uniform(draws.state, place, count)
        fill_uniform(draws.state, rest, count)
        take_logs(rest, count)
        for i in range(count):
            rest[i] /= shape[i]
            draws.shape[i] = shape[i] * place[i]
            draws.other_shape[i] = shape[i] * (1 - place[i])
        take_exps(rest, count)
        fill_beta(draws, count)
        still_open = 0
        for i in range(count):
            f = failures.open[i]
            low, high, share = failures.low[f], failures.high[f], failures.share[f]
            time = low + place[i] * (high - low)
            before = rest[i] * draws.value[i]
            after = rest[i] - before
            # Arithmetic on these flags avoids branches that no processor could predict.
            earlier, later = share < before, 1 - share < after
            low = time - earlier * (time - low)
            high = time + later * (high - time)
            failures.low[f], failures.high[f] = low, high
            failures.share[f] = (share - later * (1 - after)) / (earlier * before + later * after + 1e-300)
            failures.open[still_open], draws.state[still_open] = f, draws.state[i]
            still_open += int(low) + 1 < high
        count = still_open


@helper
def add_defects(
    failures: Failures,
    count: int,
    units: int,
    defect_rate: np.ndarray,
    chain: np.ndarray,
    defects: np.ndarray,
) -> None:
    """Fill `defects` with each scenario's expected number of defective units.

    A failure spoils its share of the units from its crossing on, of those that the failures which
    crossed earlier left good. `chain` links the failures of one scenario.
    """
    for i in range(len(defects)):
        defects[i], chain[i] = 0.0, -1
    previous, good = failures.open, failures.work[0]
    for f in range(count):
        rate = defect_rate[failures.machine[f]]
        previous[f] = other = chain[failures.scenario[f]]
        chain[failures.scenario[f]] = f
        survival = 1.0
        while other >= 0:
            other_first = failures.low[other] <= failures.low[f]
            survival *= 1 - other_first * defect_rate[failures.machine[other]]
            good[other] *= 1 - (not other_first) * rate
            other = previous[other]
        good[f] = survival
    for f in range(count):
        spoiled = max(1, units - int(failures.low[f]))
        defects[failures.scenario[f]] += spoiled * good[f] * defect_rate[failures.machine[f]]
