"""A wear log, fitted into the machines."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.fitting.fit import fit
from hybrid.fitting.update import updated_line
from hybrid.gathering.sources import File
from hybrid.inputs.check import checked
from hybrid.inputs.files import InstanceSource
from models.errors import InputError, warn
from models.formats.intake import Intake
from models.formats.tables.readings.log import log_sheet
from models.instance import Instance

# What a machine that wears needs, and no log tells.
UPKEEP = ("pm_time", "pm_cost", "overhaul_time", "overhaul_cost", "defect_rate")


def updated(log: File, path: Path, source: InstanceSource, **reading: Any) -> Instance:
    """The log is told what was found, or what it `asks` for."""
    told = log.options
    log.found, log.remarks, log.errors, log.asks = [], [], [], {}
    with suppress(InputError):
        header = max(log_sheet(path, None)[0].rows[:10], key=lambda row: len(row.cells))
        log.headers = [own for own in header.texts() if own]
    result = fit(path, **told.model_dump(include={"machine", "time", "wear", "event", "name"}))
    if isinstance(source, Instance):
        source, fits = source.to_dict(), {own.name: own for own in result.machines}
        for machine in source["machines"]:
            if (fitted := fits.get(machine["name"])) and "failure_threshold" not in machine:
                log.asks[fitted.name] = [
                    *UPKEEP,
                    *["failure_threshold"] * (not fitted.pm_levels),
                    *["pm_restores"] * (fitted.pm_restores is None and fitted.repair_alpha is None),
                ]
                machine |= told.upkeep.get(fitted.name, {})
    line = updated_line(result, source, told.hours_per_day, told.log_unit, told.initial_wear, **reading)
    for own in result.machines:
        if not own.stationary:
            warn(f"the wear of {own.name} is not stationary, so the model fits it badly.")
    unit = "days" if result.calendar_time else "pieces" if result.counts_pieces else result.time_unit
    lives = result.with_lives(line.thresholds).lives
    log.found = [f"{life.name} lasts {life.in_words(unit)}." for life in lives]
    log.remarks = line.offers + [f"{own.name}: {note}" for own in result.machines for note in own.notes]
    log.asks = {}
    return line.instance


def fitted_into(book: Instance, log: File, path: Path) -> Instance:
    """A log that does not fit leaves the instance as it is."""
    result, fitted = checked(Intake(), lambda: updated(log, path, book, save_columns=True))
    log.errors = [own.message.replace(str(path), log.name) for own in result.errors]
    log.warnings = [own.replace(str(path), log.name) for own in result.warnings]
    log.state = "read" if fitted else "new"
    return fitted or book
