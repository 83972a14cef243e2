"""What-ifs, which are kept side by side in the part `what-ifs`."""

from operator import attrgetter
from typing import Literal

import hybrid
from cli.board.desk import Change, Desk, Document, Job, State
from cli.board.panels.offers import Question, basis_of, taken
from cli.board.plain_words import without_flags
from cli.board.routes import Arguments, action, job, view
from hybrid.editing.figures import trial_of
from hybrid.questions import words
from hybrid.questions.comparing import NOTICED
from hybrid.questions.edits import Edit, read_periods, with_another_member
from hybrid.questions.what_if import WhatIf, compared
from hybrid.results.records import PlanResult
from hybrid.wording import in_unit, number
from models.errors import InputError
from models.fields import Amount
from models.instance import Instance
from models.pieces import is_begun

_PART = "what-ifs"
_SETTINGS = {
    "max_sublots": "Most sublots of an order",
    "objective.lateness_weight": "Weight of lateness",
    "objective.makespan_weight": "Weight of time against cost (0 to 1)",
    "costs.split": "Cost of a split",
    "costs.inspection": "Cost of an inspection",
    "costs.screening": "Cost of screening a piece",
    "costs.rework": "Cost of reworking a piece",
    "costs.overtime": "Cost of an hour of overtime",
}


class Trying(Arguments):
    """`who` is a machine, work centre, crew or setting. `when` is a period as `read_periods` takes it."""

    kind: Literal["overtime", "downtime", "crew", "setting", "file"]
    who: str = ""
    when: str = ""
    value: Amount | None = None
    file: str | None = None


class Kept(Arguments):
    number: int


@view
def what_ifs(desk: Desk, state: State, arguments: Arguments) -> Document:
    """`orders` are those whose chance some what-if that still holds moves."""
    plan, book = _figures(trial_of(state.draft, full=True).result), state.book
    kept = [
        own["shown"] | {"number": own["number"], "is_stale": own["offer"]["basis"] != basis_of(state)}
        for own in state.part(_PART, [])
    ]
    moved = {
        name: None
        for own in kept
        for name, lot in own["orders"].items()
        if not own["is_stale"]
        and abs(lot["on_time"] - plan["orders"].get(name, {"on_time": -1})["on_time"]) > NOTICED
    }
    settings = [
        {"name": name, "label": label, "value": attrgetter(name)(book)} for name, label in _SETTINGS.items()
    ]
    return {"plan": plan, "kept": kept, "orders": sorted(moved), "settings": settings}


@job
def what_if(desk: Desk, state: State, arguments: Trying, job: Job) -> Change:
    kept = state.part(_PART, [])
    new = _answered(desk, state, arguments, job)
    new["number"] = max((own["number"] for own in kept), default=0) + 1
    return Change(f"What if: {new['shown']['description']}", parts={_PART: [*kept, new]})


@job
def what_if_again(desk: Desk, state: State, arguments: Kept, job: Job) -> Change:
    old = _kept(state, arguments)
    new = old | _answered(desk, state, Trying(**old["asked"]), job)
    kept = [new if own["number"] == old["number"] else own for own in state.part(_PART)]
    return Change(f"What if: {new['shown']['description']}", parts={_PART: kept})


@action
def apply_what_if(desk: Desk, state: State, arguments: Kept) -> Change:
    return taken(state, _kept(state, arguments)["offer"])._replace(parts=_without(state, arguments))


@action
def remove_what_if(desk: Desk, state: State, arguments: Kept) -> Change:
    label = f"Remove the what-if: {_kept(state, arguments)['shown']['description']}"
    return Change(label, parts=_without(state, arguments))


def _kept(state: State, which: Kept) -> Document:
    for own in state.part(_PART, []):
        if own["number"] == which.number:
            return own
    raise InputError("this what-if is no longer there.")


def _without(state: State, which: Kept) -> Document:
    return {_PART: [own for own in state.part(_PART) if own["number"] != which.number] or None}


def _answered(desk: Desk, state: State, asked: Trying, job: Job) -> Document:
    question = Question(desk, state, job)
    book, edits, said = _changed(desk, question.draft.book, asked)
    answer = compared(question.situation, book, edits, question.inquiry, said)
    for edit in edits:
        book = edit.applied(book, question.situation.case.now)
    offer = question.offer(answer.description, book, answer.after)
    return {"asked": asked.model_dump(), "shown": _shown(answer), "offer": offer}


def _changed(desk: Desk, book: Instance, asked: Trying) -> tuple[Instance, list[Edit], list[str]]:
    """Another book and what to call it, or edits of this one."""
    if asked.kind == "file":
        other = hybrid.load_instance(file := desk.store.file(asked.file))
        if any(map(is_begun, other.lots)) and not any(map(is_begun, book.lots)):
            raise InputError(f"{file.name}: this is the work that a replan left. Give the whole plant.")
        return other, [], [f"As in {file.name}"]
    if asked.kind == "setting":
        if asked.who not in _SETTINGS or asked.value is None:
            raise InputError("choose a setting, and give its new value.")
        other = hybrid.load_instance(book, settings={asked.who: f"{asked.value:.15g}"})
        return other, [], [f"{_SETTINGS[asked.who]}: {asked.value:,.10g}"]
    if asked.kind == "crew":
        if not (crews := [own for own in book.crews if own.name == asked.who]):
            raise InputError(f"{asked.who!r} is not a crew of this plant.")
        return book, [with_another_member(crews[0])], []
    cost = asked.value if asked.kind == "overtime" else None
    return book, [read_periods(book, asked.kind, f"{asked.who}={asked.when}", cost)], []


def _figures(result: PlanResult) -> Document:
    return {
        "finish": words.finish_of(result),
        "late": f"{result.evaluation.late_lots.mean:.2f}",
        "cost": in_unit(number(result.evaluation.cost.mean), result.currency),
        "orders": {
            lot.name: {"on_time": lot.on_time, "text": words.on_time(lot), "end": words.end_of(lot, result)}
            for lot in result.lots
            if lot.on_time is not None
        },
    }


def _tone(answer: WhatIf) -> str:
    if answer.gain.high < 0:
        return "bad"
    return "good" if answer.gain.low > 0 and not answer.unpriced else ""


def _shown(answer: WhatIf) -> Document:
    after = answer.after
    return _figures(after) | {
        "description": answer.description,
        "verdict": words.verdict(answer),
        "tone": _tone(answer),
        "effect": {
            "finish": words.signed(answer.finish, words.elapsed_unit(after)),
            "late": words.signed(answer.late_lots),
            "cost": words.signed(answer.cost, after.currency),
        },
        "notes": list(map(without_flags, answer.notes)),
    }
