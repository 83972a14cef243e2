import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import hybrid
from tests.helpers import EXAMPLE, ROOT
from tests.models.formats.plants import COSTS
from tests.models.formats.samples import week
from tests.models.formats.test_exports import EXPORTS, PLANT, STEPS

FLAGS = ("--lots", EXPORTS["lots"], "--routings", EXPORTS["routings"])


def columns_of(result, kind):
    (table,) = (table for table in result.tables if table.table == kind)
    return {column.header: column for column in table.columns}


def test_the_weeks_columns_and_load(run):
    found = json.loads(run("check", PLANT, *FLAGS, "--json").stdout)
    assert found == hybrid.check(PLANT, **EXPORTS).to_dict()
    routings = next(table for table in found["tables"] if table["table"] == "routings")
    assert [(own["header"], own["field"], own["unit"]) for own in routings["columns"][3:]] == [
        ("Operation", "step name", None),
        ("Setup Min", "setup", "min"),
        ("Run Min/Pc", "time", "min/pc"),
    ]
    load = {own["name"]: (own["work"], own["available"]) for own in found["load"]}
    # Eight days of two shifts until the last due date, and on one lathe 186 hours.
    assert (load["OVEN"], load["TURN"][1]) == ((60, 128), 128 + 186)
    assert (found["warnings"], found["errors"]) == ([], [])
    assert "TURN 114.2 14.4 128.6 314.0 41%" in " ".join(run("check", PLANT, *FLAGS).stdout.split())


def test_load_by_hand():
    machines = [
        {"name": "A", "work_centre": "Cut", "downtime": [{"from": 0, "to": 10}]},
        {"name": "B", "work_centre": "Cut", "speed": 0.5, "available_from": 20},
        {"name": "Oven", "load": 4},
        {"name": "Plater", "outside": True},
    ]
    route = [{"times": {"Cut": 2}, "setup": 1}, {"times": {"Oven": 3}}, {"times": {"Plater": 7}}]
    lots = [{"name": "X", "quantity": 10, "route": route, "due": 100}]
    result = hybrid.check({"machines": machines, "lots": lots, "costs": COSTS, "time_unit": "h"})
    assert [(own.name, own.work, own.available) for own in result.load] == [
        ("Cut", 21, 90 + 80),
        ("Oven", 9, 100),
        ("Plater", 7, None),
    ]


def test_what_is_left_out_and_what_is_in_doubt():
    Path("orders.csv").write_text(
        "Order,Part,Qty,Status,Scrap,Notes\nA,P-7,4,Open,1,x\nB,P-7,5,Closed,,\nTotal,,9"
    )
    Path("steps.csv").write_text(STEPS)
    result = hybrid.check(PLANT, "orders.csv", "steps.csv")
    (lots,) = (table for table in result.tables if table.table == "lots")
    assert [(own.row, own.name, own.reason) for own in lots.left_out] == [
        (3, "B", "Closed"),
        (4, "Total", "a row of totals"),
    ]
    assert [(own.field, own.doubtful) for own in lots.columns[-2:]] == [(None, True), (None, False)]
    assert columns_of(result, "routings")["Run"].unit == "min"
    assert "not used" in columns_of(result, "machines")["label: Hourly rate"].note


def test_replaced_tables_are_not_shown_and_all_others_are():
    hybrid.convert(week(), "tables")
    Path("today.csv").write_text(Path("tables/lots.csv").read_text())
    result = hybrid.check("tables", lots="today.csv")
    assert [table.source for table in result.tables if table.table == "lots"] == ["today.csv"]
    assert all(column.field for table in result.tables for column in table.columns)
    assert len(result.tables) == len(list(Path("tables").iterdir()))


def test_files_that_cannot_be_read_show_their_columns_and_faults(run):
    Path("orders.csv").write_text("Order,Part,Qty\nA,P-7,many")
    Path("steps.csv").write_text(STEPS)
    (fault,) = hybrid.check(PLANT, lots="orders.csv", routings="steps.csv").errors
    assert (fault.source, fault.row, fault.column) == ("orders.csv", 2, "C")
    Path("steps.csv").write_text("Teilenr,Platz,Zeit\nP-7,SAW,1")
    result = hybrid.check(PLANT, lots="orders.csv", routings="steps.csv")
    assert [own.field for own in columns_of(result, "routings").values()] == [None] * 3
    assert [own.field for own in columns_of(result, "lots").values()] == ["name", "part", "quantity"]
    alone = run("check", *EXPORTS.values(), status=2)
    assert "Run Min/Pc time min/pc" in " ".join(alone.stdout.split())
    assert "hybrid example --plant" in alone.stderr


def test_a_plant_is_checked_before_its_first_orders():
    assert "Give the orders with --lots" in hybrid.check(PLANT).errors[0].message
    Path("dependence.csv").write_text("from,to,acceleration\nSAW-1,MIL-1,1")
    assert "Did you mean 'MILL-1'" in hybrid.check(PLANT, "dependence.csv").errors[0].message


def test_headers_cannot_drive_the_terminal(run):
    Path("orders.csv").write_text("Order,Qty,\x1b[2JNote\nA,1,x")
    assert "\\x1b[2JNote" in run("check", "orders.csv", status=2).stdout


@pytest.mark.parametrize(
    ("unit", "warning"), [("h/pc", "cannot be meant.*TURN has 6,8"), ("s/pc", "very light")]
)
def test_every_run_warns_of_a_slip_of_sixty(unit, warning):
    instance = hybrid.load_instance(PLANT, **EXPORTS, columns={"Run Min/Pc": f"time ({unit})"})
    plan = {
        "sequence": [{"lot": lot.name, "sublots": [lot.quantity]} for lot in instance.lots],
        "threshold": 1,
    }
    with pytest.warns(hybrid.InputWarning) as caught:
        hybrid.evaluate(instance, plan, scenarios=2)
    assert any(re.search(warning, str(own.message)) for own in caught)


def test_undated_work_may_take_a_quarter():
    def warnings(hours):
        lots = [{"name": "X", "quantity": hours, "unit_times": [1]}]
        document = {"machines": [{"name": "A"}], "lots": lots, "costs": COSTS, "time_unit": "h"}
        return hybrid.check(document | {"calendar": {"start": "2027-01-11"}}).warnings

    assert (len(warnings(12 * 168)), len(warnings(14 * 168))) == (0, 1)


def test_no_shipped_instance_is_in_doubt():
    assert not [said for path in (ROOT / "instances").glob("*.json") for said in hybrid.check(path).warnings]


def test_it_needs_no_compiler():
    code = f"import sys, hybrid; hybrid.check({str(EXAMPLE)!r}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numba", "pyomo"} & set(modules.split())
