"""`fit`: an instance's wear and repair parameters, from readings."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from hybrid.fitting.changes import left_by_last_change
from hybrid.fitting.machine import fit_machine
from hybrid.fitting.result import FitResult, HowRead
from hybrid.running.clock import interruptible
from models import limits
from models.errors import InputError, located, require_choice, require_range, shown
from models.formats.output import PathLike
from models.formats.tables.readings.events import MEANINGS
from models.formats.tables.readings.log import log_sheet, read_log
from models.formats.tables.readings.records import Columns, grouped, paths_of

if TYPE_CHECKING:
    from pandas import DataFrame


@interruptible()
def fit(
    readings: "PathLike | DataFrame",
    *,
    machine: str | None = None,
    unit: str | None = None,
    time: str | None = None,
    wear: str | None = None,
    wide: str | None = None,
    name: str | None = None,
    encoding: str | None = None,
    event: str | None = None,
    ignore: Sequence[str] = (),
    means: Mapping[str, str] | None = None,
    measure: str | None = None,
    new: float | None = None,
    from_zero: bool = False,
) -> FitResult:
    """Estimate each machine's Gamma wear and Beta repair by maximum likelihood.

    Parameters
    ----------
    readings
        A CSV file, workbook or DataFrame, long (a reading per row) or wide (a path per row or per column).
    machine, unit, time, wear, event
        The headers or letters of those columns, where they are not recognised. Units are separate wear
        paths of one machine, and are pooled.
    wide
        Whether the paths of a wide table are "units" or "machines".
    name
        The machine's name where there is no machine column. By default the file's.
    encoding
        As for `load_instance`.
    ignore
        Columns to leave out.
    means
        The log's own words for maintenance, each with "pm", "overhaul" or "none".
    measure
        Whether the measure "rises" or "falls" with wear. By default the readings decide.
    new
        The reading of a new part. By default 0, or the highest reading of a measure that falls.
    from_zero
        Start each path from zero wear at time 0, as is needed where a unit was read only once.
    """
    if wide is not None:
        require_choice("wide", wide, ("units", "machines"))
    if measure is not None:
        require_choice("measure", measure, ("rises", "falls"))
    for phrase, work in (means or {}).items():
        require_choice(f"means {shown(phrase)}", work, MEANINGS)
    require_range("new", new, -limits.LARGEST, limits.LARGEST)
    ignore = [ignore] if isinstance(ignore, str) else ignore
    sheet, default_name = log_sheet(readings, encoding)
    named = Columns(machine, unit, time, wear, wide, event, ignore, means, measure, new, from_zero)
    log = read_log(sheet, named, name or default_name)
    by_machine = grouped(log.readings, lambda reading: reading.machine)
    if len(by_machine) > limits.MACHINES:
        raise InputError(
            f"{sheet.source}: {len(by_machine):,} machines is above the limit of {limits.MACHINES}."
        )
    with located(sheet.source):
        machines = tuple(fit_machine(label, own) for label, own in by_machine.items())
        if not any(fitted.intervals for fitted in machines):
            raise InputError(
                f"nothing can be estimated. {' '.join(machines[0].notes) if machines else 'Add readings.'}"
            )
    for fitted in machines if new is not None or not log.measure_falls else ():
        if (left := left_by_last_change(by_machine[fitted.name], fitted.pm_restores)) is not None:
            log.last_readings[fitted.name] = left
    # The log's other fields have the names of the result's.
    read = HowRead.model_validate(vars(log) | {"readings": log.count, "paths": len(paths_of(log.readings))})
    return FitResult(machines=machines, read=read, **vars(log))
