"""Nothing is lost."""

import json
import shutil
import time
from pathlib import Path

import pytest

from cli.board import store
from cli.board.desk import Job
from cli.board.store import Store
from models.errors import InputError
from tests.helpers import ROOT, saved
from tests.plants import bare

PLANT = bare({"Saw": {}}, {name: [{"Saw": 10}] for name in "AB"}, lots={"A": {"due": 10}})


def ends(client):
    return {lot["name"]: lot["end"]["p50"] for lot in client.view("figures")["lots"]}


def test_undo_and_redo_and_an_edit_that_is_refused(board):
    client = board(saved(PLANT))
    client.run("solve")
    moved = client.act("move-order", order="B", before="A")
    assert (moved["effect"]["late_lots"]["mean"], ends(client)) == (1, {"B": 10, "A": 20})
    assert (
        "cannot do"
        in client.act("move", operation={"lot": "A", "sublot": 1, "step": 1}, machine="Mill")["error"]
    )
    assert (client.act("undo")["overview"]["redo"], ends(client)) == ("Move B ahead of A", {"A": 10, "B": 20})
    client.act("redo")
    assert (ends(client), "nothing to redo" in client.act("redo")["error"]) == ({"B": 10, "A": 20}, True)


def test_improving_keeps_what_is_locked_or_frozen(board):
    client = board(saved(PLANT))
    client.run("solve")
    client.act("move-order", order="B", before="A")
    client.act("freeze", until=5)
    client.run("improve")
    assert ends(client)["B"] == 10
    client.act("freeze", until=None)
    for name in "AB":
        client.act("lock", lot=name)
    client.run("improve")
    assert ends(client)["B"] == 10
    client.act("lock", lot="A", locked=False)
    assert (client.run("improve")["effect"]["late_lots"]["mean"], ends(client)["A"]) == (-1, 10)


def test_a_tab_that_has_not_seen_a_change_cannot_overwrite_it(board):
    client = board(saved(PLANT))
    client.run("solve")
    stale = json.dumps({"revision": client.overview()["revision"], "arguments": {}}).encode()
    client.act("move-order", order="B", before="A")
    for path in ("api/action/undo", "api/action/example", "api/job/solve"):
        assert "another tab" in client.fetch(path, stale)["error"]
    assert ends(client) == {"B": 10, "A": 20}


def test_a_stop_keeps_the_best_plan_so_far(board, monkeypatch):
    found = Job.found
    # The search waits at its first plan.
    monkeypatch.setattr(Job, "found", lambda job, best: (found(job, best), job.cancel.wait()))
    client = board(shutil.copy(ROOT / "instances" / "cell-6x15.json", "."))
    client.call("job", "solve")
    while not client.overview()["job"]["improvements"]:
        time.sleep(0.05)
    assert len(client.view("figures", best=True)["lots"]) == 15
    assert "busy" in client.act("example")["error"]
    client.call("job", "stop")
    assert len(client.outcome()["figures"]["lots"]) == 15


def test_a_server_that_is_killed_in_a_solve_comes_back_with_its_work(board, command):
    source = Path(shutil.copy(ROOT / "instances" / "cell-6x15.json", "."))
    content, client = source.read_bytes(), board(source, effort=0.01)
    client.run("solve")
    client.act("move-order", order=client.view("figures")["lots"][0]["name"])
    expected, before = client.view("figures"), client.overview()
    client.desk.store.close()
    running = command(source, "--effort", 1000)
    running.call("job", "improve")
    while running.overview()["job"]["label"] not in ("Making a first plan", "Improving the plan"):
        time.sleep(0.05)
    running.process.kill()
    running.process.wait()
    again = board(source)
    assert [again.overview()[key] for key in ("parts", "undo")] == [before[key] for key in ("parts", "undo")]
    assert (again.view("figures")["lots"], source.read_bytes()) == (expected["lots"], content)
    assert "error" not in again.act("undo")


def test_a_write_that_fails_leaves_the_state_as_it_was(board, locked):
    client = board(saved(PLANT))
    locked("head.json")
    assert "head" in client.act("example")["error"]
    assert (client.overview()["revision"], client.desk.state.book) == (1, PLANT)


def test_saved_work_that_is_damaged_is_not_replaced():
    Path("board").mkdir()
    Path("board/head.json").write_text("{")
    with pytest.raises(InputError, match="cannot be read"):
        Store(Path("board"))
    assert Path("board/head.json").read_text() == "{"


def filled(*values):
    own = Store(Path("board"))
    for value in values:
        own.commit(f"Set {value}", {"part": value})
    return own


def value_in(own):
    return own.read(own.current.parts["part"])


def test_undo_and_redo_go_on_after_a_restart_and_only_what_they_need_is_kept():
    first = filled(1, 2, 3, 4)
    first.step(-1)
    first.commit("Set 5", {"part": 5})
    first.step(-1)
    first.close()
    again, values = Store(Path("board")), []
    for by in (0, 1, -1, -1, -1):
        again.step(by)
        values.append(value_in(again))
    assert (values, len(list(Path("board/parts").iterdir()))) == ([3, 5, 3, 2, 1], 4)


def test_undo_reaches_back_only_so_far(monkeypatch):
    monkeypatch.setattr(store, "_MOST_UNDONE", 2)
    own = filled(1, 2, 3, 4)
    own.step(-2)
    assert (value_in(own), own.undoable) == (2, None)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 99}, "newer release"),
        ({"snapshots": [["Set 1", {"part": "0" * 32}]]}, "cannot be read"),
        ({"snapshots": [["Set 1", {"part": "../head"}]]}, "no valid name"),
    ],
)
def test_saved_work_that_cannot_be_trusted_is_refused_and_kept(changes, cause):
    filled(1).close()
    head = Path("board/head.json")
    head.write_text(json.dumps(json.loads(head.read_text()) | changes))
    with pytest.raises(InputError, match=cause):
        Store(Path("board"))
    assert len(list(Path("board/parts").iterdir())) == 1


def test_undo_brings_back_the_orders_as_they_were(board):
    client = board(saved(PLANT))
    client.act("edit-row", table="lots", row=0, cells={"quantity": "7"})
    client.act("undo")
    assert client.view("table", table="lots")["rows"][0]["cells"]["quantity"] == "1"


def test_a_stop_ends_a_question_at_its_next_step_but_lets_a_search_finish():
    question, search = Job(1, "remedies", False), Job(2, "solve", True)
    for job in (question, search):
        job.cancel.set()
    search.progress("Polish", 0.5)
    with pytest.raises(KeyboardInterrupt):
        question.progress("Remedies", 0.5)
    assert (search.label, question.label) == ("Improving the plan", "Starting")
