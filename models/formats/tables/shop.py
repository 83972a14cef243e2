"""The tables of changeovers, closed days and pinned lots.

Each reader fills `cells` with the cell of every value, by its location in the table's part of the document.
"""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from models.calendar import is_a_day
from models.errors import InputError, Problems, located, shown, warn
from models.formats.tables import layout
from models.formats.tables.columns import Vocabulary, find_columns, spare_columns
from models.formats.tables.dates import Dates
from models.formats.tables.headers import take_units
from models.formats.tables.numbers import is_number
from models.formats.tables.orders import Spots
from models.formats.tables.reader import Reader
from models.formats.tables.sheet import Row, Sheet, folded, without_unit
from models.formats.tables.shifts import read_shifts
from models.formats.tables.times import TimeScale
from models.formats.tables.units import parse_unit, split_unit, words
from models.instance import ANY

# A row, its columns of the machine and of the family before, the family after, and the column of the time.
_Entry = tuple[Row, int | None, int, str, int]
_FIRST_DAY = Vocabulary[str](
    {},
    {"date": ["from", "start", "begin", "start date", "date from", "from date", "first day", "closed from"]},
)
_LAST_DAY = Vocabulary(
    {
        "until": [
            "until",
            "to",
            "end",
            "through",
            "end date",
            "date to",
            "to date",
            "last day",
            "closed until",
            "closed to",
        ]
    }
)
_PART_CLOSURE = "machines?|resource|cent(re|er)|crew|hours?|time|half|from|to|until|till|bis|ends?"
_MOST_CLOSED = 366


def read_table(reader: Reader, name: str, sheet: Sheet, cells: Spots) -> Any:
    if name == "changeovers":
        return read_changeovers(sheet, cells, reader.scale)
    if name == "closed":
        return read_closed(sheet, cells, reader.start)
    return (read_shifts if name == "shifts" else read_pinned)(sheet, cells)


def read_closed(sheet: Sheet, cells: Spots, start: str | None) -> list[str]:
    """A row is one day, or the first and last of several."""
    columns = find_columns(sheet, layout.CLOSED | _FIRST_DAY, ["date"], _LAST_DAY)
    _refuse_part_closures(sheet, columns)
    first, last = columns["date"], columns.get("until", len(sheet.header.cells))
    sheet.rows = [_with_both_ends(row, first, last) for row in sheet.rows]
    dates, problems, days = Dates(sheet, (first, last), start), Problems(), list[str]()
    for row in sheet.rows:
        with problems.noted():
            own = [dates.date(row, first)]
            if row.cell(last) != "":
                with located(sheet.place(row, last)):
                    own = _days_between(own[0], dates.date(row, last))
            cells.update({(index,): (row, first) for index in range(len(days), len(days) + len(own))})
            days += own
    problems.refuse()
    return days


def _refuse_part_closures(sheet: Sheet, columns: dict[str, int]) -> None:
    """Such a column says that not everyone is off, or not for one whole day."""
    for column in spare_columns(sheet, columns):
        texts = {row.text(column).casefold() for row in sheet.rows} - {"", ANY, "all"}
        counts_days = "until" in columns or texts <= {"1"}
        for word in words(sheet.header.text(column)) if texts else ():
            if re.fullmatch(_PART_CLOSURE, word) or (word in ("days", "duration") and not counts_days):
                raise InputError(
                    f"{sheet.heading(column)}: this column cannot be read. A row closes the whole shop, "
                    "for its date or up to that in a column 'until'. Anything less is a plant's downtime."
                )


def _with_both_ends(row: Row, first: int, last: int) -> Row:
    """One cell may hold them, as in "12 Jan 2027 - 15 Jan 2027"."""
    ends = re.split(r" (?:-|to|until) |\s*[\u2013\u2014]\s*", row.text(first))
    if len(ends) != 2 or row.cell(last) != "":
        return row
    cells = [row.cell(column) for column in range(max(len(row.cells), last + 1))]
    cells[first], cells[last] = ends
    return Row(row.number, cells)


def _days_between(first: str, last: str) -> list[str]:
    ends = [re.sub(r"T(00:00:00|23:59:\d\d)[.\d]*$", "", end) for end in (first, last)]
    if not all(map(is_a_day, ends)):
        raise InputError("only whole days can be closed. Write each day alone, as in 2027-01-18.")
    begin, end = map(date.fromisoformat, ends)
    if not 0 <= (end - begin).days < _MOST_CLOSED:
        raise InputError(f"{end} is not within a year after {begin}. Correct one of them.")
    return [(begin + timedelta(n)).isoformat() for n in range((end - begin).days + 1)]


def read_pinned(sheet: Sheet, cells: Spots) -> list[dict[str, Any]]:
    columns = find_columns(sheet, layout.PINNED, ["lot"])
    pins = []
    for index, row in enumerate(sheet.rows):
        cells.update({(index, field): (row, column) for field, column in columns.items()})
        text = sheet.text(row, columns["sublots"]) if "sublots" in columns else ""
        sizes = None if text.casefold() in ("", layout.FREE_SUBLOTS) else re.split(r"[+,;/\s]+", text)
        pins.append({"lot": sheet.filled_text(row, columns["lot"]), "sublots": sizes})
    return pins


def read_changeovers(sheet: Sheet, cells: Spots, scale: TimeScale) -> dict[str, Any] | None:
    """A matrix, or a list with a row for each pair."""
    is_list = any(
        {"from", "to"} <= {key for text in sheet.titles(row) for key in layout.CHANGEOVER_LIST.matches(text)}
        for row in sheet.rows[:50]
    ) and not any(layout.CORNER in row.texts() for row in sheet.rows[:50])
    tables: dict[str, Any] = {}
    entries, problems = list(_listed(sheet) if is_list else _matrix(sheet)), Problems()
    scale.settle(sheet, dict.fromkeys(entry[-1] for entry in entries))
    for row, owner, before_column, after, column in entries:
        if row.text(column).casefold() in ("", *layout.SKIP_MARKS):
            continue
        with problems.noted():
            machine = ANY if owner is None else sheet.filled_text(row, owner, ", with * for all")
            before = sheet.filled_text(row, before_column)
            times = tables.setdefault(machine, {}).setdefault(before, {})
            if after in times:
                raise sheet.fault(
                    row, column, f"a second time from {shown(before)} to {shown(after)}. Keep one."
                )
            times[after] = scale.time(sheet, row, column)
            cells.setdefault((machine,), (row, owner or 0))
            cells[machine, before, after] = (row, column)
    problems.refuse()
    return tables or None


def _listed(sheet: Sheet) -> Iterator[_Entry]:
    columns = find_columns(sheet, layout.CHANGEOVER_LIST, ("from", "to", "time"))
    sheet.learn_decimal_mark([columns["time"]])
    for row in sheet.rows:
        after = sheet.filled_text(row, columns["to"])
        yield row, columns.get("machine"), columns["from"], after, columns["time"]


def _corner(row: Row) -> int | None:
    titles = (re.sub(r"[\W_]", "", folded(without_unit(text))) for text in row.texts())
    return next((n for n, title in enumerate(titles) if title in ("fromto", "from", "beforeafter")), None)


def _matrix(sheet: Sheet) -> Iterator[_Entry]:
    top = sheet.rows[:50]
    sheet.take_header(
        lambda row: 2 if _corner(row) is not None else row.cell(0) == "" and len(row.cells) > 2,
        f"{layout.CORNER}, and then each family",
    )
    if (corner := _corner(sheet.header)) is None:
        corner = 0
        warn(
            f"{sheet.source}: rows are taken as the family before. If so, put {layout.CORNER} in the corner."
        )
    machine, columns = None, []
    for column, title in enumerate(sheet.header.texts()):
        filled = [row.text(column) for row in sheet.filled(column)]
        has_times = any(map(is_number, filled))
        if column == corner:
            continue
        # A family may be called "machine" too, but its column holds times.
        if machine is None and folded(title) == "machine" and (column < corner or not has_times):
            machine = column
        elif folded(title) in ("note", "notes", "remarks", "comment") and not has_times:
            warn(f"{sheet.heading(column)}: this column is not used.")
        elif filled:
            columns.append(column)
    sheet.learn_decimal_mark(columns)
    families = [sheet.filled_text(sheet.header, column) for column in columns]
    take_units(sheet, [row for row in top if row.number < sheet.header.number], columns)
    in_name = split_unit(sheet.name)[1]
    in_corner = split_unit(sheet.header.texts()[corner])[1]
    sheet.usual_unit = in_corner or sheet.usual_unit or (in_name if parse_unit(in_name) else "")
    befores = {row.text(corner) for row in sheet.filled(corner)}
    for index, (name, unit) in enumerate(map(split_unit, families)):
        if name in befores and families[index] not in befores and parse_unit(unit):
            families[index], sheet.units[columns[index]] = name, unit
    for row in sheet.rows:
        for family, column in zip(families, columns, strict=True):
            yield row, machine, corner, family, column
