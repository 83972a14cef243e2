import json
from pathlib import Path

import openpyxl
import pytest

import hybrid
from tests.helpers import saved
from tests.hybrid.questions.common import QUICK, dated
from tests.plants import as_listed

SHOP = dated(
    {"Mill": {}, "Saw": {}},
    {"A": [{"Mill": 6}], "B": [{"Saw": 6}]},
    lots={name: {"quantity": 100, "due": "2027-01-18"} for name in "AB"},
)
STATUS = {
    "time": "2027-01-15T10:00",
    "progress": [
        {"lot": name, "step": 1, "done": 40, "machine": own} for name, own in (("A", "Mill"), ("B", "Saw"))
    ],
    "machines": {"Mill": {"available_from": "2027-01-18T10:00"}},
}


@pytest.fixture(scope="module")
def result():
    return hybrid.replan(SHOP, as_listed(SHOP), STATUS, **QUICK).to_dict()


def down_until(instance, plan):
    analysis = hybrid.report(instance, plan)
    return [analysis.instance.clock().date_of(own.until).isoformat() for own in analysis.floor.down]


def test_a_side_keeps_the_breakdown_at_its_date(result):
    side = hybrid.what_if(SHOP, result, overtime="2027-01-16", **QUICK).after.to_dict()
    assert down_until(side["instance"], side) == ["2027-01-18T10:00:00"]
    assert hybrid.explain(side["instance"], side, "A", remedies=False).lots[0].time["elapsed"] == 240
    assert "floor" not in hybrid.what_if(SHOP, as_listed(SHOP), SHOP, **QUICK).after.to_dict()


def test_a_side_forgets_running_work_that_the_change_drops(result):
    rest = hybrid.load_instance(result["remaining"])
    for changed in (SHOP.replace(lots=SHOP.lots[:1]), rest.replace(lots=rest.lots[:1])):
        assert [own.lot for own in hybrid.what_if(SHOP, result, changed, **QUICK).after.floor.running] == [
            "A"
        ]


def test_every_later_result_has_the_breakdown_in_its_lists(run, result):
    book, again = saved(SHOP), ("--effort", 0.05, "--scenarios", 100)
    Path("tuesday.json").write_text(json.dumps(result))
    run("solve", book, "--start", "tuesday.json", *again, "-o", "again.json", "--schedule", "1.xlsx")
    run("report", book, "again.json", "--schedule", "2.xlsx")
    run("evaluate", book, "tuesday.json", "--schedule", "3.xlsx")
    run("what-if", book, "tuesday.json", "--set", "max_sublots=2", *again, "--save", "side.json")
    run("evaluate", "side.json", "side.json", "--schedule", "4.xlsx")
    first_rows = [list(openpyxl.load_workbook(f"{n}.xlsx")["Mill"].values)[1] for n in range(1, 5)]
    assert ["down" in row for row in first_rows] == [True] * 4
