"""What `fit` returns."""

import math
from collections.abc import Mapping
from typing import Any, Self

from hybrid import wording
from hybrid.fitting.machine import Estimates
from hybrid.fitting.update import updated_line
from hybrid.inputs.files import InstanceSource
from models import limits
from models.display import Displayed, Rows, counted
from models.errors import InputError, require_range
from models.instance import Instance
from models.life import PARAMETERS, life_of
from sim.estimates import Figures


class MachineLife(Figures):
    """From new to `failure_threshold` without PM, in the log's units. The estimates are taken as exact."""

    name: str
    failure_threshold: float
    p05: float
    p50: float
    p95: float

    def in_words(self, unit: str | None) -> str:
        # Two digits, and more where the range would vanish in them.
        digits = max(2, math.ceil(math.log10(self.p95 / max(self.p95 - self.p05, 1e-4 * self.p95))) + 1)
        low, typical, high = (
            wording.number(float(f"{t:.{digits}g}")) for t in (self.p05, self.p50, self.p95)
        )
        return (
            f"about {wording.in_unit(typical, unit)} from new; "
            f"{low} to {wording.in_unit(high, unit)} in nine cases of ten"
        )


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


class FitResult(Displayed, Estimates):
    """Estimates are per `time_unit`, in `wear_unit`; each is None where the log does not give it.

    `calendar_time` says that the log was kept by date, so that its days include idle time, and
    `counts_pieces` that its cycles are pieces made. `last_readings` holds each machine's wear at the end of
    its log, where it has one path and that wear is known.
    """

    read: HowRead | None = None
    lives: tuple[MachineLife, ...] = ()

    def rows(self) -> Rows:
        """A row for each machine: its estimates, with the ends of their 95% intervals."""
        rows = []
        for machine in self.machines:
            row: dict[str, object] = {"machine": machine.name}
            for key in ("wear_speed", *PARAMETERS):
                low, high = machine.intervals.get(key, (None, None))
                row |= {key: getattr(machine, key), f"{key}_low": low, f"{key}_high": high}
            rows.append(row)
        return rows

    def _summary(self) -> str:
        return counted(len(self.machines), "machine")

    def _tables(self) -> dict[str, Rows]:
        notes = [{"machine": own.name, "note": note} for own in self.machines for note in own.notes]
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
            "piece" is each machine's mean running time a piece, which a log in pieces gets by default.
        initial_wear
            Start each machine from its last reading.
        """
        line = updated_line(self, instance, hours_per_day, log_unit, initial_wear, **reading)
        if line.table.alone:
            raise InputError("a table of machines alone is no instance. Give lots and settings too.")
        return line.instance

    def with_lives(self, failure_threshold: float | Mapping[str, float]) -> Self:
        """With `lives`, up to this wear in the log's unit: one level for all machines, or each by name."""
        levels = failure_threshold
        if not isinstance(levels, Mapping):
            levels = {machine.name: levels for machine in self.machines}
        for level in levels.values():
            require_range("failure threshold", level, limits.SMALLEST, limits.LARGEST)
        lives = []
        for own in self.machines:
            if (limit := levels.get(own.name)) and own.wear_shape and own.wear_rate:
                p05, p50, p95 = life_of(own.wear_shape, own.wear_rate, limit)
                lives.append(MachineLife(name=own.name, failure_threshold=limit, p05=p05, p50=p50, p95=p95))
        return self.model_copy(update={"lives": tuple(lives)})
