"""The best maintenance rule for a given order and splits, of the kind that the space allows."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.maintenance.limits import PricedLimits, improved
from hybrid.search.maintenance.thresholds import ThresholdTuner, best_shared
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from models.plan import Candidate, Policy
from models.splits import Menu, ranges
from sim.fast.scorer import Scorer
from sim.policy import gauge_digits, with_limits
from sim.streams import Stream
from sim.threads import in_parallel

_PART = 3


def finish(problem: Problem, plans: Sequence[Candidate], clock: Clock) -> list[Candidate]:
    """Each plan with its thresholds tuned, and with wear limits where the space has them."""
    if not problem.simulator.wears or problem.space.fixed is not None:
        return list(plans)
    if clock.expired():
        return [on_the_gauge(problem, plan) for plan in plans]
    by_lot = zip(*(sorted(plan.sequence) for plan in plans), strict=True)
    menu = Menu.of_splits([[sizes for _, sizes in steps] for steps in by_lot])
    operations = SETTINGS.finishing_operations * min(1, 4 * problem.effort)
    scenarios = min(
        SETTINGS.most_scenarios // 4, max(128, operations / len(menu.row_size) / problem.machines)
    )
    scorer = problem.scorer(menu, scenarios, clock, _PART, share=0.5)
    return in_parallel(lambda plan: _finish(problem, scorer, plan, clock), plans, problem.threads)


def on_the_gauge(problem: Problem, plan: Candidate) -> Candidate:
    """Where the space has limits and the plan only thresholds: the limits that those stand for."""
    if not (problem.space.per_sublot and problem.simulator.wears and plan.policy.is_by_risk):
        return plan
    return _rounded(problem, plan, problem.simulator.work(plan).limits.wear)


def _finish(problem: Problem, scorer: Scorer, plan: Candidate, clock: Clock) -> Candidate:
    options, thresholds = scorer.menu.encode(plan), np.array(plan.policy.thresholds)
    if not problem.space.per_sublot:
        thresholds = _tuned(problem, scorer, options, thresholds, clock)
        return plan._replace(policy=Policy.of_thresholds(thresholds))
    limits, each = PricedLimits(scorer.limits(thresholds)), max(1, scorer.blocks // 4)
    for done in range(SETTINGS.finishing_rounds):
        first = done * each % (scorer.blocks - each + 1)
        blocks, step = slice(first, first + each), 3 / (3 + 2 * done)
        limits = improved(scorer, problem.wear_grid, options, limits, blocks, step)
        if clock.expired():
            break
    thresholds = _tuned(problem, scorer, options, thresholds, clock)
    plan = plan._replace(policy=Policy.of_thresholds(thresholds))
    # The grid can be too coarse for very steady wear.
    if scorer.score(options, thresholds) < scorer.score_under(options, limits.values) * (
        1 - SETTINGS.limits_doubt
    ):
        return on_the_gauge(problem, plan)
    own = ranges(scorer.operations.first_of(scorer.menu.first_row), options)[0]
    return _rounded(
        problem, plan, (limits.values * problem.line.failure_threshold[scorer.operations.machine])[own]
    )


def _tuned(
    problem: Problem, scorer: Scorer, options: np.ndarray, thresholds: np.ndarray, clock: Clock
) -> np.ndarray:
    if len(set(thresholds)) == 1 and not clock.expired():
        shared, score = best_shared(scorer, options, problem.space, clock.expired)
        thresholds = shared if score < scorer.score(options, thresholds) else thresholds
    tuner = ThresholdTuner(
        problem.space, np.flatnonzero(problem.line.has_wear), Stream.MOVES.generator(problem.seed, _PART)
    )
    for _ in range(SETTINGS.finishing_sweeps * tuner.turns_per_sweep):
        if clock.expired():
            break
        thresholds, _ = tuner.improve(partial(scorer.score, options), thresholds, 1)
    return thresholds


def _rounded(problem: Problem, plan: Candidate, limits: np.ndarray) -> Candidate:
    """To three digits of the failure threshold. A limit that cannot call for a PM becomes "never"."""
    line, operations = problem.line, problem.simulator.operations(plan)
    digits = [gauge_digits(threshold) for threshold in line.failure_threshold]
    limits = np.array(
        [round(limit, digits[k]) for limit, k in zip(limits.tolist(), operations.machine, strict=True)]
    )
    limits[limits >= line.failure_threshold[operations.machine]] = np.inf
    limits[(operations.ahead() < 0) & (line.initial_wear[operations.machine] < 0)] = np.inf
    limits[~line.has_wear[operations.machine]] = np.nan
    return with_limits(plan, operations, limits)
