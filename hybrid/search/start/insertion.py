"""The kernels of NEH and iterated greedy (Ruiz and Stuetzle 2007), on a MILP's data."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.search.settings import SETTINGS
from hybrid.search.start.places import Places, extend_heads, extend_tails, new_places, price_places
from models.milp.downtime import FROM_START, UNDER_WAY, Downtime
from models.objective import Weights
from sim.draws import State, below, uniform
from sim.jit import helper, inlined, kernel
from sim.lanes import LANES

CURRENT, BEST, TRIAL, QUEUE = range(4)
# The entries of `Search.counts`: how many heads and tails are up to date, the positions priced, and the place
# from which a lot was last taken.
_HEADS, _TAILS, _PRICED, _VACATED = range(4)


class Lots(NamedTuple):
    """A menu with weighted costs, as in `Downtime`. `pinned_at` is by lot: its position, or -1."""

    option_lot: np.ndarray
    first_option: np.ndarray
    cost: np.ndarray
    cost_if_last: np.ndarray
    pinned_at: np.ndarray
    pins: int


class Search(NamedTuple):
    """Sequences and their values are by CURRENT, BEST and so on. The TRIAL is the one being rebuilt."""

    lots: Lots
    places: Places
    sequences: np.ndarray
    values: np.ndarray
    counts: np.ndarray
    random: np.ndarray
    removed: np.ndarray


class Destruction(NamedTuple):
    """`family` is by option, or empty where runs do not matter."""

    lots: int
    family: np.ndarray
    temperature: float


def new_search(downtime: Downtime, weights: Weights, pinned: list[int], random: State) -> Search:
    menu, pinned_at = downtime.menu, np.full(downtime.lots, -1)
    pinned_at[pinned] = range(len(pinned))
    costs = (downtime.cost * weights.cost, downtime.cost_if_last * weights.cost)
    return Search(
        Lots(menu.option_lot, menu.first_option, *costs, pinned_at, len(pinned)),
        new_places(downtime, weights),
        np.zeros((4, downtime.lots), np.int64),
        # Spare entries keep two threads' counters off one cache line.
        np.zeros(16),
        np.zeros(16, np.int64),
        np.full(16, random),
        np.zeros(SETTINGS.longest_run, np.int64),
    )


@inlined
def _own_cost(lots: Lots, options: np.ndarray, length: int, option: int, place: int) -> float:
    """What a new lot, and the first and last lots, add to the cost of the others under way."""
    first, last = options[0] if place else option, options[length - 1] if place < length else option
    opening = lots.cost[FROM_START, first] - lots.cost[UNDER_WAY, first]
    return lots.cost[UNDER_WAY, option] + opening + lots.cost_if_last[last]


@inlined
def _best_place(search: Search, length: int, lot: int) -> tuple[float, int, int]:
    """The value, the place and the option. Of equals, any one."""
    lots, options, others = search.lots, search.sequences[TRIAL], 0.0
    for place in range(length):
        others += lots.cost[UNDER_WAY, options[place]]
    low, high = (
        (lots.pins, length + 1) if lots.pinned_at[lot] < 0 else (lots.pinned_at[lot], lots.pinned_at[lot] + 1)
    )
    best, ties, blocks = (np.inf, low, lots.first_option[lot]), 0, (high - low + LANES - 1) // LANES
    for option in range(lots.first_option[lot], lots.first_option[lot + 1]):
        for turn in range(blocks):
            # From where the lot was, since a good value early cuts the other blocks short.
            first = low + ((search.counts[_VACATED] - low) // LANES + turn) % blocks * LANES
            room = best[0] * (1 + 1e-5) + 1e-12 - others - _own_cost(lots, options, length, option, 1)
            if not price_places(search.places, options, length, option, first, room):
                continue
            for place in range(first, min(high, first + LANES)):
                value = (
                    others
                    + _own_cost(lots, options, length, option, place)
                    + search.places.found[place - first]
                )
                if value <= best[0] + 1e-12:
                    ties = 1 if value < best[0] - 1e-12 else ties + 1
                    pick, search.random[0] = below(search.random[0], ties)
                    best = best if pick else (value, place, option)
    return best


@helper
def _insert(search: Search, length: int, lot: int) -> float:
    """Put a lot into the trial's first `length` places, where and as it does best. Returns the value."""
    options, counts = search.sequences[TRIAL], search.counts
    for place in range(counts[_HEADS], length):
        extend_heads(search.places, options[place], place)
    for place in range(length - 1 - counts[_TAILS], -1, -1):
        extend_tails(search.places, options[place], length, place)
    value, best_place, option = _best_place(search, length, lot)
    for place in range(length, best_place, -1):
        options[place] = options[place - 1]
    options[best_place] = option
    counts[_HEADS], counts[_TAILS] = best_place, length - best_place
    counts[_PRICED] += length + 1
    return value


@inlined
def _remove(search: Search, length: int, place: int) -> int:
    options, counts = search.sequences[TRIAL], search.counts
    lot = search.lots.option_lot[options[place]]
    for later in range(place, length - 1):
        options[later] = options[later + 1]
    counts[_HEADS], counts[_TAILS] = min(counts[_HEADS], place), min(counts[_TAILS], length - 1 - place)
    counts[_VACATED] = place
    return lot


@helper
def _descend(search: Search, length: int, value: float, until: int) -> float:
    """Reinsert lots in random order until none helps, or the work counter passes `until`."""
    options, queue, random = search.sequences[TRIAL], search.sequences[QUEUE], search.random
    counts, option_lot = search.counts, search.lots.option_lot
    for place in range(length):
        other, random[0] = below(random[0], place + 1)
        queue[place] = queue[other]
        queue[other] = option_lot[options[place]]
    idle = turn = 0
    while idle < length and counts[_PRICED] < until:
        place = 0
        while option_lot[options[place]] != queue[turn % length]:
            place += 1
        reinserted = _insert(search, length - 1, _remove(search, length, place))
        # float32 lanes give slightly different sums for one plan, which must not count as progress.
        idle = 0 if reinserted < value * (1 - 1e-6) else idle + 1
        value = reinserted
        turn += 1
    return value


@inlined
def _copy(search: Search, source: int, target: int) -> None:
    for place in range(search.sequences.shape[1]):
        search.sequences[target, place] = search.sequences[source, place]
    search.values[target] = search.values[source]


@inlined
def _destroy(search: Search, destruction: Destruction) -> int:
    """Take out some lots at random, or a family's run, so that it can move as a block. Returns how many."""
    options, random, family, pins = (
        search.sequences[TRIAL],
        search.random,
        destruction.family,
        search.lots.pins,
    )
    lots = len(options)
    place, count = -1, min(destruction.lots, lots - pins)
    chance, random[0] = uniform(random[0])
    if count and len(family) and chance < 0.5:
        place, random[0] = below(random[0], lots - pins)
        place, count = place + pins, 1
        while place > pins and family[options[place - 1]] == family[options[place]]:
            place -= 1
        while (
            count < min(len(search.removed), lots - place)
            and family[options[place + count]] == family[options[place]]
        ):
            count += 1
    for taken in range(count):
        anywhere, random[0] = below(random[0], lots - pins - taken)
        search.removed[taken] = _remove(search, lots - taken, pins + anywhere if place < 0 else place)
    return count


@kernel
def extend(search: Search, lots: np.ndarray, placed: int) -> None:
    """Insert these lots in turn among the `placed` ones that the trial holds, and go on from the outcome."""
    search.counts[_HEADS] = search.counts[_TAILS] = 0
    for entry in range(len(lots)):
        search.counts[_VACATED] = placed + entry
        search.values[TRIAL] = _insert(search, placed + entry, lots[entry])
    _copy(search, TRIAL, CURRENT)
    _copy(search, TRIAL, BEST)


def construct(
    search: Search, lots: np.ndarray, positions: float = math.inf, stop: Callable[[], bool] = bool
) -> None:
    """NEH: insert the lots in the given order, which has the pinned ones first.

    It may `stop` each time that it has priced so many `positions`. The other lots then follow in their
    order, and the sequence has no value.
    """
    placed = 0
    while placed < len(lots):
        if placed and stop():
            search.sequences[TRIAL, placed:] = search.lots.first_option[lots[placed:]]
            search.sequences[:], search.values[:] = search.sequences[TRIAL], np.inf
            return
        until = max(placed + 1, int(min(len(lots), math.sqrt(placed**2 + 2 * positions))))
        extend(search, lots[placed:until], placed)
        placed = until


def resume(search: Search, sequence: np.ndarray) -> None:
    """Go on from a given sequence, which is priced by inserting its last lot anew."""
    search.sequences[TRIAL] = sequence
    extend(search, search.lots.option_lot[sequence[-1:]], len(sequence) - 1)


@kernel
def iterate(search: Search, destruction: Destruction, work: int) -> int:
    """Destroy and rebuild until about `work` positions have been priced. Returns how many were."""
    lots, counts, random = search.sequences.shape[1], search.counts, search.random
    counts[_PRICED] = 0
    while counts[_PRICED] < work:
        _copy(search, CURRENT, TRIAL)
        counts[_HEADS] = counts[_TAILS] = 0
        count = _destroy(search, destruction)
        value = _descend(search, lots - count, np.inf, 2 * work)
        for taken in range(count):
            value = _insert(search, lots - count + taken, search.removed[taken])
        value = search.values[TRIAL] = _descend(search, lots, value, 4 * work + counts[_PRICED] + 1)
        chance, random[0] = uniform(random[0])
        if value <= search.values[CURRENT] - destruction.temperature * math.log(chance):
            _copy(search, TRIAL, CURRENT)
        if value < search.values[BEST] - 1e-12:
            _copy(search, TRIAL, BEST)
    return counts[_PRICED]
