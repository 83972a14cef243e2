import re
import warnings
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

import hybrid
from tests.helpers import line
from tests.models.formats.samples import week


def loaded(*source, **options):
    """The instance, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = hybrid.load_instance(*source, **options)
    return instance, "\n".join(str(warning.message) for warning in caught if "references" not in str(warning))


def with_column(title, cells, base=None):
    rows = [f"L{number};1;1;1;{cell}" for number, cell in enumerate(cells)]
    Path("today.csv").write_text("\n".join([f"name;quantity;M1;M2;{title}", *rows]), "utf-8")
    return loaded(base or week(pinned=[], changeovers=None), lots="today.csv")


def with_table(name, text, base=None):
    hybrid.convert(base or week(), "tables")
    Path(f"tables/{name}.csv").write_text(text)
    return loaded("tables")


@pytest.mark.parametrize(
    ("cells", "expected", "warning"),
    [
        (["2027/1/2", "2 Jan 2027", "January 2nd, 2027", "Sat 02-Jan-27", "2027年1月2日"], "2027-01-02", ""),
        (["2027-01-02 14:30", "2027-01-02T14:30:00.000", "Jan 2, 2027 2:30 PM"], "2027-01-02T14:30", ""),
        (["01/02/2027", "13/02/2027"], ["2027-02-01", "2027-02-13"], ""),
        (
            ["01/02/2027", "1/13/2027 12 am", "1/13/2027 9:00"],
            ["2027-01-02", "2027-01-13T00:00", "2027-01-13T09:00"],
            "",
        ),
        (["01.02.2027"], "2027-02-01", "is read as 2027-02-01"),
        (["14/01/27"], "2027-01-14", "is read as 2027-01-14"),
        (["2027-01-14 00:00:00"], "2027-01-14", "end of its day"),
        (["2027-01-14T00:00"], "2027-01-14T00:00", ""),
        (["90,5", "", "2027-01-14"], [90.5, None, "2027-01-14"], ""),
        (["46401"], "2027-01-14", "read as dates"),
        (["46401,5"], "2027-01-14T12:00", "read as dates"),
        (["46401 min", "2 h"], [46401, 120], ""),
        (["20270114"], "2027-01-14", "read as dates"),
    ],
)
def test_dates_as_people_write_them(cells, expected, warning):
    instance, said = with_column("Due date", cells)
    assert [lot.due for lot in instance.lots] == (
        expected if isinstance(expected, list) else [expected] * len(cells)
    )
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2027"], "could be 2027-01-02 or 2027-02-01"),
        (["01/02/2027", "13/01/2027", "01/13/2027"], "ambiguous"),
        *(([text], "not a date") for text in ("2027-02-30", "soon", "14 Jan")),
        (["2027-01-14 06:00-14:00"], "looks like a period"),
    ],
)
def test_unclear_dates_are_refused(cells, message):
    with pytest.raises(hybrid.InputError, match=f"row 2, column E.*{message}"):
        with_column("due", cells)


def test_a_planners_workbook():
    hybrid.convert(week(), "week.xlsx")
    book = openpyxl.load_workbook("week.xlsx")
    assert book["lots"]["E2"].value == datetime(2027, 1, 12)
    sheets = {
        "Changeovers": [
            ["Week 2"],
            ["From \\ To (min)", "shaft", "bush"],
            ["shaft", 5, 60],
            ["bush", 35, "-"],
        ],
        "Shifts": [
            ["Shift", "From", "To", "Days"],
            ["Early", time(6), "2 PM", "Monday to Wed"],
            ["Late", 14, timedelta(1), "Sun-Mon, Fri"],
        ],
        "Closed": [["Date"], [date(2027, 1, 18)], [datetime(2027, 1, 19)], ["20 Jan 2027"]],
    }
    for title, rows in sheets.items():
        del book[title.lower()]
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("week.xlsx")
    instance, said = loaded("week.xlsx")
    early, late = "06:00-14:00", "14:00-24:00"
    assert instance.to_dict()["calendar"] == {
        "start": "2027-01-11T06:00",
        "shifts": {"mon": [early, late], "tue": [early], "wed": [early], "fri": [late], "sun": [late]},
        "closed": ["2027-01-18", "2027-01-19", "2027-01-20"],
    }
    assert instance.changeovers == {"*": {"shaft": {"shaft": 5, "bush": 60}, "bush": {"shaft": 35}}}
    assert not said


def test_changeovers_in_other_layouts():
    instance, _ = with_table("changeovers", "Machine,From,To,Time (min)\nM1,shaft,bush,60")
    assert instance.changeovers == {"M1": {"shaft": {"bush": 60}}}
    assert with_table("changeovers", "bush,from,machine,Remarks\n60,shaft,M1,ok")[0] == instance
    instance, said = with_table("changeovers", ",shaft,bush\nshaft,,60")
    assert instance.changeovers == {"*": {"shaft": {"bush": 60}}}
    assert "family before" in said


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("changeovers", "from,a,b\na,1,-2", "row 2, column C.*at least 0"),
        ("changeovers", "from,a,b\na,1,2\na,,3", "row 3, column C.*a second time"),
        ("changeovers", "machine,from,a\nM11,b,1", "row 2, column A.*Did you mean 'M1'"),
        ("changeovers", "machine,from,a\nM1,b,1\n,c,1", r"row 3, column A.*\* for all"),
        ("changeovers", "to \\ from,a,b\na,1,2", "no header row"),
        ("shifts", "days,from,to\nMon-Fri,6:00,14:00\nFri,13:00,20:00", "fri.*overlaps"),
        ("shifts", "days,from,to\nMon-Fry,6:00,14:00", "row 2, column A.*Mon-Fri"),
        ("shifts", "days,from,to\nMon,6:00,25:00", "row 2, column C.*06:00"),
        ("closed", "date\n2027-01-18 06:00", "row 2, column A.*day alone"),
        ("pinned", "lot\nJ1\nJ1", "row 3, column A.*twice"),
        ("pinned", "lot,sublots\nJ1,30 + 20", "row 2, column B.*add up to 50"),
        ("lots", "name,qty,M1,M2\nA,1,skip,-", "row 2.*skips every machine"),
        ("lots", "name,qty,M1,M2,priority\nA,1,1,1,Soon", "row 2, column E.*no priority"),
    ],
)
def test_faults_are_refused_with_their_cell(table, text, message):
    with pytest.raises(hybrid.InputError, match=f"{table}.csv.*{message}"):
        with_table(table, text)


@pytest.mark.parametrize(
    ("title", "cells", "warning"),
    [
        ("Due date", ["2027-01-14", "90"], "column is not used.*calendar.*time_unit and calendar.start"),
        ("due", ["90", "ASAP"], "row 3.*column is not used"),
        ("priority", ["2", "High"], "row 3.*column is not used"),
        ("priority", ["2", "-1"], "row 3.*column is not used"),
        ("Released", ["1", "2"], "not used. Did you mean 'release'"),
        ("due;Due date", [";1", ";2"], "column F.*not used"),
    ],
)
def test_columns_that_the_first_release_skipped_still_load(title, cells, warning):
    instance, said = with_column(title, cells, line(2))
    assert instance == with_column("remarks", ["", ""], line(2))[0]
    assert re.search(warning, said)


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("shifts", "days,from,to\nMon,6:00,14:00"),
        ("changeovers", "from,a\nb,half an hour"),
        ("changeovers", "machine,from,a\nPress,b,1"),
        ("pinned", "note,by\nCall back,Sales"),
    ],
)
def test_tables_that_the_first_release_skipped_still_load(table, text):
    instance, said = with_table(table, text, line())
    assert instance == line()
    assert "not used" in said


def test_new_lots_keep_the_changeovers_and_the_pins_that_still_hold():
    Path("today.csv").write_text("name,qty,M1,M2,family\nJ1,51,1,1,bush\nJ3,4,1,skip,")
    instance, said = loaded(week(), lots="today.csv")
    assert (instance.pinned, instance.changeovers, said) == (week().pinned, week().changeovers, "")
    Path("today.csv").write_text("name,qty,M1,M2\nJ1,50,1,1")
    instance, said = loaded(week(), lots="today.csv")
    assert instance.to_dict()["pinned"] == [{"lot": "J1"}]
    assert all(words in said for words in ("['J3']", "no longer fit", "no lot has a family"))
