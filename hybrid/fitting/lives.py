"""How long a fitted machine lasts, where its failure level is known."""

import math

from hybrid import wording
from hybrid.fitting.machine import MachineFit
from models.life import life_of
from sim.estimates import Figures


class MachineLife(Figures):
    """From new to `failure_threshold` without PM, in the log's units. The estimates are taken as exact."""

    name: str
    failure_threshold: float
    p05: float
    p50: float
    p95: float

    def in_words(self, unit: str | None) -> str:
        # Two digits, and more where the range would vanish in them.
        digits = max(2, math.ceil(math.log10(self.p95 / max(self.p95 - self.p05, 1e-4 * self.p95))) + 1)
        low, typical, high = (
            wording.number(float(f"{time:.{digits}g}")) for time in (self.p05, self.p50, self.p95)
        )
        return (
            f"about {wording.in_unit(typical, unit)} from new; "
            f"{low} to {wording.in_unit(high, unit)} in nine cases of ten"
        )


def machine_life(fitted: MachineFit, failure_threshold: float) -> MachineLife | None:
    if not (fitted.wear_shape and fitted.wear_rate):
        return None
    low, typical, high = life_of(fitted.wear_shape, fitted.wear_rate, failure_threshold)
    return MachineLife(name=fitted.name, failure_threshold=failure_threshold, p05=low, p50=typical, p95=high)
