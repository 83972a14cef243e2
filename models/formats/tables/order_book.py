"""Reading the lots, and the tables that may come with them each week."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from models.errors import InputError, Problems, shown, warn, warnings_held
from models.family_patterns import spell_out_patterns
from models.formats.tables import shop
from models.formats.tables.cycles import settle_cycles
from models.formats.tables.hours import names_workers, read_hours
from models.formats.tables.lots import placed_route, read_lots
from models.formats.tables.moments import first_monday
from models.formats.tables.orders import Spots
from models.formats.tables.reader import ADD_A_CALENDAR, MOMENTS, Reader
from models.formats.tables.routings import read_routings, refuse_unreadable
from models.formats.tables.sheet import Sheet
from models.formats.tables.shifts import read_shifts
from models.formats.tables.steps import Route
from models.formats.validation import Location

# A plant's table of routings where others replace it. It still has the steps of single lots.
REPLACED_ROUTINGS = "replaced routings"
_SHOP_TABLES: tuple[Location, ...] = (
    ("changeovers",),
    ("calendar", "shifts"),
    ("calendar", "closed"),
    ("pinned",),
)


def read_order_book(reader: Reader, tables: Mapping[str, Sheet], is_plant: bool) -> None:
    """Without a table of lots, the document keeps those that it has."""
    problems, own = Problems(), dict[str, Route]()
    hours = [name for name in ("overtime", "downtime") if name in tables and tables[name].rows]
    if "shifts" in tables and names_workers(reader, tables["shifts"], is_plant):
        hours.append("shifts")
    for name in (REPLACED_ROUTINGS, "routings"):
        if name in tables and tables[name].rows:
            own |= read_routings(reader, tables[name], only_of_lots=name == REPLACED_ROUTINGS)
    if "lots" in tables:
        sheet, lots = tables["lots"], read_lots(reader, tables, own, problems)
        if "calendar" not in reader.document and "shifts" in tables and reader.scale.unit:
            moments = [column for key, column in lots.columns.items() if key in MOMENTS]
            _adopt_calendar(reader, sheet, moments, None if "shifts" in hours else tables["shifts"])
        with problems.noted():
            reader.read("lots", sheet, lots.columns, [("name",), ("quantity",)], lots.times, lots.given)
    else:
        for index, lot in enumerate(reader.document["lots"]):
            if lot["name"] in own and "route" in lot:
                lot["route"] = placed_route(reader, index, own[lot["name"]])
    with problems.noted():
        refuse_unreadable(reader, (lot.get("route") for lot in reader.document.get("lots", ())), Problems())
    for key in _SHOP_TABLES:
        if (table := tables.get(str(key[-1]))) and table.rows and key[-1] not in hours:
            with problems.noted():
                _shop_table(reader, key, table)
    for name in hours:
        with problems.noted():
            read_hours(reader, name, tables[name])
    problems.refuse()
    spell_out_patterns(reader.document)
    settle_cycles(reader)
    if "lots" in tables:
        on_the_line = [own for own, given in zip(lots.times, lots.given, strict=True) if "route" not in given]
        _note_skips(sheet, on_the_line, [machine["name"] for machine in reader.document["machines"]])


def _adopt_calendar(reader: Reader, orders: Sheet, columns: list[int], shifts: Sheet | None) -> None:
    """Shifts and dates lack only the day on which to begin."""
    if not (start := first_monday(orders, columns)):
        return
    with suppress(InputError), warnings_held():
        reader.trial(calendar={"start": start, "shifts": shifts and read_shifts(replace(shifts), {})})
        reader.document["calendar"] = {"start": start}
    if "calendar" in reader.document:
        warn(
            f"{orders.source}: there is no calendar.start, so the plan starts on Monday {start}, "
            "in the week of the earliest date here. For another start, set calendar.start."
        )


def _shop_table(reader: Reader, key: Location, sheet: Sheet) -> None:
    if key[0] == "calendar" and "calendar" not in reader.document:
        if len(sheet.rows) > 1:
            warn(f"{sheet.source}: not used, as there is no calendar. {ADD_A_CALENDAR}")
        return
    reader.sources[str(key[-1])] = sheet.source
    cells: Spots = {}
    with reader.lenient("table"):
        value = shop.read_table(reader, str(key[-1]), sheet, cells)
        reader.settle(sheet, ())
        sheet.note_hidden()
        reader.origins |= {key + inner: (sheet, *spot) for inner, spot in cells.items()}
        if key == ("changeovers",):
            reader.trial(changeovers=value)
            if reader.document.get("changeovers") not in (None, value):
                warn(f"{sheet.source}: these changeovers replace the instance's.")
        reader.put(key, value)


def _note_skips(sheet: Sheet, times: list[Spots], machines: list[str]) -> None:
    """A skip that is written out needs no note, but an empty cell may be an oversight."""
    timed = Counter(key for own in times for key, (row, column) in own.items() if row.cell(column) != "")
    counts = {name: len(times) - timed["unit_times", k] for k, name in enumerate(machines)}
    if listed := ", ".join(f"{count} for {shown(name)}" for name, count in counts.items() if count):
        warn(f"{sheet.source}: a lot skips a machine for which it has no time. Skips: {listed}.")
