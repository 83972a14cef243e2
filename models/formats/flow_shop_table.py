"""A flow shop as one table of times, with jobs down the side and machines across the top, or the reverse."""

import re
from collections.abc import Sequence
from pathlib import Path

from models.errors import InputError, located, shown
from models.formats.flow_shop import Problem, chosen_instance, how_read, read_flow_shop
from models.formats.flow_shop_list import DUE, listed_shop, names_operations, time_in
from models.formats.number_lines import lines_of, transposed
from models.formats.tables.files import text_sheet
from models.formats.tables.layout import table_kind
from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Row, Sheet, folded, is_total, without_unit
from models.instance import Instance

_LABELS = {
    "job": re.compile(r"(j|job)\d+|jobs?(id|no|name|number)?|jobs?[/\\]machines?"),
    "machine": re.compile(r"(m|mc|machine|stage)\d+|machines?(id|no|name|number)?|machines?[/\\]jobs?"),
}
_SIZE = re.compile(r"(n|no|num|number)?(of)?(jobs|machines|stages)|[nm]")
_LABELLED = re.compile(
    r"(?i)((?:j|job|m|mc|machine|stage) ?\d+|[^\W\d][^:=|]{0,200}(?=[:=|])|[^\W\d]\S{0,200}?)"
    r"(?: ?[:=|,;] ?| )(\d[\d.]*(?:(?:,? |; ?)\d[\d.]*)*)"
)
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


def read_job_text(text: str, path: Path, index: int | None, row_per: str | None) -> Instance:
    """From a file of any name, which may hold a table or labelled rows."""
    top = text.lstrip().partition("\n")[0].strip()
    words = re.split(r"[\s,;|]+", top)
    if sum(bool(_kind(word)) and word[-1].isdigit() for word in words) > 1:
        return read_job_table([text_sheet(text, path)], path, index, row_per)
    if names_operations(words) or names_operations(re.split(r"[\t,;|]", top)):
        return read_job_table([text_sheet(text, path)], path, index, row_per)
    try:
        return read_flow_shop(text, path, index, row_per)
    except InputError:
        if not (problem := _of_labelled_rows(text, path, row_per)):
            raise
    return chosen_instance([problem], path, index)


def _lacks_a_header(sheet: Sheet) -> bool:
    """Whether it holds only numbers, and perhaps a label such as J1 before each row."""
    texts = (text for row in sheet.rows for text in row.texts()[_is_numbered(row.text(0)) :])
    return all(is_number(word) for text in texts for word in text.split() or [""])


def _is_numbered(label: str) -> bool:
    return bool(_kind(label)) and folded(label)[-1].isdigit()


def is_job_table(sheets: Sequence[Sheet]) -> bool:
    filled = [sheet for sheet in sheets if sheet.rows]
    if len(filled) != 1 or table_kind(filled[0]) is not None:
        return False
    top = filled[0].rows[:5]
    return any(_is_header(row) or names_operations(row.texts()) for row in top) or _lacks_a_header(filled[0])


def read_job_table(sheets: Sequence[Sheet], path: Path, index: int | None, row_per: str | None) -> Instance:
    sheet = next(sheet for sheet in sheets if sheet.rows)
    if _lacks_a_header(sheet):
        comma = "," if sheet.usual_mark == "," else "."
        lines = {row.number: " ".join(row.texts()).replace(comma, ".") for row in sheet.rows}
        text = "\n".join(lines.get(number, "") for number in range(1, max(lines) + 1))
        return read_job_text(text, path, index, row_per)
    if any(names_operations(row.texts()) for row in sheet.rows[:5]):
        return chosen_instance([listed_shop(sheet, row_per)], path, index)
    sheet.take_header(_is_header, "the machines")
    if not sheet.rows:
        raise InputError(f"{sheet.source}: there are no times under the header. Add a row for each job.")
    return chosen_instance([_problem(sheet, row_per)], path, index)


def _of_labelled_rows(text: str, path: Path, row_per: str | None) -> Problem | None:
    """Rows such as "J1 4 2" or "Saw: 4 1 3", below any sizes and titles. None for a file of another kind."""
    lines, sizes, above, rows = list(lines_of(text)), list[float](), list[str](), list[Row]()
    for line in lines:
        found = _LABELLED.fullmatch(line.text)
        if found and not _SIZE.fullmatch(folded(found[1])):
            rows.append(
                Row(line.number, [found[1].strip(), *re.split(r",? |;", found[2].replace("; ", ";"))])
            )
        elif rows and re.search(r"\d", line.text):
            if len(rows) > 1:
                with located(path):
                    raise line.is_not("a label and its times")
            return None
        elif found or line.values:
            sizes += (line.values or [float(size) for size in re.findall(r"\d+", line.text)])[:2]
        elif _is_numbered(line.text.split()[0]) and re.search(r" \d", line.text):
            with located(path):
                raise line.is_not("a label and its times")
        elif not rows:
            above = line.text.split()
    if len(rows) < 2:
        return None
    with located(path):
        rows = _without_machine_numbers(rows, sizes)
    width = len(rows[0].cells) - 1
    sheet = Sheet(str(path), "", rows)
    for row in rows:
        if len(row.cells) - 1 != width:
            raise sheet.fault(
                row, 0, f"expected {width} times, as in the first row, found {len(row.cells) - 1}."
            )
    count = sum(not DUE.fullmatch(folded(row.text(0))) for row in rows)
    is_caption = all(_SIZE.fullmatch(folded(word)) for word in above)
    has_titles = not is_caption and width <= len(above) <= width + 1 and (_kind(above[0]) or _kind(above[-1]))
    across = above[-width:] if has_titles else []
    shape = [count, width - sum(bool(DUE.fullmatch(folded(title))) for title in across)]
    if sizes and sorted(sizes) != sorted(shape):
        raise InputError(f"{path}: {count} rows of {shape[1]} times do not fit the sizes above. Correct one.")
    notes = []
    if not (across or row_per or _kind(rows[0].text(0))):
        # Jobs are counted first.
        row_per = "machine" if sizes and sizes[0] != count else "job"
        notes.append(row_per)
    if not across:
        letter = "J" if (row_per or _kind(rows[0].text(0))) == "machine" else "M"
        across = [f"{letter}{n + 1}" for n in range(width)]
    sheet.header = Row(0, ["", *across])
    problem = _problem(sheet, row_per)
    return problem._replace(
        notes=(*(how_read(problem.times, row == "machine") for row in notes), *problem.notes)
    )


def _without_machine_numbers(rows: list[Row], sizes: list[float]) -> list[Row]:
    """Of rows that are pairs of machine and time."""
    count = (len(rows[0].cells) - 1) // 2
    routes = [[str(k + first) for k in range(count)] for first in (0, 1)]
    if (count in sizes if sizes else count > 1) and sorted(sizes) != sorted([len(rows), 2 * count]):
        if any(all(row.cells[1::2] == route for row in rows) for route in routes):
            return [Row(row.number, row.cells[::2]) for row in rows]
        if all(sorted(row.texts()[1::2], key=lambda text: text.zfill(9)) in routes for row in rows):
            raise InputError("the machines are not in line order, as in a job shop, so this is no flow shop.")
    return rows


def _problem(sheet: Sheet, row_per: str | None) -> Problem:
    corner = sheet.header.texts()[0]
    # A header that starts with M1 has no column of labels under it.
    is_labelled = not _is_numbered(corner)
    columns = range(is_labelled, len(sheet.header.cells))
    across = [sheet.filled_text(sheet.header, column) for column in columns]
    down = [sheet.filled_text(row, 0) for row in sheet.rows] if is_labelled else []
    sheet.learn_decimal_mark(columns)
    rows = [[time_in(sheet, row, column) for column in columns] for row in sheet.rows]

    opposite: dict[str | None, str] = {"job": "machine", "machine": "job"}
    marked = {_kind(down[0]) if down else None, opposite.get(_kind(across[0]))} - {None}
    marked = marked or {_kind(corner)} - {None}
    by_machine = row_per == "machine" if row_per else marked == {"machine"}
    times, jobs, machines = (transposed(rows), across, down) if by_machine else (rows, down, across)

    due = None
    if dated := [k for k, name in enumerate(machines) if DUE.fullmatch(folded(without_unit(name)))]:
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
