"""The data of the `ev` and `saa` MILPs, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from models.shop import ShopTerms
from models.splits import Menu

# A lot's maintenance is measured twice: from the line's start state, and from the states between lots.
FROM_START, UNDER_WAY = range(2)


def phase_at(position: Any) -> Any:
    """Which of the two measurements holds at a place in the sequence, counted from 0."""
    return np.minimum(position, UNDER_WAY)


@dataclass(frozen=True)
class Window:
    """Lots to place from position `first` on, counted from 0, with the rest of the sequence fixed.

    `free_at` is when each machine is free of the earlier lots, and `tail` how long the later lots take
    from each machine, or None if there are none. Both are by (scenario, machine).
    """

    lots: tuple[int, ...]
    free_at: np.ndarray
    first: int = 0
    tail: np.ndarray | None = None
    other_cost: float = 0.0

    @classmethod
    def whole(cls, menu: Menu, free_at: np.ndarray, scenarios: int) -> "Window":
        return cls(tuple(range(len(menu.first_option) - 1)), np.tile(free_at, (scenarios, 1)))


@dataclass(frozen=True)
class Downtime:
    """One scenario, of means, for `ev`; several for `saa`.

    An overhaul belongs to the sublot that caused it, which is why there is a time after each sublot as
    well as before.
    """

    menu: Menu
    shop: ShopTerms
    # By machine.
    free_at: np.ndarray
    # By (row, machine).
    time: np.ndarray
    # By (phase, scenario, row, machine): PM and setup; overhaul.
    before: np.ndarray
    after: np.ndarray
    # By (phase, option).
    cost: np.ndarray
    # By option: what a lot adds when it is last: the closing wear, less the overhauls that no longer come.
    cost_if_last: np.ndarray

    @property
    def scenarios(self) -> int:
        return self.before.shape[1]

    @cached_property
    def lots(self) -> int:
        return int(self.menu.option_lot[-1]) + 1

    @property
    def whole(self) -> Window:
        return Window.whole(self.menu, self.free_at, self.scenarios)
