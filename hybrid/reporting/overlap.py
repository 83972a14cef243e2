"""How often machines are in maintenance together."""

import numpy as np

from hybrid.results.evaluating import chance_of
from sim.estimates import Estimate, Figures, Gap, estimate
from sim.exact.batch import Log
from sim.plant import MAINTAINING

# One stop may begin as another ends, and rounding must not make that an overlap.
_TOUCHING = 1e-9


class MaintenanceOverlap(Figures):
    """`chance` is that of a run with any overlap, with its 95% Wilson interval. The rest are per run.

    Of the `stops` for PM or overhaul, `clashes` begin while another is under way. `time` is that on the
    clock during which two or more are under way, even if they pause for closed hours.
    """

    scenarios: int
    chance: Gap
    stops: Estimate
    clashes: Estimate
    time: Estimate


def maintenance_overlap(traced: Log, is_random: bool) -> MaintenanceOverlap:
    begins, ends, _ = traced.task(MAINTAINING)
    runs = [_one_run(*run) for run in zip(begins, ends - begins, strict=True)]
    stops, clashes, time = np.array(runs, dtype=float).T
    share, low, high = chance_of(clashes > 0, is_random)
    return MaintenanceOverlap(
        scenarios=len(runs),
        chance=Gap(mean=share, low=low, high=high),
        stops=estimate(stops),
        clashes=estimate(clashes),
        time=estimate(time),
    )


def _one_run(begins: np.ndarray, length: np.ndarray) -> tuple[int, int, float]:
    begins, length = begins[length > 0], length[length > 0]
    moments = np.concatenate([begins, begins + length * (1 - _TOUCHING)])
    order = np.argsort(moments, kind="stable")
    is_a_beginning = order < len(begins)
    under_way = np.cumsum(np.where(is_a_beginning, 1, -1))
    together = np.diff(moments[order])[under_way[:-1] > 1].sum()
    return len(begins), int(np.count_nonzero(is_a_beginning & (under_way > 1))), together
