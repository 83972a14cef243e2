"""The likelihood of noisy, rounded readings of a Gamma process, by a forward filter on a lattice of wear."""

import math

import numpy as np
from scipy import special

from hybrid.fitting.increments import Increments
from sim.jit import kernel

_MOST_CELLS = 96


@kernel
def _forward(
    moves: np.ndarray, first: np.ndarray, joined: np.ndarray, error: np.ndarray, work: np.ndarray
) -> float:
    """The log likelihood. `belief` is over the true wear's cells around the latest reading, downwards."""
    belief, ahead = work[0], work[1]
    cells, total, lost = len(error), 0.0, True
    for index in range(len(first)):
        if lost or not joined[index]:
            for cell in range(cells):
                belief[cell] = error[cell]
        for cell in range(cells):
            ahead[cell] = 0.0
        for old in range(cells):
            chance, reached = belief[old], moves[first[index] + old :]
            for cell in range(cells):
                ahead[cell] += chance * reached[cell]
        mass = 0.0
        for cell in range(cells):
            mass += ahead[cell] * error[cell]
        lost = not mass > 1e-280
        total += math.log(1e-280 if lost else mass)
        if not lost:
            for cell in range(cells):
                belief[cells - 1 - cell] = ahead[cell] * error[cell] / mass
    return total


class Lattice:
    """Wear in cells of one width, which divides the gauge's step if that is the larger."""

    def __init__(self, steps: Increments, gauge_step: float, width: float) -> None:
        if gauge_step > width:
            # An odd number, so that the step's edges are edges of cells.
            width = gauge_step / (2 * math.ceil((gauge_step / width - 1) / 2) + 1)
        elif gauge_step:
            width = gauge_step * math.floor(width / gauge_step)
        self.width, self._step, self._joined = width, max(gauge_step, width), steps.joined
        origin = steps.level[~steps.joined][np.cumsum(~steps.joined) - 1]
        # The offset keeps readings off the edges, where float error would pick the cell.
        before = (steps.level - origin) / width + 1e-4
        self._moved = (np.round(before + steps.added / width) - np.round(before)).astype(np.int64)
        # Durations too close to tell apart share one table.
        closeness = min(0.1, 0.1 * steps.variance**0.5 / np.abs(steps.added).mean())
        _, self._kind = np.unique(np.round(np.log(steps.duration) / closeness), return_inverse=True)
        self._durations = np.bincount(self._kind, steps.duration) / np.bincount(self._kind)
        self._tables: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}

    def log_likelihood(self, shape: float, speed: float, noise: float) -> float:
        reach = min(_MOST_CELLS, math.ceil((self._step / 2 + 5.5 * noise) / self.width))
        distance = np.abs(np.arange(-reach, reach + 1)) * self.width
        error = special.ndtr((self._step / 2 - distance) / noise)
        error -= special.ndtr((-self._step / 2 - distance) / noise)
        room = 8 * math.ceil(reach / 8)
        duration, cells, centre = self._table(room)
        moves = _moves(shape * duration, speed * duration / self.width, cells)
        work = np.empty((2, len(error)))
        total = _forward(moves, centre - 2 * reach, self._joined, error / error.sum(), work)
        # The kernel takes errors that sum to 1, but a step spans several cells.
        return total + len(centre) * math.log(self._step / self.width)

    def _table(self, reach: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pairs of duration and cells moved that are needed, in runs; and each increment's own pair."""
        if reach not in self._tables:
            around = np.arange(-2 * reach - 1, 2 * reach + 2)
            lowest = self._moved.min() + around[0]
            span = self._moved.max() + around[-1] - lowest + 1
            own = self._kind * span + self._moved - lowest
            keys = np.unique(np.unique(own)[:, None] + around)
            self._tables[reach] = self._durations[keys // span], keys % span + lowest, keys.searchsorted(own)
        return self._tables[reach]


def _moves(shape: np.ndarray, mean: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The chance that a Gamma increment moves wear by so many cells, from anywhere in its cell.

    It is the second difference of the integrated distribution function. Integrating from the nearer tail
    keeps small chances accurate. The two ends of each run of `cells` get no meaningful value.
    """
    scaled = np.maximum(cells, 0) * shape / mean
    # The upper function is slow, so it is kept for where the lower one would lose digits.
    far = scaled > shape + 2 * shape**0.5 + 2
    tail = np.empty(len(cells))
    lower = special.gammainc(shape[~far], scaled[~far])
    tail[~far] = np.where((cells < mean)[~far], lower, 1 - lower)
    tail[far] = special.gammaincc(shape[far], scaled[far])
    integral = mean * np.exp(special.xlogy(shape, scaled) - scaled - special.gammaln(shape + 1))
    integral -= np.abs(cells - mean) * tail
    moves = np.maximum(1 - np.abs(cells - mean), 0)
    moves[1:-1] += np.diff(integral, 2)
    return np.maximum(moves, 0)
