"""Boards with a plan, for the questions, the progress and the downloads."""

import json
from pathlib import Path

import hybrid
from cli.board.desk import Change
from hybrid.editing.draft import Draft
from tests.hybrid.questions.common import dated
from tests.plants import as_listed

# With eight hours a day from Friday, B needs Monday.
SHOP = dated(
    {"Saw": {"time_spread": 0.1}, "Mill": {"time_spread": 0.1}},
    {"A": [{"Saw": 1}, {"Mill": 2}], "B": [{"Saw": 1}, {"Mill": 3}]},
    lots={name: {"quantity": 80, "due": "2027-01-15"} for name in "AB"},
    routings={"Pin": [{"times": {"Mill": 1}}]},
)
# The saw has done A by then, and the mill breaks down.
BREAKDOWN = {"at": "2027-01-15T08:00", "machines": {"Mill": {"available_from": "2027-01-15T10:00"}}}


def planned(board, book=SHOP, plan=None):
    client = board()
    result = hybrid.evaluate(book, plan or as_listed(book), scenarios=10)
    client.desk.commit(Change("Solve", Draft(book, result.to_dict())))
    return client


def shown(client):
    """By order, its end and its chance as the Plan tab has them."""
    lots = client.view("figures", full=True)["lots"]
    return {lot["name"]: (lot["end_text"], lot["on_time_text"]) for lot in lots}


def downloaded(client):
    Path("book.xlsx").write_bytes(client.download("workbook"))
    Path("result.json").write_bytes(client.download("result"))
    return "book.xlsx", "result.json"


def assert_opens_with_its_figures(client, run):
    files, figures = downloaded(client), client.view("figures", full=True)
    assert hybrid.load_instance(files[0]).fingerprint() == client.desk.state.book.fingerprint()
    again, saved = (
        json.loads(run("evaluate", *files, "--json").stdout),
        json.loads(Path(files[1]).read_text()),
    )
    assert (again["evaluation"], again["lots"]) == (saved["evaluation"], saved["lots"])
    assert again["evaluation"]["lateness"]["mean"] == figures["lateness"]["mean"]
    assert [lot["on_time"] for lot in again["lots"]] == [lot["on_time"] for lot in figures["lots"]]
