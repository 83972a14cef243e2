"""One machine's estimates, from its readings."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from hybrid.fitting.likelihood import Fitted, fit_repair, fit_wear
from hybrid.fitting.paths import History, Point, history_of
from models.formats.tables.readings import Reading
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


def fit_machine(name: str, readings: Sequence[Reading]) -> MachineFit:
    history = history_of(readings)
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
