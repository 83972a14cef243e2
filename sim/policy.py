"""A policy as the wear limits that engines read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from models.operations import Operations
from models.plan import Candidate, Policy
from models.queues import Queued
from sim.line import Line

# A sum of times that should equal an interval may fall a rounding error short.
_ROUNDING = 1 - 1e-12


class Limits(NamedTuple):
    """By operation: PM is due from a `wear`, which is at least 0, or else from a run time of `interval`.

    Each is infinite where it does not apply.
    """

    wear: np.ndarray
    interval: np.ndarray


def limits_of(line: Line, operations: Operations, policy: Policy, queues: Sequence[Queued] = ()) -> Limits:
    """Limits by sublot need the operations of their own sequence, and `queues` their own operations."""
    machine, by_machine = operations.machine, np.full(len(policy.thresholds), np.inf)
    for k, length in policy.intervals:
        by_machine[k] = length * _ROUNDING
    wear, interval = _given_limits(line, operations, policy), by_machine[machine]
    if queues:
        own = np.array([entry.limit for entry in queues], float)
        wear = np.where(np.isnan(own), wear, own)
    wear[~line.has_wear[machine]] = np.inf
    interval[~np.isnan(wear)] = np.inf
    wear[interval < np.inf] = np.inf
    by_risk = np.isnan(wear)
    shape = line.unit_shape[operations.mode] * operations.cycles
    wear[by_risk] = _limits_at_risk(line, machine[by_risk], shape[by_risk], np.array(policy.thresholds))
    return Limits(wear, interval)


def _given_limits(line: Line, operations: Operations, policy: Policy) -> np.ndarray:
    """NaN where the policy lists none."""
    first = np.full((len(line.quantity), len(policy.thresholds)), -1)
    values: list[float] = []
    for lot, k, own in policy.limits:
        first[lot, k] = len(values)
        values += [np.inf if value is None else value for value in own]
    listed = first[operations.lot, operations.machine]
    return np.array([*values, np.nan])[np.where(listed < 0, -1, listed + operations.rank)]


def with_limits(candidate: Candidate, operations: Operations, limits: np.ndarray) -> Candidate:
    """The plan under limits by operation. NaN leaves one to the other rules. Routes need queues."""
    if candidate.queues:
        pairs = zip(candidate.queues, limits.tolist(), strict=True)
        queues = tuple(entry._replace(limit=None if math.isnan(own) else own) for entry, own in pairs)
        return candidate._replace(queues=queues)
    by_step: dict[tuple[int, int], list[float | None]] = {}
    for lot, k, limit in zip(
        operations.lot.tolist(), operations.machine.tolist(), limits.tolist(), strict=True
    ):
        if not math.isnan(limit):
            by_step.setdefault((lot, k), []).append(None if limit == math.inf else limit)
    entries = tuple((lot, k, tuple(own)) for (lot, k), own in by_step.items())
    return candidate._replace(policy=candidate.policy._replace(limits=entries))


def gauge_digits(failure_threshold: float) -> int:
    """The decimals of a gauge that shows the failure threshold to three digits."""
    return 2 - math.floor(math.log10(failure_threshold))


def _limits_at_risk(line: Line, machine: np.ndarray, shape: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """The risk of failing rises with wear, and is the threshold at L - Qinv(a T, threshold) / beta."""
    limit = np.where(thresholds[machine] == 0, 0.0, np.inf)
    for threshold in set(thresholds.tolist()) - {0, 1}:
        own = (thresholds[machine] == threshold) & (shape > 0)
        # Each quantile takes microseconds, and equal sublots share theirs.
        shapes, places = np.unique(shape[own], return_inverse=True)
        margin = gammainccinv(shapes, threshold)[places] / line.wear_rate[machine[own]]
        limit[own] = np.maximum(line.failure_threshold[machine[own]] - margin, 0)
    return limit
