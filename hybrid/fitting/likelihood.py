"""Maximum likelihood for the Gamma wear process and the Beta repair, from exact readings."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

# Wear is "plainly" not stationary where a trend is both this certain and this large from start to end.
_TREND_P_VALUE = 0.001
_TREND_FACTOR = 1.6

Z_95 = 1.959964

Loss = Callable[[np.ndarray], float]


class Fitted(NamedTuple):
    """A parameter's most likely value and its 95% interval."""

    value: float
    low: float
    high: float


class Wear(NamedTuple):
    """`noise` and `step` are 0 where the readings were taken as exact.

    `trend` is how many times as fast the wear is at the end of the log as at its start, where that is plain.
    """

    shape: Fitted
    rate: Fitted
    speed: Fitted
    trend: float | None
    noise: float = 0.0
    step: float = 0.0
    shows_noise: bool = False
    notes: tuple[str, ...] = ()


def _minimum(loss: Loss, start: np.ndarray) -> np.ndarray:
    simplex = np.vstack([start, start + 0.3 * np.eye(len(start))])
    options = {"xatol": 1e-7, "fatol": 1e-6, "maxiter": 2000, "initial_simplex": simplex}
    with np.errstate(all="ignore"):
        return optimize.minimize(loss, start, method="Nelder-Mead", options=options).x


def _intervals(loss: Loss, logs: np.ndarray) -> list[Fitted] | None:
    """95% Wald intervals on the log scale, from the observed information. None where it is singular."""
    step, corners = 1e-4, list(product((1, -1), repeat=2))
    axes = np.eye(len(logs)) * step
    information = np.array(
        [[sum(a * b * loss(logs + a * u + b * v) for a, b in corners) for v in axes] for u in axes]
    ) / (4 * step**2)
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min() < 1e-3:
        return None
    margins = Z_95 * np.sqrt(np.diag(np.linalg.inv(information)))
    return [
        Fitted(value=np.exp(x), low=np.exp(x - m), high=np.exp(x + m))
        for x, m in zip(logs, margins, strict=True)
    ]


def lateness_of(start: np.ndarray, duration: np.ndarray) -> np.ndarray:
    """Each increment's place in time, from -0.5 to 0.5."""
    return stats.rankdata(start + duration / 2) / (len(start) + 1) - 0.5


def plain_trend(log_factor: float, deviance: float) -> float | None:
    is_plain = stats.chi2.sf(deviance, 1) < _TREND_P_VALUE and abs(log_factor) > np.log(_TREND_FACTOR)
    return float(np.exp(min(log_factor, 50))) if is_plain else None


def fit_wear(start: np.ndarray, duration: np.ndarray, added: np.ndarray) -> Wear | None:
    """The increments must be positive, and not all at one speed. The likeliest is net wear over time."""
    speed = added.sum() / duration.sum()
    variance = ((added - speed * duration) ** 2).sum() / duration.sum()
    log_added, lateness = np.log(added), lateness_of(start, duration)

    def loss(logs: np.ndarray, trend: float = 0.0) -> float:
        shapes, rate = np.exp(logs[0] + trend * lateness) * duration, np.exp(logs[1])
        density = shapes * logs[1] + (shapes - 1) * log_added - rate * added - special.gammaln(shapes)
        return float(np.nan_to_num(-density.sum(), nan=np.inf))

    logs = _minimum(loss, np.log([speed**2 / variance, speed / variance]))
    if (intervals := _intervals(loss, logs)) is None:
        return None
    *trended, trend = _minimum(lambda x: loss(x[:2], x[2]), np.append(logs, 0.0))
    deviance = 2 * (loss(logs) - loss(np.array(trended), trend))
    shape, rate = intervals
    speed, factor = shape.value / rate.value, np.exp(Z_95 / (shape.value * duration.sum()) ** 0.5)
    return Wear(shape, rate, Fitted(speed, speed / factor, speed * factor), plain_trend(trend, deviance))


def fit_repair(shares: np.ndarray) -> list[Fitted] | None:
    """Alpha and beta. A share of zero counts as "under half the least share seen"."""
    seen = shares[shares > 0]
    if len(seen) < 3 or seen.std() < 1e-4 * seen.mean():
        return None
    zeros, resolution = len(shares) - len(seen), seen.min() / 2

    def loss(logs: np.ndarray) -> float:
        alpha, beta = np.exp(logs)
        below = zeros * np.log(max(special.betainc(alpha, beta, resolution), 1e-300))
        return float(np.nan_to_num(-stats.beta.logpdf(seen, alpha, beta).sum() - below, nan=np.inf))

    mean = seen.mean()
    size = max(0.1, mean * (1 - mean) / seen.var() - 1)
    return _intervals(loss, _minimum(loss, np.log([mean * size, (1 - mean) * size])))
