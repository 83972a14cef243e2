"""What a change of tools restores, in a log whose clock starts again with each."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, stdev

from models.formats.tables.readings.ordering import holder_of
from models.formats.tables.readings.records import Reading, by_time, paths_of

_FEWEST_CHANGES = 3
# Wear within so many standard errors of zero is that of a new tool.
_ERRORS = 3


def restored_by_changes(readings: Sequence[Reading], speed: float) -> float | None:
    """The mean share of the wear, from each life's first reading less what was worn until then."""
    before, after = [], []
    for (*_, last), (first, *_) in pairwise(map(by_time, paths_of(readings))):
        if _is_a_change(last) and holder_of(last) == holder_of(first) and not math.isnan(first.wear):
            before.append(last.wear)
            after.append(first.wear - speed * (first.time or 0.0))
    if len(after) < _FEWEST_CHANGES:
        return None
    left, error = (value / fmean(before) for value in (fmean(after), stdev(after) / math.sqrt(len(after))))
    if abs(left) <= _ERRORS * error < 0.5 or abs(left) < 0.005:
        return 1.0
    return round(1 - left, 2) if 0 < left < 1 else None


def left_by_last_change(readings: Sequence[Reading], restores: float | None) -> float | None:
    """The wear at the end of a log of one tool after another, where that ends with a change."""
    last = by_time(paths_of(readings)[-1])[-1]
    if restores is None or not _is_a_change(last) or len(set(map(holder_of, readings))) > 1:
        return None
    return last.wear * (1 - restores)


def _is_a_change(last: Reading) -> bool:
    return (last.work, last.side) == ("pm", "before") and last.wear > 0
