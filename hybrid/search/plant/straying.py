"""How far queues are from those of the start, for a search that must move no more than pays."""

from typing import NamedTuple

import numpy as np

from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from sim.dispatch import Choices, signed
from sim.fast.plant.lists import Listed
from sim.fast.plant.scorer import PlantScorer
from sim.jit import inlined, kernel

_ELSEWHERE, _FREE = -1, -2


class Familiar(NamedTuple):
    """The start's queues. The price is 0 where changes cost nothing."""

    price: float
    # By mode: its place in the start's list, or one of the two marks.
    place: np.ndarray
    # By option.
    is_resplit: np.ndarray
    # Room, by machine: its latest mode, and where in `ends` the ends of its rising runs begin and stop.
    latest: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    ends: np.ndarray


def familiar_of(problem: Problem, scorer: PlantScorer) -> Familiar:
    shop, menu, start, operations = problem.line.shop, scorer.menu, problem.start, scorer.operations
    place, first = (
        np.full(len(shop.mode_machine), _ELSEWHERE),
        np.bincount(operations.machine, minlength=problem.machines),
    )
    room = (first.copy(), np.cumsum(first) - first, first.copy(), np.zeros(operations.size, np.int64))
    if not (problem.steady and start):
        return Familiar(0.0, place, np.zeros(0, bool), *room)
    modes, places = np.unique(problem.simulator.operations(start).mode, return_index=True)
    place[modes], new = places, list(problem.steady.new)
    place[np.isin(shop.mode_lot, new) | problem.simulator.plant.outside[shop.mode_machine]] = _FREE
    usual = set(start.sequence)
    is_resplit = np.array([option not in usual for option in menu.options]) & ~np.isin(menu.option_lot, new)
    return Familiar(SETTINGS.plant.price_of_change, place, is_resplit, *room)


@inlined
def surcharge(familiar: Familiar, choices: Choices, plan: Listed) -> float:
    """As a share of the objective: the price for each other split, and for each step that has moved.

    On each machine, as many steps as possible count as having kept their order.
    """
    if familiar.price == 0:
        return 0.0
    changes, ends = 0, familiar.ends
    for k in range(len(familiar.latest)):
        familiar.latest[k], familiar.stop[k] = -1, familiar.first[k]
    for op in plan.order[: plan.size[0]]:
        mode, k = signed(choices.mode[op]), choices.machine[op]
        place = familiar.place[mode]
        if place == _FREE or familiar.latest[k] == mode:
            continue
        familiar.latest[k], at = mode, familiar.stop[k]
        while at > familiar.first[k] and ends[at - 1] > place != _ELSEWHERE:
            at -= 1
        if place == _ELSEWHERE or at < familiar.stop[k]:
            changes += 1
        else:
            familiar.stop[k] += 1
        if place != _ELSEWHERE:
            ends[at] = place
    for option in plan.options:
        changes += familiar.is_resplit[option]
    return familiar.price * changes


@kernel
def surcharge_of(familiar: Familiar, choices: Choices, plan: Listed) -> float:
    return surcharge(familiar, choices, plan)
