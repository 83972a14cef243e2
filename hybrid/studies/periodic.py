"""The best plan that does PM by the clock, without regard to readings."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.plant.queues import starting_from
from hybrid.search.problem import Problem, Space
from hybrid.search.searches import finish, polish
from hybrid.solving.selection import SELECTION_SCENARIOS, select
from hybrid.studies.base_plan import has_unequal_sublots
from hybrid.studies.study import Settings, problem_of
from models.instance import Instance
from models.parts import wear_terms
from models.plan import Candidate, Policy
from sim.fast.scorer import lives_between_pms
from sim.rules import NEVER
from sim.streams import Stream

# Steps of all lots times scenarios in one trial, at an effort of 1.
_TRIAL_OPERATIONS = 60_000
_TRIED_AT_ONCE = 16


def periodic(instance: Instance, plan: Candidate, settings: Settings) -> Candidate:
    """An interval for each machine, or no PM. It starts from `plan`, and gets the same polish."""
    space, clock = Space(periodic=True, unequal=has_unequal_sublots(plan)), Clock(settings.time_limit)
    problem = starting_from(problem_of(instance, space, settings), plan.by_risk())
    (start,) = finish(problem, [plan.with_threshold(0.3)], clock.part(0.05))
    polished = finish(problem, polish(problem, start, clock.part(0.7))[0][:2], clock.part(0.2))
    searching = clock.part(0.7)
    operations = _TRIAL_OPERATIONS * settings.effort / problem.steps
    stream, scenarios = Stream.SEARCH.key(settings.seed), int(min(4096, max(128, operations)))
    scores: dict[Candidate, float] = {}

    def score(trial: Candidate) -> float:
        if trial not in scores and not searching.expired():
            scores[trial] = problem.simulator.run(trial, stream, scenarios).objective(problem.weights).mean()
        return scores.get(trial, math.inf)

    def tuned(best: Candidate) -> Candidate:
        for k in np.flatnonzero(problem.line.has_wear).tolist():
            left = _intervals(problem, best, k)
            best = min(best, _with_interval(best, k, None), key=score)
            while left:
                step = math.ceil(len(left) / _TRIED_AT_ONCE)
                trials = {at: _with_interval(best, k, left[at]) for at in range(0, len(left), step)}
                at = min(trials, key=lambda at: score(trials[at]))
                best = min(best, trials[at], key=score)
                left = left[max(0, at - step + 1) : at + step] if step > 1 else []
        return best

    # Only the exact simulator sees on which side of a sublot's end a rounded interval falls.
    found = [_in_intervals(instance, own) for own in (*polished, start)]
    found += [tuned(min(found, key=score))]
    return select(problem, [found], int(SELECTION_SCENARIOS * min(1, max(settings.effort, 0.25))), clock)[0]


def _intervals(problem: Problem, plan: Candidate, k: int) -> list[float]:
    """PM comes between sublots, so only the sums of consecutive ones differ. To three digits, ascending."""
    operations = problem.simulator.operations(plan)
    if plan.queues:
        times = operations.time[operations.machine == k]
    else:
        times = operations.by_machine(operations.time, problem.machines)[:, k]
    ends = np.cumsum([0, *times[:-1]])
    sums = (ends - ends[:: 1 + len(ends) // 200, None]).ravel()
    return sorted({0.0, *_rounded_down(np.unique(sums[sums > 1e-9 * ends[-1]]))})


def _rounded_down(values: Iterable[float]) -> Iterator[float]:
    for value in values:
        unit = 10.0 ** (math.floor(math.log10(value)) - 2)
        yield float(f"{math.floor(value / unit + 1e-10) * unit:.3g}")


def _with_interval(plan: Candidate, k: int, interval: float | None) -> Candidate:
    others = [pair for pair in plan.policy.intervals if pair[0] != k]
    intervals = sorted(others if interval is None else [*others, (k, interval)])
    return plan._replace(policy=Policy(plan.policy.thresholds, tuple(intervals)))


def _in_intervals(instance: Instance, plan: Candidate) -> Candidate:
    """From a plan whose thresholds stand for intervals."""
    lives, plan = lives_between_pms(np.array(plan.policy.thresholds)), plan.with_threshold(1.0)
    for k, machine in enumerate(map(wear_terms, instance.machines)):
        if machine.wear_shape > 0 and lives[k] < NEVER:
            life = machine.failure_threshold * machine.wear_rate / machine.wear_shape
            plan = _with_interval(plan, k, float(f"{min(lives[k] * life, 1e9):.3g}"))
    return plan
