"""The state of the plant at one moment, as the shop floor reports it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from models import limits
from models.calendar import Moment
from models.fields import FROZEN, NUMBER, Amount, FieldError, Format, Name, Quantity, Record, SublotCount


class LastSublot(Record):
    lot: Name
    sublot: SublotCount = Field(description="Counted from 1, as in the plan")


class MachineStatus(Record):
    wear: Amount | None = Field(default=None, description="The reading now, or at busy_until")
    last: LastSublot | None = Field(default=None, description="The last sublot that it has started")
    busy_until: Moment | None = Field(default=None, description="When its running work will end, or ended")
    available_from: Moment | None = Field(default=None, description="After a breakdown")


class StepProgress(Record):
    """How far an order has got at one step. Entries of one step, on several machines, add up."""

    lot: Name
    step: Annotated[int, Field(ge=1, le=limits.STEPS), NUMBER]
    done: Annotated[int, Field(ge=0, le=limits.QUANTITY), NUMBER] = Field(
        description="The pieces that have finished the step"
    )
    machine: Name | None = Field(default=None, description="Where it is set up, and goes on first")
    out_of: Quantity | None = Field(
        default=None, description="The count at which that machine stops. By default it does all the rest"
    )
    until: Moment | None = Field(default=None, description="When that machine will have finished them")


class Status(Record):
    """How far each order has got, or else what each machine has started; and how the machines are."""

    format: Format = limits.FORMAT
    time: Moment
    progress: tuple[StepProgress, ...] | None = None
    machines: Annotated[dict[Name, MachineStatus], FROZEN]

    @model_validator(mode="before")
    @classmethod
    def _progress_is_enough(cls, given: object) -> object:
        return {"machines": {}} | given if isinstance(given, dict) and "progress" in given else given

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        for name, machine in self.machines.items() if self.progress is not None else ():
            if machine.last:
                raise FieldError(("machines", name, "last"), "progress says this too. Keep one or the other")
        return self
