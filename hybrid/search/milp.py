"""The MILP stage: pick a threshold by simulation, measure, solve, and measure again while that helps."""

from typing import NamedTuple

import numpy as np

from hybrid.clock import Budget, Clock
from hybrid.search.highs_windows import CLOSE_ENOUGH, improve
from hybrid.search.iterated_greedy import iterated_greedy
from hybrid.search.problem import Problem
from hybrid.search.relaxation import filled_in
from hybrid.search.settings import SETTINGS
from hybrid.search.thresholds import best_shared
from models.milp.downtime import Downtime
from models.milp.ends import Outline
from models.plan import Candidate, Policy
from sim.calibration import Calibration, wear_paths
from sim.predictions import Approximation, predict
from sim.streams import Stream

# Operations simulated in one measurement: by effort while that is small, and then by its square root.
_FEW_OPERATIONS, _OPERATIONS = 4_000_000, 1_500_000


class Proposal(NamedTuple):
    """A plan, and the approximation that led to it."""

    candidate: Candidate
    calibration: Calibration
    downtime: Downtime


class MilpPlan(NamedTuple):
    candidate: Candidate
    data: Approximation
    status: str
    bound: float | None
    detail: str
    start_objective: float


def solve_milp(problem: Problem, model: str, scenarios: int, clock: Clock) -> MilpPlan:
    start, data = heuristic_start(problem, model, scenarios, clock)
    options, wears = problem.menu.encode(start), problem.simulator.wears

    def fill_in(outline: Outline) -> np.ndarray:
        assert isinstance(data, Downtime)
        return filled_in(problem, data, outline, clock.part(0.3))

    # Without wear the model is the true problem, so any gain counts.
    close_enough = CLOSE_ENOUGH if wears else 0.0
    solution = improve(data, options, problem.weights, clock, problem.effort, close_enough, fill_in)
    start_objective = predict(data, options).objective(problem.weights)
    return MilpPlan(problem.menu.decode(solution.options, start.policy), data, *solution[1:], start_objective)


def heuristic_start(problem: Problem, model: str, scenarios: int, clock: Clock) -> tuple[Candidate, Approximation]:
    """A plan for HiGHS to start from, and the model's data at that plan's threshold."""
    start = propose(
        problem, scenarios if model == "saa" else 0, clock.part(0.6 if problem.simulator.wears else 0.93)
    )
    if model != "full":
        return start.candidate, start.downtime
    policy, stream = start.candidate.policy, Stream.EXACT.key(problem.seed)
    paths = wear_paths(problem.line, problem.menu, policy, stream, scenarios, start.calibration.speedup)
    return start.candidate, paths


def propose(problem: Problem, sampled: int, clock: Clock) -> Proposal:
    """The best heuristic plan on the `ev` data, or on `saa` data with `sampled` scenarios."""
    if not problem.simulator.wears:
        return _propose_without_wear(problem, clock)
    menu = problem.menu
    operations = len(menu.row_size) * problem.machines
    affordable = min(_FEW_OPERATIONS * problem.effort, _OPERATIONS * problem.effort**0.5)
    scenarios = min(2048, max(128, affordable / operations))
    scorer = problem.scorer(menu, scenarios, clock, part=0)

    def with_best_threshold(sequences: list[np.ndarray]) -> Candidate:
        tuned = [(options, *best_shared(scorer, options, problem.space)) for options in sequences]
        options, thresholds, _ = min(tuned, key=lambda entry: entry[2])
        return menu.decode(options, Policy.of_thresholds(thresholds))

    around = with_best_threshold([menu.encode(problem.plain_plan(count)) for count in (1, 2)])
    best, best_score = None, np.inf
    for round_ in range(SETTINGS.calibration_rounds):
        time = clock.part(1 / min(2, SETTINGS.calibration_rounds - round_) if round_ else 0.3)
        count = problem.affordable(scenarios, menu, time, 0.2)
        stream = Stream.CALIBRATE.key(problem.seed)
        calibration = Calibration(problem.simulator, menu, around, stream, count, keep=sampled)
        downtime = calibration.sampled() if sampled else calibration.expected()
        sequences = iterated_greedy(problem, downtime, Budget(time, _greedy_work(problem)), round_)
        # Sequences that the approximation can hardly tell apart differ under real wear.
        scores = scorer.score_all((options, np.array(around.policy.thresholds)) for options in sequences)
        if best is not None and scores.min() >= best_score:
            break
        options, best_score = sequences[int(scores.argmin())], scores.min()
        best = Proposal(menu.decode(options, around.policy), calibration, downtime)
        if clock.expired():
            break
        around = with_best_threshold([options])
    assert best is not None
    return best


def _greedy_work(problem: Problem) -> float:
    return problem.effort * min(1e7, 100 * problem.lots**3 * problem.machines)


def _propose_without_wear(problem: Problem, clock: Clock) -> Proposal:
    """The approximation is then exact, so iterated greedy gets nearly all the work."""
    plain = problem.plain_plan()
    calibration = Calibration(problem.simulator, problem.menu, plain, Stream.CALIBRATE.key(problem.seed), 1)
    downtime = calibration.expected()
    work = problem.effort * min(2e8, 10 * problem.lots**4 * problem.machines)
    best = iterated_greedy(problem, downtime, Budget(clock, work, problem.overtime), 0)[0]
    return Proposal(problem.menu.decode(best, plain.policy), calibration, downtime)
