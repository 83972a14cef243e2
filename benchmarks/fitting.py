"""Bias and coverage of `fit` on simulated logs, and its time on long ones."""

from concurrent.futures import ProcessPoolExecutor
from math import inf
from statistics import fmean, median, stdev
from time import process_time

from benchmarks.common import Table
from hybrid.fitting.machine import fit_machine
from tests.wear_logs import REPAIR, simulated_log

LOGS = 100
GAUGES = ((0, 0), (0.2, 0), (1, 0), (0, 1), (1, 1))
CASES = [(shape, *gauge, inf) for shape in (0.5, 5) for gauge in GAUGES] + [(2, 0.3, 0.3, 6), (2, 1, 0, 12)]


def coverage(fits, key, truth):
    return fmean(low < truth < high for low, high in (fit.intervals.get(key, (0, 0)) for fit in fits))


def measured(row):
    shape, noise, step, pm_at = case = CASES[row]
    fits = [fit_machine("M", simulated_log((row, log), 150, *case)) for log in range(LOGS)]
    speeds = [fit.wear_speed for fit in fits]
    long, started = simulated_log(row, 10_000, *case), process_time()
    fit_machine("M", long)
    seconds = process_time() - started
    return (
        shape,
        noise,
        step,
        pm_at if pm_at < inf else None,
        fmean(speeds) - 1,
        stdev(speeds) / LOGS**0.5,
        coverage(fits, "wear_speed", 1),
        median(fit.wear_shape for fit in fits),
        coverage(fits, "wear_shape", shape),
        coverage(fits, "repair_alpha", REPAIR[0]) if pm_at < inf else None,
        seconds,
    )


if __name__ == "__main__":
    table = Table(
        *((title, "g") for title in ("Shape", "Noise", "Step", "PM above")),
        ("Bias of speed", "+.1%"),
        ("Standard error", ".1%"),
        ("Speed covered", ".0%"),
        ("Median shape", ".2f"),
        ("Shape covered", ".0%"),
        ("Alpha covered", ".0%"),
        ("10,000 readings (CPU s)", ".1f"),
    )
    with ProcessPoolExecutor(2) as pool:
        for values in pool.map(measured, range(len(CASES))):
            table.add(*values)
