"""The line, its lots and its costs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from models import limits
from models.calendar import Calendar, TimeUnit, WorkingClock
from models.display import Displayed, Rows, counted
from models.errors import suggestion
from models.fields import FROZEN, Amount, Format, Name, Record, SublotCount, Title
from models.formats.validation import FieldError
from models.parts import Costs, Dependence, Lot, Machine, Objective, Pin
from models.versions import FIRST_FORMAT

if TYPE_CHECKING:
    import networkx as nx

# In a table of changeovers, any machine or family.
ANY = "*"


def _by_name(entries: Any, validate: ValidatorFunctionWrapHandler) -> dict[str, Any]:
    """Sorted and without empty tables, so that the same times are the same record, in any listing."""
    table = validate(entries)
    if len(table) < len(entries):
        raise ValueError("has two names that are the same but for spaces or accents. Keep one")
    return {name: table[name] for name in sorted(table) if table[name] != {}}


_Entry = TypeVar("_Entry")
_ByName = Annotated[dict[Name, _Entry], WrapValidator(_by_name), FROZEN]
Changeovers = _ByName[_ByName[_ByName[Amount]]]


class Instance(Displayed, Record):
    """A line of machines in series and the lots that must pass through it."""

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

    @property
    def machine_names(self) -> list[str]:
        return [machine.name for machine in self.machines]

    @property
    def wears(self) -> bool:
        """False where PM can gain nothing, and a plan without it is the same in every scenario."""
        return any(
            (machine.wear_shape > 0 and any(lot.unit_times[k] for lot in self.lots))
            or (machine.initial_wear > 0 and self.costs.closing_wear > 0)
            for k, machine in enumerate(self.machines)
        )

    def clock(self) -> WorkingClock | None:
        return WorkingClock(self.calendar, self.time_unit) if self.calendar and self.time_unit else None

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
        """A digest that changes whenever any value does, but not with the format or a key that is unused."""
        values = self.model_copy(update={"format": FIRST_FORMAT})
        return hashlib.sha256(values.model_dump_json().encode()).hexdigest()[:16]

    def _summary(self) -> str:
        sizes = f"{counted(len(self.machines), 'machine')}, {counted(len(self.lots), 'lot')}"
        return f"{self.name!r}: {sizes}" if self.name else sizes

    def _tables(self) -> dict[str, Rows]:
        parts = {
            "Machines": self.machines,
            "Lots": self.lots,
            "Dependence": self.dependence,
            "Costs": [self.costs],
        }
        return {caption: [record.to_dict() for record in records] for caption, records in parts.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check_unique("machines", self.machine_names)
        _check_unique("lots", [lot.name for lot in self.lots])
        self._check_times()
        self._check_dependence()
        _check_dates(self)
        _check_changeovers(self)
        _check_pins(self)
        operations = len(self.machines) * sum(self.sublot_limit(lot) for lot in self.lots)
        if operations > limits.OPERATIONS:
            raise FieldError(
                ("lots",),
                f"machines times sublots comes to {operations:,}, above the limit of {limits.OPERATIONS:,}. "
                "Lower max_sublots or plan fewer lots at once",
            )
        return self

    def _check_times(self) -> None:
        for index, lot in enumerate(self.lots):
            for field, times in (("unit_times", lot.unit_times), ("setup_times", lot.setup_times)):
                if times is not None and len(times) != len(self.machines):
                    raise FieldError(
                        ("lots", index, field),
                        f"{list(times)} has {len(times)} values for {len(self.machines)} machines. "
                        "Give one per machine, in line order",
                    )
            if all(time is None for time in lot.unit_times):
                message = f"lot {lot.name!r} skips every machine. Give it a time on one, or remove it"
                raise FieldError(("lots", index, "unit_times"), message)

    def _check_dependence(self) -> None:
        place = {name: k for k, name in enumerate(self.machine_names)}
        seen = set()
        for index, edge in enumerate(self.dependence):
            pair = (edge.upstream, edge.downstream)
            for field, name in zip(("from", "to"), pair, strict=True):
                if name not in place:
                    message = f"{name!r} is not a machine. {suggestion(name, place)}"
                    raise FieldError(("dependence", index, field), message)
            label = f"the edge from {edge.upstream!r} to {edge.downstream!r}"
            if place[edge.upstream] >= place[edge.downstream]:
                raise FieldError(
                    ("dependence", index),
                    f"{label} points upstream or at itself. 'from' must come before 'to' in the line",
                )
            if pair in seen:
                raise FieldError(("dependence", index), f"{label} is a duplicate. Keep one")
            seen.add(pair)


def _check_unique(field: str, names: Sequence[str]) -> None:
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            raise FieldError((field, index, "name"), f"{name!r} is a duplicate name. Give each its own")
        seen.add(name)


def _check_dates(instance: Instance) -> None:
    if instance.calendar:
        if not instance.time_unit:
            message = "a calendar needs the unit of the instance's times. Set time_unit to s, min, h or d"
            raise FieldError(("time_unit",), message)
        return
    for kind, field in (("machines", "available_from"), ("lots", "release"), ("lots", "due")):
        for index, record in enumerate(getattr(instance, kind)):
            if isinstance(moment := getattr(record, field), str):
                raise FieldError(
                    (kind, index, field),
                    f"{moment!r} is a date, but there is no calendar. Add calendar.start and time_unit, "
                    "or write the working time from the start",
                )


def _check_changeovers(instance: Instance) -> None:
    names = instance.machine_names
    for machine in instance.changeovers or ():
        if machine != ANY and machine not in names:
            message = f"{machine!r} is not a machine, or * for all. {suggestion(machine, names)}"
            raise FieldError(("changeovers", machine), message)
    if (entries := len(names) * len(named_families(instance)) ** 2) > limits.CHANGEOVERS:
        raise FieldError(
            ("changeovers",),
            f"machines times pairs of families comes to {entries:,}, above the limit of "
            f"{limits.CHANGEOVERS:,}. Group the lots into fewer families",
        )


def _check_pins(instance: Instance) -> None:
    lots, seen = {lot.name: lot for lot in instance.lots}, set()
    for index, pin in enumerate(instance.pinned):
        if pin.lot not in lots:
            raise FieldError(
                ("pinned", index, "lot"), f"{pin.lot!r} is not a lot. {suggestion(pin.lot, lots)}"
            )
        if pin.lot in seen:
            raise FieldError(("pinned", index, "lot"), f"{pin.lot!r} is pinned twice. Keep one")
        seen.add(pin.lot)
        lot, field = lots[pin.lot], ("pinned", index, "sublots")
        if pin.sublots and sum(pin.sublots) != lot.quantity:
            message = (
                f"they add up to {sum(pin.sublots)}, but {lot.name!r} has {lot.quantity}. Make them equal"
            )
            raise FieldError(field, message)
        if pin.sublots and len(pin.sublots) > (most := instance.sublot_limit(lot)):
            raise FieldError(field, f"{lot.name!r} may have {most} sublots. Merge some, or raise max_sublots")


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
