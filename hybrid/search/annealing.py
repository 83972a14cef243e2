"""Simulated annealing over order and splits, on the search kernel."""

import math
from typing import NamedTuple

import numpy as np

from hybrid.search.settings import MoveMix
from sim.draws import State, below, uniform
from sim.fast.model import Tables, run_lot, start_line, state_rows, value_of
from sim.jit import helper, inlined, kernel
from sim.lanes import LANES, load, mean_of, new_lanes, spread, store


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


class Chain(NamedTuple):
    """A plan, and its state before each position in each block, from which a move restarts."""

    options: np.ndarray
    trial: np.ndarray
    prefix: np.ndarray
    trial_prefix: np.ndarray
    state: np.ndarray
    random: np.ndarray


def new_chain(lots: int, tables: Tables, blocks: int, random: State) -> Chain:
    rows = state_rows(tables)
    options, trial = np.zeros((2, lots), np.int64)
    prefix, trial_prefix = new_lanes(2, blocks, lots + 1, rows)
    return Chain(options, trial, prefix, trial_prefix, new_lanes(rows), np.array([random]))


def chain_bytes(lots: int, tables: Tables) -> int:
    """Per block."""
    return 2 * (lots + 1) * state_rows(tables) * LANES * 4


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        store(target, (row,), load(source, (row,)))


@helper
def _run_from(
    tables: Tables,
    limits: np.ndarray,
    draws: np.ndarray,
    options: np.ndarray,
    first: int,
    chain: Chain,
    block: int,
) -> None:
    _copy(chain.prefix[block, first], chain.state)
    for position in range(first, len(options)):
        run_lot(tables, limits, draws, options[position], chain.state)
        _copy(chain.state, chain.trial_prefix[block, position + 1])


@helper
def _keep(chain: Chain, first: int, blocks: int) -> None:
    for block in range(blocks):
        for position in range(first + 1, len(chain.options) + 1):
            _copy(chain.trial_prefix[block, position], chain.prefix[block, position])
    for position in range(len(chain.options)):
        chain.options[position] = chain.trial[position]


@kernel
def prepare(tables: Tables, limits: np.ndarray, sample: np.ndarray, chain: Chain) -> float:
    """Call before `anneal`, and whenever the plan, limits or sample change. Returns the plan's value."""
    total = 0.0
    for position in range(len(chain.options)):
        chain.trial[position] = chain.options[position]
    for block in range(len(sample)):
        start_line(tables, tables.shop, chain.prefix[block, 0])
        _run_from(tables, limits, sample[block], chain.trial, 0, chain, block)
        total += mean_of(value_of(tables, chain.state))
    _keep(chain, 0, len(sample))
    return total / len(sample)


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
def _propose(moves: Moves, chain: Chain, random: State) -> tuple[int, State]:
    """Make `chain.trial` a neighbour. Returns the first position changed, or the number of lots."""
    trial, lots, mix = chain.trial, len(chain.options), moves.mix
    for position in range(lots):
        trial[position] = chain.options[position]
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
    if moves.keep_split_count and _count_split(moves, trial) != _count_split(moves, chain.options):
        return lots, random
    first = 0
    while first < lots and trial[first] == chain.options[first]:
        first += 1
    return first, random


@kernel
def anneal(
    tables: Tables,
    limits: np.ndarray,
    sample: np.ndarray,
    moves: Moves,
    chain: Chain,
    temperature: float,
    work: int,
) -> int:
    """Make moves until about `work` lots have been run in a block. Returns how many were."""
    lots, blocks = len(chain.options), len(sample)
    random, spent = chain.random[0], 0
    while spent < work:
        spent += 1
        first, random = _propose(moves, chain, random)
        if first == lots:
            continue
        chance, random = uniform(random)
        allowance = -temperature * math.log(chance)
        # A random first block, so that the plan cannot come to fit the scenarios that judge it first.
        start, random = below(random, blocks)
        total = squares = spread(0.0, sample)
        accepted = True
        for done in range(1, blocks + 1):
            block = (start + done) % blocks
            _run_from(tables, limits, sample[block], chain.trial, first, chain, block)
            spent += lots - first
            change = value_of(tables, chain.state) - value_of(tables, chain.prefix[block, lots])
            total, squares = total + change, squares + change * change
            mean = mean_of(total) / done
            variance = max(0.0, mean_of(squares) / done - mean * mean) * (1 / done - 1 / blocks) / LANES
            if mean - moves.mix.rejection_errors * math.sqrt(variance) > allowance:
                accepted = False
                break
        if accepted:
            _keep(chain, first, blocks)
    chain.random[0] = random
    return spent
