"""Opening a board's folder, and serving it on the loopback address."""

import secrets
import socket
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import uvicorn

from cli.board.app import board_app
from cli.board.desk import Desk
from cli.board.panels.data import opened
from cli.board.store import Store
from hybrid.running.options import check_run
from models.errors import InputError


def folder_for(source: Path | None) -> Path:
    beside = (source or Path("hybrid")).absolute()
    beside = beside.resolve() if beside.name == ".." else beside
    return beside.parent / f"{beside.name}.board"


def opened_desk(source: Path | None, effort: float) -> Desk:
    """With the work that was saved, or else with the file."""
    if source and not source.exists():
        raise InputError(f"{source}: there is no such file. Check its name, or leave it out.")
    desk = Desk(Store(folder_for(source)), source, effort)
    if source and not desk.state.parts:
        desk.answered(lambda: opened(desk, source))
    return desk


def serve(source: Path | None, port: int, effort: float, announce: Callable[[str, Path], None]) -> None:
    """`announce` gets the address and the folder, once the address answers."""
    check_run(0, None, None, effort=effort)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"port {port} cannot be used ({error.strerror}). Choose another, or leave it out."
        ) from None
    desk = opened_desk(source, effort)
    with listener, closing(desk.store) as store:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        app = board_app(desk, token, port)
        announce(f"http://127.0.0.1:{port}/?token={token}", store.folder)
        settings = {"lifespan": "off", "ws": "none", "proxy_headers": False, "server_header": False}
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1, **settings)  # type: ignore[arg-type]
        try:
            uvicorn.Server(config).run([listener])
        finally:
            desk.job.cancel.set()
