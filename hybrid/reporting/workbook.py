"""The schedule as a file. A workbook has a sheet for each machine after the whole schedule."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from hybrid.reporting.cards import Card
from models.formats.output import PathLike
from models.formats.tables.files import Grid, write_table, write_workbook

_FIRST_SHEET = "schedule"
_LONGEST_SHEET_NAME = 31


def write_schedule(path: PathLike, schedule: Sequence[Mapping[str, Any]], cards: Sequence[Card]) -> None:
    if Path(path).suffix.lower() != ".xlsx":
        write_table(path, _FIRST_SHEET, schedule)
        return
    whole = [list(schedule[0]), *(list(row.values()) for row in schedule)]
    dated = "start_p50_date" in schedule[0]
    titles = sheet_names(card.machine for card in cards)
    sheets = {title: _sheet(card, dated) for title, card in zip(titles, cards, strict=True)}
    write_workbook(path, {_FIRST_SHEET: whole, **sheets})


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


def _sheet(card: Card, dated: bool) -> Grid:
    times = [f"{name}_date" if dated else name for name in ("start_p50", "end_p50", "end_p95")]
    first = ["position", "lot", "sublot", "units", "machine"]
    last = ["pm_chance", "overhaul_chance", "setup_time"]
    return [
        [*first, *times, "pm_wear_limit", "pm_interval", "overhaul_wear_limit", *last],
        *(
            [
                *(cell[key] for key in first),
                *(datetime.fromisoformat(cell[key]) if dated and cell[key] else cell[key] for key in times),
                None if limit is None else float(limit),
                interval,
                float(card.overhaul_limit),
                *(cell[key] for key in last),
            ]
            for cell, limit, interval in card.rows
        ),
    ]
