import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import hybrid
from tests.helpers import QUICK, line, plan_of, steady
from tests.hybrid.reporting.plant import CUSTOMER, report
from tests.plants import as_listed, bare


@pytest.mark.parametrize("instance", [line(1, 1), line(2, 2, every_lot={"unit_times": [0, 0]})])
@pytest.mark.filterwarnings("error")
def test_degenerate_lines_have_a_page(instance):
    hybrid.report(instance, hybrid.solve(instance, **QUICK), "page.html")
    page = Path("page.html").read_text()
    assert page.count("<figure><svg") >= 6
    assert 'id="search"' in page
    assert 'id="changes"' not in page


def test_a_replans_changes_are_shown():
    instance = steady([{}], [{"quantity": 1, "unit_times": [1]}])
    result = hybrid.evaluate(instance, plan_of(A=[1]), scenarios=4).to_dict() | {
        "changes": [{"lot": "A", "change": "moved", "detail": "<from 3 to 1>"}],
        "gain": {"mean": 0.02, "low": 0.01, "high": 0.03},
    }
    hybrid.report(instance, result, "page.html")
    section = Path("page.html").read_text().split('id="changes"')[1].split("</section>")[0]
    assert all(words in section for words in ("moved", "&lt;from 3 to 1&gt;", "2.00% ± 1.00% worse"))


def test_names_stay_text_in_plots():
    instance = steady([{"name": r"$\frac{$ </svg>"}], [{"quantity": 1, "unit_times": [1]}])
    report = hybrid.report(instance, plan_of(A=[1]), scenarios=4)
    hybrid.plots.save(report, "gantt.svg")
    assert r"$\frac{$ &lt;/svg&gt;" in Path("gantt.svg").read_text()
    ax = Figure().subplots()
    assert hybrid.plots.bottlenecks(report, ax) is ax


def section(name):
    text = Path("page.html").read_text().split(f'<section id="{name}">')[1].split("</section>")[0]
    return " ".join(re.sub("<[^>]*>", " ", text).split())


def test_a_plants_page_has_its_load_and_its_crews():
    report("page.html")
    assert CUSTOMER not in Path("page.html").read_text()
    assert "not the order of work" in section("dispatch")
    assert "3 A &lt;b&gt;=Müller&lt;/b&gt; 1 + 1 Mon 11 Jan 06:00 Mon 11 Jan 08:10" in section("dispatch")
    assert "Turning 2 1.7 0.2 0.1 2.0 5.3 38% 2.1" in section("load")
    assert "wait for crews for 125 min (2.083 h) in a run. That is the elapsed time" in section("crews")
    assert "at once" not in section("crews")
    assert "call Fitter" in section("card")


def test_the_page_names_the_machines_whose_maintenance_has_no_crew():
    machines = [{"initial_wear": 1, "crew": "Fitter"}, {"initial_wear": 1}]
    instance = steady(machines, [{"quantity": 1, "unit_times": [1, 1]}], crews=[{"name": "Fitter"}])
    hybrid.report(instance, plan_of(0, A=[1]), "page.html", scenarios=4)
    assert "No crew is named for the maintenance of M2," in section("crews")


@pytest.mark.filterwarnings("error")
def test_a_plant_without_wear_has_no_maintenance_on_its_page():
    instance = bare({"Saw": {}, "Idle": {"outside": True}}, {"A": [{"Saw": 0}]})
    found = hybrid.report(instance, as_listed(instance), "page.html")
    page = Path("page.html").read_text()
    sections = re.findall('<section id="(.*?)"', page)
    assert sections == ["decision", "dispatch", "gantt", "load", "card", "outcomes", "bottleneck"]
    assert "PM" not in section("card")
    assert set(re.findall('<a href="#(.*?)"', page)) <= set(sections)
    for plot in (hybrid.plots.gantt, hybrid.plots.wear, hybrid.plots.load, hybrid.plots.dependence):
        hybrid.plots.save(found, "plot.svg", plot)
