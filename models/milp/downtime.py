"""The data of the MILPs, as plain arrays, and each model's value for a given plan.

These values are computed without the solver, so that every solution can be checked against them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.splits import Menu

OPENING, LATER = 0, 1


@dataclass(frozen=True)
class Window:
    """Lots to place between a fixed head and a fixed tail of the sequence.

    `ready` is when each machine is free of the head, and `tail` is how long the rest takes from each
    machine, both by (scenario, machine). None means that the window reaches that end of the sequence.
    """

    lots: tuple[int, ...]
    ready: np.ndarray | None = None
    tail: np.ndarray | None = None
    other_cost: float = 0.0

    def phase(self, position: int) -> int:
        return OPENING if position == 0 and self.ready is None else LATER


@dataclass(frozen=True)
class Downtime:
    """The data of `ev` (one scenario, of means) and `saa` (several).

    A first axis of two tells a lot that opens the sequence from a later one. An overhaul belongs to
    the sublot that caused it, which is why there is a time after each sublot as well as before.
    """

    menu: Menu
    # By (row, machine).
    time: np.ndarray
    # By (phase, scenario, row, machine): PM and setup; overhaul.
    before: np.ndarray
    after: np.ndarray
    # By (phase, option).
    cost: np.ndarray
    # By option: the overhauls that a lot does not pay for when it is last.
    closing_refund: np.ndarray

    @property
    def scenarios(self) -> int:
        return self.before.shape[1]

    @cached_property
    def lots(self) -> int:
        return int(self.menu.option_lot[-1]) + 1

    def _sublots(self, options: np.ndarray, first_phase: int) -> list[tuple[int, int]]:
        return [
            (LATER if position else first_phase, row)
            for position, option in enumerate(options)
            for row in self.menu.rows(option)
        ]

    def _forward(self, options: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """When each machine is ready after these lots, and when they are finished."""
        ready = end = np.zeros((self.scenarios, self.time.shape[1]))
        for phase, row in self._sublots(options, OPENING):
            end = pass_through(ready + self.before[phase, :, row], self.time[row])
            ready = end + self.after[phase, :, row]
        return ready, end[:, -1]

    def _tail(self, options: np.ndarray) -> np.ndarray:
        tail = None
        for phase, row in reversed(self._sublots(options, LATER)):
            rest = (
                np.zeros_like(self.after[phase, :, row]) if tail is None else tail + self.after[phase, :, row]
            )
            tail = pass_through(rest[:, ::-1], self.time[row, ::-1])[:, ::-1] + self.before[phase, :, row]
        assert tail is not None
        return tail

    def _costs(self, options: np.ndarray) -> np.ndarray:
        costs = self.cost[np.minimum(np.arange(len(options)), LATER), options]
        costs[-1] -= self.closing_refund[options[-1]]
        return costs

    def predict(self, options: np.ndarray) -> tuple[float, float]:
        """Makespan and cost."""
        return float(self._forward(options)[1].mean()), float(self._costs(options).sum())

    def window(self, options: np.ndarray, start: int, stop: int) -> Window:
        costs = self._costs(options)
        return Window(
            lots=tuple(self.menu.option_lot[options[start:stop]].tolist()),
            ready=self._forward(options[:start])[0] if start else None,
            tail=self._tail(options[stop:]) if stop < len(options) else None,
            other_cost=float(costs.sum() - costs[start:stop].sum()),
        )


def pass_through(ready: np.ndarray, time: np.ndarray) -> np.ndarray:
    """One sublot's end on each machine: end[k] = max(ready[k], end[k - 1]) + time[k]."""
    elapsed = np.cumsum(time)
    return np.maximum.accumulate(ready - (elapsed - time), axis=-1) + elapsed
