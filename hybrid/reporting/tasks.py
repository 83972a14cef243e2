"""Maintenance and setups as a log has them, with their waits for a crew."""

from typing import NamedTuple

import numpy as np

from sim.exact.batch import Log
from sim.plant import MAINTAINING, NOBODY, SETTING_UP


class Tasks(NamedTuple):
    """Shaped as the log's fields. `member` counts through all crews, and is `NOBODY` for no crew."""

    asked: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    member: np.ndarray

    @property
    def wait(self) -> np.ndarray:
        return (self.begin - self.asked) * (self.member != NOBODY)


def tasks_of(log: Log) -> tuple[Tasks, Tasks]:
    """By `MAINTAINING` and `SETTING_UP`."""
    maintenance = Tasks(log.free, *log.task(MAINTAINING))
    return maintenance, Tasks(maintenance.end, *log.task(SETTING_UP))
