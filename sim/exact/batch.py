"""What the exact simulator reads and holds: a plan's operations, and a batch of scenarios under way."""

from typing import NamedTuple

import numpy as np

from models.operations import Operations
from sim.line import Line
from sim.policy import Limits

BATCH = 256
_OPEN_FAILURES = 65_536
# The fields of `Batch.machines`. The run time is the processing since the last maintenance, and the family
# that of the last lot to visit.
WEAR, FREE_AT, RUN_TIME, FAMILY = range(4)


class Work(NamedTuple):
    """Operations with their limits. A sublot is *open* from its first operation to its last.

    `slot` is by operation: where its sublot's state is held, which no other open sublot shares. `closes` says
    that no sublot is open after it. `is_queued` is false where they are a line's, sublot by sublot.
    """

    operations: Operations
    limits: Limits
    previous: np.ndarray
    slot: np.ndarray
    closes: np.ndarray
    is_queued: bool

    @property
    def longest_open(self) -> int:
        return int(np.diff(np.flatnonzero(self.closes), prepend=-1).max())

    @property
    def batch_size(self) -> int:
        """Failures are held for as long as a sublot is open."""
        return min(BATCH, max(8, _OPEN_FAILURES // self.longest_open // 8 * 8))


def work_of(operations: Operations, limits: Limits, is_queued: bool = False) -> Work:
    newest = np.maximum.accumulate(operations.sublot)
    oldest = np.minimum.accumulate(operations.sublot[::-1])[::-1]
    slot = operations.sublot % ((newest - oldest).max() + 1)
    closes = np.append(oldest[1:] > newest[:-1], True)
    return Work(operations, limits, operations.previous(), slot, closes, is_queued)


class Totals(NamedTuple):
    """What a run has come to so far, by scenario. The fields from `preventive` on are costs."""

    makespan: np.ndarray
    lateness: np.ndarray
    late_lots: np.ndarray
    crew_wait: np.ndarray
    preventive: np.ndarray
    overhaul: np.ndarray
    screening: np.ndarray
    rework: np.ndarray


MAKESPAN, LATENESS, LATE_LOTS, CREW_WAIT, PREVENTIVE_COST, OVERHAUL_COST, SCREENING_COST, REWORK_COST = range(
    len(Totals._fields)
)


class Log(NamedTuple):
    """What the simulator did, by (scenario, operation).

    Maintenance is due at `free`, when the machine has finished the operation ahead. Setup follows it,
    changeover included. `quality_cost` is the screening and rework that the operation's failure added.
    """

    pm: np.ndarray
    overhaul: np.ndarray
    free: np.ndarray
    maintenance: np.ndarray
    setup: np.ndarray
    start: np.ndarray
    end: np.ndarray
    wear_before: np.ndarray
    wear_after: np.ndarray
    speedup: np.ndarray
    quality_cost: np.ndarray
    # A last axis of what `task` reads. It is empty where no task waits or pauses.
    tasks: np.ndarray

    def task(self, setting_up: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """When the maintenance or the setup began and ended, and which member of a crew did it, or -1."""
        if self.tasks.size:
            begin, end, member = np.moveaxis(self.tasks[..., 3 * setting_up : 3 * setting_up + 3], -1, 0)
            return begin, end, member.astype(int)
        begin = self.free + self.maintenance * setting_up
        return begin, begin + (self.setup if setting_up else self.maintenance), np.full(begin.shape, -1)


PM, OVERHAUL, FREE, MAINTENANCE, SETUP, START, END, WEAR_BEFORE, WEAR_AFTER, SPEEDUP, QUALITY, TASKS = range(
    len(Log._fields)
)


class Batch(NamedTuple):
    """`keys` is by scenario, `machines` by (field, machine, scenario) and `totals` by (field, scenario)."""

    keys: np.ndarray
    machines: np.ndarray
    totals: np.ndarray


def new_batch(line: Line, keys: np.ndarray) -> Batch:
    machines = np.zeros((FAMILY + 1, len(line.free_at), len(keys)))
    machines[WEAR].T[:], machines[FREE_AT].T[:] = line.initial_wear, line.free_at
    machines[FAMILY].T[:] = line.shop.initial_family
    return Batch(keys, machines, np.zeros((len(Totals._fields), len(keys))))


def new_log(operations: int = 0, scenarios: int = 0, with_tasks: bool = False) -> np.ndarray:
    """By (operation, field, scenario). With no scenarios, nothing is logged."""
    return np.zeros((operations, TASKS + 6 * with_tasks, scenarios))


def log_of(raw: np.ndarray) -> Log:
    return Log._make((*raw[:, :TASKS].transpose(1, 2, 0), raw[:, TASKS:].transpose(2, 0, 1)))
