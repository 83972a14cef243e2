"""Operations and queues: the shape of a plan inside the product."""

from typing import NamedTuple

import numpy as np

from models.shop import ShopTerms, changeover_time
from models.splits import Menu, ranges


class Operations(NamedTuple):
    """An *operation* is one step of one sublot. Every field is by operation.

    A sublot takes its operations in the list's order, and so does a machine: those are its *queue*. Such a
    list cannot deadlock. A machine that a lot skips simply has no operation of it.
    """

    # The sublot, as a row of its menu; its lot; its number in the lot, from 0; the units before it; its own.
    sublot: np.ndarray
    lot: np.ndarray
    rank: np.ndarray
    offset: np.ndarray
    units: np.ndarray
    step: np.ndarray
    machine: np.ndarray
    time: np.ndarray
    # Without the changeover, which depends on the queue.
    setup: np.ndarray
    release: np.ndarray
    ends_lot: np.ndarray

    @property
    def size(self) -> int:
        return len(self.sublot)

    def taken(self, chosen: np.ndarray | slice) -> "Operations":
        return Operations(*(field[chosen] for field in self))

    def previous(self) -> np.ndarray:
        """The sublot's operation before, or -1."""
        return _latest_alike(self.sublot)

    def ahead(self) -> np.ndarray:
        """The operation before in the machine's queue, or -1."""
        return _latest_alike(self.machine)

    def changeovers(self, shop: ShopTerms) -> np.ndarray:
        if not shop.changeover.any():
            return np.zeros(self.size)
        family, ahead = shop.family[self.lot], self.ahead()
        before = np.where(ahead < 0, shop.initial_family[self.machine], family[ahead])
        return changeover_time(shop.changeover, self.machine, before, family) * (self.rank == 0)

    def by_machine(self, values: np.ndarray, machines: int) -> np.ndarray:
        """For what is only said of lines: a last axis of operations as (sublot, machine), and 0 for none."""
        grid = np.zeros((*values.shape[:-1], self.sublot.max() + 1, machines), values.dtype)
        grid[..., self.sublot, self.machine] = values
        return grid

    def first_of(self, sublots: np.ndarray) -> np.ndarray:
        """In a list that goes sublot by sublot: where each of these begins, or would."""
        return np.searchsorted(self.sublot, sublots)


def operations_of(shop: ShopTerms, menu: Menu) -> Operations:
    """Sublot by sublot. For the menu of a plan, every queue then follows the plan's sequence."""
    step, row = ranges(shop.first_step, menu.row_lot)
    lot, rank, units = menu.row_lot[row], menu.row_rank[row], menu.row_size[row]
    is_last_sublot = row + 1 == menu.first_row[menu.row_option[row] + 1]
    return Operations(
        sublot=row,
        lot=lot,
        rank=rank,
        offset=menu.row_offset[row],
        units=units,
        step=step,
        machine=shop.step_machine[step],
        time=shop.unit_time[step] * units,
        setup=shop.setup_time[step] * (rank == 0),
        release=shop.release[lot],
        ends_lot=is_last_sublot & (step + 1 == shop.first_step[lot + 1]),
    )


def _latest_alike(keys: np.ndarray) -> np.ndarray:
    order, latest = np.argsort(keys, kind="stable"), np.full(len(keys), -1)
    latest[order[1:]] = np.where(keys[order[1:]] == keys[order[:-1]], order[:-1], -1)
    return latest
