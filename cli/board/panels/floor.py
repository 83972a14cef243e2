"""Progress, breakdowns and replanning."""

from collections.abc import Mapping, Sequence

from pydantic import Field

import hybrid
from cli.board.desk import Change, Desk, Document, Job, State
from cli.board.panels.offers import NewOrder, new_orders
from cli.board.routes import Arguments, search, view
from hybrid.editing.booking import with_orders_booked
from hybrid.editing.draft import Draft
from hybrid.editing.figures import trial_of
from hybrid.editing.progress import corrected, done_in, steps_in, with_machines
from hybrid.questions import words
from hybrid.replanning.course import as_moment
from hybrid.replanning.history import History, history_of, with_gone_orders
from hybrid.replanning.template import expected_status
from hybrid.results.answer import lots_at_risk
from hybrid.wording import share
from models.calendar import Moment
from models.errors import InputError, warn
from models.fields import Amount, Name
from models.formats.status import Given, read_status
from models.instance import Instance
from models.pieces import Order, orders_of, where_done
from models.status import MachineStatus, Status, StepProgress
from sim.estimates import Gap


class Reading(Arguments):
    """`is_back` is for a machine that an earlier status left down."""

    wear: Amount | None = None
    available_from: Moment | None = None
    is_back: bool = False


class Typed(Arguments):
    """What differs from the plan at that time."""

    at: Moment | None = None
    steps: tuple[StepProgress, ...] = ()
    machines: Mapping[Name, Reading] = Field(default_factory=dict)


class News(Typed):
    """An `export` stands in place of the `steps`."""

    export: str | None = None
    rush: NewOrder | None = None
    rush_file: str | None = None


def _expected(history: History, typed: Typed) -> tuple[Status, Status]:
    """As planned, and as corrected. What was typed for work that has left the plan is passed over."""
    status = expected_status(history, typed.at)
    known = steps_in(status)
    steps = [own for own in typed.steps if own.step in known.get(own.lot, ())]
    return status, corrected(history.book, _with_readings(history.book, status, typed), steps)


def _with_readings(book: Instance, status: Status, typed: Typed) -> Status:
    machines = {
        name: MachineStatus(wear=own.wear, available_from=status.time if own.is_back else own.available_from)
        for name, own in typed.machines.items()
        if name in book.machine_names
    }
    return with_machines(status, machines)


@view
def progress(desk: Desk, state: State, arguments: Typed) -> Document:
    try:
        history = history_of(state.book, state.draft.document)
        expected, status = _expected(history, arguments)
    except InputError as error:
        return {"refusal": str(error)}
    book, planned, orders = history.book, steps_in(expected), orders_of(history.book)
    return {
        "at": status.time,
        "since": history.status and history.status.to_dict(),
        "orders": [
            {
                "name": name,
                "quantity": orders[name].quantity,
                "steps": [
                    _step(book, orders[name], step)
                    | {"now": _cell(entries), "planned": _cell(planned[name][step])}
                    for step, entries in steps.items()
                ],
            }
            for name, steps in steps_in(status).items()
        ],
        "machines": [
            {
                "name": own.name,
                "wear_limit": own.failure_threshold,
                "has_end": own.unattended or own.outside or own.load > 1,
                "down_until": expected.machines[own.name].available_from,
            }
            for own in book.machines
        ],
    }


def _step(book: Instance, order: Order, step: int) -> Document:
    own, able = order.steps[step - 1], [book.machines[k].name for k in sorted(order.machines[step - 1])]
    return {"step": step, "name": (own and own.name) or where_done(book, order, step), "able": able}


def _cell(entries: Sequence[StepProgress]) -> Document:
    running = [own for own in entries if own.machine]
    return {
        "done": done_in(entries),
        "machines": list(dict.fromkeys(own.machine for own in running)),
        "until": running[-1].until if running else None,
    }


@search
def replan(desk: Desk, state: State, arguments: News, job: Job) -> Change:
    old = with_orders_booked(state.draft)
    history = history_of(old.book, old.document)
    if arguments.export:
        given = Given(arguments.at)
        read = read_status(desk.store.file(arguments.export), with_gone_orders(history), given=given)
        status = _with_readings(history.book, read, arguments)
    else:
        status = _expected(history, arguments)[1]
    rush = [lot.to_dict() for lot in new_orders(desk, old.book, arguments.rush, arguments.rush_file)]
    result = hybrid.replan(
        old.book,
        old.document,
        status,
        add=rush or None,
        effort=desk.effort,
        progress=job.progress,
        cancel=job.cancel,
    )
    for note in result.notes:
        warn(note)
    was = {name: words.on_time(lot) for name, lot in trial_of(state.draft, full=True).lots.items()}
    draft = with_orders_booked(Draft(old.book, result.to_dict()))
    return Change("Replan", draft, parts={"freeze": None}, reply={"was": was})


@view
def replanned(desk: Desk, state: State, arguments: Arguments) -> Document:
    """What the latest replan moved, as long as the plan is still that one, and what is at risk."""
    draft = state.draft
    if not draft.floor:
        return {"at": None}
    result, gain = trial_of(draft, full=True).result, draft.document.get("gain")
    # The status has the times as they were typed, which may lie in closed hours.
    status = draft.document.get("status") or {"machines": {}}
    back = {name: own.get("available_from") for name, own in status["machines"].items()}

    def when(typed: float | str | None, time: float) -> str:
        return words.when(typed or as_moment(draft.planned, time, True), result)

    return {
        "at": when(status.get("time"), draft.floor.time),
        "down": [
            {"machine": own.machine, "until": when(back.get(own.machine), own.until)}
            for own in draft.floor.down
        ],
        "changes": draft.document["changes"] if gain else None,
        "gain": share(Gap(**gain)) if gain and gain["low"] > 0 else None,
        "at_risk": [
            {
                "name": lot.name,
                "due": words.when(lot.due or 0.0, result),
                "end": words.end_of(lot, result),
                "on_time": words.on_time(lot),
            }
            for lot in lots_at_risk(result)
        ],
    }
