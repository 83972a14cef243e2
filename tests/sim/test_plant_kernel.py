"""The plant's search kernel against the exact simulator, whose draws it shares."""

import numpy as np
import pytest

from hybrid.running.clock import Clock
from hybrid.search.plant.queues import with_queues
from sim.streams import Stream
from tests.helpers import problem_of, random_plan
from tests.plants import bare, varied_plant


def both(instance, seed, scenarios=256):
    problem = problem_of(instance)
    plan = with_queues(problem, random_plan(instance, seed))
    scorer = problem.plant_scorer(problem.menu_with([plan]), scenarios, Clock(), 0)
    exact = problem.simulator.run(plan, Stream.SEARCH.key(0, 0), scenarios).objective(problem.weights).mean()
    return scorer.score(scorer.listed(plan), np.array(plan.policy.thresholds)), exact


@pytest.mark.parametrize("seed", range(18))
def test_it_is_exact_for_hours_ovens_suppliers_and_changeovers(seed):
    found, exact = both(varied_plant(seed, spread=False, crews=False, wear=False), seed)
    assert found == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("seed", range(9))
def test_it_meets_the_same_spreads_stops_wear_and_repairs(seed):
    costs = {"split": 20, "inspection": 5, "screening": 2, "rework": 0, "closing_wear": 0.3}
    found, exact = both(varied_plant(seed, crews=False, dependence=[], costs=costs), seed)
    assert found == pytest.approx(exact, rel=2e-3)


def test_it_is_close_with_crews_dependence_and_rework():
    errors = [np.divide(*both(varied_plant(seed), seed)) - 1 for seed in range(18)]
    # It can miss who gets a crew that is about to leave for days.
    assert np.sort(np.abs(errors))[-2] < 0.02


@pytest.mark.parametrize(("size", "makespan"), [(1, 65), (2, 45), (3, 35)])
def test_a_crew_does_as_many_tasks_at_once_as_it_has_members(size, makespan):
    machines = {name: {"setup_crew": "Setters"} for name in "LMN"}
    routes = {
        name: [{"times": {name: 5}, "setup": setup}] for name, setup in zip("LMN", (10, 20, 30), strict=True)
    }
    assert both(bare(machines, routes, crews=[{"name": "Setters", "size": size}]), 0) == pytest.approx(
        (makespan, makespan)
    )
