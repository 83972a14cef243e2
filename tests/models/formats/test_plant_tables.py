import json
import re
from datetime import date
from pathlib import Path

import openpyxl
import pytest

import hybrid
from models.formats.tables.files import write_workbook
from tests.helpers import ROOT, line, saved
from tests.models.formats.plants import COSTS, awkward_plant, small_plant, whole_plant
from tests.models.formats.test_shop_tables import loaded

DATED = small_plant(time_unit="min", calendar={"start": "2027-01-11T06:00"})
PLANTS = {
    "small": small_plant(),
    "whole": whole_plant(),
    "awkward": awkward_plant(),
    "works": ROOT / "instances" / "works-16x60.json",
    "example": ROOT / "instances" / "example-plant.json",
    "a line with an oven": line(every_machine={"load": 80}),
    "no wear": {
        "machines": [{"name": "A b"}],
        "lots": [{"name": "A", "quantity": 1, "unit_times": [1]}],
        "costs": COSTS,
    },
}


def with_tables(base=DATED, **tables):
    hybrid.convert(base, "tables")
    for name, text in tables.items():
        Path(f"tables/{name}.csv").write_text(text, "utf-8")
    return loaded("tables")


def with_orders(text, base=DATED, **options):
    Path("today.csv").write_text(text, "utf-8")
    return loaded(base, lots="today.csv", **options)


@pytest.mark.parametrize("target", ["plant.xlsx", "tables", "plant.json"])
@pytest.mark.parametrize("name", PLANTS)
def test_round_trips_lose_nothing(name, target):
    instance = hybrid.convert(PLANTS[name], target)
    again, said = loaded(target)
    assert (again.to_dict(), again.fingerprint()) == (instance.to_dict(), instance.fingerprint())
    assert not said or name == "awkward"


def test_a_folder_keeps_nothing_of_an_earlier_plant():
    hybrid.convert(whole_plant(), "tables")
    for instance in (small_plant(), line()):
        assert (hybrid.convert(instance, "tables"), "") == loaded("tables")


def test_the_example_is_plain_and_its_guide_whole(run):
    assert json.loads(run("example", "--plant").stdout)["machines"][1]["life"] == 1200
    run("example", "--plant", "-o", "plant.json")
    assert hybrid.load_instance("plant.json") == hybrid.example(plant=True)
    run("example", "--plant", "-o", "plant.xlsx")
    header, _, lathe, *_ = openpyxl.load_workbook("plant.xlsx")["machines"].values
    cells = dict(zip(header, lathe, strict=True))
    assert [cells[key] for key in ("life", "life_spread", "pm_restores", "wear_shape")] == [
        1200,
        0.25,
        0.8,
        None,
    ]
    hybrid.convert(whole_plant(), "plant.xlsx")
    book = openpyxl.load_workbook("plant.xlsx")
    guide = {(sheet, title.split(":")[0]) for sheet, title, _, _ in book["guide"].values}
    for sheet in set(book.sheetnames) - {"guide", "settings", "changeovers"}:
        assert {(sheet, title.split(":")[0]) for title in next(book[sheet].values)} <= guide


def test_exports_are_joined_by_part_number():
    instance, said = with_tables(
        lots="Order No.;Part No.;Customer;Qty\nWO-1;P-7;Ltd;12",
        routings="Part No.;Op No.;Work Centre;Operation;Setup (h);Run Sec/Pc\n"
        "P-7;20;TURNING;Turn;0,5;90\n;20;Lathe 2;;;no\n;10;saw;Cut;;30",
    )
    assert instance.to_dict()["lots"] == [
        {"name": "WO-1", "quantity": 12, "route": "P-7", "labels": {"Customer": "Ltd", "Part": "P-7"}}
    ]
    assert instance.to_dict()["routings"]["P-7"] == [
        {"name": "Cut", "number": 10, "times": {"Saw": 0.5}},
        {"name": "Turn", "number": 20, "times": {"Lathe 2": None, "Turning": 1.5}, "setup": 30},
    ]
    assert not said


def test_hours_by_machine_work_centre_and_crew():
    instance, said = with_tables(
        shifts="machine,crew,days,from,to\n*,,Mon,6,14\nTurning,,Tue,6,22\n,FITTERS,Wed,7:00,15:30",
        overtime="from,to\n16 Jan 2027 8:00,16 Jan 2027 12:00",
        downtime="Machine,Start,End,Reason\nSaw,13/01/2027,01/02/2027,blade\nSaw,2 h,3 h,",
    )
    saw, first, second = instance.machines
    assert (instance.calendar.shifts, saw.shifts) == ({"mon": ("06:00-14:00",)}, None)
    assert first.shifts == second.shifts == {"tue": ("06:00-22:00",)}
    assert instance.crews[0].shifts == {"wed": ("07:00-15:30",)}
    assert instance.calendar.overtime[0].end == "2027-01-16T12:00"
    assert [(own.begin, own.end) for own in saw.downtime] == [("2027-01-13", "2027-02-01"), (120, 180)]
    assert not said


def test_a_workbooks_own_truth_values_and_dates():
    write_workbook(
        "plant.xlsx",
        {
            "machines": [["name", "Unattended", "speed (%)"], ["Saw", True, 80], ["Mill", False, None]],
            "lots": [["name", "qty", "Saw", "Mill", "Label: Ordered"], ["A", 1, 1, 1, date(2027, 1, 4)]],
        },
    )
    instance, _ = loaded("plant.xlsx", settings={"max_sublots": 1} | COSTS)
    assert [(own.unattended, own.speed) for own in instance.machines] == [(True, 0.8), (False, 1)]
    assert instance.lots[0].labels == {"Ordered": "2027-01-04"}


STEPS = "routing,lot,step,machine,time,setup\n,B,1,Saw,1,\n"
MACHINES = "name,work_centre,{}\nSaw,,{}\nLathe 1,Turning,\nLathe 2,Turning,"


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("routings", STEPS + "P1,,1,Sow,1,", "row 3, column D.*Did you mean 'Saw'"),
        ("routings", STEPS + "P1,,1,Saw,no,", "row 3, column E.*no machine can do this step"),
        ("routings", STEPS + "P1,,1,Saw,,", "row 3, column E.*empty"),
        ("routings", STEPS + "P1,,1,Saw,1,-2", "row 3, column F.*at least 0"),
        ("routings", STEPS + "P1,,1,Saw,1,\n,B,2,Saw,-1,", "row 4, column E.*at least 0"),
        ("routings", STEPS + "P1,,1,Saw,1,\nP1,,1,Saw,2,", "row 4, column D.*row 3 names 'Saw'"),
        ("routings", STEPS + "P1,,1.5,Saw,1,", "row 3, column C.*not a step number"),
        ("routings", STEPS + "P1,A,1,Saw,1,", "row 3, column B.*Empty one"),
        ("routings", STEPS + "".join(f"P1,,{n},Saw,1,\n" for n in range(201)), "row 3: .*limit is 200"),
        ("routings", "routing,machine,time,Lot size\nP1,Saw,50,100", "row 1, column D.*=base quantity"),
        ("routings", "machine,time\nSaw,1", "'routing' is missing"),
        ("lots", "name,qty,route\nA,1,P11", "row 2, column C.*Did you mean 'P1'"),
        ("lots", "name,qty,route\nA,1,", "row 2, column C.*'A' has no route"),
        ("lots", "name,qty,route\nB,1,P1", "row 2, column C.*steps of its own"),
        ("lots", "name,qty,route,Saw,Lathe 1,Lathe 2\nA,1,P1,,2,", "row 2, column E.*has a route too"),
        ("machines", MACHINES.format("crew", "Fiters"), "row 2, column C.*Did you mean 'Fitters'"),
        ("machines", MACHINES.format("outside", "maybe"), "row 2, column C.*not yes or no"),
        ("machines", MACHINES.format("speed (rpm)", "900"), "column C.*'rpm' does not fit"),
        ("machines", MACHINES.format("load (kg)", "900"), "column C.*'kg' is not known"),
        ("machines", MACHINES.format("mtbf", "900"), "row 2.*both mtbf and mttr"),
        ("machines", MACHINES.format("Shifts", "Mon-Fri"), "column C.*Hours go in the tables"),
        ("machines", MACHINES.format("unatended", "yes"), "column C.*Did you mean 'unattended'"),
        ("crews", "name,size\nFitters,0", "row 2, column B.*at least 1"),
        ("crews", "name,size\n" + "".join(f"C{n},1\n" for n in range(101)), "above the limit of 100"),
        ("shifts", "crew,days,from,to\nFitters,,,", "row 2, column C.*not a time of day"),
        ("shifts", "crew,days,from,to\nFitter,Mon,6,14", "row 2, column A.*Did you mean 'Fitters'"),
        ("shifts", "machine,days,from,to\nSaw,Mon,6,14\n,Tue,6,14", r"row 3, column A.*\* for all"),
        ("shifts", "machine,days,from,to\nSaw,Mon,6,14\nSaw,Mon,13,20", "row 3, column C.*overlaps"),
        ("overtime", "machine,from,to\nSaw,10,20", "row 2, column B.*needs dates"),
        ("downtime", "machine,from,to\nSaw,2027-01-13,2027-01-12", "row 2, column C.*is not after"),
        ("downtime", "machine,from,to\nSaw,2027-01-13,", "row 2, column C.*empty"),
        ("downtime", "machine,from,to\nSaw,2027-01-13,2072-01-13", "row 2, column C.*20 years"),
        ("downtime", "machine,date,from,to\nSaw,2027-01-13,8,14", "column B.*date and time in one cell"),
        ("downtime", "from,to\n1,2", "'machine' or 'crew' is missing"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_names_its_cell(table, text, message):
    with pytest.raises(hybrid.InputError, match=f"{table}.csv.*{message}"):
        with_tables(**{table: text})


def test_own_hours_need_a_calendar():
    with pytest.raises(hybrid.InputError, match=r"shifts.csv: these hours need a calendar"):
        with_tables(small_plant(), shifts="machine,days,from,to\nSaw,Mon,6,14")


@pytest.mark.parametrize(
    ("base", "steps", "warning"),
    [
        (DATED, STEPS + "P1,,1,Saw,1,\n,C,1,Saw,1,", r"the lots \['C'\] are not used"),
        (DATED, STEPS + "P1,,1,Saw,1,\n,B,2,Saw,,5", "row 4, column E.*a setup and no run time"),
        (DATED, STEPS + "P1,,1,Saw,1,\nP1,,1,Lathe 1,,5", "row 4, column E.*a setup but no time"),
        (
            whole_plant(),
            "routing,lot,machine,time (min/pc)\nP1,,Oven,2\n,B,Saw,1",
            "'Oven' are read as.*load",
        ),
    ],
)
def test_what_may_be_a_slip_is_said(base, steps, warning):
    assert re.search(warning, with_tables(base, routings=steps)[1])


def test_a_misspelt_work_centre_is_said():
    said = with_tables(machines="name,work_centre,speed\nSaw\nLathe 1,Turning\nLathe 2,Turnng,0.8")[1]
    assert re.fullmatch(r".*row 4: no step names 'Lathe 2'.*\n.*row 4, column C.*no effect.*", said)


def test_a_lines_tables_of_an_earlier_release_skip_a_plants_columns():
    hybrid.convert(line(), "tables")
    settings, machines = Path("tables/settings.csv"), Path("tables/machines.csv")
    settings.write_text(settings.read_text().replace("overtaking,\n", ""))
    header, *rows = machines.read_text().splitlines()
    machines.write_text("\n".join([f"{header},load", *(f"{row},80" for row in rows)]))
    Path("tables/downtime.csv").write_text("machine,from,to\nM1,1,2")
    Path("tables/routings.csv").write_text("part,machine,time\nX,M1,2")
    instance, said = loaded("tables")
    assert instance == line()
    assert said.count("add the setting overtaking") == 3
    machine = loaded("tables", settings={"overtaking": "no"})[0].machines[0]
    assert (machine.load, machine.downtime[0].end) == (80, 2)


def test_new_orders_name_the_plants_routings():
    instance, said = with_orders("Order,Part,Qty,Client\nX,P1,7,Ltd", columns={"Client": "label: Customer"})
    assert instance.to_dict()["lots"] == [
        {"name": "X", "quantity": 7, "route": "P1", "labels": {"Customer": "Ltd", "Part": "P1"}}
    ]
    assert (instance.machines, said) == (hybrid.load_instance(DATED).machines, "")
    assert with_orders("Part,Qty\nP1,7")[0].lots[0].route == "P1"
    assert "no lot has a route" in with_orders("name,qty,Saw,Lathe 1,Lathe 2\nX,1,1,1,-")[1]


def test_a_row_per_operation_is_a_route_in_a_plant():
    text = (
        "name,qty,op,work centre,time (s)\nX,7,30,Turning,60\n,,10,Turning,30\n,,20,Saw,120\n,,20,Lathe 1,90"
    )
    assert with_orders(text)[0].to_dict()["lots"][0]["route"] == [
        {"number": 10, "times": {"Turning": 0.5}},
        {"number": 20, "times": {"Lathe 1": 1.5, "Saw": 2}},
        {"number": 30, "times": {"Turning": 1}},
    ]


@pytest.mark.parametrize("file", ["next.xlsx", "next.json"])
def test_an_order_book_brings_its_routings(file):
    routings = {"P1": [{"times": {"Saw": 9}}], "P2": [{"times": {"Saw": 8}}]}
    hybrid.convert(
        DATED | {"routings": routings, "crews": [{"name": "Fitters"}, {"name": "Saw", "size": 2}]}, file
    )
    instance, said = loaded(whole_plant(), lots=file)
    assert (list(instance.routings), instance.routings["P1"][0].times) == (["A", "P1", "P2"], {"Saw": 9})
    assert "routings ['P1'] replace" in said
    whole = hybrid.load_instance(whole_plant())
    assert (instance.crews, instance.machines, instance.calendar) == (
        whole.crews,
        whole.machines,
        whole.calendar,
    )


def test_a_fit_updates_only_machines_that_wear(run):
    def log(machine):
        rows = "".join(f"\n{machine},{10 * n},{wear}" for n, wear in enumerate([0, 1, 2.5, 3.1, 4.4, 5]))
        Path("log.csv").write_text(f"machine,time (min),wear{rows}")
        return "log.csv"

    plant = hybrid.convert(whole_plant(), "tables")
    said = run("fit", log("Lathe 2"), "--update", "tables", "--initial-wear", "-o", "new.xlsx").stderr
    new = hybrid.load_instance("new.xlsx")
    assert new.machines[2].wear_shape / new.machines[2].wear_rate == pytest.approx(0.1, rel=0.02)
    assert new.replace(machines=(*new.machines[:2], plant.machines[2], *new.machines[3:])) == plant
    assert "Saw" not in said
    run("fit", "log.csv", "--update", "tables/machines.csv", "--set", "time_unit=min", "-o", "alone.csv")
    assert all(word in Path("alone.csv").read_text() for word in ("Fitters", "mtbf (min)", "Turning"))
    refused = run("fit", log("Saw"), "--update", saved(plant), "-o", "new.json", status=2)
    assert "'Saw' needs. Give that machine its failure_threshold" in " ".join(refused.stderr.split())
