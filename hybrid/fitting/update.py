"""Putting a fit's estimates into a line whose wear may still be empty, in the line's units."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.fitting.machine import Estimates, MachineFit
from hybrid.fitting.scales import time_scales, wear_scale
from hybrid.inputs.files import InstanceSource, amended_instance
from hybrid.wording import number
from models.calendar import SECONDS_IN
from models.errors import InputError, Problems, shown, suggestion, warn
from models.formats.amendments import MachinesTable
from models.formats.saving import save_instance, save_machines
from models.formats.suffixes import CSV, promised
from models.formats.tables.units import wear_unit_of
from models.formats.validation import validated
from models.instance import Instance
from models.life import PARAMETERS, PLAIN_KEYS, PlainWear
from models.parts import WearTerms, wear_terms

_FAR_BEYOND = 5
_REPAIR = ("repair_alpha", "repair_beta")


class UpdatedLine(NamedTuple):
    """Where the table stood `alone`, only the instance's machines and time unit mean anything.

    `thresholds` are by the log's names, and in its unit. `offers` say what else the log could give.
    """

    instance: Instance
    table: MachinesTable
    thresholds: dict[str, float]
    offers: list[str]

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
        _complete(result, machines, wear_scale(result, wear_unit_of(f"({found.wear_unit})")))

    line = amended_instance(source, complete=complete, **reading)
    fits = _matched(result, line.machine_names)
    times = time_scales(result, line, fits, not table.alone, hours_per_day, log_unit)
    wear = wear_scale(result, wear_unit_of(f"({table.wear_unit})"))
    thresholds, offers = {}, []
    for machine in (machine for machine in line.machines if machine.name in fits):
        logged = fits[machine.name].name
        thresholds[logged] = wear_terms(machine).failure_threshold / wear
        last = result.last_readings.get(logged)
        if not initial_wear and last is not None:
            now, own = number(last * wear), number(machine.initial_wear)
            offers.append(
                f"{machine.name} starts from a wear of {own}"
                + (
                    ", as its log ends."
                    if now == own
                    else f". Its log ends at {now}: --initial-wear uses that."
                )
            )
    table = table._replace(wear_unit=table.wear_unit or result.wear_unit or "")
    return UpdatedLine(_with_estimates(result, line, times, wear, initial_wear), table, thresholds, offers)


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


def _complete(result: Estimates, machines: list[dict[str, Any]], wear: float) -> None:
    """Fill what the log can give, and ask for the rest. Estimates get stand-ins until the units are known."""
    names = [str(machine.get("name")).strip() for machine in machines]
    fits, problems, notes = _matched(result, names), Problems(), list[str]()
    for name, machine in zip(names, machines, strict=True):
        fitted = fits.get(name)
        if not fitted and all(
            machine.get(key) is None for key in (*WearTerms._fields, *PlainWear.model_fields)
        ):
            continue
        if fitted:
            notes += _fill(name, machine, fitted, wear)
        missing = [key for key in WearTerms._fields if key not in PARAMETERS and machine.get(key) is None]
        for pair, plain in PLAIN_KEYS.items():
            missing += plain * all(machine.get(key) is None for key in (*pair, *plain))
        if missing:
            listed = " and ".join(filter(None, [", ".join(missing[:-1]), missing[-1]]))
            problems.add(
                f"the log cannot give all that {shown(name)} needs. Give that machine its {listed}."
                if fitted
                else f"{shown(name)} is not in the log. Give that machine its {listed}; or, if it does not "
                "wear, leave all its keys for wear and maintenance empty."
            )
    problems.refuse()
    for note in notes:
        warn(note)


def _fill(name: str, machine: dict[str, Any], fitted: MachineFit, wear: float) -> list[str]:
    """Estimates replace what was there, while the log's practice only fills gaps. Returns notes on those."""
    notes = []
    for pair, plain in PLAIN_KEYS.items():
        if getattr(fitted, pair[0]) is not None:
            machine |= dict.fromkeys(pair, 1.0)
            for key in plain:
                machine.pop(key, None)
    if fitted.pm_restores is not None and all(machine.get(key) is None for key in (*_REPAIR, "pm_restores")):
        machine["pm_restores"] = fitted.pm_restores
        notes.append(
            f"{name} has no pm_restores, so it gets the {fitted.pm_restores:.0%} that its log shows."
        )
    if fitted.pm_levels and machine.get("failure_threshold") is None:
        machine["failure_threshold"] = highest = float(f"{fitted.pm_levels[-1] * wear:.10g}")
        notes.append(
            f"{name} has no failure_threshold, so it gets {number(highest)}, the highest wear at which its "
            "log shows PM. If it makes good parts beyond that, give its own, or plans will do PM too early."
        )
    return notes


def _with_estimates(
    result: Estimates, instance: Instance, times: Mapping[str, float], wear: float, initial_wear: bool
) -> Instance:
    """`times`, by machine, and `wear` are the line's in one unit of the log's."""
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
            machine.update(wear_shape=fitted.wear_shape / times[name], wear_rate=fitted.wear_rate / wear)
        highest = max((point[1] for stretch in fitted.stretches for point in stretch), default=0) * wear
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
                machine["initial_wear"] = reading * wear
    return validated(Instance, document)
