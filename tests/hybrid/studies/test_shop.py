"""The studies on lines with dates, changeovers, skipped machines and pins."""

import pytest

import hybrid
from hybrid.studies.policies import _each_alone
from tests.helpers import plan_of, problem_of, steady
from tests.hybrid.studies.common import HERE

# A: M1 0-20, M2 10-30. B: M1 changes over 20-25, and works 25-55. C: M2 30-40. M3 has no work.
SHOP = steady(
    [{}, {}, {}],
    [
        {"quantity": 20, "unit_times": [1, 1, None]},
        {"quantity": 10, "unit_times": [3, None, None], "due": "2027-01-11T06:50", "priority": 2},
        {"quantity": 10, "unit_times": [None, 1, None], "release": "2027-01-11T06:25"},
    ],
    time_unit="min",
    calendar={"start": "2027-01-11T06:00"},
    changeovers={"M1": {"A": {"B": 5}}},
    pinned=[{"lot": "A", "sublots": [10, 10]}],
)
FIXED = {"plan": plan_of(A=[10, 10], B=[10], C=[10]), "reoptimise": False, "scenarios": 4, "threads": 1}


@pytest.mark.parametrize(
    ("vary", "makespan", "lateness"),
    [
        ("costs.rework=1", 55, 10),
        ("lots.*.unit_times=2x", 105, 110),
        ("lots.*.unit_times=1", 40, 0),
        ("lots.*.due=0.5x", 55, 60),
        ("lots.B.due=2027-01-11T06:54", 55, 2),
        ("lots.B.due=2027-01-11", 55, 0),
        ("lots.C.due=30", 55, 20),
        ("lots.*.priority=3x", 55, 30),
        ("lots.*.release=2x", 60, 10),
        ("machines.M1.available_from=5x", 55, 10),
        ("machines.M1.available_from=2027-01-11T06:10", 65, 30),
        ("changeovers=2x", 60, 20),
        ("changeovers.M1.A.B=0", 50, 0),
        ("lots.A.quantity=30", 65, 30),
        ("splits=1", 55, 10),
    ],
)
def test_a_point_by_hand(vary, makespan, lateness):
    (point,) = hybrid.sensitivity(SHOP, vary, **FIXED).points
    assert (point.evaluation.makespan.mean, point.evaluation.lateness.mean) == (makespan, lateness)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("lots.B.unit_times.M2=1", "skips 'M2'"),
        ("lots.A.due=2x", "no due date"),
        ("lots.B.due=2027-13-01", "not a date"),
        ("machines.M1.initial_family=1", "not a numeric input"),
        ("splits=0", "from 1 to 3"),
        ("max_sublots=1", "pinned"),
    ],
)
def test_a_wrong_point_is_refused(vary, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.sensitivity(SHOP, vary, **FIXED)


def test_lateness_as_a_measure():
    ranking = hybrid.sensitivity(SHOP, measure="lateness", **FIXED)
    swings = {parameter.name: parameter.effect.mean for parameter in ranking.parameters}
    assert [swings[name] for name in ("lots.*.due", "changeovers", "lots.*.release")] == pytest.approx(
        [30, 4, 0]
    )
    assert "machines.*.available_from" not in swings


def test_a_machine_alone_has_only_its_own_lots():
    alone = hybrid.load_instance(list(_each_alone(problem_of(SHOP)))[1].to_dict())
    assert ([lot.name for lot in alone.lots], alone.changeovers) == (["A", "C"], None)


def test_every_policy_keeps_the_pins_and_counts_lateness():
    result = hybrid.compare(SHOP, **HERE)
    assert (len(result.models), result.failures) == (7, ())
    for model, row in zip(result.models, result.rows(), strict=True):
        assert model.evaluation == hybrid.evaluate(SHOP, model.plan, scenarios=result.scenarios).evaluation
        assert row["lateness"] >= 10


def test_lateness_against_makespan():
    # A first ends at 23 with B 2 late; B first is on time, and ends at 32.
    lots = [{"quantity": 1, "unit_times": [2, 10]}, {"quantity": 1, "unit_times": [20, 1], "due": 21}]
    front = hybrid.pareto(steady([{}, {}], lots), trade="lateness", points=3, **HERE)
    found = [(point.evaluation.makespan.mean, point.evaluation.lateness.mean) for point in front.points]
    assert found == [(23, 2), (32, 0)]
    with pytest.raises(hybrid.InputError, match="no lot has a due date"):
        hybrid.pareto(steady([{}, {}], lots[:1]), trade="lateness")
