import csv
import io
import json
import re
import zipfile
from contextlib import suppress
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import hybrid
from tests.helpers import EXAMPLE, line, public_data, saved, varied_line

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
in_one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])

AWKWARD = [
    "007",
    "NA",
    "=1+1",
    "'=x",
    "-5",
    "a,b;c",
    'say "hi"',
    "齿轮",
    "1e3",
    "TRUE",
    "#N/A",
    "# 4",
    "quantity",
    "Total",
]


def renamed(machines, lots):
    text = json.dumps(line(len(machines), len(lots)).to_dict())
    for prefix, names in (("M", machines), ("J", lots)):
        for number, name in enumerate(names, 1):
            text = text.replace(f'"{prefix}{number}"', json.dumps(name))
    return hybrid.load_instance(json.loads(text))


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


@pytest.mark.parametrize("target", ["line.xlsx", "tables", "copy.json"])
@pytest.mark.parametrize(
    "instance",
    [
        hybrid.load_instance(EXAMPLE),
        renamed([*AWKWARD, "a", "A", "setup: a"], AWKWARD),
        varied_line(3),
        line(1, 1, name="", every_machine={"wear_shape": 0.1 + 0.2, "wear_rate": 1.125, "pm_time": 1e-30}),
    ],
)
def test_round_trips_are_lossless(instance, target):
    hybrid.convert(instance, target)
    assert hybrid.load_instance(target).to_dict() == instance.to_dict()


def test_names_are_never_formulas():
    instance = renamed(["=M()"], ["=1+1", "@x"])
    hybrid.convert(instance, "tables")
    hybrid.convert(instance, "line.xlsx")
    assert [row[0] for row in csv.reader(Path("tables/lots.csv").read_text().splitlines())][1:] == [
        "'=1+1",
        "'@x",
    ]
    assert all(
        cell.data_type != "f"
        for sheet in openpyxl.load_workbook("line.xlsx")
        for row in sheet
        for cell in row
    )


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


def test_gbk_is_announced_and_other_code_pages_must_be_named():
    for names, encoding in ((["车床", "磨床"], "gbk"), (["Токарный", "Фреза"], "cp1251")):
        instance = renamed(names, ["A"])
        hybrid.convert(instance, "tables")
        rewrite(list, encoding)
        assert hybrid.load_instance("tables", encoding=encoding) == instance
        if encoding == "gbk":
            with pytest.warns(hybrid.InputWarning, match="read as gbk"):
                assert hybrid.load_instance("tables") == instance
    with pytest.raises(hybrid.InputError, match="--encoding"):
        hybrid.load_instance("tables")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_encodings(encoding):
    instance = renamed(["Fräse"], ["A"])
    Path("line.json").write_text(
        json.dumps(instance.to_dict(), ensure_ascii=False, indent=1), encoding, newline="\r\n"
    )
    assert hybrid.load_instance("line.json") == instance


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
        ("name,quantity,M1\nA,10,", r"row 2, column C.*empty"),
        ("name,quantity,M1\nA,2.5,1", r"row 2, column B.*whole"),
        ("name,quantity,M1\nA,2,1 min", r"row 2, column C.*not a number"),
        ("name,quantity,M1\nA,2,1\n\nA,3,1", r"row 4, column A.*duplicate"),
        ("name,quantity,M1,Quantity\nA,2,1,3", r"row 1, column D.*second column"),
        ("name,quantity,M1,max_sublot\nA,2,1,3", r"column D.*Did you mean 'max_sublots'"),
        ("name,quantity,M1\nA,2,1\nB,3,1\nTotal,5,2", r"row 4.*total"),
        ("name,quantity\nA,2", r"time: M1.*missing"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cell(text, message):
    Path("today.csv").write_text(text)
    with pytest.raises(hybrid.InputError, match=f"today.csv.*{message}"):
        hybrid.load_instance(line(1, 3), lots="today.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"max_sublots": 2, "max_sublots": 3}', "duplicate key 'max_sublots'"),
        ('{"a": ' + "[" * 40 + "]" * 40 + "}", "nested"),
        ("[" * 100_000, "nested"),
        ('{"a": ' + "9" * 5000 + "}", "digits"),
        ('{"a": 1,\n}', "line 2"),
        ("", "empty"),
        (" " * 50_000_001, "50 MB"),
    ],
    ids=range(7),
)
def test_bad_json(text, message):
    Path("line.json").write_text(text)
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.load_instance("line.json")


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr("models.limits.UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile("line.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2_000_000)
    with pytest.raises(hybrid.InputError, match="unpacks"):
        hybrid.load_instance("line.xlsx")


def test_convert_never_overwrites_its_source(run):
    hybrid.convert(line(), "tables")
    assert "one of the inputs" in run("convert", "tables", "-o", "tables", status=2).stderr
    assert "one of the inputs" in run("convert", saved(line()), "-o", "./line.json", status=2).stderr


@pytest.mark.parametrize(
    "text",
    [
        "3 2\n1 2 3\n4 0 6",
        "jobs, machines, seed, bounds :\r\n 3 2 99 14 12\r\ntimes :\r\n1 2 3\r\n4 0 6\r\n",
        "# 3 2 99\n3\t2\n#times\n1 2 3\n\n4 0 6",
        "Notes of 1978\n instance x\n+++\nSome 3x2 case\n3 2\n0 1 1 4\n0 2 1 0\n0 3 1 6\n+++ END",
        "3 2\n1 4\n2 0\n3 6",
    ],
)
def test_flow_shop_layouts(text):
    Path("shop.txt").write_text(text, newline="")
    instance = hybrid.load_instance("shop.txt")
    assert [lot.unit_times for lot in instance.lots] == [(1, 4), (2, 0), (3, 6)]
    assert not instance.wears


@pytest.mark.parametrize(
    "text", ["3 2\n1 2 3", "3 2\n1 2 3\n4 x 6", "2 2\n0 1 1 4\n1 2 0 3", "3 2\n1 2 3\n4 -5 6", "9999999 2"]
)
def test_damaged_flow_shops(text):
    Path("shop.txt").write_text(text)
    with pytest.raises(hybrid.InputError, match=r"shop.txt: line \d"):
        hybrid.load_instance("shop.txt")


def test_public_flow_shops():
    first = hybrid.load_instance(public_data("taillard/tai20_5.txt"), index=1)
    assert [hybrid.load_instance(path).lots for path in public_data("layouts").iterdir()] == [first.lots] * 4
    assert hybrid.load_instance(public_data("vrf/VFR10_5_1_Gap.txt")).lots[0].unit_times == (
        45,
        31,
        54,
        54,
        64,
    )
    assert len(hybrid.load_instance(public_data("orlib/flowshop1.txt"), index=31).lots) == 75


def test_schema(run):
    schema = json.loads(run("schema").stdout)
    assert set(schema["required"]) == {"machines", "lots", "costs"}
    assert schema["$defs"]["Lot"]["properties"]["quantity"]["minimum"] == 1
    assert "from" in schema["$defs"]["Dependence"]["properties"]


def test_instances_and_plans_are_immutable():
    plan = hybrid.load_plan({"sequence": [{"lot": "A", "sublots": [1]}], "threshold": {"M1": 0.5}})
    with pytest.raises(TypeError):
        plan.threshold["M1"] = 0
    with pytest.raises(ValueError, match="frozen"):
        line().lots[0].quantity = 3


PIECES = st.sampled_from(
    [
        b"",
        b",",
        b";",
        b'"',
        b"\n",
        b"\x00",
        b"\xff",
        b"-",
        b"0",
        b"1e999",
        b"nan",
        b"[",
        b"{",
        b"%",
        b" ",
        b".",
    ]
)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), PIECES | st.binary(max_size=3)), min_size=1, max_size=4
)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


def damage(path, edits):
    data = Path(path).read_bytes()
    for share, length, piece in edits:
        place = int(share * len(data))
        data = data[:place] + piece + data[place + length :]
    Path(path).write_bytes(data)


@pytest.mark.parametrize(
    "target",
    [
        "line.json",
        "line.xlsx",
        "shop.txt",
        *(f"tables/{name}.csv" for name in ("machines", "lots", "dependence", "settings")),
    ],
)
@in_one_folder
@given(edits=EDITS)
def test_damaged_files_raise_only_the_input_error(target, edits):
    source = target.split("/")[0]
    if target == "shop.txt":
        Path(target).write_text("instance a\n2 2\n0 1 1 4\n0 2 1 0\n3 2 5 5 5\n1 2 3\n4 5 6")
    else:
        hybrid.convert(line(2, 2), source)
    damage(target, edits)
    with suppress(hybrid.InputError):
        assert hybrid.load_instance(source).lots


@given(data=st.data(), value=JSON_VALUES, is_plan=st.booleans())
@settings(max_examples=600)
def test_any_json_value_anywhere_raises_only_the_input_error(data, value, is_plan):
    instance = line(2, 1, every_lot={"quantity": 2})
    plan = {
        "format": 1,
        "plan": {"sequence": [{"lot": "J1", "sublots": [2]}], "threshold": {"M1": 0, "M2": 1}},
    }
    document = target = plan if is_plan else instance.to_dict()
    while True:
        key = data.draw(st.sampled_from(list(target) if isinstance(target, dict) else range(len(target))))
        if not isinstance(target[key], dict | list) or data.draw(st.integers(0, 3)) == 0:
            break
        target = target[key]
    target[key] = value
    with suppress(hybrid.InputError):
        assert hybrid.load_plan(document, instance) if is_plan else hybrid.load_instance(document)


@pytest.mark.parametrize(
    "header", ["machine,time,wear,event", "0,1,2,3", "time,u1,u2,u3", "unit,hours,before,after"]
)
@in_one_folder
@given(edits=EDITS)
def test_damaged_readings_raise_only_the_input_error(header, edits):
    rows = [
        f"{1 if header[0] in 'mu' else t},{t},{t**1.1:.1f},{'' if 'event' in header else t * 1.3}"
        for t in range(9)
    ]
    Path("log.csv").write_text("\n".join([header, *rows]))
    damage("log.csv", edits)
    with suppress(hybrid.InputError):
        assert json.dumps(hybrid.fit("log.csv").to_dict(), allow_nan=False)
