import datetime as dt
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import hybrid
from hybrid.fitting.machine import Estimates
from hybrid.fitting.scales import wear_scale
from models.life import PARAMETERS
from tests.helpers import ROOT, line, saved

WEEK = ROOT / "tests" / "inputs" / "week"
COSTS = ["--set", "costs.split=10", "--set", "inspection=2", "--set", "screening=0.5", "--set", "rework=18"]
SETTINGS = [*COSTS, "--set", "max_sublots=3", "--set", "calendar.start=2027-01-11"]
BARE = (
    "name,failure_threshold{},defect_rate,pm_cost,overhaul_cost,"
    "pm_time (min),overhaul_time (min),pm_restores\n"
)
WEAR = np.round(np.random.default_rng(1).gamma(8, 0.01 / 8, 60).cumsum(), 6)


def log(time="hours", wear="wear"):
    """Of a machine that wears about 0.01 in each unit of time."""
    times = [dt.date(2026, 1, 1) + dt.timedelta(n) if time == "date" else n for n in range(len(WEAR))]
    Path("log.csv").write_text(
        f"{time},{wear}\n" + "".join(f"{t},{w}\n" for t, w in zip(times, WEAR, strict=True))
    )
    return "log.csv"


def saw(**changes):
    return line(1, 1, every_machine={"failure_threshold": 0.5}, **changes)


def speed(machine):
    return machine.wear_shape / machine.wear_rate


def said(result):
    return " ".join(result.output.split())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("time", "unit", "told", "length"),
    [
        ("hours", "min", {}, 60),
        ("minutes", "h", {}, 1 / 60),
        ("hours", "h", {}, 1),
        ("date", "min", {"hours_per_day": 7.5}, 450),
        ("days", "h", {"hours_per_day": 16}, 16),
        ("time", "min", {"log_unit": "h"}, 60),
        ("cycles", "s", {"log_unit": "2.5 min"}, 150),
        ("time", None, {}, 1),
    ],
)
def test_the_logs_time_is_converted(time, unit, told, length):
    result = hybrid.fit(log(time))
    machine = result.updated(saw(time_unit=unit), **told).machines[0]
    assert speed(machine) * length == pytest.approx(0.01, rel=0.1)
    assert machine.wear_shape * length == pytest.approx(result.machines[0].wear_shape)
    assert machine.initial_wear == 0


@pytest.mark.parametrize(
    ("time", "unit", "message"),
    [("hours", None, "--set time_unit"), ("time", "min", "--log-unit"), ("days", "min", "--hours-per-day")],
)
def test_a_unit_that_is_assumed_is_said(time, unit, message):
    result = hybrid.fit(log(time))
    with pytest.warns(hybrid.InputWarning, match=message):
        assert result.updated(saw(time_unit=unit)).time_unit == (unit or "h")


@pytest.mark.parametrize(
    ("time", "unit", "told", "message"),
    [
        ("date", "min", {}, "--hours-per-day"),
        ("date", None, {"hours_per_day": 8}, "--set time_unit"),
        ("date", "min", {"hours_per_day": 25}, "--hours-per-day: 25"),
        ("hours", "min", {"hours_per_day": 8}, "is for a log by date"),
        ("cycles", "min", {}, "--log-unit"),
        ("time", "min", {"log_unit": "2"}, "no length of time"),
    ],
)
def test_a_time_that_cannot_be_converted_is_refused(time, unit, told, message):
    result = hybrid.fit(log(time))
    with pytest.raises(hybrid.InputError, match=message):
        result.updated(saw(time_unit=unit), **told)


@pytest.mark.parametrize("name", ["line.json", "line.xlsx"])
def test_empty_cells_are_filled(run, name):
    instance = saw(time_unit="min")
    document = instance.to_dict()
    hybrid.convert(instance, "line.xlsx")
    book = openpyxl.load_workbook("line.xlsx")
    for title, cell in zip(*book["machines"].rows, strict=True):
        if title.value in PARAMETERS[:2]:
            cell.value = None
            del document["machines"][0][title.value]
    book.save("line.xlsx")
    Path("line.json").write_text(json.dumps(document))
    assert "--update" in said(run("convert", name, status=2))
    run("fit", log(), "--update", name, "--initial-wear", "-o", "fitted.json")
    machine = hybrid.load_instance("fitted.json").machines[0]
    assert speed(machine) * 60 == pytest.approx(0.01, rel=0.1)
    assert (machine.initial_wear, machine.repair_beta) == (WEAR[-1], instance.machines[0].repair_beta)


@pytest.mark.parametrize("output", ["fitted.csv", "fitted.xlsx"])
def test_a_bare_table_keeps_its_units(run, output):
    Path("line.csv").write_text(BARE.format(" (um)") + "Saw,500,0.2,1,2,15,45,80%\n")
    Path("lots.csv").write_text("name,quantity,Saw (s)\nA,5,90\n")
    shown = run("fit", log(wear="wear (mm)"), "--update", "line.csv", "--initial-wear", "-o", output)
    low, typical, high = map(
        float, re.search(r"about (\d+) h from new; (\d+) to (\d+) h", said(shown)).group(2, 1, 3)
    )
    assert low < typical == pytest.approx(50, rel=0.1)
    assert high - low == pytest.approx(2 * 1.645 * 50 / 20, rel=0.3)
    run(
        "convert",
        output,
        "lots.csv",
        *COSTS,
        "--set",
        "max_sublots=1",
        "--set",
        "time_unit=h",
        "-o",
        "x.json",
    )
    machine = hybrid.load_instance("x.json").machines[0]
    assert speed(machine) == pytest.approx(10, rel=0.1)
    assert (machine.pm_time, machine.initial_wear) == pytest.approx((0.25, 1000 * WEAR[-1]))


def test_what_neither_log_nor_table_gives_is_named(run):
    Path("machines.csv").write_text(BARE.format(" (g)") + "Saw,500,0.2,1,2,15,45,\n")
    update = ["--update", "machines.csv", "-o", "fitted.csv"]
    assert "Give that machine its pm_restores" in said(run("fit", log(), *update, status=2))
    Path("machines.csv").write_text(BARE.format(" (g)") + "Saw,500,0.2,1,2,15,45,1\n")
    assert "in one unit" in said(run("fit", log(wear="wear (mm)"), *update, status=2))
    assert "--lots" in said(run("fit", log(), *update[:3], "fitted.json", status=2))
    assert "only with --update" in said(run("fit", log(), "--initial-wear", status=2))
    Path("machines.csv").write_text(BARE.format("").replace(" (min)", "") + "Saw,500,0.2,1,2,15,45,1\n")
    assert "--set time_unit" in said(run("fit", log(), *update, status=2))
    assert not list(Path().glob("fitted*"))


def test_a_life_needs_only_the_failure_level(run):
    assert "from new" not in said(run("fit", log()))
    (life,) = json.loads(run("fit", log(), "--failure-threshold", 0.3, "--json").stdout)["lives"]
    assert life["p05"] < life["p50"] == pytest.approx(30, rel=0.1)


def test_settings_replace_the_instances_own(run):
    path = saved(line(time_unit="min"))
    document = json.loads(run("convert", path, *SETTINGS).stdout)
    assert (document["costs"]["rework"], document["max_sublots"]) == (18, 3)
    assert document["calendar"] == {"start": "2027-01-11"}
    hybrid.convert(path, "line.xlsx")
    assert json.loads(run("convert", "line.xlsx", *SETTINGS).stdout) == document
    assert hybrid.load_instance(line(), settings={"makespan_weight": 1}).objective.makespan_weight == 1
    for setting, message in {
        "rewrk=1": "no setting",
        "rework": "NAME=VALUE",
        "rework=-1": "--set costs.rework: '-1' is too small",
        "start=soon": "--set calendar.start: 'soon' is not a date",
        "time_unit=h": "times are in min",
    }.items():
        assert message in said(run("convert", path, "--set", setting, status=2))
    assert "twice" in said(run("convert", path, "--set", "rework=1", "--set", "rework=2", status=2))


def test_a_planners_three_files_give_a_dated_plan(run):
    run("fit", WEEK / "wear-log.csv", "--update", WEEK / "machines.csv", "--initial-wear", "-o", "fitted.csv")
    files = ["fitted.csv", WEEK / "orders.xlsx"]
    refusal = said(run("convert", *files, status=2))
    assert all(f"--set {name}=" in refusal for name in ("costs.rework", "max_sublots", "calendar.start"))
    run("convert", *files, *SETTINGS, "-o", "week.json")
    result = json.loads(run("solve", "week.json", "--effort", 0.02, "--scenarios", 200, "--json").stdout)
    assert "2027-01-14" < result["finish_date"]["p50"] < "2027-01-21"
    week = hybrid.load_instance("week.json")
    assert (len(week.lots), len(week.calendar.shifts), week.changeovers["*"]["Shaft"]["Bush"]) == (25, 5, 60)
    speeds = [60 * speed(machine) for machine in week.machines]
    assert speeds == pytest.approx([0.0115, 0.0200, 0.0164, 0.0100, 0.0075], rel=0.1)
    at_once = ["--update", WEEK / "machines.csv", "--lots", WEEK / "orders.xlsx", *SETTINGS, "--initial-wear"]
    run("fit", WEEK / "wear-log.csv", *at_once, "-o", "same.json")
    assert hybrid.load_instance("same.json") == week


def test_an_inch_is_25_4_millimetres():
    assert wear_scale(Estimates(machines=(), wear_unit="in"), "mm") == 25.4
