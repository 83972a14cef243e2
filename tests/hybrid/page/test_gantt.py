from itertools import pairwise

import pytest

import hybrid
from hybrid.page.axis import Axis, pixels
from hybrid.page.gantt import Gantt
from tests.helpers import plan_of, steady
from tests.hybrid.reporting.plant import CUSTOMER, report
from tests.plants import as_listed, bare, shifts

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
    days = sorted((day.x, day.text) for day in chart.strip(range(1)).days)
    assert days == [(0, "Mon 11 Jan"), (first[1], "Tue 12 Jan"), (second[1], "Thu 14 Jan")]


@pytest.mark.parametrize("changes", [{}, {"time_unit": "min", "calendar": CALENDAR}])
@pytest.mark.parametrize("length", [45, 1500, 1e8])
def test_labels_of_the_axis_never_meet(changes, length):
    strip = chart_of([{"quantity": 1, "unit_times": [length]}], **changes).strip(range(1))
    assert strip.ticks
    for width in (300, 1000, 8000):
        for labels in (strip.ticks, strip.days):
            shown = sorted(label for label in labels if label.least <= width)
            assert all((b.x - a.x) * width > pixels(a.text) for a, b in pairwise(shown))


def test_the_chart_begins_with_the_work():
    (bar,) = chart_of([{"quantity": 1, "unit_times": [10], "release": 500}]).bars
    assert (bar.left, bar.right) == (0, 1)


def test_a_plants_bars_and_due_dates_say_what_they_are():
    chart = Gantt(report())
    tips = {(bar.row, "paused" if bar.is_pause else bar.kind): bar.tip.splitlines() for bar in chart.bars}
    assert tips[0, "wait"][0] == "Waits for Fitter before B (no. 1)"
    assert tips[0, "paused"][2:] == ["Step 1: Rough", "Mon 11 Jan 07:05 to Tue 12 Jan 06:25"]
    assert tips[0, "work"][2] == "Step 3, locked"
    assert tips[3, "work"][-1] == f"lot: {CUSTOMER}"
    assert tips[4, "setup"][-1] == "Mon 11 Jan 07:05 to Mon 11 Jan 07:20, by Fitter"
    assert [(due.lots, due.missed) for due in chart.dues] == [([2], False), ([3], True)]
    shades = chart.strip(chart.blocks[0]).shades
    assert [shade.tip for shade in shades if shade.kind == "down"] == [
        "Not available, Mon 11 Jan 06:10 to Mon 11 Jan 06:20"
    ]


def test_many_rows_are_cut_into_blocks_between_work_centres():
    instance = bare({f"M{k}": {"work_centre": "X" if k < 10 else "Y"} for k in range(40)}, {"A": [{"X": 1}]})
    blocks = Gantt(hybrid.report(instance, as_listed(instance))).blocks
    assert blocks == [range(10), range(10, 35), range(35, 40)]


def test_the_end_of_fridays_night_shift_does_not_hide_monday():
    calendar = {"start": "2027-01-14T06:00", "shifts": shifts("06:00-06:00")}
    instance = bare({"M": {}}, {"A": [{"M": 1}]}, time_unit="min", calendar=calendar)
    least = {label.text[:3]: label.least for label in Axis(instance, 0, 5 * 1440).days()}
    assert least["Mon"] < least["Sat"]


def test_a_first_day_that_has_begun_does_not_hide_the_second():
    instance = bare({"M": {}}, {"A": [{"M": 1}]}, time_unit="min", calendar={"start": "2027-01-12T10:00"})
    least = {label.text[:6]: label.least for label in Axis(instance, 0, 8 * 1440).days()}
    assert least["Wed 13"] <= least["Thu 14"] < least["Tue 12"]
