"""An ERP's orders and routings, on a plant that was typed once."""

import csv
import io
import re
from pathlib import Path

import openpyxl
import pytest

import hybrid
from models.formats.loading import more_lots
from models.formats.tables.files import write_workbook
from models.instance import routes_of
from tests.helpers import ROOT, line
from tests.models.formats.plants import small_plant
from tests.models.formats.test_shop_tables import loaded

WEEK = ROOT / "instances" / "tutorial"
PLANT = WEEK / "plant"
EXPORTS = {"lots": WEEK / "open_orders.csv", "routings": WEEK / "routings.csv"}
STEPS = "Part,Op,Work centre,Setup,Run\nP-7,10,SAW,10,0.5\nP-7,20,TURN,30,2\n"
ORDERS = "Order,Part,Qty\nA,P-7,40\n"


def rows_of(path):
    return list(csv.reader(path.read_text().splitlines()))


def exported(orders=ORDERS, routings=STEPS, plant=PLANT, **options):
    Path("orders.csv").write_text(orders, "utf-8")
    Path("steps.csv").write_text(routings, "utf-8")
    return loaded(plant, lots="orders.csv", routings="steps.csv", **options)


@pytest.fixture(scope="module")
def week():
    return hybrid.load_instance(PLANT, **EXPORTS)


def test_the_week_goes_in_unedited(week):
    assert loaded(PLANT, **EXPORTS) == (week, "")
    assert (len(week.lots), sum(map(len, routes_of(week)))) == (25, 116)
    assert week.to_dict()["lots"][3] == {
        **{"name": "WO-24104", "quantity": 80, "due": "2027-01-12", "priority": 3, "route": "FL-3300"},
        "labels": {"Customer": "Customer C", "Description": "Flange DN50", "Part": "FL-3300"},
    }
    assert week.to_dict()["routings"]["SP-9001"][1:4] == [
        {"name": "Rough turn", "number": 20, "times": {"LATHE-2": None, "TURN": 10}, "setup": 45},
        {"name": "Stress relieve", "number": 30, "times": {"OVEN": 180}},
        {"name": "Finish turn", "number": 40, "times": {"LATHE-2": None, "TURN": 8}, "setup": 45},
    ]
    assert week.machines[2].labels == {"Description": "Older CNC lathe", "Hourly rate": "60"}


@pytest.mark.parametrize("target", ["week.xlsx", "tables", "week.json"])
def test_a_saved_plant_takes_next_weeks_exports(week, target):
    hybrid.convert(week, target)
    assert loaded(target) == loaded(target, **EXPORTS) == (week, "")
    assert loaded(target, routings=EXPORTS["routings"]) == loaded(target, lots=EXPORTS["lots"]) == (week, "")
    new, _ = exported("Part,Qty\nSP-9001,4", STEPS.replace("P-7", "SP-9001"), target)
    assert list(new.routings) == ["SP-9001"]
    assert new.routings["SP-9001"][1].times == {"LATHE-2": None, "TURN": 2}


def test_the_exports_may_be_sheets_or_listed_files(week):
    sheets = {file.stem: rows_of(file) for file in PLANT.iterdir()}
    orders, steps = map(rows_of, EXPORTS.values())
    write_workbook("all.xlsx", sheets | {"Sheet1": orders, "Sheet2": steps})
    write_workbook("book.xlsx", {"Open orders": orders, "Routings": steps})
    assert loaded("all.xlsx") == loaded([PLANT, *EXPORTS.values()]) == (week, "")
    assert (
        loaded(PLANT, lots="book.xlsx") == loaded(PLANT, lots="book.xlsx", routings="book.xlsx") == (week, "")
    )


@pytest.mark.parametrize("leftovers", [True, False])
def test_the_templates_own_lots_and_routings_trip_nobody(week, run, leftovers):
    run("example", "--plant", "-o", "plant.xlsx")
    book = openpyxl.load_workbook("plant.xlsx")
    for name in ("downtime", *(() if leftovers else ("lots", "routings"))):
        book[name].delete_rows(2, 99)
    for file in PLANT.iterdir():
        sheet, (header, *rows) = book[file.stem], rows_of(file)
        titles = [cell.value for cell in sheet[1]]
        assert {title.removesuffix(" (mm)") for title in header} <= set(titles)
        sheet.delete_rows(2, 99)
        for row in rows:
            cells = {title.removesuffix(" (mm)"): cell for title, cell in zip(header, row, strict=True)}
            sheet.append([cells.get(title) or None for title in titles])
    book.save("plant.xlsx")
    assert loaded("plant.xlsx", **EXPORTS) == (week, "")


def test_cannot_make_is_kept_with_the_machine_alone(week):
    hybrid.convert(week, "tables")
    machines = Path("tables/machines.csv")
    machines.write_text(machines.read_text().replace("SP-9001", '"bu-2210, SP-901"'))
    instance, said = loaded("tables")
    assert instance.routings["SP-9001"][1].times == {"TURN": 10}
    assert instance.routings["BU-2210"][1].times == {"LATHE-2": None, "TURN": 1.8}
    assert re.fullmatch("cannot_make: 'LATHE-2' names 'SP-901'.*Did you mean 'SP-9001'.", said)
    Path("ops.csv").write_text("Order,Part,Qty,Work centre,Time\nA,SP-9001,5,TURN,2")
    assert loaded(week, lots="ops.csv")[0].lots[0].route[0].times == {"LATHE-2": None, "TURN": 2}


def test_a_rush_order_needs_only_part_quantity_and_date(week):
    Path("rush.csv").write_text(
        "Part,Qty,Due,Priority\nBU-2210,40,2027-01-13 12:00,1\nBU-2210,5,2027-01-14,3"
    )
    first, second = more_lots(week, "rush.csv", None)
    assert (first.name, first.route, first.quantity, first.priority) == ("BU-2210", "BU-2210", 40, 3)
    assert (second.name, second.route, second.labels) == ("BU-2210 (2)", "BU-2210", {"Part": "BU-2210"})
    again = more_lots(week.replace(lots=[first]), "rush.csv", None)
    assert [lot.name for lot in again] == ["BU-2210 (2)", "BU-2210 (3)"]


@pytest.mark.parametrize(
    ("orders", "routings"),
    [
        pytest.param(
            "Order;Item;Material;Order quantity (GMEIN);Delivered quantity (GMEIN);Unit of measure (=GMEIN);"
            "Basic finish date;System Status\nA;10;4711;50,000;10,000;ST;14.01.2027;REL PRC\n"
            "B;10;9;5,000;5,000;ST;14.01.2027;TECO",
            "Material;Sequence;Operation/Activity;Work center;Base Quantity;Setup;Unit;Machine time;Unit\n"
            "000000004711;0;0010;SAW;100,000;10,0;MIN;50,0;MIN\n000000004711;0;0020;TURN;30,000;0,5;H;1,0;H",
            id="like SAP",
        ),
        pytest.param(
            "Reference,Product,Quantity To Produce,Unit of Measure,Deadline,State\n"
            "A,[P-7] Pin,40.00,Units,2027-01-14,Confirmed\nB,[P-8] Peg,1.00,Units,2027-01-14,Cancelled",
            "Bill of Material,Operation,Work Center,Sequence,Default Duration,Setup Time\n"
            "[P-7] Pin (v1),Turn,TURN,2,2,30\n[P-7] Pin (v1),Cut,SAW,1,0.5,10",
            id="like Odoo",
        ),
        pytest.param(
            "ID,Sales Order,Item Name,Item To Manufacture,Qty To Manufacture,Manufactured Qty,Stock UOM,"
            "Expected Delivery Date,Status\nA,SO-1,Pin,P-7,45,5,Nos,14-01-2027,In Process",
            "Item,Operation,Workstation,Operation Time (mins),Setup time,Batch Size\n"
            "P-7,Cut,SAW,0.5,10,1\n,Turn,TURN,2,30,1",
            id="like ERPNext",
        ),
        pytest.param(
            "Status,No.,Description,Source No.,Routing No.,Quantity,Due Date\n"
            "Firm Planned,A,Pin,1000,R-7,40,1/14/2027\nFinished,B,Peg,1001,R-8,1,1/14/2027",
            "Routing No.,Operation No.,Work Center No.,Description,Setup Time,Run Time,Lot Size\n"
            "R-7,10,SAW,Cut,10,0.5,0\nR-7,20,TURN,Turn,30,2,0",
            id="like Dynamics",
        ),
    ],
)
def test_exports_of_other_layouts(orders, routings):
    instance, said = exported(orders, routings)
    assert [(lot.name, lot.quantity, lot.due) for lot in instance.lots] == [("A", 40, "2027-01-14")]
    assert list(routes_of(instance)) == [[[(0, 0.5, 10)], [(1, 2, 30), (2, 2.5, 30)]]]
    assert "wrong" not in said


@pytest.mark.parametrize(
    ("encoding", "separator", "mark", "date"),
    [
        ("utf-16", "\t", ".", r"\3-\2-\1"),
        ("cp1252", ";", ",", r"\1.\2.\3"),
        ("utf-8-sig", "|", ".", r"\2/\1/\3"),
    ],
)
def test_exports_as_other_countries_save_them(week, encoding, separator, mark, date):
    for name, path in EXPORTS.items():
        text = io.StringIO()
        rows = ([re.sub(r"(?<=\d)\.", mark, cell) for cell in row] for row in rows_of(path))
        csv.writer(text, delimiter=separator).writerows([["Geprüfte Aufträge für März"], [], *rows])
        Path(f"{name}.csv").write_bytes(
            re.sub(r"(\d\d)/(\d\d)/(\d{4})", date, text.getvalue()).encode(encoding)
        )
    assert loaded(PLANT, lots="lots.csv", routings="routings.csv")[0] == week


@pytest.mark.parametrize(
    ("orders", "routings", "message"),
    [
        (ORDERS.replace("P-7", "P-77"), STEPS, "orders.csv, row 2, column B.*Did you mean 'P-7'"),
        (ORDERS, STEPS + "P-7,30,PAINT,1,1", "steps.csv, row 4, column C.*'PAINT=MACHINE'"),
        (
            ORDERS,
            "Part,Version,Op,Machine,Time\nP-7,A,10,SAW,1\nP-7,B,10,MILL,1",
            "row 3, column B.*two routings",
        ),
        (ORDERS, "Part,Seq,Operation,Machine,Time\nP-7,9,Cut,SAW,1\nP-7,9,Slot,MILL,1", "row 3.*'Seq='"),
        (ORDERS, "Part,Machine,Time,Batch size\nP-7,SAW,1,50", "column D.*'Batch size=base quantity'"),
        ("Order,Part,Qty,UoM\nA,P-7,4,kg", STEPS, "row 2, column D.*no number of pieces"),
    ],
)
def test_what_could_be_misread_is_refused(orders, routings, message):
    with pytest.raises(hybrid.InputError, match=message):
        exported(orders, routings)


def test_an_exports_alternatives_in_other_work_centres_are_said():
    assert "row 3 has this number too" in exported(routings=STEPS + "P-7,20,MILL,5,1")[1]
    assert "this number too" not in exported(routings=STEPS + "P-7,20,LATHE-2,5,1")[1]


def test_a_routing_that_nobody_ordered_cannot_stop_the_week():
    instance, said = exported(routings=STEPS + "P-8,10,PAINT,1,1")
    assert list(instance.routings) == ["P-7"]
    assert re.search(r"row 4, column C.*'PAINT'.*the routings \['P-8'\] \(1 in all\) are left out", said)


def test_orders_without_routings_say_what_is_missing():
    with pytest.raises(hybrid.InputError, match="Give them with --routings"):
        loaded(PLANT, lots=EXPORTS["lots"])


@pytest.mark.parametrize("numbers", [(None, None), (1, 2), (10, 20), (20, 10), (None, 0)])
def test_step_numbers_survive_saving(numbers):
    plant = small_plant()
    for step, number in zip(plant["routings"]["P1"], numbers, strict=True):
        step["number"] = number
    assert hybrid.convert(plant, "tables") == loaded("tables")[0]


def test_new_routings_leave_a_lots_own_steps():
    plant = hybrid.convert(small_plant(), "tables")
    Path("steps.csv").write_text("Part,Machine,Time\nP1,Turning,9")
    for source in ("tables", plant):
        instance, _ = loaded(source, routings="steps.csv")
        assert (instance.lots, instance.routings["P1"][0].times) == (plant.lots, {"Turning": 9})


def test_a_suppliers_setup_is_its_time_or_is_said_to_be_ignored():
    plant = small_plant(machines=[*small_plant()["machines"], {"name": "Plater", "outside": True}])
    instance, said = exported(ORDERS, "Part,Machine,Setup,Time\nP-7,Plater,1440,0", plant)
    assert (instance.routings["P-7"][0].times, "ignored" in said) == ({"Plater": 1440}, False)
    assert (
        "'Plater' is outside, so its setups"
        in exported(ORDERS, "Part,Machine,Setup,Time\nP-7,Plater,5,9", plant)[1]
    )


@pytest.mark.parametrize("target", ["week.xlsx", "tables", "week.json"])
def test_mappings_are_saved_with_the_plant(target):
    orders, steps = "Ref,Teilenr,Anzahl,Lage\nA,P-7,40,X\nB,P-7,5,Y", "Teilenr,Platz,time\nP-7,W1,90"
    columns = {"Ref": "name", "Teilenr": "part", "Anzahl": "quantity", "Lage": "status", "X": "open"}
    columns |= {"Y": "closed", "Platz": "machine", "W1": "SAW", "time": "time (s)"}
    plain, _ = exported(orders, steps, columns=columns)
    kept = hybrid.convert(PLANT, target, lots="orders.csv", routings="steps.csv", columns=columns)
    assert (plain.columns, plain.fingerprint()) == (None, kept.fingerprint())
    assert (len(kept.lots), kept.routings["P-7"][0].times) == (1, {"SAW": 1.5})
    assert loaded(target)[0] == exported(orders, steps, target)[0] == kept
    assert exported(orders, steps, target, columns={"time": "time (h)"})[0].routings["P-7"][0].times == {
        "SAW": 5400
    }
    assert more_lots(kept, "orders.csv", None)[0].quantity == 40


def test_a_line_keeps_mappings_when_asked(run):
    hybrid.convert(line(1, 1), "line.json")
    Path("today.csv").write_text("Ref,qty,M1\nA,4,1")
    flags = ("convert", "line.json", "--lots", "today.csv", "--column", "Ref=name", "-o", "new.xlsx")
    run(*flags)
    assert loaded("new.xlsx")[0].columns is None
    run(*flags, "--save-columns")
    assert loaded("new.xlsx", lots="today.csv")[0].lots[0].name == "A"


def test_mappings_reach_the_plants_own_sheets_but_spoil_none():
    hybrid.convert(small_plant(), "tables")
    machines = Path("tables/machines.csv")
    machines.write_text(machines.read_text().replace("work_centre", "Cell").replace("name", "Kennung"))
    Path("today.csv").write_text("Kennung,Part,Qty,speed\nX,P1,7,fast")
    instance, _ = loaded(
        "tables", lots="today.csv", columns={"Cell": "work_centre", "Kennung": "name", "speed": ""}
    )
    assert (instance.machines, instance.lots[0].name) == (hybrid.load_instance(small_plant()).machines, "X")
