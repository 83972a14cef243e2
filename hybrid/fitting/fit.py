"""`fit`: an instance's wear and repair parameters, from readings."""

from collections import defaultdict
from pathlib import Path

from pydantic import Field

from hybrid.clock import interruptible
from hybrid.fitting.machine import PARAMETERS, MachineFit, fit_machine
from models import limits
from models.errors import InputError, located, require_choice, shown, suggestion
from models.formats.output import PathLike
from models.formats.tables.files import read_sheets
from models.formats.tables.readings import Columns, Reading, read_readings, with_one_spelling
from models.formats.tables.readings.units import LogUnit, time_unit_of, wear_unit_of
from models.formats.tables.sheet import folded
from models.formats.validation import validated
from models.instance import Instance
from sim.estimates import Figures


class FitResult(Figures):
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

    def updated(self, instance: Instance) -> Instance:
        """The instance with these estimates in it. The readings must be in its units of time and wear."""
        document = instance.to_dict()
        machines = {machine["name"]: machine for machine in document["machines"]}
        for fitted in self.machines:
            name = fitted.name
            if name not in machines and len(machines) == len(self.machines) == 1:
                (name,) = machines
            if name not in machines:
                advice = (
                    " Or say which machine the readings are of, with --name."
                    if len(self.machines) == 1
                    else ""
                )
                raise InputError(
                    f"{shown(name)} is not a machine of the instance. {suggestion(name, machines)}{advice}"
                )
            machines[name] |= fitted.model_dump(include=set(PARAMETERS), exclude_none=True)
        return validated(Instance, document)


@interruptible()
def fit(
    readings: PathLike,
    *,
    machine: str | None = None,
    unit: str | None = None,
    time: str | None = None,
    wear: str | None = None,
    wide: str | None = None,
    name: str | None = None,
    encoding: str | None = None,
) -> FitResult:
    """Estimate each machine's Gamma wear and Beta repair by maximum likelihood.

    Parameters
    ----------
    readings
        A CSV file or workbook, long (a reading per row) or wide (a path per row or per column).
    machine, unit, time, wear
        The headers of those columns, where they are not recognised. Units are separate wear paths of one
        machine, and are pooled.
    wide
        Whether the paths of a wide table are "units" or "machines".
    name
        The machine's name where there is no machine column. By default the file's.
    encoding
        As for `load_instance`.
    """
    if wide is not None:
        require_choice("wide", wide, ("units", "machines"))
    path = Path(readings)
    sheets = [sheet for sheet in read_sheets(path, encoding) if sheet.rows]
    sheets = [sheet for sheet in sheets if folded(sheet.name) in ("readings", "wear")] or sheets
    if len(sheets) != 1:
        problem = (
            "several sheets hold data. Call the one to use 'readings'" if sheets else "the file is empty"
        )
        raise InputError(f"{path}: {problem}.")
    by_machine: dict[str, list[Reading]] = defaultdict(list)
    found = read_readings(sheets[0], Columns(machine, unit, time, wear, wide), name or path.stem)
    for reading in with_one_spelling(found, sheets[0].source):
        by_machine[reading.machine].append(reading)
    if len(by_machine) > limits.MACHINES:
        raise InputError(f"{path}: {len(by_machine):,} machines is above the limit of {limits.MACHINES}.")
    with located(sheets[0].source):
        machines = tuple(fit_machine(label, own) for label, own in by_machine.items())
        if not any(fitted.intervals for fitted in machines):
            raise InputError(
                f"nothing can be estimated. {' '.join(machines[0].notes) if machines else 'Add readings.'}"
            )
    headers = sheets[0].header.texts()
    return FitResult(
        machines=machines,
        time_unit=next(filter(None, map(time_unit_of, [time] if time else headers)), None),
        wear_unit=next(
            (wear_unit_of(text) for text in headers if not time_unit_of(text) and wear_unit_of(text)), None
        ),
        last_readings={
            label: last.wear
            for label, own in by_machine.items()
            if len({reading.unit for reading in own}) == 1
            and (last := max(reversed(own), key=lambda reading: reading.time or 0.0)).wear >= 0
        },
    )
