"""The rules of docs/model.md, each written once. Every engine is a loop around `wear_step` and `timing_step`.

With the queues fixed, wear does not depend on the clock. So the wear step gives an operation its pause and
its costs, and the timing step its start and end. Both work on numbers and on lanes in a kernel, and on
arrays in NumPy.
"""

from typing import Any, NamedTuple

from models import shop
from sim.jit import rule
from sim.lanes import if_reached, larger, smaller

# The wear of a machine that has never run. No limit is below 0, so it gets no maintenance.
UNUSED = -1e-30
NEVER = 1e30

changeover_time = rule(shop.changeover_time)


class Upkeep(NamedTuple):
    """What maintenance means on one machine."""

    failure_threshold: Any
    pm_time: Any
    overhaul_time: Any
    pm_cost: Any
    overhaul_cost: Any


class Worn(NamedTuple):
    """The maintenance before an operation, and the wear around it. Flags are 1 or 0."""

    pm: Any
    overhaul: Any
    pause: Any
    cost: Any
    before: Any
    after: Any


@rule
def wear_step(upkeep: Upkeep, wear: Any, limit: Any, share_left: Any, added: Any) -> Worn:
    """Conditions A and B: a failed machine is overhauled, and any other gets a PM from its `limit` on.

    An overhaul leaves no wear, and a PM a share. The operation then adds its own.
    """
    found = (wear, limit, upkeep.failure_threshold)
    left = _by_action(found, 0, wear * share_left, larger(wear, 0))
    return Worn(
        _by_action(found, 0, 1, 0),
        _by_action(found, 1, 0, 0),
        _by_action(found, upkeep.overhaul_time, upkeep.pm_time, 0),
        _by_action(found, upkeep.overhaul_cost, upkeep.pm_cost, 0),
        left,
        left + added,
    )


@rule
def _by_action(found: tuple[Any, Any, Any], overhaul: Any, pm: Any, nothing: Any) -> Any:
    wear, limit, failure_threshold = found
    return if_failed(wear, failure_threshold, overhaul, if_reached(wear, limit, pm, nothing))


@rule
def timing_step(free_at: Any, pause: Any, arrival: Any, time: Any) -> tuple[Any, Any]:
    """An operation's start and end. Maintenance and setup, the `pause`, do not wait for the sublot.

    Taken backward, from the end of a run, the same step gives the time that is still needed.
    """
    start = larger(free_at + pause, arrival)
    return start, start + time


@rule
def if_failed(wear: Any, failure_threshold: Any, then: Any, otherwise: Any) -> Any:
    """A machine is out of control from its failure threshold on."""
    return if_reached(wear, failure_threshold, then, otherwise)


@rule
def periodic_limit(run_time: Any, interval: Any) -> Any:
    """Once a machine has processed for its interval since its last maintenance, any wear calls for PM."""
    return if_reached(run_time, interval, 0, NEVER)


@rule
def run_time_after(worn: Worn, run_time: Any, time: Any) -> Any:
    return run_time * (1 - worn.pm - worn.overhaul) + time


@rule
def lateness(end: Any, due: Any, priority: Any) -> Any:
    return priority * larger(end - due, 0)


@rule
def if_on_time(end: Any, due: Any, then: Any, otherwise: Any) -> Any:
    """An end exactly on the due date must not be lost to rounding in the sums."""
    return if_reached(due * (1 + 1e-12), end, then, otherwise)


@rule
def closing_charge(wear: Any, failure_threshold: Any, price: Any) -> Any:
    """When the run ends, a machine pays for the share of its life that is used up."""
    return price * smaller(larger(wear, 0) / failure_threshold, 1)
