"""The rival that works by due date: in one order, or with overtaking as a shop dispatches."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.maintenance.thresholds import nudged
from hybrid.search.problem import Problem, Space
from hybrid.solving.stages import Recipe
from hybrid.studies.study import Settings, optimise, problem_of
from models.instance import Instance
from models.plan import Candidate, Policy, Split, obeying_pins
from sim.exact.simulator import Outcomes
from sim.line import line_of
from sim.live.dispatcher import LiveDispatcher
from sim.streams import Stream

# Scenarios that the tuning runs at an effort of 1; fewer for plans of more operations than so many.
_RUNS, _OPERATIONS = 16_000, 500
_ROUNDS, _SCENARIOS_A_PAIR = 6, 4
_THRESHOLDS = (1.0, 0.6, 0.3, 0.12, 0.03)


class Dispatching(NamedTuple):
    """A plan of priorities, sublots and thresholds, from which a shop makes its queues as it goes."""

    plan: Candidate

    def simulated(self, instance: Instance, settings: Settings) -> Outcomes:
        """On the common scenarios from which figures are reported."""
        stream = Stream.REPORT.key(settings.seed)
        return LiveDispatcher(line_of(instance)).run_live(self.plan, stream, range(settings.scenarios))


def in_due_order(instance: Instance, plan: Candidate) -> Candidate:
    """With only the sublots and thresholds of `plan`."""
    lots = instance.lots
    due = instance.working_times((lot.due for lot in lots), end_of_day=True)
    release = instance.working_times(lot.release for lot in lots)
    order = sorted(plan.sequence, key=lambda step: (due[j := step[0]], release[j], -lots[j].priority, j))
    return Candidate(obeying_pins(instance, tuple(order)), Policy(plan.policy.thresholds))


def by_due_date(instance: Instance, plan: Candidate, settings: Settings) -> Candidate:
    """The order is given. Sublots and wear limits are searched as by `solve --keep order`, from `plan`'s."""
    space = Space(per_sublot=True, keep_order=True)
    return optimise(instance, space, Recipe(start=in_due_order(instance, plan), keep="order"), settings)


def dispatching_by_due_date(instance: Instance, plan: Candidate, settings: Settings) -> Dispatching:
    """Each lot's sublots and each machine's threshold are tuned on runs of the dispatching itself."""
    start = in_due_order(instance, plan)
    tuning = _Tuning(problem_of(instance, Space(), settings), start, settings.time_limit)
    whole, split = (in_due_order(instance, tuning.problem.plain_plan(count)) for count in (1, 2))
    best = tuning.best_of([start, whole, split], 0.05)
    if tuning.shop.wears:
        best = tuning.best_of([best, *map(best.with_threshold, _THRESHOLDS)], 0.1)
    found = [best]
    for _ in range(_ROUNDS):
        found.append(tuning.improved(found[-1], 0.7 / _ROUNDS))
    return Dispatching(tuning.best_of(found[::-1], 0.15))


class _Tuning:
    """Each step spends a share of the runs, or of the time, on scenarios that no other step has seen."""

    def __init__(self, problem: Problem, start: Candidate, time_limit: float | None) -> None:
        self.problem, self.shop, self._seen = problem, LiveDispatcher(problem.line), 0
        self._random = Stream.MOVES.generator(problem.seed)
        self._runs = _RUNS * problem.effort * min(1, _OPERATIONS / problem.operations(start))
        # The kernels load before the clock starts.
        self._scores([start])
        self._seconds, self._clock = time_limit or math.inf, Clock(time_limit)

    def _scores(self, trials: list[Candidate], scenarios: int = _SCENARIOS_A_PAIR) -> np.ndarray:
        stream, fresh = Stream.SEARCH.key(self.problem.seed), range(self._seen, self._seen + scenarios)
        self._seen = fresh.stop
        runs = (self.shop.run_live(trial, stream, fresh) for trial in trials)
        return np.array([run.objective(self.problem.weights).mean() for run in runs])

    def _repeats(self, share: float, runs_each: int) -> Iterator[int]:
        until = self._clock.elapsed() + share * self._seconds
        for done in range(math.ceil(share * self._runs / runs_each)):
            if self._clock.expired() or (done and self._clock.elapsed() > until):
                return
            yield done

    def best_of(self, trials: list[Candidate], share: float) -> Candidate:
        trials = list(dict.fromkeys(trials))
        totals = np.zeros(len(trials))
        for _ in self._repeats(share, 16 * len(trials)):
            totals += self._scores(trials, 16)
            if not self.shop.is_random:
                break
        return trials[int(totals.argmin())]

    def improved(self, plan: Candidate, share: float) -> Candidate:
        """Try another value for every lot and machine at once, and keep those that gain beyond noise.

        One change drowns in the noise of dispatching. So each pair of runs shares the changes out between its
        two at random, and tells a little about all of them.
        """
        (sequence, policy, _), wears = plan, self.problem.line.has_wear & self.shop.wears
        splits = [self._other_split(lot, sizes) for lot, sizes in sequence]
        steps = self._random.choice((-0.6, 0.6), len(wears))
        thresholds = np.where(wears, list(map(nudged, policy.thresholds, steps)), policy.thresholds)

        def changed(chosen: np.ndarray) -> Candidate:
            lots = zip(sequence, splits, chosen, strict=False)
            own = np.where(chosen[len(sequence) :], thresholds, policy.thresholds)
            order = tuple((lot, new if takes else old) for (lot, old), new, takes in lots)
            return Candidate(order, Policy.of_thresholds(own))

        losses = []
        for _ in self._repeats(share, 2 * _SCENARIOS_A_PAIR):
            chosen = self._random.random(len(sequence) + len(wears)) < 0.5
            first, second = self._scores([changed(chosen), changed(~chosen)])
            losses.append(np.where(chosen, first - second, second - first))
        if len(losses) < 2:
            return plan
        return changed(np.mean(losses, axis=0) < -np.std(losses, axis=0) / math.sqrt(len(losses)))

    def _other_split(self, lot: int, sizes: Split) -> Split:
        """One of the two on the menu that are next to it in number."""
        menu = self.problem.menu
        others = [own for _, own in menu.options[slice(*menu.first_option[lot : lot + 2])] if own != sizes]
        near = sorted(others, key=lambda own: abs(len(own) - len(sizes)))[:2] or [sizes]
        return near[self._random.integers(len(near))]
