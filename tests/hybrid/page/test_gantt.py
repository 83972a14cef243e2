from itertools import pairwise

import pytest

import hybrid
from hybrid.page.axis import pixels
from hybrid.page.gantt import Gantt
from tests.helpers import plan_of, steady

CALENDAR = {"start": "2027-01-11T06:00", "shifts": {day: ["06:00-07:00"] for day in ("mon", "tue", "thu")}}


def chart_of(lots, **changes):
    instance = steady([{"wear_shape": 0}], lots, **changes)
    return Gantt(hybrid.report(instance, plan_of(**{lot.name: [1] for lot in instance.lots}), scenarios=4))


def test_closed_hours_cut_bars_and_due_dates_stand_before_them():
    lots = [{"quantity": 1, "unit_times": [time], "due": "2027-01-12"} for time in (90, 60)]
    chart = chart_of(lots, time_unit="min", calendar=CALENDAR)
    first, second = chart.closed
    assert second[2] == "Tue 12 Jan 07:00 to Thu 14 Jan 06:00"
    assert [bar.lot for bar in chart.bars] == [1, 1, 2, 2]
    assert [(a.right, b.left) for a, b in pairwise(chart.bars)][::2] == [first[:2], second[:2]]
    minutes = [(bar.right - bar.left) / chart.bars[0].right * 60 for bar in chart.bars]
    assert minutes == pytest.approx([60, 30, 30, 30])
    (due,) = chart.dues
    assert (due.x, due.lots, due.missed) == (second[0], [1, 2], True)
    assert due.tip == "A (no. 1) is due Tue 12 Jan\nB (no. 2) is due Tue 12 Jan, late in this run"
    days = sorted((day.x, day.text) for day in chart.strip().days)
    assert days == [(0, "Mon 11 Jan"), (first[1], "Tue 12 Jan"), (second[1], "Thu 14 Jan")]


@pytest.mark.parametrize("changes", [{}, {"time_unit": "min", "calendar": CALENDAR}])
@pytest.mark.parametrize("length", [45, 1500, 1e8])
def test_labels_of_the_axis_never_meet(changes, length):
    strip = chart_of([{"quantity": 1, "unit_times": [length]}], **changes).strip()
    assert strip.ticks
    for width in (300, 1000, 8000):
        for labels in (strip.ticks, strip.days):
            shown = sorted(label for label in labels if label.least <= width)
            assert all((b.x - a.x) * width > pixels(a.text) for a, b in pairwise(shown))


def test_the_chart_begins_with_the_work():
    (bar,) = chart_of([{"quantity": 1, "unit_times": [10], "release": 500}]).bars
    assert (bar.left, bar.right) == (0, 1)
