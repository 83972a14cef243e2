"""Independent streams of scenarios, so that no figure is reported from the sample it was tuned on."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    REPORT = 0
    SELECT = 1
    SEARCH = 2
    CALIBRATE = 3
    MOVES = 4
    EXACT = 5
    REFERENCE = 6

    def key(self, seed: int, part: int = 0) -> np.uint64:
        return np.random.SeedSequence(seed, spawn_key=(int(self), part)).generate_state(1, np.uint64)[0]

    def generator(self, seed: int, part: int = 0) -> np.random.Generator:
        return np.random.default_rng(int(self.key(seed, part)))
