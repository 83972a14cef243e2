"""What leaves the board."""

from collections.abc import Callable
from pathlib import Path

import hybrid
from cli.board.desk import Desk, Document, State
from cli.board.routes import Arguments, Download, download
from hybrid.editing.draft import Draft
from models.formats.output import write_json


def _written(desk: Desk, ending: str, write: Callable[[Path], object]) -> Download:
    with desk.scratch() as folder:
        write(file := folder / f"file{ending}")
        # The ending keeps it apart from the file that the board was opened with.
        return Download(f"{(desk.source and desk.source.stem) or 'plant'}{ending}", file.read_bytes())


def _result(draft: Draft) -> Document:
    return draft.document | hybrid.evaluate(draft.book, draft.document).to_dict()


@download
def workbook(desk: Desk, state: State, arguments: Arguments) -> Download:
    return _written(desk, "-data.xlsx", lambda file: hybrid.convert(state.book, file))


@download
def result(desk: Desk, state: State, arguments: Arguments) -> Download:
    document = _result(state.draft)
    return _written(desk, "-plan.json", lambda file: write_json(file, document))


@download
def lists(desk: Desk, state: State, arguments: Arguments) -> Download:
    draft = state.draft
    return _written(
        desk, "-lists.xlsx", lambda file: hybrid.report(draft.book, draft.document, schedule=file)
    )


@download
def page(desk: Desk, state: State, arguments: Arguments) -> Download:
    draft = state.draft
    return _written(desk, "-plan.html", lambda file: hybrid.report(draft.book, draft.document, file))
