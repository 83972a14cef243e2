"""What the exact simulator holds for a batch of scenarios: the machines, the totals and the log."""

from typing import NamedTuple

import numpy as np

from sim.line import StartState

BATCH = 256
# The fields of `Shop.machines`. The run time is the processing since the last maintenance, and the family
# that of the last lot to visit.
WEAR, FREE_AT, RUN_TIME, FAMILY = range(4)
MACHINE_FIELDS = 4


class Totals(NamedTuple):
    """What a run has come to so far, by scenario. The fields from `preventive` on are costs."""

    makespan: np.ndarray
    lateness: np.ndarray
    late_lots: np.ndarray
    preventive: np.ndarray
    overhaul: np.ndarray
    screening: np.ndarray
    rework: np.ndarray


MAKESPAN, LATENESS, LATE_LOTS, PREVENTIVE_COST, OVERHAUL_COST, SCREENING_COST, REWORK_COST = range(
    len(Totals._fields)
)


class Log(NamedTuple):
    """What the simulator did, by (scenario, row, machine).

    `action` and `held_by` hold the constants of `sim.rules`. Maintenance begins at `free`, and setup
    follows it, changeover included. `quality_cost` is the whole sublot's, and stands under the first machine.
    On a machine that it skips, a sublot starts and ends as it passes by.
    """

    action: np.ndarray
    free: np.ndarray
    maintenance: np.ndarray
    setup: np.ndarray
    start: np.ndarray
    end: np.ndarray
    held_by: np.ndarray
    wear_before: np.ndarray
    wear_after: np.ndarray
    failed: np.ndarray
    speedup: np.ndarray
    quality_cost: np.ndarray


ACTION, FREE, MAINTENANCE, SETUP, START, END, HELD_BY, WEAR_BEFORE, WEAR_AFTER, FAILED, SPEEDUP, QUALITY = (
    range(len(Log._fields))
)


class Shop(NamedTuple):
    """`keys` is by scenario, `machines` by (field, machine, scenario) and `totals` by (field, scenario)."""

    keys: np.ndarray
    machines: np.ndarray
    totals: np.ndarray


def new_shop(start: StartState, keys: np.ndarray) -> Shop:
    """The start's wear may be by (scenario, machine)."""
    machines = np.zeros((MACHINE_FIELDS, len(start.free_at), len(keys)))
    machines[WEAR].T[:], machines[FREE_AT].T[:] = start.wear, start.free_at
    machines[FAMILY].T[:] = start.family
    return Shop(keys, machines, np.zeros((len(Totals._fields), len(keys))))


def new_log(rows: int, machines: int, scenarios: int) -> np.ndarray:
    """By (row, field, machine, scenario). With no scenarios, nothing is logged."""
    return np.zeros((rows, len(Log._fields), machines, scenarios))
