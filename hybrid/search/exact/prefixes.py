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
from models.plan import Policy
from models.splits import Menu
from sim.draws import State, new_draws
from sim.exact.crossing import new_failures
from sim.exact.shop import BATCH, FREE_AT, LATENESS, MAKESPAN, PREVENTIVE_COST, WEAR, Shop, new_log, new_shop
from sim.exact.sublot import Scratch, new_scratch, run_sublot
from sim.exact.wear import draw_ahead, scenario_keys
from sim.jit import kernel
from sim.line import Line
from sim.policy import Sublots, sublots_of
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
    # By (batch, row, machine, scenario).
    base_wear: np.ndarray
    no_log: np.ndarray


@kernel
def _extend(
    line: Line,
    sublots: Sublots,
    rows: tuple[int, int],
    sample: _Sample,
    prefix: Prefix,
    scratch: Scratch,
    ahead: WorkAhead,
) -> tuple[float, float, float]:
    makespan = cost = late = 0.0
    for batch in range(len(prefix.machines)):
        keys = sample.keys[batch * BATCH : (batch + 1) * BATCH]
        shop = Shop(keys, prefix.machines[batch], prefix.totals[batch])
        for row in range(*rows):
            run_sublot(line, sublots, row, sample.base_wear[batch, row], shop, scratch, sample.no_log)
        for i in range(len(keys)):
            end = shop.totals[MAKESPAN, i]
            for k in range(len(line.pm_cost)):
                wear, failure_threshold = shop.machines[WEAR, k, i], line.failure_threshold[k]
                failed = if_failed(wear, failure_threshold, 1, 0)
                if ahead.time[k] > 0:
                    end = max(
                        end, shop.machines[FREE_AT, k, i] + ahead.time[k] + failed * ahead.time_if_failed[k]
                    )
                cost += failed * ahead.cost_if_failed[k] + closing_charge(
                    wear, failure_threshold, ahead.closing_cost[k]
                )
            makespan += end
            late += shop.totals[LATENESS, i]
        for kind in range(PREVENTIVE_COST, len(shop.totals)):
            for i in range(len(keys)):
                cost += shop.totals[kind, i]
    return makespan / len(sample.keys), cost / len(sample.keys), late / len(sample.keys)


class FixedSample:
    """The draws of a menu on the same scenarios as `Simulator`, in batches. They suit any policy."""

    def __init__(self, line: Line, menu: Menu, stream: State, scenarios: int) -> None:
        self.line, self.menu = line, menu
        self.keys = scenario_keys(stream, range(scenarios))
        machines, batches = len(line.pm_cost), -(-scenarios // BATCH)
        sublots = sublots_of(line, menu, Policy((1.0,) * machines))
        self.drawn = np.zeros((batches, len(menu.row_size), machines, SPOILED + len(SHARES), BATCH))
        for batch, drawn in enumerate(self.drawn):
            keys = self.keys[batch * BATCH : (batch + 1) * BATCH]
            drawn[:, :, BASE_WEAR, : len(keys)], drawn[:, :, REPAIR, : len(keys)] = draw_ahead(
                line, sublots, keys
            )
            fill_spoiled(line, sublots, keys, new_failures(BATCH), new_draws(BATCH), drawn)
        self.batched_wear = self.drawn[:, :, :, BASE_WEAR].copy()
        # By (row, machine, scenario).
        self.base_wear = np.concatenate(self.batched_wear, axis=-1)[..., :scenarios]


class PrefixSimulator:
    """For one policy. Not for two threads at once."""

    def __init__(self, sample: FixedSample, policy: Policy) -> None:
        line, menu, machines = sample.line, sample.menu, len(sample.line.pm_cost)
        self._line, self._rows = line, menu.first_row.tolist()
        self.sublots = sublots_of(line, menu, policy)
        self._sample = _Sample(sample.keys, sample.batched_wear, new_log(1, machines, 0)[0])
        self._scratch = new_scratch(machines)
        self._bounding = new_bounding(menu.first_row, sample.drawn)
        shop = new_shop(line.start, np.zeros(BATCH, np.uint64))
        batches = len(sample.drawn)
        self.empty = Prefix(np.array([shop.machines] * batches), np.array([shop.totals] * batches))

    def bound(self, prefix: Prefix, endings: np.ndarray) -> np.ndarray:
        """The least mean makespan, random cost and lateness, for each row of options after a prefix."""
        bounds = np.zeros((3, len(endings)))
        bound_endings(
            self._line, self.sublots, self._bounding, prefix, len(self._sample.keys), endings, bounds
        )
        return bounds

    def extend(self, prefix: Prefix, option: int, ahead: WorkAhead) -> tuple[Prefix, float, float, float]:
        """The prefix with one more lot, and the least mean makespan, random cost and lateness to follow."""
        rows, longer = (self._rows[option], self._rows[option + 1]), Prefix(*map(np.copy, prefix))
        return longer, *_extend(self._line, self.sublots, rows, self._sample, longer, self._scratch, ahead)
