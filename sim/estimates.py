"""Means, intervals and paired gaps."""

import math

import numpy as np
from pydantic import BaseModel, ConfigDict
from scipy.special import stdtrit

from models.objective import Weights
from sim.exact.simulator import COST_KINDS, Outcomes


class Figures(BaseModel):
    """The base of every result: immutable, and saved as plain JSON."""

    model_config = ConfigDict(frozen=True)

    def to_dict(self) -> dict:
        """The JSON form, as plain Python values."""
        return self.model_dump(mode="json", by_alias=True)


class Estimate(Figures):
    """A mean over scenarios and its standard error."""

    mean: float
    stderr: float


_NONE = Estimate(mean=0, stderr=0)


class Distribution(Estimate):
    """An estimate with the 5%, 50% and 95% points of the scenarios."""

    p05: float
    p50: float
    p95: float


class Gap(Figures):
    """A difference with its 95% interval, from paired scenarios. Relative gaps are fractions."""

    mean: float
    low: float
    high: float

    @property
    def within_noise(self) -> bool:
        return self.low <= 0 <= self.high


class Evaluation(Figures):
    """What the exact simulator found for one plan."""

    scenarios: int
    objective: Estimate
    makespan: Distribution
    cost: Distribution
    splitting: Estimate
    inspection: Estimate
    preventive: Estimate
    overhaul: Estimate
    screening: Estimate
    rework: Estimate
    closing_wear: Estimate = _NONE
    overtime: Estimate = _NONE
    lateness: Estimate = _NONE
    late_lots: Estimate = _NONE
    crew_wait: Estimate = _NONE


def estimate(values: np.ndarray) -> Estimate:
    if values.min() == values.max():
        return Estimate(mean=values[0], stderr=0.0)
    return Estimate(mean=values.mean(), stderr=values.std(ddof=1) / math.sqrt(len(values)))


def distribution(values: np.ndarray) -> Distribution:
    p05, p50, p95 = np.quantile(values, (0.05, 0.5, 0.95))
    return Distribution(**dict(estimate(values)), p05=p05, p50=p50, p95=p95)


def summarise(outcomes: Outcomes, weights: Weights) -> Evaluation:
    return Evaluation(
        scenarios=len(outcomes.makespan),
        objective=estimate(outcomes.objective(weights)),
        makespan=distribution(outcomes.makespan),
        cost=distribution(outcomes.cost),
        **{
            kind: estimate(getattr(outcomes, kind))
            for kind in (*COST_KINDS, "lateness", "late_lots", "crew_wait")
        },
    )


def interval(mean: float, stderr: float, count: int) -> Gap:
    half_width = stdtrit(max(count - 1, 1), 0.975) * stderr
    return Gap(mean=mean, low=mean - half_width, high=mean + half_width)


def difference(values: np.ndarray, base: np.ndarray) -> Gap:
    """mean(values) - mean(base), in their own units."""
    change = estimate(values - base)
    return interval(change.mean, change.stderr, len(base))


def relative_gap(values: np.ndarray, base: np.ndarray) -> Gap:
    """(mean(values) - mean(base)) / mean(base), by the delta method. A base of 0 counts as 1."""
    scale = base.mean()
    if scale == 0:
        return difference(values, base)
    gap = (values - base).mean() / scale
    return interval(gap, estimate(values - (1 + gap) * base).stderr / scale, len(base))
