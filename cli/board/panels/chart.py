"""The plan as the page draws it."""

from collections import deque
from itertools import count

from cli.board.desk import Desk, Document, State
from cli.board.panels.planning import frozen_until
from cli.board.routes import Arguments, view
from hybrid.page.drawing import Drawing, Framing

# The latest drawings by number, since a tip must be of the very one that a page shows.
_drawn: deque[tuple[int, Drawing]] = deque(maxlen=4)
_numbers = count(1)


class Kept(Arguments):
    run: int
    until: float


class Wanted(Arguments):
    """`framing` is that of the chart that this one replaces."""

    best: bool = False
    framing: Kept | None = None


class Pointed(Arguments):
    drawing: int
    span: int


@view
def chart(desk: Desk, state: State, arguments: Wanted) -> Document:
    draft, kept = (arguments.best and desk.job.best) or state.draft, arguments.framing
    number, drawing = next(_numbers), Drawing(draft, Framing(kept.run, kept.until) if kept else None)
    _drawn.append((number, drawing))
    axis, frozen = drawing.layout.axis, None
    if (time := frozen_until(state)) is not None:
        frozen = {"x": axis.x(time), "text": axis.when(time)}
    clock, offered = draft.planned.clock(), drawing.layout.run.now if time is None else time
    start = clock.date_of(offered, time is None).isoformat(timespec="minutes") if clock else offered
    return drawing.to_dict() | {"drawing": number, "frozen": frozen, "freeze_from": start}


@view
def chart_tip(desk: Desk, state: State, arguments: Pointed) -> Document:
    """None where the drawing is forgotten. The page then asks for the chart again."""
    drawing = dict(_drawn.copy()).get(arguments.drawing)
    is_known = drawing and 0 <= arguments.span < len(drawing.layout.chart.spans)
    return {"tip": drawing.tip(arguments.span) if drawing and is_known else None}
