"""The plant's files: taking them, correcting how they are read, and saying what was understood."""

import hashlib
from datetime import date
from pathlib import Path

from cli.board.desk import Change, Desk, Document, Job, State
from cli.board.plain_words import for_the_page
from cli.board.routes import Arguments, Download, action, download, job, view
from hybrid import wording
from hybrid.gathering.first_plant import first_tables
from hybrid.gathering.plans import carried_to, fallen_quantities, plan_in, with_quantities
from hybrid.gathering.reading import Reading
from hybrid.gathering.roles import ROLES
from hybrid.gathering.sources import File, LogOptions, Sources
from hybrid.inputs.check import figures_of
from hybrid.inputs.examples import example_file
from hybrid.inputs.files import load_instance
from hybrid.inputs.wear_check import instance_to_run
from hybrid.running.clock import Progress
from models.errors import InputError
from models.formats.loading import read_document, tables_in
from models.formats.saving import save_instance
from models.formats.tables.files import write_csv
from models.formats.text import read_bytes
from models.instance import Instance

_MOST_NAMED = 8


class Agreed(Arguments):
    """A change that would replace edits, or lower begun orders, only replies with a `question` at first."""

    agreed: bool = False
    delivered: bool | None = None


class Files(Agreed):
    files: tuple[str, ...] = ()


class OneFile(Agreed):
    file: str


class FileRole(OneFile):
    role: str


class Correction(OneFile):
    table: str
    header: str
    field: str | None


class Log(OneFile):
    options: LogOptions


def _sources(state: State) -> Sources:
    return Sources.model_validate(state.part("sources", {}))


def _new_plans(sources: Sources) -> list[File]:
    """Before a reading, which marks a result as read."""
    return [own for own in sources.having("result", "plan") if own.state == "new"]


def _changed(
    desk: Desk,
    sources: Sources,
    book: Instance | None,
    plans: list[File],
    label: str,
    progress: Progress | None = None,
) -> Change:
    draft = None
    if book:
        in_hand = desk.state.any_draft
        for file in () if sources.errors or sources.missing else plans:
            same = in_hand if in_hand and in_hand.book == book else None
            draft = plan_in(file, desk.store.file(file.id), book, same, progress) or draft
        draft = draft or carried_to(book, in_hand)
    parts = {"sources": sources.model_dump(mode="json")} | dict.fromkeys(
        ["book"] * (not book) + ["plan"] * (not draft)
    )
    return Change(label, draft, book, parts)


def _asked(
    desk: Desk, sources: Sources, label: str, arguments: Agreed, job: Job, anew: bool = False
) -> Change | Document:
    job.progress("Reading the files", 0)
    plans, old = _new_plans(sources), desk.state.any_book
    reading = Reading(sources, desk.store.file, old, anew)
    book = reading.book
    if reading.lost and not arguments.agreed:
        return _about_edits(reading.lost, old, book)
    if book and not plans and (whole := fallen_quantities(book, desk.state.any_draft)):
        if arguments.delivered is None:
            return _about_deliveries(book, whole)
        book = with_quantities(book, whole) if arguments.delivered else book
    return _changed(desk, sources, book, plans, label, job.progress)


def _about_edits(lost: list[str], old: Instance | None, book: Instance | None) -> Document:
    was, now = ([lot.name for lot in own.lots] if own else [] for own in (old, book))
    question = f"This replaces the changes made here to {' and '.join(f'the {own}' for own in lost)}."
    for verb, names, others in (("drops", was, set(now)), ("adds", now, set(was))):
        if book and (only := [name for name in names if name not in others]):
            question += f" It {verb} {wording.some_of(only, _MOST_NAMED)}."
    return {
        "title": "Replace your changes?",
        "question": f"{question} Undo brings all back.",
        "answers": {"Keep them": None, "Replace": {"agreed": True}},
    }


def _about_deliveries(book: Instance, whole: dict[str, int]) -> Document:
    falls = [
        f"{own.name} ({whole[own.name]:,} to {own.quantity:,})" for own in book.lots if own.name in whole
    ]
    return {
        "title": "Why are these orders smaller?",
        "question": (
            f"Work has begun on {wording.some_of(falls, _MOST_NAMED)}. If pieces were delivered, the orders "
            "keep their whole quantities, and Progress goes on counting all pieces. If fewer are wanted, "
            "the pieces that are done count towards the new quantities."
        ),
        "answers": {
            "Cancel": None,
            "Fewer are wanted": {"delivered": False},
            "Pieces were delivered": {"delivered": True},
        },
    }


def _input_files(source: Path) -> list[Path]:
    """A folder of exports may have the plant's tables in a folder of their own."""
    if not source.is_dir():
        return [source]
    own, inner = tables_in(source), source / "plant"
    has_machines = any(file.stem.lower() == "machines" for file in own)
    return own + (tables_in(inner) if inner.is_dir() and not has_machines else [])


def _stamp(source: Path) -> str:
    digest = hashlib.sha256()
    for path in _input_files(source):
        digest.update(path.name.encode(errors="replace") + read_bytes(path))
    return digest.hexdigest()


def _stored(desk: Desk, source: Path) -> list[str]:
    return [desk.store.add_file(path.name, read_bytes(path)) for path in _input_files(source)]


def _take_input(desk: Desk, sources: Sources, source: Path) -> None:
    sources.stamp, known = _stamp(source), {own.id for own in sources.files}
    ids = [own for own in _stored(desk, source) if own not in known]
    for file in sources.add(ids, desk.store.file, desk.state.any_book):
        file.is_input = True


def opened(desk: Desk, source: Path) -> Change:
    """A folder without CSV files gives an empty board, which notices them when they come."""
    _take_input(desk, sources := Sources(), source)
    plans = _new_plans(sources)
    return _changed(desk, sources, Reading(sources, desk.store.file, None).book, plans, f"Open {source.name}")


@view
def input_file(desk: Desk, state: State, arguments: Arguments) -> Document:
    stamp, source = state.part("sources", {}).get("stamp"), desk.source
    try:
        return {"changed": source.name if source and stamp and _stamp(source) != stamp else None}
    except (InputError, OSError):  # It is gone, or being saved.
        return {"changed": None}


@job
def read_input(desk: Desk, state: State, arguments: Agreed, job: Job) -> Change | Document:
    """Of a folder, only the files that differ."""
    if not (source := desk.source):
        raise InputError("this board was not opened with a file.")
    sources = _sources(state)
    names = {desk.store.file(own).name for own in _stored(desk, source)}
    gone = [sources.remove(own.id) for own in list(sources.files) if own.is_input and own.name not in names]
    _take_input(desk, sources, source)
    return _asked(desk, sources, f"Read {source.name} again", arguments, job, any(gone))


@action
def example(desk: Desk, state: State, arguments: Arguments) -> Change:
    sources, path = Sources(), example_file(plant=True)
    sources.add([desk.store.add_file(path.name, path.read_bytes())], desk.store.file, None)
    book = Reading(sources, desk.store.file, None).book
    return Change("Take the example plant", book=book, parts={"sources": sources.model_dump(), "plan": None})


@job
def add_files(desk: Desk, state: State, arguments: Files, job: Job) -> Change | Document:
    """Without any, it tries again those that wait."""
    sources = _sources(state)
    names = [own.name for own in sources.add(arguments.files, desk.store.file, state.any_book)]
    return _asked(desk, sources, f"Read {wording.some_of(names, 3) if names else 'again'}", arguments, job)


@job
def remove_file(desk: Desk, state: State, arguments: OneFile, job: Job) -> Change | Document:
    sources = _sources(state)
    label = f"Take away {sources.file(arguments.file).name}"
    return _asked(desk, sources, label, arguments, job, sources.remove(arguments.file))


@job
def set_role(desk: Desk, state: State, arguments: FileRole, job: Job) -> Change | Document:
    sources = _sources(state)
    label = f"Say what {sources.file(arguments.file).name} is"
    return _asked(desk, sources, label, arguments, job, sources.recast(arguments.file, arguments.role))


@job
def set_column(desk: Desk, state: State, arguments: Correction, job: Job) -> Change | Document:
    sources = _sources(state)
    sources.correct(arguments.file, arguments.table, arguments.header, arguments.field)
    return _asked(desk, sources, f"Correct {arguments.header}", arguments, job)


@job
def set_log(desk: Desk, state: State, arguments: Log, job: Job) -> Change | Document:
    sources = _sources(state)
    file = sources.file(arguments.file)
    file.options = arguments.options
    file.outdate()
    return _asked(desk, sources, f"Fit {file.name}", arguments, job)


@job
def first_plant(desk: Desk, state: State, arguments: Agreed, job: Job) -> Change | Document:
    sources = _sources(state)
    paths = {own.role: desk.store.file(own.id) for own in sources.in_force()}
    with desk.scratch() as folder:
        for role, made in first_tables(sources.missing, paths, sources.columns, date.today()).items():
            write_csv(path := folder / f"assumed {role}.csv", made.grid)
            given = desk.store.add_file(path.name, path.read_bytes())
            sources.put(File(id=given, name=path.name, role=role, assumed=made.assumed))
    return _asked(desk, sources, "Make a first plant", arguments, job)


@download
def plant_template(desk: Desk, state: State, arguments: Arguments) -> Download:
    with desk.scratch() as folder:
        path = example_file(plant=True)
        save_instance(load_instance(path), folder / "plant.xlsx", read_document(path))
        return Download("plant.xlsx", (folder / "plant.xlsx").read_bytes())


@view
def data(desk: Desk, state: State, arguments: Arguments) -> Document:
    sources, book = _sources(state), state.any_book
    files = [own.model_dump() for own in sources.in_force()]
    for file in files:
        file |= {
            key: list(map(for_the_page, file[key])) for key in ("found", "remarks", "warnings", "errors")
        }
        for table in file["tables"]:
            table["mappings"] = sources.mappings(book, table["table"])
    errors = [own.model_dump() | {"message": for_the_page(own.message)} for own in sources.errors]
    reply = {"files": files, "roles": ROLES, "missing": sources.missing, "errors": errors}
    if not book:
        return reply
    draft = state.any_draft
    left = draft.planned if draft and draft.floor else None
    figures: Document = figures_of(left or book) | {"lots": len(book.lots), "is_left": bool(left)}
    until = figures["until_date"] and wording.day_and_time(figures["until_date"])
    doubts = desk.answered(lambda: {"book": instance_to_run(book)})["warnings"]
    figures |= {"load": [own.model_dump() for own in figures["load"]], "until_date": until}
    start = book.calendar and wording.day_and_time(book.calendar.start, year=True)
    about = {
        "name": book.name,
        "start": start,
        "currency": book.currency,
        "doubts": list(map(for_the_page, doubts)),
    }
    return reply | {"book": figures | about}
