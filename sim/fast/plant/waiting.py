"""Waiting for hours and for crews, in lanes."""

from typing import Any, NamedTuple

import numpy as np

from sim.jit import inlined
from sim.lanes import any_above, if_reached, larger, load, smaller, spread, store
from sim.plant import ALWAYS, Hours, windows_until
from sim.rules import NEVER

# The columns of `Gaps.times`. Work that ends before `_REACHED` ends at the gap's beginning, but for rounding.
_BEGIN, _REACHED, _END = range(3)
_MOST_PERIODS = 2_000
# A member's rows in a state: the beginning and the end of the two latest busy spells.
MEMBER_ROWS = 4


class Gaps(NamedTuple):
    """The closed times of every timetable up to a horizon, each between two gaps that no work reaches."""

    first: np.ndarray
    times: np.ndarray
    rounding: float


def gaps_of(hours: Hours, horizon: float, number: type) -> Gaps:
    rounding, tables = max(1e-11, 4 * float(np.finfo(number).eps)), []
    for table, (listed, period) in enumerate(hours.repeat[:, :2]):
        begin, end = windows_until(hours, table, min(horizon, listed + _MOST_PERIODS * period)).T
        closed = np.c_[np.r_[0, end[:-1]], begin]
        tables.append(np.r_[[[-NEVER] * 2], closed[closed[:, 0] * (1 + 1e-12) < begin], [[NEVER] * 2]])
    begin, end = np.concatenate([np.zeros((0, 2)), *tables]).T
    first = np.cumsum([1, *map(len, tables)])[:-1].astype(np.uint32)
    return Gaps(first, np.c_[begin, begin * (1 + rounding), end].astype(number), rounding)


@inlined
def end_in_hours(gaps: Gaps, cursor: np.ndarray, table: int, ready: Any, work: Any) -> Any:
    """As `sim.plant.in_hours`. `cursor`, by timetable, is where the search for the next gap begins."""
    end = ready + work
    if table == ALWAYS:
        return end
    gap, one = np.uint64(cursor[table]), np.uint64(1)
    while any_above(gaps.times[gap - one, _END], ready):
        gap -= one
    while not any_above(gaps.times[gap, _END], ready):
        gap += one
    cursor[table] = gap
    while any_above(end, gaps.times[gap, _REACHED]):
        closed = larger(gaps.times[gap, _END] - larger(ready, gaps.times[gap, _BEGIN]), 0)
        end, gap = end + if_reached(gaps.times[gap, _REACHED], end, 0, closed), gap + one
    return if_reached(0, work, ready, end)


@inlined
def first_free(
    state: np.ndarray, rows: tuple[int, int], asked: Any, alone: Any, work: Any
) -> tuple[Any, Any]:
    """When a crew can take a task that would end at `alone`, and the row of the member who does.

    Tasks come in the list's order, not quite that of time. So one waits only for what it would overlap.
    """
    begin, chosen = spread(NEVER, state), spread(0.0, state)
    for row in range(rows[0], rows[1], MEMBER_ROWS):
        own = if_reached(load(state, (row,)), alone, asked, larger(asked, load(state, (row + 1,))))
        own = if_reached(
            load(state, (row + 2,)), larger(alone, own + work), own, larger(own, load(state, (row + 3,)))
        )
        begin, chosen = if_reached(own, begin, begin, own), if_reached(own, begin, chosen, row)
    return if_reached(0, work, asked, begin), if_reached(0, work, -1, chosen)


@inlined
def book(state: np.ndarray, rows: tuple[int, int], chosen: Any, asked: Any, end: Any) -> None:
    """A task that had to wait lengthens a busy spell, and any other begins one."""
    for row in range(rows[0], rows[1], MEMBER_ROWS):
        own = if_reached(chosen, row, if_reached(row, chosen, end, -1), -1)
        older, older_end = load(state, (row,)), load(state, (row + 1,))
        latest, latest_end = load(state, (row + 2,)), load(state, (row + 3,))
        is_new = if_reached(asked, latest_end, own, -1)
        is_older = if_reached(own, latest_end, -1, own)
        joined = if_reached(asked, older_end, asked, smaller(asked, older))
        store(state, (row,), if_reached(is_new, 0, latest, if_reached(is_older, older_end, joined, older)))
        store(state, (row + 1,), if_reached(is_new, 0, latest_end, larger(is_older, older_end)))
        store(
            state,
            (row + 2,),
            if_reached(is_new, 0, asked, if_reached(own, latest_end, smaller(asked, latest), latest)),
        )
        store(state, (row + 3,), larger(own, latest_end))
