import json
import socket
import subprocess
import threading
import time
import urllib.request
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pytest
import uvicorn

from cli.board.app import board_app
from cli.board.server import opened_desk
from tests.helpers import HYBRID


class Client:
    """Talks to a board as its page does. A refusal is a reply with an `error`."""

    def __init__(self, address):
        self.address = address
        self.origin, token = address.split("/?token=")
        self.root = f"{self.origin}/{token}/"

    def fetch(self, path, body=None):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(self.root + path, body) as response:
            content = response.read()
            return content if "content-disposition" in response.headers else json.loads(content)

    def overview(self):
        return self.fetch("api/overview")

    def call(self, kind, name, /, **arguments):
        request = {"revision": self.overview()["revision"], "arguments": arguments}
        return self.fetch(f"api/{kind}/{name}", json.dumps(request).encode())

    def view(self, name, /, **arguments):
        return self.call("view", name, **arguments)

    def act(self, name, /, **arguments):
        return self.call("action", name, **arguments)

    def download(self, name, /, **arguments):
        return self.call("download", name, **arguments)

    def run(self, name, /, **arguments):
        started = self.call("job", name, **arguments)
        return started if "error" in started else self.outcome()

    def outcome(self):
        while (outcome := self.overview()["job"]["outcome"]) is None:
            time.sleep(0.02)
        return outcome

    def upload(self, path):
        return self.fetch(f"api/upload/file?name={quote(Path(path).name)}", Path(path).read_bytes())["file"]


@pytest.fixture
def board():
    """Opens boards in this process, whose searches are short."""
    stops = []

    def open_board(source=None, effort=0.05):
        listener = socket.create_server(("127.0.0.1", 0))
        port, desk = listener.getsockname()[1], opened_desk(source and Path(source), effort)
        server = uvicorn.Server(
            uvicorn.Config(board_app(desk, "secret", port), log_level="error", lifespan="off")
        )
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        stops.append((server, thread, desk))
        client = Client(f"http://127.0.0.1:{port}/?token=secret")
        client.desk = desk
        return client

    yield open_board
    for server, thread, desk in stops:
        desk.job.cancel.set()
        server.should_exit = True
        thread.join()
        desk.store.close()


@pytest.fixture
def command():
    """Starts `hybrid board` itself. The client has its `process`."""
    processes = []

    def start(*arguments):
        process = subprocess.Popen(
            [HYBRID, "board", "--no-browser", *map(str, arguments)], stdout=subprocess.PIPE, text=True
        )
        processes.append(process)
        client = Client(process.stdout.readline().strip())
        client.process = process
        return client

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture
def visit(browser):
    """Opens a board's page, which must raise nothing, log no error and ask nobody else for anything."""
    faults = []
    with closing(browser.new_context(viewport={"width": 1366, "height": 768})) as context:

        def open_page(client):
            page = context.new_page()
            page.set_default_timeout(120_000)
            page.on("pageerror", lambda error: faults.append(error))
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("request", lambda own: client.origin in own.url[:40] or faults.append(own.url))
            page.goto(client.address)
            return page

        yield open_page
    assert faults == []
