import json
from io import BytesIO
from pathlib import Path

import openpyxl
import pytest

import hybrid
from tests.cli.board.asked import BREAKDOWN, SHOP, assert_opens_with_its_figures, downloaded, planned
from tests.helpers import plan_of, steady
from tests.hybrid.questions.common import dated


def cells(answer):
    return {
        own["name"]: [(step["now"]["done"], *step["now"]["machines"]) for step in own["steps"]]
        for own in answer["orders"]
    }


def test_a_replan_takes_the_differences_a_breakdown_and_a_rush_order(board, run):
    client = planned(board)
    client.act("freeze", until="2027-01-15T07:00")
    typed = BREAKDOWN | {"steps": [{"lot": "A", "step": 1, "done": 60, "machine": "Saw"}]}
    assert cells(client.view("progress", **typed))["A"] == [(60, "Saw"), (20,)]
    rush = {"name": "R", "part": "Pin", "quantity": 5, "due": "2027-01-15T10:30"}
    assert set(client.run("replan", **typed, rush=rush)["was"]) == {"A", "B"}
    state, news = client.desk.state, client.view("replanned")
    assert ([lot.name for lot in state.book.lots], state.draft.document["added"]) == (["A", "B", "R"], [])
    assert "freeze" not in state.parts
    assert news["down"] == [{"machine": "Mill", "until": "Fri 15 Jan 10:00"}]
    assert ("R", "added") in [(own["lot"], own["change"]) for own in news["changes"]]
    assert "B" in [own["name"] for own in news["at_risk"]]
    assert cells(client.view("progress", at=BREAKDOWN["at"]))["A"][0] == (60, "Saw")
    assert_opens_with_its_figures(client, run)
    files = downloaded(client)
    run("report", *files, "-o", "page.html")
    assert "Mill is down until" in Path("page.html").read_text()
    run("replan", *files, "--template", "status.csv", "--at", "2027-01-15T09:00")
    later = json.loads(run("replan", *files, "--status", "status.csv", "--effort", 0.05, "--json").stdout)
    assert later["floor"]["down"] == [{"machine": "Mill", "until": 240}]
    client.run("replan", at="2027-01-15T09:00", machines={"Mill": {"is_back": True}})
    assert client.view("replanned")["down"] == []


def test_the_lists_keep_a_breakdown_after_an_edit(board):
    client = planned(board)
    client.run("replan", **BREAKDOWN)
    assert "error" not in client.act("lock", lot="B")
    assert client.view("replanned")["changes"] is None
    page = client.download("page").decode()
    assert ("Mill is down until" in page, "No lot has changed" in page) == (True, False)
    assert "down" in list(openpyxl.load_workbook(BytesIO(client.download("lists")))["Mill"].values)[1]


def test_an_export_with_readings_and_a_status_that_cannot_be_true(board):
    client = planned(board)
    Path("export.csv").write_text("Order No.,Work Centre,Qty Done\nA,Saw,900\n")
    before = client.overview()["revision"]
    assert (
        "but the order has 80"
        in client.run("replan", **BREAKDOWN, export=client.upload("export.csv"))["error"]
    )
    assert client.overview()["revision"] == before
    Path("export.csv").write_text("Order No.,Work Centre,Qty Done\nA,Saw,80\n")
    client.run("replan", **BREAKDOWN, export=client.upload("export.csv"))
    assert cells(client.view("progress", at=BREAKDOWN["at"]))["B"] == [(0,), (0,)]
    assert client.view("replanned")["down"]
    assert "is before" in client.view("progress", at="2027-01-15T07:00")["refusal"]


def test_a_line_without_a_calendar(board, run):
    book = steady([{}, {}], [{"quantity": 10, "unit_times": [1, 2]}] * 2)
    client = planned(board, book, plan_of(A=[5, 5], B=[10]))
    assert_opens_with_its_figures(client, run)
    client.run(
        "replan",
        at=12,
        machines={"M2": {"wear": 3, "available_from": 20}},
        rush={"name": "R", "like": "A", "quantity": 2},
    )
    machine = client.desk.state.draft.planned.machines[1]
    assert (machine.initial_wear, machine.available_from, client.view("replanned")["at"]) == (3, 20, "12")
    assert hybrid.load_instance(downloaded(client)[0]).lots[-1].unit_times == (1, 2)
    assert_opens_with_its_figures(client, run)


def test_what_is_typed_survives_a_reload_and_is_replanned(board, visit):
    page = visit(client := planned(board))
    page.get_by_role("button", name="Progress", exact=True).click()
    for label, text in (("Time now", "2027-01-15T08:00"), ("Mill: down until", "2027-01-15T10:00")):
        page.get_by_label(label).fill(text)
    page.locator('.ask-step[data-state="done"]').wait_for()
    page.get_by_label("A, step 1, Saw: pieces done").fill("70")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="A is as planned").wait_for()
    page.reload()
    page.get_by_role("button", name="A is as planned").wait_for()
    page.get_by_role("button", name="Replan", exact=True).click()
    page.get_by_text("Mill is down until Fri 15 Jan 10:00").wait_for()
    assert client.desk.state.draft.document["status"]["progress"][0]["done"] == 70
    page.get_by_role("button", name="Download", exact=True).click()
    with page.expect_download() as file:
        page.get_by_role("button", name="Download: Result").click()
    assert file.value.suggested_filename == "plant-plan.json"


def test_an_export_s_own_headers_and_words_are_explained_under_data(board):
    client = planned(board)
    Path("export.csv").write_text("Order No.,Work Centre,Hecho,Status\nA,Saw,60,En curso\n")
    news = BREAKDOWN | {"export": client.upload("export.csv")}

    def explain(header, field):
        cells = {"table": "status", "header": header, "field": field}
        return client.act("edit-row", table="columns", cells=cells)

    assert "'En curso=paused' under Data, Headers." in client.run("replan", **news)["error"]
    explain("En curso", "running")
    explain("Hecho", "done")
    assert "mapped twice" in explain("Hecho", "left")["refused"][0]["message"]
    assert "error" not in client.run("replan", **news)
    assert cells(client.view("progress", at=BREAKDOWN["at"]))["A"][0] == (60, "Saw")


@pytest.mark.parametrize(("delivered", "quantity", "left"), [(True, 80, 50), (False, 50, 20)])
def test_an_export_that_lowers_a_begun_order_asks_why(board, delivered, quantity, left):
    parts = {"Pin": [{"times": {"Mill": 1}}]}
    lots = {"A": {"quantity": 80, "route": "Pin"}, "B": {"quantity": 60, "route": "Pin"}}
    client = planned(board, dated({"Mill": {}}, {"A": [], "B": []}, lots=lots, routings=parts))
    client.run("replan", at="2027-01-15T06:30")
    Path("orders.csv").write_text("Order No.,Part No.,Qty\nA,Pin,50\nB,Pin,40\n")
    files = [client.upload("orders.csv")]
    assert "begun on A (80 to 50). If" in client.run("add-files", files=files)["question"]
    warnings = client.run("add-files", files=files, delivered=delivered)["warnings"]
    assert any("has fallen" in own for own in warnings) != delivered
    assert [lot.quantity for lot in client.desk.state.book.lots] == [quantity, 40]
    (mill,) = client.view("data")["book"]["load"]
    assert (mill["work"], mill["available"]) == (pytest.approx((left + 40) / 60), 39.5)


def test_a_rush_order_may_have_the_highest_priority(board):
    client = planned(board, SHOP.replace(lots=[SHOP.lots[0].replace(priority=4), SHOP.lots[1]]))
    client.run("replan", **BREAKDOWN, rush={"name": "R", "part": "Pin", "quantity": 5, "is_urgent": True})
    assert [lot.priority for lot in client.desk.state.book.lots] == [4, 1, 4]
