"""The changes from one reading to the next, and what their moments say of the gauge."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.formats.tables.readings.records import Reading


class Increments(NamedTuple):
    """`level` is the earlier reading. `joined` says that it also ends the increment before."""

    start: np.ndarray
    duration: np.ndarray
    added: np.ndarray
    level: np.ndarray
    joined: np.ndarray

    @classmethod
    def of(cls, stretches: Sequence[Sequence[Reading]]) -> "Increments":
        rows = [
            (a.time or 0.0, (b.time or 0.0) - (a.time or 0.0), b.wear - a.wear, a.wear, index > 0)
            for stretch in stretches
            for index, (a, b) in enumerate(pairwise(stretch))
        ]
        start, duration, added, level, joined = np.array(rows, dtype=float).reshape(-1, 5).T
        return cls(start, duration, added, level, joined > 0)

    def only(self, kept: np.ndarray) -> "Increments":
        joined = self.joined & np.roll(kept, 1)
        return Increments(*(column[kept] for column in self._replace(joined=joined)))

    @property
    def net_speed(self) -> float:
        return float(self.added.sum() / self.duration.sum())

    @property
    def residuals(self) -> np.ndarray:
        return self.added - self.net_speed * self.duration

    @property
    def variance(self) -> float:
        return float(np.mean(self.residuals**2))

    def rebound(self) -> tuple[float, float]:
        """The deviation of a reading's error, and its z-score.

        An error adds to one increment what it takes from the next, so its variance is minus their covariance.
        """
        residuals = self.residuals
        products = -(residuals * np.roll(residuals, 1))[self.joined]
        if products.sum() <= 0:
            return 0.0, 0.0
        return float(products.mean() ** 0.5), float(products.mean() / self.variance * len(products) ** 0.5)

    def gauge_step(self) -> float:
        """The largest step of which every increment is a multiple, or 0."""
        sizes = np.abs(self.added)
        dust = 1e-12 * float(np.abs(self.level).max() + sizes.max())
        sizes = np.unique(sizes[sizes > dust])
        if not len(sizes):
            return 0.0
        # A step converted from another unit is itself rounded in the log, so multiples are only near.
        gaps = np.diff(sizes, prepend=0)
        for least in (sizes[0], gaps[gaps > 0.03 * sizes[0]].min()):
            multiples = np.round(sizes / least)
            step = sizes.sum() / multiples.sum()
            # Very steady wear also gives near multiples, but without the jumps that rounding makes.
            if np.abs(sizes / step - multiples).max() < 0.02 and np.ptp(self.residuals) > step / 2:
                return float(step)
        for digits in range(10):
            scaled = sizes * 10.0**digits
            if scaled.max() < 1e12 and np.abs(scaled - scaled.round()).max() < min(1e-3, scaled[0] / 2):
                return float(np.gcd.reduce(scaled.round().astype(np.int64)) / 10.0**digits)
        return 0.0
