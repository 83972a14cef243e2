"""Choosing PM thresholds for a fixed order and splits."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from hybrid.search.problem import Space
from sim.fast.scorer import Scorer

# From the top, so that where thresholds tie, the one with the least maintenance wins.
_SCAN = (1, 0.95, 0.85, 0.7, 0.55, 0.45, 0.37, 0.3, 0.24, 0.19, 0.14, 0.1, 0.07, 0.04, 0.02, 0.005, 1e-4, 0)


def nudged(threshold: float, step: float) -> float:
    """Move on the normal scale, on which wear limits shift about evenly, and round for people."""
    return rounded(ndtr(np.clip(ndtri(threshold), -5, 3) + step))


def rounded(threshold: float) -> float:
    return float(f"{threshold:.3g}")


def best_shared(
    scorer: Scorer, options: np.ndarray, space: Space, hurried: Callable[[], bool] = lambda: False
) -> tuple[np.ndarray, float]:
    """The best shared threshold (as one per machine), and its score."""
    if space.fixed is not None:
        return np.array(space.fixed), scorer.score(options, np.array(space.fixed))

    def best_of(values: Iterable[float]) -> tuple[np.ndarray, float]:
        trials = [np.full(scorer.machines, float(value)) for value in values]
        scores = scorer.score_all((options, trial) for trial in trials)
        return trials[int(scores.argmin())], float(scores.min())

    if space.grid is not None:
        return best_of(sorted(space.grid, reverse=True))
    coarse = best_of(_SCAN[::4])
    if hurried():
        return coarse
    centre = best_of(value for n, value in enumerate(_SCAN) if n % 4 or value == coarse[0][0])[0][0]
    return best_of([centre, *(nudged(centre, step) for step in (0.12, 0.06, -0.06, -0.12))])


class ThresholdTuner:
    """Coordinate search that takes the machines in turn, a few trials at a time."""

    def __init__(self, space: Space, machines: np.ndarray, random: np.random.Generator) -> None:
        self._space, self._random = space, random
        self._groups = [slice(k, k + 1) for k in machines] if space.per_machine else [slice(None)]
        self._turn = 0

    @property
    def turns_per_sweep(self) -> int:
        return len(self._groups)

    def distant_values(self, thresholds: np.ndarray) -> Iterator[tuple[slice, float]]:
        """Distant values for each machine. They may pay only once the splits have adapted to them."""
        for index in self._random.permutation(len(self._groups)):
            group = self._groups[index]
            for value in self._space.grid or (1, 0.6, 0.3, 0.12, 0.03, 0):
                if value != thresholds[group][0]:
                    yield group, value

    def improve(
        self, score_of: Callable[[np.ndarray], float], thresholds: np.ndarray, turns: int
    ) -> tuple[np.ndarray, int]:
        """The thresholds after some turns, and the number of plans scored."""
        best, scored = score_of(thresholds), 1
        for _ in range(turns):
            group = self._groups[self._turn % len(self._groups)]
            self._turn += 1
            for value in self._trials(thresholds[group][0]):
                trial = thresholds.copy()
                trial[group] = value
                score = score_of(trial)
                scored += 1
                if score < best:
                    best, thresholds = score, trial
        return thresholds, scored

    def _trials(self, current: float) -> Iterable[float]:
        if self._space.grid is not None:
            return sorted(self._space.grid, key=lambda value: abs(value - current))[1:4]
        step = np.exp(self._random.uniform(np.log(0.03), np.log(0.5)))
        return nudged(current, step), nudged(current, -step), self._random.choice(_SCAN)
