"""Turning a measure that falls, such as a thickness, into wear."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from models.formats.tables.readings.records import Columns, Log, Reading, paths_of

_FALLING = re.compile(r"(?i)thickness|capacity|remaining|tread|health|dicke")


def _stretches(readings: Sequence[Reading]) -> list[list[float]]:
    """The runs of readings between marked maintenance and turns of the clock."""
    stretches: list[list[float]] = []
    for path in paths_of(readings):
        # In rows that are in no order, most turns of the clock mean nothing.
        if 3 * sum((a.time or 0) > (b.time or 0) for a, b in pairwise(path)) > len(path):
            path.sort(key=lambda reading: reading.time or 0.0)
        stretches.append([])
        for last, reading in zip([None, *path], path, strict=False):
            if last and ((reading.time or 0) <= (last.time or 0) or reading.work or last.side == "before"):
                stretches.append([])
            if not math.isnan(reading.wear) and (reading.side or not reading.work):
                stretches[-1].append(reading.wear)
    return [stretch for stretch in stretches if len(stretch) > 1]


def _is_lopsided(signs: list[int]) -> bool:
    # Under noise alone, the sum of n signs of successive differences has a variance of (n + 2) / 3.
    return abs(sum(signs)) > 2.5 * math.sqrt((len(signs) + 2) / 3)


def _falls(readings: Sequence[Reading]) -> bool | None:
    """None where the readings do not show it."""
    stretches = _stretches(readings)
    signs, longer = (
        [1 if b > a else -1 for run in stretches for a, b in zip(run, run[lag:], strict=False) if a != b]
        for lag in (1, 3)
    )
    if _is_lopsided(signs) or abs(sum(signs)) == len(signs) > 1:
        return sum(signs) < 0
    if _is_lopsided(longer) and sum(longer) * sum(signs) > 0:
        return sum(longer) < 0
    points = []
    for stretch in stretches:
        mean = fmean(stretch)
        points += [(n - (len(stretch) - 1) / 2, wear - mean) for n, wear in enumerate(stretch)]
    spread = math.sqrt(sum(x * x for x, _ in points) * sum(y * y for _, y in points))
    correlation = sum(x * y for x, y in points) / spread if spread else 0
    # An unmarked repair also makes a trend, but in one step, or against most of the steps.
    steps = [abs(b - a) for stretch in stretches for a, b in pairwise(stretch)]
    gradual = bool(steps) and max(steps) < 0.6 * max(max(stretch) - min(stretch) for stretch in stretches)
    if gradual and abs(correlation) > 0.5 and correlation * sum(signs) >= -math.sqrt(len(signs)) / 2:
        return correlation < 0
    return None


def as_wear(log: Log, named: Columns) -> set[str]:
    """Make each reading the distance from new. Returns the machines whose level when new is a guess."""
    machines: dict[str, list[Reading]] = {}
    for reading in log.readings:
        machines.setdefault(reading.machine, []).append(reading)
    usual = _falls(log.readings)
    if usual is None and named.measure is None:
        names = [name for role in ("wear", "before") for name in log.columns.get(role, ())]
        usual = any(map(_FALLING.search, names))
        if named.new is not None:
            usual = 2 * sum(reading.wear < named.new for reading in log.readings) > len(log.readings)
        elif not usual and _stretches(log.readings) and not any("wear" in name.casefold() for name in names):
            log.notes.append(
                "The readings show no clear direction. If wear lowers them, say --measure falls."
            )
    log.readings, levels = [], {}
    for machine, own in machines.items():
        seen = named.measure == "falls" if named.measure else _falls(own) if len(machines) > 1 else None
        falls, new = usual if seen is None else seen, named.new
        if falls:
            highest = max((r.wear for r in own if not math.isnan(r.wear)), default=0.0)
            levels[machine] = new = highest if new is None else new
        # Rounding keeps the gauge's step, which a subtraction of floats would blur.
        digits = 13 - math.ceil(math.log10(abs(new))) if new else 0
        sign = -1 if falls else 1
        if new:
            own = [r._replace(wear=round(sign * (r.wear - new), digits) + 0.0) for r in own]
        elif falls:
            own = [r._replace(wear=0.0 - r.wear) for r in own]
        log.readings += own
    log.falls = bool(levels)
    if levels:
        whose = "" if len(levels) == len(machines) else f" for {', '.join(levels)}"
        level = (
            f"{next(iter(levels.values())):g}" if len(set(levels.values())) == 1 else "each machine's level"
        )
        guess = ", the highest reading. If it is another when new, say --new LEVEL" * (named.new is None)
        log.notes.append(f"The measure falls{whose}, so wear is its drop below {level}{guess}.")
    return set(levels) if named.new is None else set()
