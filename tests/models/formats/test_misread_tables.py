"""The cases in tests/inputs/tables, and others of each one's kind."""

import re
from pathlib import Path

import pytest

import hybrid
from tests.helpers import QUICK, ROOT
from tests.models.formats.test_shop_tables import loaded

CASES = ROOT / "tests" / "inputs" / "tables"
LINE = CASES / "column-drops-unit" / "line"
FILES = ("machines.csv", "lots.csv", "shifts.csv", "settings.csv")


def makespan(instance):
    plan = {"sequence": [{"lot": lot.name, "sublots": [lot.quantity]} for lot in instance.lots]}
    return hybrid.evaluate(instance, plan | {"threshold": 1}, scenarios=10).evaluation.makespan.mean


def read(text, base=LINE, **options):
    Path("today.csv").write_text(text, "utf-8")
    return loaded(base, lots="today.csv", **options)


def quantities(instance):
    return {lot.name: lot.quantity for lot in instance.lots}


def weights(instance):
    return [lot.priority for lot in instance.lots]


@pytest.mark.parametrize(
    ("case", "file", "columns", "minutes"),
    [
        ("column-drops-unit", "sec.csv", {}, 10),
        ("column-drops-unit", "sec.csv", {"cycle_time_sec": "time"}, 10),
        ("column-drops-unit", "hours.csv", {"Std hours": "time"}, 900),
        ("column-drops-unit", "rate.csv", {"units_per_hour": "time"}, 50),
        ("routing-op-number-as-machine", "routing.csv", {}, 50),
        ("time-per-base-quantity", "base.csv", {}, 120),
        ("time-per-base-quantity", "dozen.csv", {}, 360),
        ("done-orders-planned", None, {}, 80),
        ("two-items-one-order", None, {}, 100),
    ],
)
def test_makespans(case, file, columns, minutes):
    instance, _ = loaded(CASES / case / "line", lots=file and CASES / case / file, columns=columns)
    assert makespan(instance) == pytest.approx(minutes)


@pytest.mark.parametrize(
    ("header", "field", "minutes"),
    [
        ("Hours", "time", 360),
        ("RunHrs", "time", 360),
        ("Secs per part (avg)", "time", 0.1),
        ("seconds_each", "time", 0.1),
        ("Std h/100", "time", 3.6),
        ("Output per hour", "time", 10),
        ("Zeit in Sekunden", "time", 0.1),
        ("takt_s", "time", 0.1),
        ("Std hours", "time (s)", 0.1),
        ("Norm H", "time", 6),
        ("Second pass", "time", 6),
    ],
)
def test_a_mapped_header_keeps_its_unit(header, field, minutes):
    instance, _ = read(
        f"order,Min batch,machine,{header}\nA,10,Saw,6", columns={header: field, "Min batch": "qty"}
    )
    assert instance.lots[0].unit_times[0] == pytest.approx(minutes)


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("Qty,Status", ["5,Released", "6,90 - Closed", "7,On Hold", "8,"], {"L0": 5, "L3": 8}),
        ("Qty,System Status", ["5,REL PCNF PRC", "6,REL CNF DLV", "7,TECO PRC"], {"L0": 5}),
        ("Qty,State", ["5,Partially completed", "6,To Close", "7,Not Started"], {"L0": 5, "L2": 7}),
        ("Qty,Remaining Quantity", ["5,2", "6,0", "7,", "8,-1"], {"L0": 2, "L2": 7}),
        ("Qty,Produced Qty", ["5,2", "6,6", "7,0"], {"L0": 3, "L2": 7}),
        ("Qty,Open Qty,Qty Completed", ["9,4,2"], {"L0": 4}),
        ("Open Qty,Qty Completed", ["4,2"], {"L0": 4}),
        ("Open quantity", ["4", "0"], {"L0": 4}),
        ("Qty,UoM", ["2,EA", "2.5,DZ", "3,Unit(s)"], {"L0": 2, "L1": 30, "L2": 3}),
    ],
)
def test_only_open_pieces_are_planned(header, rows, expected):
    text = "".join(f"\nL{n},{row},1,1" for n, row in enumerate(rows))
    instance, said = read(f"Order,{header},Saw,Mill{text}")
    assert quantities(instance) == expected
    assert ("left out, as not open" in said) == (len(expected) < len(rows))
    assert "wrong" not in said


def test_statuses_of_a_row_per_operation():
    header = "Order,Qty,Status,Machine,Time\n"
    instance, _ = read(header + "A,5,Cancelled,Saw,1\n,,,Mill,2\nB,6,Open,Saw,1\n,,,Mill,2")
    assert quantities(instance) == {"B": 6}
    instance, said = read(header + "A,5,Done,Saw,1\n,,Ready,Mill,2")
    assert (quantities(instance), instance.lots[0].unit_times) == ({"A": 5}, (None, 2))
    assert "row 2 of 'A' (Done)" in said


def test_unknown_statuses_and_units_are_the_users_to_say():
    text = "Order,Qty,Unit,Status,Saw (min/pc),Mill\nA,2,Box,Z1,1,1\nB,3,pcs,Z2,1,1"
    with pytest.raises(hybrid.InputError, match=r"row 2, column C.*'Box=24 pcs'"):
        read(text)
    instance, said = read(text, columns={"Box": "24 pcs"})
    assert quantities(instance) == {"A": 48, "B": 3}
    assert "['Z1', 'Z2'] are planned, and the plan is wrong if" in said
    assert quantities(read(text, columns={"Z1": "closed", "Z2": "open"})[0]) == {"B": 3}
    with pytest.raises(hybrid.InputError, match="no order is open"):
        read(text, columns={"Z1": "closed", "Z2": "closed"})


def test_metres_are_not_minutes():
    hours = hybrid.load_instance(LINE).replace(time_unit="h")
    instance, said = read("Order,Qty,UoM,Saw,Mill\nA,2,M,3,3", hours)
    assert instance.lots[0].unit_times == (3, 3)
    assert "wrong unless times are for one 'M'" in said


def test_a_base_quantity_must_agree_with_the_header():
    assert read("Order,Qty,Per,Saw (min/100 pcs),Mill\nA,5,100,50,20")[0].lots[0].unit_times == (0.5, 0.2)
    with pytest.raises(hybrid.InputError, match=r"row 2, column D.*min/pc, but its base quantity is 100"):
        read("Order,Qty,Per,Saw (min/pc),Mill\nA,5,100,50,20")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Order,Item,Qty,Machine,Time\nS,Bush,5,Saw,1\n,,,Mill,1\n,Pin,6,Saw,1\nT,Pin,7,Saw,1",
            "S/Bush S/Pin T",
        ),
        ("Order,Part,Qty,Saw,Mill\nS,Bush,5,1,1\nS,Pin,6,1,1\nT,Pin,7,1,1", "S/Bush S/Pin T"),
        ("Order,Line,Part,Qty,Saw,Mill\nS,1,Pin,5,1,1\nS,2,Pin,6,1,1\nT,1,Pin,7,1,1", "S/1 S/2 T"),
    ],
)
def test_each_item_of_an_order_is_a_lot(text, expected):
    assert quantities(read(text)[0]) == dict(zip(expected.split(), (5, 6, 7), strict=True))


def test_a_row_that_was_exported_twice_is_refused():
    with pytest.raises(hybrid.InputError, match="duplicate"):
        read("Order,Part,Qty,Saw,Mill\nS,Pin,5,1,1\nS,Pin,5,1,1")


@pytest.mark.parametrize(
    "text",
    [
        "order,qty,Operation,Work Center Name,Work Center,time\nA,1,20,Mill,W2,3\nA,1,10,Saw,W1,2",
        "order,qty,Op No,Platz,time\nA,1,10,Saw,2\nA,1,20,Mill,3",
        "order,qty,Operation,Resource ID,time\nA,1,Saw,Ann,2\nA,1,Mill,Bo,3",
    ],
)
def test_the_machines_are_where_their_names_are(text):
    assert read(text)[0].lots[0].unit_times == (2, 3)


def test_priorities_say_which_way_they_are_read_and_can_be_turned(run):
    said = run("convert", *(CASES / "erp-priority-inverted" / file for file in FILES), "-o", "w.xlsx").stderr
    instance, again = loaded("w.xlsx")
    assert weights(instance) == [1, 2, 3]
    assert all(
        "3 is taken as more urgent than 1" in text and "most_urgent=lowest" in text for text in (said, again)
    )
    assert loaded("w.xlsx", settings={"most_urgent": "highest"})[1] == ""
    turned = hybrid.convert("w.xlsx", "turned.xlsx", settings={"most_urgent": "lowest"})
    assert (weights(turned), loaded("turned.xlsx")) == ([3, 1.5, 1], (turned, ""))
    answer = run("solve", "turned.xlsx", "--effort", 0.02, "--scenarios", 100, "-o", "plan.json").stdout
    assert "the lowest priority number is taken as the most urgent" in answer
    assert hybrid.load_plan("plan.json").sequence[0].lot == "Urgent"
    assert "stay as they are" in loaded(instance, settings={"most_urgent": "lowest"})[1]


@pytest.mark.parametrize("most_urgent", [None, "lowest"])
@pytest.mark.parametrize("own", [(0, 1, 2), (0.7, 1, 5), (6, 3, 1), (1, 1, 1)])
def test_weights_survive_saving(own, most_urgent):
    instance, _ = loaded([CASES / "erp-priority-inverted" / file for file in FILES])
    lots = [lot.replace(priority=weight) for lot, weight in zip(instance.lots, own, strict=True)]
    instance = hybrid.convert(instance.replace(lots=lots, most_urgent=most_urgent), "tables")
    assert loaded("tables")[0] == instance


def test_priority_zero_keeps_its_due_date():
    instance, said = loaded(CASES / "priority-zero-and-words" / "line")
    assert weights(instance) == [1, 2]
    assert "1 is taken as more urgent than 0" in said
    assert [lot.on_time for lot in hybrid.solve(instance, **QUICK).lots] == [1, 1]
    instance, said = read("name,qty,due,priority,Saw,Mill\nA,1,9,0,1,1\nB,1,9,,1,1")
    assert weights(instance) == [0, 1]
    assert "priority 0 cancels" in said


def test_priorities_in_words():
    case = CASES / "priority-zero-and-words"
    assert weights(loaded(case / "line", lots=case / "words.csv")[0]) == [1, 4]
    header = "name,qty,due,priority,Saw,Mill"
    for words in (["1 - High", "2 - Medium", "3 - Low"], ["A", "B", "C"], ["P1", "P2", "P3"]):
        instance, said = read(header + "".join(f"\n{word},1,9,{word},1,1" for word in words))
        assert weights(instance)[0] > weights(instance)[1] > weights(instance)[2] > 0
        assert re.search(".*".join(words), said)
    with pytest.raises(hybrid.InputError, match=r"row 2, column D.*--column 'priority='"):
        read(f"{header}\nA,1,9,Red,1,1")
    assert weights(read(f"{header}\nA,1,9,Red,1,1", columns={"Red": "urgent"})[0]) == [4]


def test_a_setup_alone_is_an_ovens_cycle():
    files = [CASES / "oven-cycle-before-parts-arrive" / file for file in FILES]
    instance, said = loaded(files)
    assert re.search(r"row 3, column F.*'OVEN' has a setup and no run time.*before the parts arrive", said)
    machines = [own.replace(load=400) if own.name == "OVEN" else own for own in instance.machines]
    for overtaking in (None, True):
        oven, said = loaded(instance.replace(machines=machines, overtaking=overtaking), lots=files[1])
        assert (makespan(oven), said) == (pytest.approx(300 + 240 + 100), "")
    as_meant = hybrid.convert(instance.replace(machines=machines), "tables")
    assert loaded("tables") == (as_meant, "")


def test_orders_alone_lead_to_the_template(run):
    said = run("solve", CASES / "template-hint-needs-json" / "open_orders.csv", status=2).stderr
    assert "For a template, run: hybrid example -o line.xlsx" in said


@pytest.mark.parametrize(
    ("header", "cell", "matters"),
    [
        ("Notes", "call first", False),
        ("Unit price", "3.50", False),
        ("Order date", "2027-01-04", False),
        ("Drawing no", "4711", False),
        ("Scrap %", "0", False),
        ("Scrap %", "5", True),
        ("Cancelled", "yes", True),
        ("Start date", "2027-01-14", True),
        ("Queue time", "2 h", True),
        ("Fase", "Cancelled", True),
        ("Plazo", "14/01/2027", True),
        ("Pendiente", "40", True),
    ],
)
def test_a_column_that_may_change_the_plan_is_no_column_of_notes(header, cell, matters):
    said = read(f"Order,Qty,Saw,Mill,{header}\nA,1,1,1,{cell}")[1]
    assert "not used" in said
    assert ("The plan may be wrong without it" in said) == matters
