import csv
from datetime import datetime
from pathlib import Path

import openpyxl

import hybrid
from hybrid.reporting.workbook import sheet_names
from tests.helpers import plan_of, steady
from tests.hybrid.reporting.plant import CUSTOMER, report


def test_sheet_names_follow_excels_rules():
    names = ["Schedule", "history", "a/b", "A:B", "'x'", "'", "L" * 40, "L" * 41, "🔧" * 20]
    assert sheet_names(names) == [
        *("Schedule (2)", "history (2)", "a_b", "A_B (2)", "x", "machine"),
        *("L" * 31, "L" * 27 + " (2)", "🔧" * 15),
    ]


def test_a_sheet_per_machine_follows_the_schedule_and_names_stay_text():
    instance = steady(
        [{"name": "=A1"}, {"name": "Mill [2]"}, {"name": "Idle"}],
        [{"name": "=1+1", "quantity": 2, "unit_times": [1, 5, None]}],
        time_unit="min",
        calendar={"start": "2027-01-11T06:00"},
    )
    for name in ("plan.csv", "plan.xlsx"):
        hybrid.report(instance, plan_of(**{"=1+1": [1, 1]}), schedule=name, scenarios=4)
    header, *rows = csv.reader(Path("plan.csv").read_text().splitlines())
    assert {row[1] for row in rows} == {"'=1+1"}
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["schedule", "=A1", "Mill _2_", "Idle"]
    assert (list(next(book.active.values)), book.active.max_row, book["Idle"].max_row) == (header, 5, 1)
    assert [row[1:6] for row in book["Mill _2_"].values][1:] == [
        ("=1+1", 1, 1, "Mill [2]", datetime(2027, 1, 11, 6, 1)),
        ("=1+1", 2, 1, "Mill [2]", datetime(2027, 1, 11, 6, 6)),
    ]
    assert {cell.data_type for sheet in book for column in "BE" for cell in sheet[column]} == {"s"}


def test_a_machine_that_does_not_wear_has_its_queue_without_limits():
    report(schedule="plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    header, *rows = book["Saw"].values
    assert header[5:7] == ("step", "step_name")
    assert header[10:] == ("setup_time", "next_machine", "locked", "label_lot")
    assert [(row[1], row[5], row[-1]) for row in rows] == [("A", 1, CUSTOMER)] * 2 + [("B", 2, None)]
    assert [row[10] for row in book["Lathe 1"].values] == ["pm_wear_limit", 0, None]
