"""What the page, the plots and the terminal call a plant's things."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from models.instance import Instance
    from models.parts import Crew, Machine

CREW_WAIT = "from each call for a crew until it starts, summed over all machines"


def clock_time(instance: Instance) -> str:
    """What the clock counts. That is working time only while everybody shares the calendar's hours."""
    if not instance.calendar:
        return "time"
    if any(machine.unattended or machine.outside for machine in instance.machines):
        return "elapsed time"
    workers: list[Machine | Crew] = [*instance.machines, *instance.crews]
    has_own_hours = any(own.shifts or own.overtime for own in workers)
    return "plant opening time" if has_own_hours else "working time"


def step(cell: Mapping[str, Any]) -> str:
    """Of a schedule's row: "3 Keyway (op 30)"."""
    number = None if cell.get("step_number") is None else f"(op {cell['step_number']})"
    return " ".join(str(part) for part in (cell.get("step"), cell.get("step_name"), number) if part)


def pieces(left: int, units: int) -> str:
    return f"{left:,} left of {units:,}" if left < units else f"{units:,}"
