"""`evaluate`: the figures of any plan."""

import math
from datetime import date

import numpy as np

from hybrid.inputs.files import InstanceSource, PlanSource, instance_for, load_plan
from hybrid.inputs.moments import read_moment
from hybrid.inputs.wear_check import instance_to_run
from hybrid.results.lots import planners_view
from hybrid.results.records import DeadlineChance, EvaluateResult, with_instance
from hybrid.running.clock import Clock, Progress, interruptible
from hybrid.running.options import SCENARIOS, check_run
from hybrid.solving.references import reference_for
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
    deadline: float | str | date | None = None,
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
        Also give the chance of finishing by this working time, or with a calendar by this date.
        A date alone is the end of that day.
    threads, progress
        As for `solve`.
    """
    check_run(seed, scenarios, threads)
    line = instance_for(instance_to_run(instance), plan)
    time, moment = (
        (None, None) if deadline is None else read_moment(line, "deadline", deadline, end_of_day=True)
    )
    loaded = load_plan(plan, line)
    threads, clock = threads or available_threads(), Clock(progress=progress)
    reference = reference_for(line, plan, threads, clock)
    candidate = to_candidate(line, loaded)
    watch = clock.part(1, "Evaluating")
    (outcomes,) = Simulator(line_of(line), threads).run_all(
        [candidate], Stream.REPORT.key(seed), scenarios or SCENARIOS, watch.stop, ends_of=candidate
    )
    result = EvaluateResult(
        instance=line.name,
        fingerprint=line.fingerprint(),
        seed=seed,
        reference=reference,
        plan=loaded,
        evaluation=summarise(outcomes, weights_for(line, reference)),
        **planners_view(line, candidate, outcomes),
        deadline=None
        if time is None
        else _chance_by(outcomes.makespan, time, line.wears or np.ptp(outcomes.makespan) > 0, moment),
    )
    return with_instance(result, line)


def _chance_by(
    makespans: np.ndarray, deadline: float, is_random: bool, moment: str | None = None
) -> DeadlineChance:
    # A finish exactly on the deadline must not be lost to rounding in the sums.
    chance, low, high = chance_of(makespans <= deadline * (1 + 1e-12), is_random)
    return DeadlineChance(time=deadline, probability=chance, low=low, high=high, date=moment)


def chance_of(happened: np.ndarray, is_random: bool) -> tuple[float, float, float]:
    """The share of scenarios, and the ends of its 95% Wilson interval."""
    chance, count = float(np.mean(happened)), len(happened)
    z = 1.959964 if is_random else 0.0
    centre = (count * chance + z**2 / 2) / (count + z**2)
    half = z * math.sqrt(count * chance * (1 - chance) + z**2 / 4) / (count + z**2)
    return chance, max(0.0, min(centre - half, chance)), min(1.0, max(centre + half, chance))
