"""`fit --update`: reading a line whose wear may still be empty, and saving it with the estimates."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hybrid.files import InstanceSource, amended_instance
from hybrid.fitting.update import STATE_THE_UNIT, hold_places, matched, time_scale, wear_scale, with_estimates
from models.calendar import SECONDS_IN
from models.errors import InputError
from models.formats.amendments import MachinesTable
from models.formats.saving import save_instance, save_machines
from models.formats.suffixes import CSV, promised
from models.formats.tables.units import wear_unit_of
from models.instance import Instance

if TYPE_CHECKING:
    from hybrid.fitting.fit import FitResult


class UpdatedLine(NamedTuple):
    """Where the table stood `alone`, only the instance's machines and time unit mean anything.

    `thresholds` are by the log's names, and in its unit.
    """

    instance: Instance
    table: MachinesTable
    thresholds: dict[str, float]

    def check_output(self, output: Path) -> None:
        if self.table.alone and promised(output) not in (*CSV, ".xlsx"):
            raise InputError(
                f"{output}: a table of machines alone is saved as .csv or .xlsx. "
                "For a whole instance, add the orders with --lots."
            )
        if not self.table.alone and promised(output) in CSV:
            raise InputError(
                f"{output}: an instance is saved as .json, as .xlsx, or as a folder of CSV files."
            )

    def save(self, output: Path) -> None:
        if self.table.alone:
            save_machines(self.instance, output, self.table.wear_unit)
        else:
            save_instance(self.instance, output)


def updated_line(
    result: FitResult,
    source: InstanceSource,
    hours_per_day: float | None,
    log_unit: str | None,
    initial_wear: bool,
    **reading: Any,
) -> UpdatedLine:
    table = MachinesTable()

    def complete(machines: list[dict[str, Any]], found: MachinesTable) -> None:
        nonlocal table
        table = found
        hold_places(result, machines)

    line = amended_instance(source, complete=complete, **reading)
    if table.alone and line.time_unit is None and result.time_unit in SECONDS_IN:
        raise InputError(
            f"the log is in {result.time_unit}, and the machines state no unit of time. {STATE_THE_UNIT}"
        )
    time = time_scale(result, line.time_unit, hours_per_day, log_unit)
    wear = wear_scale(result, wear_unit_of(f"({table.wear_unit})"))
    fits = matched(result, line.machine_names)
    thresholds = {
        fits[own.name].name: own.failure_threshold / wear for own in line.machines if own.name in fits
    }
    table = table._replace(wear_unit=table.wear_unit or result.wear_unit or "")
    return UpdatedLine(with_estimates(result, line, time, wear, initial_wear), table, thresholds)
