"""How far queues are from those of the start, for a search that must move no more than pays."""

from typing import NamedTuple

import numpy as np

from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from models.operations import places_of
from sim.dispatch import Choices, signed
from sim.fast.plant.lists import Listed
from sim.fast.plant.scorer import PlantScorer
from sim.jit import inlined, kernel

_FIRST, _ELSEWHERE, _FREE = -1, -2, -3


class Familiar(NamedTuple):
    """The start's queues. The price is 0 where changes cost nothing."""

    price: float
    # By mode: the mode before it in its queue, or one of the three marks.
    ahead: np.ndarray
    # By option.
    is_resplit: np.ndarray
    # Room for the latest mode, by machine.
    latest: np.ndarray


def familiar_of(problem: Problem, scorer: PlantScorer) -> Familiar:
    shop, menu, start = problem.line.shop, scorer.menu, problem.start
    ahead, latest = np.full(len(shop.mode_machine), _ELSEWHERE), np.full(problem.machines, _FIRST)
    if not (problem.steady and start):
        return Familiar(0.0, ahead, np.zeros(0, bool), latest)
    new = list(problem.steady.new)
    ahead[np.isin(shop.mode_lot, new) | problem.simulator.plant.outside[shop.mode_machine]] = _FREE
    for mode in scorer.operations.mode[places_of(scorer.operations, menu, start)].tolist():
        if ahead[mode] != _FREE:
            k = shop.mode_machine[mode]
            ahead[mode], latest[k] = latest[k] if ahead[mode] == _ELSEWHERE else ahead[mode], mode
    is_resplit = ~np.isin(menu.option_lot, new)
    is_resplit[menu.encode(start)] = False
    return Familiar(SETTINGS.plant.price_of_change, ahead, is_resplit, latest)


@inlined
def surcharge(familiar: Familiar, choices: Choices, plan: Listed) -> float:
    """As a share of the objective: the price for each other split, and each step that follows another."""
    if familiar.price == 0:
        return 0.0
    changes = 0
    for k in range(len(familiar.latest)):
        familiar.latest[k] = _FIRST
    for op in plan.order[: plan.size[0]]:
        mode, k = signed(choices.mode[op]), choices.machine[op]
        if familiar.ahead[mode] != _FREE and familiar.latest[k] != mode:
            changes += familiar.ahead[mode] != familiar.latest[k]
            familiar.latest[k] = mode
    for option in plan.options:
        changes += familiar.is_resplit[option]
    return familiar.price * changes


@kernel
def surcharge_of(familiar: Familiar, choices: Choices, plan: Listed) -> float:
    return surcharge(familiar, choices, plan)
