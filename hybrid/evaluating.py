"""`evaluate`: the figures of any plan."""

import math

import numpy as np

from hybrid.clock import Clock, Progress, interruptible
from hybrid.files import InstanceSource, PlanSource, load_instance, load_plan
from hybrid.lots import planners_view
from hybrid.options import SCENARIOS, check_run
from hybrid.results import DeadlineChance, EvaluateResult
from hybrid.solving.references import find_reference, saved_reference
from models import limits
from models.errors import require_range
from models.objective import weights_for
from models.plan import to_candidate
from sim.estimates import summarise
from sim.exact.simulator import Simulator
from sim.line import line_of
from sim.streams import Stream
from sim.threads import available_threads


@interruptible()
def evaluate(
    instance: InstanceSource,
    plan: PlanSource,
    *,
    seed: int = 0,
    scenarios: int | None = None,
    deadline: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> EvaluateResult:
    """Score a plan with the exact simulator.

    Parameters
    ----------
    instance
        An instance, or anything that `load_instance` reads.
    plan
        A plan, a result, or a file of either.
    seed
        Plans scored with one seed meet the same scenarios.
    scenarios
        By default 10,000.
    deadline
        Also give the chance of finishing by this time.
    threads, progress
        As for `solve`.
    """
    check_run(seed, scenarios, threads)
    require_range("deadline", deadline, 0, limits.LARGEST**3)
    line = load_instance(instance)
    loaded = load_plan(plan, line)
    threads, clock = threads or available_threads(), Clock(progress=progress)
    reference = saved_reference(line, plan, threads) or find_reference(line, threads, clock)
    candidate = to_candidate(line, loaded)
    watch = clock.part(1, "Evaluating")
    (outcomes,) = Simulator(line_of(line), threads).run_all(
        [candidate], Stream.REPORT.key(seed), scenarios or SCENARIOS, watch.stop, ends_of=candidate
    )
    return EvaluateResult(
        instance=line.name,
        fingerprint=line.fingerprint(),
        seed=seed,
        reference=reference,
        plan=loaded,
        evaluation=summarise(outcomes, weights_for(line, reference)),
        **planners_view(line, candidate, outcomes),
        deadline=None
        if deadline is None
        else _chance_by(outcomes.makespan, deadline, line.wears or np.ptp(outcomes.makespan) > 0),
    )


def _chance_by(makespans: np.ndarray, deadline: float, is_random: bool) -> DeadlineChance:
    # A finish exactly on the deadline must not be lost to rounding in the sums.
    chance, count = float(np.mean(makespans <= deadline * (1 + 1e-12))), len(makespans)
    z = 1.959964 if is_random else 0.0
    centre = (count * chance + z**2 / 2) / (count + z**2)
    half = z * math.sqrt(count * chance * (1 - chance) + z**2 / 4) / (count + z**2)
    low, high = max(0.0, min(centre - half, chance)), min(1.0, max(centre + half, chance))
    return DeadlineChance(time=deadline, probability=chance, low=low, high=high)
