"""Logs of a few rows, and the readings that they give."""

from pathlib import Path

import pytest

from hybrid.fitting.paths import history_of
from models.formats.tables.files import text_sheet
from models.formats.tables.readings.log import read_log
from models.formats.tables.readings.records import Columns

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")


def log(*rows, **flags):
    return read_log(text_sheet("\n".join(rows), Path("log.csv")), Columns(measure="rises", **flags), "M")


def elapsed(header, first, second):
    start, end = log(f"{header},wear", f"{first},1", f"{second},2").readings
    return end.time - start.time


@pytest.mark.parametrize(
    ("header", "first", "second", "hours"),
    [
        # The clocks go forward in between.
        ("date", "2027-03-28T00:00+01:00", "2027-03-28T12:00+02:00", 11),
        ("date", "2027-01-11 06:00 UTC", "2027-01-11T06:00-05:00", 5),
        ("date", "2027-01-11T06:00:00.0", "2027-01-11T06:00:00.9", 0.00025),
        ("date", "202701110600", "202701111830", 12.5),
        ("date", "2027-02", "2027-03", 28 * 24),
        ("date", "11 Jan 2027 12:30 AM", "11 Jan 2027 12:30 PM", 12),
        ("timestamp", "1800000000000", "1800007200000", 2),
        ("date,time", "2027-01-11,22:00", "2027-01-12,6:30 AM", 8.5),
    ],
)
def test_the_time_between_two_stamps(header, first, second, hours):
    assert 24 * elapsed(header, first, second) == pytest.approx(hours, abs=1e-6)


@pytest.mark.parametrize(
    ("header", "duration", "hours"),
    [
        ("time (h)", "1:30", 1.5),
        ("time (h:mm)", "1:30", 1.5),
        ("time (min)", "1:30", 0.025),
        ("time (m:ss)", "1:30", 0.025),
        ("time", "2 days 01:30:00", 49.5),
        ("time", "0:00:04.5", 0.00125),
    ],
)
def test_a_duration_is_in_hours(header, duration, hours):
    assert elapsed(header, "0", duration) == pytest.approx(hours)


def test_the_last_reading_of_a_day_stands_for_it():
    found = log("date,wear", "2027-01-11,1", "2027-01-12,2", "2027-01-12,3", "2027-01-13,4")
    assert [reading.wear for reading in found.readings] == [1, 3, 4]


def test_the_last_reading_is_of_the_tool_that_ran_last():
    rows = ("B,2027-02-01,1", "B,2027-02-02,2", "A,2027-01-01,1", "A,2027-01-02,9")
    assert log("tool,date,wear", *rows).last_readings == {"M": 2}


def test_a_measure_that_rises_counts_from_its_level_when_new():
    assert [reading.wear for reading in log("time,bore", "0,20.5", "1,22", new=20).readings] == [0.5, 2]


def test_an_overhaul_outweighs_a_note_of_pm():
    found = log("time,wear,event,note", "0,1,,", "1,2,replaced,serviced")
    assert found.readings[-1].work == "overhaul"


@pytest.mark.parametrize(
    ("event", "stretches"),
    [("before PM", [[1, 2, 3], [4, 5]]), ("after PM", [[1, 2], [3, 4, 5]]), ("PM", [[1, 2], [4, 5]])],
)
def test_a_lone_reading_at_pm_counts_on_its_own_side(event, stretches):
    history = history_of(log("time,wear,event", "0,1,", "1,2,", f"2,3,{event}", "3,4,", "4,5,").readings)
    assert [[reading.wear for reading in stretch] for stretch in history.stretches] == stretches


@pytest.mark.parametrize(("event", "repairs", "overhauls"), [("", [], 1), ("PM", [(8, 0, True)], 0)])
def test_a_fall_to_zero_is_an_overhaul_unless_marked(event, repairs, overhauls):
    history = history_of(log("time,wear,event", "0,1,", "1,8,", f"1,0,{event}", "2,3,").readings)
    assert (history.repairs, history.overhauls) == (repairs, overhauls)


def test_the_words_say_which_reading_came_first():
    history = history_of(log("time,wear,event", "0,1,", "1,5,after PM", "1,4,before PM", "2,6,").readings)
    assert history.repairs == [(4, 5, True)]
