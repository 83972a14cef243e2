"""`fit`: an instance's wear and repair parameters, from readings."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from pydantic import Field

from hybrid.clock import interruptible
from hybrid.fitting.likelihood import Fitted, fit_repair, fit_wear
from hybrid.fitting.paths import History, Point, history_of
from models import limits
from models.errors import InputError, located, require_choice, shown, suggestion
from models.formats.output import PathLike
from models.formats.tables.files import read_sheets
from models.formats.tables.readings import Columns, Reading, read_readings, with_one_spelling
from models.formats.tables.sheet import folded
from models.formats.validation import validated
from models.instance import Instance
from sim.estimates import Figures

PARAMETERS = ("wear_shape", "wear_rate", "repair_alpha", "repair_beta")


class MachineFit(Figures):
    """An estimate is None where the readings cannot give it. `intervals` are at 95%."""

    name: str
    wear_shape: float | None
    wear_rate: float | None
    repair_alpha: float | None
    repair_beta: float | None
    intervals: dict[str, tuple[float, float]]
    units: int
    increments: int
    repairs: int
    stationary: bool
    notes: tuple[str, ...]
    stretches: tuple[tuple[Point, ...], ...] = Field(default=(), exclude=True, repr=False)


class FitResult(Figures):
    format: int = limits.FORMAT
    machines: tuple[MachineFit, ...]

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
        machines = tuple(_fit_machine(label, history_of(own)) for label, own in by_machine.items())
        if not any(fitted.intervals for fitted in machines):
            raise InputError(
                f"nothing can be estimated. {' '.join(machines[0].notes) if machines else 'Add readings.'}"
            )
    return FitResult(machines=machines)


def _fit_machine(name: str, history: History) -> MachineFit:
    steps = np.array(history.steps()).reshape(-1, 3)
    wear, repair = fit_wear(*steps.T), fit_repair(np.array(history.repairs))
    estimates: dict[str, Fitted] = {}
    notes = _treatment(history, zeros=int((steps[:, 2] == 0).sum()))
    if wear:
        estimates |= {"wear_shape": wear.shape, "wear_rate": wear.rate}
        if wear.trend is not None:
            pace = f"{wear.trend:.2g} times as fast" if wear.trend > 1 else f"1/{1 / wear.trend:.3g} as fast"
            notes.insert(
                0,
                f"Wear is not stationary: it is about {pace} late in the log as early. "
                "The fit is only an average.",
            )
        if len(steps) < 20:
            notes.append(
                f"With only {len(steps)} increments, the intervals are rough and the shape tends to be high."
            )
    else:
        notes.append("Wear was not fitted: it needs at least 3 positive increments, not all at one speed.")
    if repair:
        estimates |= {"repair_alpha": repair[0], "repair_beta": repair[1]}
    elif history.repairs:
        notes.append("Repair was not fitted: it needs at least 3 PMs, not all leaving the same share.")
    return MachineFit(
        name=name,
        **{key: estimates[key].value if key in estimates else None for key in PARAMETERS},
        intervals={key: (fitted.low, fitted.high) for key, fitted in estimates.items()},
        units=history.units,
        increments=len(steps),
        repairs=len(history.repairs),
        stationary=wear is None or wear.trend is None,
        notes=tuple(notes),
        stretches=tuple(map(tuple, history.stretches)),
    )


def _treatment(history: History, zeros: int) -> list[str]:
    counted = (
        (zeros, "Zero increments, counted as wear too small to read (censored)"),
        (history.small_falls, "Small negative increments, left out as measurement error"),
        (history.large_falls, "Large negative increments, left out as unmarked repairs"),
        (
            history.beside_maintenance,
            "Maintenance without a reading on both sides, so its interval was left out",
        ),
        (history.unmarked_pairs, "Pairs of readings at one time, taken as before and after PM"),
        (history.overhauls, "Overhauls, left out of the repair fit"),
        (history.unusable_repairs, "PMs that did not lower the wear, left out of the repair fit"),
    )
    return [f"{what}: {count}." for count, what in counted if count]
