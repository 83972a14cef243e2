"""The timing pass for queues, hours and crews, one scenario at a time.

Every machine runs on until it needs a sublot or a crew. Only then is the earliest request served, since
whatever is asked for afterwards comes later.
"""

from typing import NamedTuple

import numpy as np

from models.operations import Operations
from sim.exact.batch import CREW_WAIT, END, FREE, LATE_LOTS, LATENESS, MAKESPAN, START, TASKS
from sim.jit import inlined, kernel
from sim.line import Line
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
from sim.rules import if_on_time, lateness, timing_step


class Links(NamedTuple):
    """By operation. `behind` is the next in its queue and `following` its sublot's next, or -1."""

    machine: np.ndarray
    lot: np.ndarray
    release: np.ndarray
    setup: np.ndarray
    behind: np.ndarray
    following: np.ndarray
    is_first_step: np.ndarray
    # The operations that no other is ahead of.
    heads: np.ndarray
    # By machine, and by lot.
    free_at: np.ndarray
    due: np.ndarray
    priority: np.ndarray


class Agenda(NamedTuple):
    """Working space. An operation is on the `stack` once its machine is `ready` and its sublot there."""

    ready: np.ndarray
    arrival: np.ndarray
    stack: np.ndarray
    # By machine: when it asked for a crew, or infinity, and for which operation and task.
    asked_at: np.ndarray
    asked_for: np.ndarray
    task: np.ndarray
    # By member of a crew, and by lot.
    free_at: np.ndarray
    lot_end: np.ndarray


class Scenario(NamedTuple):
    """By operation. `log` is by (operation, field), and may be empty."""

    pause: np.ndarray
    length: np.ndarray
    log: np.ndarray


def links_of(line: Line, plant: Plant, operations: Operations) -> Links:
    def inverse(before: np.ndarray) -> np.ndarray:
        after = np.full(len(before), -1)
        after[before[before >= 0]] = np.flatnonzero(before >= 0)
        return after

    ahead, previous = (
        np.where(plant.outside[operations.machine], -1, operations.ahead()),
        operations.previous(),
    )
    return Links(
        operations.machine,
        operations.lot,
        operations.release,
        operations.setup + operations.changeovers(line.shop),
        inverse(ahead),
        inverse(previous),
        previous < 0,
        np.flatnonzero(ahead < 0),
        line.free_at,
        line.shop.due,
        line.shop.priority,
    )


def new_agenda(plant: Plant, links: Links) -> Agenda:
    size, machines = len(links.lot), len(links.free_at)
    by_operation = (*np.zeros((2, size)), np.zeros(size, np.int64))
    by_machine = (np.zeros(machines), *np.zeros((2, machines), np.int64))
    return Agenda._make(
        (*by_operation, *by_machine, np.zeros(plant.first_member[-1]), np.zeros(len(links.due)))
    )


@inlined
def _note(scenario: Scenario, op: int, task: int, span: tuple[float, float], member: int) -> None:
    if len(scenario.log):
        at = TASKS + 3 * task
        scenario.log[op, at], scenario.log[op, at + 1], scenario.log[op, at + 2] = span[0], span[1], member


@inlined
def _prepare(
    plant: Plant, links: Links, agenda: Agenda, scenario: Scenario, op: int, first: int, at: float, top: int
) -> int:
    """Do an operation's tasks from the `first` on, until one needs a crew. Returns the stack's height."""
    k = links.machine[op]
    for task in range(first, 2):
        work = scenario.pause[op] if task == MAINTAINING else links.setup[op]
        if work > 0 and plant.crew[task, k] != NOBODY:
            agenda.asked_at[k], agenda.asked_for[k], agenda.task[k] = at, op, task
            return top
        span = in_hours(plant.hours, plant.timetable[k], at, work)
        _note(scenario, op, task, span, NOBODY)
        at = span[1]
    agenda.ready[op], agenda.stack[top] = at, op
    return top + (agenda.arrival[op] >= 0)


@inlined
def _serve(plant: Plant, links: Links, agenda: Agenda, scenario: Scenario, k: int) -> tuple[float, float]:
    """Give a machine's request to the member who is free first. Returns the wait and the task's end."""
    op, task, asked_at = agenda.asked_for[k], agenda.task[k], agenda.asked_at[k]
    crew = plant.crew[task, k]
    member = first_free_member(plant, crew, agenda.free_at)
    work = links.setup[op] if task == SETTING_UP else scenario.pause[op]
    span = in_hours(plant.hours, plant.crew_timetable[crew], max(asked_at, agenda.free_at[member]), work)
    _note(scenario, op, task, span, member)
    agenda.free_at[member], agenda.asked_at[k] = span[1], np.inf
    return span[0] - asked_at, span[1]


@inlined
def _earliest_request(asked_at: np.ndarray) -> int:
    """The first machine of those that asked at the same time, or -1."""
    chosen, earliest = -1, np.inf
    for k in range(len(asked_at)):
        if asked_at[k] < earliest:
            chosen, earliest = k, asked_at[k] * (1 - ROUNDING)
    return chosen


@inlined
def _play(plant: Plant, links: Links, agenda: Agenda, scenario: Scenario) -> float:
    """Fill `agenda.lot_end`, and return the wait for crews."""
    agenda.ready[:], agenda.asked_at[:], agenda.free_at[:], agenda.lot_end[:] = -1.0, np.inf, 0.0, 0.0
    for op in range(len(links.lot)):
        agenda.arrival[op] = links.release[op] if links.is_first_step[op] else -1.0
    top, heads, waited = 0, 0, 0.0
    while True:
        task = MAINTAINING
        if heads < len(links.heads):
            op, heads = links.heads[heads], heads + 1
            at = links.free_at[links.machine[op]]
        elif top:
            top -= 1
            done = agenda.stack[top]
            ready = timing_step(agenda.ready[done], 0, agenda.arrival[done], 0)[0]
            start, at = run_in_hours(plant, links.machine[done], ready, scenario.length[done])
            agenda.lot_end[links.lot[done]] = max(agenda.lot_end[links.lot[done]], at)
            if len(scenario.log):
                scenario.log[done, START], scenario.log[done, END] = start, at
            following, op = links.following[done], links.behind[done]
            if following >= 0:
                agenda.arrival[following], agenda.stack[top] = at, following
                top += agenda.ready[following] >= 0
            if op < 0:
                continue
        else:
            k = _earliest_request(agenda.asked_at)
            if k < 0:
                return waited
            wait, at = _serve(plant, links, agenda, scenario, k)
            op, task, waited = agenda.asked_for[k], agenda.task[k] + 1, waited + wait
        if len(scenario.log) and task == MAINTAINING:
            scenario.log[op, FREE] = at
        top = _prepare(plant, links, agenda, scenario, op, task, at, top)


@kernel
def time_by_events(
    plant: Plant,
    links: Links,
    agenda: Agenda,
    spans: tuple[np.ndarray, np.ndarray],
    totals: np.ndarray,
    lot_ends: np.ndarray,
    log: np.ndarray,
) -> None:
    """`spans` are the pauses and the runs' lengths. Every array's last axis is the scenario."""
    for i in range(totals.shape[1]):
        own_log = log[:, :, i] if log.shape[2] else log[:0, 0, :]
        totals[CREW_WAIT, i] = _play(plant, links, agenda, Scenario(spans[0][:, i], spans[1][:, i], own_log))
        totals[MAKESPAN, i] = totals[LATENESS, i] = totals[LATE_LOTS, i] = 0.0
        for lot, end in enumerate(agenda.lot_end):
            totals[MAKESPAN, i] = max(totals[MAKESPAN, i], end)
            if links.due[lot] < np.inf:
                totals[LATENESS, i] += lateness(end, links.due[lot], links.priority[lot])
                totals[LATE_LOTS, i] += if_on_time(end, links.due[lot], 0, 1)
            if len(lot_ends):
                lot_ends[lot, i] = end
