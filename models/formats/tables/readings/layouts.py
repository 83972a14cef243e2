"""Logs whose time runs down a column: a reading in each row, or a path in each other column."""

import math
import re
from collections import Counter
from collections.abc import Iterator

from models.errors import InputError, shown, warn
from models.formats.tables.readings.columns import Column
from models.formats.tables.readings.events import Events
from models.formats.tables.readings.records import Columns, Log, Reading
from models.formats.tables.readings.roles import Roles
from models.formats.tables.sheet import Row, Sheet, folded, without_unit
from models.formats.tables.units import is_unit, length_unit, wear_unit_of

_WEAR = ("wear", "before", "after")


class Table:
    """Reads the rows of such a log into `log`."""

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
