from pathlib import Path

import pytest
from matplotlib.figure import Figure

import hybrid
from tests.helpers import QUICK, line, plan_of, steady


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
