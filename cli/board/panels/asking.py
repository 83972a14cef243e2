"""Why an order is late and what would help, and a date for an enquiry."""

from collections.abc import Sequence

from pydantic import Field

from cli.board.desk import Change, Desk, Document, Job, State
from cli.board.panels.offers import NewOrder, Question, new_orders, taken
from cli.board.routes import Arguments, action, job, view
from hybrid.editing.figures import trial_of
from hybrid.questions import words
from hybrid.questions.comparing import NOTICED, Shift
from hybrid.questions.edits import Edit
from hybrid.questions.explain import Explanation, explained
from hybrid.questions.promise import promised
from hybrid.questions.remedies import Remedy, Tried
from hybrid.questions.trials import Trial
from hybrid.replanning.history import with_lots
from hybrid.reporting.cause_words import CAUSE_LABELS, cause_duration, times_by_cause
from hybrid.results.records import PlanResult
from hybrid.wording import some_of
from models.errors import InputError
from models.fields import Name
from models.instance import Instance
from models.parts import PART


class About(Arguments):
    order: Name


class Enquiry(Arguments):
    order: NewOrder | None = None
    file: str | None = None
    chance: float = Field(default=0.9, ge=0.01, le=0.999)


class Offer(Arguments):
    offer: str


@view
def choices(desk: Desk, state: State, arguments: Arguments) -> Document:
    """What the forms let a planner choose from."""
    book = state.book
    described = {
        lot.route: (lot.labels or {}).get("Description") for lot in book.lots if isinstance(lot.route, str)
    }
    return {
        "start": book.calendar and book.calendar.start,
        "time_unit": book.time_unit,
        "currency": book.currency,
        "machines": book.machine_names,
        "work_centres": list(dict.fromkeys(own.work_centre for own in book.machines if own.work_centre)),
        "crews": [own.name for own in book.crews],
        "parts": [{"name": name, "note": described.get(name)} for name in book.routings or ()],
        "like": [
            {"name": lot.name, "note": (lot.labels or {}).get(PART)}
            for lot in book.lots
            if not isinstance(lot.route, str)
        ],
        "orders": [lot.name for lot in book.lots],
    }


def _explained(question: Question, state: State, order: str, remedies: bool) -> tuple[Explanation, Tried]:
    situation = question.situation
    base = Trial(situation.case, trial_of(state.draft, full=True).outcomes, 0)
    return explained(situation, base, order, remedies, question.inquiry)


@view
def why(desk: Desk, state: State, arguments: About) -> Document:
    if arguments.order not in trial_of(state.draft, full=True).lots:
        return {"causes": None}
    (own,) = _explained(Question(desk, state), state, arguments.order, False)[0].lots
    times = times_by_cause(own)
    causes = [
        {"cause": cause, "label": CAUSE_LABELS[cause], "time": time}
        | {"text": cause_duration(state.draft.planned, cause, time)}
        for cause, time in times.items()
    ]
    return {"main_cause": own.main_cause, "words": own.words, "causes": causes, "total": sum(times.values())}


@job
def remedies(desk: Desk, state: State, arguments: About, job: Job) -> Document:
    question = Question(desk, state, job)
    tried = _explained(question, state, arguments.order, True)[1]
    offered = _offered(desk, question, question.draft.book, tried.remedies, tried.edits)
    return {"remedies": offered, "tried": tried.failures}


@job
def enquire(desk: Desk, state: State, arguments: Enquiry, job: Job) -> Document:
    question = Question(desk, state, job)
    book = question.draft.book
    if not (new := new_orders(desk, book, arguments.order, arguments.file)):
        raise InputError("there is no new order. Fill in the form, or choose a table of them.")
    answer, edits = promised(question.situation, new, arguments.chance, True, question.inquiry)
    names = [lot.name for lot in new]
    booked, label = [lot for lot in answer.instance.lots if lot.name in names], f"Accept {some_of(names)}"
    as_wanted = with_lots(book, [*book.lots, *new])
    return {
        "promises": [words.promise_sentence(own, answer) for own in answer.promises],
        "due": [{"name": lot.name, "text": words.when(lot.due or 0.0, answer)} for lot in booked],
        "harm": words.harm_sentence(answer, NOTICED),
        "delayed": [shift_of(own, answer) for own in answer.delayed],
        "start": words.when(answer.start, answer),
        "offer": desk.store.keep(question.offer(label, with_lots(book, [*book.lots, *booked]), answer)),
        "remedies": _offered(desk, question, as_wanted, answer.remedies, edits, f"{label}: "),
        "meets": any(own.meets(arguments.chance) for own in answer.remedies),
        "tried": answer.tried,
    }


@action
def apply(desk: Desk, state: State, arguments: Offer) -> Change:
    try:
        offer = desk.store.read(arguments.offer)
    except (OSError, ValueError):
        offer = None
    return taken(state, offer)


def _offered(
    desk: Desk,
    question: Question,
    book: Instance,
    found: Sequence[Remedy],
    edits: Sequence[Edit],
    opening: str = "",
) -> list[Document]:
    now = question.situation.case.now
    return [
        {
            "description": own.description,
            "helps": [shift_of(shift, own) for shift in own.helps],
            "harms": [shift_of(shift, own) for shift in own.harms],
            "cost": words.cost_of(own),
            "offer": desk.store.keep(question.offer(opening + own.description, edit.applied(book, now), own)),
        }
        for own, edit in zip(found, edits, strict=True)
    ]


def shift_of(own: Shift, result: PlanResult) -> Document:
    sides = (own.before, own.after)
    return {
        "name": own.name,
        "due": "" if own.after.due is None else words.when(own.after.due, result),
        "ends": [words.end_of(side, result) for side in sides],
        "on_time": [words.on_time(side) for side in sides],
    }
