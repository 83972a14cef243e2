"""Minima and 95% intervals of a loss that may be far from quadratic."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from hybrid.fitting.likelihood import Z_95, Fitted


class Surface(NamedTuple):
    """A negative log likelihood of parameters' logarithms. `scales` are their rough standard errors."""

    loss: Callable[[np.ndarray], float]
    low: np.ndarray
    high: np.ndarray
    scales: np.ndarray

    def minimum(self, start: np.ndarray, held: int | None = None) -> tuple[np.ndarray, float]:
        start = np.clip(start, self.low, self.high)
        free = np.arange(len(start)) != held
        axes = np.diag(self.scales)[:, free]
        found = optimize.minimize(
            lambda moved: self.loss(start + axes @ moved),
            np.zeros(free.sum()),
            method="L-BFGS-B",
            bounds=np.c_[(self.low - start) / self.scales, (self.high - start) / self.scales][free],
            options={"eps": 1e-4, "gtol": 0.01, "ftol": 1e-9, "maxfun": 160},
        )
        return start + axes @ found.x, float(found.fun)

    def interval(self, best: np.ndarray, index: int, start: np.ndarray | None = None) -> Fitted:
        """By the profile likelihood. The other parameters are sought from `start`, or from their best."""
        least = self.loss(best)
        point = (best if start is None else start).copy()
        ends = [self._end(point, index, best[index], least, bound[index]) for bound in (self.low, self.high)]
        return Fitted(*map(float, np.exp([best[index], *ends])))

    def _end(self, point: np.ndarray, index: int, centre: float, least: float, bound: float) -> float:
        """The root of the deviance is nearly linear in the distance, so a few secant steps find the end."""
        side, room = np.sign(bound - centre), abs(bound - centre)
        inside, outside = (0.0, 0.0), None
        distance, point = min(room, Z_95 * self.scales[index]), point.copy()
        for _ in range(10):
            point[index] = centre + side * distance
            root = max(2 * (self.minimum(point, index)[1] - least), 1e-6) ** 0.5
            if abs(root - Z_95) < 0.1:
                return centre + side * min(room, distance * Z_95 / root)
            if root > Z_95:
                outside = (distance, root)
            elif distance == room:
                break
            else:
                inside = (distance, root)
            if outside:
                share = (Z_95 - inside[1]) / (outside[1] - inside[1])
                distance = inside[0] + max(share, 0.1) * (outside[0] - inside[0])
            else:
                distance = min(room, distance * min(4, Z_95 / root))
        return centre + side * distance
