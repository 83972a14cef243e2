import numpy as np
import pytest

from hybrid.running.clock import Budget, Clock
from hybrid.search.plant.annealer import Annealer, Phase, Position
from hybrid.search.plant.moves import KINDS
from hybrid.search.plant.pooling import pooled
from hybrid.search.problem import Space
from models.plan import to_candidate, to_plan
from sim.fast.plant.lists import new_run
from sim.fast.plant.model import mean_value
from tests.helpers import problem_of
from tests.plants import bare, shifts, varied_plant


@pytest.mark.parametrize("kind", range(KINDS))
@pytest.mark.parametrize("seed", range(3))
def test_each_kind_of_move_keeps_the_queues_whole_and_their_value_right(kind, seed):
    """So hot that nearly every move is taken. Loading the plan refuses a circle, or an operation too few."""
    instance = varied_plant(seed, 7, pinned=[{"lot": "J3"}])
    problem = problem_of(instance, space=Space(per_sublot=True, fixed=(0.2,) * len(instance.machines)))
    scorer, plain = problem.plant_scorer(problem.menu, 16, Clock(), 0), problem.plain_plan()
    annealer, start = (
        Annealer(problem, scorer, 1, 0),
        Position(scorer.listed(plain), np.array(plain.policy.thresholds)),
    )
    end = annealer.advance(start, Budget(Clock(), 2e5), Phase((kind,), (0, 1), (10, 10), (1, 1)), 1)
    found = scorer.candidate(*end)
    assert set(to_candidate(instance, to_plan(instance, found)).queues) == set(found.queues)
    assert to_plan(instance, found).queues != to_plan(instance, scorer.candidate(*start)).queues
    rule, run = scorer.limits(end.thresholds), new_run(scorer.tables, scorer.capacity, 1)
    assert annealer._chain.value.mean() == pytest.approx(
        mean_value(scorer.tables, rule, scorer.sample, end.plan, run)
    )


def test_a_work_centre_is_pooled_into_one_machine_as_fast_as_its_own_in_their_hours():
    machines = {
        "Check": {},
        "L1": {"work_centre": "Turn"},
        "L2": {"work_centre": "Turn", "shifts": shifts("06:00-10:00")},
    }
    routes = {"A": [{"times": {"Turn": 6}, "setup": 30}, {"Check": 1}], "B": [{"Turn": 3}, {"Turn": 6}]}
    calendar = {"start": "2027-01-11T06:00", "shifts": shifts("06:00-14:00")}
    line = pooled(
        problem_of(
            bare(machines, routes, calendar=calendar, time_unit="min", lots={"A": {"due": "2027-01-12"}})
        )
    )
    assert line.machine_names == ["L1", "Check"]
    assert [(lot.unit_times, lot.setup_times, lot.due) for lot in line.lots] == [
        ((4, 1), (20, 0), 960),
        ((6, None), (0, 0), None),
    ]
