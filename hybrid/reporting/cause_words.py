"""Why an order is late, in words that a planner can repeat to a customer."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from hybrid.reporting.words import clock_time
from hybrid.results.answer import chance
from hybrid.wording import day_and_time, in_unit, number
from models.calendar import SECONDS_IN, moment_of

if TYPE_CHECKING:
    from hybrid.reporting.causes import LotCauses, Wait
    from hybrid.results.records import LotForecast
    from models.instance import Instance

# In the order of a bar, which leaves out the time before a replan.
CAUSE_LABELS = {
    "release": "before release",
    "work": "own work",
    "setup": "own setups",
    "queue": "queueing",
    "maintenance": "maintenance",
    "crew": "waiting for a crew",
    "stops": "stops",
    "closed": "closed hours",
}
_DELAYS = ("queue", "maintenance", "crew", "stops")
_MOST_DELAYS, _MOST_NAMES = 3, 3
# As a share of the order's open time.
_WORTH_A_SENTENCE = 0.03


class Holder(NamedTuple):
    """A machine or a crew, the mean time that it holds orders up in all, and those orders, longest first."""

    name: str
    is_crew: bool
    time: float
    orders: list[str]


def duration(instance: Instance, time: float, in_days: bool = False) -> str:
    """Long times may be `in_days`, if the clock never stops. Two days of working hours would mislead."""
    if not instance.time_unit:
        return number(float(f"{time:.3g}"))
    seconds = time * SECONDS_IN[instance.time_unit]
    may_be_days = _is_wall_clock(instance) and (in_days or not instance.calendar)
    units = [(86_400, 2, "days")] * may_be_days + [(3600, 1, "h"), (60, 1, "min"), (1, 0, "s")]
    value, unit = next((seconds / size, unit) for size, least, unit in units if seconds >= size * least)
    return f"{number(round(value) if value >= 10 else float(f'{value:.2g}'))} {unit}"


def times_by_cause(causes: LotCauses) -> dict[str, float]:
    """The parts of an order's bar."""
    return {cause: causes.time[cause] for cause in CAUSE_LABELS if causes.time[cause] > 0}


def cause_duration(instance: Instance, cause: str, time: float) -> str:
    return duration(instance, time, in_days=cause in ("release", "closed"))


def main_cause(instance: Instance, causes: LotCauses, lot: LotForecast) -> str:
    """What best explains that an order may be late, such as "queueing at Saw".

    That is its longest delay, if its delays come to half of its lateness. Otherwise it is what no other order
    of work would change: its release, its own work, or else the closed hours.
    """
    if overdue := _overdue(instance, causes, lot):
        return overdue
    time, due, delays = causes.time, _due(instance, lot), _delays(causes.waits)
    work, now = time["work"] + time["setup"], time.get("elapsed", 0)
    if lot.cannot_be_on_time:
        delays = [group for group in delays if group[0].reason in ("down", "not_free")]
    # An hour's delay also brings its share of nights and weekends.
    open_share = 1 - time["closed"] / (causes.end.mean - now - time["release"] or 1)
    # An order that is mostly on time is late by its spread.
    lateness = max(causes.end.mean - due, (1 - (lot.on_time or 0)) * (lot.end.p95 - lot.end.p50))
    if delays and sum(map(_total, delays)) >= lateness * open_share / 2:
        return _phrase(delays[0])
    if time["release"] and (time["release"] >= work or now + time["release"] >= due):
        return "released too late"
    closed = _longest(wait for wait in causes.waits if wait.cause == "closed")
    if closed and now + time["release"] + work <= due:
        return f"closed hours at {closed}"
    return "too little time for its own work"


def explanation(instance: Instance, causes: LotCauses, lot: LotForecast) -> list[str]:
    """Sentences: when it ends, what cannot be helped, its own work, its longest delays and closed hours."""
    time, sentences = causes.time, [_outlook(instance, causes, lot)]
    work, now = time["work"] + time["setup"], time.get("elapsed", 0)
    if overdue := _overdue(instance, causes, lot):
        sentences.append(f"It was {overdue}.")
    elif lot.cannot_be_on_time:
        sentences.append("It cannot be on time, whatever the plan.")
    if time["release"]:
        sentences.append(f"It is not released until {_at(instance, now + time['release'])}.")
    what = "Its remaining work" if now else "Its own work"
    sentences.append(f"{what} takes about {duration(instance, work)}{', with setups' * bool(time['setup'])}.")
    delayed = sum(time[cause] for cause in _DELAYS)
    least = _WORTH_A_SENTENCE * (work + delayed)
    told = [group for group in _delays(causes.waits)[:_MOST_DELAYS] if _total(group) >= least]
    sentences += [_sentence(instance, group) for group in told]
    if (rest := delayed - sum(map(_total, told))) > least:
        sentences.append(f"{'Other' if told else 'Short'} waits add up to {duration(instance, rest)}.")
    if time["closed"] > least:
        where = _longest(wait for wait in causes.waits if wait.cause == "closed")
        hours = "Nights, weekends and other closed hours" if _is_wall_clock(instance) else "Hours off shift"
        closed = duration(instance, time["closed"], in_days=True)
        sentences.append(f"{hours} add {closed}{f', above all at {where}' if where else ''}.")
    if not _is_wall_clock(instance):
        sentences.append("These times count only the hours in which the plant is open.")
    return sentences


def bottleneck(orders: Iterable[LotCauses]) -> Holder | None:
    """What delays these orders most. Closed hours count only where nothing else delays them."""
    waits = [(order.name, wait) for order in orders for wait in order.waits]
    for counted in (_DELAYS, ("closed",)):
        held: dict[tuple[str, bool], Counter[str]] = {}
        for name, wait in waits:
            if wait.cause in counted and wait.reason != "unreleased":
                is_crew = wait.cause in ("crew", "closed") and wait.crew is not None
                key = str(wait.crew if is_crew else wait.machine), is_crew
                held.setdefault(key, Counter()).update({name: wait.time})
        if held:
            key = max(held, key=lambda key: held[key].total())
            return Holder(*key, held[key].total(), [name for name, _ in held[key].most_common()])
    return None


def bottleneck_sentence(instance: Instance, orders: Sequence[LotCauses]) -> str:
    """Empty where nothing holds them up."""
    holder = bottleneck(orders)
    if not holder:
        return ""
    count, each = len(holder.orders), duration(instance, holder.time / len(holder.orders))
    whom = f"{count:,} of these {len(orders):,} orders" if count < len(orders) else "these orders"
    held = f"{whom} by {each} on average" if count > 1 else f"{holder.orders[0]} by {each}"
    return f"The bottleneck is {'the crew ' * holder.is_crew}{holder.name}. It holds up {held}."


def _is_wall_clock(instance: Instance) -> bool:
    calendar = instance.calendar
    return not (calendar and calendar.shifts) or clock_time(instance) == "elapsed time"


def _due(instance: Instance, lot: LotForecast) -> float:
    return instance.working_times([lot.due], end_of_day=True)[0]


def _overdue(instance: Instance, causes: LotCauses, lot: LotForecast) -> str:
    clock = instance.clock()
    if clock and isinstance(lot.due, str) and moment_of(lot.due, end_of_day=True) <= clock.start:
        return "overdue before the plan began"
    is_past = "elapsed" in causes.time and _due(instance, lot) < causes.time["elapsed"]
    return "overdue before the plan was updated" * is_past


def _at(instance: Instance, time: float, beginning: bool = True) -> str:
    try:
        if clock := instance.clock():
            return day_and_time(clock.date_of(time, beginning).isoformat())
    except OverflowError:
        pass
    return in_unit(number(time), instance.time_unit) if instance.time_unit else f"time {number(time)}"


def _outlook(instance: Instance, causes: LotCauses, lot: LotForecast) -> str:
    end = _at(instance, lot.end.p50, beginning=False)
    if lot.due is None or lot.on_time is None:
        return f"{causes.name} should be done around {end}."
    due = day_and_time(lot.due) if isinstance(lot.due, str) else _at(instance, lot.due, beginning=False)
    odds = f" Its chance of being on time is {chance(lot.on_time)}." * (0 < lot.on_time < 1)
    verb = "was" if _overdue(instance, causes, lot) else "is"
    return f"{causes.name} {verb} due by {due}, and should be done around {end}.{odds}"


def _total(waits: Iterable[Wait]) -> float:
    return sum(wait.time for wait in waits)


def _delays(waits: Iterable[Wait]) -> list[list[Wait]]:
    """The waits for one crew, or of one kind for one machine, together. The longest come first."""
    groups: dict[object, list[Wait]] = {}
    for wait in waits:
        if wait.cause in _DELAYS:
            key = wait.crew if wait.cause == "crew" else (wait.cause, wait.reason, wait.machine)
            groups.setdefault(key, []).append(wait)
    return sorted(groups.values(), key=lambda group: -_total(group))


def _longest(waits: Iterable[Wait]) -> str | None:
    """The machine."""
    times = Counter[str | None]()
    for wait in waits:
        times.update({wait.machine: wait.time})
    return times.most_common(1)[0][0] if times else None


def _ahead(group: Sequence[Wait]) -> str:
    times = Counter[str]()
    for wait in group:
        times.update({order.name: order.time for order in wait.behind})
    named = dict(times.most_common(_MOST_NAMES))
    names = [*named, *["others"] * (sum(named.values()) < 0.99 * _total(group))]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _phrase(group: Sequence[Wait]) -> str:
    wait = group[0]
    if wait.cause == "crew":
        return f"waiting for {wait.crew}"
    if wait.cause == "queue" and wait.at and not wait.reason and wait.at != wait.machine:
        return f"queueing at {wait.at}, which waits for {wait.machine}"
    return {
        "unreleased": f"waiting for {_ahead(group)} to be released",
        "sudden": f"sudden stops of {wait.machine}",
        "down": f"{wait.machine} is down",
        "not_free": f"{wait.machine} is not yet free",
        None: f"{'queueing at' if wait.cause == 'queue' else 'maintenance of'} {wait.machine}",
    }[wait.reason]


def _sentence(instance: Instance, group: Sequence[Wait]) -> str:
    wait, total = group[0], _total(group)
    time, machine = duration(instance, total, in_days=wait.until is not None), wait.machine
    if wait.cause == "crew":
        is_off = _total(own for own in group if own.reason == "off") > total / 2
        why = "off duty" if is_off else "busy on other machines"
        return f"It loses {time} while machines wait for {wait.crew}, mostly {why}."
    if wait.reason == "unreleased":
        return f"It waits {time} for the release of work that is planned ahead of it: {_ahead(group)}."
    if wait.reason == "sudden":
        return f"Sudden stops of {machine} cost it {time} on average."
    if wait.until is not None:
        state = "down" if wait.reason == "down" else "not free"
        why = f"{machine}, which is {state} until {_at(instance, wait.until)}"
    else:
        why = f"{machine}, behind {_ahead(group)}" if wait.cause == "queue" else f"maintenance of {machine}"
    if wait.at:
        return f"It waits {time} because work that is ahead of it at {wait.at} is held up by {why}."
    return f"It waits {time} for {why}."
