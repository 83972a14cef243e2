import pytest

import hybrid
from tests.hybrid.reporting.plant import report
from tests.plants import as_listed, bare, shifts

DAYS = {"calendar": {"start": "2027-01-11T06:00", "shifts": shifts("06:00-14:00")}, "time_unit": "h"}


def loads(machines, routes, **changes):
    instance = bare(machines, routes, **changes)
    return [(own.name, own.work, own.available) for own in hybrid.report(instance, as_listed(instance)).load]


def test_load_by_hand():
    document = report().to_dict()
    keys = ("running", "setups", "maintenance", "work", "available")
    minutes = {
        own["name"]: [round(60 * (time or 0), 6) for time in (*map(own.get, keys), own["wait"]["mean"])]
        for own in (*document["load"], *document["crews"])
    }
    assert minutes == {
        "Turning": [100, 15, 5, 120, 320, 125],
        "Saw": [25, 0, 0, 25, 150, 0],
        "Plater": [200, 0, 0, 200, 0, 0],
        "Fitter": [0, 15, 5, 20, 60, 125],
    }
    assert document["load"][2]["available"] is None


def test_an_oven_has_the_night_through_which_it_runs():
    assert loads({"Oven": {"unattended": True}, "Saw": {}}, {"A": [{"Oven": 20}, {"Saw": 2}]}, **DAYS) == [
        ("Oven", 20, 22),
        ("Saw", 2, 10),
    ]


def test_hours_are_counted_from_when_a_machine_is_free_over_any_number_of_weeks():
    machines = {"Saw": {"shifts": shifts("06:00-10:00")}, "Mill": {"available_from": 3}}
    found = loads(machines, {"A": [{"Saw": 4e7 + 1}]}, **DAYS)
    assert [available for *_, available in found] == pytest.approx([4e7 + 1, 8e7 - 2], abs=1e-3)


def test_a_supplier_in_a_work_centre_takes_none_of_its_hours():
    machines = {"Own": {"work_centre": "Paint"}, "Theirs": {"work_centre": "Paint", "outside": True}}
    assert loads(machines, {"A": [{"Own": 2}, {"Theirs": 8}]}) == [("Paint", 2, 10), ("Theirs", 8, None)]
