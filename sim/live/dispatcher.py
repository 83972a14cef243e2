"""Monte Carlo runs in which each scenario has queues of its own. The exact simulator runs each."""

import numpy as np

from models.operations import Operations, operations_of
from models.plan import Candidate
from models.splits import Menu
from sim.dispatch import choices_of, dispatched, new_floor
from sim.draws import State as Key
from sim.draws import new_draws
from sim.exact.batch import Totals, Work, work_of
from sim.exact.lengths import draw_lengths
from sim.exact.simulator import Outcomes, Simulator
from sim.exact.wear import draw_ahead, scenario_keys
from sim.line import Line
from sim.live.decisions import CALL, LATER_LIMIT, LENGTH, LIMIT, Setting, State, decide
from sim.policy import Limits, limits_of

# Operations times scenarios that are drawn at once.
_DRAWN = 500_000
_NEVER = 2**40


class LiveDispatcher(Simulator):
    """For plants with overtaking. A plan gives only priorities, sublots and thresholds."""

    def __init__(self, line: Line) -> None:
        # A call would hide the family before it, so changeovers reach the simulator as part of the setups.
        super().__init__(line._replace(shop=line.shop._replace(changeover=0 * line.shop.changeover)))
        self._whole = line

    def run_live(self, plan: Candidate, stream: Key, scenarios: range) -> Outcomes:
        setting, distinct = self._setting(plan), scenarios if self.is_random else scenarios[:1]
        totals, no_ends = np.empty((len(Totals._fields) + 1, len(distinct))), np.empty((0, 0))
        each, shop = max(1, _DRAWN // setting.operations.size), self._whole.shop
        for first in range(0, len(distinct), each):
            decided = self._decided(setting, scenario_keys(stream, distinct[first : first + each]))
            for n, (order, notes) in enumerate(zip(*decided, strict=True), first):
                own = setting.operations.queued(shop, order)
                work = _with_calls(own._replace(setup=own.setup + own.changeovers(shop)), notes)
                self._fill(work, stream, distinct[n], totals[:, n : n + 1], no_ends)
        return self._outcomes(work_of(own, work.limits), totals, no_ends, len(scenarios))

    def _decided(self, setting: Setting, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        line, plant, every, machines = setting.line, self.plant, setting.operations, self.machines
        rows, cells = len(setting.choices.first_cell) - 1, len(setting.choices.first_op) - 1
        state = State(
            new_floor(machines, rows),
            new_draws(len(keys)),
            np.zeros(machines),
            np.zeros((machines, 3)),
            np.zeros(machines, np.int64),
            np.zeros(plant.first_member[-1]),
            np.zeros((rows, machines), bool),
        )
        drawn = np.r_[draw_ahead(line, every, keys, bridged=False), np.empty((1, every.size, len(keys)))]
        draw_lengths(plant, every, line.shop.draw_key, keys, state.draws, drawn[LENGTH])
        decided = np.empty((len(keys), cells), np.int64), np.empty((len(keys), cells, 3))
        decide(setting, state, keys, drawn, *decided)
        return decided

    def _setting(self, plan: Candidate) -> Setting:
        line, plant, menu = self._whole, self.plant, Menu(plan.sequence)
        every = operations_of(line.shop, menu)
        limit, choices = limits_of(line, every, plan.policy).wear, choices_of(line, plant, menu, every)
        by_machine = (np.sort(limit[every.machine == k]) for k in range(self.machines))
        usual = np.array([own[len(own) // 2] if len(own) else np.inf for own in by_machine])
        return Setting(
            line._replace(plant=None), plant, every, choices, limit, self._turns(menu, every), usual
        )

    def _turns(self, menu: Menu, every: Operations) -> np.ndarray:
        """Pinned lots keep the machines and the places that the dispatching rule gives them."""
        is_pinned = every.sublot < menu.first_row[self.plant.pinned_lots]
        turn, held = np.full(every.size, _NEVER), np.zeros(self.machines, np.int64)
        order = dispatched(self._whole, self.plant, menu, every) if is_pinned.any() else turn[:0]
        for op in order[is_pinned[order]]:
            turn[op] = held[k := every.machine[op]]
            held[k] += not self.plant.outside[k]
        return np.where(is_pinned, turn, held[every.machine])


def _with_calls(own: Operations, notes: np.ndarray) -> Work:
    """The simulator prepares an operation as soon as the one ahead ends, but a shop must first know of it.

    So a *call* goes between them: an operation of no length, which is released at that time.
    """
    source = np.repeat(np.arange(own.size), 1 + (notes[:, CALL] > 0))
    is_call, both, notes = np.diff(source, append=-1) == 0, own.taken(source), notes[source]
    for field in (both.cycles, both.time, both.setup, both.sets_up, both.ends_lot):
        field[is_call] = 0
    both.sublot[is_call] = own.sublot.max() + 1 + np.arange(is_call.sum())
    both.release[is_call] = notes[is_call, CALL]
    limit = np.where(np.roll(is_call, 1), notes[:, LATER_LIMIT], notes[:, LIMIT])
    return work_of(both, Limits(limit, np.full(both.size, np.inf)), is_queued=True)
