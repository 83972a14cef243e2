"""The records that an instance is made of."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    StrictBool,
    Tag,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from models import limits
from models.calendar import Downtime, Moment, Overtime, Shifts
from models.fields import (
    FROZEN,
    NUMBER,
    PERCENT,
    Amount,
    Name,
    Positive,
    Quantity,
    Record,
    Share,
    SublotCount,
    Title,
)
from models.formats.validation import FieldError
from models.life import PLAIN_KEYS, PlainWear, allow_plain_keys, with_parameters

# In a table of changeovers or hours, any machine or family.
ANY = "*"
# The label that holds a lot's part number.
PART = "Part"
_SUPPLIERS_DO_NOT_WEAR = "a supplier does not wear. Remove the keys for wear and maintenance"


def _by_name(entries: Any, validate: ValidatorFunctionWrapHandler) -> dict[str, Any]:
    """Sorted and without empty tables, so that the same times are the same record, in any listing."""
    table = validate(entries)
    if len(table) < len(entries):
        raise ValueError("has two names that are the same but for spaces or accents. Keep one")
    return {name: table[name] for name in sorted(table) if table[name] != {}}


_Entry = TypeVar("_Entry")
ByName = Annotated[dict[Name, _Entry], WrapValidator(_by_name), FROZEN]


def _filled(labels: Any) -> Any:
    """A table cannot tell an empty label from none."""
    if not isinstance(labels, Mapping):
        return labels
    return {name: text for name, text in labels.items() if str(text).strip() and text is not None} or None


Labels = Annotated[ByName[Title] | None, BeforeValidator(_filled)]


class WearTerms(NamedTuple):
    """A machine's keys for wear and maintenance. The defaults stand in for one that has none."""

    failure_threshold: float = 1.0
    wear_shape: float = 0.0
    wear_rate: float = 1.0
    repair_alpha: float = 1.0
    repair_beta: float = 1.0
    defect_rate: float = 0.0
    pm_cost: float = 0.0
    overhaul_cost: float = 0.0
    pm_time: float = 0.0
    overhaul_time: float = 0.0


class Machine(Record):
    """One machine. It has all the keys from `failure_threshold` to `overhaul_time`, or none and never wears.

    `life` and `life_spread` may be given for the wear parameters, and `pm_restores` for those of repair. The
    paper's symbols are in brackets.
    """

    model_config = ConfigDict(json_schema_extra=lambda schema: allow_plain_keys(schema, WearTerms._fields))

    name: Name
    failure_threshold: Positive | None = Field(
        default=None, description="Wear at which it is out of control (L)"
    )
    wear_shape: Amount | None = Field(default=None, description="Gamma shape per unit of working time (a)")
    wear_rate: Positive | None = Field(
        default=None, description="Gamma rate (beta); mean wear per time is a / beta"
    )
    initial_wear: Amount = Field(default=0.0, description="Wear at time 0")
    repair_alpha: Positive | None = Field(
        default=None, description="PM leaves a Beta(alpha, beta) share of the wear (u)"
    )
    repair_beta: Positive | None = Field(default=None, description="See repair_alpha (v)")
    defect_rate: Share | None = Field(
        default=None, description="Chance of spoiling a unit while out of control (mu)"
    )
    pm_cost: Amount | None = None
    overhaul_cost: Amount | None = None
    pm_time: Amount | None = None
    overhaul_time: Amount | None = None
    available_from: Moment = Field(default=0.0, description="When it is first free")
    initial_family: Name | None = Field(default=None, description="The family that it last ran")
    work_centre: Name | None = Field(default=None, description="A step may name it for all of its machines")
    speed: Positive = Field(default=1.0, description="Divides the times that are given for its work centre")
    crew: Name | None = Field(default=None, description="Does its PMs and overhauls")
    setup_crew: Name | None = Field(default=None, description="Does its setups and changeovers")
    shifts: Shifts | None = Field(default=None, description="In place of the calendar's")
    overtime: Overtime = ()
    downtime: Downtime = ()
    load: Quantity = Field(default=1, description="Units at a time, as in an oven")
    unattended: StrictBool = Field(default=False, description="A run that has started does not pause")
    outside: StrictBool = Field(default=False, description="A supplier: a step's time is for any quantity")
    time_spread: Annotated[float, Field(ge=0, le=limits.SPREAD), NUMBER, PERCENT] = Field(
        default=0.0, description="The coefficient of variation of run times"
    )
    mtbf: Positive | None = Field(default=None, description="Mean run time between sudden stops")
    mttr: Amount | None = Field(default=None, description="Mean length of a sudden stop")
    cannot_make: tuple[Name, ...] = Field(
        default=(), description="Routings or parts in whose steps its time becomes null"
    )
    labels: Labels = Field(default=None, description="Text that is kept, and not used")

    @model_validator(mode="before")
    @classmethod
    def _from_plain_keys(cls, document: Any) -> Any:
        if not isinstance(document, Mapping):
            return document
        keys = (*WearTerms._fields, *PlainWear.model_fields)
        if any(document.get(key) is not None for key in keys):
            # A supplier is told that it cannot wear, and not which other keys wear needs.
            if document.get("outside") is True:
                raise FieldError(("outside",), _SUPPLIERS_DO_NOT_WEAR)
            return with_parameters(document)
        return {key: value for key, value in document.items() if key not in PlainWear.model_fields}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        missing = [key for key in WearTerms._fields if getattr(self, key) is None]
        wears = self.initial_wear > 0 or len(missing) < len(WearTerms._fields)
        if wears and self.outside:
            raise FieldError(("outside",), _SUPPLIERS_DO_NOT_WEAR)
        if wears and missing:
            others = f" So is {', '.join(missing[1:])}." if missing[1:] else ""
            raise FieldError((missing[0],), f"this is missing. Add it.{others}")
        if (self.mtbf is None) != (self.mttr is None):
            key = "mttr" if self.mtbf else "mtbf"
            raise FieldError((key,), "this is missing. Sudden stops need both mtbf and mttr")
        return self

    def _superseded_by(self, changes: dict[str, Any]) -> list[str]:
        return [name for pair, keys in PLAIN_KEYS.items() if changes.keys() & keys for name in pair]

    def _without_meaning(self) -> tuple[str, ...]:
        return ("initial_wear",) if self.failure_threshold is None else ()


def wear_terms(machine: Machine) -> WearTerms:
    if machine.failure_threshold is None:
        return WearTerms()
    return WearTerms(*(getattr(machine, key) for key in WearTerms._fields))


class Crew(Record):
    """People who do maintenance or setups, each one task at a time."""

    name: Name
    size: Annotated[int, Field(ge=1, le=limits.CREW_SIZE), NUMBER] = 1
    shifts: Shifts | None = Field(default=None, description="In place of the calendar's")
    overtime: Overtime = ()
    downtime: Downtime = ()
    labels: Labels = Field(default=None, description="Text that is kept, and not used")


class RouteStep(Record):
    """One step of a route. Each sublot takes it on one of the machines that have a time."""

    name: Name | None = None
    number: Annotated[int, Field(ge=0, le=limits.QUANTITY), NUMBER] | None = Field(
        default=None, description="What the ERP calls it, such as 30. It is shown, and orders nothing"
    )
    times: ByName[Amount | None] = Field(
        description="For one unit, by machine or work centre. A machine's own entry wins; null rules it out"
    )
    setup: Annotated[
        Annotated[Amount, Tag("[any]")] | Annotated[ByName[Amount], Tag("[by name]")],
        Discriminator(lambda value: "[by name]" if isinstance(value, Mapping) else "[any]"),
    ] = Field(default=0.0, description="One time, or times by machine or work centre")

    @field_validator("setup")
    @classmethod
    def _simplest(cls, setup: float | dict[str, float], given: ValidationInfo) -> float | dict[str, float]:
        """One number where that says the same, so that the same step is the same record."""
        timed = {name for name, time in given.data.get("times", {}).items() if time is not None}
        if isinstance(setup, dict) and (not setup or (setup.keys() == timed and len({*setup.values()}) == 1)):
            return next(iter(setup.values()), 0.0)
        return setup


Route = Annotated[tuple[RouteStep, ...], Field(min_length=1, max_length=limits.STEPS)]


class Lot(Record):
    """An order of identical units. It has a `route`, or a time per machine in line order; None skips one."""

    model_config = ConfigDict(
        json_schema_extra={"oneOf": [{"required": ["unit_times"]}, {"required": ["route"]}]}
    )

    name: Name
    quantity: Quantity
    unit_times: tuple[Amount | None, ...] = Field(default=(), max_length=limits.MACHINES)
    setup_times: Annotated[tuple[Amount, ...], Field(max_length=limits.MACHINES)] | None = None
    max_sublots: SublotCount | None = None
    family: Name | None = Field(default=None, description="Decides changeovers; by default the lot's name")
    release: Moment = Field(default=0.0, description="When it reaches its first machine")
    due: Moment | None = Field(default=None, description="A date alone is the end of that day")
    priority: Amount = Field(default=1.0, description="The weight of its lateness")
    route: (
        Annotated[
            Annotated[Route, Tag("[steps]")] | Annotated[Name, Tag("[name]")],
            Discriminator(lambda value: "[name]" if isinstance(value, str | int) else "[steps]"),
        ]
        | None
    ) = Field(default=None, description="Its steps, or the name of an entry in routings")
    labels: Labels = Field(default=None, description="Text that is carried along to the schedule")

    @model_validator(mode="after")
    def _times_or_route(self) -> Self:
        if self.route is not None and (self.unit_times or self.setup_times):
            raise FieldError(("route",), "unit_times and setup_times say this too. Keep one or the other")
        if self.route is None and "unit_times" not in self.model_fields_set:
            raise FieldError(("unit_times",), "this is missing. Add it, or a route")
        return self

    def _without_meaning(self) -> tuple[str, ...]:
        return () if self.route is None else ("unit_times",)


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
    overtime: Amount = Field(
        default=0.0, description="Per hour of overtime that has no cost of its own, whatever the time_unit"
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
