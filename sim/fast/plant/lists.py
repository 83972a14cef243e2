"""A plan as a list of operations, and the links by which the search kernel runs it.

A run leaves a *trail* of what each operation did, so that a changed list is run only from the *stretch* in
which it first differs.
"""

from typing import Any, NamedTuple

import numpy as np

from sim.dispatch import setup_after
from sim.fast.plant.tables import Tables
from sim.fast.tables import AVAILABLE, INITIAL_WEAR
from sim.jit import helper, inlined
from sim.lanes import new_lanes

# The fields of a trail. `GOOD` is the share of the sublot that is not spoilt, and 1 until it is screened. The
# machine is `READY` for its next operation after maintenance and setup, with some wear `LEFT`.
END, READY, WEAR, LEFT, GOOD, RUN_TIME = range(6)
BY_RULE = -1.0
_SHORTEST_STRETCH = 16
_UNSEEN, _SEEN = -1, -2


class Listed(NamedTuple):
    """A plan: its options by priority, and by position its operations with their own wear limits.

    `key` is about when each ends, and rises along the list. `size` holds the list's length.
    """

    options: np.ndarray
    order: np.ndarray
    limit: np.ndarray
    key: np.ndarray
    size: np.ndarray


class Run(NamedTuple):
    """Each position has two *slots*, for the plan that is kept and for a trial. `side` says whose is which.

    After these come two slots for each machine's beginning, and last one for that of every sublot.
    """

    # By stretch.
    side: np.ndarray
    # By slot: its operation, and the slots before it in the queue and in the route.
    op: np.ndarray
    ahead: np.ndarray
    before: np.ndarray
    # By slot: the next operation in the queue or -1, with its setup and its limit.
    next_op: np.ndarray
    setup: np.ndarray
    limit: np.ndarray
    # The latest trial's last slots: by machine, and by row.
    last_on: np.ndarray
    last_of: np.ndarray
    # By block: the trail by slot, the state after each stretch, and the latest trial's value.
    trail: np.ndarray
    states: np.ndarray
    value: np.ndarray
    # Working space.
    state: np.ndarray
    cursor: np.ndarray
    next_on: np.ndarray
    capacity: int
    stretch: int


def new_listed(lots: int, capacity: int) -> Listed:
    """With one place to spare, so that a loop may write before it knows whether to keep what it wrote."""
    order, (limit, key) = np.zeros(capacity + 1, np.uint32), np.zeros((2, capacity + 1))
    return Listed(np.zeros(lots, np.int64), order, limit + BY_RULE, key, np.zeros(1, np.int64))


def new_run(tables: Tables, capacity: int, blocks: int) -> Run:
    """For lists of up to `capacity` operations."""
    machines, rows, number = len(tables.machine), int(tables.first_member_row[-1]), tables.machine.dtype
    slots, stretch = 2 * (capacity + machines) + 1, max(_SHORTEST_STRETCH, rows)
    stretches = capacity // stretch + 1

    def zeros(*shape: int) -> np.ndarray:
        return new_lanes(*shape) if number == np.float32 else np.zeros((*shape, 1))

    trail = zeros(blocks, slots, RUN_TIME + tables.periodic)
    for field, column in ((END, AVAILABLE), (WEAR, INITIAL_WEAR)):
        trail[:, 2 * capacity : -1, field] = np.tile(tables.machine[:, column], 2)[:, None]
    trail[:, -1, GOOD] = 1
    by_slot = (*np.zeros((3, slots), np.uint32), np.zeros(slots, np.int32), *np.zeros((2, slots), number))
    last = (np.zeros(count, np.uint32) for count in (machines, len(tables.choices.first_cell)))
    by_block = (trail, zeros(blocks, 2 * stretches, rows), zeros(blocks))
    space = (zeros(rows), tables.gaps.first.copy(), np.zeros(machines, np.int64))
    return Run._make((np.zeros(stretches, np.uint32), *by_slot, *last, *by_block, *space, capacity, stretch))


@inlined
def kept_slot(run: Run, position: int) -> int:
    return position + run.capacity * run.side[position // run.stretch]


@inlined
def head_slot(run: Run, side: int, k: int) -> int:
    return 2 * run.capacity + side * len(run.last_on) + k


@inlined
def _limit_at(rule: np.ndarray, plan: Listed, position: int) -> Any:
    own = plan.limit[np.uint64(position)]
    return rule[plan.order[np.uint64(position)]] if own == BY_RULE else np.float32(own)


@inlined
def _prepares_otherwise(rule: np.ndarray, trial: Listed, run: Run, slot: int, position: int) -> bool:
    if position == _UNSEEN:
        return run.next_op[slot] >= 0
    return run.next_op[slot] != trial.order[position] or run.limit[slot] != _limit_at(rule, trial, position)


@inlined
def first_stretch(tables: Tables, rule: np.ndarray, trial: Listed, run: Run, differs_at: int) -> int:
    """Where a trial's run begins. A machine prepares for an operation once the one ahead has ended."""
    machine, next_on, first = tables.choices.machine, run.next_on, differs_at
    left = machines = len(next_on)
    for k in range(machines):
        next_on[k] = _UNSEEN
    for position in range(differs_at, trial.size[0]):
        k = machine[trial.order[np.uint64(position)]]
        if next_on[k] == _UNSEEN:
            next_on[k], left = position, left - 1
            if not left:
                break
    for position in range(differs_at - 1, -1, -1):
        k = machine[trial.order[np.uint64(position)]]
        if next_on[k] != _SEEN:
            if (
                _prepares_otherwise(rule, trial, run, kept_slot(run, position), next_on[k])
                and not tables.plant.outside[k]
            ):
                first = position
            next_on[k], machines = _SEEN, machines - 1
            if not machines:
                break
    for k in range(len(next_on)):
        is_head = next_on[k] != _SEEN and not tables.plant.outside[k]
        if is_head and _prepares_otherwise(rule, trial, run, head_slot(run, run.side[0], k), next_on[k]):
            return 0
    return first // run.stretch


@helper
def link(tables: Tables, rule: np.ndarray, plan: Listed, run: Run, first: int) -> None:
    """Make a plan the trial. Before the stretch `first` it must run as the one that is kept."""
    choices, count = tables.choices, plan.size[0]
    for k in range(len(run.last_on)):
        run.last_on[k] = head_slot(run, run.side[0] ^ (first == 0), k)
        if first == 0:
            run.next_op[run.last_on[k]] = -1
    for stretch in range(-(-count // run.stretch)):
        offset = run.capacity * (run.side[stretch] ^ (stretch >= first))
        for position in range(stretch * run.stretch, min(count, (stretch + 1) * run.stretch)):
            op, slot = plan.order[np.uint64(position)], np.uint64(position + offset)
            k, row = choices.machine[op], choices.row[op]
            ahead, is_queued = run.last_on[k], not tables.plant.outside[k]
            if stretch >= first:
                begins = choices.cell[op] == choices.first_cell[row]
                run.op[slot], run.ahead[slot], run.next_op[slot] = op, ahead, -1
                run.before[slot] = np.uint32(len(run.op) - 1) if begins else run.last_of[row]
                if is_queued:
                    run.next_op[ahead], run.limit[ahead] = op, _limit_at(rule, plan, position)
                    run.setup[ahead] = setup_after(
                        choices, run.op[ahead] if ahead < 2 * run.capacity else -1, op
                    )
            run.last_of[row], run.last_on[k] = slot, slot if is_queued else ahead
