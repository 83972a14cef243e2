"""Reading the lots, and the changeovers, shifts and pins that come with them."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from models import limits
from models.errors import InputError, shown, warn
from models.formats.tables import layout, shop
from models.formats.tables.moments import first_monday
from models.formats.tables.orders import Spots, find_orders
from models.formats.tables.problems import Problems
from models.formats.tables.reader import ADD_A_CALENDAR, MOMENTS, Reader
from models.formats.tables.sheet import Sheet
from models.formats.validation import Location

_SHOP_TABLES: dict[Location, Callable[[Sheet, shop.Cells], Any]] = {
    ("calendar", "shifts"): shop.read_shifts,
    ("calendar", "closed"): shop.read_closed,
    ("pinned",): shop.read_pinned,
}


def read_order_book(reader: Reader, tables: Mapping[str, Sheet]) -> None:
    """The lots, and the tables that depend on them."""
    sheet, problems = tables["lots"], Problems()
    machines = [machine["name"] for machine in reader.document["machines"]]
    columns, times = find_orders(sheet, machines, problems)
    if not sheet.rows:
        problems.refuse()
        raise InputError(f"{sheet.source}: there is no lot under the header. Add a row for each.")
    later = {key: column for key, column in columns.items() if key in layout.LATER_LOTS.titles}
    spots = [
        {key: (row, column) for key, column in columns.items() if key not in later} | own
        for row, own in zip(sheet.rows, times, strict=True)
    ]
    reader.settle(sheet, sorted({column for own in times for _, column in own.values()}))
    if "calendar" not in reader.document and "shifts" in tables and reader.scale.unit:
        _adopt_calendar(reader, sheet, [later[key] for key in later if key in MOMENTS], tables["shifts"])
    with problems.noted():
        reader.read("lots", sheet, spots, later, [("name",), ("quantity",)], limits.LOTS)
    for key in (("changeovers",), *_SHOP_TABLES):
        if (table := tables.get(str(key[-1]))) and table.rows:
            with problems.noted():
                _shop_table(reader, key, table)
    problems.refuse()
    _note_skips(sheet, times, machines)


def _adopt_calendar(reader: Reader, orders: Sheet, columns: list[int], shifts: Sheet) -> None:
    """Shifts and dates lack only the day on which to begin."""
    if not (start := first_monday(orders, columns)):
        return
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        reader.trial(calendar={"start": start, "shifts": shop.read_shifts(replace(shifts), {})})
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
    cells: shop.Cells = {}
    with reader.lenient("table"):
        value = _SHOP_TABLES.get(key, partial(shop.read_changeovers, scale=reader.scale))(sheet, cells)
        reader.settle(sheet, ())
        if hidden := [row.number for row in sheet.rows if row.number in sheet.hidden]:
            warn(
                f"{sheet.source}: the hidden rows {shown(hidden)} are used too. "
                "Delete those that are not meant."
            )
        reader.origins |= {key + inner: (sheet, row, {(): column}) for inner, (row, column) in cells.items()}
        if key == ("changeovers",):
            reader.trial(changeovers=value)
        if key == ("changeovers",) and reader.document.get("changeovers") not in (None, value):
            warn(f"{sheet.source}: these changeovers replace the instance's.")
        reader.put(key, value)


def _note_skips(sheet: Sheet, times: list[Spots], machines: list[str]) -> None:
    """A skip that is written out needs no note, but an empty cell may be an oversight."""
    counts = {
        name: sum(
            (spot := own.get(("unit_times", k))) is None or spot[0].cell(spot[1]) == "" for own in times
        )
        for k, name in enumerate(machines)
    }
    if listed := ", ".join(f"{count} for {shown(name)}" for name, count in counts.items() if count):
        warn(f"{sheet.source}: a lot skips a machine for which it has no time. Skips: {listed}.")
