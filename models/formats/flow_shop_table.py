"""A flow shop as one table of times, with jobs down the side and machines across the top, or the reverse."""

import re
from collections.abc import Sequence
from pathlib import Path

from models.errors import InputError, shown
from models.formats.flow_shop import Problem, chosen_instance, how_read, read_flow_shop
from models.formats.number_lines import transposed
from models.formats.tables.layout import table_kind
from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Row, Sheet, folded, is_total, without_unit
from models.instance import Instance

_LABELS = {
    "job": re.compile(r"(j|job)\d+|jobs?(id|no|name|number)?|jobs?[/\\]machines?"),
    "machine": re.compile(r"(m|mc|machine|stage)\d+|machines?(id|no|name|number)?|machines?[/\\]jobs?"),
}
_DUE = re.compile(r"due(date|time)?s?|deadline")
# Numbers under these names would otherwise pass for the times of one more machine.
_NO_TIMES = re.compile(
    r"(qty|quantity|pcs|pieces|units|(lot|batch)?size|demand|weight|priority|family|id|no)s?"
    r"|(release|ready|arrival|due|total).*|.*(setup|changeover).*"
)


def _kind(label: str) -> str | None:
    return next((kind for kind, form in _LABELS.items() if form.fullmatch(folded(without_unit(label)))), None)


def _is_header(row: Row) -> bool:
    corner, *labels = row.texts()
    if labels and _kind(labels[0]):
        return True
    return len(labels) > 1 and bool(not corner or _kind(corner))


def _only_numbers(sheet: Sheet) -> bool:
    return all(is_number(word) for row in sheet.rows for text in row.texts() for word in text.split() or [""])


def starts_as_job_table(text: str) -> bool:
    """Whether text of any name begins with labels such as M1 and M2."""
    words = re.split(r"[\s,;|]+", text.lstrip().partition("\n")[0].strip())
    return sum(bool(_kind(word)) and word[-1].isdigit() for word in words) > 1


def is_job_table(sheets: Sequence[Sheet]) -> bool:
    filled = [sheet for sheet in sheets if sheet.rows]
    if len(filled) != 1 or table_kind(filled[0]) is not None:
        return False
    return any(map(_is_header, filled[0].rows[:5])) or _only_numbers(filled[0])


def read_job_table(sheets: Sequence[Sheet], path: Path, index: int | None, row_per: str | None) -> Instance:
    sheet = next(sheet for sheet in sheets if sheet.rows)
    if _only_numbers(sheet):
        lines = {row.number: " ".join(row.texts()) for row in sheet.rows}
        text = "\n".join(lines.get(number, "") for number in range(1, max(lines) + 1))
        return read_flow_shop(text, path, index, row_per)
    sheet.take_header(_is_header, "the machines")
    if not sheet.rows:
        raise InputError(f"{sheet.source}: there are no times under the header. Add a row for each job.")
    return chosen_instance([_problem(sheet, row_per)], path, index)


def _problem(sheet: Sheet, row_per: str | None) -> Problem:
    corner = sheet.header.texts()[0]
    # A header that starts with M1 has no column of labels under it.
    is_labelled = not (_kind(corner) and corner[-1].isdigit())
    columns = range(is_labelled, len(sheet.header.cells))
    across = [sheet.filled_text(sheet.header, column) for column in columns]
    down = [sheet.filled_text(row, 0) for row in sheet.rows] if is_labelled else []
    sheet.learn_decimal_mark(columns)
    rows = [[_time(sheet, row, column) for column in columns] for row in sheet.rows]

    opposite: dict[str | None, str] = {"job": "machine", "machine": "job"}
    marked = {_kind(down[0]) if down else None, opposite.get(_kind(across[0]))} - {None}
    marked = marked or {_kind(corner)} - {None}
    by_machine = row_per == "machine" if row_per else marked == {"machine"}
    times, jobs, machines = (transposed(rows), across, down) if by_machine else (rows, down, across)

    due = None
    if dated := [k for k, name in enumerate(machines) if _DUE.fullmatch(folded(without_unit(name)))]:
        due = [row.pop(dated[0]) for row in times]
        del machines[dated[0]]
    for name in (*machines, *jobs):
        if is_total(name) or (name in machines and _NO_TIMES.fullmatch(folded(without_unit(name)))):
            raise InputError(
                f"{sheet.source}: {shown(name)} is no job or machine, and a flow-shop table holds only times "
                "and due dates. Remove it, or give an instance and read the orders with --lots."
            )
    notes = [] if row_per or len(marked) == 1 else [how_read(times, by_machine)]
    if not all(map(_kind, machines)):
        notes.append(f"read as a flow shop without wear, on the machines {', '.join(map(shown, machines))}.")
    return Problem(times, due=due, jobs=jobs, machines=machines, notes=tuple(notes))


def _time(sheet: Sheet, row: Row, column: int) -> float:
    time = sheet.number(row, column)
    if time is None or time < 0:
        raise sheet.fault(row, column, "expected a time from 0 up. Write one.")
    return time
