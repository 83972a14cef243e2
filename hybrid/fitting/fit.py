"""`fit`: an instance's wear and repair parameters, from readings."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field

from hybrid.clock import interruptible
from hybrid.files import InstanceSource
from hybrid.fitting.lines import updated_line
from hybrid.fitting.lives import MachineLife, machine_life
from hybrid.fitting.machine import MachineFit, fit_machine
from models import limits
from models.display import Displayed, Rows, counted
from models.errors import InputError, located, require_choice, require_range, shown
from models.formats.output import PathLike
from models.formats.tables.readings.events import MEANINGS
from models.formats.tables.readings.log import log_sheet, read_log
from models.formats.tables.readings.records import Columns, grouped
from models.formats.tables.units import LogUnit
from models.instance import Instance
from sim.estimates import Figures

if TYPE_CHECKING:
    from pandas import DataFrame


class HowRead(Figures):
    """`columns` gives the headers in each role, and `events` the work that the log's words were taken for."""

    layout: str
    columns: dict[str, list[str]]
    unused: list[str]
    events: dict[str, str]
    readings: int
    paths: int
    measure_falls: bool
    notes: list[str]


class FitResult(Displayed, Figures):
    """Estimates are per `time_unit`, in `wear_unit`; each is None where the log does not give it.

    `calendar_time` says that the log was kept by date, so that its days include idle time. `last_readings`
    holds each machine's wear at the end of its log, where it has one path and that wear is known.
    """

    format: int = limits.FORMAT
    machines: tuple[MachineFit, ...]
    time_unit: LogUnit | None = None
    calendar_time: bool = False
    wear_unit: str | None = None
    last_readings: dict[str, float] = Field(default_factory=dict)
    read: HowRead | None = None
    lives: tuple[MachineLife, ...] = ()

    def rows(self) -> Rows:
        """A row for each machine: its estimates, with the ends of their 95% intervals."""
        rows = []
        for machine in self.machines:
            row: dict[str, object] = {"machine": machine.name}
            for key in ("wear_speed", "wear_shape", "wear_rate", "repair_alpha", "repair_beta"):
                low, high = machine.intervals.get(key, (None, None))
                row |= {key: getattr(machine, key), f"{key}_low": low, f"{key}_high": high}
            rows.append(row)
        return rows

    def _summary(self) -> str:
        return counted(len(self.machines), "machine")

    def _tables(self) -> dict[str, Rows]:
        notes = [
            {"machine": machine.name, "note": note} for machine in self.machines for note in machine.notes
        ]
        return {"Estimates": self.rows(), "Notes": notes}

    def updated(
        self,
        instance: InstanceSource,
        *,
        hours_per_day: float | None = None,
        log_unit: str | None = None,
        initial_wear: bool = False,
        **reading: Any,
    ) -> Instance:
        """The instance with these estimates in it, converted to its units.

        Parameters
        ----------
        instance, **reading
            As for `load_instance`. Whatever the fit supplies may be missing.
        hours_per_day
            For a log by date: the working hours in an average day, days off included.
        log_unit
            The working time in one unit of the log's time, such as "h", or "2.5 min" for a cycle.
        initial_wear
            Start each machine from its last reading.
        """
        line = updated_line(self, instance, hours_per_day, log_unit, initial_wear, **reading)
        if line.table.alone:
            raise InputError("a table of machines alone is no instance. Give lots and settings too.")
        return line.instance

    def with_lives(self, failure_threshold: float | Mapping[str, float]) -> Self:
        """With `lives`, up to this wear in the log's unit: one level for all machines, or each by name."""
        names = (machine.name for machine in self.machines)
        levels = (
            failure_threshold
            if isinstance(failure_threshold, Mapping)
            else dict.fromkeys(names, failure_threshold)
        )
        for level in levels.values():
            require_range("failure threshold", level, limits.SMALLEST, limits.LARGEST)
        lives = (machine_life(own, levels[own.name]) for own in self.machines if own.name in levels)
        return self.model_copy(update={"lives": tuple(filter(None, lives))})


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
    return FitResult(
        machines=machines,
        time_unit=log.time_unit,
        calendar_time=log.calendar_time,
        wear_unit=log.wear_unit,
        last_readings=log.last_readings,
        read=HowRead(
            layout=log.layout,
            columns=log.columns,
            unused=log.unused,
            events=log.events,
            readings=log.count,
            paths=len({(reading.machine, reading.unit) for reading in log.readings}),
            measure_falls=log.falls,
            notes=log.notes,
        ),
    )
