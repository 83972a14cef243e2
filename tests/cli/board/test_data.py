import json
import shutil
from pathlib import Path

import pytest

import hybrid
from cli.board.desk import Change
from cli.board.plain_words import for_the_page
from hybrid.editing.draft import Draft
from models.errors import InputWarning
from models.formats.json_files import instance_from
from models.objective import Reference, with_reference
from tests.helpers import ROOT

INSTANCES = ROOT / "instances"
WEEK = INSTANCES / "tutorial"
PLANT = sorted((WEEK / "plant").iterdir())
ORDERS, ROUTINGS, LOG = (WEEK / f"{name}.csv" for name in ("open_orders", "routings", "tool_wear_log"))
CENTRES = """Work Centre,Machine,Shifts,Notes
TURN,LATHE-1,Mon 06:00 - Sat 06:00 (3 shifts),
turn,LATHE-2,Mon-Fri 06:00-22:00,slower
GRIND,GRIND-1,Mon-Fri 06:00-22:00,
MAINT,FITTER,Mon-Fri 07:00-15:30,
"""
pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")


@pytest.fixture
def empty(board):
    return board()


@pytest.fixture
def week(empty):
    drop(empty, *PLANT, ORDERS, ROUTINGS)
    return empty


def drop(client, *paths, **arguments):
    return client.run("add-files", files=list(map(client.upload, paths)), **arguments)


def written(name, text):
    Path(name).write_text(text if isinstance(text, str) else json.dumps(text))
    return name


def book(client):
    return client.desk.state.book


def file(client, name):
    return next(own for own in client.view("data")["files"] if own["name"] == name)


def edit(client, table, row, **cells):
    return client.act("edit-row", table=table, row=row, cells=cells or None)


def result_for(instance):
    plan = {"sequence": [{"lot": own.name, "sublots": [own.quantity]} for own in instance.lots[::-1]]}
    reference = {"makespan": 1000, "cost": 100}
    return {"plan": plan | {"threshold": 0.1}, "fingerprint": instance.fingerprint(), "reference": reference}


def give_a_plan(client):
    client.desk.commit(Change("Solve", Draft(book(client), result_for(book(client)))))


def running_order(client):
    return [own.lot for own in client.desk.state.draft.plan.sequence]


@pytest.mark.parametrize("step", [1, -1])
def test_files_in_any_order_give_what_fit_update_gives(empty, step):
    files = [*PLANT, ORDERS, ROUTINGS, LOG]
    for some in files[::step]:
        assert "error" not in drop(empty, some)
    assert book(empty) == hybrid.fit(LOG).updated(WEEK / "plant", lots=ORDERS, routings=ROUTINGS)
    assert file(empty, LOG.name)["found"][0].startswith("LATHE-1 lasts about 1,")


def test_roles_are_told_by_content(empty):
    roles = {WEEK / "plant" / f"{own}.csv": own for own in ("machines", "shifts", "crews", "settings")}
    roles |= {ORDERS: "orders", ROUTINGS: "routings", WEEK / "progress.csv": "unused"}
    drop(empty, *(shutil.copy(path, f"{n}.csv") for n, path in enumerate(roles)))
    assert [file(empty, f"{n}.csv")["role"] for n in range(len(roles))] == list(roles.values())
    assert book(empty) == hybrid.load_instance(WEEK / "plant", lots=ORDERS, routings=ROUTINGS)


def test_exports_alone_lead_to_a_first_plant_that_takes_the_log(empty):
    drop(empty, ORDERS)
    assert empty.view("data")["missing"] == ["machines", "settings", "routings"]
    drop(empty, ROUTINGS, LOG, written("centres.csv", CENTRES))
    empty.run("first-plant")
    machines = {own.name: own for own in book(empty).machines}
    assert set(machines) == {"LATHE-1", "LATHE-2", "GRIND-1", "SAW", "MILL", "INSP", "OVEN"}
    assert book(empty).calendar.to_dict()["shifts"]["mon"] == ["06:00-22:00"]
    assert machines["LATHE-1"].to_dict()["shifts"]["fri"] == ["06:00-06:00"]
    assert book(empty).to_dict()["routings"]["SP-9001"][2]["times"] == {"OVEN": 180}
    assert machines["LATHE-2"].work_centre == "TURN"
    assert "FITTER" in str(file(empty, "assumed machines.csv")["assumed"])

    edit(empty, "machines", 1, speed="0.8")
    log = file(empty, LOG.name)
    upkeep = {name: dict.fromkeys(keys, 0.5) for name, keys in log["asks"].items()}
    empty.run("set-log", file=log["id"], options={"upkeep": upkeep})
    lathe, older = book(empty).machines[:2]
    assert (lathe.failure_threshold, lathe.pm_time, older.speed) == (0.34, 0.5, 0.8)

    assert "the plant" in drop(empty, *PLANT)["question"]
    drop(empty, *PLANT, agreed=True)
    assert book(empty).machine_names[0] == "SAW-1"
    assert not any(own["assumed"] for own in empty.view("data")["files"])


def test_the_template_takes_exports_also_when_it_is_dropped_again(empty):
    Path("plant.xlsx").write_bytes(empty.download("plant-template"))
    drop(empty, "plant.xlsx")
    assert book(empty).fingerprint() == hybrid.example(plant=True).fingerprint()
    drop(empty, written("mine.csv", f"Order,Part,Qty\nA,{book(empty).lots[0].route},5\n"))
    drop(empty, "plant.xlsx")
    assert [own.name for own in book(empty).lots] == ["A"]
    drop(empty, INSTANCES / "gear-line.json")
    assert book(empty) == hybrid.load_instance(INSTANCES / "gear-line.json")


def test_a_later_export_keeps_corrections_edits_and_the_plan(week):
    week.run(
        "set-column",
        file=file(week, ROUTINGS.name)["id"],
        table="routings",
        header="Run Min/Pc",
        field="time (s)",
    )
    week.run("set-column", file=file(week, ORDERS.name)["id"], table="lots", header="Priority", field="")
    edit(week, "downtime", None, machine="MILL-1", to="2027-01-13", **{"from": "2027-01-12 08:00"})
    give_a_plan(week)
    edit(week, "lots", 0, quantity="7")
    later = written(
        "later.csv", "".join(ORDERS.read_text().splitlines(True)[:4]) + "NEW,SH-1020,,,5,20/01/2027,1\n"
    )
    revision = week.overview()["revision"]
    question = drop(week, later)["question"]
    assert ("to the orders. It drops WO-24104, " in question, "It adds NEW." in question) == (True, True)
    assert week.overview()["revision"] == revision
    drop(week, later, agreed=True)
    saved = book(week).to_dict()
    assert "1 new, 22 gone" in file(week, later)["found"][0]
    assert running_order(week) == ["WO-24103", "WO-24102", "WO-24101", "NEW"]
    assert [(own.quantity, own.priority) for own in book(week).lots[::3]] == [(120, 1), (5, 1)]
    assert saved["routings"]["SH-1020"][0]["times"] == {"SAW": 0.01}
    assert saved["machines"][3]["downtime"] == [{"from": "2027-01-12T08:00", "to": "2027-01-13"}]
    assert saved["columns"] == {"lots": {"Priority": ""}, "routings": {"Run Min/Pc": "time (s)"}}
    week.act("undo")
    assert book(week).lots[0].quantity == 7


def test_a_correction_can_be_forgotten(week):
    before, given = book(week), {"file": file(week, ORDERS.name)["id"], "table": "lots", "header": "Part No."}
    week.run("set-column", field="", **given)
    assert "no route" in week.view("data")["errors"][0]["message"]
    week.run("set-column", field=None, **given)
    assert (book(week), week.view("data")["errors"]) == (before, [])


def test_a_required_column_that_is_not_used_is_missing(week):
    week.run("set-column", file=file(week, ORDERS.name)["id"], table="lots", header="Qty", field="")
    assert "['quantity'] are missing" in week.view("data")["errors"][0]["message"]


def test_a_required_column_that_a_call_leaves_out_is_read_with_a_warning():
    with pytest.warns(InputWarning, match="Qty.*left out, but is read"):
        hybrid.load_instance(WEEK / "plant", lots=ORDERS, routings=ROUTINGS, columns={"Qty": ""})


def test_an_empty_folder_opens_and_is_watched(board, tmp_path):
    (folder := tmp_path / "exports").mkdir()
    client = board(folder)
    assert client.view("data")["files"] == []
    shutil.copy(ORDERS, folder)
    assert client.view("input-file")["changed"] == "exports"


def test_the_cost_of_closing_wear_can_be_set(week):
    rows = week.view("table", table="settings")["rows"]
    (row,) = (own["row"] for own in rows if own["cells"]["setting"] == "costs.closing_wear")
    edit(week, "settings", row, value="30%")
    assert book(week).costs.closing_wear == 0.3


def test_an_export_with_errors_changes_nothing_and_can_be_taken_away(week):
    before = book(week)
    drop(week, written("bad.csv", ORDERS.read_text().replace("Customer D,40,", "Customer D,4o,")))
    (error,) = week.view("data")["errors"]
    assert (error["source"], error["row"], error["column"]) == ("bad.csv", 26, "E")
    assert file(week, "bad.csv")["tables"][0]["shown"][-1]["cells"]["E"] == "4o"
    week.run("remove-file", file=file(week, "bad.csv")["id"])
    assert (book(week), week.view("data")["errors"]) == (before, [])
    week.run("remove-file", file=file(week, ORDERS.name)["id"])
    assert (week.view("data")["missing"], "book" in week.overview()["parts"]) == (["orders"], False)


def test_taking_away_a_faulty_table_keeps_the_edits(week):
    edit(week, "machines", 2, speed="0.5")
    drop(week, written("closed.csv", "date\nsoon\n"))
    assert week.view("data")["errors"][0]["source"] == "closed.csv"
    week.run("remove-file", file=file(week, "closed.csv")["id"])
    assert (book(week).machines[2].speed, week.view("data")["errors"]) == (0.5, [])


def test_a_log_that_cannot_be_read_stops_nothing(week):
    before = book(week)
    drop(week, written("tools.csv", LOG.read_text().replace("0.15", "worn", 1)))
    assert "row 3" in file(week, "tools.csv")["errors"][0]
    assert (book(week), file(week, "tools.csv")["role"]) == (before, "log")


def test_a_role_can_be_corrected(week):
    drop(week, written("extra.csv", "machine,from,to\nSAW-1,2027-01-16 08:00,2027-01-16 12:00\n"))
    assert file(week, "extra.csv")["role"] == "unused"
    week.run("set-role", file=file(week, "extra.csv")["id"], role="overtime")
    assert len(book(week).machines[0].overtime) == 1


@pytest.mark.parametrize("content", [b"{", b"PK\x03\x04", b'{"machines": 3}'])
def test_a_file_that_cannot_be_read_still_opens(board, tmp_path, content):
    (tmp_path / "week.json").write_bytes(content)
    data = board(tmp_path / "week.json").view("data")
    assert data["errors"] or data["missing"]
    assert str(tmp_path) not in json.dumps([data["errors"], data["files"]])


def test_an_input_that_changed_is_read_again(board, tmp_path):
    client = board(shutil.copytree(WEEK, tmp_path / "week"))
    assert (len(book(client).lots), client.view("input-file")["changed"]) == (25, None)
    edit(client, "machines", 2, speed="0.5")
    (tmp_path / "week" / ORDERS.name).write_text(ORDERS.read_text().replace("A,120,", "A,121,"))
    assert client.view("input-file")["changed"] == "week"
    client.run("read-input")
    assert (book(client).lots[0].quantity, book(client).machines[2].speed) == (121, 0.5)
    assert client.view("input-file")["changed"] is None


def test_results_and_plan_tables_open(empty):
    line = with_reference(hybrid.example(), Reference(makespan=1000, cost=100))
    names = [own.name for own in line.lots]
    drop(empty, written("monday.json", result_for(line)))
    drop(empty, written("line.json", line.to_dict()))
    assert running_order(empty) == names[::-1]
    drop(empty, written("mine.csv", "\n".join(["lot", *names])))
    assert running_order(empty) == names
    drop(empty, written("other.csv", "lot\nnone of these\n"))
    assert file(empty, "other.csv")["errors"]
    assert running_order(empty) == names

    more = line.replace(lots=[*line.lots, line.lots[0].replace(name="rush")])
    drop(empty, written("promise.json", result_for(more) | {"instance": more.to_dict()}))
    assert (book(empty), running_order(empty)[0]) == (more, "rush")


def test_a_replan_stands_alone_until_its_plant_comes(empty):
    line = with_reference(hybrid.example(), Reference(makespan=1000, cost=100))
    rest = line.replace(lots=line.lots[2:])
    history = {"remaining": rest.to_dict(), "replanned_from": [line.fingerprint()]}
    drop(empty, written("tuesday.json", result_for(rest) | history))
    assert book(empty) == empty.desk.state.draft.planned == rest
    drop(empty, written("line.json", line.to_dict()))
    assert (book(empty), empty.desk.state.draft.planned) == (line, rest)


def test_a_bad_value_is_refused_at_its_cell(week):
    revision = week.overview()["revision"]
    for table, cells in [
        *(("lots", {key: text}) for key, text in [("quantity", "-1"), ("due", "soon"), ("route", "none")]),
        ("lots", {"priority": "?"}),
        ("shifts", {"from": "25:61"}),
        ("machines", {"speed": "0"}),
    ]:
        assert [own["column"] for own in edit(week, table, 0, **cells)["refused"]] == list(cells)
    assert "meanwhile" in week.act("edit-row", table="lots", row=0, was={"name": "WO-24102"})["error"]
    assert week.overview()["revision"] == revision


def test_an_edit_changes_only_its_cell(week):
    expected = book(week).to_dict()
    edit(week, "lots", 1, route="BU-2210", priority="1", release="2027-01-12 09:30")
    expected["lots"][1] |= {"route": "BU-2210", "priority": 3, "release": "2027-01-12T09:30"}
    expected["lots"][1]["labels"]["Part"] = "BU-2210"
    edit(week, "lots", 0)
    del expected["lots"][0]
    edit(week, "closed", None, date="2027-01-14")
    expected["calendar"]["closed"] = ["2027-01-14"]
    assert book(week) == instance_from(expected)


def test_orders_with_steps_of_their_own_are_copied_renamed_and_deleted(empty):
    steps = [{"times": {"Saw": 2.0}}]
    lots = [{"name": "A", "quantity": 1, "route": steps}]
    costs = dict.fromkeys(("split", "inspection", "screening", "rework"), 0)
    drop(
        empty,
        written(
            "p.json", {"machines": [{"name": "Saw"}], "lots": lots, "costs": costs, "pinned": [{"lot": "A"}]}
        ),
    )
    edit(empty, "lots", None, name="B", quantity="3", route="A")
    edit(empty, "lots", 0, name="C")
    assert [own.lot for own in book(empty).pinned] == ["C"]
    edit(empty, "lots", 0)
    assert book(empty).to_dict()["lots"] == [{"name": "B", "quantity": 3, "route": steps}]


def test_a_date_is_refused_until_there_is_a_calendar(board, tmp_path):
    client = board(shutil.copy(INSTANCES / "line-3x10.json", tmp_path))
    assert "Settings" in edit(client, "lots", 0, due="2027-01-12")["refused"][0]["message"]
    for setting, value in (("time_unit", "min"), ("calendar.start", "2027-01-11 06:00")):
        rows = client.view("table", table="settings")["rows"]
        edit(
            client,
            "settings",
            next(own["row"] for own in rows if own["cells"]["setting"] == setting),
            value=value,
        )
    edit(client, "lots", 0, due="2027-01-12")
    assert book(client).lots[0].due == "2027-01-12"


def test_messages_name_no_flag_and_keep_the_users_words():
    message = "lots.csv, row 2, column A (lot): 'lot. A' is a lot. To map it, give --column 'x=y'."
    assert for_the_page(message) == (
        "lots.csv, row 2, column A (lot): 'lot. A' is an order. "
        "Correct how it is read, in its table under Files."
    )


def test_dropping_editing_and_replacing_in_the_page(empty, visit):
    page = visit(empty)
    page.get_by_role("button", name="Choose files").wait_for()
    files = {path.name: path.read_text() for path in (*PLANT, ORDERS, ROUTINGS)}
    page.evaluate(
        """(files) => {
          const dataTransfer = new DataTransfer();
          for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        files,
    )
    page.get_by_role("button", name="Orders", exact=True).click()
    cell = page.get_by_label("Quantity of WO-24101")
    cell.fill("many")
    cell.press("Enter")
    assert "'many' is not a number" in page.get_by_role("alert").inner_text()
    cell.fill("7")
    cell.press("Enter")
    page.keyboard.type("8\n")
    for label, text in (("New Order", "<b>"), ("New Part", "SH-1020"), ("New Quantity", "9")):
        page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    page.get_by_label("Delete <b>").wait_for()
    assert [book(empty).lots[n].quantity for n in (0, 1, -1)] == [7, 8, 9]

    page.set_input_files("#data-files", written("bad.csv", ORDERS.read_text().replace("A,120,", "A,12o,")))
    assert page.locator(".preview [aria-invalid]").inner_text().startswith("12o")
    page.set_input_files("#data-files", ORDERS)
    page.get_by_role("button", name="Replace", exact=True).click()
    page.get_by_text("25 orders on 7 machines").wait_for()
