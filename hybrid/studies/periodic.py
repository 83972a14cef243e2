"""The best plan that does PM by the clock, without regard to readings."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.problem import Space
from hybrid.solving.stages import SELECTION_SCENARIOS, select
from hybrid.studies.study import Settings, problem_of
from models.instance import Instance
from models.plan import Candidate, Policy, obeying_pins
from models.splits import equal_split
from sim.streams import Stream

# Lots times machines times scenarios in one trial, at an effort of 1.
_TRIAL_OPERATIONS = 60_000
_TRIED_AT_ONCE = 16
_ROUNDS = 3
_MOVES_A_ROUND = 300


def periodic(instance: Instance, plan: Candidate, settings: Settings) -> Candidate:
    """An interval for each machine, or no PM. The order and sublots begin as `plan`'s and adapt to those.

    The search kernel has no intervals, so trials run on the exact simulator, in the searches' stream.
    """
    problem, clock = problem_of(instance, Space(), settings), Clock(settings.time_limit)
    searching, random = clock.part(0.9), Stream.MOVES.generator(settings.seed)
    operations = _TRIAL_OPERATIONS * settings.effort / problem.lots / problem.machines
    stream, scenarios = Stream.SEARCH.key(settings.seed), int(min(4096, max(128, operations)))
    scores: dict[Candidate, float] = {}

    def score(trial: Candidate) -> float:
        if trial not in scores and not searching.expired():
            scores[trial] = problem.simulator.run(trial, stream, scenarios).objective(problem.weights).mean()
        return scores.get(trial, math.inf)

    def tuned(best: Candidate) -> Candidate:
        for k in range(problem.machines):
            left = _intervals(instance, best, k)
            best = min(best, _with_interval(best, k, None), key=score)
            while left:
                step = math.ceil(len(left) / _TRIED_AT_ONCE)
                trials = {at: _with_interval(best, k, left[at]) for at in range(0, len(left), step)}
                at = min(trials, key=lambda at: score(trials[at]))
                best = min(best, trials[at], key=score)
                left = left[max(0, at - step + 1) : at + step] if step > 1 else []
        return best

    never = plan.with_threshold(1.0)
    starts = [_at_share_of_life(instance, never, share) for share in (0.5, 0.2, 0.35, 0.7, 0.9)]
    found = [tuned(min(*starts, never, key=score))]
    for _ in range(_ROUNDS):
        best = found[-1]
        moves = list(_moves(instance))
        for index in random.permutation(len(moves))[: max(20, int(_MOVES_A_ROUND * settings.effort))]:
            best = min(best, _moved(instance, best, *moves[index]), key=score)
        if (best := tuned(best)) == found[-1]:
            break
        found.append(best)
    return select(problem, [found], int(SELECTION_SCENARIOS * min(1, max(settings.effort, 0.25))), clock)[0]


def _intervals(instance: Instance, plan: Candidate, k: int) -> list[float]:
    """PM comes between sublots, so only the sums of consecutive ones differ. To three digits, ascending."""
    times = [(instance.lots[j].unit_times[k] or 0) * size for j, sizes in plan.sequence for size in sizes]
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


def _at_share_of_life(instance: Instance, plan: Candidate, share: float) -> Candidate:
    for k, machine in enumerate(instance.machines):
        if machine.wear_shape > 0:
            life = machine.failure_threshold * machine.wear_rate / machine.wear_shape
            plan = _with_interval(plan, k, float(f"{min(share * life, 1e9):.3g}"))
    return plan


def _moves(instance: Instance) -> Iterator[tuple[int, int, tuple[int, ...] | None]]:
    """A lot, how many places it moves, and its new sublots if any."""
    pins = instance.pinned_splits()
    for j, lot in enumerate(instance.lots):
        if not pins.get(j):
            counts = range(1, instance.sublot_limit(lot) + 1)
            yield from ((j, 0, equal_split(lot.quantity, count)) for count in counts)
        if j not in pins:
            yield from ((j, shift, None) for shift in (-3, -2, -1, 1, 2, 3))


def _moved(
    instance: Instance, plan: Candidate, lot: int, shift: int, sizes: tuple[int, ...] | None
) -> Candidate:
    steps = list(plan.sequence)
    at = next(at for at, step in enumerate(steps) if step[0] == lot)
    kept = steps.pop(at)[1]
    steps.insert(max(0, at + shift), (lot, sizes or kept))
    return plan._replace(sequence=obeying_pins(instance, tuple(steps)))
