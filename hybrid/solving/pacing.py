"""Cutting a solve down to what its memory and its time limit allow."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.problem import Problem
from models import limits
from models.objective import Reference
from models.plan import Candidate
from models.splits import menu_operations, offered_counts
from sim.streams import Stream

# The simulator is timed on so many operations of a plan.
_TIMED_OPERATIONS = 6_000
_TIMED_SCENARIOS = 32
# The operations of a menu, with a wear limit each, that a second of a time limit pays for; and the fewest.
_MENU_PER_SECOND, _LEAST_MENU = 10_000, 20_000
_GRID_SECONDS_PER_MACHINE = 0.008
# For an operation with a wear limit: to make its record, and to save and print it.
_WRITING_SECONDS = 1.5e-5
# A search that cannot be stopped sooner than this may overrun a limit. Otherwise it must fit in this share.
_TOLERATED_SECONDS, _SEARCH_SHARE = 1.0, 0.7
# Shares of a time limit for selection and evaluation together: usually; to reach the samples that are
# wanted at least; and with `scenarios` given or no search.
_USUAL_RESERVE, _STRETCHED_RESERVE, _LARGEST_RESERVE = 0.07, 0.3, 0.75
_WANTED_SELECTION, _WANTED_REPORT = 64, 200
_LEAST_SELECTION, _LEAST_REPORT = 8, 4
_REFERENCE_SHARE, _REFERENCE_SAMPLE = 0.08, 150


class Pace(NamedTuple):
    """Seconds for each operation of a plan: to simulate it at all, and for each scenario on all threads."""

    plan: float
    scenario: float

    def seconds(self, operations: int, scenarios: int) -> float:
        return operations * (self.plan + scenarios * self.scenario)

    def scenarios(self, operations: int, seconds: float) -> int:
        return int((seconds / operations - self.plan) / self.scenario)


def pace_of(problem: Problem) -> Pace:
    """Timed on a short stretch, since one batch of a whole plan can take longer than the limit."""
    plan = problem.plain_plan(4).beginning(_TIMED_OPERATIONS * problem.lots // problem.steps)
    simulator, stream = problem.changed(threads=1).simulator, Stream.CALIBRATE.key(problem.seed)
    many = max(_TIMED_SCENARIOS, min(1024, _TIMED_SCENARIOS * _TIMED_OPERATIONS // problem.operations(plan)))

    def seconds(scenarios: int) -> float:
        watch = Clock()
        simulator.run(plan, stream, scenarios)
        return max(watch.elapsed(), 1e-6) / problem.operations(plan)

    one, all_ = min(seconds(1), seconds(1)), seconds(many)
    each = max(all_ - one, all_ / 2) / many
    return Pace(one, each / problem.threads if simulator.is_random else 1e-15)


def plain_reference(problem: Problem, pace: Pace, clock: Clock) -> Reference | None:
    """Rough references from a plan that needs no search, if a search for them would not fit."""
    seconds, objective = _REFERENCE_SHARE * clock.remaining(), problem.instance.objective
    each = max(2 * pace.scenario, 1.5e-7 / problem.threads)
    if menu_operations(problem.instance) * _REFERENCE_SAMPLE * each <= max(seconds, 0.1):
        return None
    plan = problem.plain_plan()
    count = min(256, max(1, pace.scenarios(problem.operations(plan), seconds)))
    run = problem.simulator.run(plan, Stream.REFERENCE.key(0), count)
    makespan, cost = (
        float(f"{np.mean(values):.6g}") if given is None else given
        for given, values in (
            (objective.reference_makespan, run.makespan),
            (objective.reference_cost, run.cost - run.overtime),
        )
    )
    return Reference(makespan=makespan, cost=cost, estimated=True, rough=True)


def cut_down(problem: Problem, start: Candidate | None, clock: Clock) -> Problem:
    """With a menu that fits, and with wear limits by sublot only if they fit too."""
    wears = problem.simulator.wears
    most = max(_LEAST_MENU, _MENU_PER_SECOND * clock.remaining()) * (1 if wears else min(3, problem.machines))
    most = int(min(limits.OPERATIONS, most))
    problem = problem.changed(menu_limit=most)
    grid_seconds = 0 if problem.by_queues else _GRID_SECONDS_PER_MACHINE * problem.machines
    fits = _search_operations(problem, start) <= most
    if wears and not (fits and grid_seconds <= max(0.3, 0.1 * clock.remaining())):
        return problem.changed(space=replace(problem.space, per_sublot=False))
    return problem


def _search_operations(problem: Problem, start: Candidate | None) -> int:
    """A start adds its own splits to the menu, at most."""
    menu = menu_operations(problem.instance, offered_counts(problem.instance, problem.menu_limit))
    return max(menu, problem.operations(start) if start else 0)


def least_search_seconds(problem: Problem, start: Candidate | None, pace: Pace) -> float:
    """The shortest time limit that the first, unstoppable steps of a search and its evaluation fit in."""
    operations = _search_operations(problem, start)
    plan = problem.operations(start or problem.plain_plan())
    # A few passes over the menu, to measure and score it; and a few finalists to select and evaluate.
    seconds = 3 * pace.seconds(operations, 24) + 4 * pace.seconds(plan, 3 * _LEAST_SELECTION)
    return seconds / _SEARCH_SHARE if seconds > _TOLERATED_SECONDS else 0.0


class Samples(NamedTuple):
    """The scenarios for selection and for the report, and the share of the time that is kept for them."""

    selection: int
    report: int
    reserve: float = 0.0


def fitted_samples(
    problem: Problem,
    usual: Samples,
    plans: tuple[int, int],
    operations: int,
    pace: Pace,
    clock: Clock,
    asked: bool,
) -> Samples:
    """`plans` says how many are selected from and how many reported. A sample that was `asked` for stays."""
    left, (selected, reported) = max(clock.remaining(), 1e-3), plans

    def fitting(share: float, count: int, least: int, wanted: int, most: int) -> int:
        usually, stretched = (
            pace.scenarios(operations, share * reserve * left / count)
            for reserve in (_USUAL_RESERVE, _STRETCHED_RESERVE if selected else _LARGEST_RESERVE)
        )
        return min(most, max(least, usually, min(wanted, stretched)))

    selection = fitting(0.3, max(selected, 1), _LEAST_SELECTION, _WANTED_SELECTION, usual.selection)
    report = fitting(0.7, reported, _LEAST_REPORT, _WANTED_REPORT, usual.report)
    if pace.seconds(operations, _WANTED_REPORT) * reported < 0.3:
        report = max(report, _WANTED_REPORT)
    report = usual.report if asked or not problem.simulator.is_random else report // 100 * 100 or report
    needed = selected * pace.seconds(operations, selection) + reported * pace.seconds(operations, report)
    # The simulator stops between batches only, so it is not asked for more where one would overrun.
    if problem.simulator.is_random and reported * pace.seconds(operations, 32 * problem.threads) > 1:
        report = min(report, max(_LEAST_REPORT, pace.scenarios(operations, 0.6 * left / reported)))
    needed += _WRITING_SECONDS * operations * (1 if problem.space.per_sublot else 0.2)
    return Samples(selection, report, min(_LARGEST_RESERVE, needed / left))
