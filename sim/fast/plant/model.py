"""The objective of a list of operations on pre-drawn scenarios: 16 at a time, or one if nothing is random.

Wear is approximated as on a line, and crews as in `first_free`. The list is best in the order of its ends,
since that is when machines ask for crews.
"""

from typing import Any

import numpy as np

from sim.dispatch import signed
from sim.fast.model import bad_share, hastened, upkeep_in
from sim.fast.plant.lists import END, GOOD, LEFT, READY, RUN_TIME, WEAR, Listed, Run, head_slot, link
from sim.fast.plant.tables import BASE_WEAR, FIXED, LENGTH, REWORK, SCREENING, SHARE_LEFT, Tables
from sim.fast.plant.waiting import book, end_in_hours, first_free
from sim.fast.tables import CLOSING, DEFECT_RATE, MEAN_WEAR
from sim.jit import helper, inlined, kernel
from sim.lanes import any_above, if_reached, larger, load, mean_of, smaller, spread, store
from sim.plant import MAINTAINING, NOBODY, SETTING_UP
from sim.rules import (
    closing_charge,
    if_failed,
    lateness,
    periodic_limit,
    run_time_after,
    timing_step,
    wear_step,
)

# The first row of a state. Those of the crews follow.
_COST = 0


@inlined
def _task(tables: Tables, run: Run, k: Any, task: int, asked: Any, work: Any) -> Any:
    """When a machine's maintenance or setup ends."""
    plant, crew = tables.plant, tables.plant.crew[task, k]
    table, rows = plant.timetable[k], (0, 0)
    if crew != NOBODY:
        table, rows = (
            plant.crew_timetable[crew],
            (tables.first_member_row[crew], tables.first_member_row[crew + 1]),
        )
    end = end_in_hours(tables.gaps, run.cursor, table, asked, work)
    if rows[0] < rows[1]:
        begin, member = first_free(run.state, rows, asked, end, work)
        if any_above(begin, asked):
            end = end_in_hours(tables.gaps, run.cursor, table, begin, work)
        book(run.state, rows, member, asked, end)
    return end


@inlined
def _prepare(tables: Tables, run: Run, trail: np.ndarray, draws: np.ndarray, slot: Any, k: Any) -> Any:
    """The maintenance and the setup that follow a slot. Returns their cost."""
    ready, cost = load(trail, (slot, END)), spread(0.0, trail)
    if run.next_op[slot] >= 0:
        op, pause = np.uint64(run.next_op[slot]), cost
        if tables.wears[k]:
            limit = spread(run.limit[slot], trail)
            if tables.periodic:
                limit = periodic_limit(load(trail, (slot, RUN_TIME)), limit)
            share_left = load(draws, (op, SHARE_LEFT))
            worn = wear_step(upkeep_in(tables.machine[k]), load(trail, (slot, WEAR)), limit, share_left, 0)
            if tables.periodic:
                store(trail, (slot, RUN_TIME), run_time_after(worn, load(trail, (slot, RUN_TIME)), 0))
            store(trail, (slot, LEFT), worn.before)
            pause, cost = worn.pause, worn.cost
        if any_above(pause, 0):
            ready = _task(tables, run, k, MAINTAINING, ready, pause)
        if run.setup[slot] > 0:
            ready = _task(tables, run, k, SETTING_UP, ready, spread(run.setup[slot], trail))
    store(trail, (slot, READY), ready)
    return cost


@inlined
def _wear(tables: Tables, run: Run, trail: np.ndarray, draws: np.ndarray, slot: Any) -> Any:
    """Returns the cost of any failure."""
    op, ahead, earlier = run.op[slot], run.ahead[slot], run.before[slot]
    k, good, root = tables.choices.machine[op], load(trail, (earlier, GOOD)), spread(1.0, trail)
    while tables.depends[k] and earlier < 2 * run.capacity:
        edge = tables.edge_root[k, tables.choices.machine[run.op[earlier]]]
        root, earlier = root * if_failed(load(trail, (earlier, WEAR)), 1, edge, 1), run.before[earlier]
    operation, prices = tables.operation[op], tables.prices[op]
    added = hastened(operation, load(draws, (op, BASE_WEAR)), root)
    wear = load(trail, (ahead, LEFT)) + added
    if tables.periodic:
        store(trail, (slot, RUN_TIME), load(trail, (ahead, RUN_TIME)) + operation[MEAN_WEAR])
    spoilt = good * bad_share(operation, wear, added) * tables.machine[k, DEFECT_RATE]
    store(trail, (slot, WEAR), wear)
    store(trail, (slot, GOOD), if_failed(wear, 1, smaller(good - spoilt, 0.999999), good))
    return if_failed(wear, 1, if_reached(good, 1, prices[SCREENING], 0), 0) + spoilt * prices[REWORK]


@inlined
def _operate(tables: Tables, run: Run, trail: np.ndarray, draws: np.ndarray, slot: Any) -> Any:
    """Returns the operation's cost."""
    op, before = run.op[slot], run.before[slot]
    k, cost = tables.choices.machine[op], spread(tables.prices[op, FIXED], trail)
    if tables.wears[k]:
        cost = cost + _wear(tables, run, trail, draws, slot)
    else:
        store(trail, (slot, WEAR), 0.0)
        store(trail, (slot, GOOD), load(trail, (before, GOOD)))
    arrival, length = (
        larger(load(trail, (before, END)), tables.choices.release[op]),
        load(draws, (op, LENGTH)),
    )
    start, unattended = (
        timing_step(load(trail, (run.ahead[slot], READY)), -0.0, arrival, length)[0],
        tables.plant.unattended[k],
    )
    # An unattended run needs the machine's hours only for a moment.
    attended = smaller(start * (4 * tables.gaps.rounding) + 1e-20, length) if unattended else length
    end = end_in_hours(tables.gaps, run.cursor, tables.plant.timetable[k], start, attended)
    store(trail, (slot, END), end - attended + length if unattended else end)
    return cost


@inlined
def _closing_value(tables: Tables, options: np.ndarray, run: Run, trail: np.ndarray) -> Any:
    value = makespan = spread(0.0, trail)
    for option in options:
        end, first_row = spread(0.0, trail), tables.choices.first_row
        for row in range(signed(first_row[option]), signed(first_row[option + 1])):
            end = larger(end, load(trail, (run.last_of[row], END)))
        makespan, value = (
            larger(makespan, end),
            value + lateness(end, tables.due[option], tables.late_price[option]),
        )
    for k, slot in enumerate(run.last_on):
        value = value + closing_charge(load(trail, (slot, WEAR)), 1, tables.machine[k, CLOSING])
    return value + makespan * tables.makespan_price


@helper
def run_trial(tables: Tables, draws: np.ndarray, plan: Listed, run: Run, first: int, block: int) -> None:
    """After `link`: run the trial from the stretch `first` on, and leave its value in `run.value`."""
    trail, states, state, count = run.trail[block], run.states[block], run.state, plan.size[0]
    for row in range(len(state)):
        store(
            state,
            (row,),
            load(states, (2 * first - 2 + run.side[first - 1], row)) if first else spread(0.0, state),
        )
    cost = load(state, (_COST,))
    for k in range(0 if first else len(run.last_on)):
        cost = cost + _prepare(tables, run, trail, draws, np.uint64(head_slot(run, 1 - run.side[0], k)), k)
    for stretch in range(first, -(-count // run.stretch)):
        side = 1 - run.side[stretch]
        for position in range(stretch * run.stretch, min(count, (stretch + 1) * run.stretch)):
            slot = np.uint64(position + run.capacity * side)
            cost = cost + _operate(tables, run, trail, draws, slot)
            cost = cost + _prepare(tables, run, trail, draws, slot, tables.choices.machine[run.op[slot]])
        store(state, (_COST,), cost)
        for row in range(len(state)):
            store(states, (2 * stretch + side, row), load(state, (row,)))
    store(run.value, (block,), cost + _closing_value(tables, plan.options, run, trail))


@kernel
def mean_value(tables: Tables, rule: np.ndarray, sample: np.ndarray, plan: Listed, run: Run) -> float:
    total = 0.0
    link(tables, rule, plan, run, 0)
    for block in range(len(sample)):
        run_trial(tables, sample[block], plan, run, 0, 0)
        total += mean_of(load(run.value, (0,)))
    return total / len(sample)
