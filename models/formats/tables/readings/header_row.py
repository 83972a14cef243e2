"""Finding a log's header, which may take several rows or be missing, and what each title stands for."""

import re
from itertools import pairwise, takewhile

from models.errors import InputError
from models.formats.tables.columns import Vocabulary
from models.formats.tables.headers import joined_titles
from models.formats.tables.numbers import is_number
from models.formats.tables.readings.columns import counts_up, holds_numbers, is_date, written
from models.formats.tables.readings.records import Columns
from models.formats.tables.sheet import Cell, Row, Sheet, column_letters, folded, without_unit
from models.formats.tables.units import is_unit, split_unit, time_unit_of, words

_HEADERS = {
    "machine": "machine equipment asset station workcenter workcentre maschine anlage 设备 机器",
    "unit": "unit specimen path serial id run tool sample item werkzeug",
    "time": "time t hours hour h hrs minutes min seconds days cycles kilocycles megacycles age "
    "runtime runhours operatinghours operatingtime workingtime workinghours machinehours zeit 时间",
    "wear": "wear reading wearreading degradation measurement value",
    "before": "before wearbefore beforepm wearbeforepm",
    "after": "after wearafter afterpm wearafterpm",
    "event": "event action maintenance",
}
_ROLES = Vocabulary({role: names.split() for role, names in _HEADERS.items()})
_WEAR = re.compile(r"\b(\w*wear|vb\w*|degradation|thickness|capacity|crack|\w*verschleiss)\b|磨损")
_NOT_WEAR = re.compile(r"\b(limit|rate|threshold|allowed|speed|nominal|change|delta|increment)\b")
_TIME = re.compile(r"\b(time|age|meter|odometer|mileage|km|miles|weeks?|months?|years?|laufzeit)\b")
_NOT_TIME = re.compile(r"\b(down\w*|repair|labou?r|idle|setup|stop\w*|per|remaining|left|cycle time|\d+)\b")
_MOST_ROWS = 5
MISSING = (
    "Add a header row, such as: unit, time, wear. Or name the columns by letter, as in --time A --wear B."
)


def role(header: str) -> str | None:
    numbered = _ROLES.matches(re.sub("(id|no|nr|number|name|code|#)$", "", folded(without_unit(header))))
    return next(iter(_ROLES.matches(header) or {"machine", "unit"}.intersection(numbered)), None)


def likely_role(header: str) -> str | None:
    """The role that one of the header's words suggests, as in "Spindle hours" or "Flank wear (mm)"."""
    parts = words(without_unit(header))
    plain = " ".join(parts)
    if _WEAR.search(plain):
        side = next((word for word in parts if word in ("before", "after")), "wear")
        return None if _NOT_WEAR.search(plain) or "/" in split_unit(header)[1] else side
    # A single letter may be a name, as in "Tool D".
    timed = _TIME.search(plain) or any(len(word) > 1 and time_unit_of(word) for word in parts)
    in_time_units = is_unit(split_unit(header)[1]) and time_unit_of(split_unit(header)[1])
    return "time" if (timed or in_time_units) and not _NOT_TIME.search(plain) else None


def _is_data(row: Row, column: int) -> bool:
    return is_number(written(row, column)) or is_date(row, column)


def take_header(sheet: Sheet, named: Columns) -> bool:
    """Make one header of the rows that head the table, and say whether there were several."""
    given = [name for name in (named.machine, named.unit, named.time, named.wear, named.event) if name]
    wanted = {folded(name) for name in given}

    rows = sheet.rows
    width = sorted(len(row.cells) for row in rows[-200:])[min(len(rows), 200) // 2]

    def likeness(row: Row) -> tuple[bool, int, bool]:
        """Known titles count, a time with a wear most; a line such as "Machine:, Lathe" does not."""
        texts = row.texts()
        titles = [texts[c] for c in takewhile(lambda c: not _is_data(row, c), range(len(texts)))]
        roles = [role(text) or likely_role(text) for text in titles if not text.endswith(":")]
        known = sum(map(bool, roles)) + sum(folded(text) in wanted for text in texts if len(text) > 1)
        known += 2 * ({"time", "wear"} <= set(roles))
        if len(titles) < len(texts) and row is not first_full:
            known = 0
        spans = len(texts) >= width
        return sum(map(bool, texts)) > 1, 2 * known + 3 * spans, spans

    # Only the first full row with numbers in it can be a row of times.
    full = (row for row in rows[:50] if len(row.cells) >= width)
    first_full = next((row for row in full if _is_data(row, len(row.cells) - 1)), None)
    best = max(rows[:50], key=likeness)
    at = rows.index(best)
    if named.time and _lacks_header(best, given):
        size = max(len(row.cells) for row in rows)
        sheet.header, sheet.rows = Row(0, [column_letters(column) for column in range(size)]), rows[at:]
        return False
    start, end = at, at + 1
    while end < min(at + _MOST_ROWS, len(rows) - 1) and _continues(rows[end], best, rows[end + 1 : end + 50]):
        end += 1
    if at and len(set(best.texts()) - {""}) < len(best.cells) and _heads(rows[at - 1], best):
        start -= 1
    while start and end - start < _MOST_ROWS and _completes(rows[start - 1], rows[start:end]):
        start -= 1
    header = Row(rows[start].number, _titles(rows[start:end]) if end - start > 1 else list(best.cells))
    repeated = [row.cells for row in rows[start:end]]
    sheet.rows = [header, *(row for row in rows[end:] if row.cells not in repeated)]
    sheet.take_header(lambda row: row is header and len(header.cells) > 1, "time and wear")
    if not sheet.rows:
        raise InputError(f"{sheet.source}: there are no readings below the header.")
    return end - start > 1


def _titles(rows: list[Row]) -> list[Cell]:
    return joined_titles([[written(row, column) for column in range(len(row.cells))] for row in rows])


def _undistinguished(rows: list[Row]) -> int:
    """How many columns these rows leave without a title of their own."""
    titles = _titles(rows)
    return len(titles) - len({name for title in titles if (name := without_unit(str(title)).strip())})


def _completes(row: Row, header: list[Row]) -> bool:
    """Whether a row further up tells more columns apart. If titles repeat, an empty row may lie between."""
    lacking = _undistinguished(header)
    if lacking > 1 and header[0].number - row.number == 2:
        row = Row(row.number + 1, row.cells)
    may_head = (lacking > 1 or len(header) > 1) and _heads(row, header[0])
    return may_head and _undistinguished([row, *header]) < lacking


def _lacks_header(first: Row, given: list[str]) -> bool:
    letters = [column_letters(column) for column in range(len(first.cells))]
    if not all(name in letters for name in given) or "" in first.texts()[:1]:
        return False
    return sum(_is_data(first, column) for column in range(len(letters))) >= 2 and not role(first.texts()[0])


def _continues(row: Row, header: Row, below: list[Row]) -> bool:
    """Whether a row below the header holds more titles, or units."""
    filled = [column for column in range(len(row.cells)) if written(row, column)]
    if any(_is_data(row, column) for column in filled):
        numbers = [written(row, column) for column in filled]
        spanned = len(header.cells) < len(row.cells) or "" in header.texts()
        counts = all(counts_up([a, b]) or b == numbers[0] != a for a, b in pairwise(numbers))
        return spanned and filled[0] > 0 and len(numbers) > 1 and counts
    return any(holds_numbers(below, column) or not written(header, column) for column in filled)


def _heads(row: Row, header: Row) -> bool:
    """Whether a row above the header groups its columns, or fills its gaps."""
    filled = [column for column in range(len(row.cells)) if written(row, column)]
    fills_a_gap = any(not written(header, column) for column in filled)
    is_beside = row.number + 1 == header.number and len(row.cells) <= len(header.cells)
    return is_beside and len(filled) > 1 - fills_a_gap and not row.texts()[0].endswith(":")
