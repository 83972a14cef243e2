import numpy as np
import pytest

from hybrid.running.clock import Clock
from hybrid.search.problem import Space
from models.plan import Policy
from models.splits import Menu
from tests.helpers import STREAM, line, problem_of, random_plan, steady, varied_line, varied_shop


@pytest.mark.parametrize("seed", range(10))
def test_the_search_kernel_tracks_the_exact_simulator(seed):
    problem = problem_of(varied_line(seed))
    plan = random_plan(problem.instance, seed)
    menu = Menu.equal(problem.instance, [plan])
    score = problem.scorer(menu, 30_000, Clock(), part=0).score(
        menu.encode(plan), np.array(plan.policy.thresholds)
    )
    assert score == pytest.approx(
        problem.simulator.run(plan, STREAM, 30_000).objective(problem.weights).mean(), rel=0.012
    )


@pytest.mark.parametrize("threshold", [1e-4, 0.03, 0.5, 0.97])
def test_interpolated_wear_limits(threshold):
    problem = problem_of(line(5, 6))
    limits = problem.scorer(problem.menu, 16, Clock(), part=0).limits(np.full(5, threshold))
    work = problem.simulator.menu_work(problem.menu, Policy((threshold,) * 5))
    exact = work.limits.wear / problem.line.failure_threshold[work.operations.machine]
    np.testing.assert_allclose(limits, exact, atol=0.005)


def test_periodic_pm_counts_running_time_and_not_wear():
    # The interval is 25. The machine starts with more wear than that, but has run for it only before C.
    lots = [{"quantity": 1, "unit_times": [time]} for time in (10, 20, 10)]
    problem = problem_of(steady([{"initial_wear": 40}], lots), space=Space(periodic=True))
    score = problem.scorer(problem.menu, 16, Clock(), 0).score(np.arange(3), np.array([0.2]))
    assert score == pytest.approx(problem.weights.objective(40 + 5, 3 + 10))


@pytest.mark.parametrize("seed", range(4))
def test_the_search_kernel_tracks_periodic_pm(seed):
    problem = problem_of(varied_shop(seed, 6), space=Space(periodic=True))
    plan = problem.plain_plan().with_threshold(0.2)
    # A threshold of 0.2 stands for a quarter of a life.
    lives = [own.failure_threshold * own.wear_rate / own.wear_shape for own in problem.instance.machines]
    by_clock = plan._replace(policy=Policy((1.0,) * len(lives), tuple(enumerate(np.divide(lives, 4)))))
    score = problem.scorer(problem.menu, 16_000, Clock(), 0).score(
        problem.menu.encode(plan), np.full(len(lives), 0.2)
    )
    assert score == pytest.approx(
        problem.simulator.run(by_clock, STREAM, 16_000).objective(problem.weights).mean(), rel=0.012
    )
