"""Choosing among plans, on scenarios that no search has seen."""

from collections.abc import Sequence

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.problem import Problem
from models.plan import Candidate
from sim.estimates import Gap, relative_gap
from sim.streams import Stream

SELECTION_SCENARIOS = 8_192
_FIRST_LOOK = 256


def select(
    problem: Problem,
    groups: list[list[Candidate]],
    scenarios: int,
    clock: Clock,
    preferred: Sequence[Candidate] = (),
) -> list[Candidate]:
    """For each group, the best plan in it or an earlier one, on scenarios that no search has seen.

    The last winner gives way to the first of the `preferred` that is as good within noise.
    """
    open_plans = list(dict.fromkeys(plan for group in groups for plan in group))
    values: dict[Candidate, np.ndarray] = {}
    winners = open_plans[:1] * len(groups)
    # Most finalists are told apart on a small sample, and only close ones need the whole.
    for count in dict.fromkeys((min(scenarios, max(_FIRST_LOOK, scenarios // 8)), scenarios)):
        if not open_plans[1:] or (values and clock.expired()):
            break
        runs = problem.simulator.run_all(open_plans, Stream.SELECT.key(problem.seed), count, clock.stop)
        values |= {plan: run.objective(problem.weights) for plan, run in zip(open_plans, runs, strict=True)}
        close: list[Candidate] = []
        winners = []
        for group in groups:
            rivals = list(dict.fromkeys([*winners[-1:], *group]))
            best = rivals[0]
            for plan in rivals[1:]:
                best = plan if _excess(values, plan, best).mean < 0 else best
            near = [plan for plan in rivals if _within_noise(_excess(values, plan, best), 2)]
            winners, close = [*winners, best], close + near * (len(near) > 1)
        open_plans = list(dict.fromkeys(close))
    as_good = (
        plan for plan in preferred if not values or _within_noise(_excess(values, plan, winners[-1]), 1)
    )
    return [*winners[:-1], next(as_good, winners[-1])]


def steadiest(
    problem: Problem, start: Candidate, plans: list[Candidate], scenarios: int, clock: Clock
) -> Candidate:
    """The best, unless one that differs from the start only in its maintenance is as good within noise."""

    def order(plan: Candidate) -> object:
        if not (plan.queues and start.queues):
            return plan.sequence
        return dict(plan.sequence), [entry[:4] for entry in sorted(plan.queues, key=lambda own: own.machine)]

    return select(
        problem, [plans], scenarios, clock, [plan for plan in plans if order(plan) == order(start)]
    )[0]


def _excess(values: dict[Candidate, np.ndarray], plan: Candidate, base: Candidate) -> Gap:
    shared = min(len(values[plan]), len(values[base]))
    return relative_gap(values[plan][:shared], values[base][:shared])


def _within_noise(excess: Gap, margins: float) -> bool:
    return excess.mean - margins * (excess.mean - excess.low) <= 1e-12
