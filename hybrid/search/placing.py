"""What the two ways of pricing a lot at every position share."""

from typing import NamedTuple

import numpy as np

from models.milp.downtime import FROM_START, UNDER_WAY
from sim.draws import below
from sim.jit import inlined

# The entries of `Trial.counts`: how many heads and tails are up to date, the positions priced, and the place
# from which a lot was last taken.
HEADS, TAILS, PRICED, VACATED = range(4)
# The entries of `Trial.best`.
VALUE, PLACE, OPTION, TIES = range(4)


class Lots(NamedTuple):
    """A menu with weighted costs, as in `Downtime`. `pinned_at` is by lot: its position, or -1."""

    option_lot: np.ndarray
    first_option: np.ndarray
    first_row: np.ndarray
    cost: np.ndarray
    cost_if_last: np.ndarray
    pinned_at: np.ndarray
    pins: int


class Trial(NamedTuple):
    """A sequence being rebuilt, and the best way found so far to put one more lot into it."""

    options: np.ndarray
    counts: np.ndarray
    best: np.ndarray
    random: np.ndarray


@inlined
def open_places(lots: Lots, length: int, lot: int) -> tuple[int, int]:
    pinned_at = lots.pinned_at[lot]
    return (lots.pins, length + 1) if pinned_at < 0 else (pinned_at, pinned_at + 1)


@inlined
def cost_at_ends(lots: Lots, trial: Trial, length: int, option: int, place: int) -> float:
    """What the first and last lots add to the sum of every lot's cost under way."""
    first = trial.options[0] if place else option
    last = trial.options[length - 1] if place < length else option
    return lots.cost_if_last[last] + lots.cost[FROM_START, first] - lots.cost[UNDER_WAY, first]


@inlined
def offer(trial: Trial, value: float, option: int, place: int) -> None:
    """Keep the best, and of equals any one."""
    best = trial.best
    if value <= best[VALUE] + 1e-12:
        best[TIES] = 1 if value < best[VALUE] - 1e-12 else best[TIES] + 1
        pick, trial.random[0] = below(trial.random[0], int(best[TIES]))
        if pick == 0:
            best[VALUE], best[PLACE], best[OPTION] = value, place, option
