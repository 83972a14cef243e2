import warnings

import pytest

import hybrid
from hybrid.search.problem import Space
from hybrid.studies import study
from hybrid.studies.parameters import parse_variations, varied
from models.errors import InputWarning
from models.plan import to_candidate
from tests.helpers import shop_case
from tests.hybrid.studies.common import FIXED, HERE, LINE, PLAN

LIMITED, LIMITS = shop_case("wear-limits")


def changed(instance, vary):
    return varied(instance, {path: values[0] for path, values in parse_variations(instance, vary).items()})


def card(instance, plan):
    rows = hybrid.report(instance, plan, scenarios=16).schedule
    return {
        (row["lot"], row["sublot"], row["machine"]): (row["pm_wear_limit"], row["pm_interval"])
        for row in rows
    }


def held(instance, plan, vary):
    (point,) = hybrid.sensitivity(instance, vary, **FIXED | {"plan": plan}).points
    return point


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", ["closing-wear", "wear-limits", "pm-interval"])
@pytest.mark.parametrize("vary", ["machines.*.wear_shape=2x", "lots.*.unit_times=0.5x"])
def test_the_card_stays_as_printed(case, vary):
    instance, plan = shop_case(case)
    point, other = held(instance, plan, vary), changed(instance, vary)
    assert card(other, point.fixed_plan) == card(instance, plan) != card(other, plan)
    again = hybrid.evaluate(other, point.fixed_plan, scenarios=HERE["scenarios"])
    assert again.evaluation == point.fixed_plan_evaluation


def test_a_plan_is_left_alone_where_it_prints_the_same_card():
    assert held(LINE, PLAN, "costs.rework=2x").fixed_plan == PLAN


def test_a_ranking_holds_the_card_too():
    path = "machines.*.wear_shape"
    (effect,) = hybrid.sensitivity(LINE, f"{path}=1x,2x", method="tornado", **FIXED).parameters
    low, high = (held(LINE, PLAN, f"{path}={x}").fixed_plan_evaluation.objective.mean for x in ("1x", "2x"))
    assert effect.at_high.mean == pytest.approx(high - low)


def test_limits_stay_with_sublots_that_change_size():
    with pytest.warns(InputWarning, match="Sublot sizes change for 'J2', but"):
        point = held(LIMITED, LIMITS, "lots.J2.quantity=30")
    assert point.fixed_plan.sequence[1].sublots == (15, 15)
    assert card(changed(LIMITED, "lots.J2.quantity=30"), point.fixed_plan) == card(LIMITED, LIMITS)


@pytest.mark.parametrize("vary", ["max_sublots=1", "splits=0"])
def test_a_lot_with_another_number_of_sublots_falls_back_on_the_threshold(vary):
    with pytest.warns(InputWarning, match="number of sublots changes for 'J2', 'J4', so"):
        plan = held(LIMITED, LIMITS, vary).fixed_plan
    assert [step.wear_limits for step in plan.sequence] == [
        step.wear_limits if len(step.sublots) == 1 else None for step in LIMITS.sequence
    ]


def test_a_new_failure_threshold_moves_no_pm_limit():
    vary = "machines.M3.failure_threshold=2x"
    with pytest.warns(InputWarning, match="failure threshold changes for 'M3'"):
        point = held(LIMITED, LIMITS, vary)
    assert card(changed(LIMITED, vary), point.fixed_plan) == card(LIMITED, LIMITS)


def test_a_swept_threshold_replaces_the_limits():
    with pytest.warns(InputWarning, match="replaces the plan's own"):
        (point,) = hybrid.sensitivity(LIMITED, "threshold=1", plan=LIMITS, **HERE).points
    assert point.fixed_plan_evaluation.preventive.mean == point.evaluation.preventive.mean == 0


def test_the_default_ranking_notes_what_it_holds_and_skips_a_charge_of_zero():
    with warnings.catch_warnings(action="error"):
        ranking = hybrid.sensitivity(LIMITED, **FIXED | {"plan": LIMITS, "scenarios": 64})
    assert "failure threshold changes" in ranking.notes[-1]
    assert "costs.closing_wear" not in {parameter.name for parameter in ranking.parameters}


def test_a_multiple_of_closing_wear_is_one_of_its_value():
    assert held(LINE, PLAN, "costs.closing_wear=2x").values == {"costs.closing_wear": 0}
    assert held(*shop_case("closing-wear"), "costs.closing_wear=2x").values == {"costs.closing_wear": 1.2}


def test_fresh_solves_choose_limits_by_sublot_and_checkpoints_keep_them(monkeypatch):
    spaces = []

    def best_plan(problem, recipe, clock):
        spaces.append(problem.space)
        return to_candidate(LIMITED, LIMITS)

    monkeypatch.setattr(study, "best_plan", best_plan)
    monkeypatch.setattr("hybrid.studies.sweep.best_plan", best_plan)
    for _ in range(2):
        sweep = hybrid.sensitivity(LIMITED, "costs.rework=2x", **HERE)
        front = hybrid.pareto(LIMITED, points=2, **HERE)
        assert sweep.base_plan == sweep.points[0].plan == front.points[0].plan == LIMITS
    assert spaces == [Space(per_sublot=True)] * 4
