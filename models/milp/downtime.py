"""The data of the `ev` and `saa` MILPs, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from models.shop import ShopTerms
from models.splits import Menu

# A lot's maintenance is measured twice: from the line's start state, and from the states between lots.
FROM_START, UNDER_WAY = range(2)


def phase_at(position: Any) -> Any:
    """Which of the two measurements holds at a place in the sequence, counted from 0."""
    return np.minimum(position, UNDER_WAY)


class Later(NamedTuple):
    """The fixed lots after a window. Each ends at its `earliest`, or a `tail` after some machine is ready.

    `earliest` is by (scenario, lot). `tail` is by (scenario, lot, machine), and negative where the machine
    cannot hold the lot up. `family` is by machine: that of the first of these lots to visit it, if any does.
    """

    lots: np.ndarray
    earliest: np.ndarray
    tail: np.ndarray
    family: np.ndarray


@dataclass(frozen=True)
class Window:
    """Lots to place from position `first` on, counted from 0, with the rest of the sequence fixed.

    The earlier lots leave each machine free at `free_at`, by (scenario, machine), and set up for `family`.
    """

    lots: tuple[int, ...]
    free_at: np.ndarray
    family: np.ndarray
    # By scenario: the makespan that the fixed lots cause whatever happens in the window.
    least_makespan: np.ndarray
    first: int = 0
    later: Later | None = None
    other_cost: float = 0.0
    earlier_lateness: float = 0.0

    @classmethod
    def whole(cls, menu: Menu, shop: ShopTerms, free_at: np.ndarray, scenarios: int) -> "Window":
        lots = tuple(range(len(menu.first_option) - 1))
        return cls(lots, np.tile(free_at, (scenarios, 1)), shop.initial_family, np.zeros(scenarios))


@dataclass(frozen=True)
class Downtime:
    """One scenario, of means, for `ev`; several for `saa`.

    An overhaul belongs to the sublot that caused it, which is why there is a time after each sublot as
    well as before.
    """

    menu: Menu
    shop: ShopTerms
    # By machine, after the overhaul of one that starts worn out.
    free_at: np.ndarray
    # By (row, machine).
    time: np.ndarray
    # By (phase, scenario, row, machine): PM and setup, without the changeover; overhaul.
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
        return Window.whole(self.menu, self.shop, self.free_at, self.scenarios)
