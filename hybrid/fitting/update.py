"""Putting a fit's estimates into a line whose wear may still be empty, in the line's units."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.fitting.machine import Estimates, MachineFit
from hybrid.inputs.files import InstanceSource, amended_instance
from models.calendar import SECONDS_IN
from models.errors import InputError, require_range, shown, suggestion, warn
from models.formats.amendments import MachinesTable
from models.formats.saving import save_instance, save_machines
from models.formats.suffixes import CSV, promised
from models.formats.tables.units import time_unit_of, wear_unit_of
from models.formats.validation import validated
from models.instance import Instance
from models.life import PARAMETERS, PLAIN_KEYS, PlainWear
from models.parts import WearTerms

_MILLIMETRES_IN = {"µm": 1e-3, "mm": 1.0, "in": 25.4}
_FAR_BEYOND = 5
_STATE_THE_UNIT = "Give the line's with --set time_unit=min (or s, h, d)."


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
    result: Estimates,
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
        _hold_places(result, machines)

    line = amended_instance(source, complete=complete, **reading)
    if table.alone and line.time_unit is None and result.time_unit in SECONDS_IN:
        raise InputError(
            f"the log is in {result.time_unit}, and the machines state no unit of time. {_STATE_THE_UNIT}"
        )
    time = _time_scale(result, line.time_unit, hours_per_day, log_unit)
    wear = _wear_scale(result, wear_unit_of(f"({table.wear_unit})"))
    fits = _matched(result, line.machine_names)
    thresholds = {
        fits[m.name].name: _threshold(m.name, m.failure_threshold) / wear
        for m in line.machines
        if m.name in fits
    }
    table = table._replace(wear_unit=table.wear_unit or result.wear_unit or "")
    return UpdatedLine(_with_estimates(result, line, time, wear, initial_wear), table, thresholds)


def _matched(result: Estimates, names: Collection[str]) -> dict[str, MachineFit]:
    """The fits by the line's names for their machines."""
    if len(names) == len(result.machines) == 1:
        return dict(zip(names, result.machines, strict=True))
    for fitted in result.machines:
        if fitted.name not in names:
            advice = " Or say which machine the readings are of, with --name." * (len(result.machines) == 1)
            raise InputError(
                f"{shown(fitted.name)} is not a machine of the instance. "
                f"{suggestion(fitted.name, names)}{advice}"
            )
    return {fitted.name: fitted for fitted in result.machines}


def _threshold(name: str, given: float | None) -> float:
    if given is None:
        raise InputError(
            f"the log has readings of {shown(name)}, which has no failure_threshold and so does not wear. "
            "Give it that, its defect_rate, and the costs and times of PM and overhaul."
        )
    return given


def _hold_places(result: Estimates, machines: list[dict[str, Any]]) -> None:
    """Fill what the fit will replace, so that a line with empty cells can be read, and its units learnt."""
    names = [str(machine.get("name")).strip() for machine in machines]
    fits = _matched(result, names)
    for name, machine in zip(names, machines, strict=True):
        if name in fits:
            _threshold(name, machine.get("failure_threshold"))
        elif all(machine.get(key) is None for key in (*WearTerms._fields, *PlainWear.model_fields)):
            continue
        for pair, plain in PLAIN_KEYS.items():
            if getattr(fits.get(name), pair[0], None) is not None:
                machine |= dict.fromkeys(pair, 1.0)
                for key in plain:
                    machine.pop(key, None)
            elif not any(key in machine for key in (*pair, *plain)):
                raise InputError(
                    f"the log cannot give {' and '.join(pair)} of {shown(name)}, and the line has none. "
                    f"Give that machine its {' and '.join(plain)}."
                )


def _with_estimates(
    result: Estimates, instance: Instance, time_scale: float, wear_scale: float, initial_wear: bool
) -> Instance:
    """The scales are the line's time and wear in one unit of the log's."""
    document = instance.to_dict()
    if result.time_unit in SECONDS_IN:
        # Kept, so that orders in another unit are converted when they come.
        document.setdefault("time_unit", result.time_unit)
    machines = {machine["name"]: machine for machine in document["machines"]}
    fits = _matched(result, machines)
    for name, fitted in fits.items():
        machine = machines[name]
        machine |= fitted.model_dump(include=set(PARAMETERS), exclude_none=True)
        if fitted.wear_shape is not None and fitted.wear_rate is not None:
            machine.update(wear_shape=fitted.wear_shape / time_scale, wear_rate=fitted.wear_rate / wear_scale)
        highest = max((point[1] for stretch in fitted.stretches for point in stretch), default=0) * wear_scale
        if highest > _FAR_BEYOND * machine["failure_threshold"]:
            warn(
                f"the log of {name} reaches {highest:.3g}, far beyond its failure_threshold of "
                f"{machine['failure_threshold']:g}. Check that both are in one unit."
            )
    if initial_wear:
        last = {name: result.last_readings.get(fitted.name) for name, fitted in fits.items()}
        for name, machine in machines.items():
            if "failure_threshold" not in machine:
                continue
            if (reading := last.get(name)) is None:
                warn(f"the log has no single last reading of {name}, so its initial_wear stays as it was.")
            else:
                machine["initial_wear"] = reading * wear_scale
    return validated(Instance, document)


def _time_scale(
    result: Estimates, unit: str | None, hours_per_day: float | None, log_unit: str | None
) -> float:
    """The working time, in the line's `unit`, that one unit of the log's time stands for."""
    seconds = _working_seconds(result, hours_per_day, log_unit)
    logged = result.time_unit
    if unit is None:
        if hours_per_day is not None or log_unit is not None:
            raise InputError(
                f"the log's time cannot be converted, as the line has no unit. {_STATE_THE_UNIT}"
            )
        if logged:
            warn(
                f"the log's time is in {logged} and the line states no unit, so its times are taken to be "
                f"in {logged} too. If they are not, every plan will be wrong. {_STATE_THE_UNIT}"
            )
        return 1.0
    if seconds is None and logged:
        raise InputError(
            f"the log counts {logged} and the line's times are in {unit}. "
            "Say how long one takes, as in --log-unit 2.5min."
        )
    if seconds is None:
        warn(
            f"the log states no unit of time, so it is taken to be the line's, {unit}. "
            "If it is not, every plan will be wrong. Give the log's with --log-unit h (or s, min, d)."
        )
        return 1.0
    if logged == "d" != unit and hours_per_day is None and log_unit is None:
        warn("each day of the log is taken as 24 hours of work. If it had fewer, give --hours-per-day.")
    return seconds / SECONDS_IN[unit]


def _working_seconds(result: Estimates, hours_per_day: float | None, log_unit: str | None) -> float | None:
    """In one unit of the log's time, where that is known."""
    stated = SECONDS_IN.get(result.time_unit or "")
    if hours_per_day is not None:
        require_range("--hours-per-day", hours_per_day, 0.001, 24)
        if log_unit is not None or not (result.calendar_time or result.time_unit == "d"):
            raise InputError(
                "--hours-per-day is for a log by date or in days, without --log-unit. Leave it out."
            )
        return (stated or SECONDS_IN["d"]) * hours_per_day / 24
    if result.calendar_time:
        raise InputError(
            "the log is kept by date, and a machine wears only while it works. Give its working hours in an "
            "average day with --hours-per-day, counting days off: 16 h on five days in seven is 11.4."
        )
    if log_unit is None:
        return stated
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)?\s*([^\W\d]+)\s*", log_unit)
    seconds = float(found[1] or 1) * SECONDS_IN.get(time_unit_of(found[2]) or "", 0) if found else 0
    if not seconds:
        raise InputError(f"--log-unit: {shown(log_unit)} is no length of time. Write it as h, or as 2.5min.")
    if stated not in (None, seconds):
        warn(f"the log says {result.time_unit}, but each unit of its time is taken as {log_unit}, as told.")
    return seconds


def _wear_scale(result: Estimates, unit: str | None) -> float:
    """The wear, in the `unit` of the failure thresholds, that one unit of the log's stands for."""
    logged = result.wear_unit
    if unit is None or logged is None or unit.casefold() == logged.casefold():
        return 1.0
    if unit not in _MILLIMETRES_IN or logged not in _MILLIMETRES_IN:
        raise InputError(
            f"the log's wear is in {shown(logged)} and failure_threshold in {shown(unit)}. "
            "Give both in one unit."
        )
    return _MILLIMETRES_IN[logged] / _MILLIMETRES_IN[unit]
