"""The state of the line at one moment, as the shop floor reports it."""

from typing import Annotated

from pydantic import Field

from models import limits
from models.calendar import Moment
from models.fields import FROZEN, Amount, Format, Name, Record, SublotCount


class LastSublot(Record):
    lot: Name
    sublot: SublotCount = Field(description="Counted from 1, as in the plan")


class MachineStatus(Record):
    wear: Amount | None = Field(default=None, description="The reading at the end of the last sublot")
    last: LastSublot | None = Field(default=None, description="The last sublot that it has started")
    busy_until: Moment | None = Field(default=None, description="When that sublot will end, or ended")
    available_from: Moment | None = Field(default=None, description="After a breakdown")


class Status(Record):
    """What each machine has started, and how worn it is."""

    format: Format = limits.FORMAT
    time: Moment
    machines: Annotated[dict[Name, MachineStatus], FROZEN]
