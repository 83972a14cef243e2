"""The lists of machines and crews, on the page and in the workbook."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import hybrid
from hybrid.page.gantt import Gantt
from models.pieces import Piece
from tests.helpers import QUICK, line, plan_of, steady
from tests.hybrid.reporting import plant
from tests.plants import as_listed, bare

ROUTING = [
    {"name": name, "number": number, "times": {machine: time}}
    for name, number, machine, time in (
        ("Mill", 10, "Mill", 1),
        ("Bake", 30, "Oven", 60),
        ("Check", 50, "Bench", 1),
    )
]


def printed(name):
    """The lines of one list of the page."""
    (sheet,) = (
        own for own in Path("plan.html").read_text().split("<article")[1:] if f"<h3>{name}</h3>" in own
    )
    lines = re.split("</tr>|</p>", sheet.split("</header>")[1].split("</article>")[0])
    return [text for own in lines if (text := " ".join(re.sub("<[^>]*>", " ", own).split()))]


def sheet(name, *columns):
    header, *rows = openpyxl.load_workbook("plan.xlsx")[name].values
    return [tuple(row[header.index(column)] for column in columns) for row in rows]


def test_every_machine_has_a_list():
    plant.report("plan.html", schedule="plan.xlsx")
    assert printed("Lathe 1")[2:6] == [
        "Mon 11 Jan",
        "1 B 1 Rough 1 07:05 Tue 06:25 Saw always 100%",
        "Tue 12 Jan",
        "2 B 3 1 06:30 06:40 finished no PM",
    ]
    assert printed("Lathe 2")[0].endswith("call Fitter .")
    assert printed("Lathe 2")[3] == "1 C 1 1 15 min 07:20 07:30 finished"
    assert printed("Plater")[1] == "Order Step Sublot Pieces Goes out Back Then to"
    assert sheet("Saw", "lot", "sublot", "next_machine") == [
        ("A", 1, "Plater"),
        ("A", 2, "Plater"),
        ("B", 1, "Lathe 1"),
    ]


def test_a_crews_list_has_its_maintenance_and_its_setups():
    plant.report("plan.html", schedule="plan.xlsx")
    assert printed("Fitter")[3:5] == [
        "07:00 Lathe 1 PM 5 min 100% always B 1 Rough",
        "07:05 Lathe 2 Setup 15 min C 1",
    ]
    assert sheet("Fitter", "machine", "task", "chance", "start_p50_date", "pm_wear_limit") == [
        ("Lathe 1", "PM", 1, datetime(2027, 1, 11, 7), 0),
        ("Lathe 2", "setup", 1, datetime(2027, 1, 11, 7, 5), None),
    ]


def test_a_call_is_timed_by_the_runs_in_which_it_comes():
    machines = {"crew": "Fitter", "failure_threshold": 10, "wear_shape": 0.2, "wear_rate": 2, "pm_time": 30}
    machines |= {"repair_alpha": 0.1, "repair_beta": 10}
    instance = line(
        1,
        8,
        every_machine=machines,
        every_lot={"quantity": 1, "unit_times": [20]},
        crews=[{"name": "Fitter"}],
    )
    plan = plan_of(**{lot.name: [1] for lot in instance.lots})
    for step in plan["sequence"]:
        step["wear_limits"] = {"M1": [7]}
    report = hybrid.report(instance, plan, scenarios=2000)
    ((_, calls, stops, unlisted, _),) = report.crew_lists
    chances = [row[key] for row in report.schedule for key in ("pm_chance", "overhaul_chance")]
    assert sorted(call.cell["chance"] for call in calls) == sorted(own for own in chances if own >= 0.05)
    assert 0 < unlisted == pytest.approx(stops["M1"] - sum(call.cell["chance"] for call in calls))
    # Most runs have had a PM before the sixth lot, but hardly one that needs it then.
    (sixth,) = (call for call in calls if (call.job.op, call.cell["task"]) == (5, "PM"))
    assert sixth.cell["start_p50"] == pytest.approx(report.log.free[:, 5].min())
    assert sixth.cell["start_p50"] < np.median(report.log.free[:, 5])


def test_the_part_is_the_label_or_else_the_routing():
    lots = [
        {"name": "A", "quantity": 1, "route": "P-1"},
        {"name": "B", "quantity": 1, "route": "P-1", "labels": {"Part": "<i>=P-2"}},
    ]
    instance = bare({"Mill": {}, "Oven": {}, "Bench": {}}, {"A": [{"Mill": 1}]})
    instance = instance.replace(routings={"P-1": ROUTING}, lots=lots)
    hybrid.report(instance, as_listed(instance), "plan.html", schedule="plan.xlsx")
    assert sheet("Oven", "part", "step", "step_number") == [("P-1", 2, 30), ("<i>=P-2", 2, 30)]
    assert printed("Oven")[3] == "2 B &lt;i&gt;=P-2 2 Bake (op 30) 1 61 121 Bench"


@pytest.fixture
def replanned():
    """At 100, A's first 20 bake until 130, and of its other 80 the mill had done 50 when it broke until 200.

    Z bakes elsewhere until 400, and is then finished.
    """
    first, rest = Piece("A", passed=2), Piece("A", ahead=20, done=50, set_up="Mill")
    instance = bare(
        {
            "Mill": {"available_from": 200, "setup_crew": "Setter"},
            "Oven": {"available_from": 130, "load": 100},
            "Bench": {"available_from": 100},
            "Kiln": {"available_from": 400},
        },
        {
            "A (pieces 1-20)": ROUTING[2:],
            "B": [{"Bench": 5}],
            "A": [ROUTING[0] | {"times": {"Mill": 3 / 8}}, *ROUTING[1:]],
        },
        lots={
            "A (pieces 1-20)": {"quantity": 20, "release": 130, "labels": first.labels() | {"Part": "P-1"}},
            "A": {"quantity": 80, "due": 300, "labels": rest.labels() | {"Part": "P-1"}},
        },
        crews=[{"name": "Setter"}],
    )
    running = [
        {"lot": "A", "step": 1, "machine": "Mill", "pieces": 30},
        {"lot": "A", "step": 2, "machine": "Oven", "pieces": 20, "until": 130},
        {"lot": "B", "step": 1, "machine": "Bench", "pieces": 1},
        {"lot": "Z", "step": 4, "machine": "Kiln", "pieces": 7, "until": 400},
    ]
    floor = {"time": 100, "running": running, "down": [{"machine": "Mill", "until": 200}]}
    plan = plan_of(**{"B": [1], "A (pieces 1-20)": [20], "A": [80]})
    result = hybrid.evaluate(instance, plan).to_dict() | {"changes": [], "floor": floor}
    return hybrid.report(instance, result, "plan.html", schedule="plan.xlsx")


def test_after_a_replan_the_schedule_speaks_of_orders(replanned):
    assert sheet("schedule", "lot", "step", "units", "piece") == [
        ("A", 1, 30, "A"),
        ("A", 2, 80, "A"),
        ("B", 1, 1, "B"),
        ("A", 3, 20, "A (pieces 1-20)"),
        ("A", 3, 80, "A"),
    ]
    assert [key for key in replanned.schedule[0] if key.startswith("label_")] == ["label_Part"]
    page = Path("plan.html").read_text()
    assert not re.search(r"A \(pieces|rest of order", page)
    assert "20 from step 3; 80 from step 1, with 30 left there" in " ".join(page.split())


def test_after_a_replan_the_lists_show_the_breakdown_and_what_is_left(replanned):
    assert printed("Mill")[2:4] == [
        "Down until 200",
        "1 A interrupted P-1 1 Mill (op 10) pieces 21-100 30 left of 80 200 230 Oven",
    ]
    assert printed("Oven")[2] == "1 A running P-1 2 Bake (op 30) 20 130 Bench"
    assert sheet("Bench", "note") == [("under way",), (None,), (None,)]
    assert printed("Kiln")[2] == "1 Z running 4 7 400 finished"
    assert sheet("Mill", "lot", "units", "start_p50", "end_p50", "note") == [
        (None, None, 100, 200, "down"),
        ("A", 30, 200, 230, "interrupted, 30 left of 80"),
    ]


def test_after_a_replan_the_chart_and_the_load_begin_then(replanned):
    rows = replanned.chart(400).rows
    assert [(row.down, row.broken) for row in rows] == [((), ((100, 200),)), *[((), ())] * 4]
    chart = Gantt(replanned)
    assert 90 < chart.axis.begin < 100
    assert (chart.now, chart.axis.end) == (chart.axis.x(100), 400)
    assert [(bar.row, bar.lot) for bar in chart.bars] == [
        (0, 2),
        (1, 2),
        (1, 2),
        (2, 1),
        (2, 2),
        (2, 2),
        (3, 3),
    ]
    assert (
        chart.bars[1].tip
        == "A (no. 2)\nRunning, 20 units, on Oven\nStep 2: Bake (op 30)\n100 to 130\nPart: P-1"
    )
    assert [(due.lots, due.missed) for due in chart.dues] == [([2], True)]
    assert replanned.crews[0].available == 370 - 100
    assert hybrid.plots.gantt(replanned).get_xlim() == pytest.approx((100, 400), abs=5)


def test_a_replan_of_a_plant_reaches_the_lists():
    instance = bare({"Mill": {}, "Oven": {"load": 100}, "Bench": {}}, {"A": [{"Mill": 1}]})
    instance = instance.replace(
        routings={"P-1": ROUTING}, lots=[{"name": "A", "quantity": 80, "route": "P-1"}]
    )
    progress = [{"lot": "A", "step": 1, "done": 50, "machine": "Mill"}]
    status = {"time": 50, "progress": progress, "machines": {"Mill": {"available_from": 200}}}
    result = hybrid.replan(instance, as_listed(instance), status=status, **QUICK)
    hybrid.report(instance, result, "plan.html")
    assert printed("Mill")[2:4] == [
        "Down until 200",
        "1 A interrupted P-1 1 Mill (op 10) 30 left of 80 200 230 Oven",
    ]
    assert hybrid.plots.gantt(result).get_xlim()[0] == pytest.approx(50, abs=5)


def test_a_lines_running_sublot_is_listed_once():
    instance = steady(
        [{}, {}], [{"quantity": 2, "unit_times": [1, 10]}, {"quantity": 1, "unit_times": [1, 1]}]
    )
    machines = {
        "M1": {"wear": 1, "last": {"lot": "B", "sublot": 1}},
        "M2": {"wear": 1, "last": {"lot": "A", "sublot": 2}, "busy_until": 21},
    }
    result = hybrid.replan(
        instance, plan_of(A=[1, 1], B=[1]), status={"time": 15, "machines": machines}, **QUICK
    )
    hybrid.report(instance, result, schedule="plan.xlsx")
    assert sheet("M2", "lot", "units", "end_p50", "note") == [("A", 1, 21, "running"), ("B", 1, 22, None)]
