"""What booked overtime costs. It is paid whether or not it is used, so it is the same for every plan."""

from collections.abc import Iterator
from datetime import timedelta
from typing import TypeVar

import numpy as np

from models.calendar import SECONDS_IN, Calendar
from models.hours import Windows, open_seconds, seconds_of, weeks_to_list
from models.instance import Instance
from models.parts import Crew, Machine

_Owner = TypeVar("_Owner", Calendar, Machine, Crew)


def overtime_hours(instance: Instance) -> float:
    """The hours that are paid for, at any price or none. Each member of a crew counts."""
    return float(sum(hours.sum() for hours, _ in _paid(instance)))


def overtime_cost(instance: Instance) -> float:
    return float(sum(hours @ prices for hours, prices in _paid(instance)))


def without_wages(instance: Instance) -> Instance:
    """With the same hours, for nothing."""

    def unpaid(owner: _Owner) -> _Owner:
        periods = tuple(period.model_copy(update={"cost": None}) for period in owner.overtime)
        return owner.model_copy(update={"overtime": periods})

    return instance.model_copy(
        update={
            "costs": instance.costs.model_copy(update={"overtime": 0.0}),
            "calendar": instance.calendar and unpaid(instance.calendar),
            "machines": tuple(map(unpaid, instance.machines)),
            "crews": tuple(map(unpaid, instance.crews)),
        }
    )


def _paid(instance: Instance) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each owner: the paid hours and their price, between one end of a period and the next."""
    calendar, clock = instance.calendar, instance.clock()
    if not (calendar and clock):
        return
    everyone: list[Calendar | Machine | Crew] = [calendar, *instance.machines, *instance.crews]
    if not (owners := [own for own in everyone if own.overtime]):
        return
    periods = [period for own in owners for period in own.overtime]
    # A replan keeps the clock, and has no machine free before the time of its status.
    first_free = min(instance.working_times(machine.available_from for machine in instance.machines))
    last_end = max(instance.working_times((period.end for period in periods), end_of_day=True))
    since = (clock.date_of(min(first_free, last_end)) - clock.start) // timedelta(seconds=1)
    weeks = weeks_to_list(calendar, periods)
    for owner in owners:
        spans = np.array([seconds_of(calendar, period) for period in owner.overtime])
        shared = () if owner is calendar else calendar.overtime
        usual = open_seconds(calendar, [owner.shifts or calendar.shifts], shared, weeks)
        added = Windows.merged(spans).without(np.r_[np.transpose(usual), [[-np.inf, since]]])
        if not len(added.begin):
            continue
        ends = np.unique(spans)
        prices = np.zeros(len(ends) - 1)
        for (first, last), period in zip(np.searchsorted(ends, spans), owner.overtime, strict=True):
            price = instance.costs.overtime if period.cost is None else period.cost
            prices[first:last] = np.maximum(prices[first:last], price)
        people = owner.size if isinstance(owner, Crew) else 1
        yield people * np.diff(added.open_until(ends)) / SECONDS_IN["h"], prices
