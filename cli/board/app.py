"""The board's server: its few kinds of request, and the page's files."""

import json
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.resources import files
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from cli.board.desk import Conflict, Desk, Document
from cli.board.guard import Guard
from cli.board.routes import ROUTES
from models import limits
from models.errors import InputError

_PANELS = ("data", "tables", "chart", "planning", "asking", "offers", "what_ifs", "floor", "outputs")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class _TooLarge(Exception):
    pass


def board_app(desk: Desk, token: str, port: int) -> ASGIApp:
    for name in _PANELS:
        import_module(f"cli.board.panels.{name}")
    pages = {
        own.name: own
        for own in files("cli.board").joinpath("page").iterdir()
        if PurePath(own.name).suffix in _TYPES
    }

    async def page(request: Request) -> Response:
        if (name := request.path_params.get("name", "index.html")) not in pages:
            return PlainTextResponse("There is no such page.", 404)
        return Response(pages[name].read_bytes(), media_type=_TYPES[PurePath(name).suffix])

    async def call(request: Request) -> Response:
        kind, name = request.path_params["kind"], request.path_params["name"]
        try:
            body = await _body(request)
        except _TooLarge:
            return JSONResponse({"error": f"A file may have {limits.FILE_BYTES // 10**6} MB at most."}, 413)
        if kind == "upload":
            return await run_in_threadpool(
                _replied,
                desk,
                lambda: {"file": desk.store.add_file(request.query_params.get("name", ""), body)},
            )
        if (kind, name) not in ROUTES and (kind, name) not in _OWN:
            return JSONResponse({"error": "There is no such request."}, 404)
        return await run_in_threadpool(_replied, desk, partial(_handled, desk, kind, name, body))

    async def overview(request: Request) -> Response:
        return JSONResponse(desk.overview())

    routes = [
        Route("/", page),
        Route("/api/overview", overview),
        Route("/api/{kind}/{name}", call, methods=["POST"]),
        Route("/{name}", page),
    ]
    return Guard(Starlette(routes=[Mount(f"/{token}", routes=routes)]), token, port)


async def _body(request: Request) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.FILE_BYTES:
            raise _TooLarge
    return bytes(body)


_OWN = {("action", "undo"): -1, ("action", "redo"): 1, ("job", "stop"): 0}


def _handled(desk: Desk, kind: str, name: str, body: bytes) -> Document | Response:
    try:
        request = dict(json.loads(body))
    except (ValueError, TypeError, RecursionError):
        raise InputError("the request is not a JSON object.") from None
    if (kind, name) == ("job", "stop"):
        desk.job.cancel.set()
        return {}
    if (kind, name) in _OWN:
        with desk.changing(request.get("revision")):
            desk.step(_OWN[kind, name])
        return {}
    route = ROUTES[kind, name]
    arguments = route.arguments(request.get("arguments", {}))
    if kind == "view":
        return desk.answered(partial(route.handler, desk, desk.state, arguments))
    if kind == "download":
        file = route.handler(desk, desk.state, arguments)
        disposition = {"content-disposition": f"attachment; filename*=UTF-8''{quote(file.name)}"}
        return Response(file.content, media_type="application/octet-stream", headers=disposition)
    with desk.changing(request.get("revision")) as state:
        work = partial(route.handler, desk, state, arguments)
        if kind == "action":
            return desk.answered(work)
        desk.start(name, work, route.keeps_best)
    return {}


def _replied(desk: Desk, work: Callable[[], Any]) -> Response:
    """A refusal is an ordinary answer, since a browser logs any other as a fault of the page."""
    try:
        reply = work()
    except (InputError, Conflict, OSError) as error:
        reply = {"error": desk.worded(error), "conflict": isinstance(error, Conflict)}
    except Exception as error:
        return JSONResponse({"error": desk.worded(error)}, 500)
    return reply if isinstance(reply, Response) else JSONResponse(reply | {"overview": desk.overview()})
