import pytest

import hybrid
from tests.hybrid.studies.common import FIXED, HERE, LINE, PLAN


@pytest.mark.parametrize("values", ["15,30,45", "15:45:3", "0.5x,1x,1.5x", "0.5x:1.5x:3", [15, 30, 45]])
def test_rework_is_proportional_to_its_cost(values):
    points = hybrid.sensitivity(LINE, {"costs.rework": values}, **FIXED).points
    assert [point.values["costs.rework"] for point in points] == [15, 30, 45]
    first, *others = (point.fixed_plan_evaluation for point in points)
    assert [other.rework.mean / first.rework.mean for other in others] == pytest.approx([2, 3])
    assert all(other.makespan == first.makespan for other in others)


def test_a_reoptimised_sweep_holds_what_it_sweeps():
    for point in hybrid.sensitivity(LINE, ["splits=0,2,5", "threshold=0.1,1"], plan=PLAN, **HERE).points:
        assert (point.plan.lots_split, point.plan.threshold) == (
            point.values["splits"],
            point.values["threshold"],
        )
        assert point.regret.high >= 0


def test_regret_is_what_the_base_plan_loses_against_the_new_one():
    always_pm = PLAN.model_copy(update={"threshold": 0.0})
    (point,) = hybrid.sensitivity(LINE, "machines.*.pm_time=10x", plan=always_pm, **HERE).points
    kept, new = point.fixed_plan_evaluation.objective.mean, point.evaluation.objective.mean
    assert point.regret.mean == pytest.approx(kept / new - 1)
    assert point.regret.low > 0


def test_the_base_plan_stays_where_the_search_finds_only_a_worse_one(monkeypatch):
    base = hybrid.solve(LINE, **HERE).plan
    monkeypatch.setattr("hybrid.studies.sweep.best_plan", lambda problem, *_: problem.plain_plan())
    (point,) = hybrid.sensitivity(LINE, "costs.rework=1x", plan=base, **HERE).points
    assert (point.plan, point.regret.mean, point.changes) == (base, 0, "nothing")
