"""Turning a measure that falls, such as a thickness, into wear."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median

from models.errors import InputError, shown
from models.formats.tables.readings.records import Columns, Log, Reading, by_time, grouped, paths_of
from models.formats.tables.units import words

_FALLING = re.compile("thickness|capacity|remaining|tread|health|dicke")
# A wear plate is a part, and what is measured on it may well fall.
_RISING = re.compile(
    r"wear(?! ?(plate|pad|ring|strip|liner|part|bar|layer|allowance|reserve|left))"
    r"|\bvb|degradation|crack|verschleiss|磨损"
)
# Student's t of a trend that shows the direction, and of one that casts doubt on what a header says.
_SHOWN, _SUSPECTED = 4, 1.5


def _stretches(readings: Sequence[Reading]) -> list[list[float]]:
    """The runs of readings between marked maintenance and turns of the clock."""
    stretches: list[list[float]] = []
    paths = paths_of(readings)
    if all(len(path) == 1 for path in paths) and len({reading.machine for reading in readings}) == 1:
        # Units that were each read once show the direction only together.
        paths = [by_time(readings)]
    for path in paths:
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


def _trend(stretches: list[list[float]]) -> tuple[float, float]:
    """The correlation of the readings with their order, and its Student's t."""
    points = []
    for stretch in stretches:
        mean = fmean(stretch)
        points += [(n - (len(stretch) - 1) / 2, wear - mean) for n, wear in enumerate(stretch)]
    spread = math.sqrt(sum(x * x for x, _ in points) * sum(y * y for _, y in points))
    correlation = sum(x * y for x, y in points) / spread if spread else 0
    freedom = max(len(points) - len(stretches) - 1, 0)
    return correlation, correlation * math.sqrt(freedom / max(1 - correlation**2, 1e-12))


def _checked_header(readings: Sequence[Reading], falls: bool) -> bool:
    """The direction that a header suggests, unless the readings lean the other way between repairs."""
    stretches = [[wear if falls else -wear for wear in run] for run in _stretches(readings)]
    # Half of all steps are within 0.67 deviations, so this is four of them.
    largest = 6 * median([abs(b - a) for run in stretches for a, b in pairwise(run)] or [0])
    pieces = []
    for run in stretches:
        cuts = [n for n in range(1, len(run)) if run[n] - run[n - 1] > largest]
        pieces += [run[first:end] for first, end in pairwise([0, *cuts, len(run)])]
    if (score := _trend(pieces)[1]) < _SUSPECTED:
        return falls
    # A repair that the noise hides also makes a trend, but none is left on either side of it.
    *others, longest = sorted(pieces, key=len)
    places = range(1, len(longest), len(longest) // 40 + 1)
    left = min(_trend([*others, longest[:n], longest[n:]])[1] for n in places)
    if left < -_SUSPECTED:
        return falls
    if left > _SUSPECTED and score > _SHOWN:
        return not falls
    raise InputError(
        f"the header suggests a measure that {'falls' if falls else 'rises'}, but the readings tend to "
        f"{'rise' if falls else 'fall'}. Say --measure rises or --measure falls."
    )


def seen_to_fall(readings: Sequence[Reading]) -> bool | None:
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
    correlation, score = _trend(stretches)
    # An unmarked repair also makes a trend, but in one step, or against most of the steps.
    steps = [abs(b - a) for stretch in stretches for a, b in pairwise(stretch)]
    gradual = bool(steps) and max(steps) < 0.6 * max(max(stretch) - min(stretch) for stretch in stretches)
    # In a short log, noise alone often correlates by a half.
    strong = abs(correlation) > 0.5 and abs(score) > _SHOWN
    if gradual and strong and correlation * sum(signs) >= -math.sqrt(len(signs)) / 2:
        return correlation < 0
    return None


def _said_to_fall(log: Log, new: float | None) -> bool | None:
    """What the level when new, or else the header, implies."""
    if new is not None:
        return 2 * sum(reading.wear < new for reading in log.readings) > len(log.readings)
    header = " ".join(
        word for role in ("wear", "before") for name in log.columns.get(role, ()) for word in words(name)
    )
    return True if _FALLING.search(header) else False if _RISING.search(header) else None


def _directions(log: Log, machines: dict[str, list[Reading]], named: Columns) -> dict[str, bool]:
    """Whether each measure falls. Doubt is refused, since the wrong direction fits repairs as wear."""
    if named.measure:
        return dict.fromkeys(machines, named.measure == "falls")
    seen = {machine: seen_to_fall(own) for machine, own in machines.items()}
    usual, basis = None, "as in the rest of the log"
    if len(machines) > 1 and not {True, False} <= set(seen.values()):
        usual = next((falls for falls in seen.values() if falls is not None), seen_to_fall(log.readings))
    if usual is None:
        usual = _said_to_fall(log, named.new)
        basis = "as the header suggests" if named.new is None else "as --new suggests"
        unseen = [reading for reading in log.readings if seen[reading.machine] is None]
        if usual is not None and named.new is None and _checked_header(unseen, usual) != usual:
            usual, basis = not usual, "as their trend suggests, against the header"
    unclear = [
        machine
        for machine, own in machines.items()
        if seen[machine] is None and any(min(run) < max(run) for run in _stretches(own))
    ]
    if unclear:
        doubt = f"readings of {shown(unclear)} do not show whether wear raises or lowers them"
        if usual is None:
            raise InputError(f"the {doubt}. Say --measure rises or --measure falls.")
        log.notes.append(
            f"The {doubt}. It is taken to {'lower' if usual else 'raise'} them, {basis}. "
            f"If not, say --measure {'rises' if usual else 'falls'}."
        )
    return {machine: bool(usual) if falls is None else falls for machine, falls in seen.items()}


def as_wear(log: Log, named: Columns) -> set[str]:
    """Make each reading the distance from new. Returns the machines whose level when new is a guess."""
    machines = grouped(log.readings, lambda reading: reading.machine)
    directions = _directions(log, machines, named)
    log.readings, levels = [], {}
    for machine, own in machines.items():
        falls, new = directions[machine], named.new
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
    log.measure_falls = bool(levels)
    if levels:
        whose = "" if len(levels) == len(machines) else f" for {', '.join(levels)}"
        level = (
            f"{next(iter(levels.values())):g}" if len(set(levels.values())) == 1 else "each machine's level"
        )
        guess = ", the highest reading. If it is another when new, say --new LEVEL" * (named.new is None)
        log.notes.append(f"The measure falls{whose}, so wear is its drop below {level}{guess}.")
    return set(levels) if named.new is None else set()
