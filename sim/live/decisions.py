"""A shop's decisions in one scenario after another. They yield queues, and no figure.

A machine that ends an operation is inspected at once, and maintained for the sublot that it would take next.
Whenever it is free and open, it takes the first by priority of the sublots that wait for it.
"""

import math
from typing import NamedTuple

import numpy as np

from models.operations import Operations
from sim.dispatch import Choices, Floor, choice_on, operations_of_cell, schedule, setup_after, wake
from sim.draws import Draws, fill_gamma
from sim.draws import State as Key
from sim.exact.wear import ACCELERATION, address_of
from sim.jit import inlined, kernel
from sim.lanes import lowest_bit
from sim.line import Line, upkeep_of
from sim.plant import (
    MAINTAINING,
    NOBODY,
    ROUNDING,
    SETTING_UP,
    Plant,
    first_free_member,
    in_hours,
    run_in_hours,
)
from sim.rules import timing_step, wear_step

_ADDED, _SHARE_LEFT, LENGTH = range(3)
# Notes on what came before an operation: the wear limit at the inspection; when a setup crew or a PM was
# called for after that, or 0; and the limit of such a PM.
LIMIT, CALL, LATER_LIMIT = range(3)


class Setting(NamedTuple):
    line: Line
    plant: Plant
    operations: Operations
    choices: Choices
    # By operation: its wear limit, and how many its machine must take before it, which holds the pins.
    limit: np.ndarray
    turn: np.ndarray
    # By machine: the limit while nothing waits.
    usual_limit: np.ndarray


class State(NamedTuple):
    floor: Floor
    draws: Draws
    # By machine. `LIMIT` in its notes is NaN while an inspection is due.
    wear: np.ndarray
    notes: np.ndarray
    taken: np.ndarray
    # By member of a crew; and by (sublot, machine), whether it left that machine out of control.
    free_at: np.ndarray
    failed: np.ndarray


@inlined
def _first_waiting(setting: Setting, state: State, k: int) -> int:
    """The operation that a machine would take now, or -1."""
    for word, waiting in enumerate(state.floor.waiting[k]):
        bits = waiting
        while bits:
            op = choice_on(setting.choices, state.floor.cell[64 * word + lowest_bit(bits)], k)
            if setting.turn[op] <= state.taken[k]:
                return op
            bits &= bits - 1
    return -1


@inlined
def _task(plant: Plant, state: State, task: int, k: int, work: float, now: float) -> tuple[float, int]:
    """When a task would end, and who would do it. Without a crew, it began when the machine came free."""
    crew, ready = plant.crew[task, k], state.floor.free_at[k]
    if crew == NOBODY or work <= 0:
        return in_hours(plant.hours, plant.timetable[k], ready, work)[1], NOBODY
    member = first_free_member(plant, crew, state.free_at)
    return in_hours(plant.hours, plant.crew_timetable[crew], max(now, state.free_at[member]), work)[1], member


@inlined
def _maintain(setting: Setting, state: State, k: int, limit: float, now: float) -> None:
    pause = wear_step(upkeep_of(setting.line, k), state.wear[k], limit, 0, 0).pause
    state.floor.free_at[k], member = _task(setting.plant, state, MAINTAINING, k, pause, now)
    if member != NOBODY:
        state.free_at[member] = state.floor.free_at[k]


@inlined
def _inspect(setting: Setting, state: State, k: int) -> None:
    op, notes = _first_waiting(setting, state, k), state.notes[k]
    notes[LIMIT] = setting.limit[op] if op >= 0 else setting.usual_limit[k]
    notes[CALL], notes[LATER_LIMIT] = 0.0, np.inf
    _maintain(setting, state, k, notes[LIMIT], state.floor.free_at[k])


@inlined
def _needs_pm_after_all(setting: Setting, state: State, op: int) -> bool:
    k = setting.choices.machine[op]
    passed = min(state.notes[k, LIMIT], state.notes[k, LATER_LIMIT], setting.line.failure_threshold[k])
    return setting.limit[op] <= state.wear[k] < passed


@inlined
def _end(setting: Setting, state: State, op: int, length: float, now: float) -> tuple[float, float, int]:
    """Of the run and of the setup, and who does the setup."""
    k, floor = int(setting.choices.machine[op]), state.floor
    setup = setup_after(setting.choices, floor.last[k], op)
    ready, member = _task(setting.plant, state, SETTING_UP, k, setup, now)
    start = timing_step(ready, 0, floor.arrival[setting.choices.row[op]], 0)[0]
    return run_in_hours(setting.plant, k, start, length)[1], ready, member


@inlined
def _best_free(setting: Setting, state: State, cell: int, now: float) -> int:
    """Of the free machines that would take a sublot, the one that would end first at mean times."""
    choices, best, earliest = setting.choices, -1, np.inf
    for op in operations_of_cell(choices, cell):
        k = int(choices.machine[op])
        is_free = state.floor.free_at[k] <= now and not math.isnan(state.notes[k, LIMIT])
        if is_free and _first_waiting(setting, state, k) == op:
            end = _end(setting, state, op, choices.length[op], now)[0]
            best, earliest = (op, end) if end < earliest else (best, earliest)
    return best


@inlined
def _wear(setting: Setting, state: State, op: int, key: Key, drawn: np.ndarray) -> None:
    line, operations, draws = setting.line, setting.operations, state.draws
    k, s, added, hurry = operations.machine[op], operations.sublot[op], drawn[_ADDED, op], 0.0
    for upstream, failed in enumerate(state.failed[s]):
        hurry += line.acceleration[k, upstream] * failed
    shape = line.unit_shape[operations.mode[op]] * operations.cycles[op] * math.expm1(min(hurry, 299))
    if shape > 0:
        draws.state[0], draws.shape[0] = key + address_of(line, operations, op, ACCELERATION), shape
        fill_gamma(draws, 1)
        added += draws.value[0] / line.wear_rate[k]
    limit = min(state.notes[k, LIMIT], state.notes[k, LATER_LIMIT])
    worn = wear_step(upkeep_of(line, k), state.wear[k], limit, drawn[_SHARE_LEFT, op], added)
    state.wear[k] = worn.after
    state.failed[s, k] |= worn.after >= line.failure_threshold[k]


@inlined
def _take(setting: Setting, state: State, op: int, now: float, length: float) -> None:
    choices, floor = setting.choices, state.floor
    k, s = int(choices.machine[op]), int(choices.row[op])
    for other in range(
        np.int64(choices.first_op[floor.cell[s]]), np.int64(choices.first_op[floor.cell[s] + 1])
    ):
        floor.waiting[choices.machine[other], s >> 6] &= ~(1 << (s & 63))
    end, ready, member = _end(setting, state, op, length, now)
    if member != NOBODY:
        state.free_at[member] = ready
        state.notes[k, CALL] = state.notes[k, CALL] or now
    if not setting.plant.outside[k]:
        floor.free_at[k], floor.last[k] = end, op
    floor.arrival[s], floor.cell[s] = end, floor.cell[s] + 1
    state.taken[k] += 1
    schedule(floor, len(floor.cell) + k, max(now, floor.free_at[k]))
    if floor.cell[s] < choices.first_cell[s + 1]:
        schedule(floor, s, max(now, end))


@inlined
def _begin(setting: Setting, state: State) -> None:
    choices, floor, sublots = setting.choices, state.floor, len(state.floor.cell)
    state.notes[:], state.taken[:], state.free_at[:], state.failed[:] = np.nan, 0, 0.0, False
    for k in range(len(state.wear)):
        state.wear[k], floor.free_at[k], floor.last[k] = setting.line.initial_wear[k], choices.free_at[k], -1
        schedule(floor, sublots + k, floor.free_at[k])
    for s in range(sublots):
        floor.cell[s] = choices.first_cell[s]
        floor.arrival[s] = choices.release[choices.first_op[floor.cell[s]]]
        schedule(floor, s, floor.arrival[s])


@inlined
def _next_turn(setting: Setting, state: State) -> tuple[int, float]:
    """Let time pass until a machine takes an operation. Returns that, or -1 at the end; and the time."""
    plant, choices, floor, sublots = setting.plant, setting.choices, state.floor, len(state.floor.cell)
    while floor.time[1] < np.inf:
        now, leaf = floor.time[1], int(floor.winner[1])
        # A machine's turn comes only after all that arrives and ends at the same time.
        k, soon = leaf - sublots, now * (1 + ROUNDING) + 1e-300
        schedule(floor, leaf, np.inf)
        if k < 0:
            cell = floor.cell[leaf]
            for able in choices.machine[choices.first_op[cell] : choices.first_op[cell + 1]]:
                floor.waiting[able, leaf >> 6] |= 1 << (leaf & 63)
                if floor.time[len(floor.time) // 2 + sublots + able] == np.inf:
                    wake(plant, floor, able, soon)
        elif math.isnan(state.notes[k, LIMIT]):
            _inspect(setting, state, k)
            wake(plant, floor, k, soon)
        elif _first_waiting(setting, state, k) >= 0:
            wake(plant, floor, k, now)
            op = _best_free(setting, state, choices.cell[_first_waiting(setting, state, k)], now)
            k = int(choices.machine[op])
            # Without the delay of `soon`, which could make a lot late.
            ready = max(floor.free_at[k], floor.arrival[choices.row[op]])
            now = min(now, in_hours(plant.hours, plant.timetable[k], ready, 1e-300)[0])
            if not _needs_pm_after_all(setting, state, op):
                return op, now
            state.notes[k, CALL], state.notes[k, LATER_LIMIT], floor.free_at[k] = now, setting.limit[op], now
            _maintain(setting, state, k, setting.limit[op], now)
            wake(plant, floor, k, now)
    return -1, np.inf


@kernel
def decide(
    setting: Setting, state: State, keys: np.ndarray, drawn: np.ndarray, order: np.ndarray, notes: np.ndarray
) -> None:
    """Fill `order` and `notes`, by (scenario, position). A draw is read only once its operation is taken."""
    for i, key in enumerate(keys):
        _begin(setting, state)
        for position in range(order.shape[1]):
            op, now = _next_turn(setting, state)
            _wear(setting, state, op, key, drawn[:, :, i])
            _take(setting, state, op, now, drawn[LENGTH, op, i])
            order[i, position], own = op, state.notes[setting.choices.machine[op]]
            for field in range(len(own)):
                notes[i, position, field], own[field] = own[field], np.nan
        # This only empties the agenda.
        _next_turn(setting, state)
