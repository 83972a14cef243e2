import numpy as np
import pytest

from hybrid.running.clock import Clock
from models.plan import Policy
from models.splits import Menu
from sim.policy import sublots_of
from tests.helpers import STREAM, line, problem_of, random_plan, varied_line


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
    exact = (
        sublots_of(problem.line, problem.menu, Policy((threshold,) * 5)).wear_limit
        / problem.line.failure_threshold
    )
    np.testing.assert_allclose(limits, exact, atol=0.005)
