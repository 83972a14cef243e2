"""What a search of queues must leave as it is: pins, locks, and the frozen heads of queues."""

from typing import NamedTuple

import numpy as np

from hybrid.search.problem import Problem
from models.operations import places_of
from sim.dispatch import Choices
from sim.draws import State, below
from sim.fast.plant.lists import Listed
from sim.fast.plant.scorer import PlantScorer
from sim.jit import inlined

_FREE = -1
_MOST_DRAWS = 200


class Held(NamedTuple):
    """Along each queue, tiers may not fall, nor may the ranks of locks. All are empty if nothing is held."""

    # By cell.
    tier: np.ndarray
    lock: np.ndarray
    op: np.ndarray
    # Room for the latest tier and lock, by machine.
    latest: np.ndarray


def held_of(problem: Problem, scorer: PlantScorer) -> Held:
    choices, pinned = scorer.tables.choices, problem.pinned
    cells = (len(choices.first_op) - 1) * bool(len(pinned) or problem.holds)
    place = np.full(problem.lots, len(pinned))
    place[pinned] = np.arange(len(pinned))
    tier, (lock, op) = place[choices.lot[choices.first_op[:cells]]], np.full((2, cells), _FREE)
    if problem.holds and (start := problem.start):
        places = [n for n, entry in enumerate(start.queues) if entry.lot in problem.holds]
        queues = tuple(start.queues[n] for n in places)
        sequence = tuple(step for step in start.sequence if step[0] in problem.holds)
        order = places_of(scorer.operations, scorer.menu, start._replace(sequence=sequence, queues=queues))
        cell, frozen = choices.cell[order], np.isin(places, problem.frozen)
        locked = np.array(list(map(problem.is_locked, queues)))
        tier[cell[frozen]] = np.flatnonzero(frozen) - len(order)
        lock[cell[locked]], op[cell[locked | frozen]] = np.flatnonzero(locked), order[locked | frozen]
    return Held(tier, lock, op, np.zeros((2, problem.machines), np.int64))


@inlined
def is_allowed(held: Held, choices: Choices, outside: np.ndarray, plan: Listed) -> bool:
    if not len(held.tier):
        return True
    for k in range(len(outside)):
        held.latest[0, k], held.latest[1, k] = -len(held.tier), _FREE
    for op in plan.order[: plan.size[0]]:
        cell, k = choices.cell[op], choices.machine[op]
        tier, lock = held.tier[cell], held.lock[cell]
        if held.op[cell] != _FREE and held.op[cell] != op:
            return False
        if (tier < held.latest[0, k] or _FREE < lock < held.latest[1, k]) and not outside[k]:
            return False
        held.latest[0, k], held.latest[1, k] = tier, max(lock, held.latest[1, k])
    return True


@inlined
def free_position(held: Held, choices: Choices, plan: Listed, here: int, random: State) -> tuple[int, State]:
    """`here`, or if that is held another, so that a few free lots among many get the moves."""
    for _ in range(_MOST_DRAWS if len(held.op) else 0):
        if held.op[choices.cell[plan.order[here]]] == _FREE:
            break
        here, random = below(random, plan.size[0])
    return here, random
