"""The unit at which a machine's wear crossed its failure threshold, and the defects that follow."""

from typing import NamedTuple

import numpy as np

from sim.draws import Draws, fill_beta, fill_uniform
from sim.elementary import take_exps, take_logs
from sim.jit import helper


class Failures(NamedTuple):
    """The operations that ended out of control, over a batch of scenarios.

    `earlier` is the same sublot's failure before, or -1. `share` is the part of the operation's wear that
    reached the threshold, and `high` its units. `locate_crossings` uses up all from `state` to `high`.
    """

    operation: np.ndarray
    scenario: np.ndarray
    earlier: np.ndarray
    open: np.ndarray
    state: np.ndarray
    unit_shape: np.ndarray
    share: np.ndarray
    high: np.ndarray
    defect_rate: np.ndarray
    time: np.ndarray
    spoiling: np.ndarray
    work: np.ndarray


def new_failures(capacity: int) -> Failures:
    padded = capacity + 24
    numbers = (*np.zeros((3, padded), np.int64), *np.zeros((2, padded), np.uint64))
    return Failures._make((*numbers, *np.ones((6, padded)), np.ones((3, padded))))


@helper
def locate_crossings(failures: Failures, count: int, draws: Draws) -> None:
    """Fill `time`, whose whole part is the units before the crossing, by narrowing an interval to one unit.

    Given its total, a Gamma path is a Dirichlet process: one size-biased jump takes Beta(1, shape) of
    the total at a uniform time, and the rest is again such a process. Either the crossing lies in that
    jump, or the search goes on to one side of it. The steps needed do not grow with the quantity.
    """
    # The open failures stay at the front of each array, so that most loops compile to vector instructions.
    place, rest, low = failures.work[0], failures.work[1], failures.work[2]
    high, share, unit_shape, number = failures.high, failures.share, failures.unit_shape, failures.open
    for i in range(count):
        number[i], low[i], draws.state[i] = i, 0.0, failures.state[i]
    while count:
        fill_uniform(draws.state, place, count)
        fill_uniform(draws.state, rest, count)
        take_logs(rest, count)
        for i in range(count):
            draws.other_shape[i] = unit_shape[i] * (high[i] - low[i])
        for i in range(count):
            rest[i] /= draws.other_shape[i]
            draws.shape[i] = draws.other_shape[i] * place[i]
            draws.other_shape[i] *= 1 - place[i]
        take_exps(rest, count)
        fill_beta(draws, count)
        # `side` is -1 if the crossing is earlier than the jump, 1 if it is later, and 0 if it is in it.
        side = rest
        for i in range(count):
            before, after = rest[i] * draws.value[i], rest[i] * (1 - draws.value[i])
            side[i] = -1.0 if share[i] < before else 1.0 if 1 - share[i] < after else 0.0
            share[i] = (share[i] if side[i] < 0 else share[i] - 1 + after) / (
                before if side[i] < 0 else after
            )
        for i in range(count):
            time = low[i] + place[i] * (high[i] - low[i])
            low[i], high[i] = low[i] if side[i] < 0 else time, high[i] if side[i] > 0 else time
        still_open = 0
        for i in range(count):
            at, f = np.uint64(still_open), number[i]
            failures.time[f] = low[i]
            still_open += np.floor(low[i]) + 1 < high[i]
            number[at], low[at], high[at], share[at] = f, low[i], high[i], share[i]
            unit_shape[at], draws.state[at] = unit_shape[i], draws.state[i]
        count = still_open


@helper
def share_out_defects(failures: Failures, count: int) -> None:
    """Fill `spoiling` with the share of the units from its crossing on that each failure spoils.

    That is its defect rate, of the units which the sublot's failures that crossed earlier left good.
    """
    spoiling, rate = failures.spoiling, failures.defect_rate
    for f in range(count):
        own, other = rate[f], failures.earlier[f]
        while other >= 0:
            other_first = failures.time[other] <= failures.time[f]
            own *= 1 - other_first * rate[other]
            spoiling[other] *= 1 - (not other_first) * rate[f]
            other = failures.earlier[other]
        spoiling[f] = own
