"""The MILP stage: pick a threshold by simulation, measure, solve, and measure again while that helps."""

from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Budget, Clock
from hybrid.search.maintenance.thresholds import best_shared
from hybrid.search.milp.bounds import Bound, lower_bound
from hybrid.search.milp.whole import Solution, affordable_nodes, improve
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from hybrid.search.start.iterated_greedy import iterated_greedy
from hybrid.search.start.without_wear import search_without_wear
from models.milp.downtime import Downtime
from models.plan import Candidate, Policy
from sim.calibration import Calibration, wear_paths
from sim.fast.scorer import Scorer
from sim.predictions import Approximation, predict
from sim.streams import Stream

# Operations simulated in one measurement, and the most work of one greedy search. See `_scaled`.
_CALIBRATION_OPERATIONS = 1_000_000
_GREEDY_WORK = 2.5e6
# The work of the one further search that a start gets if it cannot be proven close.
_LONG_GREEDY_WORK = 2e7
# A plan that is proven this close to the optimum gets no longer search: the approximation errs by more.
_CLOSE_ENOUGH = 0.003


class Proposal(NamedTuple):
    """A plan, the approximation that led to it, and the sample that chose it if machines wear."""

    candidate: Candidate
    calibration: Calibration
    downtime: Downtime
    scorer: Scorer | None = None


class MilpPlan(NamedTuple):
    candidate: Candidate
    data: Approximation
    status: str
    bound: float | None
    detail: str
    start_objective: float


def solve_milp(problem: Problem, model: str, scenarios: int, clock: Clock, bounded: bool = True) -> MilpPlan:
    start, data = heuristic_start(problem, model, scenarios, clock)
    options, weights = problem.menu.encode(start.candidate), problem.weights

    def value_of(sequence: np.ndarray) -> float:
        return predict(data, sequence).objective(weights)

    # Without wear the model is the true problem, so any gain counts.
    within = _CLOSE_ENOUGH / max(problem.effort, 1) if problem.simulator.wears else 0.0
    bound = Bound(0.0)
    if bounded and isinstance(data, Downtime):
        bound = lower_bound(data, options, weights, clock.part(0.6), problem.effort, within)
        if start.scorer and not bound.proves(value_of(options), within) and not clock.expired():
            options = _search_longer(problem, start, bound, within, clock.part(0.5))
    nodes = affordable_nodes(data, clock, problem.effort * (problem.stretch if clock.limited else 1))
    if bound.failure is not None:
        solution = Solution(options, "failed", None, bound.failure)
    elif bound.proves(value_of(options)):
        solution = Solution(options, "optimal", None)
    elif nodes or clock.expired():
        solution = improve(data, options, weights, clock, nodes)
    else:
        solution = Solution(
            options, "gap_limit" if bound.proves(value_of(options), within) else "too_large", None
        )
    value, best_bound = value_of(solution.options), max(bound.value, solution.bound or 0.0)
    return MilpPlan(
        candidate=problem.menu.decode(solution.options, start.candidate.policy),
        data=data,
        status="optimal" if solution.status == "node_limit" and bound.proves(value) else solution.status,
        bound=min(value, best_bound) if isinstance(data, Downtime) else solution.bound,
        detail=solution.detail,
        start_objective=value_of(options),
    )


def _search_longer(
    problem: Problem, start: Proposal, bound: Bound, within: float, clock: Clock
) -> np.ndarray:
    """The best in simulation, of the sequences that are proven close if there are any."""
    work = problem.effort * min(_LONG_GREEDY_WORK, 100 * problem.lots**3 * problem.machines)
    sequences = [
        problem.menu.encode(start.candidate),
        *iterated_greedy(
            problem, start.downtime, Budget(clock, work, problem.stretch), SETTINGS.calibration_rounds
        ),
    ]
    values = [predict(start.downtime, options).objective(problem.weights) for options in sequences]
    close = [options for options, value in zip(sequences, values, strict=True) if bound.proves(value, within)]
    rivals, thresholds = close or sequences, np.array(start.candidate.policy.thresholds)
    assert start.scorer
    return rivals[int(start.scorer.score_all((options, thresholds) for options in rivals).argmin())]


def heuristic_start(
    problem: Problem, model: str, scenarios: int, clock: Clock
) -> tuple[Proposal, Approximation]:
    """A plan for HiGHS to start from, and the model's data at that plan's threshold."""
    start = propose(
        problem, scenarios if model == "saa" else 0, clock.part(0.6 if problem.simulator.wears else 0.97)
    )
    if model != "full":
        return start, start.downtime
    policy, stream = start.candidate.policy, Stream.EXACT.key(problem.seed)
    paths = wear_paths(problem.simulator, problem.menu, policy, stream, scenarios, start.calibration.speedup)
    return start, paths


def propose(problem: Problem, sampled: int, clock: Clock) -> Proposal:
    """The best heuristic plan on the `ev` data, or on `saa` data with `sampled` scenarios."""
    if not problem.simulator.wears:
        return _propose_without_wear(problem, clock)
    menu = problem.menu
    operations = len(menu.row_size) * problem.machines
    scenarios = min(2048, max(128, _scaled(_CALIBRATION_OPERATIONS, problem.effort) / operations))
    scorer = problem.scorer(menu, scenarios, clock, part=0)

    def with_best_threshold(sequences: list[np.ndarray]) -> Candidate:
        tuned = [
            (options, *best_shared(scorer, options, problem.space, lambda: clock.fraction() > 0.5))
            for options in sequences
        ]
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
        # The first measurement is around a plan that no search has seen, and may be far off.
        if round_ > 1 and scores.min() >= best_score:
            break
        options, best_score = sequences[int(scores.argmin())], scores.min()
        best = Proposal(menu.decode(options, around.policy), calibration, downtime, scorer)
        if clock.expired():
            break
        around = with_best_threshold([options])
    assert best is not None
    return best


def _greedy_work(problem: Problem) -> float:
    # A long line needs a few passes over all its lots, at least.
    work = max(_GREEDY_WORK, min(10 * problem.lots**2 * problem.machines, 40 * _GREEDY_WORK))
    return min(_scaled(work, problem.effort), problem.effort * 100 * problem.lots**3 * problem.machines)


def _scaled(work: float, effort: float) -> float:
    """Work grows with the root of the effort, and in proportion while that is small."""
    return work * min(effort**0.5, 4 * effort)


def _propose_without_wear(problem: Problem, clock: Clock) -> Proposal:
    """The approximation is then exact, so this search gets nearly all the work."""
    plain = problem.plain_plan()
    calibration = Calibration(problem.simulator, problem.menu, plain, Stream.CALIBRATE.key(problem.seed), 1)
    downtime = calibration.expected()
    best = search_without_wear(problem, downtime, clock)
    return Proposal(problem.menu.decode(best, plain.policy), calibration, downtime)
