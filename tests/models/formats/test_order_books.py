import re
from datetime import time
from pathlib import Path

import openpyxl
import pytest

import hybrid
from tests.models.formats.samples import renamed
from tests.models.formats.test_shop_tables import loaded, with_table

EXPORTS = Path(__file__).parent / "exports"
HEADER = "lot,qty,Lathe,Hobber,Grinder\n"
PLAIN = [("A", 40, (1.5, 2, 1), None)]


def gears(unit="min"):
    line = renamed(["Lathe", "Hobber", "Grinder"], ["A"])
    return hybrid.load_instance(line.to_dict() | {"time_unit": unit})


def lots_of(instance):
    return [(lot.name, lot.quantity, lot.unit_times, lot.setup_times) for lot in instance.lots]


def read(text, unit="min", **options):
    Path("today.csv").write_text(text, "utf-8")
    return loaded(gears(unit), lots="today.csv", **options)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book, book.active


@pytest.mark.parametrize(
    ("file", "expected", "note"),
    [
        ("mixed-units.csv", [("A", 40, (1.5, 2, 1.5), None), ("B", 30, (2, 1.5, 3), None)], ""),
        ("pieces-per-hour.csv", [*PLAIN, ("B", 30, (3, 4, 2), None)], ""),
        ("time-with-unit.csv", [("A", 40, (90, 120, 30), None)], ""),
        ("hours-and-minutes.csv", [("A", 40, (90, 45, 2.5), None)], ""),
        ("excel-durations.xlsx", [("A", 40, (0.75, 2.5, 1), None)], ""),
        (
            "row-per-operation.csv",
            [("A", 40, (1.5, 2, 1), (10, 5, 0)), ("B", 30, (2, None, 1), (10, 0, 5))],
            "1 for 'Hobber'",
        ),
        ("skipped-machine.csv", [*PLAIN, ("B", 30, (2, None, 1), None)], "1 for 'Hobber'"),
        ("order-column.csv", PLAIN, ""),
        ("thousands-point.csv", [("A", 1200, (2, 3, 1), None), ("B", 800, (1, 2, 2), None)], ""),
        ("line-break-in-name.csv", [("Spur gears", 40, (1.5, 2, 1), None)], ""),
        ("units-row-and-total.csv", [*PLAIN, ("B", 30, (2, 1, 1), None)], "row 5: left out"),
    ],
)
def test_exported_orders(file, expected, note):
    instance, said = loaded(gears(), lots=EXPORTS / file)
    assert lots_of(instance) == expected
    assert note in said if note else not said


def test_clock_times_are_read_once_the_header_says_which():
    with pytest.raises(hybrid.InputError, match="h:mm or m:ss"):
        loaded(gears(), lots=EXPORTS / "clock-times.csv")
    columns = {"Lathe": "Lathe (h:mm)", "Hobber": "Hobber (m:ss)", "Grinder": "Grinder ([h]:mm)"}
    instance, _ = loaded(gears(), lots=EXPORTS / "clock-times.csv", columns=columns)
    assert instance.lots[0].unit_times == (45, 2.5, 60)


def test_workbooks_are_read_as_they_are_shown():
    with pytest.raises(hybrid.InputError, match=r"row 2, column E.*Open the workbook.*save"):
        loaded(EXPORTS / "formulas-never-calculated.xlsx")
    assert [lot.setup_times[0] for lot in loaded(EXPORTS / "merged-setups.xlsx")[0].lots] == [30] * 6
    instance, said = loaded(EXPORTS / "filtered-rows.xlsx")
    assert len(instance.lots) == 6
    assert re.search("hidden.*Pinions", said)


def test_a_duration_cell_needs_the_time_unit():
    with pytest.raises(hybrid.InputError, match=r"row 2, column K.*time_unit"):
        loaded(EXPORTS / "duration-cell.xlsx")
    book = openpyxl.load_workbook(EXPORTS / "duration-cell.xlsx")
    book["settings"].append(["time_unit", "min"])
    book.save("line.xlsx")
    assert loaded("line.xlsx")[0].machines[0].pm_time == 40


def test_a_weeks_order_book_is_read_whole():
    header, *rows = (EXPORTS / "week-machines.csv").read_text().splitlines()
    wear = [
        f"{header},wear_shape,wear_rate,repair_alpha,repair_beta",
        *(f"{row},0.01,50,1,4" for row in rows),
    ]
    Path("machines.csv").write_text("\n".join(wear))
    costs = "".join(f"\ncosts.{key},1" for key in ("split", "inspection", "screening", "rework"))
    Path("settings.csv").write_text(f"setting,value{costs}")
    instance, said = loaded(["machines.csv", "settings.csv", EXPORTS / "week-orders.xlsx"])
    first = instance.lots[0]
    assert (len(instance.lots), sum(lot.due is not None for lot in instance.lots)) == (25, 15)
    assert (first.name, first.family, first.due) == ("WO-24101", "Bush", "2027-01-14")
    assert first.unit_times == (0.5, 1.8, None, 0.5, 2.2)
    assert (instance.time_unit, instance.changeovers["*"]["Shaft"]["Bush"]) == ("min", 60)
    assert instance.calendar.shifts["fri"] == ("06:00-14:00", "14:00-22:00")
    assert "starts on Monday 2027-01-11" in said
    bare = {"time_unit": "h", "calendar": {"start": "2027-01-12"}, "changeovers": None}
    hours, _ = loaded(instance.to_dict() | bare, lots=EXPORTS / "week-orders.xlsx")
    assert (hours.changeovers["*"]["Shaft"]["Bush"], hours.lots[0].unit_times[1]) == (1, 0.03)
    assert (hours.calendar.start, hours.calendar.shifts) == ("2027-01-12", instance.calendar.shifts)


@pytest.mark.parametrize(
    "text",
    [
        "Job #,Lot size,Lathe_sec,Hobber [h/30 pcs],Grinder pcs/h\nA,40,90,1,60",
        "Part,Work order,Qty (pcs),Lathe cycle time (s),Hobber (minutes per piece),Grinder\nx,A,40,90,2,1",
        f"{HEADER}A,40 pcs,0:01:30,30 pcs/h,PT1M",
        "lot;qty;Lathe;Hobber;Grinder\nA;40;1,5 min;1 min 60 s;1",
        f"All times in seconds\n{HEADER}A,40,90,120,60",
        f"Lead time in days\n{HEADER}A,40,1.5,2,1",
        f"{HEADER}-,-,[s],(pcs/h),m:ss\nA,40,90,30,1:00",
        f"{HEADER}-,-,-,-,-\nA,40,1.5,2,1",
        "lot,qty,Lathe,Hobber,Grinder,Time unit\nA,40,90,120,60,s",
        "lot,qty,Lathe,Hobber,Grinder,Lead time,Unit\nA,40,1.5,2,1,3,days",
        f"{HEADER}A,40,1.5,2,1\nSubtotal,40,,,\nGrand total:,40,60,80,40",
        "Order,Qty,Seconds per piece,,\n,,Lathe,Hobber,Grinder\nA,40,90,120,60",
        "Order,Qty,Op,Work center,Run time,UoM\nA,40,10,lathe,90,s\n,,30,Grinder,1,min\n,,20,Hobber,30,pcs/h",
        "Order,Qty,Operation,Time (s)\nA,40,Lathe,90\nA,40,Hobber,120\nA,40,Grinder,60\nTotal,,,270",
    ],
)
def test_one_order_in_many_forms(text):
    assert lots_of(read(text)[0]) == PLAIN


def test_a_header_of_two_rows():
    text = (
        "Order,Qty,Time (s),,,Setup (h),,\n,,Lathe,Hobber,Grinder,Lathe,Hobber,Grinder\nA,40,90,120,60,1,,2"
    )
    assert lots_of(read(text)[0]) == [("A", 40, (1.5, 2, 1), (60, 0, 120))]


def test_a_lot_may_be_called_total():
    for rows in (
        "Total knee,5,1,1,1\nB,5,1,1,1",
        "B,5,1,1,1\nTotal knee,5,1,1,1",
        "B,5,1,1,1\nTotal,6,1,1,1",
    ):
        assert len(read(HEADER + rows)[0].lots) == 2


def test_a_total_that_takes_in_subtotals_is_left_out():
    assert len(read(f"{HEADER}A,5,1,1,1\nB,5,1,1,1\nSubtotal,10,,,\nTotal,20,2,2,2")[0].lots) == 2


def test_units_in_cell_formats():
    book, sheet = workbook(
        [["lot", "qty", "Lathe", "Hobber (m:ss)", "Grinder"], ["A", 40, 90, time(2), time(0, 1)]]
    )
    sheet["C2"].number_format, sheet["D2"].number_format = '0 "s"', "h:mm"
    book.save("today.xlsx")
    assert lots_of(loaded(gears(), lots="today.xlsx")[0]) == PLAIN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lot,qty,Lathe (TMU),Hobber,Grinder\nA,4,1,1,1", "column C.*'TMU' is not known"),
        ("lot,qty (1000),Lathe,Hobber,Grinder\nA,4,1,1,1", "column B.*'1000' is not known"),
        ("lot,qty,Lathe (h/lot),Hobber,Grinder\nA,4,1,1,1", "column C.*for one piece"),
        ("lot,qty,Lathe (pcs/h),Hobber,Grinder\nA,4,0,1,1", "row 2, column C.*rate of 0"),
        ("lot,qty,Lathe (min),Hobber,Grinder\nA,4,1:30,1,1", "h:mm or m:ss"),
        ("lot,qty,machine,time\nA,4,Lathe,1\nA,5,Hobber,1", "row 3, column B.*differs from row 2"),
        ("lot,qty,machine,time\nA,4,Lathe,1\nA,4,Lathe,1", "row 3, column C.*second time"),
        ("lot,qty,machine,time\nA,4,Lathe,1\nA,4,Hober,1", "row 3.*Did you mean 'Hobber'"),
        ("lot,qty,machine,time\nA,4,Lathe,1\nA,4,Hobber,", "row 3, column D.*empty"),
        ("lot,qty,machine,time\nA,4,Lathe,1\nA,4,Hobber,-1", "row 3, column D.*at least 0"),
        ("lot,qty,operation,machine,time\nA,4,20,Lathe,1\nA,4,10,Hobber,1", "do not follow the line"),
        ("lot,qty,setup,time\nA,4,1,1", "'machine' is missing"),
        (HEADER, "no lot under the header"),
        ("Ref,qty,Lathe,Hobber,Grinder\nA,4,1,1,1", "'Ref'.*--column 'HEADER=name'"),
    ],
)
def test_what_cannot_be_converted_is_refused(text, message):
    with pytest.raises(hybrid.InputError, match=message):
        read(text)


def test_all_errors_come_at_once_up_to_a_screenful():
    with pytest.raises(hybrid.InputError) as error:
        read("lot,qty,Lathe,Hobber,Grinder,priority\nA,x,1,1,1,\nB,2.5,1,-1,1,Soon\nA,1,1,1,soon,")
    cells = re.findall(r"row (\d), column (\w)", str(error.value))
    assert sorted(column + row for row, column in cells) == ["A4", "B2", "B3", "D3", "E4", "F3"]
    with pytest.raises(hybrid.InputError, match=r"\nand 10 more errors"):
        read(HEADER + "".join(f"L{n},x,1,1,1\n" for n in range(30)))


def test_a_unit_is_adopted_where_there_is_none():
    instance, said = read("lot,qty,Lathe (min),Hobber (s),Grinder (min)\nA,40,1.5,120,1", None)
    assert (instance.time_unit, lots_of(instance)) == ("min", PLAIN)
    assert "min is adopted" in said
    instance, said = read("lot,qty,Lathe (CNC),Hobber,Grinder,priority\nA,40,1.5,2,1,High", None)
    assert (instance.time_unit, lots_of(instance)) == (None, PLAIN)
    assert "'CNC' is not known" in said


def test_units_of_the_other_tables():
    header = "name,failure_threshold,wear_shape (1/h),wear_rate,repair_alpha,repair_beta,defect_rate (%),"
    rows = "".join(f"\n{name},9,3,1,1,4,25,1,1,0.5,1h30" for name in gears().machine_names)
    text = f"{header}pm_cost,overhaul_cost,pm_time (h),overhaul_time{rows}"
    machine = with_table("machines", text, gears())[0].machines[0]
    assert (machine.wear_shape, machine.defect_rate, machine.pm_time, machine.overhaul_time) == (
        0.05,
        0.25,
        30,
        90,
    )
    with_table("machines", text, gears(None))
    Path("tables/lots.csv").write_text("lot,qty,Lathe (s),Hobber (s),Grinder (s)\nA,1,1,1,1")
    assert loaded("tables")[0].machines[0].pm_time == 1800
    for text in ("from \\ to (h),a,b\na,,0.5", "from,to,time (s)\na,b,1800", "from,a,b\na,,30 min"):
        assert with_table("changeovers", text, gears())[0].changeovers == {"*": {"a": {"b": 30}}}
    assert read("lot,qty,Lathe,Hobber,Grinder,due (h)\nA,1,1,1,1,2")[0].lots[0].due == 120


def test_lots_in_another_time_unit_are_refused():
    for file in ("hours.json", "hours.xlsx"):
        hybrid.convert(gears("h"), file)
        with pytest.raises(hybrid.InputError, match="time_unit is 'h'"):
            loaded(gears(), lots=file)


def test_a_working_time_like_a_date_survives_conversion():
    document = gears().to_dict() | {"calendar": {"start": "2027-01-11"}}
    document["lots"][0]["due"] = 46401
    assert hybrid.convert(document, "tables") == loaded("tables")[0]


def test_other_headers_and_machines_are_mapped():
    text = "Ref,Anzahl,Platz,Zeit (s),due\nA,40,W1,90,x\nA,40,Hobber,120,x\nA,40,Paint,5,x\nA,40,Grinder,60,x"
    columns = {"Ref": "name", "anzahl": "qty", "Platz": "machine", "Zeit": "time", "W1": "Lathe"}
    instance, said = read(text, columns=columns | {"due": "", "Paint": ""})
    assert (lots_of(instance), said) == (PLAIN, "")
    with pytest.raises(hybrid.InputError, match=r"no table has \['Reff'\]"):
        read(f"{HEADER}A,1,1,1,1", columns={"Reff": "name"})


def test_the_column_flag(run):
    hybrid.convert(gears(), "line.json")
    Path("today.csv").write_text("Ref,qty,OP10,Hobber,Grinder\nA,40,90,2,1")
    flags = (
        "convert",
        "line.json",
        "--lots",
        "today.csv",
        "-o",
        "new.json",
        "--column",
        "Ref=name",
        "--column",
    )
    run(*flags, "OP10", status=2)
    run(*flags, "OP10=Lathe (s)")
    assert lots_of(loaded("new.json")[0]) == PLAIN


def test_lots_from_a_data_frame():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(
        {
            "Order No": [7, 8],
            "Qty": [40, 30],
            "Lathe (s)": [90, 120],
            "Hobber": [2, None],
            "Grinder": pandas.to_timedelta(["1min", "30s"]),
            "Due date": pandas.to_datetime(["2027-01-14", None]),
        }
    )
    line = gears().to_dict() | {"calendar": {"start": "2027-01-11"}}
    for lots in (frame, frame.set_index("Order No"), frame.convert_dtypes()):
        instance, _ = loaded(line, lots=lots)
        assert lots_of(instance) == [("7", 40, (1.5, 2, 1), None), ("8", 30, (2, None, 0.5), None)]
        assert [lot.due for lot in instance.lots] == ["2027-01-14", None]
