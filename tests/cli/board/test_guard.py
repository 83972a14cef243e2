"""Nobody else gets in, and nothing outside the board's folder is read or written."""

import http.client
import json
import re
import socket
from pathlib import Path
from urllib.parse import quote

import pytest

from models import limits
from tests.helpers import saved
from tests.plants import bare

PLANT = bare({"Saw": {}}, {"A": [{"Saw": 1}]})


def answer(client, path, method="GET", body=None, **headers):
    """The path is sent just as it is written."""
    connection = http.client.HTTPConnection(client.origin.removeprefix("http://"))
    connection.request(method, path, body, headers)
    with connection.getresponse() as response:
        return response.status, response.read(), response.headers


@pytest.fixture
def client(board):
    return board(saved(PLANT))


@pytest.mark.parametrize(
    "path",
    ["/", "/?token=", "/?token=secre", "/api/overview", "/core.js", "/Secret/", "/secrets/", "//secret/"],
)
def test_a_missing_or_wrong_token_is_refused(client, path):
    assert answer(client, path)[0] == answer(client, f"{path}api/action/undo", "POST", "{}")[0] == 403


def test_the_printed_address_leads_to_the_page_under_a_strict_policy(client):
    assert answer(client, "/?token=secret")[2]["location"] == "/secret/"
    status, page, headers = answer(client, "/secret/")
    assert (status, b"<title>hybrid" in page, headers["set-cookie"]) == (200, True, None)
    assert "default-src 'none'" in headers["content-security-policy"]
    assert "unsafe" not in headers["content-security-policy"]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://shop.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(client, headers):
    request = ("/secret/api/action/example", "POST", json.dumps({"revision": 1}))
    assert answer(client, "/secret/", **headers)[0] == answer(client, *request, **headers)[0] == 403
    assert client.overview()["revision"] == 1
    assert answer(client, *request, Origin=client.origin)[0] == 200
    assert client.overview()["revision"] == 2


@pytest.mark.parametrize(
    "name", ["../app.py", "..%2fapp.py", "%2e%2e/%2e%2e/main.py", "..\\app.py", "head.json"]
)
def test_only_the_pages_own_files_are_served(client, name):
    assert answer(client, f"/secret/{name}")[0] == 404


def test_no_path_leads_out_of_the_folder(client):
    before = set(Path().rglob("*"))
    for name in ("../../../out.csv", str(Path("out.csv").absolute()), "..\\..\\out.csv", "..", ""):
        kept = client.desk.store.file(client.fetch(f"api/upload/file?name={quote(name)}", b"x")["file"])
        assert kept.parent.parent == Path("line.json.board/files").absolute()
    assert all(path.parts[0] == "line.json.board" for path in set(Path().rglob("*")) - before)
    for digest in ("../..", str(Path().absolute()), "../parts", None):
        with pytest.raises(ValueError, match="no such file"):
            client.desk.store.file(digest)


def test_an_upload_past_the_limit_is_refused_and_not_kept(client, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1_000_000)
    status, text, _ = answer(client, "/secret/api/upload/file?name=big.csv", "POST", b"x" * 1_000_001)
    assert (status, b"1 MB at most" in text, list(Path().rglob("big.csv"))) == (413, True, [])
    assert answer(client, "/secret/api/upload/file?name=big.csv", "POST", b"x" * 1_000_000)[0] == 200


@pytest.mark.parametrize(
    "body", ["", "[1]", "{", '{"revision": 1, "arguments": 3}', '{"revision": 1, "arguments": {"x": 1}}']
)
def test_a_malformed_request_changes_nothing(client, body):
    assert "error" in json.loads(answer(client, "/secret/api/action/example", "POST", body)[1])
    assert client.overview()["revision"] == 1


def test_the_command_prints_a_loopback_address_with_a_new_token(command, run):
    first, second = command(), command(saved(PLANT))
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", first.address)
    assert first.address.split("=")[1] != second.address.split("=")[1]
    assert first.overview()["revision"] == 0
    # Another loopback address is free on that port, so the board does not listen on all.
    socket.create_server(("127.0.0.2", port := int(first.origin.rpartition(":")[2]))).close()
    assert "cannot be used" in run("board", "--port", port, status=2).stderr
    assert "another board has this open" in run("board", "line.json", status=2).stderr
    assert "no such file" in run("board", "missing.xlsx", status=2).stderr
