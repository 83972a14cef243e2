import pytest

from tests.helpers import saved
from tests.hybrid.reporting.plant import PLAN, PLANT
from tests.plants import as_listed, bare, shifts


def answer(run, instance, plan):
    return " ".join(
        run("evaluate", saved(instance), saved(plan, "plan.json"), "--scenarios", 4).stdout.split()
    )


def test_a_plants_answer_points_to_the_queues_and_gives_the_wait_for_crews(run):
    text = answer(run, PLANT, PLAN)
    assert text.startswith("Plan for the plant Finishes Tue 12 Jan 2027 06:40 May be late: 1 of 2")
    assert "3 lots; split: A (1 + 1). Each machine has its own queue. --schedule FILE.xlsx lists" in text
    assert "Makespan 1,480 min of elapsed time Crew wait 125 min" in text


@pytest.mark.parametrize(
    ("keys", "clock"),
    [
        ({"downtime": [{"from": 50, "to": 60}]}, "working time"),
        ({"shifts": shifts("06:00-22:00")}, "plant opening time"),
        ({"unattended": True}, "elapsed time"),
    ],
)
def test_the_clock_is_working_time_only_where_all_share_its_hours(run, keys, clock):
    calendar = {"start": "2027-01-11T06:00", "shifts": shifts("06:00-14:00")}
    instance = bare({"M": keys}, {"A": [{"M": 5}]}, calendar=calendar, time_unit="min")
    assert f"Makespan 5 min of {clock} Cost" in answer(run, instance, as_listed(instance))


def test_a_plant_with_many_late_lots_lists_only_some(run):
    names = [f"J{n}" for n in range(20)]
    instance = bare(
        {"M": {}}, {name: [{"M": 1}] for name in names}, lots={name: {"due": 1} for name in names}
    )
    text = answer(run, instance, as_listed(instance))
    assert (text.count("100%"), "And 4 more" in text, "dispatched" in text) == (15, True, True)
