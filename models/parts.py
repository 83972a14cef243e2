"""The records that an instance is made of."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import (
    ConfigDict,
    Field,
    model_validator,
)

from models import limits
from models.calendar import Moment
from models.fields import (
    NUMBER,
    Amount,
    Name,
    Positive,
    Quantity,
    Record,
    Share,
    SublotCount,
)
from models.life import PLAIN_KEYS, allow_plain_keys, with_parameters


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
