"""Simulated annealing over order and splits, on the search kernel.

A move changes nothing before its first position, and soon after its last the machines forget it, except for a
shift in time. So it is first screened on that stretch alone, and only one that passes is run to the end.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hybrid.search.moves import Moves, propose
from sim.draws import State, below, uniform
from sim.fast.model import FREE_AT, SETUP, TIME, Tables, run_lot, start_line, state_rows, value_of
from sim.jit import helper, inlined, kernel
from sim.lanes import LANES, larger, load, mean_of, new_lanes, spread, store


class Chain(NamedTuple):
    """A plan, and by block its state before each position, its pauses by row, and its tails by position.

    A tail is the time from a machine's being free to the end of the run. Tails hold for a plain line only.
    """

    options: np.ndarray
    trial: np.ndarray
    prefix: np.ndarray
    trial_prefix: np.ndarray
    pauses: np.ndarray
    trial_pauses: np.ndarray
    tails: np.ndarray
    state: np.ndarray
    random: np.ndarray


def new_chain(lots: int, tables: Tables, blocks: int, random: State) -> Chain:
    rows, operations = state_rows(tables), tables.operation.shape[:2]
    options, trial = np.zeros((2, lots), np.int64)
    prefix, trial_prefix = new_lanes(2, blocks, lots + 1, rows)
    pauses, trial_pauses = new_lanes(2, blocks, *operations)
    tails, state = new_lanes(blocks, lots + 1, len(tables.machine)), new_lanes(rows)
    return Chain(options, trial, prefix, trial_prefix, pauses, trial_pauses, tails, state, np.array([random]))


def chain_bytes(lots: int, tables: Tables) -> int:
    """Per block."""
    machines = len(tables.machine)
    return (
        ((lots + 1) * (2 * state_rows(tables) + machines) + 2 * len(tables.operation) * machines) * LANES * 4
    )


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        store(target, (row,), load(source, (row,)))


@helper
def _run(
    tables: Tables, limits: np.ndarray, draws: np.ndarray, chain: Chain, block: int, first: int, stop: int
) -> None:
    """Run the trial over some positions. Only a run to the end leaves its states, since only that is kept."""
    _copy(chain.prefix[block, first], chain.state)
    for position in range(first, stop):
        run_lot(tables, limits, draws, chain.trial[position], chain.state, chain.trial_pauses[block])
        if stop == len(chain.trial):
            _copy(chain.state, chain.trial_prefix[block, position + 1])


@helper
def _keep(tables: Tables, chain: Chain, first: int, blocks: int) -> None:
    for position in range(len(chain.options)):
        chain.options[position] = chain.trial[position]
    for block in range(blocks):
        for position in range(len(chain.options) - 1, -1, -1):
            option, tails = chain.options[position], chain.tails[block, position]
            if position >= first:
                _copy(chain.trial_prefix[block, position + 1], chain.prefix[block, position + 1])
            later = chain.tails[block, position + 1]
            for row in range(tables.first_row[option + 1] - 1, tables.first_row[option] - 1, -1):
                if position >= first:
                    _copy(chain.trial_pauses[block, row], chain.pauses[block, row])
                onward = spread(0.0, tails)
                for k in range(len(tails) - 1, -1, -1):
                    onward = larger(onward, load(later, (k,))) + tables.operation[row, k, TIME]
                    store(
                        tails,
                        (k,),
                        onward + tables.operation[row, k, SETUP] + load(chain.pauses, (block, row, k)),
                    )
                later = tails


@inlined
def _outlook(tables: Tables, state: np.ndarray, tails: np.ndarray, is_last: bool) -> Any:
    """The plan's value, but for the costs that are still to come."""
    if is_last:
        return value_of(tables, state)
    makespan = spread(0.0, state)
    for k in range(len(tails)):
        makespan = larger(makespan, load(state, (3 * k + FREE_AT,)) + load(tails, (k,)))
    return makespan + load(state, (len(state) - 1,))


@kernel
def prepare(tables: Tables, limits: np.ndarray, sample: np.ndarray, chain: Chain) -> float:
    """Call before `anneal`, and whenever the plan, limits or sample change. Returns the plan's value."""
    # Not a literal, for which numba would compile the helpers once more.
    total, first = 0.0, len(chain.options) - len(chain.trial)
    for position in range(len(chain.options)):
        chain.trial[position] = chain.options[position]
    for block in range(len(sample)):
        start_line(tables, tables.shop, chain.prefix[block, 0])
        _run(tables, limits, sample[block], chain, block, first, len(chain.options))
        total += mean_of(value_of(tables, chain.state))
    _keep(tables, chain, first, len(sample))
    return total / len(sample)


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
        first, end, random = propose(moves, chain.options, chain.trial, random)
        if first == end:
            continue
        chance, random = uniform(random)
        allowance = -temperature * math.log(chance)
        # A random first block, so that the plan cannot come to fit the scenarios that judge it first.
        start, random = below(random, blocks)
        stop = end + moves.memory
        stop = stop if 3 * (stop - first) < 2 * (lots - first) else lots
        total = squares = spread(0.0, sample)
        done = 0
        while True:
            block, done = (start + done) % blocks, done + 1
            _run(tables, limits, sample[block], chain, block, first, stop)
            spent += stop - first
            tails, was = chain.tails[block, stop], chain.prefix[block, stop]
            change = _outlook(tables, chain.state, tails, stop == lots) - _outlook(
                tables, was, tails, stop == lots
            )
            total, squares = total + change, squares + change * change
            mean = mean_of(total) / done
            variance = max(0.0, mean_of(squares) / done - mean * mean) * (1 / done - 1 / blocks) / LANES
            if mean - moves.mix.rejection_errors * math.sqrt(variance) > allowance:
                break
            if done == blocks and stop == lots:
                _keep(tables, chain, first, blocks)
                spent += blocks * lots // 4
                break
            if done == blocks:
                total = squares = spread(0.0, sample)
                done, stop = 0, lots
    chain.random[0] = random
    return spent
