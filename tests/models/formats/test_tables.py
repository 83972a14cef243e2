import csv
import io
import re
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

import hybrid
from tests.helpers import line
from tests.models.formats.samples import renamed

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")


def rewrite(change, encoding="utf-8", **dialect):
    """Rewrite every table of the folder `tables`."""
    for path in Path("tables").iterdir():
        rows = list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, **dialect).writerows(change(rows))


def each_cell(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


def decimal_comma(cell):
    return cell.replace(".", ",") if re.fullmatch(r"[\d.]+", cell) else cell


VARIANTS = {
    "byte-order mark": (list, {"encoding": "utf-8-sig"}),
    "UTF-16": (list, {"encoding": "utf-16", "delimiter": "\t"}),
    "UTF-16 without a mark": (list, {"encoding": "utf-16-le"}),
    "Windows-1252": (list, {"encoding": "cp1252"}),
    "decimal commas": (each_cell(decimal_comma), {"delimiter": ";"}),
    "quoted decimal commas": (each_cell(decimal_comma), {}),
    "tabs": (list, {"delimiter": "\t"}),
    "LF": (list, {"lineterminator": "\n"}),
    "CR": (list, {"lineterminator": "\r"}),
    "all quoted": (list, {"quoting": csv.QUOTE_ALL}),
    "title": (lambda rows: [["Week 51, line 2"], [], *rows], {}),
    "sep line": (lambda rows: [["sep=", ""], *rows], {"delimiter": ";"}),
    "blank rows": (lambda rows: [line for row in rows for line in (row, [], [""] * len(row))], {}),
    "header case": (lambda rows: [[cell.upper().replace("_", " ") for cell in rows[0]], *rows[1:]], {}),
    "column order": (lambda rows: [row[::-1] for row in rows], {}),
    "extra column": (lambda rows: [[*rows[0], "Remarks"], *([*row, "ok"] for row in rows[1:])], {}),
    "stray spaces": (each_cell(lambda cell: f" {cell}\xa0"), {}),
    "percent": (each_cell(lambda cell: "50%" if cell == "0.5" else cell), {}),
    "bare machine headers": (each_cell(lambda cell: cell.removeprefix("time: ")), {}),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_csv_as_people_save_it(variant):
    instance = renamed(["Fräse", "Lathe"], ["007", "NA", "Größe 2"])
    hybrid.convert(instance, "tables")
    change, dialect = VARIANTS[variant]
    rewrite(change, **dialect)
    assert hybrid.load_instance("tables") == instance
    assert hybrid.load_instance(sorted(Path("tables").iterdir())) == instance


def test_a_guessed_code_page_is_announced():
    for names, encoding in ((["车床", "磨床"], "gbk"), (["Токарный", "Фреза"], "cp1251")):
        instance = renamed(names, ["A"])
        hybrid.convert(instance, "tables")
        rewrite(list, encoding)
        assert hybrid.load_instance("tables", encoding=encoding) == instance
        with pytest.warns(hybrid.InputWarning, match=f"read as {encoding}"):
            assert hybrid.load_instance("tables") == instance


def test_a_workbook_as_people_save_it():
    instance = renamed(["Lathe"], ["007", "12"])
    hybrid.convert(instance, "line.xlsx")
    book = openpyxl.load_workbook("line.xlsx")
    lots = book["lots"]
    lots["A2"], lots["A2"].number_format, lots["A3"], lots["B2"] = 7, "000", 12, f" {lots['B2'].value} "
    lots.insert_rows(1, 2)
    lots["A1"], lots.title = "Orders of the week", "Lots "
    book.create_sheet("Notes")["A1"] = date(2026, 1, 2)
    book.save("line.xlsx")
    assert hybrid.load_instance("line.xlsx") == instance
    for value, words in (("=1+1", "no saved result"), (date(2026, 1, 2), "date"), ("#DIV/0!", "error")):
        lots["C4"] = value
        book.save("line.xlsx")
        with pytest.raises(hybrid.InputError, match=f"sheet 'Lots ', row 4, column C.*{words}"):
            hybrid.load_instance("line.xlsx")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name,quantity,M1\nA,10,1.250", (10, 1.25)),
        ('name,quantity,M1\nA,"1,200",1.5', (1200, 1.5)),
        ("name;quantity;M1\nA;1.200;1,5", (1200, 1.5)),
        ("name;quantity;M1\nA;1 200;1,250", (1200, 1.25)),
        ("Lot\tQty\tM1 (min)\nA\t12.0\t1e-1", (12, 0.1)),
    ],
)
def test_todays_lots(text, expected):
    Path("today.csv").write_text(text)
    (lot,) = hybrid.load_instance(line(1, 3), lots="today.csv").lots
    assert (lot.quantity, *lot.unit_times) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name,quantity,M1\nA,10,"1,250"', r"row 2, column C.*ambiguous"),
        ("name;quantity;M1\nA;1.000;2", r"row 2, column B.*ambiguous"),
        ("name,quantity,M1\nA,10,1,5", r"row 2, column D.*no header"),
        ("name,quantity,M1\nA,10,", r"row 2.*skips every machine.*empty cell"),
        ("name,quantity,M1\nA,2.5,1", r"row 2, column B.*whole"),
        ("name,quantity,M1\nA,2,1 mile", r"row 2, column C.*not a number"),
        ("name,quantity,M1\nA,2,1\n\nA,3,1", r"row 4, column A.*duplicate"),
        ("name,quantity,M1,Quantity\nA,2,1,3", r"row 1, column D.*second column"),
        ("name,quantity,M1,max_sublot\nA,2,1,3", r"column D.*Did you mean 'max_sublots'"),
        ("name,quantity\nA,2", r"time: M1.*missing"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cell(text, message):
    Path("today.csv").write_text(text)
    with pytest.raises(hybrid.InputError, match=f"today.csv.*{message}"):
        hybrid.load_instance(line(1, 3), lots="today.csv")


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr("models.limits.UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile("line.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2_000_000)
    with pytest.raises(hybrid.InputError, match="unpacks"):
        hybrid.load_instance("line.xlsx")
