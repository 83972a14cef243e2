"""The line's rules, each written once: docs/model.md in code.

Each works on numbers and on lanes in a kernel, and on arrays in NumPy. Every engine that follows a plan
forward in time is built from them.
"""

from typing import Any

from models.shop import NO_FAMILY
from sim.jit import rule
from sim.lanes import if_reached, larger, smaller

# What is done to a machine before a sublot.
NOTHING, PM, OVERHAUL = range(3)
# What a sublot waited for before it could start.
MACHINE, ARRIVAL = range(2)
# The wear of a machine that has never run. No limit is below 0, so it gets no maintenance.
UNUSED = -1e-30


@rule
def if_failed(wear: Any, failure_threshold: Any, then: Any, otherwise: Any) -> Any:
    """A machine is out of control from its failure threshold on."""
    return if_reached(wear, failure_threshold, then, otherwise)


@rule
def periodic_limit(pm_limit: Any, run_time: Any, interval: Any) -> Any:
    """Once a machine has processed for its interval since its last maintenance, any wear calls for PM."""
    return if_reached(run_time, interval, 0, pm_limit)


@rule
def by_action(wear: Any, pm_limit: Any, failure_threshold: Any, overhaul: Any, pm: Any, nothing: Any) -> Any:
    """Conditions A and B: whichever of the last three belongs to the action that this wear calls for."""
    return if_failed(wear, failure_threshold, overhaul, if_reached(wear, pm_limit, pm, nothing))


@rule
def maintained(wear: Any, pm_limit: Any, failure_threshold: Any, share_left: Any) -> Any:
    """The wear after that action: an overhaul leaves none, and a PM a share."""
    return by_action(wear, pm_limit, failure_threshold, 0, wear * share_left, larger(wear, 0))


@rule
def start_time(free_at: Any, maintenance: Any, setup: Any, arrival: Any) -> Any:
    """Maintenance begins when the machine is free and setup follows it; neither waits for the sublot."""
    return larger(free_at + maintenance + setup, arrival)


@rule
def changeover_time(times: Any, before: int, after: int) -> Any:
    """From one machine's table, whose last entry stands for every family that it does not name."""
    other = len(times) - 1
    if before == NO_FAMILY or other <= before == after:
        return 0.0
    return times[min(before, other), min(after, other)]


@rule
def lateness(end: Any, due: Any, priority: Any) -> Any:
    return priority * larger(end - due, 0)


@rule
def if_on_time(end: Any, due: Any, then: Any, otherwise: Any) -> Any:
    """An end exactly on the due date must not be lost to rounding in the sums."""
    return if_reached(due * (1 + 1e-12), end, then, otherwise)


@rule
def held_by(start: Any, arrival: Any) -> Any:
    return if_reached(arrival, start, ARRIVAL, MACHINE)


@rule
def closing_charge(wear: Any, failure_threshold: Any, price: Any) -> Any:
    """When the run ends, a machine pays for the share of its life that is used up."""
    return price * smaller(larger(wear, 0) / failure_threshold, 1)
