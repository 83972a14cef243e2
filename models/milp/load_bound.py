"""A lower bound on `ev` and `saa` that needs no solver."""

import numpy as np

from models.milp.downtime import FROM_START, UNDER_WAY, Downtime, visits_of
from models.objective import Weights
from models.shop import ShopTerms, changeover_time


def load_bound(downtime: Downtime, weights: Weights) -> float:
    """Each machine does all its work between a head and a tail, and no lot ends sooner than alone."""
    menu, shop = downtime.menu, downtime.shop
    starts, ends = menu.first_row[:-1], menu.first_row[1:] - 1
    visits, time = visits_of(shop)[menu.option_lot], downtime.by_row(downtime.operations.time)
    before, after = (downtime.by_row(pause.mean(axis=1)) for pause in (downtime.before, downtime.after))
    load = np.add.reduceat(before + time + after, starts, axis=1)
    values = weights.objective(load, downtime.cost[..., None])
    best = np.minimum.reduceat(values[UNDER_WAY], menu.first_option[:-1])
    through = np.cumsum(time, axis=1)

    def of_visitors(times: np.ndarray) -> np.ndarray:
        """Where a lot skips the machine, some other is its first or last visitor."""
        least = np.where(visits, times, np.inf).min(axis=0)
        return np.where(visits, times, np.where(visits.any(axis=0), least, 0))

    # A machine's first changeover, setup and maintenance may overlap its wait for the first sublot.
    ready = downtime.free_at + changeover_time(
        shop.changeover, np.arange(time.shape[1]), shop.initial_family, shop.family[:, None]
    )
    arrival = shop.release[menu.option_lot, None] + (through - time)[starts]
    heads = np.maximum(
        arrival - downtime.by_row(downtime.before.max(axis=1))[:, starts], ready[menu.option_lot]
    )
    heads += _changeovers_after(shop)[menu.option_lot]
    head = np.where(visits, heads[FROM_START], of_visitors(heads[UNDER_WAY]))
    opening = values[FROM_START] + weights.makespan * head - best[menu.option_lot]
    if menu.pinned:
        opening = opening[menu.option_lot == menu.pinned[0]]
    tail = of_visitors((through[:, -1:] - through - after.max(axis=0))[ends])
    closing = weights.objective(tail, downtime.cost_if_last[:, None])
    by_machine = best.sum(axis=0) + opening.min(axis=0) + closing.min(axis=0)

    # Alone, a lot reaches a machine, is processed there whole, and its last sublot goes on to the end.
    alone = np.maximum(arrival, downtime.free_at) + np.add.reduceat(time, starts)
    alone = ((alone + (through[:, -1:] - through)[ends]) * visits).max(axis=1)
    late = np.maximum(np.minimum.reduceat(alone, menu.first_option[:-1]) - shop.due, 0)
    return float(by_machine.max() + weights.lateness * (shop.priority @ late))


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
