"""The kernels of NEH and iterated greedy (Ruiz and Stuetzle 2007), on a MILP's data."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.search.placing import (
    HEADS,
    OPTION,
    PLACE,
    PRICED,
    TAILS,
    TIES,
    VACATED,
    VALUE,
    Lots,
    Trial,
    open_places,
)
from hybrid.search.plain_places import PlainTimes, offer_plain_places, plain_times
from hybrid.search.settings import SETTINGS
from hybrid.search.start.places import ShopTimes, offer_shop_places, shop_times
from models.milp.downtime import UNDER_WAY, Downtime
from models.objective import Weights
from sim.draws import State, below, uniform
from sim.jit import helper, inlined, kernel

CURRENT, BEST, TRIAL, QUEUE = range(4)


class Search(NamedTuple):
    """Sequences and their values by CURRENT, BEST and so on. One of `plain` and `shop` is None."""

    lots: Lots
    plain: PlainTimes | None
    shop: ShopTimes | None
    sequences: np.ndarray
    values: np.ndarray
    trial: Trial
    removed: np.ndarray


class Destruction(NamedTuple):
    """`family` is by option, or empty where runs do not matter."""

    lots: int
    family: np.ndarray
    temperature: float


def new_search(downtime: Downtime, weights: Weights, pinned: list[int], random: State) -> Search:
    menu = downtime.menu
    pinned_at, plain = np.full(downtime.lots, -1), downtime.shop.is_plain
    pinned_at[pinned] = range(len(pinned))
    costs = (downtime.cost * weights.cost, downtime.cost_if_last * weights.cost)
    sequences = np.zeros((4, downtime.lots), np.int64)
    return Search(
        Lots(menu.option_lot, menu.first_option, menu.first_row, *costs, pinned_at, len(pinned)),
        plain_times(downtime, weights.makespan) if plain else None,
        None if plain else shop_times(downtime, weights),
        sequences,
        np.zeros(16),
        # Spare entries keep two threads' counters off one cache line.
        Trial(sequences[TRIAL], np.zeros(16, np.int64), np.zeros(16), np.full(16, random)),
        np.zeros(SETTINGS.longest_run, np.int64),
    )


@inlined
def _offer_places(
    search: Search, plain: PlainTimes | None, shop: ShopTimes | None, length: int, lot: int
) -> None:
    others = 0.0
    for place in range(length):
        others += search.lots.cost[UNDER_WAY, search.trial.options[place]]
    if plain is not None:
        offer_plain_places(search.lots, plain, search.trial, length, lot, others)
    if shop is not None:
        offer_shop_places(search.lots, shop, search.trial, length, lot, others)


@helper
def _insert(search: Search, length: int, lot: int) -> float:
    """Put a lot into the trial's first `length` places, where and as it does best. Returns the value."""
    options, counts, best, _ = search.trial
    best[VALUE], best[TIES] = np.inf, 0
    best[PLACE], best[OPTION] = open_places(search.lots, length, lot)[0], search.lots.first_option[lot]
    _offer_places(search, search.plain, search.shop, length, lot)
    best_place = int(best[PLACE])
    for place in range(length, best_place, -1):
        options[place] = options[place - 1]
    options[best_place] = best[OPTION]
    counts[HEADS], counts[TAILS] = best_place, length - best_place
    counts[PRICED] += length + 1
    return best[VALUE]


@inlined
def _remove(search: Search, length: int, place: int) -> int:
    options, counts, _, _ = search.trial
    lot = search.lots.option_lot[options[place]]
    for later in range(place, length - 1):
        options[later] = options[later + 1]
    counts[HEADS], counts[TAILS] = min(counts[HEADS], place), min(counts[TAILS], length - 1 - place)
    counts[VACATED] = place
    return lot


@helper
def _descend(search: Search, length: int, value: float, until: int) -> float:
    """Reinsert lots in random order until none helps, or the work counter passes `until`."""
    (options, counts, _, random), queue, option_lot = (
        search.trial,
        search.sequences[QUEUE],
        search.lots.option_lot,
    )
    for place in range(length):
        other, random[0] = below(random[0], place + 1)
        queue[place] = queue[other]
        queue[other] = option_lot[options[place]]
    idle = turn = 0
    while idle < length and counts[PRICED] < until:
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
    (options, _, _, random), family, pins = search.trial, destruction.family, search.lots.pins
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
    search.trial.counts[HEADS] = search.trial.counts[TAILS] = 0
    for entry in range(len(lots)):
        search.trial.counts[VACATED] = placed + entry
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
    lots, (_, counts, _, random) = search.sequences.shape[1], search.trial
    counts[PRICED] = 0
    while counts[PRICED] < work:
        _copy(search, CURRENT, TRIAL)
        counts[HEADS] = counts[TAILS] = 0
        count = _destroy(search, destruction)
        value = _descend(search, lots - count, np.inf, 2 * work)
        for taken in range(count):
            value = _insert(search, lots - count + taken, search.removed[taken])
        value = search.values[TRIAL] = _descend(search, lots, value, 4 * work + counts[PRICED] + 1)
        chance, random[0] = uniform(random[0])
        if value <= search.values[CURRENT] - destruction.temperature * math.log(chance):
            _copy(search, TRIAL, CURRENT)
        if value < search.values[BEST] - 1e-12:
            _copy(search, TRIAL, BEST)
    return counts[PRICED]
