"""Times before which no plan can end a lot."""

import numpy as np

from models.instance import Instance
from sim.line import Line, line_of


def earliest_ends(instance: Instance) -> np.ndarray:
    """By lot, a lower bound: with no maintenance, and with only the pinned lots ahead of it."""
    line, pins = line_of(instance), instance.pinned_splits()
    shop, ends = line.shop, np.zeros(len(instance.lots))
    free_at, family = line.start.free_at, line.start.family
    work = line.unit_time * line.quantity[:, None] + line.setup_time
    least_work = np.where(shop.visits, work, np.inf).min(axis=0)
    for j in dict.fromkeys([*pins, *range(len(ends))]):
        changeover = shop.changeovers_between(family, shop.family[j])
        if j not in pins:
            # Another lot in between may take less time than the changeover that it saves.
            changeover = np.minimum(changeover, least_work)
        ready = free_at + changeover + line.setup_time[j]
        if sizes := pins.get(j):
            done = _ends_in_sublots(line, j, ready, sizes)
        else:
            done = _ends_in_any_split(line, j, ready, instance.sublot_limit(instance.lots[j]))
        ends[j] = done[shop.visits[j]].max()
        if j in pins:
            free_at = np.where(shop.visits[j], done, free_at)
            family = np.where(shop.visits[j], shop.family[j], family)
    return ends


def _ends_in_sublots(line: Line, lot: int, ready: np.ndarray, sizes: tuple[int, ...]) -> np.ndarray:
    done = ready.copy()
    for size in sizes:
        arrival = line.shop.release[lot]
        for k in np.flatnonzero(line.shop.visits[lot]):
            arrival = done[k] = max(done[k], arrival) + size * line.unit_time[lot, k]
    return done


def _ends_in_any_split(line: Line, lot: int, ready: np.ndarray, most: int) -> np.ndarray:
    """The first and the last sublot have at least one unit, and some sublot has an equal share or more."""
    quantity, done = int(line.quantity[lot]), ready.copy()
    start = last = line.shop.release[lot]
    for k in np.flatnonzero(line.shop.visits[lot]):
        unit, start = line.unit_time[lot, k], max(start, ready[k])
        last = done[k] = max(start + quantity * unit, last + unit)
        start += unit
    return np.maximum(done, _ends_in_sublots(line, lot, ready, (-(-quantity // most),)))
