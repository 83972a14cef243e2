"""Solving, and editing the plan."""

from typing import Any

import hybrid
from cli.board.desk import Change, Desk, Document, Job, State
from cli.board.routes import Arguments, action, search, view
from hybrid.editing.draft import Draft
from hybrid.editing.edits import Editor
from hybrid.editing.figures import effect_of, figures_of
from hybrid.inputs.moments import read_moment
from models.errors import InputError, warn
from models.fields import Name
from models.pieces import piece_of
from models.plan import Plan
from models.queues import Operation


class Which(Arguments):
    full: bool = False
    best: bool = False


class Move(Arguments):
    operation: Operation
    machine: Name
    before: Operation | None = None


class MoveOrder(Arguments):
    order: Name
    before: Name | None = None


class Split(Arguments):
    lot: Name
    count: int


class Lock(Arguments):
    lot: Name
    sublot: int | None = None
    step: int | None = None
    locked: bool = True


class Freeze(Arguments):
    until: float | str | None = None


def frozen_until(state: State) -> float | None:
    """On the clock, which an edit of the hours may have changed since."""
    freeze = state.part("freeze")
    return read_moment(state.draft.planned, "freeze", freeze["until"])[0] if freeze else None


@view
def figures(desk: Desk, state: State, arguments: Which) -> Document:
    draft = (arguments.best and desk.job.best) or state.draft
    return figures_of(draft, arguments.full, give_up=lambda: desk.state is not state)


@search
def solve(desk: Desk, state: State, arguments: Arguments, job: Job) -> Change:
    if state.any_draft and "remaining" in state.draft.document:
        # Only the plan knows the work that is in hand.
        return improve(desk, state, arguments, job)
    book = state.book
    result = _solved(desk, job, book, on_plan=lambda plan: job.found(Draft(book, {"plan": plan.to_dict()})))
    draft = Draft(book, result.to_dict())
    return Change("Solve", draft, parts={"freeze": None}, reply={"figures": figures_of(draft)})


@search
def improve(desk: Desk, state: State, arguments: Arguments, job: Job) -> Change:
    old = state.draft

    def found(plan: Plan) -> None:
        job.found(old.with_plan(plan))

    result = _solved(desk, job, old.planned, start=old.document, freeze=frozen_until(state), on_plan=found)
    return _edited("Improve", state, old.with_plan(result.plan))


def _solved(desk: Desk, job: Job, instance: hybrid.Instance, **options: Any) -> hybrid.SolveResult:
    result = hybrid.solve(instance, effort=desk.effort, progress=job.progress, cancel=job.cancel, **options)
    for note in () if result.interrupted else result.notes:
        warn(note)
    return result


def _editor(state: State) -> Editor:
    return Editor(state.draft, frozen_until(state))


def _edited(label: str, state: State, draft: Draft) -> Change:
    return Change(label, draft, reply={"figures": figures_of(draft), "effect": effect_of(state.draft, draft)})


def _order(state: State, lot: str) -> str:
    return next(piece_of(own).order for own in state.draft.planned.lots if own.name == lot)


@action
def move(desk: Desk, state: State, arguments: Move) -> Change:
    draft, effect = _moved(state, arguments)
    label = f"Move {_order(state, arguments.operation.lot)} on {arguments.machine}"
    return Change(label, draft, reply={"figures": figures_of(draft), "effect": effect})


def _moved(state: State, move: Move) -> tuple[Draft, Document]:
    editor = _editor(state)
    draft = editor.move(**dict(move))
    return draft, effect_of(state.draft, draft) | {"advice": editor.advice(move.operation, move.before)}


@action
def move_order(desk: Desk, state: State, arguments: MoveOrder) -> Change:
    where = f"ahead of {arguments.before}" if arguments.before else "to the end"
    return _edited(f"Move {arguments.order} {where}", state, _editor(state).move_order(**dict(arguments)))


@view
def try_move(desk: Desk, state: State, arguments: Move) -> Document:
    try:
        return {"effect": _moved(state, arguments)[1]}
    except InputError as error:
        return {"refusal": str(error)}


@view
def try_move_order(desk: Desk, state: State, arguments: MoveOrder) -> Document:
    try:
        return {"effect": effect_of(state.draft, _editor(state).move_order(**dict(arguments)))}
    except InputError as error:
        return {"refusal": str(error)}


@action
def split(desk: Desk, state: State, arguments: Split) -> Change:
    draft, name = _editor(state).split(**dict(arguments)), _order(state, arguments.lot)
    return _edited(
        f"Split {name} in {arguments.count}" if arguments.count > 1 else f"Join {name}", state, draft
    )


@action
def lock(desk: Desk, state: State, arguments: Lock) -> Change:
    draft = _editor(state).lock(**dict(arguments))
    return _edited(f"{'Lock' if arguments.locked else 'Unlock'} {_order(state, arguments.lot)}", state, draft)


@action
def freeze(desk: Desk, state: State, arguments: Freeze) -> Change:
    reply = {"figures": figures_of(state.draft), "effect": effect_of(state.draft, state.draft)}
    if arguments.until is None:
        return Change("Lift the freeze", parts={"freeze": None}, reply=reply)
    time, date = read_moment(state.draft.planned, "freeze", arguments.until)
    return Change("Freeze", parts={"freeze": {"until": date or time, "time": time}}, reply=reply)
