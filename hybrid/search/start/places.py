"""With routes, dates or changeovers, the rest of the sequence is run for each position, 16 at a time.

Tail times do not hold for lateness. Maintenance is at its mean over the data's scenarios.
"""

from typing import Any, NamedTuple

import numpy as np

from hybrid.search.placing import HEADS, VACATED, VALUE, Lots, Trial, cost_at_ends, offer, open_places
from models.milp.downtime import FROM_START, UNDER_WAY, Downtime
from models.objective import Weights
from sim.jit import inlined
from sim.lanes import LANES, if_reached, larger, load, mean_of, new_lanes, spread, store
from sim.rules import changeover_time, lateness, start_time

_TIME, _BEFORE, _AFTER = range(3)
# The fields of `ShopTimes.totals` and `ShopTimes.found`.
_MAKESPAN, _LATENESS = range(2)
_NO_SETUP = -0.0


class ShopTimes(NamedTuple):
    """Times are not weighted, so that whole numbers stay exact in float32.

    `operations` is by (phase, row, machine, field). From `free_at` on, the arrays are one search's own, and
    describe the trial before each position: by (machine or field, position), or by (position, machine).
    """

    makespan_weight: float
    lateness_weight: float
    has_changeovers: bool
    has_skips: bool
    operations: np.ndarray
    visits: np.ndarray
    release: np.ndarray
    due: np.ndarray
    priority: np.ndarray
    family: np.ndarray
    changeover: np.ndarray
    positions: np.ndarray
    free_at: np.ndarray
    totals: np.ndarray
    last_family: np.ndarray
    last_visit: np.ndarray
    # The changeover into the lot at each position, as it stands.
    standing: np.ndarray
    state: np.ndarray
    found: np.ndarray


def shop_times(downtime: Downtime, weights: Weights) -> ShopTimes:
    shop, (lots, machines) = downtime.shop, downtime.shop.visits.shape
    pauses = (pause.mean(axis=1) for pause in (downtime.before, downtime.after))
    operations = np.stack(np.broadcast_arrays(downtime.time, *pauses), axis=-1)
    dated, top_priority = np.isfinite(shop.due), shop.priority.max() or 1.0
    blocks = lots // LANES + 1
    free_at, last_family = new_lanes(machines, blocks), np.zeros((lots + 1, machines), np.int64)
    free_at[:, 0, 0], last_family[0] = downtime.free_at, shop.initial_family
    return ShopTimes(
        makespan_weight=weights.makespan,
        lateness_weight=weights.lateness * top_priority,
        has_changeovers=bool(shop.changeover.any()),
        has_skips=not shop.visits.all(),
        operations=np.ascontiguousarray(operations, np.float32),
        visits=shop.visits,
        release=shop.release.astype(np.float32),
        due=np.where(dated, shop.due, 0).astype(np.float32),
        priority=(dated * shop.priority / top_priority).astype(np.float32),
        family=shop.family,
        changeover=shop.changeover.astype(np.float32),
        positions=np.arange(blocks * LANES, dtype=np.float32).reshape(blocks, LANES),
        free_at=free_at,
        totals=new_lanes(2, blocks),
        last_family=last_family,
        last_visit=np.full((lots + 1, machines), -1, np.float32),
        standing=np.zeros((lots + 1, machines), np.float32),
        state=new_lanes(machines),
        found=new_lanes(2),
    )


@inlined
def _extend_heads(lots: Lots, shop: ShopTimes, option: int, place: int) -> None:
    lot, machines = lots.option_lot[option], len(shop.state)
    block, lane, next_block, next_lane = (
        place // LANES,
        place % LANES,
        (place + 1) // LANES,
        (place + 1) % LANES,
    )
    for k in range(machines):
        shop.free_at[k, next_block, next_lane] = shop.free_at[k, block, lane]
    for k in range(machines if shop.has_changeovers else 0):
        before, visit = shop.last_family[place, k], shop.last_visit[place, k]
        if shop.visits[lot, k]:
            shop.standing[place, k] = changeover_time(shop.changeover[k], before, shop.family[lot])
            shop.free_at[k, next_block, next_lane] += shop.standing[place, k]
            before, visit = shop.family[lot], place
        shop.last_family[place + 1, k], shop.last_visit[place + 1, k] = before, visit
    end = 0.0
    for row in range(lots.first_row[option], lots.first_row[option + 1]):
        operations, end = shop.operations[min(place, UNDER_WAY), row], shop.release[lot]
        for k in range(machines):
            if shop.visits[lot, k]:
                free_at = shop.free_at[k, next_block, next_lane]
                end = start_time(free_at, operations[k, _BEFORE], _NO_SETUP, end) + operations[k, _TIME]
                shop.free_at[k, next_block, next_lane] = end + operations[k, _AFTER]
    late = lateness(end, shop.due[lot], shop.priority[lot])
    shop.totals[_MAKESPAN, next_block, next_lane] = max(shop.totals[_MAKESPAN, block, lane], end)
    shop.totals[_LATENESS, next_block, next_lane] = shop.totals[_LATENESS, block, lane] + late


@inlined
def _run_new_lot(lots: Lots, shop: ShopTimes, option: int, block: int, length: int) -> Any:
    """Leave in the state each position's machines after the lot, and return its end."""
    lot, state, position = lots.option_lot[option], shop.state, load(shop.positions, (block,))
    for k in range(len(state)):
        store(state, (k,), load(shop.free_at, (k, block)))
        if shop.has_changeovers and shop.visits[lot, k]:
            for lane in range(min(LANES, length + 1 - block * LANES)):
                before = shop.last_family[block * LANES + lane, k]
                state[k, lane] += changeover_time(shop.changeover[k], before, shop.family[lot])
    end = spread(0.0, state)
    for row in range(lots.first_row[option], lots.first_row[option + 1]):
        first, later = shop.operations[FROM_START, row], shop.operations[UNDER_WAY, row]
        end = spread(shop.release[lot], state)
        for k in range(len(state)):
            if shop.visits[lot, k]:
                before = if_reached(position, 1, later[k, _BEFORE], first[k, _BEFORE])
                end = start_time(load(state, (k,)), before, _NO_SETUP, end) + later[k, _TIME]
                store(state, (k,), end + if_reached(position, 1, later[k, _AFTER], first[k, _AFTER]))
    return end


@inlined
def _run_later_lot(lots: Lots, shop: ShopTimes, new: int, option: int, place: int, position: Any) -> Any:
    """Advance the lanes in which the new lot comes before this one, and return its end."""
    lot, state = lots.option_lot[option], shop.state
    visits, standing, last_visit = shop.visits[lot], shop.standing[place], shop.last_visit[place]
    if shop.has_changeovers:
        for k in range(len(state)):
            if visits[k]:
                after_new = standing[k]
                if shop.visits[new, k]:
                    after_new = changeover_time(shop.changeover[k], shop.family[new], shop.family[lot])
                changeover = if_reached(last_visit[k], position, standing[k], after_new)
                store(state, (k,), load(state, (k,)) + if_reached(place, position, changeover, 0))
    end = spread(0.0, state)
    for row in range(lots.first_row[option], lots.first_row[option + 1]):
        operations, end = shop.operations[UNDER_WAY, row], spread(shop.release[lot], state)
        for k in range(len(state)):
            if not shop.has_skips or visits[k]:
                free_at = load(state, (k,))
                end = start_time(free_at, operations[k, _BEFORE], _NO_SETUP, end) + operations[k, _TIME]
                store(state, (k,), if_reached(place, position, end + operations[k, _AFTER], free_at))
    return end


@inlined
def _run_block(
    lots: Lots, shop: ShopTimes, trial: Trial, length: int, option: int, block: int, room: float
) -> bool:
    """Leave each position's totals in `found`, unless all come to more lateness than there is `room` for."""
    new, position = lots.option_lot[option], load(shop.positions, (block,))
    end = _run_new_lot(lots, shop, option, block, length)
    makespan = larger(load(shop.totals, (_MAKESPAN, block)), end)
    late = load(shop.totals, (_LATENESS, block)) + lateness(end, shop.due[new], shop.priority[new])
    for place in range(block * LANES, length):
        lot = lots.option_lot[trial.options[place]]
        end = _run_later_lot(lots, shop, new, trial.options[place], place, position)
        end = if_reached(place, position, end, 0)
        makespan, late = larger(makespan, end), late + lateness(end, shop.due[lot], shop.priority[lot])
        if place % 4 == 3 and place >= (block + 1) * LANES - 1 and shop.lateness_weight > 0:
            # One more lot makes none earlier, unless it shortens a changeover.
            to_come = _total(shop, _LATENESS, length) - _total(shop, _LATENESS, place + 1)
            if mean_of(if_reached(late, room - to_come * (not shop.has_changeovers), 0, 1)) == 0:
                return False
    store(shop.found, (_MAKESPAN,), makespan)
    store(shop.found, (_LATENESS,), late)
    return True


@inlined
def _total(shop: ShopTimes, field: int, place: int) -> float:
    return shop.totals[field, place // LANES, place % LANES]


@inlined
def offer_shop_places(
    lots: Lots, shop: ShopTimes, trial: Trial, length: int, lot: int, others: float
) -> None:
    for place in range(trial.counts[HEADS], length):
        _extend_heads(lots, shop, trial.options[place], place)
    low, high = open_places(lots, length, lot)
    first_block, blocks = low // LANES, (high - 1) // LANES + 1 - low // LANES
    for option in range(lots.first_option[lot], lots.first_option[lot + 1]):
        own = others + lots.cost[UNDER_WAY, option]
        for turn in range(blocks):
            # From where the lot was, since a good value early cuts the other blocks short.
            block = first_block + (trial.counts[VACATED] // LANES - first_block + turn) % blocks
            spare = (
                trial.best[VALUE] * (1 + 1e-5) + 1e-12 - own - cost_at_ends(lots, trial, length, option, 1)
            )
            room = spare / shop.lateness_weight if shop.lateness_weight > 0 else np.inf
            if _run_block(lots, shop, trial, length, option, block, room):
                for place in range(max(low, block * LANES), min(high, (block + 1) * LANES)):
                    value = own + cost_at_ends(lots, trial, length, option, place)
                    value += shop.makespan_weight * shop.found[_MAKESPAN, place % LANES]
                    offer(
                        trial,
                        value + shop.lateness_weight * shop.found[_LATENESS, place % LANES],
                        option,
                        place,
                    )
