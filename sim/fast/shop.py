"""What routes, dates and changeovers add to the search kernel. A plain line is compiled without it."""

from typing import Any, NamedTuple

import numpy as np

from models.objective import Weights
from models.splits import Menu
from sim.jit import inlined
from sim.lanes import LANES
from sim.line import Line
from sim.rules import changeover_time

_NEVER = 1e30


class ShopTables(NamedTuple):
    """Times are weighted as in `Tables`. Then come arrays by row, by option, and by machine."""

    makespan_share: float
    visits: np.ndarray
    # The wear from which a machine is out of control for this sublot: 1, or never where it is skipped.
    fails_at: np.ndarray
    release: np.ndarray
    due: np.ndarray
    late_price: np.ndarray
    family: np.ndarray
    last_machine: np.ndarray
    initial_family: np.ndarray
    changeover: np.ndarray


def time_weight(line: Line, weights: Weights) -> float:
    return weights.makespan + (weights.lateness if line.shop.has_due_dates else 0.0)


def shop_tables(line: Line, menu: Menu, weights: Weights) -> ShopTables | None:
    shop, lots, scale = line.shop, menu.option_lot, time_weight(line, weights)
    if shop.is_plain:
        return None
    dated = np.isfinite(shop.due[lots])
    return ShopTables(
        makespan_share=weights.makespan / (scale or 1),
        visits=shop.visits[menu.row_lot],
        fails_at=np.where(shop.visits[menu.row_lot], 1, _NEVER).astype(np.float32),
        release=(shop.release[menu.row_lot] * scale).astype(np.float32),
        due=(np.where(dated, shop.due[lots], 0) * scale).astype(np.float32),
        late_price=(dated * shop.priority[lots] * weights.lateness / (scale or 1)).astype(np.float32),
        family=shop.family[lots],
        last_machine=shop.visits.shape[1] - 1 - shop.visits[lots, ::-1].argmax(axis=1),
        initial_family=shop.initial_family,
        changeover=(shop.changeover * scale).astype(np.float32),
    )


def shop_rows(machines: int) -> int:
    """The state gains the makespan so far, and before it each machine's family, one to a lane."""
    return 1 + -(-machines // LANES)


@inlined
def set_family(state: np.ndarray, k: int, family: int) -> None:
    state[len(state) - 3 - k // LANES, k % LANES] = family


@inlined
def changeover_before(shop: ShopTables, option: int, k: int, state: np.ndarray) -> Any:
    before = int(state[len(state) - 3 - k // LANES, k % LANES])
    return changeover_time(shop.changeover[k], before, shop.family[option])
