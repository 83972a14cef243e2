"""Logs whose time runs down a column: a reading in each row, or a path in each other column."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

from models.errors import InputError, shown, warn
from models.formats.tables.readings.cells import label, value, written
from models.formats.tables.readings.events import Events
from models.formats.tables.readings.records import Columns, Log, Reading
from models.formats.tables.readings.roles import Roles, stem, title
from models.formats.tables.readings.times import Calendar, Meter
from models.formats.tables.readings.units import is_unit, length_unit, wear_unit_of
from models.formats.tables.sheet import Row, Sheet, folded

_WEAR = ("wear", "before", "after")


class Table:
    """Reads the rows of such a log into `log`."""

    def __init__(self, sheet: Sheet, roles: Roles, named: Columns, default_name: str) -> None:
        self.sheet, self.roles, self.named, self.name = sheet, roles, named, default_name
        self.log, one = Log(), roles.one
        self.measured = roles.paths or [one[role] for role in _WEAR if role in one]
        self.log.wear_unit = self._wear_unit()
        self.log.calendar_time = "time" in one and one["time"] == one.get("date")
        sheet.learn_decimal_mark([*self.measured, *([one["time"]] if "time" in one else [])])
        event_columns = [*([one["event"]] if "event" in one else []), *roles.notes]
        self.events = Events(sheet, event_columns, one.get("event"), named.means or {})
        self.day: Callable[[Row], float | None] = lambda row: None
        if "date" in one:
            self.day = Calendar(sheet, one["date"], one.get("time of day"))
        self.meter = Meter(sheet, one["time"]) if "time" in one and not self.log.calendar_time else None
        self.log.time_unit = self.meter.unit if self.meter else "d" if self.log.calendar_time else None
        used = {role: [column] for role, column in one.items() if role != "date" or self.meter}
        used |= {"unit": roles.units, "event": event_columns} | ({"wear": roles.paths} if roles.paths else {})
        self.log.columns = {role: [title(sheet, c) for c in found] for role, found in used.items() if found}
        self.log.events = self.events.found

    def _wear_unit(self) -> str | None:
        sheet, roles = self.sheet, self.roles
        units = {wear_unit_of(title(sheet, column)) for column in self.measured}
        # A column called "unit" may hold the unit of measurement.
        for column in [*roles.units, *roles.free(sheet)]:
            texts = {written(row, column) for row in sheet.rows} - {""}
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
        sheet, one = self.sheet, self.roles.one
        machine = label(sheet, row, one.get("machine"), self.name)
        unit = " ".join(label(sheet, row, column, "") for column in self.roles.units)
        try:
            day = self.day(row)
        except InputError:
            if not self.meter:
                raise
            day = None  # Beside a meter, a date only orders the rows.
        time = self.meter(row) if self.meter else day
        if time is None and "time" in one and has_wear:
            raise InputError(
                f"{sheet.place(row, one['time'])}: the time is missing. Fill it in, or delete the row."
            )
        return Reading(machine, unit, time, math.nan, row.number, work, side, day)

    def long(self) -> Iterator[Reading]:
        skipped = 0
        for row in self.sheet.rows:
            wear, before, after = (value(self.sheet, row, self.roles.one.get(role)) for role in _WEAR)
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
            wears = {column: value(self.sheet, row, column) for column in self.roles.paths}
            work, side = self.events(row)
            blank = self._blank(row, work, side, any(wear is not None for wear in wears.values()))
            for column, wear in wears.items():
                if wear is not None or work:
                    yield blank._replace(
                        machine=owners.get(column, blank.machine),
                        unit=f"{blank.unit} {column}",
                        wear=math.nan if wear is None else wear,
                    )

    def _owners(self, grouped: bool) -> dict[int, str]:
        """The machine of each column, unless the columns are pooled."""
        sheet, paths, wide = self.sheet, self.roles.paths, self.named.wide
        if wide == "machines":
            return {column: label(sheet, sheet.header, column, "") for column in paths}
        if wide == "units":
            return {}
        names = [title(sheet, column) for column in paths]
        kinds = Counter(folded(stem(name)) for name in names)
        if grouped and len(kinds) > 1 and min(kinds.values()) > 1 and "machine" not in self.roles.one:
            self.log.notes.append(
                "Each group of columns is fitted apart. --wide units pools them, and --wear picks one group."
            )
            return {column: stem(name) for column, name in zip(paths, names, strict=True)}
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
