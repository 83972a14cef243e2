import pytest

import hybrid
from tests.hybrid.reporting.plant import WEAR, report
from tests.plants import as_listed, bare


def texts(artists):
    return [artist.get_text() for artist in artists]


def test_the_gantt_chart_has_crews_hours_and_waits():
    ax = hybrid.plots.gantt(report())
    assert texts(ax.get_yticklabels()) == ["Lathe 1", "Lathe 2", "Saw", "Plater", "Fitter"]
    assert {"Closed", "Down", "Paused", "Waits for a crew"} < set(texts(ax.get_legend().texts))
    assert ax.get_xlabel() == "Elapsed time (min)"


def test_load_leaves_out_suppliers_and_wear_the_machines_without_any():
    found = report()
    ax = hybrid.plots.load(found)
    assert texts(ax.get_yticklabels()) == ["Turning", "Saw", "Fitter"]
    assert texts(ax.texts) == [" 38%", " 17%", " 33%"]
    assert [ax.get_title("left") for ax in hybrid.plots.wear(found).axes] == ["Lathe 1"]


@pytest.mark.parametrize(("upstream", "arrow"), [("X", "→"), ("Y", "↺"), ("Z", "←")])
def test_an_edge_is_drawn_whichever_way_it_points(upstream, arrow):
    edge = {"from": upstream, "to": "Y", "acceleration": 1}
    instance = bare(dict.fromkeys("XYZ", WEAR), {"A": [{"Y": 1}]}, dependence=[edge])
    ax = hybrid.plots.dependence(hybrid.report(instance, as_listed(instance), scenarios=4))
    (label,) = ax.texts
    assert label.get_text() == f"0 {arrow}"
    assert 0 < label.get_position()[1] < ax.get_ylim()[1]


def test_wear_stays_level_while_a_machine_stands():
    typical = hybrid.plots.wear(report()).axes[0].lines[0]
    assert typical.get_xdata().tolist() == [60, 65, 65, 1465, 1465, 1465, 1470, 1480]
    assert typical.get_ydata()[3:].tolist() == pytest.approx([80.5] * 4 + [90.5], abs=0.01)
