"""Whether the parts of an instance fit each other. A `FieldError` names the place to change."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain

from models import limits
from models.calendar import SECONDS_IN, Calendar, moment_of
from models.errors import suggestion
from models.formats.validation import FieldError, Location
from models.parts import ANY, Crew, Dependence, Lot, Machine, Pin, RouteStep
from models.routes import Routes, cycles

# Machines and crews, by their keys in an instance.
Workers = Mapping[str, Sequence[Machine | Crew]]
# The tables that come anew each week, and whose headers a plant remembers.
EXPORTS = ("lots", "routings")
MAPPED = (*EXPORTS, "status")
_ADD_A_CALENDAR = "there is no calendar. Add calendar.start and time_unit"


def check_unique(field: str, records: Iterable[Machine | Crew | Lot]) -> None:
    seen = set()
    for index, name in enumerate(record.name for record in records):
        if name in seen:
            raise FieldError((field, index, "name"), f"{name!r} is a duplicate name. Give each its own")
        seen.add(name)


def check_unit_times(lots: Sequence[Lot], machines: int) -> None:
    for index, lot in enumerate(lots):
        if lot.route is not None:
            continue
        for field, times in (("unit_times", lot.unit_times), ("setup_times", lot.setup_times)):
            if times is not None and len(times) != machines:
                raise FieldError(
                    ("lots", index, field),
                    f"{list(times)} has {len(times)} values for {machines} machines. "
                    "Give one per machine, in line order",
                )
        if all(time is None for time in lot.unit_times):
            message = f"lot {lot.name!r} skips every machine. Give it a time on one, or remove it"
            raise FieldError(("lots", index, "unit_times"), message)


def check_dependence(edges: Sequence[Dependence], machines: Sequence[str], any_way: bool) -> None:
    place, seen = {name: k for k, name in enumerate(machines)}, set()
    for index, edge in enumerate(edges):
        pair = (edge.upstream, edge.downstream)
        for field, name in zip(("from", "to"), pair, strict=True):
            if name not in place:
                message = f"{name!r} is not a machine. {suggestion(name, place)}"
                raise FieldError(("dependence", index, field), message)
        label = f"the edge from {edge.upstream!r} to {edge.downstream!r}"
        if place[edge.upstream] >= place[edge.downstream] and not any_way:
            raise FieldError(
                ("dependence", index),
                f"{label} points upstream or at itself. 'from' must come before 'to' in the line",
            )
        if pair in seen:
            raise FieldError(("dependence", index), f"{label} is a duplicate. Keep one")
        seen.add(pair)


def _values(records: Mapping[str, Sequence[object]], field: str) -> Iterator[tuple[Location, object]]:
    for kind, own in records.items():
        for index, record in enumerate(own):
            yield (kind, index, field), getattr(record, field, None)


def _period_ends(workers: Workers) -> Iterator[tuple[Location, float | str]]:
    for kind, records in workers.items():
        for index, record in enumerate(records):
            for field in ("overtime", "downtime"):
                for number, period in enumerate(getattr(record, field)):
                    yield (kind, index, field, number, "to"), period.end


def check_no_dates(workers: Workers, lots: Sequence[Lot]) -> None:
    """For an instance without a calendar."""
    for place, hours in chain(_values(workers, "shifts"), _values(workers, "overtime")):
        if hours:
            raise FieldError(place, _ADD_A_CALENDAR)
    dated = (_values({"lots": lots}, field) for field in ("release", "due"))
    for place, moment in chain(_values(workers, "available_from"), *dated, _period_ends(workers)):
        if isinstance(moment, str):
            message = f"{moment!r} is a date, but {_ADD_A_CALENDAR}, or write the working time from the start"
            raise FieldError(place, message)


def check_horizon(workers: Workers, calendar: Calendar, unit: str) -> None:
    """A plant's hours are listed up to its last exception."""
    closed = ((("calendar", "closed", n), day) for n, day in enumerate(calendar.closed))
    overtime = ((("calendar", "overtime", n, "to"), own.end) for n, own in enumerate(calendar.overtime))
    for place, moment in chain(_period_ends(workers), closed, overtime):
        if isinstance(moment, str):
            days: float = (moment_of(moment) - moment_of(calendar.start)).days
        else:
            days = moment * SECONDS_IN[unit] / SECONDS_IN["d"]
        if days > 366 * limits.YEARS_OF_HOURS:
            message = f"{moment!r} is over {limits.YEARS_OF_HOURS} years after the start, the limit"
            raise FieldError(place, f"{message}. Bring it forward")


def check_changeovers(owners: Iterable[str], machines: Sequence[str], families: int) -> None:
    for machine in owners:
        if machine != ANY and machine not in machines:
            message = f"{machine!r} is not a machine, or * for all. {suggestion(machine, machines)}"
            raise FieldError(("changeovers", machine), message)
    if (entries := len(machines) * families**2) > limits.CHANGEOVERS:
        raise FieldError(
            ("changeovers",),
            f"machines times pairs of families comes to {entries:,}, above the limit of "
            f"{limits.CHANGEOVERS:,}. Group the lots into fewer families",
        )


def check_pins(pins: Sequence[Pin], lots: Sequence[Lot], sublot_limit: Callable[[Lot], int]) -> None:
    by_name, seen = {lot.name: lot for lot in lots}, set()
    for index, pin in enumerate(pins):
        if pin.lot not in by_name:
            message = f"{pin.lot!r} is not a lot. {suggestion(pin.lot, by_name)}"
            raise FieldError(("pinned", index, "lot"), message)
        if pin.lot in seen:
            raise FieldError(("pinned", index, "lot"), f"{pin.lot!r} is pinned twice. Keep one")
        seen.add(pin.lot)
        lot, field = by_name[pin.lot], ("pinned", index, "sublots")
        if pin.sublots and (total := sum(pin.sublots)) != lot.quantity:
            message = f"they add up to {total}, but {lot.name!r} has {lot.quantity}. Make them equal"
            raise FieldError(field, message)
        if pin.sublots and len(pin.sublots) > (most := sublot_limit(lot)):
            raise FieldError(field, f"{lot.name!r} may have {most} sublots. Merge some, or raise max_sublots")


def check_mappings(tables: Iterable[str]) -> None:
    for table in tables:
        if table not in MAPPED:
            raise FieldError(("columns", table), f"{table!r} has no mappings. Write lots, routings or status")


def check_crews(machines: Sequence[Machine], crews: Sequence[Crew]) -> None:
    names = [crew.name for crew in crews]
    for k, machine in enumerate(machines):
        for field in ("crew", "setup_crew"):
            if (name := getattr(machine, field)) and name not in names:
                advice = suggestion(name, names) if names else "Add it to crews."
                raise FieldError(("machines", k, field), f"{name!r} is not a crew. {advice}")


def check_routes(
    machines: Sequence[Machine],
    routings: Mapping[str, Sequence[RouteStep]] | None,
    lots: Sequence[Lot],
    sublot_limit: Callable[[Lot], int],
) -> None:
    """Also the size of the most finely split plan. Routes are counted only until that is too large."""
    routes, stops = Routes(machines, routings), any(machine.mtbf for machine in machines)
    size = len(machines) * sum(sublot_limit(lot) for lot in lots if lot.route is None)
    _check_size(size, "machines times sublots comes to")
    for index, lot in enumerate(lots):
        modes = list(chain.from_iterable(routes.of(lot, index))) if stops or lot.route else []
        size += sublot_limit(lot) * len(modes) if lot.route else 0
        _check_size(size, "the machines that can do each step, times sublots, come to at least")
        for k, time, _ in modes if stops else ():
            count = time * cycles(machines[k], lot.quantity) / (machines[k].mtbf or math.inf)
            if count > limits.STOPS:
                raise FieldError(
                    ("machines", k, "mtbf"),
                    f"the machine would stop {count:,.0f} times in one step of {lot.name!r}, above the "
                    f"limit of {limits.STOPS}. Check the unit of time",
                )
    routes.check_unused()


def _check_size(size: int, what: str) -> None:
    if size > limits.OPERATIONS:
        raise FieldError(
            ("lots",),
            f"{what} {size:,}, above the limit of {limits.OPERATIONS:,}. "
            "Lower max_sublots or plan fewer lots at once",
        )
