"""The hours of work that the lots need, beside the hours that the machines have. No plan is needed."""

from typing import NamedTuple

import numpy as np

from hybrid.wording import some_of
from models.calendar import SECONDS_IN
from models.errors import warn
from models.hours import timetable
from models.instance import Instance
from models.shop import shop_terms

# Beyond these shares of a work centre's hours, a slip of units is likelier than a real order book.
_TOO_MUCH, _TOO_LITTLE = 4, 0.02
_LONGEST_BOOK_IN_WEEKS = 13
_LOTS_OF_A_WEEK = 10
_MOST_NAMED = 5


class Centre(NamedTuple):
    """A work centre or lone machine. `running` and `setups` are by lot, in the instance's unit of time."""

    name: str
    machines: list[int]
    running: np.ndarray
    setups: np.ndarray


def hours_in(instance: Instance) -> float:
    """In its unit of time. Without one, times stay as they are."""
    return SECONDS_IN[instance.time_unit or "h"] / SECONDS_IN["h"]


def centres_of(instance: Instance) -> list[Centre]:
    """Each lot goes whole to the quickest machine for each step. Machines that are as quick share it."""
    shop = shop_terms(instance)
    first = shop.first_mode[:-1]
    units = np.array([lot.quantity for lot in instance.lots])[shop.mode_lot]
    running = shop.unit_time * np.ceil(units / shop.load[shop.mode_machine])
    step = np.repeat(np.arange(len(first)), np.diff(shop.first_mode))
    is_quickest = running + shop.setup_time == np.minimum.reduceat(running + shop.setup_time, first)[step]
    share = is_quickest / np.bincount(step, is_quickest)[step]
    # A supplier takes none of its work centre's hours.
    groups: dict[tuple[str, bool], list[int]] = {}
    for k, machine in enumerate(instance.machines):
        name = machine.name if machine.outside else machine.work_centre or machine.name
        groups.setdefault((name, machine.outside), []).append(k)

    centre = np.zeros(len(instance.machines), int)
    for number, machines in enumerate(groups.values()):
        centre[machines] = number
    lots = len(instance.lots)
    cell = centre[shop.mode_machine] * lots + shop.mode_lot
    runs, setups = (
        np.bincount(cell, times * share, len(groups) * lots).reshape(-1, lots)
        for times in (running, shop.setup_time)
    )
    return [Centre(name, own, runs[n], setups[n]) for n, ((name, _), own) in enumerate(groups.items())]


def _week(instance: Instance) -> float:
    """On the clock, the first seven days; 40 hours without a calendar; and nothing without a unit."""
    if not (clock := instance.clock()):
        return 40 / hours_in(instance) if instance.time_unit else 0.0
    return float(clock.windows(1).open_until(7 * SECONDS_IN["d"])) / SECONDS_IN["h"] / hours_in(instance)


def horizon_of(instance: Instance) -> float | None:
    """The last due date, or the first week's end if that is later. None without due dates and calendar."""
    due = shop_terms(instance).due
    if not (np.isfinite(due).any() or instance.calendar):
        return None
    return max(float(due[np.isfinite(due)].max(initial=0)), _week(instance))


def available(instance: Instance, centre: Centre, until: float) -> float | None:
    """None for a supplier, which has no limit."""
    machines = [instance.machines[k] for k in centre.machines]
    if machines[0].outside:
        return None
    total = 0.0
    for machine, free in zip(
        machines, instance.working_times(own.available_from for own in machines), strict=True
    ):
        times = np.array([min(free, until), until])
        if hours := timetable(instance.clock(), machine.shifts, machine.overtime, machine.downtime):
            windows, horizon, period = hours
            laps = np.maximum(0, np.ceil((times - horizon) / period))
            each = windows.open_until(horizon) - windows.open_until(horizon - period)
            times = (
                windows.open_until(times - laps * period) + laps * each if len(windows.begin) else 0 * times
            )
        total += times[1] - times[0]
    return float(total)


def warn_of_load(instance: Instance) -> None:
    """Seconds that are read as minutes, or hours as minutes, show as a load that nobody would ask for."""
    if not instance.time_unit or not (until := horizon_of(instance)):
        return
    due, hours, week = shop_terms(instance).due, hours_in(instance), _week(instance)
    is_dated, over, shares = np.isfinite(due), [], []
    usual_due = float(np.median(due[is_dated])) if is_dated.sum() >= _LOTS_OF_A_WEEK else 0.0
    for centre in centres_of(instance):
        if (has := available(instance, centre, until)) is None:
            continue
        # A machine that is down all week explains its own load.
        work, usual = centre.running + centre.setups, max(has, week / _TOO_MUCH)
        with_undated = max(_LONGEST_BOOK_IN_WEEKS * week / until, _TOO_MUCH) if instance.calendar else np.inf
        if work[is_dated].sum() > _TOO_MUCH * usual or work.sum() > with_undated * usual:
            over.append(f"{centre.name} has {work.sum() * hours:,.0f} h of work for {has * hours:,.0f} h")
        # An oven's cycles often come from another column than the times per piece.
        per_piece = instance.machines[centre.machines[0]].load == 1
        if usual_due and per_piece and (early := available(instance, centre, usual_due)):
            shares.append(centre.running.sum() / early)
    fix = "Check the units of times and quantities: hybrid check shows how they were read."
    if over:
        when = "until the last due date" if until > week else "in the first week"
        warn(f"the load cannot be meant: {when}, {some_of(over, _MOST_NAMED)}. {fix}")
    elif 0 < (busiest := max(shares, default=0)) < _TOO_LITTLE:
        warn(
            f"the load is very light: times per piece fill at most {busiest:.1%} of the hours until the "
            f"median due date. {fix}"
        )
