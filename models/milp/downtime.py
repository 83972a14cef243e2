"""The data of the MILPs, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from models.operations import Operations
from models.shop import ShopTerms
from models.splits import Menu

# A lot's maintenance is measured twice: from the line's start state, and from the states between lots.
FROM_START, UNDER_WAY = range(2)


def phase_at(position: Any) -> Any:
    """Which of the two measurements holds at a place in the sequence, counted from 0."""
    return np.minimum(position, UNDER_WAY)


def visits_of(shop: ShopTerms) -> np.ndarray:
    """By (lot, machine), since (1)-(15) give every position a place on every machine."""
    visits = np.zeros((len(shop.release), len(shop.changeover)), dtype=bool)
    visits[shop.mode_lot, shop.mode_machine] = True
    return visits


@dataclass(frozen=True)
class LineData:
    """The operations of a menu, and by machine the time from which it can take them."""

    menu: Menu
    shop: ShopTerms
    operations: Operations
    free_at: np.ndarray

    @property
    def lots(self) -> int:
        return len(self.shop.release)

    @cached_property
    def first_op(self) -> np.ndarray:
        """By option."""
        return self.operations.first_of(self.menu.first_row)

    def by_row(self, values: np.ndarray) -> np.ndarray:
        return self.operations.by_machine(values, len(self.free_at))


@dataclass(frozen=True)
class Downtime(LineData):
    """One scenario, of means, for `ev`; several for `saa`.

    An overhaul belongs to the sublot that caused it, which is why there is a time after each operation as
    well as before. `free_at` includes the overhaul of a machine that starts worn out.
    """

    # By (phase, scenario, operation): PM and setup, without the changeover; overhaul.
    before: np.ndarray
    after: np.ndarray
    # By (phase, option).
    cost: np.ndarray
    # By option: what a lot adds when it is last: the closing wear, less the overhauls that no longer come.
    cost_if_last: np.ndarray

    @property
    def scenarios(self) -> int:
        return self.before.shape[1]
