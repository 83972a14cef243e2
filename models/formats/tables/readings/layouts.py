"""The layouts of a log: a reading in each row, a path in each column, or a path in each row."""

import math
import re
import shlex
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from models.errors import InputError, shown, warn
from models.formats.tables.numbers import is_number
from models.formats.tables.readings.columns import Column, counts_up, is_date, written
from models.formats.tables.readings.events import Events
from models.formats.tables.readings.header_row import MISSING, likely_role, role
from models.formats.tables.readings.records import Columns, Log, Reading
from models.formats.tables.readings.roles import Roles
from models.formats.tables.sheet import Row, Sheet, folded, without_unit
from models.formats.tables.units import LogUnit, is_unit, length_unit, time_unit_of, wear_unit_of, words

_WEAR = ("wear", "before", "after")
# Unlike cycles, holes or strokes, of which a piece may take any number.
_PIECES = {"pcs", "pieces", "parts"}
_TITLED = re.compile(r"([^\d]*?)[ =_]*(\d[\d.,]*) ?([^\d]*)")
# What gives away a moment in any spelling: a time of day, three numbers with a year, a week, or a month.
_STAMP = re.compile(
    r"(?i)\d[:h]\d\d|\b(19|20)\d\d(\D+\d\d?){2}|(\d\d?\D+){2}(19|20)\d\d(?!\d)|\d{4}-?w\d|(\d\d\D){4}\d"
    r"|(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?![a-z])"
)


class Table:
    """Reads a log whose time runs down a column into `log`."""

    def __init__(self, sheet: Sheet, named: Columns, default_name: str) -> None:
        self.sheet, self.named, self._name = sheet, named, default_name
        roles = self.roles = Roles(sheet, named)
        one, time = roles.one, roles.one.get("time")
        measured = roles.paths or [one[role] for role in _WEAR if role in one]
        sheet.learn_decimal_mark(column.index for column in (*measured, time) if column)
        noted = [column for column in (one.get("event"), *roles.notes) if column]
        self.events = Events(noted, one.get("event"), named.means or {})
        self._meter = None if time is one.get("date") else time
        log = self.log = Log(events=self.events.found, wear_unit=self._wear_unit(measured))
        log.calendar_time = bool(time) and not self._meter
        log.time_unit = self._meter.time_unit if self._meter else "d" if time else None
        log.counts_pieces = bool(time and log.time_unit == "cycles" and _PIECES & set(words(time.header)))
        used = {role: [column] for role, column in one.items() if role != "date" or self._meter}
        used |= {"unit": roles.units, "event": noted} | ({"wear": roles.paths} if roles.paths else {})
        log.columns = {role: [column.title for column in found] for role, found in used.items() if found}

    def _wear_unit(self, measured: list[Column]) -> str | None:
        sheet, roles = self.sheet, self.roles
        units = {wear_unit_of(column.title) for column in measured}
        # A column called "unit" may hold the unit of measurement.
        for column in [*roles.units, *roles.free]:
            texts = set(column.texts.values()) - {""}
            if any(map(length_unit, texts)) and all(map(is_unit, texts)):
                units |= {length_unit(text) or text for text in texts}
                roles.units = [other for other in roles.units if other != column]
                roles.one["wear unit"] = column
        if len(stated := sorted(filter(None, units))) > 1 and all(map(is_unit, stated)):
            raise InputError(
                f"{sheet.source}: the wear is in {' and '.join(stated)}. Convert it to one unit, "
                "or name one column with --wear."
            )
        return stated[0] if len(stated) == 1 else None

    def _blank(self, row: Row, work: str, side: str, has_wear: bool) -> Reading:
        """The row's reading, still without its wear."""
        one = self.roles.one
        machine = one["machine"].label(row) if "machine" in one else self._name
        unit = " ".join(column.label(row) for column in self.roles.units)
        try:
            day = one["date"].day(row, one.get("time of day")) if "date" in one else None
        except InputError:
            if not self._meter:
                raise
            day = None  # Beside a meter, a date only orders the rows.
        time = self._meter.working_time(row) if self._meter else day
        if time is None and "time" in one and has_wear:
            raise self.sheet.fault(
                row, one["time"].index, "the time is missing. Fill it in, or delete the row."
            )
        return Reading(machine, unit, time, math.nan, row.number, work, side, day)

    def long(self) -> Iterator[Reading]:
        skipped, columns = 0, [self.roles.one.get(role) for role in _WEAR]
        for row in self.sheet.rows:
            wear, before, after = (column.value(row) if column else None for column in columns)
            work, side = self.events(row)
            before = wear if before is None else before
            if before is None and after is None and not work:
                skipped += 1
                continue
            reading = self._blank(row, work, side, before is not None or after is not None)
            reading = reading if before is None else reading._replace(wear=before)
            if after is None or (after == before and not work):
                yield reading
            else:
                yield reading._replace(work=work or "pm", side="before")
                yield reading._replace(wear=after, work=work or "pm", side="after")
        if skipped:
            warn(f"{self.sheet.source}: {skipped} rows without a reading were skipped.")

    def wide(self, grouped: bool) -> Iterator[Reading]:
        """`grouped` says that the header had several rows, of which one may name groups of columns."""
        self.log.layout = "a path per column"
        owners = self._owners(grouped)
        for row in self.sheet.rows:
            wears = {column: column.value(row) for column in self.roles.paths}
            work, side = self.events(row)
            blank = self._blank(row, work, side, any(wear is not None for wear in wears.values()))
            for column, wear in wears.items():
                if wear is not None or work:
                    yield blank._replace(
                        machine=owners.get(column, blank.machine),
                        unit=f"{blank.unit} {column.index}",
                        wear=math.nan if wear is None else wear,
                    )

    def _owners(self, grouped: bool) -> dict[Column, str]:
        """The machine of each column, unless the columns are pooled."""
        sheet, paths, wide = self.sheet, self.roles.paths, self.named.wide
        if wide == "machines":
            return {column: column.label(sheet.header) for column in paths}
        if wide == "units":
            return {}
        names = [column.title for column in paths]
        kinds = Counter(folded(_stem(name)) for name in names)
        if grouped and len(kinds) > 1 and min(kinds.values()) > 1 and "machine" not in self.roles.one:
            self.log.notes.append(
                "Each group of columns is fitted apart. --wide units pools them, and --wear picks one group."
            )
            return {column: _stem(name) for column, name in zip(paths, names, strict=True)}
        if self.named.wear is None and (len(kinds) > 1 or self.roles.units):
            raise InputError(
                f"{sheet.source}: which of {shown(names)} is the wear? Name it with --wear; "
                "or, if each is a wear path, say --wide units or --wide machines."
            )
        warn(
            f"{sheet.source}: the columns {shown(names)} are pooled as units. "
            "If they are machines, say --wide machines."
        )
        return {}


def _stem(header: str) -> str:
    """A title without what numbers it: "Flank Edge 2" is "Flank Edge"."""
    return " ".join(re.sub(r"\d+|\b[A-Za-z]\b|#", "", without_unit(header).replace("_", " ")).split())


def _time_title(text: str) -> tuple[str, str] | None:
    """The number and the words around it, in the likes of "250", "250 h" and "Day 3"."""
    if is_number(text):
        return text, ""
    found = _TITLED.fullmatch(text)
    around = f"{found[1]} {found[3]}".strip() if found else ""
    # "T1" and "H1" are names, unlike "t=1" and "1 h".
    if not found or (len(found[1]) == 1 and "=" not in text):
        return None
    return (found[2], around) if _says_time(around) or time_unit_of(found[3]) else None


def _says_time(text: str) -> bool:
    return "time" in (role(text), likely_role(text))


def first_time_in_header(sheet: Sheet) -> int | None:
    """Where the header is a row of times, after some labels, the column of the first."""
    header, size = sheet.header, len(sheet.header.cells)
    timed = [bool(_time_title(written(header, column))) or is_date(header, column) for column in range(size)]
    first = timed.index(True) if True in timed else size
    if size - first < 2 or not all(timed[first:]) or is_date(header, first) != is_date(header, size - 1):
        return None
    titles = header.texts()
    for column in range(first):
        if Column(sheet, column).is_dated and not is_date(header, first):
            return None
        # Under "hours, 101, 102" and "hours, 0, 1, 2", the numbers name units.
        is_time = _says_time(titles[column]) and written(sheet.rows[0], column)[:1].isdigit()
        if is_time and (titles[first].strip("0.,") or counts_up(titles[first:])):
            return None
    return first


def _may_be_a_reading(sheet: Sheet, first: int, times: list[float]) -> bool:
    """Whether a header of bare numbers looks as much like the first row of a table that runs down."""
    side, corner = Column(sheet, 0), sheet.header.text(0)
    if first and any(role(text) for text in sheet.header.texts()[:first]):
        return False
    if corner.strip("0.,") and corner == written(sheet.rows[0], 0):
        return True
    gaps = {round(b - a, 9) for a, b in pairwise(times)}
    if len(times) < 3 or (len(times) < 5 and len(gaps) > 1 and times[0] != 0):
        return True
    if not side.holds_numbers or (first and not counts_up(sheet.header.texts()[first:])):
        return False
    down = [number for row in sheet.rows if (number := side.value(row)) is not None]
    return len(down) > 2 and all(a < b for a, b in pairwise(down if first else [times[0], *down]))


def _stamps_down(sheet: Sheet, first: int) -> Column | None:
    """A column of labels that may be the times instead, unless another names the paths."""
    labels = [Column(sheet, index) for index in range(first)]
    if any(role(column.header) == "unit" for column in labels):
        return None
    named = (column for column in labels if not column.holds_numbers and len(set(column.sample)) > 2)
    return next((c for c in named if c.mostly(lambda text: _STAMP.search(text) or _time_title(text))), None)


def _numbered_times(
    sheet: Sheet, columns: list[Column], wide: str | None
) -> tuple[list[float], LogUnit | None]:
    """The times in a header of numbers, and their unit."""
    header, first = sheet.header, columns[0].index
    numbers, units = Row(header.number, list(header.cells)), set()
    for column in columns:
        number, around = _time_title(written(header, column.index)) or ("", "")
        if around:
            numbers.cells[column.index] = number
            units.add(time_unit_of(around))
    times, place = (
        [column.value(numbers) or 0.0 for column in columns],
        f"{sheet.source}, row {header.number}",
    )
    if len(units) > 1:
        raise InputError(f"{place}: the times are in several units. Use one.")
    if units:
        return times, units.pop()
    if times != sorted(times) or (len(times) == 2 and first == 0):
        raise InputError(f"{place}: these numbers are neither headers nor a rising row of times. {MISSING}")
    if wide is None and (stamps := _stamps_down(sheet, first)):
        raise InputError(
            f"{stamps.place}: {shown(stamps.sample[0])} looks like a time, and so does the header. If time "
            f"runs down this column, say --time {shlex.quote(stamps.title)}, and write any date as "
            "2027-01-11 06:00. If each row is a path, say --wide units."
        )
    if wide is None and _may_be_a_reading(sheet, first, times):
        raise InputError(
            f"{place}: these numbers may be a reading, or name channels. {MISSING} "
            "If they are times, and each row is a path, say --wide units."
        )
    labels = (text for text in header.texts()[:first] if role(text) != "unit" and likely_role(text))
    return times, next(filter(None, map(time_unit_of, labels)), None)


def read_sideways(sheet: Sheet, first: int, named: Columns, default_name: str) -> Log:
    header, labels = sheet.header, sheet.header.texts()[:first]
    columns = [Column(sheet, index) for index in range(first, len(header.cells))]
    log = Log(layout="a path per row", columns={"time": [f"row {header.number}"]})
    sheet.learn_decimal_mark(column.index for column in columns)
    if is_date(header, first):
        turned = Sheet(sheet.source, "", [Row(header.number, [cell]) for cell in header.cells[first:]])
        times = [day or 0.0 for day in map(Column(turned, 0).day, turned.rows)]
        log.time_unit, log.calendar_time = "d", True
    else:
        times, log.time_unit = _numbered_times(sheet, columns, named.wide)
    log.wear_unit = next((wear_unit_of(text) for text in labels if likely_role(text) == "wear"), None)
    wanted = named.machine and folded(named.machine)
    owners = [
        n for n, text in enumerate(labels) if (folded(text) == wanted if wanted else role(text) == "machine")
    ]
    if named.machine and not owners:
        raise InputError(f"{sheet.source}: --machine: no column before the times has that name.")
    owner = None
    if owners or (named.wide == "machines" and first):
        owner = Column(sheet, owners[0] if owners else 0)
        log.columns["machine"] = [owner.header]
    for row in sheet.rows:
        machine = owner.label(row) if owner else default_name
        if first and folded(written(row, 0)) in ("total", "sum", "mean", "average", "avg"):
            raise sheet.fault(row, 0, "this looks like a total or a mean. Delete the row.")
        for time, column in zip(times, columns, strict=True):
            if (wear := column.value(row)) is not None:
                log.readings.append(Reading(machine, f"row {row.number}", time, wear, row.number))
    return log
