"""Shifts, closed days and changeovers as planners type them."""

from datetime import time
from pathlib import Path

import openpyxl
import pytest

import hybrid
from tests.models.formats.samples import week, week_document
from tests.models.formats.test_dates import CASES
from tests.models.formats.test_shop_tables import loaded, with_table

WORKDAYS = ("mon", "tue", "wed", "thu", "fri")


def evaluated(case):
    instance, said = loaded(CASES / case / "line")
    plan = hybrid.load_plan(CASES / case / "plan.csv", instance)
    return hybrid.evaluate(instance, plan, scenarios=2).to_dict(), said


def shifts(text):
    instance, said = with_table("shifts", text)
    return {day: " ".join(own) for day, own in instance.calendar.shifts.items()}, said


@pytest.mark.parametrize(
    ("case", "finish", "warning"),
    [
        ("closed-range", "2027-01-18T13:00", ""),
        ("shift-8-to-5", "2027-01-12T14:00", "read as 08:00-17:00, which is 9 h"),
        ("shift-decimal-hours", "2027-01-12T14:45", "'7.50' is read as 07:30"),
        ("shift-lunch-is-worked", "2027-01-12T16:00", "'Lunch' is taken as a break"),
        ("changeover-patterns", "2027-01-11T07:20", "'dark*' as ['dark blue']"),
    ],
)
def test_when_the_work_ends(case, finish, warning):
    result, said = evaluated(case)
    assert result["finish_date"]["p50"][:16] == finish
    assert warning in said if warning else not said
    assert len(said.splitlines()) <= 1


def test_one_machines_night_shift_is_not_everybodys():
    instance, said = loaded(CASES / "night-shift-for-all")
    assert "'LATHE' works its own rows as well as those that name nobody" in said
    hybrid.convert(instance, "plant.xlsx")
    plan = {"sequence": [{"lot": "A", "sublots": [100]}], "threshold": 1}
    result = hybrid.evaluate("plant.xlsx", plan, scenarios=2).to_dict()
    assert result["finish_date"]["p50"][:16] == "2027-01-12T20:00"


@pytest.mark.parametrize(
    ("rows", "monday", "warning"),
    [
        ("Mon;8;12\nMon;1;5", "08:00-12:00 13:00-17:00", "13:00-17:00"),
        ("Mon;6;2\nMon;2;10\nMon;10;6", "06:00-14:00 14:00-22:00 22:00-06:00", "06:00-14:00"),
        ("Mon;06:00;02:00", "06:00-02:00", "which is 20 h"),
        ("Mon;6 am;2 am", "06:00-02:00", ""),
        ("Mon;17:00;6:00", "17:00-06:00", ""),
        ("Mon;06:00;06:00", "06:00-06:00", ""),
        ("Mon;00:00;00:00", "00:00-00:00", "which is 24 h"),
        ("Mon;8,5;16,75", "08:30-16:45", "'8,5' is read as 08:30"),
        ("Mon;7.33;15.67", "07:20-15:40", "is read as 07:20"),
        ("Mon;7.30;15.50", "07:30-15:50", ""),
        ("Mon;0.25;0.583333", "06:00-14:00", "is read as 06:00"),
        ("Mon;0600;1430", "06:00-14:30", ""),
        ("Mon;6h30;noon", "06:30-12:00", ""),
    ],
)
def test_times_of_day(rows, monday, warning):
    read, said = shifts(f"days;from;to\n{rows}")
    assert read == {"mon": monday}
    assert warning in said if warning else not said


def test_times_in_a_workbooks_cells():
    hybrid.convert(week(), "week.xlsx")
    book = openpyxl.load_workbook("week.xlsx")
    book["shifts"].delete_rows(2, 9)
    for column, cell in enumerate(["Mon", 7.5, time(15, 15)], 1):
        book["shifts"].cell(2, column, cell)
    book.save("week.xlsx")
    assert loaded("week.xlsx")[0].calendar.shifts == {"mon": ("07:30-15:15",)}


@pytest.mark.parametrize(
    "text",
    [
        "days,from,to\n,Mon 06:00,Sat 06:00",
        "from,to\nMonday 6 am,Saturday 6 am",
        "days,from,to\nMon,06:00,Sat 06:00",
        "days,from,to\nMon 06:00 - Sat 06:00 (3 shifts),,",
        "shifts\nMon 06:00 - Sat 06:00",
        "days,hours\nMon-Fri,06:00-06:00",
    ],
)
def test_a_week_round_the_clock(text):
    assert shifts(text) == (dict.fromkeys(WORKDAYS, "06:00-06:00"), "")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Sat 22:00 to Mon 06:00", {"sat": "22:00-22:00", "sun": "22:00-06:00"}),
        (
            "Mon 06:00-12:00, 13:00-16:00; Fri 6 am - noon",
            {"mon": "06:00-12:00 13:00-16:00", "fri": "06:00-12:00"},
        ),
    ],
)
def test_hours_in_one_cell(cell, expected):
    assert shifts(f'days,from,to\n"{cell}",,') == (expected, "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("shift,days,from,to\nDay,Mon,08:00,17:00\nLunch break,Mon,12:00,12:30", "08:00-12:00 12:30-17:00"),
        ("days,from,to,type\nMon,8,5,Work\nMon,12,1,Mittagspause", "08:00-12:00 13:00-17:00"),
        ("days,from,to,break\nMon,08:00,17:00,12:00-12:30", "08:00-12:00 12:30-17:00"),
        ("days,from,to,lunch start,lunch end\nMon,08:00,17:00,12:00,12:30", "08:00-12:00 12:30-17:00"),
        (
            "shift,days,from,to\nBefore lunch,Mon,10:00,12:00\nDinner,Mon,16:00,23:00",
            "10:00-12:00 16:00-23:00",
        ),
        ("days,from,to,active,break\nMon,06:00,14:00,yes,0\nMon,14:00,22:00,no,30", "06:00-14:00"),
    ],
)
def test_what_is_not_worked(text, expected):
    assert shifts(text)[0] == {"mon": expected}


@pytest.mark.parametrize("day", ["Mon", "Tue"])
def test_a_break_after_midnight(day):
    read, _ = shifts(f"shift,days,from,to\nNight,Mon,22:00,06:00\nBreak,{day},02:00,02:30")
    assert read == {"mon": "22:00-02:00", "tue": "02:30-06:00"}


@pytest.mark.parametrize(
    ("text", "first", "second", "warning"),
    [
        ("days,from,to,applies to\nMon,6,14,\nMon,14,22,M1", "06:00-14:00 14:00-22:00", "", "as well as"),
        ("machine,days,from,to\n,Mon,6,22\nM1,Mon,6,14", "06:00-14:00", "", "in place of"),
        ('machine,days,from,to\n*,Mon,6,22\n"M1, M2",Mon,6,14', "06:00-14:00", "06:00-14:00", ""),
        (
            "machine,shift,days,from,to\n*,,Mon,6,14\nM2,Break,Mon,9,10",
            "",
            "06:00-09:00 10:00-14:00",
            "break",
        ),
        ("machine,days,from,to\nM1,Mon,6,14", "06:00-14:00", "", "['M2'] have no shifts"),
        ("crew,machine,days,from,to\nA,Line 1,Mon,6,14", "", "", "not used"),
    ],
)
def test_shifts_by_machine_on_a_line(text, first, second, warning):
    hybrid.convert(week(), "tables")
    settings = Path("tables/settings.csv")
    settings.write_text(settings.read_text().replace("overtaking,\n", ""))
    Path("tables/shifts.csv").write_text(text)
    instance, said = loaded("tables")
    assert [" ".join((own.shifts or {}).get("mon", ())) for own in instance.machines] == [first, second]
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    "text",
    [
        "from,to\n2027-01-12,2027-01-14\n2027-01-20,",
        "Start date,End date,Days\n12/01/2027,14/01/2027 23:59,3\n20/01/2027,20/01/2027,1",
        "date\n12 Jan 2027 - 14 Jan 2027\n20 Jan 2027",
        "date,until\n46399,46401\n46407,",
        "date,until\n27-01-12,27-01-14\n27-01-20,",
    ],
)
def test_several_closed_days_in_a_row(text):
    closed = with_table("closed", text)[0].calendar.closed
    assert closed == ("2027-01-12", "2027-01-13", "2027-01-14", "2027-01-20")


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("shifts", "days,from,to\nMon,7.3,15.5", "row 2, column B.*decimal hours, or hours and minutes"),
        ("shifts", "days,from,to,break (min)\nMon,8,17,30", "row 2, column D.*does not say when"),
        ("shifts", "days,from,to\nMon-Fri,06:00,Sat 06:00", "each end needs one day"),
        ("shifts", "days,from,to\nMon 6-14 (30 min break),,", "cannot be read as hours"),
        ("shifts", "from,to\n06:00,14:00", "'days' is missing"),
        ("closed", "date,until\n2027-01-12,2027-01-11", "row 2, column B.*not within a year after"),
        ("closed", "date,until\n2027-01-12,2027-01-13 12:00", "only whole days"),
        ("closed", "date,machine\n2027-01-12,M1", "column B.*whole shop"),
        ("closed", "date,duration\n2027-01-12,4", "column B.*'until'"),
    ],
)
def test_unclear_hours_are_refused(table, text, message):
    with pytest.raises(hybrid.InputError, match=f"{table}.csv.*{message}"):
        with_table(table, text)


def test_an_entry_comes_before_a_pattern_and_a_long_pattern_before_a_short():
    instance, _ = with_table("changeovers", "from,to,time\nb*,s*,1\nbus*,*ft,2\nsh*,b*,3\nshaft,bush,4")
    assert (instance.changeovers["*"]["bush"], instance.changeovers["*"]["shaft"]) == (
        {"shaft": 2},
        {"bush": 4},
    )


def test_patterns_hold_for_next_weeks_families():
    instance, _ = loaded(CASES / "changeover-patterns/line")
    Path("next.csv").write_text("name,qty,family,Saw,Mill\nA,1,Dark green,1,1\nB,1,light red,1,1")
    table = loaded(instance, lots="next.csv")[0].changeovers["*"]
    assert (table["Dark green"], table["*"]) == ({"light red": 50}, {"*": 10})


@pytest.mark.parametrize(
    ("before", "after", "warning"),
    [
        ("bu*", "shaft", "no lot has the families ['bu*']"),
        ("any", "shaft", "write * alone for any"),
        ("bush|shaft", "shaft", "write * alone for any"),
        ("red", "blue", "no lot has any of the families ['red', 'blue']"),
        ("M8*20", "shaft", ""),
    ],
)
def test_changeovers_that_cannot_apply(before, after, warning):
    _, said = loaded(week_document(changeovers={"*": {before: {after: 5}}}))
    assert warning in said if warning else not said
