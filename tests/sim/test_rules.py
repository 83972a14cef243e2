"""Small lines worked by hand. See `steady`: wear is 1 per unit of time, and machines fail at 100."""

import numpy as np
import pytest

import hybrid
from tests.helpers import plan_of, steady


def figures(instance, plan):
    evaluation = hybrid.evaluate(instance, plan, scenarios=4).evaluation.to_dict()
    return {name: round(figure["mean"], 3) for name, figure in evaluation.items() if name != "scenarios"}


def test_a_failure_is_screened_reworked_and_then_overhauled():
    # Wear passes 100 on the 15th of 20 units, so six are made out of control.
    instance = steady([{}], [{"quantity": 20, "unit_times": [7]}, {"quantity": 1, "unit_times": [10]}])
    expected = {"makespan": 140 + 20 + 10, "screening": 2 * 20, "rework": 4 * 0.5 * 6, "overhaul": 100}
    assert figures(instance, plan_of(A=[20], B=[1])).items() >= expected.items()
    assert figures(instance, plan_of(B=[1], A=[20]))["overhaul"] == 0


def test_pm_comes_only_before_a_sublot_that_would_fail():
    # Wear: 40, 80, PM to 40, 80.
    instance = steady([{}], [{"quantity": 3, "unit_times": [40]}], max_sublots=3)
    expected = {
        "makespan": 125,
        "preventive": 10,
        "splitting": 6,
        "inspection": 3,
        "cost": 19,
        "objective": 0.72,
    }
    assert figures(instance, plan_of(0.5, A=[1, 1, 1])).items() >= expected.items()


@pytest.mark.parametrize(("initial_wear", "makespan"), [(0, 10), (1, 15), (100, 30)])
def test_only_a_machine_with_initial_wear_is_maintained_first(initial_wear, makespan):
    instance = steady([{"initial_wear": initial_wear}], [{"quantity": 1, "unit_times": [10]}])
    assert figures(instance, plan_of(0, A=[1]))["makespan"] == makespan


def test_a_visit_that_takes_no_time_is_a_first_visit():
    instance = steady([{}], [{"quantity": 1, "unit_times": [0]}, {"quantity": 1, "unit_times": [10]}])
    assert figures(instance, plan_of(0, A=[1], B=[1]))["preventive"] == 10


@pytest.mark.parametrize(("setup", "makespan"), [(4, 13), (8, 16)])
def test_maintenance_and_setup_do_not_wait_for_the_sublot(setup, makespan):
    lots = [{"quantity": 1, "unit_times": [10, 3], "setup_times": [0, setup]}]
    assert figures(steady([{}, {"initial_wear": 1}], lots), plan_of(0, A=[1]))["makespan"] == makespan


@pytest.mark.parametrize(("upstream_time", "spoiled"), [(9, 0), (11, 0.5 * 1 + 0.75 * 1)])
def test_a_failed_machine_speeds_up_the_next(upstream_time, spoiled):
    # M1 fails on the tenth unit. M2 then wears 12 a unit in place of 6, and fails on the ninth.
    edge = {"from": "M1", "to": "M2", "acceleration": np.log(2)}
    instance = steady([{}, {}], [{"quantity": 10, "unit_times": [upstream_time, 6]}], dependence=[edge])
    assert figures(instance, plan_of(A=[10]))["rework"] == 4 * spoiled


THIRDS = steady([{}], [{"quantity": 6, "unit_times": [10]}], max_sublots=3)


@pytest.mark.parametrize(
    ("limits", "interval", "threshold", "pms"),
    [
        ([0, 19, 35], None, 1, 1),  # New; 20 is repaired to 10; 30 is under 35.
        ([None, 21, 39], None, 0, 1),
        (None, 20, 1, 2),
        (None, 40, 0, 1),
        (None, 41, 0, 0),
        ([None, None, None], 20, 0, 0),
    ],
)
def test_limits_come_before_an_interval_and_that_before_the_threshold(limits, interval, threshold, pms):
    plan = plan_of(threshold, A=[2, 2, 2]) | {"pm_interval": interval and {"M1": interval}}
    plan["sequence"][0]["wear_limits"] = limits and {"M1": limits}
    assert figures(THIRDS, plan)["preventive"] == 10 * pms


@pytest.mark.parametrize(("time", "charge"), [(30, 0.5 * 100 * 0.3), (250, 0.5 * 100)])
def test_closing_wear_is_charged_up_to_the_failure_threshold(time, charge):
    instance = steady([{}], [{"quantity": 1, "unit_times": [time]}], costs={"closing_wear": 0.5})
    assert figures(instance, plan_of(A=[1]))["closing_wear"] == charge


@pytest.mark.parametrize(
    ("step", "plan", "message"),
    [
        ({"wear_limits": {"M1": [1, 2]}}, {}, r"sequence\[0\].wear_limits.M1: 2 limits for 1 sublots"),
        ({"wear_limits": {"M11": [1]}}, {}, r"sequence\[0\].wear_limits: 'M11'.*Did you mean 'M1'"),
        ({"wear_limits": {"M1": [-1]}}, {}, "at least 0"),
        ({}, {"pm_interval": {"M2": 5}}, "pm_interval: 'M2' is not a machine"),
    ],
)
def test_a_rule_that_does_not_fit_is_refused(step, plan, message):
    with pytest.raises(hybrid.InputError, match=message):
        figures(THIRDS, {"sequence": [{"lot": "A", "sublots": [6]} | step], "threshold": 1} | plan)


def test_an_interval_is_reached_by_times_whose_sum_rounds_below_it():
    instance = steady([{}], [{"quantity": 1, "unit_times": [time]} for time in (0.7, 0.1, 1)])
    assert figures(instance, plan_of(A=[1], B=[1], C=[1]) | {"pm_interval": {"M1": 0.8}})["preventive"] == 10
