"""What a sequence comes to with one more lot, for 16 places of that lot at a time.

Head and tail times (Taillard 1990) give the makespan at once. Tails do not hold for lateness: where that
counts, the rest of the sequence is run again for each place, with maintenance at its mean.
"""

from typing import Any, NamedTuple

import numpy as np

from models.milp.downtime import FROM_START, UNDER_WAY, Downtime
from models.objective import Weights
from models.shop import NO_FAMILY
from sim.jit import inlined
from sim.lanes import LANES, if_reached, larger, load, mean_of, new_lanes, spread, store
from sim.rules import NEVER, changeover_time, lateness, timing_step

_TIME, _BEFORE, _AFTER = range(3)
_RELEASE, _DUE, _PRIORITY = range(3)
# The first rows of `heads` and `tails`, before one for each machine.
_MAKESPAN, _LATENESS, _MACHINES = range(3)


class Places(NamedTuple):
    """Times are not weighted, so that whole numbers stay exact in float32."""

    makespan_weight: float
    lateness_weight: float
    # By option; and by row.
    first_row: np.ndarray
    first_op: np.ndarray
    # By operation; and by (scenario, phase, operation, field).
    machine: np.ndarray
    times: np.ndarray
    # By option. `changeover` is empty where all are 0.
    dates: np.ndarray
    family: np.ndarray
    changeover: np.ndarray
    # The rest is one search's own. By (scenario, row, place): the lots before the place, and from it on.
    # Tails end at the last column, so that they outlast a change at the front. They leave out each machine's
    # first changeover, and under the makespan have the latest end that releases alone cause.
    heads: np.ndarray
    tails: np.ndarray
    # By (place, machine), likewise: the family of the last lot to visit, and of the next.
    last_family: np.ndarray
    next_family: np.ndarray
    lane_numbers: np.ndarray
    state: np.ndarray
    found: np.ndarray


def new_places(downtime: Downtime, weights: Weights) -> Places:
    shop, menu, operations = downtime.shop, downtime.menu, downtime.operations
    lots, machines, top_priority = downtime.lots, len(downtime.free_at), shop.priority.max() or 1.0
    dated = np.isfinite(shop.due)
    lateness_weight = float(weights.lateness * top_priority * dated.any())
    times = np.stack(np.broadcast_arrays(operations.time, downtime.before, downtime.after), axis=-1).swapaxes(
        0, 1
    )
    times = times.mean(axis=0, keepdims=True) if lateness_weight else times
    dates = np.stack(
        [shop.release, np.where(dated, shop.due, 0), dated * shop.priority / top_priority], axis=1
    )
    heads, tails = np.zeros((2, len(times), _MACHINES + machines, lots + LANES), np.float32)
    heads[:, _MACHINES:, 0], tails[:, _MACHINES:] = downtime.free_at, -NEVER
    return Places(
        makespan_weight=weights.makespan,
        lateness_weight=lateness_weight,
        first_row=menu.first_row,
        first_op=operations.first_of(np.arange(len(menu.row_size) + 1)).astype(np.uint64),
        machine=operations.machine.astype(np.uint32),
        times=np.ascontiguousarray(times, np.float32),
        dates=dates[menu.option_lot].astype(np.float32),
        family=shop.family[menu.option_lot],
        changeover=shop.changeover[: None if shop.changeover.any() else 0].astype(np.float32),
        heads=heads,
        tails=tails,
        last_family=np.tile(shop.initial_family, (lots + 1, 1)),
        next_family=np.full((lots + 1, machines), NO_FAMILY),
        lane_numbers=np.arange(LANES, dtype=np.float32),
        # Spare rows keep two threads off one cache line.
        state=new_lanes(machines + 2)[:machines],
        found=new_lanes(3)[0],
    )


@inlined
def _operations(places: Places, row: int) -> Any:
    return range(places.first_op[row], places.first_op[row + 1])


@inlined
def _changeover(places: Places, k: Any, before: int, after: int) -> Any:
    return changeover_time(places.changeover, k, before, after) * (after != NO_FAMILY)


@inlined
def _column(places: Places, length: int, place: int) -> int:
    """Of the tails."""
    return len(places.next_family) - 1 - length + place


@inlined
def _pass_family(places: Places, option: int, source: np.ndarray, target: np.ndarray) -> None:
    if len(places.changeover):
        for k in range(len(source)):
            target[k] = source[k]
        for op in _operations(places, places.first_row[option]):
            target[places.machine[op]] = places.family[option]


@inlined
def extend_heads(places: Places, option: int, place: int) -> None:
    _pass_family(places, option, places.last_family[place], places.last_family[place + 1])
    dates, at = places.dates[option], np.uint64(place + 1)
    for s in range(len(places.times)):
        heads, times, end = places.heads[s], places.times[s, min(place, UNDER_WAY)], 0.0
        free_at = heads[_MACHINES:]
        for n in range(len(heads)):
            heads[n, at] = heads[n, at - np.uint64(1)]
        if len(places.changeover):
            for op in _operations(places, places.first_row[option]):
                k = places.machine[op]
                free_at[k, at] += _changeover(places, k, places.last_family[place, k], places.family[option])
        for row in range(places.first_row[option], places.first_row[option + 1]):
            end = dates[_RELEASE]
            for op in _operations(places, row):
                k = places.machine[op]
                end = timing_step(free_at[k, at], times[op, _BEFORE], end, times[op, _TIME])[1]
                free_at[k, at] = end + times[op, _AFTER]
        heads[_MAKESPAN, at] = max(heads[_MAKESPAN, at], end)
        heads[_LATENESS, at] += lateness(end, dates[_DUE], dates[_PRIORITY])


@inlined
def extend_tails(places: Places, option: int, length: int, place: int) -> None:
    column = _column(places, length, place)
    following, at = places.next_family[column + 1], np.uint64(column)
    _pass_family(places, option, following, places.next_family[column])
    for s in range(0 if places.lateness_weight else len(places.times)):
        tails, times, onward = places.tails[s], places.times[s, UNDER_WAY], 0.0
        rest = tails[_MACHINES:]
        for n in range(len(tails)):
            tails[n, at] = tails[n, at + np.uint64(1)]
        if len(places.changeover):
            for op in _operations(places, places.first_row[option]):
                k = places.machine[op]
                rest[k, at] += _changeover(places, k, places.family[option], following[k])
        for row in range(places.first_row[option + 1] - 1, places.first_row[option] - 1, -1):
            onward, stop = 0.0, places.first_op[row + 1]
            for back in range(stop - places.first_op[row]):
                op = stop - back - np.uint64(1)
                k = places.machine[op]
                onward = timing_step(rest[k, at], times[op, _AFTER], onward, times[op, _TIME])[1]
                rest[k, at] = onward + times[op, _BEFORE]
        tails[_MAKESPAN, at] = max(tails[_MAKESPAN, at], places.dates[option, _RELEASE] + onward)


@inlined
def _run_new_lot(places: Places, s: int, option: int, first: int, length: int) -> Any:
    """Leave in the state each place's machines after the lot, set up for their next. Returns its end."""
    state, family, position = places.state, places.family[option], load(places.lane_numbers, ()) + first
    lanes = min(LANES, length + 1 - first) if len(places.changeover) else 0
    for k in range(len(state)):
        store(state, (k,), load(places.heads[s, _MACHINES + k, first:], ()))
    for lane in range(lanes):
        for op in _operations(places, places.first_row[option]):
            own = places.machine[op]
            state[own, lane] += _changeover(places, own, places.last_family[first + lane, own], family)
    end, opening, later = spread(0.0, state), places.times[s, FROM_START], places.times[s, UNDER_WAY]
    for row in range(places.first_row[option], places.first_row[option + 1]):
        end = spread(places.dates[option, _RELEASE], state)
        for op in _operations(places, row):
            free_at, before = (
                (places.machine[op],),
                if_reached(position, 1, later[op, _BEFORE], opening[op, _BEFORE]),
            )
            end = timing_step(load(state, free_at), before, end, later[op, _TIME])[1]
            store(state, free_at, end + if_reached(position, 1, later[op, _AFTER], opening[op, _AFTER]))
    # No place reaches the last row, so it is free for the families that the new lot leaves.
    left = places.last_family[-1]
    for lane in range(lanes):
        _pass_family(places, option, places.last_family[first + lane], left)
        following = places.next_family[_column(places, length, first + lane)]
        for k in range(len(state)):
            state[k, lane] += _changeover(places, k, left[k], following[k])
    return end


@inlined
def _run_later_lot(places: Places, option: int, length: int, place: int, position: Any) -> Any:
    """Advance the lanes in which the new lot comes before this one, and return its end in those."""
    state, times, end = places.state, places.times[0, UNDER_WAY], spread(0.0, places.state)
    for row in range(places.first_row[option], places.first_row[option + 1]):
        end = spread(places.dates[option, _RELEASE], state)
        for op in _operations(places, row):
            k = places.machine[op]
            free_at = load(state, (k,))
            end = timing_step(free_at, times[op, _BEFORE], end, times[op, _TIME])[1]
            store(state, (k,), if_reached(place, position, end + times[op, _AFTER], free_at))
    if len(places.changeover):
        following = places.next_family[_column(places, length, place + 1)]
        for op in _operations(places, places.first_row[option]):
            k = places.machine[op]
            changeover = _changeover(places, k, places.family[option], following[k])
            store(state, (k,), load(state, (k,)) + if_reached(place, position, changeover, 0))
    return if_reached(place, position, end, 0)


@inlined
def price_places(
    places: Places, options: np.ndarray, length: int, option: int, first: int, room: float
) -> bool:
    """Leave in `found` the weighted times with the lot at each place from `first` on, among `length` options.

    False, and no figures, where it is clear that all come to more than there is `room` for.
    """
    position, total = load(places.lane_numbers, ()) + first, spread(0.0, places.state)
    for s in range(len(places.times)):
        heads, dates, end = (
            places.heads[s],
            places.dates[option],
            _run_new_lot(places, s, option, first, length),
        )
        makespan = larger(load(heads[_MAKESPAN, first:], ()), end)
        late = load(heads[_LATENESS, first:], ()) + lateness(end, dates[_DUE], dates[_PRIORITY])
        for place in range(first, length if places.lateness_weight else 0):
            dates, end = (
                places.dates[options[place]],
                _run_later_lot(places, options[place], length, place, position),
            )
            makespan, late = larger(makespan, end), late + lateness(end, dates[_DUE], dates[_PRIORITY])
            if place % 4 == 3 and place >= first + LANES - 1:
                # One more lot makes none earlier, unless it shortens a changeover.
                to_come = (
                    0.0 if len(places.changeover) else heads[_LATENESS, length] - heads[_LATENESS, place + 1]
                )
                if mean_of(if_reached(late, room / places.lateness_weight - to_come, 0, 1)) == 0:
                    return False
        if not places.lateness_weight:
            tails, column = places.tails[s], _column(places, length, first)
            makespan = larger(makespan, load(tails[_MAKESPAN, column:], ()))
            for k in range(len(places.state)):
                makespan = larger(
                    makespan, load(places.state, (k,)) + load(tails[_MACHINES + k, column:], ())
                )
        total = total + makespan * places.makespan_weight + late * places.lateness_weight
    store(places.found, (), total / len(places.times))
    return True
