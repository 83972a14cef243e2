"""Exact simulation one lot at a time, so that plans with a common beginning share its work."""

import numpy as np

from models.splits import Menu
from sim.draws import State, new_draws
from sim.exact.crossing import new_failures
from sim.exact.sublot import BATCH, LOG_FIELDS, Scratch, Shop, new_scratch, run_sublot
from sim.exact.wear import draw_ahead, luck_of
from sim.jit import kernel
from sim.line import Line, Sublots, sublots_of
from sim.prefixes.endings import BASE_WEAR, REPAIR, SHARES, SPOILED, Bounding, bound_endings, fill_spoiled


@kernel
def _extend(
    line: Line,
    sublots: Sublots,
    rows: tuple[int, int],
    sample: tuple[np.ndarray, np.ndarray, np.ndarray],
    states: tuple[np.ndarray, np.ndarray],
    scratch: Scratch,
    outlook: np.ndarray,
) -> tuple[float, float]:
    luck, base_wear, no_log = sample
    source, target = states
    machines = len(line.pm_cost)
    makespan = cost = 0.0
    for batch in range(len(source)):
        state = target[batch]
        for field in range(len(state)):
            for i in range(BATCH):
                state[field, i] = source[batch, field, i]
        batch_luck = luck[batch * BATCH : (batch + 1) * BATCH]
        shop = Shop(batch_luck, state[:machines], state[machines : 2 * machines], state[2 * machines :])
        for row in range(rows[0], rows[1]):
            run_sublot(line, sublots, row, base_wear[batch, row], shop, scratch, no_log)
        for i in range(len(batch_luck)):
            end = 0.0
            for k in range(machines):
                failed = shop.wear[k, i] >= line.failure_threshold[k]
                end = max(end, shop.free_at[k, i] + outlook[0, k] + failed * outlook[1, k])
                cost += failed * outlook[2, k]
            makespan += end
            cost += shop.costs[0, i] + shop.costs[1, i] + shop.costs[2, i] + shop.costs[3, i]
    return makespan / len(luck), cost / len(luck)


class FixedSample:
    """The draws of a menu on the same scenarios as `Simulator`, in batches. They suit any threshold."""

    def __init__(self, line: Line, menu: Menu, stream: State, scenarios: int) -> None:
        self.line, self.menu = line, menu
        self.luck = luck_of(stream, range(scenarios))
        machines, batches = len(line.pm_cost), -(-scenarios // BATCH)
        sublots = sublots_of(line, menu, (1.0,) * machines)
        self.drawn = np.zeros((batches, len(menu.row_size), machines, SPOILED + len(SHARES), BATCH))
        for batch, drawn in enumerate(self.drawn):
            luck = self.luck[batch * BATCH : (batch + 1) * BATCH]
            drawn[:, :, BASE_WEAR, : len(luck)], drawn[:, :, REPAIR, : len(luck)] = draw_ahead(
                line, sublots, luck
            )
            fill_spoiled(line, sublots, luck, new_failures(BATCH), new_draws(BATCH), drawn)
        self.batched_wear = self.drawn[:, :, :, BASE_WEAR].copy()
        # By (row, machine, scenario).
        self.base_wear = np.concatenate(self.batched_wear, axis=-1)[..., :scenarios]


class PrefixSimulator:
    """For one set of thresholds. Not for two threads at once."""

    def __init__(self, sample: FixedSample, thresholds: tuple[float, ...]) -> None:
        line, menu, machines = sample.line, sample.menu, len(thresholds)
        self._line, self._rows = line, menu.first_row.tolist()
        self._opening = sublots_of(line, menu, thresholds, menu.row_rank == 0)
        self.later = sublots_of(line, menu, thresholds)
        self._sample = (sample.luck, sample.batched_wear, np.empty((0, machines, LOG_FIELDS)))
        self._scratch = new_scratch(machines)
        self._bounding = Bounding(
            menu.first_row, sample.drawn, np.zeros((machines, 4, BATCH)), np.zeros((4, BATCH))
        )
        self.initial = np.zeros((len(sample.drawn), 2 * machines + 4, BATCH))
        self.initial[:, :machines] = line.initial_wear[:, None]

    def bound(self, state: np.ndarray, endings: np.ndarray) -> np.ndarray:
        """The least mean makespan and random cost, for each row of options that could follow a lot."""
        bounds = np.zeros((2, len(endings)))
        bound_endings(self._line, self.later, self._bounding, state, len(self._sample[0]), endings, bounds)
        return bounds

    def extend(self, state: np.ndarray, option: int, outlook: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The state after one more lot, with the mean makespan and the mean of the random costs.

        `outlook` adds, by machine: time still to come; and time and cost where the machine has failed.
        """
        sublots = self._opening if state is self.initial else self.later
        rows, after = (self._rows[option], self._rows[option + 1]), np.empty_like(state)
        return after, *_extend(
            self._line, sublots, rows, self._sample, (state, after), self._scratch, outlook
        )
