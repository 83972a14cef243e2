from pathlib import Path

import pytest

import hybrid
from tests.cli.board.asked import BREAKDOWN, SHOP, assert_opens_with_its_figures, planned, shown
from tests.helpers import plan_of, steady
from tests.plants import bare, queues_of

EVENING = {"kind": "overtime", "who": "Mill", "when": "2027-01-15T14:00/18:00", "value": 50}
PINS = {"name": "N", "part": "Pin", "quantity": 30}


def test_an_orders_causes_add_up_to_its_time(board):
    client = planned(board, bare({"M": {}}, {"A": [{"M": 10}], "B": [{"M": 5}]}, lots={"B": {"due": 6}}))
    answer = client.view("why", order="B")
    assert [(own["cause"], own["time"]) for own in answer["causes"]] == [("work", 5), ("queue", 10)]
    assert (answer["main_cause"], answer["total"]) == ("queueing at M", 15)
    assert client.view("why", order="gone")["causes"] is None


@pytest.mark.parametrize("replanned", [False, True])
def test_an_applied_remedy_has_the_figures_that_it_showed(board, run, replanned):
    client = planned(board)
    if replanned:
        client.run("replan", **BREAKDOWN)
    remedy = next(
        own for own in client.run("remedies", order="B")["remedies"] if "overtime" in own["description"]
    )
    assert "error" not in client.act("apply", offer=remedy["offer"])
    (helped,) = remedy["helps"]
    assert (
        shown(client)["B"]
        == (helped["ends"][1], helped["on_time"][1])
        != (helped["ends"][0], helped["on_time"][0])
    )
    assert "overtime" in str(client.desk.state.book.to_dict())
    assert_opens_with_its_figures(client, run)


def test_a_stale_answer_is_never_applied(board):
    client = planned(board)
    offer = client.run("remedies", order="B")["remedies"][0]["offer"]
    client.run("what-if", **EVENING)
    client.act("freeze", until="2027-01-15T07:00")
    for refused in (
        client.act("apply", offer=offer),
        client.act("apply-what-if", number=1),
        client.act("apply", offer=client.overview()["parts"]["plan"]),
        client.act("apply", offer="none"),
    ):
        assert "has changed since" in refused["error"]
    assert client.view("what-ifs")["kept"][0]["is_stale"]
    client.run("what-if-again", number=1)
    assert [own["is_stale"] for own in client.view("what-ifs")["kept"]] == [False]


@pytest.mark.parametrize("hold", [{"name": "freeze", "until": 1}, {"name": "lock"}])
def test_remedies_leave_frozen_and_locked_work_alone(board, hold):
    client = planned(board, bare({"M": {}}, {"A": [{"M": 10}], "B": [{"M": 5}]}, lots={"B": {"due": 6}}))
    assert client.run("remedies", order="B")["remedies"]
    for given in [{"until": 1}] if "until" in hold else [{"lot": "A"}, {"lot": "B"}]:
        assert "error" not in client.act(hold["name"], **given)
    assert client.run("remedies", order="B")["remedies"] == []


@pytest.mark.parametrize("replanned", [False, True])
def test_what_ifs_stand_side_by_side_and_one_is_applied(board, run, replanned):
    client = planned(board, SHOP.replace(crews=[{"name": "Setters"}]))
    if replanned:
        client.run("replan", **BREAKDOWN)
    book = client.desk.state.book
    hybrid.convert(book.replace(lots=[book.lots[0], book.lots[1].replace(quantity=60)]), "fewer.xlsx")
    for asked in (
        EVENING,
        {"kind": "downtime", "who": "Mill", "when": "2027-01-15T10:00/2027-01-15T14:00"},
        {"kind": "crew", "who": "Setters"},
        {"kind": "setting", "who": "max_sublots", "value": 2},
        {"kind": "file", "file": client.upload("fewer.xlsx")},
    ):
        assert "error" not in client.run("what-if", **asked)
    answer = client.view("what-ifs")
    assert answer["kept"][0]["effect"]["cost"] == "+200"
    assert [answer["kept"][n]["tone"] for n in (0, 1, 2, 4)] == ["good", "bad", "", "good"]
    assert "B" in answer["orders"]
    for own in answer["kept"]:
        client.act("apply-what-if", number=own["number"])
        assert shown(client) == {name: (lot["end"], lot["text"]) for name, lot in own["orders"].items()}
        assert client.desk.state.book != book
        assert [other["is_stale"] for other in client.view("what-ifs")["kept"]] == [True] * 4
        if own["number"] == 5:
            assert_opens_with_its_figures(client, run)
        client.act("undo")
    client.act("remove-what-if", number=2)
    assert [own["number"] for own in client.view("what-ifs")["kept"]] == [1, 3, 4, 5]


@pytest.mark.parametrize("replanned", [False, True])
def test_an_accepted_enquiry_is_in_the_book_and_keeps_its_date(board, run, replanned):
    client = planned(board)
    if replanned:
        client.run("replan", **BREAKDOWN)
    answer = client.run("enquire", order=PINS, chance=0.8)
    assert "with a chance of 8" in answer["promises"][0]
    assert "N" not in shown(client)
    client.act("apply", offer=answer["offer"])
    assert (
        client.desk.state.book.lots[-1].route,
        f"of {shown(client)['N'][1]}." in answer["promises"][0],
    ) == ("Pin", True)
    assert_opens_with_its_figures(client, run)
    assert "an order 'N' already" in client.run("enquire", order=PINS)["error"]


def test_a_wanted_date_is_accepted_with_what_it_takes(board):
    client = planned(board)
    Path("new.csv").write_text("Order,Part,Qty,Due\nN,Pin,400,2027-01-15\n")
    answer = client.run("enquire", file=client.upload("new.csv"))
    assert answer["meets"]
    client.act("apply", offer=answer["remedies"][0]["offer"])
    assert client.desk.state.book.lots[-1].due == "2027-01-15"
    assert shown(client)["N"][1] == answer["remedies"][0]["helps"][0]["on_time"][1] != "0%"


@pytest.mark.parametrize("is_a_line", [False, True])
def test_an_enquiry_goes_behind_what_is_frozen(board, is_a_line):
    if is_a_line:
        client = planned(
            board, steady([{}], [{"quantity": 1, "unit_times": [10]}] * 3), plan_of(A=[1], B=[1], C=[1])
        )
    else:
        client = planned(board, bare({"M1": {}}, {name: [{"M1": 10}] for name in "ABC"}))
    client.act("freeze", until=15)
    client.act("apply", offer=client.run("enquire", order={"name": "N", "like": "A", "quantity": 1})["offer"])
    plan = client.desk.state.draft.plan
    order = [own[0] for own in queues_of(plan)["M1"]] if plan.queues else [own.lot for own in plan.sequence]
    assert order == list("ABNC")


def test_a_what_if_and_an_enquiry_in_the_page(board, visit):
    page = visit(client := planned(board))
    page.get_by_role("button", name="What if", exact=True).click()
    page.get_by_role("button", name="Try it").click()
    page.get_by_role("button", name="Apply: 8 h of overtime for everyone: Sat 16 Jan").wait_for()
    page.get_by_role("button", name="Enquiry", exact=True).click()
    page.get_by_role("form", name="The enquiry").get_by_label("Quantity").fill("30")
    page.get_by_role("button", name="Find a date").click()
    page.get_by_role("button", name="Accept", exact=True).click()
    page.get_by_text("Accepted: Enquiry 1").wait_for()
    assert client.desk.state.book.lots[-1].quantity == 30
    page.get_by_role("button", name="What if", exact=True).click()
    page.get_by_role("button", name="Run again").wait_for()
