import csv
import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure
from scipy.special import gammaincc

import hybrid
from models.plan import to_plan
from sim.critical_path import critical_time
from tests.helpers import QUICK, STREAM, line, problem_of, random_plan, saved, varied_line

NAMES = {"M1": "车床", "M2": r"$\frac{$ </svg>", "J1": "<script>document.title='x'</script>", "J2": "=1+1"}


@pytest.fixture(scope="module")
def solved():
    text = json.dumps(line(3, 4, 1).to_dict())
    for old, new in NAMES.items():
        text = text.replace(f'"{old}"', json.dumps(new))
    instance = hybrid.load_instance(json.loads(text))
    return instance, hybrid.solve(instance, **QUICK)


def analysed(instance, threshold=0.25):
    return hybrid.report(
        instance,
        to_plan(instance, problem_of(instance).plain_plan().with_threshold(threshold)),
        scenarios=2000,
    )


def test_the_card_holds_the_wear_at_which_the_risk_is_the_threshold():
    instance = line(3, 4, 1)
    report = analysed(instance)
    machines, lots = ({item.name: item for item in items} for items in (instance.machines, instance.lots))
    limited = [row for row in report.schedule if row["pm_wear_limit"]]
    assert len(limited) > 10
    for row in limited:
        machine = machines[row["machine"]]
        time = lots[row["lot"]].unit_times[instance.machines.index(machine)] * row["units"]
        room = machine.failure_threshold - row["pm_wear_limit"]
        assert gammaincc(machine.wear_shape * time, machine.wear_rate * room) == pytest.approx(0.25, rel=1e-3)
    expected_cost = sum(row["pm_chance"] * machines[row["machine"]].pm_cost for row in report.schedule)
    assert expected_cost == pytest.approx(report.result.evaluation.preventive.mean)
    assert report.schedule[-1]["end_p95"] == pytest.approx(report.result.evaluation.makespan.p95)
    assert all(row["pm_wear_limit"] is None for row in analysed(instance, 1).schedule)


@pytest.mark.parametrize("seed", range(10))
def test_the_critical_path_is_as_long_as_the_makespan(seed):
    instance = varied_line(seed)
    simulator, plan = problem_of(instance).simulator, random_plan(instance, seed)
    time, _ = critical_time(simulator, plan, STREAM, 10)
    np.testing.assert_allclose(time.sum(axis=1), simulator.run(plan, STREAM, 10).makespan)


def test_a_slow_machine_is_the_bottleneck_and_no_wear_runs_to_plan():
    report = analysed(line(every_machine={"wear_shape": 0}, every_lot={"unit_times": [1, 30, 1]}))
    assert [machine.on_critical_path for machine in report.bottlenecks] == [0, 1, 0]
    assert all(row["planned_start"] == pytest.approx(row["start_p05"]) for row in report.schedule)


def test_an_edge_costs_what_removing_it_saves():
    edge = {"from": "M1", "to": "M2", "acceleration": 2}
    with_edge, without = (
        analysed(line(every_machine={"wear_shape": 0.1}, dependence=edges)) for edges in ([edge], [])
    )
    saving = with_edge.result.evaluation.cost.mean - without.result.evaluation.cost.mean
    assert with_edge.edge_costs[0].cost.mean == pytest.approx(saving)
    assert saving > 0


def test_names_stay_text_in_schedules_and_plots(solved):
    report = hybrid.report(*solved, schedule="plan.csv")
    hybrid.report(*solved, schedule="plan.xlsx")
    assert "'=1+1" in {
        row["lot"] for row in csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines())
    }
    assert {cell.data_type for cell in openpyxl.load_workbook("plan.xlsx").active["B"]} == {"s"}
    hybrid.plots.save(report, "gantt.svg")
    assert r"$\frac{$ &lt;/svg&gt;" in Path("gantt.svg").read_text()
    ax = Figure().subplots()
    assert hybrid.plots.bottlenecks(report, ax) is ax


@pytest.mark.parametrize("instance", [line(1, 1), line(2, 2, every_lot={"unit_times": [0, 0]})])
@pytest.mark.filterwarnings("error")
def test_degenerate_lines_have_a_page(instance):
    hybrid.report(instance, hybrid.solve(instance, **QUICK), "page.html")
    assert Path("page.html").read_text().count("<svg") >= 7


def test_the_page_in_a_browser(solved, run):
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser_path is None:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    run("report", saved(solved[0]), saved(solved[1], "result.json"), "-o", "page.html", "--deadline", 900)
    requests, problems = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path).new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: problems.append(message.text))
        page.goto(Path("page.html").resolve().as_uri())
        assert (len(requests), problems, page.locator("script").count()) == (1, [], 0)
        sections = page.eval_on_selector_all("section", "all => all.map(section => section.id)")
        assert sections == [
            "decision",
            "gantt",
            "card",
            "wear",
            "outcomes",
            "bottleneck",
            "dependence",
            "search",
        ]
        assert all(name in page.inner_text("#card") for name in NAMES.values())
        assert "车床" in page.text_content("#gantt svg")
        assert [svg.bounding_box()["height"] > 100 for svg in page.locator("svg").all()] == [True] * 8
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.pdf().startswith(b"%PDF")
