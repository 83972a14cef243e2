from datetime import datetime, timedelta
from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.calendar import WEEKDAYS, Calendar
from models.hours import WorkingClock

# The 11th is a Monday. Working minutes: Monday 480 and 450, Tuesday night 480, Thursday 60.
SHIFTS = {"mon": ["06:00-14:00", "14:30-22:00"], "tue": ["22:00-06:00"], "thu": ["08:00-09:00"]}


def clock(unit="min", **changes):
    return WorkingClock(Calendar(**{"start": "2027-01-11T06:00", "shifts": SHIFTS, **changes}), unit)


def at(day, time):
    return datetime.fromisoformat(f"2027-01-{day}T{time}")


def test_a_break_takes_no_working_time():
    times = [clock().time_of(f"2027-01-11T{time}") for time in ("14:00", "14:15", "14:30", "15:00")]
    assert times == [480, 480, 480, 510]
    assert clock().date_of(481) == at(11, "14:31")
    assert clock("h").date_of(8.5) == at(11, "15:00")


def test_a_night_shift_runs_past_midnight():
    assert clock().time_of("2027-01-13T02:00") == 930 + 240
    assert clock().date_of(930 + 240) == at(13, "02:00")
    assert clock(start="2027-01-13T05:00").date_of(61) == at(14, "08:01")


def test_a_closed_day_drops_the_shifts_that_begin_on_it():
    assert clock(closed=["2027-01-12"]).date_of(931) == at(14, "08:01")
    assert clock(closed=["2027-01-13"]).date_of(930 + 240) == at(13, "02:00")
    assert clock("d", shifts=None, closed=["2027-01-12"]).date_of(1) == at(13, "06:00")


def test_work_that_ends_with_a_shift_ends_then():
    assert [clock().date_of(minute) for minute in (929, 930, 931)] == [
        at(11, "21:59"),
        at(11, "22:00"),
        at(12, "22:01"),
    ]
    assert clock().date_of(930, beginning=True) == at(12, "22:00")


def test_a_day_alone_and_a_day_in_the_past():
    assert clock().time_of("2027-01-12") == 930
    assert clock().time_of("2027-01-12", end_of_day=True) == 930 + 120
    assert clock().time_of("2027-01-12T00:00", end_of_day=True) == 930
    assert clock().time_of("2026-12-28", end_of_day=True) == 0


def test_pauses():
    assert clock(start="2027-01-11").pauses(931) == [
        (at(11, "00:00"), at(11, "06:00")),
        (at(11, "14:00"), at(11, "14:30")),
        (at(11, "22:00"), at(12, "22:00")),
    ]
    assert clock().pauses(480) == clock(shifts=None).pauses(5000) == []


@settings(max_examples=40, deadline=None)
@given(
    edges=st.lists(st.integers(0, 1439), min_size=4, max_size=4, unique=True).map(sorted),
    days=st.sets(st.integers(0, 6), min_size=1),
    closed=st.sets(st.integers(0, 12), max_size=4),
    start=st.integers(1440, 8 * 1440),
    night=st.booleans(),
)
def test_the_clock_agrees_with_counting_minutes(edges, days, closed, start, night):
    def moment(minute):
        return datetime(2027, 1, 11) + timedelta(minutes=minute)

    edges = [*edges[1:], edges[0] + 1440] if night else edges
    spans, minutes = (edges[:2], edges[2:]), range(start, 42 * 1440)
    shifts = [f"{moment(begin):%H:%M}-{moment(end):%H:%M}" for begin, end in spans]
    ours = clock(
        start=moment(start),
        shifts={WEEKDAYS[day]: shifts for day in days},
        closed=[moment(1440 * day).date() for day in closed],
    )
    open_days = [day for day in range(42) if day % 7 in days and day not in closed]
    working = {1440 * day + minute for day in open_days for span in spans for minute in range(*span)}
    worked = [minute for minute in minutes if minute in working]
    for count in range(0, len(worked), 1 + len(worked) // 40):
        assert ours.date_of(count, beginning=True) == moment(worked[count])
        assert ours.date_of(count + 1) == moment(worked[count] + 1)
    for minute in minutes[::1511]:
        assert ours.time_of(moment(minute).isoformat()) == pytest.approx(sum(m < minute for m in worked))
    idle = (list(run) for works, run in groupby(range(start, worked[-1]), working.__contains__) if not works)
    assert ours.pauses(len(worked)) == [(moment(run[0]), moment(run[-1] + 1)) for run in idle]


def test_a_point_does_not_part_hours_from_minutes():
    # Python would read 06.30 as 06:00:00.3.
    with pytest.raises(ValueError, match="is not a date"):
        Calendar(start="2027-01-11 06.30")


def test_only_a_day_alone_runs_to_its_end():
    assert [clock().time_of(due, end_of_day=True) for due in ("2027-01-11", "2027-01-11T07:00")] == [930, 60]
