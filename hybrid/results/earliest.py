"""Times before which no plan can end a lot."""

import numpy as np

from models.instance import Instance
from sim.line import Line, line_of

# One lot, or several along a first axis.
Lots = int | np.ndarray


def earliest_ends(instance: Instance) -> np.ndarray:
    """By lot, a lower bound: with no maintenance, and with only the pinned lots ahead of it."""
    line, pins = line_of(instance), instance.pinned_splits()
    shop, ends = line.shop, np.zeros(len(instance.lots))
    free_at, family = line.start.free_at, line.start.family
    most = np.array([instance.sublot_limit(lot) for lot in instance.lots])
    for j, sizes in pins.items():
        ready = free_at + shop.changeovers_between(family, shop.family[j]) + line.setup_time[j]
        if sizes:
            done = _ends_in_sublots(line, j, ready, sizes)
        else:
            done = _ends_in_any_split(line, j, ready, most[j])
        ends[j] = done[shop.visits[j]].max()
        free_at = np.where(shop.visits[j], done, free_at)
        family = np.where(shop.visits[j], shop.family[j], family)
    free = np.setdiff1d(np.arange(len(ends)), list(pins))
    work = line.unit_time * line.quantity[:, None] + line.setup_time
    least_work = np.where(shop.visits, work, np.inf).min(axis=0)
    # Another lot in between may take less time than the changeover that it saves.
    changeover = np.minimum(shop.changeovers_between(family, shop.family[free, None]), least_work)
    done = _ends_in_any_split(line, free, free_at + changeover + line.setup_time[free], most[free])
    ends[free] = np.where(shop.visits[free], done, 0).max(axis=1)
    return ends


def _through(line: Line, lots: Lots, ready: np.ndarray, times: np.ndarray) -> np.ndarray:
    """By machine, when a piece of work ends that takes these times. A skipped machine stays `ready`."""
    visits, release = line.shop.visits[lots], line.shop.release[lots, None]
    total = times.cumsum(axis=-1)
    latest = np.maximum.accumulate(np.where(visits, ready - (total - times), -np.inf), axis=-1)
    return np.where(visits, total + np.maximum(latest, release), ready)


def _ends_in_sublots(line: Line, lot: int, ready: np.ndarray, sizes: tuple[int, ...]) -> np.ndarray:
    for size in sizes:
        ready = _through(line, lot, ready, size * line.unit_time[lot])
    return ready


def _ends_in_any_split(line: Line, lots: Lots, ready: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The first and the last sublot have at least one unit, and some sublot has an equal share or more."""
    unit, quantity = line.unit_time[lots], line.quantity[lots, None]
    first = _through(line, lots, ready, unit)
    last = _through(line, lots, first + (quantity - 2) * unit, unit)
    return np.maximum(last, _through(line, lots, ready, -(-quantity // most[..., None]) * unit))
