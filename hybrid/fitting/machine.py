"""One machine's estimates, from its readings."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from hybrid.fitting.changes import restored_by_changes
from hybrid.fitting.falls import screened
from hybrid.fitting.increments import Increments
from hybrid.fitting.likelihood import Fitted, Wear, fit_repair
from hybrid.fitting.paths import History, history_of
from hybrid.fitting.wear import estimate_wear
from hybrid.wording import number, pace, some_of
from models import limits
from models.errors import shown
from models.formats.tables.readings.records import Reading
from models.formats.tables.units import LogUnit
from models.life import PARAMETERS
from sim.estimates import Figures

_MOST_NAMED = 5

Point = tuple[float, float]


class MachineFit(Figures):
    """An estimate is None where the readings cannot give it. `intervals` are at 95%.

    `wear_speed` is the mean wear in a unit of time. `noise` is the standard deviation of a reading's error
    before rounding, or None where the readings show none. `net_speed` also counts any falls that were
    left out as unmarked repairs. `pm_levels` are the lowest, median and highest wear at PM. `pm_restores`
    is the mean share that PM removes, where the log shows it only by a clock that starts again.
    """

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
    wear_speed: float | None = None
    noise: float | None = None
    net_speed: float | None = None
    pm_levels: tuple[float, float, float] | None = None
    pm_restores: float | None = None
    stretches: tuple[tuple[Point, ...], ...] = Field(default=(), exclude=True, repr=False)


class Estimates(Figures):
    """Those of every machine of a log, and the units that they are in."""

    format: int = limits.FORMAT
    machines: tuple[MachineFit, ...]
    time_unit: LogUnit | None = None
    calendar_time: bool = False
    counts_pieces: bool = False
    wear_unit: str | None = None
    last_readings: dict[str, float] = Field(default_factory=dict)


def fit_machine(name: str, readings: Sequence[Reading]) -> MachineFit:
    history = history_of(readings)
    stretches, strays, unmarked = screened(history.stretches)
    steps = Increments.of(stretches)
    wear = estimate_wear(steps)
    repair, repairs, repair_notes = _repair(history, wear, not any(reading.wear < 0 for reading in readings))
    estimates: dict[str, Fitted] = {}
    if wear:
        estimates |= {"wear_shape": wear.shape, "wear_rate": wear.rate, "wear_speed": wear.speed}
    if repair:
        estimates |= {"repair_alpha": repair[0], "repair_beta": repair[1]}
    unpaired = "Maintenance without a reading on both sides, so its interval was left out"
    net = _net_speed(history.stretches, strays) if wear and unmarked else None
    restores = restored_by_changes(readings, wear.speed.value) if wear and not repair else None
    low, typical, high = np.quantile(history.pm_levels or [0], (0, 0.5, 1)).tolist()
    notes = [
        *_wear_notes(wear, steps),
        *_named("Stray readings, left out", strays),
        *_fall_notes(unmarked, net),
        *_counted({unpaired: history.beside_maintenance}),
        *repair_notes,
    ]
    if len(history.pm_levels) > 2:
        notes.append(
            f"PM was done at a wear of {number(low)} to {number(high)}, typically {number(typical)}."
        )
    if restores is not None:
        effect = "is a replacement: wear starts again from 0" if restores == 1 else f"restores {restores:.0%}"
        notes.append(f"By the first readings after it, a PM {effect}.")
    return MachineFit(
        name=name,
        **{key: estimates[key].value if key in estimates else None for key in (*PARAMETERS, "wear_speed")},
        noise=wear.noise if wear and wear.shows_noise else None,
        net_speed=net,
        pm_levels=(low, typical, high) if len(history.pm_levels) > 2 else None,
        pm_restores=restores,
        intervals={key: (fitted.low, fitted.high) for key, fitted in estimates.items()},
        units=history.units,
        increments=len(steps.added),
        repairs=repairs,
        stationary=wear is None or wear.trend is None,
        notes=tuple(notes),
        stretches=tuple(tuple((r.time or 0.0, r.wear) for r in stretch) for stretch in stretches),
    )


def _net_speed(stretches: list[list[Reading]], strays: list[Reading]) -> float:
    left_out = set(strays)
    return Increments.of([[r for r in stretch if r not in left_out] for stretch in stretches]).net_speed


def _fall_notes(unmarked: list[Reading], net: float | None) -> list[str]:
    notes = _named("Falls too large for noise, left out as unmarked repairs", unmarked)
    if net is not None and net > 0:
        notes[0] += (
            f" With them the net speed is {number(net)}. If the measure recovers by itself, and nobody "
            "repaired it, that is the speed over a long run, and the fit is too fast."
        )
    return notes


def _wear_notes(wear: Wear | None, steps: Increments) -> list[str]:
    count = len(steps.added)
    if wear is None:
        return ["Wear was not fitted: it needs a net rise and 3 positive increments, not all at one speed."]
    notes = list(wear.notes)
    if wear.trend is not None:
        notes.insert(0, f"Wear is not stationary: it is {pace(wear.trend)}. The fit is only an average.")
    if count < 20:
        notes.append(f"With only {count} increments, the intervals are rough and the shape tends to be high.")
    return notes


def _repair(
    history: History, wear: Wear | None, stops_at_zero: bool
) -> tuple[list[Fitted] | None, int, list[str]]:
    """Alpha and beta, the number of PMs behind them, and notes."""
    before, after, marked = np.array(history.repairs, dtype=float).reshape(-1, 3).T
    slack = 3 * (2 * wear.noise**2 + wear.step**2 / 6) ** 0.5 if wear else 0.0
    # Two readings that differ only by noise are a PM only if the log says so.
    usable = (before > 0) & (after >= -slack) & (after < before + np.where(marked, slack, -slack))
    if wear and slack:
        from hybrid.fitting.gauge import Gauge, fit_gauged_repair

        repair = fit_gauged_repair(before[usable], after[usable], Gauge(wear.noise, wear.step, stops_at_zero))
    else:
        repair = fit_repair(after[usable] / before[usable])
    counts = {
        "Pairs of readings at one time, taken as before and after PM": (usable & (marked == 0)).sum(),
        "Overhauls, left out of the repair fit": history.overhauls,
        "PMs that did not lower the wear, left out of the repair fit": (~usable).sum(),
    }
    notes = _counted(counts)
    if repair is None and usable.any():
        notes.append("Repair was not fitted: it needs at least 3 PMs, not all leaving the same share.")
    return repair, int(usable.sum()), notes


def _counted(counts: dict[str, int]) -> list[str]:
    return [f"{what}: {count}." for what, count in counts.items() if count]


def _named(what: str, readings: list[Reading]) -> list[str]:
    names = [
        f"{reading.wear:g} in row {reading.row}"
        + (f" (path {shown(reading.unit.strip())})" if reading.unit else "")
        for reading in readings
    ]
    return [f"{what}: {some_of(names, _MOST_NAMED)}."] if readings else []
