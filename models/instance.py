"""The line, its lots and its costs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from models import limits
from models.calendar import Calendar, Moment, TimeUnit, WorkingClock
from models.display import Displayed, Rows, counted
from models.errors import suggestion
from models.fields import (
    FROZEN,
    NUMBER,
    Amount,
    FieldError,
    Format,
    Name,
    Positive,
    Quantity,
    Record,
    Share,
    SublotCount,
    Title,
)
from models.life import PLAIN_KEYS, allow_plain_keys, with_parameters
from models.shop_checks import check_shop
from models.versions import FIRST_FORMAT

if TYPE_CHECKING:
    import networkx as nx


class Machine(Record):
    """One machine of the line. The paper's symbols are in brackets.

    `life` and `life_spread` may be given for the wear parameters, and `pm_restores` for those of repair.
    """

    model_config = ConfigDict(json_schema_extra=allow_plain_keys)

    name: Name
    failure_threshold: Positive = Field(description="Wear at which it is out of control (L)")
    wear_shape: Amount = Field(description="Gamma shape per unit of working time (a)")
    wear_rate: Positive = Field(description="Gamma rate (beta); mean wear per time is shape / rate")
    initial_wear: Amount = Field(default=0.0, description="Wear at time 0")
    repair_alpha: Positive = Field(description="PM leaves a Beta(alpha, beta) share of the wear (u)")
    repair_beta: Positive = Field(description="See repair_alpha (v)")
    defect_rate: Share = Field(description="Chance of spoiling a unit while out of control (mu)")
    pm_cost: Amount
    overhaul_cost: Amount
    pm_time: Amount
    overhaul_time: Amount
    available_from: Moment = Field(default=0.0, description="When it is first free")
    initial_family: Name | None = Field(default=None, description="The family that it last ran")

    @model_validator(mode="before")
    @classmethod
    def _from_plain_keys(cls, document: Any) -> Any:
        return with_parameters(document) if isinstance(document, Mapping) else document

    def _superseded_by(self, changes: dict[str, Any]) -> list[str]:
        return [name for pair, keys in PLAIN_KEYS.items() if changes.keys() & keys for name in pair]


class Lot(Record):
    """An order of identical units, with one time per machine, in line order. None skips the machine."""

    name: Name
    quantity: Quantity
    unit_times: tuple[Amount | None, ...] = Field(max_length=limits.MACHINES)
    setup_times: Annotated[tuple[Amount, ...], Field(max_length=limits.MACHINES)] | None = None
    max_sublots: SublotCount | None = None
    family: Name | None = Field(default=None, description="Decides changeovers; by default the lot's name")
    release: Moment = Field(default=0.0, description="When it reaches its first machine")
    due: Moment | None = Field(default=None, description="A date alone is the end of that day")
    priority: Amount = Field(default=1.0, description="The weight of its lateness")


class Pin(Record):
    """A lot that runs first, in these sublots where they are given."""

    lot: Name
    sublots: Annotated[tuple[Quantity, ...], Field(min_length=1, max_length=limits.SUBLOTS)] | None = None


class Dependence(Record):
    """While `upstream` is out of control, `downstream` wears exp(acceleration) times as fast."""

    upstream: Name = Field(alias="from")
    downstream: Name = Field(alias="to")
    acceleration: Annotated[float, Field(ge=0, le=limits.ACCELERATION), NUMBER]


class Costs(Record):
    """The costs that do not belong to one machine."""

    split: Amount = Field(description="Per sublot beyond a lot's first")
    inspection: Amount = Field(description="Per sublot and machine")
    screening: Amount = Field(description="Per unit of a sublot that met an out-of-control machine")
    rework: Amount = Field(description="Per defective unit")
    closing_wear: Amount = Field(
        default=0.0, description="Share of its overhaul cost that a machine left fully worn is charged"
    )


ReferenceValue = Annotated[float, Field(ge=0, le=limits.LARGEST**3), NUMBER]


class Objective(Record):
    """The weight of makespan against cost, and the values that make the two comparable."""

    makespan_weight: Share = 0.5
    reference_makespan: ReferenceValue | None = None
    reference_cost: ReferenceValue | None = None
    lateness_weight: Amount = Field(
        default=1.0, description="What a unit of lateness counts, against makespan"
    )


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
        check_shop(self)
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
