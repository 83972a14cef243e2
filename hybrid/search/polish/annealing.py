"""Simulated annealing over order and splits, on the search kernel.

A move changes nothing before its first position. Soon after each new pair of neighbours the machines forget
it, except for a shift in time. So a move is screened with only those few lots simulated, and the others
shifted. Only one that passes is simulated to the end.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hybrid.search.polish.moves import Moves, propose
from sim.draws import State, below, uniform
from sim.fast.model import (
    COST,
    FREE_AT,
    MAKESPAN,
    Scratch,
    new_scratch,
    row_of,
    run_lot,
    shift_lot,
    start_line,
    state_rows,
    step_back,
    value_of,
)
from sim.fast.tables import LATE_PRICE, RELEASE, Tables
from sim.jit import helper, inlined, kernel
from sim.lanes import LANES, larger, load, mean_of, new_lanes, spread, store
from sim.rules import NEVER

# Shifting a lot takes about this share of the time of simulating it.
_SHIFT_WORK = 0.25


class Chain(NamedTuple):
    """A plan, and by block its state and its tails before each position, and its pauses by operation.

    A tail is the time from a machine's being free to the end of the run. See `_has_tails`.
    """

    options: np.ndarray
    trial: np.ndarray
    # By option: its position, if the plan has it.
    position: np.ndarray
    prefix: np.ndarray
    trial_prefix: np.ndarray
    pauses: np.ndarray
    trial_pauses: np.ndarray
    tails: np.ndarray
    scratch: Scratch
    random: np.ndarray


def new_chain(lots: int, tables: Tables, blocks: int, random: State) -> Chain:
    rows, operations = state_rows(tables), len(tables.operation)
    options, trial = np.zeros((2, lots), np.int64)
    prefix, trial_prefix = new_lanes(2, blocks, lots + 1, rows)
    pauses, trial_pauses = new_lanes(2, blocks, operations)
    tails, scratch = (
        new_lanes(blocks, lots + 1, len(tables.machine) * _has_tails(tables)),
        new_scratch(tables),
    )
    tails[:, lots] = -NEVER
    position = np.zeros(len(tables.first_row), np.int64)
    return Chain(
        options,
        trial,
        position,
        prefix,
        trial_prefix,
        pauses,
        trial_pauses,
        tails,
        scratch,
        np.array([random]),
    )


def _has_tails(tables: Tables) -> bool:
    """Whether only machines hold work up, and only the end of the run counts."""
    return not (
        len(tables.changeover) or tables.sublot[:, RELEASE].any() or tables.option[:, LATE_PRICE].any()
    )


def chain_bytes(lots: int, tables: Tables) -> int:
    """Per block."""
    machines = len(tables.machine)
    return ((lots + 1) * (2 * state_rows(tables) + machines) + 2 * len(tables.operation)) * LANES * 4


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        store(target, (row,), load(source, (row,)))


@helper
def _run(
    tables: Tables,
    limits: np.ndarray,
    draws: np.ndarray,
    chain: Chain,
    block: int,
    stretch: tuple[int, int, int],
) -> float:
    """Run the trial from one position to another, simulating so many lots after each new pair of neighbours.

    Only a run that simulates all leaves its states, since only that is kept. Returns the work, in lots.
    """
    (first, stop, memory), prefix, since, work = stretch, chain.prefix[block], 0, 0.0
    _copy(prefix[first], chain.scratch.state)
    for position in range(first, stop):
        option = chain.trial[position]
        was_at = chain.position[option]
        follows = min(was_at, position) > 0 and chain.options[was_at - 1] == chain.trial[position - 1]
        since = since + 1 if follows and chain.options[was_at] == option else 0
        if since >= memory and memory < len(chain.trial):
            shift_lot(
                tables, option, chain.pauses[block], prefix[was_at], prefix[was_at + 1], chain.scratch.state
            )
            work += _SHIFT_WORK
            continue
        work += 1
        run_lot(tables, limits, draws, option, chain.scratch, chain.trial_pauses[block])
        if memory == len(chain.trial):
            _copy(chain.scratch.state, chain.trial_prefix[block, position + 1])
    return work


@helper
def _keep(tables: Tables, chain: Chain, first: int, blocks: int) -> None:
    for position in range(len(chain.options)):
        chain.options[position], chain.position[chain.trial[position]] = chain.trial[position], position
    for block in range(blocks):
        pauses, tails = chain.pauses[block], chain.tails[block]
        for position in range(first, len(chain.options)):
            _copy(chain.trial_prefix[block, position + 1], chain.prefix[block, position + 1])
            option = chain.options[position]
            for op in range(
                tables.first_op[tables.first_row[option]], tables.first_op[tables.first_row[option + 1]]
            ):
                store(pauses, (op,), load(chain.trial_pauses, (block, op)))
        for position in range(len(chain.options) - 1 if tails.shape[1] else -1, -1, -1):
            _copy(tails[position + 1], tails[position])
            option = chain.options[position]
            for row in range(
                np.int64(tables.first_row[option + 1]) - 1, np.int64(tables.first_row[option]) - 1, -1
            ):
                step_back(tables, row, pauses, spread(0.0, tails), tails[position])


@inlined
def _outlook(tables: Tables, state: np.ndarray, tails: np.ndarray, is_last: bool) -> Any:
    """The plan's value, but for the costs that are still to come."""
    if is_last:
        return value_of(tables, state)
    makespan = load(state, (MAKESPAN,))
    for k in range(len(tails)):
        makespan = larger(makespan, load(state, row_of(FREE_AT, k)) + load(tails, (k,)))
    return makespan * tables.makespan_share + load(state, (COST,))


@kernel
def prepare(tables: Tables, limits: np.ndarray, sample: np.ndarray, chain: Chain) -> float:
    """Call before `anneal`, and whenever the plan, limits or sample change. Returns the plan's value."""
    # Not a literal, for which numba would compile the helpers once more.
    total, first = 0.0, len(chain.options) - len(chain.trial)
    for position in range(len(chain.options)):
        chain.trial[position] = chain.options[position]
    for block in range(len(sample)):
        start_line(tables, chain.prefix[block, 0])
        _run(tables, limits, sample[block], chain, block, (first, len(chain.options), len(chain.options)))
        total += mean_of(value_of(tables, chain.scratch.state))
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
) -> float:
    """Make moves until about `work` lots have been run in a block. Returns how many were."""
    lots, blocks = len(chain.options), len(sample)
    random, spent = chain.random[0], 0.0
    while spent < work:
        spent += 1
        first, end, random = propose(moves, chain.options, chain.trial, random)
        if first == end:
            continue
        chance, random = uniform(random)
        allowance = -temperature * math.log(chance)
        # A random first block, so that the plan cannot come to fit the scenarios that judge it first.
        start, random = below(random, blocks)
        memory = moves.memory if lots - first > 5 * moves.memory else lots
        stop = min(end + memory, lots) if chain.tails.shape[2] else lots
        total = squares = spread(0.0, sample)
        done = 0
        while True:
            block, done = (start + done) % blocks, done + 1
            spent += _run(tables, limits, sample[block], chain, block, (first, stop, memory))
            tails, was = chain.tails[block, stop], chain.prefix[block, stop]
            change = _outlook(tables, chain.scratch.state, tails, stop == lots) - _outlook(
                tables, was, tails, stop == lots
            )
            total, squares = total + change, squares + change * change
            mean = mean_of(total) / done
            variance = max(0.0, mean_of(squares) / done - mean * mean) / LANES
            doubt = moves.mix.rejection_errors * math.sqrt(variance * (1 / done - 1 / blocks))
            if mean - doubt + moves.mix.caution * math.sqrt(variance / blocks) > allowance:
                break
            if done == blocks and memory == lots:
                _keep(tables, chain, first, blocks)
                spent += blocks * lots // 4
                break
            if done == blocks:
                total = squares = spread(0.0, sample)
                done, stop, memory = 0, lots, lots
    chain.random[0] = random
    return spent
