"""Bias and coverage of `fit` on simulated logs, and its time on long ones. An argument sets the logs in a row."""

import sys
from math import inf
from statistics import fmean, median
from time import perf_counter

from benchmarks.common import Table
from hybrid.fitting.machine import fit_machine
from tests.wear_logs import REPAIR, simulated_log

LOGS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
GAUGES = ((0, 0), (0.1, 0), (0.3, 0), (1, 0), (0, 0.3), (0, 1), (1, 1))
CASES = [(shape, *gauge, inf) for shape in (0.5, 5) for gauge in GAUGES] + [(2, 0.3, 0.3, 6), (2, 1, 0, 12)]


def coverage(fits, key, truth):
    return fmean(low < truth < high for low, high in (fit.intervals.get(key, (0, 0)) for fit in fits))


table = Table(
    *((title, "g") for title in ("Shape", "Noise", "Step", "PM above")),
    ("Bias of speed", "+.1%"),
    ("Speed covered", ".0%"),
    ("Median shape", ".2f"),
    ("Shape covered", ".0%"),
    ("Alpha covered", ".0%"),
    ("10,000 readings (s)", ".1f"),
)
for row, (shape, noise, step, pm_at) in enumerate(CASES):
    fits = [fit_machine("M", simulated_log((row, n), 150, shape, noise, step, pm_at)) for n in range(LOGS)]
    long, started = simulated_log(row, 10_000, shape, noise, step, pm_at), perf_counter()
    fit_machine("M", long)
    seconds = perf_counter() - started
    table.add(
        shape,
        noise,
        step,
        pm_at if pm_at < inf else None,
        fmean(fit.wear_speed for fit in fits) - 1,
        coverage(fits, "wear_speed", 1),
        median(fit.wear_shape for fit in fits),
        coverage(fits, "wear_shape", shape),
        coverage(fits, "repair_alpha", REPAIR[0]) if pm_at < inf else None,
        seconds,
    )
