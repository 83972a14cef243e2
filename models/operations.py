"""Operations and queues: the shape of a plan inside the product."""

from typing import NamedTuple

import numpy as np

from models import limits
from models.plan import Candidate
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
    # The step's number in its route, from 0, and the way in which it is done.
    step: np.ndarray
    mode: np.ndarray
    machine: np.ndarray
    # How often the mode's time is needed: once for each unit, or for each load.
    cycles: np.ndarray
    time: np.ndarray
    # Whether setup and changeover are due; and the setup alone.
    sets_up: np.ndarray
    setup: np.ndarray
    release: np.ndarray
    ends_lot: np.ndarray

    @property
    def size(self) -> int:
        return len(self.sublot)

    def taken(self, chosen: np.ndarray | slice) -> "Operations":
        return Operations(*(field[chosen] for field in self))

    def queued(self, shop: ShopTerms, order: np.ndarray) -> "Operations":
        """Some of them, in another order. A setup is due after another lot or step."""
        own = self.taken(order)
        ahead = own.ahead()
        sets_up = (ahead < 0) | (own.mode[ahead] != own.mode)
        return own._replace(sets_up=sets_up, setup=shop.setup_time[own.mode] * sets_up)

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
        return changeover_time(shop.changeover, self.machine, before, family) * self.sets_up

    def by_machine(self, values: np.ndarray, machines: int) -> np.ndarray:
        """For what is only said of lines: a last axis of operations as (sublot, machine), and 0 for none."""
        grid = np.zeros((*values.shape[:-1], self.sublot.max() + 1, machines), values.dtype)
        grid[..., self.sublot, self.machine] = values
        return grid

    def first_of(self, sublots: np.ndarray) -> np.ndarray:
        """In a list that goes sublot by sublot: where each of these begins, or would."""
        return np.searchsorted(self.sublot, sublots)


def operations_of(shop: ShopTerms, menu: Menu) -> Operations:
    """Sublot by sublot, with every mode of each step. On a line, the menu of a plan gives that plan."""
    mode, row = ranges(shop.first_mode[shop.first_step], menu.row_lot)
    lot, rank, units = menu.row_lot[row], menu.row_rank[row], menu.row_size[row]
    step = np.repeat(np.arange(len(shop.first_mode) - 1), np.diff(shop.first_mode))[mode]
    is_last_sublot = row + 1 == menu.first_row[menu.row_option[row] + 1]
    machine = shop.mode_machine[mode]
    cycles = -(-units // shop.load[machine]) if shop.load.max() > 1 else units
    return Operations(
        sublot=row,
        lot=lot,
        rank=rank,
        offset=menu.row_offset[row],
        units=units,
        step=step - shop.first_step[lot],
        mode=mode,
        machine=machine,
        cycles=cycles,
        time=shop.unit_time[mode] * cycles,
        sets_up=rank == 0,
        setup=shop.setup_time[mode] * (rank == 0),
        release=shop.release[lot],
        ends_lot=is_last_sublot & (step + 1 == shop.first_step[lot + 1]),
    )


def places_of(choices: Operations, menu: Menu, candidate: Candidate) -> np.ndarray:
    """Where the operations of a plan's queues are among `operations_of` a menu that has its splits."""

    def keys(row: np.ndarray, step: np.ndarray, machine: np.ndarray) -> np.ndarray:
        return (row * limits.STEPS + step) * limits.MACHINES + machine

    options = menu.encode(candidate)
    first_row = np.empty(menu.option_lot.max() + 1, np.int64)
    first_row[menu.option_lot[options]] = menu.first_row[options]
    lot, rank, step, machine = np.array([entry[:4] for entry in candidate.queues]).T
    listed = keys(choices.sublot, choices.step, choices.machine)
    return np.searchsorted(listed, keys(first_row[lot] + rank, step, machine))


def _latest_alike(keys: np.ndarray) -> np.ndarray:
    order, latest = np.argsort(keys, kind="stable"), np.full(len(keys), -1)
    latest[order[1:]] = np.where(keys[order[1:]] == keys[order[:-1]], order[:-1], -1)
    return latest
