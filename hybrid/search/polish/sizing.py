"""Unequal splits near those of a plan, for the polish to choose from."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise, permutations, product

import numpy as np
from scipy.special import logsumexp

from hybrid.running.clock import Clock
from models import limits
from models.instance import Instance
from models.operations import Operations
from models.parts import Lot
from models.plan import Candidate, Split
from models.splits import Menu, equal_split
from sim.timeline import timeline

# What one step of a descent may simulate, and how many steps of one length it takes.
_MOST_OPERATIONS = 20_000
_MOST_STEPS = 24
# About how many a split has.
_NEIGHBOURS = 8
# How far the makespan is smoothed, as shares of the time that a step moves between sublots.
_SMOOTHING = (0.5, 0.1, 0.01)


def nearby_splits(
    instance: Instance,
    around: Candidate,
    step: float,
    random: np.random.Generator,
    most_operations: int = limits.OPERATIONS,
    clock: Clock | None = None,
) -> Menu:
    """`step` is about how far a boundary moves, as a share of the lot.

    Where the menu would be too large, only some lots, drawn at random, get other splits than their own.
    """
    splits, ends = [], (around.sequence[0][0], around.sequence[-1][0])
    rows = sum(len(sizes) for _, sizes in around.sequence)
    share = (most_operations / len(instance.machines) / rows - 1) / _NEIGHBOURS
    for lot, sizes in sorted(around.sequence):
        limit, choices = instance.sublot_limit(instance.lots[lot]), {sizes}
        if share >= 1 or lot in ends or random.random() < share:
            choices.update(_neighbours(sizes, step, random))
        # The first and last lots fill and drain the line, much as a lot on its own does.
        if lot in ends:
            counts = range(max(2, len(sizes) - 1), min(limit, len(sizes) + 1) + 1)
            choices.update(quickest_alone(instance.lots[lot], count, clock) for count in counts)
        splits.append([choice for choice in choices if len(choice) <= limit and min(choice) > 0])
    return Menu.within_pins(instance, splits)


def _neighbours(sizes: Split, step: float, random: np.random.Generator) -> Iterator[Split]:
    quantity, count = sum(sizes), len(sizes)
    cuts = np.cumsum(sizes[:-1], dtype=np.int64)
    shift = max(1, round(2 * step * quantity / max(count, 2)))

    def cut_at(places: np.ndarray) -> Split:
        return tuple(int(high - low) for low, high in pairwise([0, *places, quantity]))

    yield equal_split(quantity, count + 1)
    if count == 1:
        yield from (cut_at(np.array([place])) for place in (quantity // 4, quantity - quantity // 4))
        return
    yield equal_split(quantity, count - 1)
    for sign in (1, -1):
        yield cut_at(cuts + sign * shift)
        if count == 2:
            yield cut_at(cuts + 2 * sign * shift)
    for boundary in random.permutation(count - 1)[:2] if count > 2 else ():
        for sign in (1, -1):
            yield cut_at(cuts + sign * shift * (np.arange(count - 1) == boundary))


@lru_cache(maxsize=256)
def quickest_alone(lot: Lot, count: int, clock: Clock | None = None) -> Split:
    """Sizes that take the lot quickly through an empty line without wear: a descent from geometric ones."""
    visited = [k for k, time in enumerate(lot.unit_times) if time is not None]
    times = np.array(lot.unit_times, dtype=float)[visited]
    if not times.any():
        return equal_split(lot.quantity, count)
    setups = (np.array(lot.setup_times)[visited] if lot.setup_times else 0 * times) / times.max()
    times = times / times.max()
    moves = _moves(count, _MOST_OPERATIONS // (count * len(times)))

    def quickest(splits: np.ndarray) -> np.ndarray:
        return splits[_makespans(splits, times, setups).argmin()]

    sizes = best = quickest(_geometric_splits(lot.quantity, count, times))
    for power in reversed(range(max(1, lot.quantity // count // 2).bit_length())):
        for smoothing in _SMOOTHING:
            for _ in range(_MOST_STEPS):
                if clock and clock.expired():
                    return tuple(best.tolist())
                trials = sizes + 2**power * moves
                trials = trials[trials.min(axis=1) > 0]
                best = quickest(np.vstack([best, trials]))
                chosen = _makespans(trials, times, setups, smoothing * 2**power).argmin()
                if chosen == 0:
                    break
                sizes = trials[chosen]
    return tuple(best.tolist())


def _moves(count: int, most: int) -> np.ndarray:
    """Changes of the sizes, first none: all boundaries at once if that is affordable, or else transfers."""
    for reach in (4, 3, 2, 1):
        if (2 * reach + 1) ** (count - 1) <= most:
            shifts = product(sorted(range(-reach, reach + 1), key=abs), repeat=count - 1)
            return np.diff(np.array(list(shifts)), axis=1, prepend=0, append=0)
    unit = np.eye(count, dtype=np.int64)
    pairs = permutations(unit, 2) if count * (count - 1) <= most else ()
    return np.array([0 * unit[0], *(gains - loses for gains, loses in pairs)])


def _geometric_splits(quantity: int, count: int, times: np.ndarray) -> np.ndarray:
    """Equal sizes, and for each pair of machines those that keep both busy: they grow by a fixed ratio."""
    through = np.concatenate([[0], times.cumsum()])
    first, last = np.triu_indices(len(times), 1)
    later, earlier = through[last + 1] - through[first + 1], through[last] - through[first]
    growth = np.unique(np.log(later + 1e-12) - np.log(earlier + 1e-12))
    growth = growth[:: len(growth) * count * len(times) // (10 * _MOST_OPERATIONS) + 1]
    exponents = np.outer(np.append(0, growth), np.arange(count))
    shares = np.exp(exponents - exponents.max(axis=1, keepdims=True)).cumsum(axis=1)
    cuts = np.rint(shares / shares[:, -1:] * (quantity - count)).astype(np.int64)
    return np.diff(cuts, axis=1, prepend=0) + 1


def _makespans(splits: np.ndarray, times: np.ndarray, setups: np.ndarray, smoothing: float = 0) -> np.ndarray:
    """Smoothing lets nearly critical operations count, or a descent would stall where paths tie."""
    operations, time = (
        _alone(splits.shape[1], len(times)),
        (splits[..., None] * times).reshape(len(splits), -1),
    )
    forward = timeline(operations, setups, time=time)
    if not smoothing:
        return forward.end[:, -1]
    # A lone lot looks the same from its end.
    longest = forward.start + timeline(operations, 0 * setups, time=time[:, ::-1]).end[:, ::-1]
    return smoothing * logsumexp(longest / smoothing, axis=1)


@lru_cache(maxsize=16)
def _alone(sublots: int, steps: int) -> Operations:
    """Only their routes and queues are filled in."""
    sublot, step = np.divmod(np.arange(sublots * steps), steps)
    blank = Operations._make([0 * step] * len(Operations._fields))
    zeros, no = np.zeros(len(step)), step < 0
    return blank._replace(
        sublot=sublot, machine=step, time=zeros, sets_up=no, setup=zeros, release=zeros, ends_lot=no
    )
