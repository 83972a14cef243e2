"""Simulated wear logs. The speed is 1, and readings are one unit of time apart on average."""

import numpy as np

from models.formats.tables.readings.records import Reading

REPAIR = (2, 6)


def simulated_log(seed, count=150, shape=2.0, noise=0.0, step=0.0, pm_at=np.inf, marked=True):
    """A reading above `pm_at` brings a PM. Only a `marked` one is recorded, with a second reading."""
    random, time, readings = np.random.default_rng(seed), 0.0, []
    wear = random.uniform(0, 1)

    def read(work="", side=""):
        value = wear + noise * random.normal()
        value = round(value / step) * step if step else value
        readings.append(Reading("M", "", time, value, len(readings) + 2, work, side))

    while len(readings) < count:
        read()
        if readings[-1].wear > pm_at:
            wear *= random.beta(*REPAIR)
            if marked:
                read("pm", "after")
        duration = random.uniform(0.5, 1.5)
        time, wear = time + duration, wear + random.gamma(shape * duration, 1 / shape)
    return readings
