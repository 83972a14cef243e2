import json
import warnings
from pathlib import Path

import pytest

import hybrid
from models.errors import InputError, InputWarning
from models.formats.tables.files import write_workbook
from tests.helpers import plan_of, saved, steady

LOTS = [
    {"name": "Spur gears", "quantity": 51, "unit_times": [1, 1]},
    {"name": "Ring gears", "quantity": 2000, "unit_times": [0.01, 0.01]},
]
LINE = steady([{}, {"failure_threshold": 50}], LOTS, time_unit="min")
pytestmark = pytest.mark.filterwarnings("ignore:.*no PM is stated")


def read(text, instance=LINE, **rules):
    Path("plan.csv").write_text(text.replace("SPUR", "Spur gears").replace("RING", "Ring gears"), "utf-8")
    return hybrid.load_plan("plan.csv", instance, **rules)


@pytest.mark.parametrize(
    ("text", "ring", "spur"),
    [
        ("RING\nSPUR", (2000,), (51,)),
        ("lot\nRing\xa0gears\nSPUR", (2000,), (51,)),
        ("Work order\nRING\nSPUR", (2000,), (51,)),
        ("lot,sublots\nRING,\nSPUR,30 + 21", (2000,), (30, 21)),
        ("lot,sublots\nRING,2000\nSPUR,2", (2000,), (26, 25)),
        ('lot,sublots\nRING,"1,200 + 800"\nSPUR,"30,21"', (1200, 800), (30, 21)),
        ("Seq;Lot;Qty\n10;SPUR;51\n9;RING;2000\n;Total;2051", (2000,), (51,)),
        ("lot,units\nRING,2000\nSPUR,11\nSPUR,40", (2000,), (11, 40)),
    ],
)
def test_order_and_sublots(text, ring, spur):
    assert [(step.lot, step.sublots) for step in read(text).sequence] == [
        ("Ring gears", ring),
        ("Spur gears", spur),
    ]


def test_pm_in_the_table_is_converted_and_a_machines_own_rule_comes_first():
    with warnings.catch_warnings(action="error"):
        plan = read("lot;sublots;PM every (h);pm_at M2 (%)\nSPUR;2;1,5;80\nRING;;;")
    assert plan.pm_interval == {"M1": 90}
    assert [step.wear_limits for step in plan.sequence] == [{"M2": (40, 40)}, {"M2": (40,)}]


def test_readings_may_differ_by_row():
    plan = read("lot,units,pm_at\nSPUR,30,7.5\nSPUR,21,never\nRING,2000,10%")
    assert [step.wear_limits["M2"] for step in plan.sequence] == [(7.5, None), (5,)]


def test_rules_replace_those_of_any_plan():
    given = plan_of(0.2, **{"Spur gears": [51], "Ring gears": [2000]})
    first = hybrid.load_plan(given, LINE, pm_at="30%", pm_every={"M1": "1h 30m"})
    assert (first.pm_interval, first.sequence[0].wear_limits) == ({"M1": 90}, {"M2": (15,)})
    second = hybrid.load_plan(first, LINE, pm_at={"M1": 7}, pm_every={"M2": "2h"})
    assert (second.pm_interval, second.sequence[0].wear_limits) == ({"M2": 120}, {"M1": (7,)})


@pytest.mark.parametrize(
    ("text", "rules", "said"),
    [
        ("lot\nSPUR\nRING", {}, "no PM is stated, so none is assumed"),
        ("lot\nSPUR\nRING", {"pm_at": {"M1": 5}}, r"no PM is stated for \['M2'\]"),
        ("lot\nSPUR\nRING", {"pm_every": 8}, "8 min"),
        ("lot,pm_every\nSPUR,8\nRING,8", {}, "read in min"),
        ("lot,pm_at (%)\nSPUR,0.8\nRING,", {}, "a hundredth"),
        ("lot,pm_at\nSPUR,60\nRING,60", {}, "M2 gets no PM"),
    ],
)
def test_what_is_assumed_is_said(text, rules, said):
    with pytest.warns(InputWarning, match=said):
        assert read(text, **rules).threshold == 1


@pytest.mark.parametrize(
    ("text", "rules", "cause"),
    [
        ("lot\nSPUR\nRing gear", {}, "row 3.*Did you mean 'Ring gears'"),
        ("", {}, "column 'lot'"),
        ("lot\nSPUR", {}, "are missing"),
        ("lot\nSPUR\nRING\nSPUR", {}, "occurs twice"),
        ("position,lot\n1,SPUR\n1,RING", {}, "this position too"),
        ("lot,sublots\nSPUR,30+20\nRING,", {}, "not the quantity"),
        ("lot,sublots\nSPUR,17+17+17\nRING,", {}, "may have 2"),
        ("lot,pm_every (h)\nSPUR,8\nRING,9", {}, "one PM interval"),
        ("lot,pm_every (shifts)\nSPUR,8\nRING,", {}, "not known"),
        ("lot,pm_every M3\nSPUR,8\nRING,", {}, "unknown column"),
        ("lot,pm_at (mm)\nSPUR,8\nRING,", {}, "no unit of wear"),
        ("lot,pm_at,pm_every\nSPUR,8,9\nRING,,", {}, "only one"),
        ("lot\nSPUR\nRING", {"pm_every": "2 days"}, "shifts or 24 h"),
        ("lot\nSPUR\nRING", {"pm_at": -1}, "not allowed"),
        ("lot\nSPUR\nRING", {"pm_at": {"M3": 1}}, "'M3' is not known"),
    ],
)
def test_refusals_name_the_cause(text, rules, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **rules)


def test_hours_are_refused_where_the_instance_has_no_unit():
    for text, rules in (("lot\nSPUR\nRING", {"pm_every": "8h"}), ("lot,pm_every (h)\nSPUR,8\nRING,", {})):
        with pytest.raises(InputError, match="time_unit"):
            read(text, steady([{}, {}], LOTS), **rules)


def test_workbooks_and_frames_read_alike():
    grid = [["lot", "sublots", "pm_at"], ["Ring gears", 2, 7.5], ["Spur gears", None, None]]
    expected = read("lot,sublots,pm_at\nRING,1000+1000,7.5\nSPUR,51,7.5")
    write_workbook("plan.xlsx", {"notes": [["x"]], "Plan": grid})
    assert hybrid.load_plan("plan.xlsx", LINE) == expected
    frame = pytest.importorskip("pandas").DataFrame(grid[1:], columns=grid[0])
    assert hybrid.evaluate(LINE, frame, scenarios=2).plan == expected


def test_commands_take_a_table(run):
    Path("ours.csv").write_text("Spur gears\nRing gears\n")
    printed = run("evaluate", saved(LINE), "ours.csv", "--pm-every", "M1=0.5h", "--pm-at", "90%", "--json")
    assert printed.stderr == ""
    # M1 has run 51 min before the second lot, and M2 has failed.
    figures = json.loads(printed.stdout)["evaluation"]
    assert (figures["preventive"]["mean"], figures["overhaul"]["mean"]) == (10, 100)
    solved = run("solve", "line.json", "--start", "ours.csv", "--keep", "sublots", "--effort", 0.01, "--json")
    assert [step["sublots"] for step in json.loads(solved.stdout)["plan"]["sequence"]] == [[51], [2000]]


def test_an_interval_is_converted_to_the_unit_of_the_line():
    in_seconds = LINE.replace(time_unit="s")
    assert set(read("RING\nSPUR", in_seconds, pm_every="2 min").pm_interval.values()) == {120}
