from pathlib import Path

import pytest

import hybrid
from tests.models.formats.plants import small_plant

pytestmark = pytest.mark.filterwarnings("ignore:.*no PM is stated")
PLANT = hybrid.load_instance(small_plant(time_unit="min"))
TABLE = """machine,lot,sublot,step,units,wear_limit,locked
Saw,A,1,1,6,,
Saw,A,2,1,4,,
Saw,B,1,2,4,,
Lathe 1,B,1,1,4,never,yes
Lathe 1,A,2,2,4,50%,no
Lathe 2,A,1,2,6,,
"""
PLAN = {
    "format": 1,
    "sequence": [{"lot": "A", "sublots": [6, 4]}, {"lot": "B", "sublots": [4]}],
    "threshold": 1,
    "queues": {
        "Saw": [
            {"lot": lot, "sublot": n, "step": step}
            for lot, n, step in (("A", 1, 1), ("A", 2, 1), ("B", 1, 2))
        ],
        "Lathe 1": [
            {"lot": "B", "sublot": 1, "step": 1, "wear_limit": None, "locked": True},
            {"lot": "A", "sublot": 2, "step": 2, "wear_limit": 25},
        ],
        "Lathe 2": [{"lot": "A", "sublot": 1, "step": 2}],
    },
}


def read(text, **rules):
    Path("plan.csv").write_text(text)
    return hybrid.load_plan("plan.csv", PLANT, **rules)


def limits(plan, machine):
    return [operation.get("wear_limit", "absent") for operation in plan.to_dict()["queues"][machine]]


def test_absent_a_number_and_never_all_differ():
    assert read(TABLE).to_dict() == hybrid.load_plan(PLAN, PLANT).to_dict() == PLAN


def test_without_units_the_sublots_are_equal():
    rows = (row.split(",")[:4] for row in TABLE.splitlines())
    assert read("\n".join(map(",".join, rows))).sequence[0].sublots == (5, 5)


def test_a_plants_schedule_is_a_plan():
    text = """position,lot,sublot,units,machine,planned_start,pm_chance,pm_wear_limit,pm_interval,step,locked
2,A,1,10,Saw,0,0,,,1,False
1,B,1,4,Saw,9,0,,,2,False
1,B,1,4,Lathe 1,0,0,,,1,True
2,A,1,10,Lathe 1,9,0,,60,2,False"""
    with pytest.warns(hybrid.InputWarning) as said:
        plan = read(text)
    assert any("times are not read" in str(warning.message) for warning in said)
    assert ([step.lot for step in plan.sequence], plan.pm_interval) == (["B", "A"], {"Lathe 1": 60})
    assert (limits(plan, "Lathe 1"), limits(plan, "Saw")) == ([None, "absent"], ["absent"] * 2)
    assert [own.locked for own in plan.queues["Lathe 1"]] == [True, False]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Lathe 2,A", "Lathe 3,A", "row 7, column A.*not a machine"),
        ("Lathe 1,B", "Lathe 2,B", "row 5, column A.*'Lathe 2' cannot do step 1 of 'B'"),
        ("Saw,B,1,2", "Saw,B,1,20", "row 4, column D.*has no step 20"),
        ("Saw,B,1,2", "Saw,B,1,0", "row 4, column D.*from 1"),
        ("Lathe 2,A,1,2,6", "Lathe 2,A,2,2,4", "row 7, column A.*queue of 'Lathe 1' too"),
        ("Lathe 2,A,1,2,6,,\n", "", "step 2 of sublot 1 of 'A' is missing"),
        ("Lathe 2,A,1,2,6", "Lathe 2,A,1,2,5", "row 7, column E.*row 2 differs"),
        (",6,", ",7,", r"row 2, column E.*7 \+ 4 is not the quantity"),
        ("B,1,", "B,2,", "row 4, column C.*lacks a sublot"),
        ("Saw,A,1,1,6,,", "Saw,A,1,1,6,5,", "row 2, column F.*'Saw' does not wear"),
        ("yes", "soon", "row 5, column G.*not yes or no"),
        ("locked", "lockd", "column G.*Did you mean 'locked'"),
        ("step", "op", "need a column 'step'"),
    ],
)
def test_a_fault_names_its_cell(old, new, message):
    with pytest.raises(hybrid.InputError, match=f"plan.csv.*{message}"):
        read(TABLE.replace(old, new))


def test_a_circle_is_named():
    rows = [("Saw", "B", 2), ("Saw", "A", 1), ("Lathe 1", "A", 2), ("Lathe 1", "B", 1)]
    queues = {}
    for machine, lot, step in rows:
        queues.setdefault(machine, []).append({"lot": lot, "sublot": 1, "step": step})
    sequence = [{"lot": "A", "sublots": [10]}, {"lot": "B", "sublots": [4]}]
    Path("plan.csv").write_text("machine,lot,step\n" + "\n".join(",".join(map(str, row)) for row in rows))
    for plan in ("plan.csv", {"sequence": sequence, "threshold": 1, "queues": queues}):
        with pytest.raises(hybrid.InputError, match=r"plan.*in a circle.*step 2 of sublot 1 of 'B' on Saw"):
            hybrid.load_plan(plan, PLANT)


def test_a_rule_replaces_the_limits_in_the_queues():
    plan = hybrid.load_plan(PLAN, PLANT, pm_at="80%")
    assert limits(plan, "Lathe 1") == ["absent"] * 2
    assert plan.sequence[0].wear_limits == {"Lathe 1": (40, 40), "Lathe 2": (40, 40)}
    assert plan.queues["Lathe 1"][0].locked
    plan = hybrid.load_plan(PLAN, PLANT, pm_every={"Lathe 2": "1h"})
    assert (limits(plan, "Lathe 1"), plan.pm_interval) == ([None, 25], {"Lathe 2": 60})


def test_a_machine_that_does_not_wear_takes_no_rule():
    assert read("lot,pm_every (h)\nB,1\nA,").pm_interval == {"Lathe 1": 60, "Lathe 2": 60}
    for text, rules in (
        (TABLE, {"pm_at": {"Saw": 5}}),
        (TABLE, {"pm_every": {"Saw": "1h"}}),
        ("lot,pm_every Saw (h)\nB,1\nA,", {}),
    ):
        with pytest.raises(hybrid.InputError, match="'Saw' does not wear"):
            read(text, **rules)
