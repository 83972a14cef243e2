"""How a panel offers its requests to the page.

Each handler takes the desk, the state that the page saw, and a record of its arguments. The library reads any
text that stands for an instance, a plan, lots or a status as a path, so no argument may be passed on as one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, get_type_hints

from pydantic import BaseModel, ConfigDict

from models.formats.validation import validated

Handler = TypeVar("Handler", bound=Callable[..., Any])


class Arguments(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Download(NamedTuple):
    name: str
    content: bytes


class Route(NamedTuple):
    kind: str
    handler: Callable[..., Any]
    # Of a job: whether a stop ends it with the best that it has found.
    keeps_best: bool

    def arguments(self, given: object) -> Arguments:
        return validated(get_type_hints(self.handler)["arguments"], given)


ROUTES: dict[tuple[str, str], Route] = {}


def _route(kind: str, keeps_best: bool = False) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        ROUTES[kind, handler.__name__.replace("_", "-")] = Route(kind, handler, keeps_best)
        return handler

    return register


# It changes nothing, and returns a document.
view = _route("view")
# It is quick, and returns a `Change`.
action = _route("action")
# It also takes the `Job`, and returns a `Change` or a document.
job, search = _route("job"), _route("job", keeps_best=True)
# It returns a `Download`.
download = _route("download")
