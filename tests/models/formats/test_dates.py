"""Dates in tables. The week of `week()` starts on Monday 2027-01-11."""

from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

import hybrid
from tests.models.formats.samples import week, week_document
from tests.models.formats.test_shop_tables import loaded, with_column, with_table

CASES = Path(__file__).parents[2] / "inputs" / "tables"


def dues(cells, title="due"):
    instance, said = with_column(title, cells)
    return [lot.due for lot in instance.lots], said


def in_a_workbook(title, cells, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    book.active.append(["name", "quantity", "M1", "M2", title])
    for number, cell in enumerate(cells):
        book.active.append([f"L{number}", 1, 1, 1, cell])
    book.save("today.xlsx")
    instance, said = loaded(week(pinned=[], changeovers=None), lots="today.xlsx")
    return [lot.due for lot in instance.lots], said


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["11/01/2027", "12/01/2027"], ["2027-01-11", "2027-01-12"]),
        (["01/11/2027", "01/12/2027", "02/02/2027"], ["2027-01-11", "2027-01-12", "2027-02-02"]),
        (["27-01-12", "27-02-03"], ["2027-01-12", "2027-02-03"]),
        (["27/01/26 14:30"], ["2027-01-26T14:30"]),
        (["12-01-27"], ["2027-01-12"]),
        (["1/12/27"], ["2027-01-12"]),
    ],
)
def test_the_start_settles_the_order_and_says_so(cells, days):
    read, said = dues(cells)
    assert read == days
    assert said.count("as the plan starts on 2027-01-11") == 1


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["01/11/2027", "13/11/2027"], ["2027-11-01", "2027-11-13"]),
        (["01.11.2027"], ["2027-11-01"]),
        (["26/11/27"], ["2027-11-26"]),
        (["27年1月12日"], ["2027-01-12"]),
    ],
)
def test_the_start_overrules_neither_other_dates_nor_custom(cells, days):
    read, said = dues(cells)
    assert read == days
    assert "plan starts" not in said


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/02/2027"], "could be 2027-02-03 or 2027-03-02"),
        (["01/12/2027", "06/01/2027"], "could be 2027-01-12 or 2027-12-01"),
        (["27-11-25"], "could be 2025-11-27 or 2027-11-25"),
        (["31/02/27"], "not a date"),
        (["3027-01-14"], "Correct the year"),
    ],
)
def test_what_the_start_cannot_settle_is_refused(cells, message):
    with pytest.raises(hybrid.InputError, match=message):
        dues(cells)


@pytest.mark.parametrize(
    ("written", "zone"),
    [
        ("2027-01-14T06:00Z", "UTC "),
        ("2027-01-14 06:00:00 UTC", "UTC "),
        ("2027-01-14T06:00:00.250+01:00", "UTC+01:00"),
        ("Thu, 14 Jan 2027 06:00:00 -0500", "UTC-05:00"),
        ("14.01.2027 06:00 GMT+0100", "UTC+01:00"),
    ],
)
def test_a_stamp_with_a_zone_is_the_wall_clock(written, zone):
    read, said = dues([written] * 2)
    assert read == ["2027-01-14T06:00"] * 2
    assert said.count("wall clock") == 1
    assert f"row 2, column E (due): times in {zone}" in said


def test_midnight_with_a_zone_is_an_exports_day():
    assert dues(["2027-01-14T00:00:00.000Z", "2027-01-15+01:00"])[0] == ["2027-01-14", "2027-01-15"]


def test_a_stamp_with_a_zone_in_json():
    instance, said = loaded(week_document(calendar={"start": "2027-01-11T06:00:00Z"}))
    assert instance.calendar.start == "2027-01-11T06:00"
    assert "times in UTC are taken as the shop's wall clock" in said


@pytest.mark.parametrize("title", ["due", "Due date"])
def test_a_workbook_that_counts_from_1904(title):
    read, said = in_a_workbook(title, [44939, 44939.5, date(2027, 1, 15), 46401], MAC_EPOCH)
    assert read == ["2027-01-14", "2027-01-14T12:00", "2027-01-15", "2027-01-14"]
    assert "read as dates, the first as 2027-01-14" in said


def test_such_counts_get_a_warning_outside_their_workbook():
    assert "44939 is read as working time" in dues(["44939"])[1]
    assert "2023-01-13 is over a year before the start" in dues(["44939"], "Due date")[1]


def test_the_start_may_be_a_count_of_days():
    hybrid.convert(week(), "tables")
    text = Path("tables/settings.csv").read_text().replace("2027-01-11 06:00:00", "46398.25")
    instance, said = with_table("settings", text)
    assert instance == week()
    assert "the first as 2027-01-11T06:00" in said


def test_placeholders_do_not_hold_up_the_rush_order():
    instance, said = loaded(CASES / "placeholder-due/line")
    assert [lot.due for lot in instance.lots] == ["2027-01-11T10:00", None, None, None]
    assert "['1900-01-01', '1970-01-01', '0'] are read as no date, in the rows [3, 4, 5]" in said
    far, _ = loaded(instance, lots=CASES / "placeholder-due/far.csv")
    assert [lot.due for lot in far.lots] == ["2027-01-12", None]


@pytest.mark.parametrize(
    "mark",
    [
        *("0001-01-01T00:00:00", "1753-01-01", "30.12.1899", "12/31/1969", "2000-01-01", "4712-12-31"),
        *("0000-00-00", "00.00.0000", "00000000", "1/0/1900", "99991231", "19000101", "2958465"),
    ],
)
def test_other_marks_for_no_date(mark):
    read, said = dues(["20270114", mark])
    assert read == ["2027-01-14", None]
    assert "no date" in said


def test_marks_for_no_date_in_date_cells():
    cells = [date(2027, 1, 14), time(0), datetime(1900, 1, 1), datetime(9999, 12, 31, 23, 59, 59)]
    assert in_a_workbook("due", cells)[0] == ["2027-01-14", None, None, None]


def test_zero_is_a_time_among_times_and_as_a_release():
    assert dues(["0", "90", "2027-01-14"]) == ([0, 90, "2027-01-14"], "")
    instance, _ = with_column("release", ["0", "2027-01-14", "0000-00-00"])
    assert [lot.release for lot in instance.lots] == [0, "2027-01-14", 0]


def test_a_due_time_of_zero_survives_conversion():
    document = week_document()
    document["lots"][0]["due"] = 0
    hybrid.convert(document, "tables")
    assert loaded("tables")[0].lots[0].due == 0
