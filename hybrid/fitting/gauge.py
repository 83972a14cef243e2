"""Wear and repair as seen through a gauge: a reading is the true wear plus a normal error, rounded."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from hybrid.fitting.increments import Increments
from hybrid.fitting.lattice import Lattice
from hybrid.fitting.likelihood import Fitted, lateness_of, plain_trend
from hybrid.fitting.profiles import Surface

# Half the log of a shape is added to the loss. Where the gauge hides the scatter, the likelihood alone would
# settle on no scatter at all (Chung et al. 2013).
_PENALTY = 0.5
_SHARES = np.sin(np.linspace(0, np.pi / 2, 301)) ** 2


class GaugeFit:
    """The most likely shape, speed and noise. `evidence` is the deviance of having no noise."""

    def __init__(self, steps: Increments, gauge_step: float) -> None:
        self._steps, self._gauge_step = steps, gauge_step
        speed, duration, falls = steps.net_speed, steps.duration.mean(), -steps.added[steps.added < 0]
        noise = (max(steps.rebound()[0] ** 2 - gauge_step**2 / 12, 0)) ** 0.5
        noise = max(noise, falls.max() / 4 if len(falls) else 0.2 * steps.variance**0.5)
        scatter = max(steps.variance - 2 * noise**2 - gauge_step**2 / 6, steps.variance / 10)
        self._best = start = np.log([speed**2 * duration / scatter, speed, noise])
        width = np.inf
        for _ in range(3):
            wanted = self._width(max(self.noise, noise / 4) if len(falls) else max(self.noise, noise))
            if 2 / 3 < wanted / width < 1.5:
                break
            width = wanted
            self._surface = self._surface_at(width)
            self._best, least = self._surface.minimum(np.r_[self._best[:2], max(self._best[2], start[2])])
        # The loss is flat in a noise far below a cell, so a search that starts there would stay.
        self._start = np.r_[self._best[:2], max(self._best[2], np.log(width))]
        self.evidence = np.inf
        if not len(falls):
            self.evidence = 2 * (self._surface.minimum(np.r_[start[:2], -np.inf], held=2)[1] - least)

    @property
    def speed(self) -> float:
        return float(np.exp(self._best[1]))

    @property
    def noise(self) -> float:
        return float(np.exp(self._best[2]))

    @property
    def error(self) -> float:
        """The deviation of a reading from the true wear."""
        return (self.noise**2 + self._gauge_step**2 / 12) ** 0.5

    @property
    def _diffusion(self) -> float:
        """The variance that wear gains in a unit of time."""
        return float(self.speed**2 / np.exp(self._best[0]))

    def _width(self, noise: float) -> float:
        """Cells resolve both the error and the scatter of an increment, as far as 40 to a side allow."""
        reach = self._gauge_step / 2 + 5 * noise
        scatter = (self._diffusion * self._steps.duration.mean()) ** 0.5
        return max(min(reach / 10, scatter / 3), reach / 40)

    def _surface_at(self, width: float) -> Surface:
        steps, lattice = self._steps, Lattice(self._steps, self._gauge_step, width)
        count, time, speed = len(steps.added), steps.duration.sum(), np.log(steps.net_speed)
        most_noise = max(2 * steps.variance**0.5, width)
        return Surface(
            lambda logs: _PENALTY * logs[0] - lattice.log_likelihood(*np.exp(logs)),
            low=np.array([np.log(0.01 / time), speed - 5, np.log(lattice.width / 8)]),
            high=np.array([np.log(1e6 * count / time), speed + 5, np.log(most_noise)]),
            scales=np.array(
                [2.5 / count**0.5, min(1, (np.exp(self._best[0]) * time) ** -0.5), 2 / count**0.5]
            ),
        )

    def shape_interval(self) -> Fitted:
        return self._surface.interval(self._best, 0, self._start)

    def speed_interval(self) -> Fitted:
        return self._surface.interval(self._best, 1, self._start)

    def trend(self) -> float | None:
        """As in `Wear`, by generalised least squares with the fitted covariance of the increments."""
        steps, lateness = self._steps, lateness_of(self._steps.start, self._steps.duration)
        bands = [-(self.error**2) * steps.joined, self._diffusion * steps.duration + 2 * self.error**2]
        factor = (linalg.cholesky_banded(np.array(bands)), False)
        weighted = linalg.cho_solve_banded(factor, steps.added)

        def unexplained(trend: float) -> float:
            pace = steps.duration * np.exp(trend * lateness)
            return float(-((pace @ weighted) ** 2) / (pace @ linalg.cho_solve_banded(factor, pace)))

        found = optimize.minimize_scalar(unexplained, bounds=(-10, 10), method="bounded")
        return plain_trend(found.x, unexplained(0) - found.fun)


class Gauge(NamedTuple):
    """`stops_at_zero` says that a reading of 0 may stand for one below it."""

    noise: float
    step: float
    stops_at_zero: bool


def fit_gauged_repair(before: np.ndarray, after: np.ndarray, gauge: Gauge) -> list[Fitted] | None:
    """Alpha and beta, with each PM's true share integrated out."""
    if len(before) < 3 or np.ptp(after / before) < 1e-9:
        return None
    middles = (_SHARES[1:] + _SHARES[:-1]) / 2
    # Both readings err, and the share may lie anywhere in its cell.
    variance = gauge.noise**2 + middles**2 * (gauge.noise**2 + gauge.step**2 / 12)
    deviation = np.sqrt(variance + (before[:, None] * np.diff(_SHARES) / 2) ** 2)
    off = after[:, None] - before[:, None] * middles
    half = np.maximum(gauge.step / 2, deviation / 100)
    chances = special.ndtr((half - np.abs(off)) / deviation) - special.ndtr((-half - np.abs(off)) / deviation)
    chances /= half
    if gauge.stops_at_zero:
        chances[after == 0] = special.ndtr((off + gauge.step / 2) / deviation)[after == 0]

    def loss(logs: np.ndarray) -> float:
        alpha, beta = np.exp(logs)
        masses = np.maximum(np.diff(special.betainc(alpha, beta, _SHARES)), 0)
        return float(_PENALTY * np.log(alpha + beta) - np.log(chances @ masses + 1e-300).sum())

    mean = np.clip(after.sum() / before.sum(), 0.02, 0.98)
    scales = np.full(2, 1.5 / len(before) ** 0.5)
    surface = Surface(loss, np.log([0.01, 0.01]), np.log([1e4, 1e4]), scales)
    best, _ = surface.minimum(np.log([5 * mean, 5 * (1 - mean)]))
    return [surface.interval(best, index) for index in range(2)]
