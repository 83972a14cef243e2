"""The schedule as a file. A workbook has a sheet for each machine after the whole schedule."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from hybrid.reporting.cards import Card
from hybrid.reporting.schedule import LABEL
from models.formats.output import PathLike
from models.formats.tables.files import Grid, write_table, write_workbook

_FIRST_SHEET = "schedule"
_LONGEST_SHEET_NAME = 31
_WEAR_COLUMNS = ("pm_wear_limit", "pm_interval", "overhaul_wear_limit", "pm_chance", "overhaul_chance")


def write_schedule(
    path: PathLike, schedule: Sequence[Mapping[str, Any]], machines: Sequence[str], cards: Sequence[Card]
) -> None:
    if Path(path).suffix.lower() != ".xlsx":
        write_table(path, _FIRST_SHEET, schedule)
        return
    columns, carded = list(schedule[0]), {card.machine: _as_on_the_card(card) for card in cards}
    queues: dict[str, list[Mapping[str, Any]]] = {name: [] for name in machines}
    for row in schedule:
        queues[row["machine"]].append(row)
    sheets = {
        title: _sheet(carded.get(name, queues[name]), columns, wears=name in carded)
        for title, name in zip(sheet_names(machines), machines, strict=True)
    }
    write_workbook(path, {_FIRST_SHEET: [columns, *(list(row.values()) for row in schedule)], **sheets})


def sheet_names(names: Iterable[str]) -> list[str]:
    """Names that Excel accepts. It ignores case, counts UTF-16 units, and keeps "History" for itself."""
    taken, titles = {_FIRST_SHEET, "history"}, []
    for name in names:
        allowed, copy = re.sub(r"[\[\]:*?/\\]", "_", name), 1
        while True:
            suffix = f" ({copy})" if copy > 1 else ""
            units = allowed.encode("utf-16-le")[: 2 * (_LONGEST_SHEET_NAME - len(suffix))]
            title = (units.decode("utf-16-le", "ignore").strip("' ") or "machine") + suffix
            if title.casefold() not in taken:
                break
            copy += 1
        taken.add(title.casefold())
        titles.append(title)
    return titles


def _as_on_the_card(card: Card) -> list[Mapping[str, Any]]:
    return [
        {
            **cell,
            "pm_wear_limit": None if limit is None else float(limit),
            "pm_interval": interval,
            "overhaul_wear_limit": float(card.overhaul_limit),
        }
        for cell, limit, interval in card.rows
    ]


def _sheet(rows: Iterable[Mapping[str, Any]], columns: Sequence[str], wears: bool) -> Grid:
    times = ["start_p50", "end_p50", "end_p95"]
    dates = [f"{name}_date" for name in times if f"{name}_date" in columns]
    wanted = ["position", "lot", "sublot", "units", "machine", "step", "step_name", *(dates or times)]
    wanted += [*_WEAR_COLUMNS * wears, "setup_time", "locked"]
    header = [key for key in wanted if key in columns] + [key for key in columns if key.startswith(LABEL)]
    return [
        header,
        *(
            [datetime.fromisoformat(row[key]) if key in dates and row[key] else row[key] for key in header]
            for row in rows
        ),
    ]
