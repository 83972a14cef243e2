"""The annealing's neighbours of an order and its splits."""

from typing import NamedTuple

import numpy as np

from hybrid.search.settings import MoveMix
from sim.draws import State, below, uniform
from sim.jit import helper


class Moves(NamedTuple):
    """What may change. Lots before `first_free` keep their places.

    With `keep_split_count`, one lot is split only as another is merged.
    """

    option_lot: np.ndarray
    first_option: np.ndarray
    # By option, or empty where no changeover depends on it.
    family: np.ndarray
    mix: MoveMix
    first_free: int
    keep_split_count: bool
    # The lots after a new pair of neighbours that screening simulates.
    memory: int


@helper
def _resplit(moves: Moves, trial: np.ndarray, position: int, random: State) -> State:
    lot = moves.option_lot[trial[position]]
    first = moves.first_option[lot]
    count = moves.first_option[lot + 1] - first
    if count > 1:
        step, random = below(random, count - 1)
        trial[position] = first + (trial[position] - first + step + 1) % count
    return random


@helper
def _count_split(moves: Moves, options: np.ndarray) -> int:
    count = 0
    for option in options:
        count += option != moves.first_option[moves.option_lot[option]]
    return count


@helper
def _reverse(trial: np.ndarray, low: int, high: int) -> None:
    for step in range((high - low) // 2):
        trial[low + step], trial[high - 1 - step] = trial[high - 1 - step], trial[low + step]


@helper
def _exchange(trial: np.ndarray, low: int, cut: int, high: int) -> None:
    """Let two neighbouring stretches change places."""
    _reverse(trial, low, cut)
    _reverse(trial, cut, high)
    _reverse(trial, low, high)


@helper
def _run_around(moves: Moves, trial: np.ndarray, position: int) -> tuple[int, int]:
    low, high, family = position, position + 1, moves.family[trial[position]]
    while low > moves.first_free and moves.family[trial[low - 1]] == family:
        low -= 1
    while high < len(trial) and moves.family[trial[high]] == family:
        high += 1
    return low, high


@helper
def _move_by_family(moves: Moves, trial: np.ndarray, here: int, there: int, kind: float) -> None:
    """Carry a family's run past another run, or let two runs change places."""
    (low, first_end), (second, high) = (
        _run_around(moves, trial, min(here, there)),
        _run_around(moves, trial, max(here, there)),
    )
    if second < first_end:
        return
    if kind < moves.mix.swap:
        _exchange(trial, low, second, high)
        _exchange(trial, low + high - second, first_end + high - second, high)
    else:
        _exchange(trial, low, first_end if here < there else second, high)


@helper
def propose(moves: Moves, options: np.ndarray, trial: np.ndarray, random: State) -> tuple[int, int, State]:
    """Make `trial` a neighbour. Returns the range of the positions that changed, which may be empty."""
    lots, mix = len(options), moves.mix
    for position in range(lots):
        trial[position] = options[position]
    kind, random = uniform(random)
    chance, random = uniform(random)
    resplits = chance < mix.resplit or moves.first_free >= lots - 1
    lowest = 0 if resplits else moves.first_free
    here, random = below(random, lots - lowest)
    there, random = below(random, lots - lowest)
    here, there = here + lowest, there + lowest
    reach, random = uniform(random)
    if reach < mix.nearby:
        there = max(lowest, min(lots - 1, here + there % (2 * mix.reach + 1) - mix.reach))
    low, high = min(here, there), max(here, there) + 1
    if resplits:
        random = _resplit(moves, trial, here, random)
        if moves.keep_split_count:
            random = _resplit(moves, trial, there, random)
    elif len(moves.family) and chance > 1 - mix.by_family:
        _move_by_family(moves, trial, here, there, kind)
    elif kind < mix.swap:
        trial[here], trial[there] = trial[there], trial[here]
    else:
        # Carry one lot, or a run of neighbours that suit each other, past the others.
        length, random = below(random, high - low)
        length = (
            1
            if kind < mix.carry_one
            else 1 + (length % mix.short_run if kind < mix.carry_short_run else length)
        )
        length = min(length, high - low)
        _exchange(trial, low, low + length if here < there else high - length, high)
    also_resplit, random = uniform(random)
    if also_resplit < mix.also_resplit:
        random = _resplit(moves, trial, there, random)
    if moves.keep_split_count and _count_split(moves, trial) != _count_split(moves, options):
        return lots, lots, random
    first, end = 0, lots
    while first < lots and trial[first] == options[first]:
        first += 1
    while end > first and trial[end - 1] == options[end - 1]:
        end -= 1
    return first, end, random
