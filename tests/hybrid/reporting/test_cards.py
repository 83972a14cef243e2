from pathlib import Path

import pytest

import hybrid
from tests.helpers import card_limits, plan_of, saved, steady
from tests.hybrid.reporting import plant

LINE = steady([{"initial_wear": 1}] * 2, [{"quantity": 3, "unit_times": [1, 1]}], max_sublots=3)
PLAN = plan_of(A=[1, 1, 1])
PLAN["sequence"][0]["wear_limits"] = {"M1": [0.07, 12.301, 99.7], "M2": [0.07, 12.301, None]}


@pytest.mark.parametrize(
    ("flags", "limits"),
    [
        ([], [["1", "13", "no PM"]] * 2),
        (["--gauge", "M2=5", "--gauge", "0.01"], [["0.07", "12.31", "99.70"], ["5", "15", "no PM"]]),
    ],
)
def test_a_limit_is_the_first_reading_that_reaches_it(run, flags, limits):
    run("report", saved(LINE), saved(PLAN, "plan.json"), "-o", "plan.html", "--scenarios", 4, *flags)
    assert card_limits(Path("plan.html").read_text()) == limits


@pytest.mark.parametrize(
    ("gauge", "cause"),
    [
        ("M3=1", "not a machine"),
        ("fine", "not a number"),
        *((step, "cannot read") for step in ("0", "nan", "100")),
    ],
)
def test_a_gauge_that_cannot_be_is_refused(run, gauge, cause):
    arguments = saved(LINE), saved(PLAN, "plan.json"), "--json", "--gauge", gauge
    assert cause in " ".join(run("report", *arguments, status=2).output.split())


def test_always_is_not_said_of_a_pm_that_never_happens():
    # M1 has never run, and M2 is past its threshold, so that it is overhauled instead.
    instance = steady([{}, {"initial_wear": 120}], [{"quantity": 2, "unit_times": [1, 1]}])
    cards = hybrid.report(instance, plan_of(0, A=[1, 1]), scenarios=4).cards
    assert [[row.limit for row in card.rows] for card in cards] == [[None, 0], [None, 0]]


def test_only_a_machine_that_wears_has_a_card_and_a_gauge(run):
    arguments = "report", saved(plant.PLANT), saved(plant.PLAN, "plan.json"), "-o", "plan.html", "--gauge"
    run(*arguments, 0.5, "--scenarios", 4)
    assert card_limits(Path("plan.html").read_text()) == [["always", "no PM"]]
    assert "does not wear" in run(*arguments, "Saw=1", status=2).output
