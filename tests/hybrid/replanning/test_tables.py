"""Statuses as tables, and the misread ones that were found in the field."""

import csv
import json
import shutil
import warnings
from pathlib import Path

import openpyxl
import pytest

import hybrid
from models.formats.status import Given, read_status
from tests.helpers import QUICK, ROOT, plan_of, saved, steady
from tests.plants import as_listed, bare, shifts

CASES = ROOT / "tests" / "inputs" / "tables"
QUICKLY = ("--effort", 0.02, "--scenarios", 200)
MACHINES = {
    "Saw": {},
    "Fräse": {"work_centre": "MILL"},
    "L1": {"work_centre": "TURN"},
    "L2": {"work_centre": "TURN"},
}
ROUTE = [
    {"number": 10, "name": "Cut", "times": {"Saw": 0.1}},
    {"number": 20, "name": "Turn", "times": {"TURN": 0.2}, "setup": 30},
    {"number": 30, "name": "Mill", "times": {"MILL": 0.3}, "setup": 10},
]
PLANT = bare(
    MACHINES,
    {"007": ROUTE, "B": ROUTE},
    lots={"007": {"quantity": 1200}, "B": {"quantity": 10}},
    time_unit="min",
    calendar={"start": "2027-01-11T06:00", "shifts": shifts("06:00-22:00")},
)
NOON = "2027-01-12T12:15"


def case(name):
    shutil.copytree(CASES / name, ".", dirs_exist_ok=True)


def converted(run, *flags):
    run("convert", "machines.csv", "lots.csv", "shifts.csv", "settings.csv", "-o", "w.xlsx", *flags)


def lots_of(printed):
    return {lot["name"]: lot for lot in json.loads(printed.stdout)["lots"]}


def test_a_wait_that_comes_from_the_single_order_says_so_and_overtaking_ends_it(run):
    case("cannot-be-on-time-behind-idle-bench")
    converted(run)
    command = ("replan", "w.xlsx", "plan.csv", "--status", "status.csv", *QUICKLY)
    printed = run(*command)
    assert "whatever the plan" not in printed.stdout
    assert "Pin must wait behind lots that have begun" in printed.stderr
    assert "overtaking=true" in printed.stderr
    pin = lots_of(run(*command, "--set", "overtaking=true", "--json"))["Pin"]
    assert (pin["end_date"]["p50"], pin["on_time"]) == ("2027-01-11T11:20:00", 1)


def test_the_workbook_may_be_edited_between_replans(run):
    case("edit-workbook-after-replan")
    converted(run)
    run("replan", "w.xlsx", "plan.csv", "--status", "status.csv", "-o", "r.json", *QUICKLY)
    Path("lots.csv").write_text(Path("lots.csv").read_text().replace("C,100,2027-01-12", "C,100,2027-01-13"))
    converted(run)
    lots = lots_of(run("replan", "w.xlsx", "r.json", "--status", "later.csv", "--json", *QUICKLY))
    assert {name: (lot["due"], lot["end_date"]["p50"]) for name, lot in lots.items()} == {
        "B": ("2027-01-12", "2027-01-11T14:30:00"),
        "C": ("2027-01-13", "2027-01-11T19:30:00"),
    }
    assert "changed since this replan" in run("evaluate", "w.xlsx", "r.json", status=2).stderr


def test_a_half_done_lot_is_not_counted_as_finished(run):
    case("half-done-lot-counted-finished")
    converted(run)
    command = ("replan", "w.xlsx", "plan.csv", *QUICKLY, "--status")
    refusal = run(*command, "status.csv", status=2).stderr
    assert ("'A' cannot have ended on MILL" in refusal, "busy_until" in refusal) == (True, True)
    Path("pieces.csv").write_text("lot,step,done,machine\nA,2,50,MILL\nB,1,10,\n")
    late = lots_of(
        run(*command, "pieces.csv", "--at", "2027-01-11 16:00", "--down", "MILL=2027-01-12 14:00", "--json")
    )
    assert (late["A"]["end_date"]["p50"], late["A"]["on_time"]) == ("2027-01-12T16:40:00", 0)


@pytest.mark.parametrize("status", ["at-0610.csv", "at-1000.csv"])
def test_a_last_sublot_that_cannot_have_ended_is_refused(run, status):
    case("replan-done-too-early")
    assert "busy_until" in run("replan", "line", "plan.csv", "--status", status, status=2).stderr


def test_a_last_sublot_that_ended_a_little_early_is_doubted():
    line = steady([{"wear_shape": 0}], [{"quantity": 1, "unit_times": [60]}] * 2)
    machines = {"M1": {"last": {"lot": "A", "sublot": 1}}}
    with pytest.warns(hybrid.InputWarning, match="cannot have ended on M1.*counts as done"):
        hybrid.replan(line, plan_of(A=[1], B=[1]), {"time": 50, "machines": machines}, **QUICK)


@pytest.mark.parametrize("status", ["dates.csv", "serial.csv"])
def test_a_spreadsheets_count_of_days_is_a_date(run, status):
    case("status-date-serial")
    printed = run("replan", "line", "plan.csv", "--status", status, "--json", *QUICKLY)
    assert json.loads(printed.stdout)["finish_date"]["p50"] == "2027-01-12T08:30:00"


def read(text, encoding="utf-8", **given):
    Path("export.csv").write_text(text, encoding)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        status = read_status("export.csv", PLANT, given=Given(**{"time": NOON} | given))
    return [(own.lot, own.step, own.done, own.machine) for own in status.progress]


MILLING = [("007", 2, 1200, None), ("007", 3, 600, "Fräse")]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("lot,step,done,machine\n007,2,1200,\n007,3,600,Fräse\n", "utf-8"),
        ("lot,step,done,machine\n007,20,1200,\n,30,600,fräse\n", "utf-16"),
        ("Auftrag;Vorgang;Gutmenge;Maschine\n007;0020;1.200;\n007;0030;600,0;Fräse\n", "cp1252"),
        (
            "Order No.,Part No.,Op No.,Work Centre,Qty Done\n"
            '007,P,20,TURN,"1,200"\n007,P,30,MILL,600\nTotal,,,,1800\n',
            "utf-8",
        ),
        (
            "Order\tOperation\tQty\tRemaining\tResource\n007\tTurn\t1200\t0\n007\tMill\t1200\t600\tFräse\n",
            "utf-8",
        ),
        ("Job,Work Center,Percent\n007,TURN,100%\n007,MILL,50%\n", "utf-8"),
        ("Order,Op,Machine,Remaining,Scrap\n007,20,,0,0\n007,30,Fräse,600,7\n", "utf-8"),
        ("Job,Work Center,% Complete\n007,TURN,100\n007,MILL,50\n", "utf-8"),
        (
            "Order,Op,Work Ctr,Yield,Scrap,Status\n007,20,,1195,5,CNF REL\n007,30,MILL,593,2,REL PCNF\n",
            "utf-8",
        ),
        ("Order,Op,Machine,Good Qty,Scrap Qty\n007,20,,1195,5\n007,30,Fräse,595,0\n", "utf-8"),
    ],
)
def test_an_export_is_read_however_it_is_written(text, encoding):
    assert read(text, encoding) == MILLING


def test_scrap_is_no_progress_at_a_step_that_has_not_begun():
    assert [own[2] for own in read("Order,Op,Good,Scrap\nB,20,8,2\nB,30,0,0\n")] == [10, 0]


def test_a_machine_that_is_complete_has_done_only_its_share():
    rows = "Order,Op,Machine,Qty,Done,Status\nB,20,L1,6,6,Complete\nB,20,L2,4,1,Running\n"
    assert [own[2] for own in read(rows)] == [6, 1]


@pytest.mark.parametrize(("header", "step"), [("step", 2), ("Op No.", 1)])
def test_the_header_says_whether_a_number_is_the_routings_or_a_count(header, step):
    instance = bare(MACHINES, {"A": [ROUTE[0] | {"number": 2}, ROUTE[1] | {"number": 4}]})
    Path("export.csv").write_text(f"lot,{header},done\nA,2,1\n")
    assert read_status("export.csv", instance, given=Given(5.0)).progress[0].step == step


def test_a_workbook_may_have_the_machines_on_a_sheet_of_their_own():
    book = openpyxl.Workbook()
    for name, rows in {"progress": ["lot,step,done", "B,1,4"], "machines": ["machine,wear", "Saw,3"]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split(","))
    book.save("status.xlsx")
    status = read_status("status.xlsx", PLANT, given=Given(NOON))
    assert (status.progress[0].done, status.machines["Saw"].wear) == (4, 3)


def test_an_exports_planned_machines_are_not_set_up():
    rows = "Order,Op,Machine,Done\n007,10,Saw,1200\n007,20,L2,7\n007,30,Fräse,0\nB,10,Saw,0\n"
    assert [own[3] for own in read(rows)] == [None, "L2", None, None]
    paused = "Order,Op,Machine,Done,Status\n007,10,Saw,9,Paused\nB,10,Saw,0,In progress\n"
    assert [own[3] for own in read(paused)] == [None, "Saw"]
    assert [own[3] for own in read("Order,Op,Work Centre,Done\n007,10,Saw,9\nB,10,Saw,1\n")] == [None, None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lot,step,done\n007,25,1\n", r"row 2.*no step 25. Its steps are \[10, 20, 30\]"),
        ("lot,op,work centre,done\n007,20,MILL,1\n", "step 20 of '007' is not done there"),
        ("lot,step,done\n007,1,1.5\n", "not a whole number"),
        ("lot,step,Stück\n007,1,1\n", "--column HEADER=done"),
        ("lot,step,done,status\n007,1,1,Quarantine\n", "'Quarantine' is not known"),
        ("lot,done\n007,1\n", "which step of '007'"),
        ("Op,Machine,Done\n10,Saw,1\n", "lot, step and done"),
        ("time,lot,step,done\n2027-01-12 12:15,007,1,1\n2027-01-12 13:00,B,1,1\n", "the one moment"),
        ("lot,step,done,machine,available_from\n,,,Saw,2027-01-13\n,,,Saw,2027-01-14\n", "two rows"),
        ("Order,Status\n007,Complete\n", "lot, step and done"),
        ("lot,step,done\n007,1,-4\n", "from 0 up"),
        ("lot,step,percent\n007,1,1\n", "1 could be all, or 1%"),
        ("time,lot,step,done\n2027-01-12 06:00,007,1,1\n", "but --at is"),
    ],
)
def test_an_export_that_is_unclear_is_refused(text, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        read(text)


def test_other_headers_are_mapped(run):
    Path("export.csv").write_text("Ref,AVO,Stück\n007,30,1200\n")
    mapped = [f"--column={pair}" for pair in ("Ref=lot", "AVO=step", "Stück=done")]
    files = saved(PLANT), saved(as_listed(PLANT), "plan.json")
    assert (
        "Done: 007" in run("replan", *files, "--status", "export.csv", "--at", NOON, *mapped, *QUICKLY).stdout
    )


@pytest.mark.parametrize("template", ["status.csv", "status.xlsx", "status.json"])
def test_the_template_comes_filled_in_and_is_read_back(run, template):
    files = saved(PLANT), saved(as_listed(PLANT), "plan.json")
    run("replan", *files, "--template", template, "--at", "2027-01-11 09:00")
    status = read_status(template, PLANT)
    assert [(own.step, own.done, own.machine) for own in status.progress if own.lot == "007"] == [
        (1, 1200, None),
        (2, 300, "L1"),
        (3, 0, None),
    ]
    before = lots_of(run("evaluate", *files, "--json"))["007"]
    assert (
        lots_of(run("replan", *files, "--status", template, "--json", *QUICKLY))["007"]["end"]
        == before["end"]
    )


def test_a_replans_schedule_is_a_plan_for_the_work_that_is_left(run):
    progress = [("007", 1, 1200, None), ("007", 2, 900, "L1"), ("007", 3, 100, "Fräse")]
    status = {
        "time": NOON,
        "progress": [dict(zip(("lot", "step", "done", "machine"), own, strict=True)) for own in progress],
    }
    files = saved(PLANT), saved(as_listed(PLANT), "plan.json"), "--status", saved(status, "status.json")
    first = run("replan", *files, "--schedule", "s.csv", "--save-instance", "rest.xlsx", "--json", *QUICKLY)
    rows = list(csv.DictReader(Path("s.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [
        (row["step"], row["units"]) for row in rows if (row["lot"], row["machine"]) == ("007", "Fräse")
    ] == [
        ("3", "800"),
        ("3", "300"),
    ]
    assert lots_of(run("evaluate", "rest.xlsx", "s.csv", "--json")) == lots_of(first)
