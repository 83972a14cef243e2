"""Telling why a reading fell: the gauge's noise, a slip of the pen, or a repair that nobody recorded."""

from itertools import pairwise

import numpy as np

from hybrid.fitting.increments import Increments
from models.formats.tables.readings.records import Reading

# Noise explains a fall of up to this many deviations of the difference of two readings.
_NOISE_DEVIATIONS = 4.0
# A stray reading lies this many deviations of an increment away from both its neighbours.
_STRAY_DEVIATIONS = 6.0


def screened(stretches: list[list[Reading]]) -> tuple[list[list[Reading]], list[Reading], list[Reading]]:
    """Stretches of only wear and noise, the stray readings, and the first readings after unmarked repairs."""
    steps = Increments.of(stretches)
    if not (steps.added < 0).any():
        return stretches, [], []
    strays = _spikes(stretches, steps)
    left_out = set(map(id, strays))
    stretches = [[reading for reading in stretch if id(reading) not in left_out] for stretch in stretches]
    is_repair = iter(_repairs(Increments.of(stretches)))
    pieces, repairs = [], []
    for stretch in stretches:
        cuts = [index for index in range(1, len(stretch)) if next(is_repair)]
        for first, end in pairwise([0, *cuts, len(stretch)]):
            pieces.append(stretch[first:end])
        # Where such falls are rare, a first reading that nothing bears out is more likely a slip.
        if cuts == [1] and len(stretch) > 2 and stretch[0].wear > stretch[2].wear:
            strays.append(stretch[0])
        else:
            repairs += [stretch[index] for index in cuts]
    return [piece for piece in pieces if len(piece) > 1], strays, repairs


def _spikes(stretches: list[list[Reading]], steps: Increments) -> list[Reading]:
    """Readings far above or below two neighbours that agree with each other."""
    rising = steps.added >= 0
    if rising.sum() < 5:
        return []
    typical = np.sort(steps.added[rising])[: -max(1, rising.sum() // 50)]
    speed = typical.mean() / steps.duration[rising].mean()
    deviation = max(typical.std(), typical.mean() / 2, steps.gauge_step() / 2)
    off = steps.added - speed * steps.duration
    into, out = np.roll(off, 1), off
    least = np.minimum(np.abs(into), np.abs(out))
    is_spike = (
        steps.joined
        & (least > _STRAY_DEVIATIONS * deviation)
        & (np.abs(into + out) < np.minimum(least / 2, _STRAY_DEVIATIONS * deviation))
        & (np.minimum(steps.added, np.roll(steps.added, 1)) < 0)
    )
    earlier = [reading for stretch in stretches for reading in stretch[:-1]]
    return [earlier[index] for index in np.flatnonzero(is_spike)]


def _repairs(steps: Increments) -> np.ndarray:
    """Which increments fall by more than noise explains.

    The noise is first sized from the falls too slight to be repairs. Each fall that it explains then joins
    them, until no more do.
    """
    fall, level = -steps.added, np.abs(steps.level)
    fell = fall > 0
    if not fell.any() or not (fall < 0).any():
        return fell
    is_deep = fall > level / 3
    slight = fell & ~is_deep & (fall <= 1.5 * steps.added[fall < 0].mean())
    # These look like repairs. They never size the noise, or it could grow to explain them all.
    steep = fell & is_deep & (level > np.median(level))
    # Where nearly all falls are steep, the slight ones may be repairs too: only rebounds show noise there.
    is_sawtooth = steep.sum() > 3 * slight.sum()
    noise = slight & (not is_sawtooth)
    while True:
        sized = steps.only(~fell | noise & ~steep)
        error, score = sized.rebound()
        limit = np.zeros(len(fall))
        if score > 2 or not is_sawtooth:
            limit += _NOISE_DEVIATIONS * 2**0.5 * error - steep * max(sized.net_speed, 0) * steps.duration
        if slight.sum() > steep.sum():
            limit = np.maximum(limit, _NOISE_DEVIATIONS * np.median(fall[noise & ~steep]))
        explained = fell & ~noise & (fall <= limit)
        if not explained.any():
            return fell & ~noise
        noise = noise | explained
