"""Exact simulation one lot at a time, so that plans with a common beginning share its work."""

from typing import NamedTuple

import numpy as np

from hybrid.search.exact.endings import (
    BASE_WEAR,
    REPAIR,
    SHARES,
    SPOILED,
    Prefix,
    bound_endings,
    fill_spoiled,
    new_bounding,
)
from models.operations import operations_of
from models.plan import Policy
from models.splits import Menu
from sim.draws import State, new_draws
from sim.exact.batch import (
    BATCH,
    FREE_AT,
    LATENESS,
    MAKESPAN,
    PREVENTIVE_COST,
    WEAR,
    Batch,
    Work,
    new_batch,
    new_log,
    work_of,
)
from sim.exact.crossing import new_failures
from sim.exact.operation import Scratch, new_scratch, run_operation
from sim.exact.wear import draw_ahead, scenario_keys
from sim.jit import kernel
from sim.line import Line
from sim.policy import limits_of
from sim.rules import closing_charge, if_failed


class WorkAhead(NamedTuple):
    """By machine, the least that the lots still to come will add: always, and where it has failed.

    A machine whose `time` is 0 does not bear on the makespan. `closing_cost` is the line's once no lot is
    to come, and 0 before.
    """

    time: np.ndarray
    time_if_failed: np.ndarray
    cost_if_failed: np.ndarray
    closing_cost: np.ndarray


class _Sample(NamedTuple):
    keys: np.ndarray
    # As in `Bounding`.
    drawn: np.ndarray
    no_log: np.ndarray


@kernel
def _extend(
    line: Line,
    work: Work,
    span: tuple[int, int],
    sample: _Sample,
    prefix: Prefix,
    scratch: Scratch,
    ahead: WorkAhead,
) -> tuple[float, float, float]:
    makespan = cost = late = 0.0
    for batch in range(len(prefix.machines)):
        keys = sample.keys[batch * BATCH : (batch + 1) * BATCH]
        own = Batch(keys, prefix.machines[batch], prefix.totals[batch])
        waiting = 0
        for op in range(*span):
            for i in range(len(keys)):
                scratch.added[i] = sample.drawn[batch, op, BASE_WEAR, i]
            waiting = run_operation(line, work, op, span, waiting, own, scratch, sample.no_log)
        for i in range(len(keys)):
            end = own.totals[MAKESPAN, i]
            for k in range(len(line.pm_cost)):
                wear, failure_threshold = own.machines[WEAR, k, i], line.failure_threshold[k]
                failed = if_failed(wear, failure_threshold, 1, 0)
                if ahead.time[k] > 0:
                    end = max(
                        end, own.machines[FREE_AT, k, i] + ahead.time[k] + failed * ahead.time_if_failed[k]
                    )
                cost += failed * ahead.cost_if_failed[k] + closing_charge(
                    wear, failure_threshold, ahead.closing_cost[k]
                )
            makespan += end
            late += own.totals[LATENESS, i]
        for kind in range(PREVENTIVE_COST, len(own.totals)):
            for i in range(len(keys)):
                cost += own.totals[kind, i]
    return makespan / len(sample.keys), cost / len(sample.keys), late / len(sample.keys)


class FixedSample:
    """The draws of a menu on the same scenarios as `Simulator`, in batches. They suit any policy."""

    def __init__(self, line: Line, menu: Menu, stream: State, scenarios: int) -> None:
        self.line, self.menu, self.operations = line, menu, operations_of(line.shop, menu)
        self.keys = scenario_keys(stream, range(scenarios))
        self.drawn = np.zeros((-(-scenarios // BATCH), self.operations.size, SPOILED + len(SHARES), BATCH))
        for batch, drawn in enumerate(self.drawn):
            keys = self.keys[batch * BATCH : (batch + 1) * BATCH]
            drawn[:, BASE_WEAR, : len(keys)], drawn[:, REPAIR, : len(keys)] = draw_ahead(
                line, self.operations, keys
            )
            fill_spoiled(line, self.operations, keys, new_failures(BATCH), new_draws(BATCH), drawn)
        # By (scenario, operation).
        self.base_wear = np.concatenate(self.drawn[:, :, BASE_WEAR], axis=1)[:, :scenarios].T


class PrefixSimulator:
    """For one policy. Not for two threads at once."""

    def __init__(self, sample: FixedSample, policy: Policy) -> None:
        line, operations, batches = sample.line, sample.operations, len(sample.drawn)
        self._line, first_op = line, operations.first_of(sample.menu.first_row)
        self.work, self._first_op = (
            work_of(operations, limits_of(line, operations, policy)),
            first_op.tolist(),
        )
        self._sample = _Sample(sample.keys, sample.drawn, new_log(operations.size))
        self._scratch, self._bounding = (
            new_scratch(self.work, BATCH),
            new_bounding(line, first_op, sample.drawn),
        )
        start = new_batch(line, np.zeros(BATCH, np.uint64))
        self.empty = Prefix(np.array([start.machines] * batches), np.array([start.totals] * batches))

    def bound(self, prefix: Prefix, endings: np.ndarray) -> np.ndarray:
        """The least mean makespan, random cost and lateness, for each row of options after a prefix."""
        bounds = np.zeros((3, len(endings)))
        bound_endings(self._line, self.work, self._bounding, prefix, len(self._sample.keys), endings, bounds)
        return bounds

    def extend(self, prefix: Prefix, option: int, ahead: WorkAhead) -> tuple[Prefix, float, float, float]:
        """The prefix with one more lot, and the least mean makespan, random cost and lateness to follow."""
        span, longer = (self._first_op[option], self._first_op[option + 1]), Prefix(*map(np.copy, prefix))
        return longer, *_extend(self._line, self.work, span, self._sample, longer, self._scratch, ahead)
