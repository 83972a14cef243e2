import pytest

import hybrid
from tests.helpers import line
from tests.hybrid.studies.common import FIXED, LINE, PLAN


@pytest.mark.parametrize("method", ["tornado", "morris", "sobol"])
def test_an_input_without_effect_has_no_influence(method):
    vary = ["costs.rework=10,90", "machines.*.pm_time=0.5x,2x"]
    found = hybrid.sensitivity(
        LINE, vary, method=method, measure="cost", samples=128, **FIXED | {"scenarios": 100}
    )
    rework, pm_time = found.parameters
    assert (rework.name, rework.distinguishable, pm_time.distinguishable) == ("costs.rework", True, False)
    assert pm_time.effect.mean == pytest.approx(0, abs=1e-9)
    swing = hybrid.evaluate(LINE, PLAN, scenarios=100).evaluation.rework.mean * 80 / 30
    assert rework.effect.mean == pytest.approx(1 if method == "sobol" else swing, rel=0.05)


def test_a_tornado_by_hand():
    # Nothing wears, so only the price of splitting the five lots moves the cost: 20 each at the base.
    steady = line(3, 5, 1, every_machine={"wear_shape": 0}, costs={"split": 20})
    assert PLAN.lots_split == 5
    (given,) = hybrid.sensitivity(
        steady, "costs.split=10,50", method="tornado", measure="cost", **FIXED
    ).parameters
    assert (given.at_low.mean, given.at_high.mean, given.effect.mean) == pytest.approx((-50, 150, 200))
    usual = {effect.name: effect for effect in hybrid.sensitivity(steady, measure="cost", **FIXED).parameters}
    assert (usual["costs.split"].at_low.mean, usual["costs.split"].at_high.mean) == pytest.approx((-20, 20))


def test_an_input_that_lowers_the_measure_has_a_positive_swing():
    (found,) = hybrid.sensitivity(
        LINE, "machines.*.wear_rate=0.5x,2x", method="tornado", measure="cost", **FIXED
    ).parameters
    assert found.at_low.mean > 0 > found.at_high.mean
    assert found.effect.mean == pytest.approx(found.at_low.mean - found.at_high.mean)
    assert found.distinguishable
