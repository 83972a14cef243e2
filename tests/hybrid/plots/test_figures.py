from pathlib import Path

import grimp
import matplotlib
import pytest

import hybrid
from hybrid.plots.figures import bars
from models.plan import to_plan
from sim.estimates import Estimate, Gap
from tests.helpers import line, problem_of

OWN_SETTINGS = {
    "text.usetex": True,
    "text.parse_math": False,
    "text.color": "white",
    "svg.image_inline": False,
    "savefig.bbox": "tight",
    "figure.autolayout": True,
    "axes.labelsize": 90,
}


def test_error_bars_are_95_percent_intervals():
    means, margins = bars([Estimate(mean=5, stderr=1), Gap(mean=2, low=-1, high=5)], 100)
    assert [*means, *margins] == pytest.approx([500, 200, 196, 300])


def test_a_users_matplotlib_settings_change_no_file_and_are_kept():
    instance = line(2, 2)
    plan = to_plan(instance, problem_of(instance).plain_plan())

    def files():
        hybrid.plots.save(hybrid.report(instance, plan, "page.html", scenarios=50), "plot.png")
        return {path.name: path.read_bytes() for path in Path().iterdir()}

    usual = files()
    with matplotlib.rc_context(OWN_SETTINGS):
        assert files() == usual
        assert {name: matplotlib.rcParams[name] for name in OWN_SETTINGS} == OWN_SETTINGS


def test_imports_run_from_the_page_to_the_plots_to_the_analysis():
    graph = grimp.build_graph("hybrid", cache_dir=None)
    for lower, upper in (("reporting", "plots"), ("reporting", "page"), ("plots", "page")):
        assert not graph.chain_exists(f"hybrid.{lower}", f"hybrid.{upper}", as_packages=True)
