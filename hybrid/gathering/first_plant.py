"""The tables that exports lack, made from what they do say. All else is assumed, and listed."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from hybrid.gathering.sources import Assumption
from hybrid.wording import some_of
from models.errors import InputError, warnings_held
from models.formats.amendments import COSTS
from models.formats.intake import Corrected, Intake
from models.formats.tables import export_layout, layout, plant_layout
from models.formats.tables.columns import Vocabulary, find_columns
from models.formats.tables.dates import Dates
from models.formats.tables.files import Grid, filled_sheets
from models.formats.tables.routings import routing_columns
from models.formats.tables.sheet import Row, Sheet, is_total
from models.formats.tables.shifts import read_shifts
from models.formats.tables.units import plain

_USUAL_HOURS = "Mon-Fri 08:00-16:00"
_WHOLE_ORDER = 1_000_000
_LISTED = Vocabulary(
    {
        "name": ["machine", "name", "machine name"],
        "centre": ["work centre", "work center"],
        "hours": ["shifts", "working hours"],
        "Description": ["description"],
        "Notes": ["notes"],
    },
    {"Notes": ["note", "remarks", "comment"]},
)


class Made(NamedTuple):
    grid: Grid
    assumed: list[Assumption]


def first_tables(
    missing: list[str], paths: Mapping[str, Path], corrected: Corrected, today: date
) -> dict[str, Made]:
    """`paths` are by role."""
    intake, made = Intake(corrected=corrected), {}
    with warnings_held():
        book = intake.order_book(paths["orders"]) if "orders" in paths else {}
        if "machines" in missing:
            steps = intake.routings(paths["routings"]) if "routings" in paths else book.get("routings")
            if not (steps := steps or book.get("lots")):
                raise InputError("a first plant is made from the routings. Drop those first.")
            made = _plant(steps.unread(), paths.get("centres"))
        if "shifts" in paths:
            made.pop("shifts", None)
        if "settings" in missing:
            made["settings"] = _settings(_start(book.get("lots"), today))
    return made


def _plant(steps: Sheet, listing: Path | None) -> dict[str, Made]:
    columns, runs = routing_columns(steps, []), dict[str, list[str]]()
    for row in (row for row in steps.rows if not any(map(is_total, row.texts()))):
        if centre := steps.title.word(row.text(columns[export_layout.MACHINE])):
            runs.setdefault(centre, []).append(row.text(columns[export_layout.TIME]))
    spelt = {plain(name): name for name in reversed(runs)}
    if not runs:
        raise InputError(f"{steps.source}: there is no step under the header. Add a row for each.")
    listed = _listed(listing) if listing else []
    for own in listed:
        own["centre"] = spelt.get(plain(own["centre"]), own["centre"])
    used = [own for own in listed if not spelt.keys().isdisjoint((plain(own["name"]), plain(own["centre"])))]
    named = {plain(own[key]) for own in used for key in ("name", "centre")}
    lone = [name for name in runs if plain(name) not in named and spelt[plain(name)] == name]
    machines = [*used, *({"name": name, "centre": name} for name in lone)]
    # An ERP gives an oven's cycle as a setup without a run time.
    ovens = {
        plain(name)
        for name, times in runs.items()
        if all(re.fullmatch(r"[0.,:]*([eE][-+]?0+)?", own) for own in times)
    }
    loaded = [own["name"] for own in machines if ovens & {plain(own["name"]), plain(own["centre"])}]
    labels = [key for key in ("Description", "Notes") if any(own.get(key) for own in machines)]
    grid: Grid = [
        ["name", "work_centre", "load", *map(plant_layout.LABEL.format, labels)],
        *(
            [
                own["name"],
                own["centre"],
                _WHOLE_ORDER if own["name"] in loaded else None,
                *map(own.get, labels),
            ]
            for own in machines
        ),
    ]
    unused = [own["name"] for own in listed if own not in used]
    noted = [f"{own['name']} ({own['Notes']})" for own in listed if own.get("Notes")]
    texts = {
        f"Each of these work centres has one machine: {some_of(lone, 12)}.": lone,
        "Machines all run at the routings' speed, and none wears until a log or you say so.": machines,
        f"No run times are given for {some_of(loaded)}, so a load is a whole order, as in an oven.": loaded,
        f"Left out, as no step needs them: {some_of(unused)}. Add people as a crew.": unused,
        f"These notes are not acted on: {some_of(noted)}.": noted,
    }
    assumed = [Assumption(table="machines", text=text) for text, about in texts.items() if about]
    return {"machines": Made(grid, assumed), "shifts": _shifts(machines)}


def _listed(path: Path) -> list[dict[str, str]]:
    sheet = filled_sheets(path, None)[0]
    columns = find_columns(sheet, _LISTED, ["name"])
    rows = ({key: row.text(columns.get(key)) for key in _LISTED.titles} for row in sheet.rows)
    return [own for own in rows if own["name"]]


def _readable(hours: str) -> str | None:
    text = re.sub(r"\s*\(.*\)$", "", hours)
    with suppress(InputError):
        if text and read_shifts(Sheet("", "shifts", [Row(1, ["days"]), Row(2, [text])]), {}):
            return text
    return None


def _shifts(machines: list[dict[str, str]]) -> Made:
    hours = {own["name"]: _readable(own.get("hours", "")) for own in machines}
    known = [own for own in hours.values() if own]
    usual = max(known, key=known.count, default=_USUAL_HOURS)
    rows = ([name, own] for name, own in hours.items() if own not in (None, usual))
    others = [name for name, own in hours.items() if not own]
    text = f"Hours are {usual} for {some_of(others) if known else 'every machine'}."
    assumed = [Assumption(table="shifts", text=text)] * bool(others)
    return Made([["machine", "days"], ["*", usual], *rows], assumed)


def _start(orders: Sheet | None, today: date) -> date:
    """Today, if the orders are current. Else the Monday of their first week, past a few overdue ones."""
    days = []
    with suppress(InputError, KeyError):
        if orders:
            column = find_columns(orders, layout.OPERATIONS, [], export_layout.ROUTED_ORDERS)["due",]
            dates = Dates(orders, [column], quiet=True)
            for row in orders.filled(column):
                with suppress(InputError, ValueError):
                    days.append(date.fromisoformat(dates.date(row, column)[:10]))
    if not (days := sorted(day for day in days if 2000 < day.year < 2099)):
        return today
    early = days[len(days) // 4]
    return today if early - timedelta(14) <= today <= days[-1] else early - timedelta(early.weekday())


def _settings(start: date) -> Made:
    values = {"time_unit": "min", "calendar.start": start, "most_urgent": "lowest", "max_sublots": 1}
    grid = [
        ["setting", "value"],
        *values.items(),
        ["overtaking", None],
        *([".".join(map(str, key)), 0] for key in COSTS),
    ]
    texts = (
        f"The plan starts on {start:%A} {start.isoformat()}.",
        "Priority 1 is the most urgent, and times without a unit are minutes.",
        "Orders are not split, and inspection and rework cost nothing.",
    )
    return Made(grid, [Assumption(table="settings", text=text) for text in texts])
