"""The line or plant, its lots and its costs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, StrictBool, ValidationInfo, field_validator, model_validator

from models import consistency, limits
from models.calendar import Calendar, TimeUnit
from models.display import Displayed, Rows, counted
from models.errors import InputError
from models.fields import Amount, Format, Name, Record, SublotCount, Title
from models.formats.validation import FieldError
from models.parts import ANY as ANY
from models.parts import PART, ByName, Costs, Crew, Dependence, Lot, Machine, Objective, Pin, Route
from models.routes import Mode, Routes, without_unable
from models.versions import FIRST_FORMAT

if TYPE_CHECKING:
    import networkx as nx

    from models.hours import WorkingClock

_PLANT_KEYS = (
    *("crew", "setup_crew", "shifts", "overtime", "downtime"),
    *("load", "unattended", "outside", "time_spread", "mtbf"),
)
Changeovers = ByName[ByName[ByName[Amount]]]
Mappings = ByName[ByName[Title]]


class Instance(Displayed, Record):
    """Machines, and the lots that must pass through them: in series, or each along its route."""

    format: Format = limits.FORMAT
    name: Title = ""
    machines: tuple[Machine, ...] = Field(min_length=1, max_length=limits.MACHINES)
    lots: tuple[Lot, ...] = Field(min_length=1, max_length=limits.LOTS)
    dependence: tuple[Dependence, ...] = Field(default=(), max_length=limits.MACHINES**2)
    costs: Costs
    max_sublots: SublotCount = 2
    objective: Objective = Objective()
    time_unit: TimeUnit | None = Field(default=None, description="Of all times; a calendar needs it")
    currency: Name | None = Field(default=None, description="A label for costs, such as EUR")
    calendar: Calendar | None = None
    changeovers: Annotated[Changeovers | None, AfterValidator(lambda tables: tables or None)] = Field(
        default=None, description="Setup time by machine, family before and family after; * stands for any"
    )
    pinned: tuple[Pin, ...] = Field(
        default=(), max_length=limits.LOTS, description="Run first, in this order"
    )
    crews: tuple[Crew, ...] = Field(default=(), max_length=limits.CREWS)
    routings: Annotated[ByName[Route] | None, AfterValidator(lambda routes: routes or None)] = Field(
        default=None, description="Routes by name, such as a part number"
    )
    overtaking: StrictBool | None = Field(
        default=None,
        description="Whether each machine may have its own order. By default, where lots have routes",
    )
    most_urgent: Literal["highest", "lowest"] | None = Field(
        default=None, description="Which number is the most urgent in a table's priorities"
    )
    columns: Annotated[Mappings | None, AfterValidator(lambda tables: tables or None)] = Field(
        default=None, description="What the headers of exports stand for, under lots and routings"
    )

    @property
    def machine_names(self) -> list[str]:
        return [machine.name for machine in self.machines]

    @property
    def wears(self) -> bool:
        """False where PM can gain nothing, and a plan without it is the same in every scenario."""
        if self.costs.closing_wear and any(machine.initial_wear for machine in self.machines):
            return True
        shapes = [machine.wear_shape for machine in self.machines]
        return any(shapes) and any(
            shapes[mode.machine] and mode.time for route in routes_of(self) for step in route for mode in step
        )

    def clock(self) -> WorkingClock | None:
        if not (self.calendar and self.time_unit):
            return None
        from models.hours import working_clock

        workers: list[Machine | Crew] = [*self.machines, *self.crews]
        patterns: tuple[Any, ...] = tuple(dict.fromkeys(own.shifts for own in workers if own.shifts))
        return working_clock(
            self.calendar,
            self.time_unit,
            patterns,
            tuple(period for own in workers for period in own.overtime),
            any(machine.unattended or machine.outside for machine in self.machines),
        )

    def working_times(self, moments: Iterable[float | str | None], end_of_day: bool = False) -> list[float]:
        """Numbers and dates as working time, and None as infinity."""
        clock = self.clock()
        return [
            clock.time_of(moment, end_of_day)
            if clock and isinstance(moment, str)
            else float("inf" if moment is None else moment)
            for moment in moments
        ]

    def pinned_splits(self) -> dict[int, tuple[int, ...] | None]:
        """By the lot's index, in running order."""
        index_of = {lot.name: index for index, lot in enumerate(self.lots)} if self.pinned else {}
        return {index_of[pin.lot]: pin.sublots for pin in self.pinned}

    def sublot_limit(self, lot: Lot) -> int:
        """The most sublots that a lot can have."""
        return min(lot.max_sublots or self.max_sublots, lot.quantity)

    def dependence_graph(self) -> nx.DiGraph:
        """The dependence as a frozen DAG over machine names, with `acceleration` on each edge."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(self.machine_names)
        for edge in self.dependence:
            graph.add_edge(edge.upstream, edge.downstream, acceleration=edge.acceleration)
        return nx.freeze(graph)

    def fingerprint(self) -> str:
        """A digest that changes with any value, but not with the format or with how tables are read."""
        values = self.model_copy(update={"format": FIRST_FORMAT, "most_urgent": None, "columns": None})
        return hashlib.sha256(values.model_dump_json().encode()).hexdigest()[:16]

    def _summary(self) -> str:
        sizes = f"{counted(len(self.machines), 'machine')}, {counted(len(self.lots), 'lot')}"
        return f"{self.name!r}: {sizes}" if self.name else sizes

    def _tables(self) -> dict[str, Rows]:
        parts = {
            "Machines": self.machines,
            "Crews": self.crews,
            "Lots": self.lots,
            "Dependence": self.dependence,
            "Costs": [self.costs],
        }
        return {caption: [record.to_dict() for record in records] for caption, records in parts.items()}

    @field_validator("routings")
    @classmethod
    def _rule_out_in_routings(cls, routings: dict[str, Route] | None, given: ValidationInfo) -> Any:
        unable = [machine for machine in given.data.get("machines", ()) if machine.cannot_make]
        if not (routings and unable):
            return routings
        return type(routings)({name: without_unable(own, name, unable) for name, own in routings.items()})

    @field_validator("lots")
    @classmethod
    def _rule_out_in_own_routes(cls, lots: tuple[Lot, ...], given: ValidationInfo) -> tuple[Lot, ...]:
        unable = [machine for machine in given.data.get("machines", ()) if machine.cannot_make]
        return tuple(
            lot.replace(route=without_unable(lot.route, (lot.labels or {}).get(PART, lot.name), unable))
            if unable and isinstance(lot.route, tuple)
            else lot
            for lot in lots
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        workers: consistency.Workers = {"machines": self.machines, "crews": self.crews}
        names = self.machine_names
        for field in ("machines", "lots", "crews"):
            consistency.check_unique(field, getattr(self, field))
        consistency.check_unit_times(self.lots, len(names))
        consistency.check_dependence(self.dependence, names, any_way=has_routes(self))
        if not self.calendar:
            consistency.check_no_dates(workers, self.lots)
        elif not self.time_unit:
            message = "a calendar needs the unit of the instance's times. Set time_unit to s, min, h or d"
            raise FieldError(("time_unit",), message)
        elif beyond_a_line(self) or self.calendar.overtime:
            consistency.check_horizon(workers, self.calendar, self.time_unit)
        consistency.check_changeovers(self.changeovers or (), names, len(named_families(self)))
        consistency.check_pins(self.pinned, self.lots, self.sublot_limit)
        consistency.check_mappings(self.columns or ())
        consistency.check_crews(self.machines, self.crews)
        consistency.check_routes(self.machines, self.routings, self.lots, self.sublot_limit)
        return self


def has_routes(instance: Instance) -> bool:
    return any(lot.route is not None for lot in instance.lots)


def overtakes(instance: Instance) -> bool:
    return has_routes(instance) if instance.overtaking is None else instance.overtaking


def routes_of(instance: Instance) -> Iterator[list[list[Mode]]]:
    """By lot and step."""
    routes = Routes(instance.machines, instance.routings)
    return (routes.of(lot, index) for index, lot in enumerate(instance.lots))


def beyond_a_line(instance: Instance) -> str | None:
    """The first key that makes it a plant. A line has one order for all machines, and one clock."""
    if has_routes(instance) or instance.overtaking:
        return "route" if has_routes(instance) else "overtaking"
    for key in _PLANT_KEYS:
        if any(getattr(machine, key) != Machine.model_fields[key].default for machine in instance.machines):
            return key
    return "crews" if instance.crews else None


def require_line(instance: Instance, what: str) -> None:
    if key := beyond_a_line(instance):
        raise InputError(f"{what} works only on lines, and this instance is a plant: it uses {key!r}.")


def families_of(instance: Instance) -> list[str]:
    """Those of the lots in their order, then any that only a machine starts with."""
    initial = (machine.initial_family for machine in instance.machines if machine.initial_family)
    return list(dict.fromkeys([*(lot.family or lot.name for lot in instance.lots), *initial]))


def named_families(instance: Instance) -> list[str]:
    """The families in use that some changeover table names."""
    named: set[str] = set()
    for table in (instance.changeovers or {}).values():
        named.update(table, *table.values())
    return [family for family in families_of(instance) if family in named and family != ANY]
