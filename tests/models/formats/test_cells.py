"""Single cells, and what they are read as."""

from datetime import datetime, time
from pathlib import Path

import pytest

import hybrid
from models.formats.status import read_status
from models.formats.tables.dates import date_in_number, holds_a_date, time_of_day, weekdays
from models.formats.tables.moments import first_monday
from models.formats.tables.numbers import parse_number
from models.formats.tables.sheet import Row, Sheet
from models.formats.tables.times import TimeScale
from models.formats.tables.workbooks import dated
from tests.models.formats.samples import week
from tests.models.formats.test_order_books import read
from tests.models.formats.test_shop_tables import with_table


def column(*cells, **stated):
    rows = [Row(number, [cell]) for number, cell in enumerate(cells, 2)]
    return Sheet("table", "", rows, header=Row(1, ["title"]), **stated)


def only(cell, **stated):
    sheet = column(cell, **stated)
    return sheet, sheet.rows[0], 0


@pytest.mark.parametrize(
    ("cell", "stated", "minutes"),
    [
        ("1 day 02:00:00", {}, 1560),
        ("0:00:01.5", {}, 0.025),
        ("5", {"units": {0: "h/100 pcs"}}, 3),
        ("1:00:00", {"units": {0: "h/100 pcs"}}, 0.6),
        ("2", {"units": {0: "h"}, "usual_unit": "s"}, 120),
        # Typed as 2:30, which a spreadsheet takes for hours and minutes.
        (dated(time(2, 30), "h:mm"), {"units": {0: "m:ss"}}, 2.5),
    ],
)
def test_a_time_for_one_piece(cell, stated, minutes):
    assert TimeScale("min").time(*only(cell, **stated), per_piece=True) == pytest.approx(minutes)


def test_a_speed_by_the_hour_is_a_sixtieth_by_the_minute():
    assert TimeScale("min").speed(*only("120", units={0: "1/h"})) == 2


def test_a_typeset_minus():
    assert parse_number("\u22121.5", set(), ".") == -1.5


def test_twelve_is_the_first_hour_of_its_half_of_the_day():
    assert [time_of_day(*only(text)) for text in ("12 am", "12:30 PM")] == ["00:00", "12:30"]


def test_days_may_run_over_the_weekend():
    assert weekdays("Sat-Mon") == ["sat", "sun", "mon"]


@pytest.mark.parametrize(
    ("number", "iso"), [(46398.25, "2027-01-11T06:00:00"), (202701110630, "2027-01-11T06:30:00")]
)
def test_a_date_as_a_number(number, iso):
    assert date_in_number(number, None) == iso


def test_a_number_with_thousands_is_no_date():
    assert not holds_a_date(Row(2, ["1,012.50"]), 0)


def test_a_formula_a_hair_short_of_its_second():
    assert dated(datetime(2027, 1, 11, 5, 59, 59, 999_000)).iso == "2027-01-11T06:00:00"


def test_the_week_is_that_of_the_earliest_date():
    assert first_monday(column("2027-01-27", "2027-01-14"), [0]) == "2027-01-11"


@pytest.mark.parametrize(
    ("header", "lathe"),
    [("lot,qty,Time (h),,\n,,Lathe (s),Hobber,Grinder", 1), ("lot,qty (pcs),,,\n,,Lathe,Hobber,Grinder", 60)],
)
def test_which_unit_holds_under_two_header_rows(header, lathe):
    instance, _ = read(f"{header}\nA,5,60,1,1")
    assert instance.lots[0].unit_times[0] == lathe


def test_a_listed_changeover_holds_for_its_own_machine():
    instance, _ = with_table("changeovers", "machine,from,to,time\nM2,bush,shaft,7\n")
    assert instance.changeovers == {"M2": {"bush": {"shaft": 7}}}


def test_a_due_date_of_minus_one_is_none():
    Path("due.txt").write_text("2 1\n0 3\n0 4\nReldue\n-1 -1 -1 -1\n-1 9 -1 -1\n")
    assert [lot.due for lot in hybrid.load_instance("due.txt").lots] == [None, 9]


def test_a_misspelt_key_of_a_status_is_named():
    with pytest.raises(hybrid.InputError, match=r"machines\.M1\.waer: unknown key\. Did you mean 'wear'"):
        read_status({"time": 1, "machines": {"M1": {"waer": 1}}}, week())
