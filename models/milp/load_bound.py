"""A lower bound on `ev` and `saa` that needs no solver."""

from typing import NamedTuple

import numpy as np

from models.milp.downtime import FROM_START, UNDER_WAY, Downtime, visits_of
from models.objective import Weights
from models.shop import ShopTerms, changeover_time


class Margins(NamedTuple):
    """By (option, machine): the least time before and after a machine's work, if this lot is first or last.

    `changeovers` are those that must follow the first lot's own, and are part of the `head`.
    """

    head: np.ndarray
    tail: np.ndarray
    changeovers: np.ndarray


def margins_of(downtime: Downtime) -> Margins:
    menu, shop, (arrival, onward) = downtime.menu, downtime.shop, _passages(downtime)
    visits, machines = visits_of(shop)[menu.option_lot], np.arange(len(downtime.free_at))

    def of_visitors(times: np.ndarray) -> np.ndarray:
        """Where a lot skips the machine, some other is its first or last visitor."""
        least = np.where(visits, times, np.inf).min(axis=0)
        return np.where(visits, times, np.where(visits.any(axis=0), least, 0))

    # A machine's first changeover, setup and maintenance may overlap its wait for the first sublot.
    ready = downtime.free_at + changeover_time(
        shop.changeover, machines, shop.initial_family, shop.family[:, None]
    )
    pause = downtime.by_row(downtime.before.max(axis=1))[:, menu.first_row[:-1]]
    changeovers = _changeovers_after(shop)[menu.option_lot]
    heads = np.maximum(arrival - pause, ready[menu.option_lot]) + changeovers
    overhaul = downtime.by_row(downtime.after.max(axis=(0, 1)))[menu.first_row[1:] - 1]
    head = np.where(visits, heads[FROM_START], of_visitors(heads[UNDER_WAY]))
    return Margins(head, of_visitors(onward - overhaul), changeovers)


def load_bound(downtime: Downtime, weights: Weights) -> float:
    """Each machine does all its work between a head and a tail."""
    menu, (head, tail, _) = downtime.menu, margins_of(downtime)
    busy = (downtime.before + downtime.after).mean(axis=1) + downtime.operations.time
    load = np.add.reduceat(downtime.by_row(busy), menu.first_row[:-1], axis=1)
    values = weights.objective(load, downtime.cost[..., None])
    best = np.minimum.reduceat(values[UNDER_WAY], menu.first_option[:-1])
    opening = values[FROM_START] + weights.makespan * head - best[menu.option_lot]
    if menu.pinned:
        opening = opening[menu.option_lot == menu.pinned[0]]
    closing = weights.objective(tail, downtime.cost_if_last[:, None])
    by_machine = best.sum(axis=0) + opening.min(axis=0) + closing.min(axis=0)
    return float(by_machine.max() + weights.lateness * least_lateness(downtime))


def least_lateness(downtime: Downtime) -> float:
    """Alone, a lot reaches a machine, is processed there whole, and its last sublot goes on to the end."""
    menu, shop, (arrival, onward) = downtime.menu, downtime.shop, _passages(downtime)
    work = np.add.reduceat(downtime.by_row(downtime.operations.time), menu.first_row[:-1])
    alone = ((np.maximum(arrival, downtime.free_at) + work + onward) * visits_of(shop)[menu.option_lot]).max(
        axis=1
    )
    return float(shop.priority @ np.maximum(np.minimum.reduceat(alone, menu.first_option[:-1]) - shop.due, 0))


def _passages(downtime: Downtime) -> tuple[np.ndarray, np.ndarray]:
    """By (option, machine), without a wait: when the first sublot arrives, and what the last needs after."""
    menu, time = downtime.menu, downtime.by_row(downtime.operations.time)
    through = np.cumsum(time, axis=1)
    arrival = downtime.shop.release[menu.option_lot, None] + (through - time)[menu.first_row[:-1]]
    return arrival, (through[:, -1:] - through)[menu.first_row[1:] - 1]


def _changeovers_after(shop: ShopTerms) -> np.ndarray:
    """By (first visitor, machine): every other family must still be changed to at least once."""
    visits = visits_of(shop)
    least = np.zeros(visits.shape)
    for k in np.flatnonzero(shop.changeover.any(axis=(1, 2))).tolist():
        families, own = np.unique(shop.family[visits[:, k]], return_inverse=True)
        if len(families) > 1:
            times = changeover_time(shop.changeover, k, families[:, None], families)
            np.fill_diagonal(times, np.inf)
            into = times.min(axis=0)
            least[visits[:, k], k] = into.sum() - into[own]
    return least
