"""The instance's tables, edited in place."""

from cli.board.desk import Change, Desk, Document, State
from cli.board.plain_words import for_the_page
from cli.board.routes import Arguments, action, view
from hybrid.gathering.cells import EDITABLE, Workbook
from hybrid.gathering.plans import carried_to
from hybrid.gathering.roles import TABLES
from models.errors import require_choice
from models.formats.saving import guide_of

_PAGE = 50


class Page(Arguments):
    table: str
    search: str = ""
    page: int = 0


class Edit(Arguments):
    """As `Workbook.edited` takes it."""

    table: str
    row: int | None = None
    cells: dict[str, str] | None = None
    was: dict[str, str] | None = None


@view
def table(desk: Desk, state: State, arguments: Page) -> Document:
    require_choice("table", name := arguments.table, EDITABLE)
    workbook, wanted = Workbook(state.book), arguments.search.strip().casefold()
    rows = [
        {"row": number, "cells": cells}
        for number, cells in workbook.rows(name).items()
        if wanted in " ".join(cells.values()).casefold()
    ]
    pages = max(1, -(-len(rows) // _PAGE))
    page = min(max(arguments.page, 0), pages - 1)
    guide = (row[1:] for row in guide_of(state.book) if row[0] == name)
    return {
        "columns": workbook.columns(name),
        "rows": rows[page * _PAGE :][:_PAGE],
        "count": len(rows),
        "page": page,
        "pages": pages,
        "guide": {title: {"unit": unit, "meaning": for_the_page(meaning)} for title, unit, meaning in guide},
        "suggestions": workbook.suggestions(name),
        "is_dated": bool(state.book.calendar),
    }


@action
def edit_row(desk: Desk, state: State, arguments: Edit) -> Change | Document:
    """A bad value is `refused`, and changes nothing."""
    require_choice("table", name := arguments.table, EDITABLE)
    book = Workbook(state.book).edited(name, arguments.row, arguments.cells, arguments.was or {})
    if isinstance(book, list):
        return {"refused": [{"column": column, "message": for_the_page(text)} for text, column in book]}
    draft = carried_to(book, state.any_draft)
    verb = "Add to" if arguments.row is None else "Edit" if arguments.cells else "Delete from"
    return Change(
        f"{verb} the {TABLES.get(name, 'orders').lower()}", draft, book, {} if draft else {"plan": None}
    )
