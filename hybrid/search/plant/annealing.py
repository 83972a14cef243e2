"""Simulated annealing over a plant's priorities, queues, splits and wear limits, on the search kernel."""

import math
from typing import NamedTuple

import numpy as np

from hybrid.search.plant.edits import Edit, copy_plan, merge, new_edit, sort_widely
from hybrid.search.plant.held import Held, free_position, is_allowed
from hybrid.search.plant.moves import (
    KINDS,
    LIMIT,
    PRIORITY,
    RESPLIT,
    SQUEEZE,
    SWAPPING,
    WHOLE,
    Index,
    critical_chain,
    other_limit,
    rearrange,
    resplit,
)
from hybrid.search.plant.squeezing import squeeze
from hybrid.search.plant.straying import Familiar, surcharge
from hybrid.search.polish.moves import Moves, propose
from hybrid.search.settings import PlantSearch
from sim.dispatch import Floor, dispatch
from sim.draws import State, below, uniform
from sim.fast.plant.lists import BY_RULE, END, Listed, Run, first_stretch, kept_slot, link, new_run
from sim.fast.plant.model import run_trial
from sim.fast.plant.scorer import PlantScorer
from sim.fast.plant.tables import Tables
from sim.jit import inlined, kernel
from sim.lanes import LANES, load, mean_of, spread, store

# What dispatching, squeezing and editing an operation cost, against running it in one block.
_DISPATCH_WORK, _SQUEEZE_WORK, _EDIT_WORK = 12.0, 5.0, 0.25
# The rows of `Chain.record`.
TRIED, SPENT, GAINED = range(3)
_PICKS_PER_CHAIN = 12


class Rules(NamedTuple):
    """How neighbours are drawn and judged. `shares` are cumulative, by kind of move."""

    shares: np.ndarray
    by_priority: Moves
    mix: PlantSearch
    held: Held
    familiar: Familiar
    temperature: float
    caution: float


class Chain(NamedTuple):
    """`best` is the best plan since `best_value` was last raised."""

    plan: Listed
    trial: Listed
    best: Listed
    best_value: np.ndarray
    where: Index
    run: Run
    # By block.
    value: np.ndarray
    edit: Edit
    floor: Floor
    critical: np.ndarray
    # By kind of move.
    record: np.ndarray
    random: np.ndarray


def new_chain(scorer: PlantScorer, blocks: int, random: State) -> Chain:
    tables, (plan, trial, best) = scorer.tables, (scorer.new_listed() for _ in range(3))
    index = Index(np.zeros(len(tables.choices.first_op), np.int64), np.zeros(len(plan.options), np.int64))
    run = new_run(tables, scorer.capacity, blocks)
    spaces = (new_edit(tables.choices), scorer.new_floor(), np.zeros(scorer.capacity, np.int64))
    return Chain._make(
        (
            plan,
            trial,
            best,
            np.array([np.inf]),
            index,
            run,
            run.value.copy(),
            *spaces,
            np.zeros((3, KINDS)),
            np.array([random]),
        )
    )


@inlined
def _keep(tables: Tables, chain: Chain, first: int, blocks: int, extra: float) -> float:
    """Returns the plan's value, with the share `extra` on top."""
    plan, run, total = chain.plan, chain.run, 0.0
    copy_plan(chain.trial, plan)
    for position in range(first * run.stretch, plan.size[0]):
        chain.where.position[tables.choices.cell[plan.order[position]]] = position
    for place, option in enumerate(plan.options):
        choices = tables.choices
        chain.where.place[choices.lot[choices.first_op[choices.first_cell[choices.first_row[option]]]]] = (
            place
        )
    for stretch in range(first, len(run.side)):
        run.side[stretch] ^= 1
    for block in range(blocks):
        store(chain.value, (block,), load(run.value, (block,)))
        total += mean_of(load(run.value, (block,))) / blocks
    total *= 1 + extra
    if total < chain.best_value[0]:
        chain.best_value[0] = total
        copy_plan(plan, chain.best)
    return total


@inlined
def _in_order_of_time(chain: Chain, blocks: int) -> float:
    """Make the trial the same queues, listed and keyed by their mean ends. Returns the keys' least step."""
    plan, trial, run, count = chain.plan, chain.trial, chain.run, chain.plan.size[0]
    ends, order, latest = chain.edit.key, chain.edit.cells, 1e-12
    for position in range(count):
        slot, total = kept_slot(run, position), spread(0.0, run.trail)
        for block in range(min(blocks, 4)):
            total = total + load(run.trail, (block, slot, END))
        end = mean_of(total) / min(blocks, 4)
        # Rounding must not put an operation before one that it waits for.
        for earlier in (run.ahead[slot], run.before[slot]):
            end = max(end, ends[earlier % run.capacity]) if earlier < 2 * run.capacity else end
        ends[position], latest = end, max(latest, end)
    sort_widely(ends, chain.edit, count)
    tick = latest * 1e-8
    for position in range(count):
        was_at = order[position]
        trial.order[position], trial.limit[position] = plan.order[was_at], plan.limit[was_at]
        trial.key[position] = ends[was_at] + position * tick
    return tick


@inlined
def _neighbour(
    tables: Tables, rules: Rules, chain: Chain, kind: int, here: int, blocks: int, tick: float, random: State
) -> tuple[bool, State]:
    """Change the trial, which holds the plan's options. Returns whether there was such a move."""
    plan, trial, choices, moves = chain.plan, chain.trial, tables.choices, rules.by_priority
    if kind == PRIORITY:
        first, stop, random = propose(moves, plan.options, trial.options, random)
        if first < stop:
            trial.size[0] = dispatch(tables.plant, choices, trial.options, chain.floor, trial.order)
            for position in range(trial.size[0]):
                trial.limit[position] = BY_RULE
        return first < stop, random
    if kind == LIMIT:
        if not tables.wears[choices.machine[plan.order[here]]]:
            return False, random
        copy_plan(plan, trial)
        trial.limit[here], random = other_limit(chain.run, here, blocks, random)
        return True, random
    part, random = uniform(random)
    tick *= 0.02 + 0.15 * part
    if kind == RESPLIT:
        lot = choices.lot[plan.order[here]]
        place, first = chain.where.place[lot], moves.first_option[lot]
        count = moves.first_option[lot + 1] - first
        if count == 1:
            return False, random
        step, random = below(random, count - 1)
        trial.options[place] = first + (plan.options[place] - first + step + 1) % count
        options = (plan.options[place], trial.options[place])
        grids, random = resplit(choices, plan, chain.where, chain.edit, options, tick, random)
    else:
        first, random = below(random, 2)
        first = WHOLE + first * SWAPPING if kind == SQUEEZE else kind
        grids, random = rearrange(
            choices, plan, chain.where, chain.edit, here, first, rules.mix, tick, random
        )
    merge(choices, chain.edit, grids, plan, trial)
    if kind == SQUEEZE:
        squeeze(tables.plant, choices, trial, chain.edit, chain.floor)
    return True, random


@inlined
def _first_difference(plan: Listed, trial: Listed) -> int:
    """Or -1."""
    for position in range(min(plan.size[0], trial.size[0])):
        if plan.order[position] != trial.order[position] or plan.limit[position] != trial.limit[position]:
            return position
    return -1


@inlined
def _judge(
    tables: Tables,
    rule: np.ndarray,
    sample: np.ndarray,
    rules: Rules,
    chain: Chain,
    first: int,
    allowance: float,
    start: int,
) -> tuple[bool, int]:
    """Whether the trial is worse by no more than the allowance, and how many blocks it took to tell."""
    blocks, run = len(sample), chain.run
    link(tables, rule, chain.trial, run, first)
    total = squares = spread(0.0, sample)
    for done in range(1, blocks + 1):
        block = (start + done) % blocks
        run_trial(tables, sample[block], chain.trial, run, first, block)
        change = load(run.value, (block,)) - load(chain.value, (block,))
        total, squares = total + change, squares + change * change
        mean = mean_of(total) / done
        variance = max(0.0, mean_of(squares) / done - mean * mean) / LANES
        doubt = rules.mix.rejection_errors * math.sqrt(variance * (1 / done - 1 / blocks))
        if mean - doubt + rules.caution * math.sqrt(variance / blocks) > allowance:
            return False, done
    return True, blocks


@kernel
def anneal(
    tables: Tables, rule: np.ndarray, sample: np.ndarray, rules: Rules, chain: Chain, work: float
) -> float:
    """Make moves from `chain.plan` until about so much work is done. Returns how much was.

    Two trials are no moves, and are always taken: the first, which is the plan, and one that sorts it again.
    """
    plan, trial, blocks, random = chain.plan, chain.trial, len(sample), chain.random[0]
    spent, value, tick, sorted_at, critical, picks = 0.0, np.inf, 0.0, -np.inf, 0, 0
    by_keys, has_changed, extra = rules.shares[PRIORITY - 1] > 0, True, 0.0
    copy_plan(plan, trial)
    while spent < work or (by_keys and not tick):
        for place, option in enumerate(plan.options):
            trial.options[place] = option
        count, kind, position, allowance = plan.size[0], -1, 0, np.inf
        cost = _EDIT_WORK * count
        if value == np.inf:
            pass
        elif by_keys and has_changed and spent > sorted_at + rules.mix.work_between_sorts * count * blocks:
            trial.size[0], tick = count, _in_order_of_time(chain, blocks)
            sorted_at, has_changed = spent, False
        else:
            chance, random = uniform(random)
            kind = 0
            while chance > rules.shares[kind]:
                kind += 1
            chance, random = uniform(random)
            here, random = below(random, count)
            if kind < LIMIT and chance < rules.mix.critical:
                if picks <= 0:
                    critical, random = critical_chain(
                        tables, plan, chain.where, chain.run, blocks, chain.critical, random
                    )
                    picks = _PICKS_PER_CHAIN
                here, picks = chain.critical[here % critical], picks - 1
            if kind < LIMIT:
                here, random = free_position(rules.held, tables.choices, plan, here, random)
            is_move, random = _neighbour(tables, rules, chain, kind, here, blocks, tick, random)
            position = _first_difference(plan, trial) if is_move else -1
            if position >= 0 and not is_allowed(rules.held, tables.choices, tables.plant.outside, trial):
                position = -1
            cost = 1 + is_move * count * (
                _DISPATCH_WORK if kind == PRIORITY else _SQUEEZE_WORK if kind == SQUEEZE else _EDIT_WORK
            )
            chance, random = uniform(random)
            # A limit of its own must gain something, or it would only be in the way of later moves.
            is_own_limit = kind == LIMIT and trial.limit[here] != BY_RULE
            allowance = -1e-6 * value if is_own_limit else -rules.temperature * value * math.log(chance)
        if position >= 0:
            # A random first block, so that the plan cannot come to fit the scenarios that judge it first.
            start, random = below(random, blocks)
            first = first_stretch(tables, rule, trial, chain.run, position) if position else 0
            own_extra = surcharge(rules.familiar, tables.choices, trial)
            if kind >= 0:
                allowance -= (own_extra - extra) * value
            is_taken, done = _judge(tables, rule, sample, rules, chain, first, allowance, start)
            cost += done * (count - first * chain.run.stretch)
            if is_taken:
                before, value, picks = value, _keep(tables, chain, first, blocks, own_extra), 0
                extra = own_extra
                if kind >= 0:
                    chain.record[GAINED, kind] += max(0.0, before - value)
                    has_changed = True
                sorted_at = -np.inf if kind == SQUEEZE else sorted_at
        chain.record[TRIED, kind] += kind >= 0
        chain.record[SPENT, kind] += cost * (kind >= 0)
        spent += cost
    chain.random[0] = random
    return spent
