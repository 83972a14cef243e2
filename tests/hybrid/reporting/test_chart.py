from itertools import groupby, pairwise

import pytest

import hybrid
from tests.hybrid.reporting.plant import report
from tests.plants import as_listed, varied_plant


def test_rows_go_by_work_centre_and_then_by_crew_each_with_its_hours():
    assert [(row.group, row.name, row.closed, row.down) for row in report().chart(1480).rows] == [
        ("Turning", "Lathe 1", ((120, 1440),), ()),
        ("Turning", "Lathe 2", ((120, 1440),), ()),
        ("", "Saw", ((120, 1440),), ((10, 20),)),
        ("", "Plater", ((120, 1440),), ()),
        ("Crews", "Fitter", ((0, 60), (120, 1480)), ()),
    ]


def test_spans_by_hand():
    spans = report().chart(1480).spans
    assert [(span.row, span.kind, *span.pieces) for span in spans if span.row != 2] == [
        (0, "wait", (0, 60)),
        (0, "pm", (60, 65)),
        (0, "work", (65, 120), (1440, 1465)),
        (0, "work", (1470, 1480)),
        (1, "wait", (0, 65)),
        (1, "setup", (65, 80)),
        (1, "work", (80, 90)),
        (3, "work", (10, 110)),
        (3, "work", (30, 130)),
        (4, "pm", (60, 65)),
        (4, "setup", (65, 80)),
    ]
    assert [span.y for span in spans if span.row == 3] == pytest.approx([3.3, 3.9])


@pytest.mark.parametrize("seed", range(6))
def test_nothing_overlaps_and_the_pieces_add_up_to_the_work(seed):
    instance = varied_plant(seed, lots=8, spread=False)
    found = hybrid.report(instance, as_listed(instance) | {"threshold": 0.2}, scenarios=4)
    run = found.typical_run
    spans = found.chart(run.end.max()).spans
    lengths = {"work": found.operations.time, "setup": run.setup, "pm": run.maintenance}
    for span in (span for span in spans if span.kind != "wait"):
        length = lengths.get(span.kind, run.maintenance)[span.op]
        assert sum(end - begin for begin, end in span.pieces) == pytest.approx(length)
    for _, lane in groupby(spans, lambda span: span.y):
        assert all(first.end <= second.start + 1e-6 for first, second in pairwise(lane))
