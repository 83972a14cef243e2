"""The schedule as a file. In a workbook, the list of each machine and each crew follows it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from hybrid.reporting.analysis import PlanReport
from hybrid.reporting.crew_lists import CrewList
from hybrid.reporting.machine_lists import Job, MachineList
from hybrid.reporting.schedule import LABEL
from models.formats.output import PathLike
from models.formats.tables.files import Grid, write_table, write_workbook
from models.parts import PART

_FIRST_SHEET = "schedule"
_LONGEST_SHEET_NAME = 31
_WEAR_COLUMNS = ("pm_wear_limit", "pm_interval", "overhaul_wear_limit", "pm_chance", "overhaul_chance")
_WHAT = ("step", "step_number", "step_name", "part")


def write_schedule(path: PathLike, report: PlanReport) -> None:
    schedule, instance = report.schedule, report.instance
    if Path(path).suffix.lower() != ".xlsx":
        write_table(path, _FIRST_SHEET, schedule)
        return
    columns = list(schedule[0])
    in_use = columns + ["part"] * any(order.part for order in report.orders.values())
    in_use += ["note"] * (report.floor is not None or "piece" in columns)
    sheets = [_machine_sheet(own, in_use) for own in report.machine_lists]
    sheets += [_crew_sheet(own, in_use) for own in report.crew_lists]
    titles = sheet_names([*instance.machine_names, *(crew.name for crew in instance.crews)])
    whole = [columns, *(list(row.values()) for row in schedule)]
    write_workbook(path, {_FIRST_SHEET: whole, **dict(zip(titles, sheets, strict=True))})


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


def _machine_sheet(own: MachineList, in_use: Sequence[str]) -> Grid:
    header = ["position", "lot", "sublot", "units", "machine", *_used(in_use, *_WHAT)]
    header += _times(in_use, "start_p50", "end_p50", "end_p95")
    header += [
        *_WEAR_COLUMNS * bool(own.card),
        "setup_time",
        "next_machine",
        *_used(in_use, "note", "locked"),
    ]
    header += [key for key in in_use if key.startswith(LABEL) and key != LABEL + PART]
    return _grid(header, ({**job.cell, **_limits(job, own), "note": _note(job)} for job in own.jobs))


def _crew_sheet(own: CrewList, in_use: Sequence[str]) -> Grid:
    header = ["machine", "task", "chance", *_times(in_use, "start_p50", "start_p05", "start_p95"), "duration"]
    header += ["lot", "sublot", *_used(in_use, *_WHAT), *_WEAR_COLUMNS[:3] * bool(own.stops)]
    rows = ({**cell, **(_limits(job, of) if cell["task"] != "setup" else {})} for cell, job, of in own.calls)
    return _grid(header, rows)


def _used(in_use: Sequence[str], *keys: str) -> list[str]:
    return [key for key in keys if key in in_use]


def _times(in_use: Sequence[str], *keys: str) -> list[str]:
    return _used(in_use, *(f"{key}_date" for key in keys)) or list(keys)


def _limits(job: Job, own: MachineList) -> dict[str, float | None]:
    """As the card rounds them."""
    if not own.card or job.kind != "planned":
        return {}
    return {
        "pm_wear_limit": None if job.limit is None else float(job.limit),
        "pm_interval": job.interval,
        "overhaul_wear_limit": float(own.card.overhaul_limit),
    }


def _note(job: Job) -> str | None:
    return ", ".join(filter(None, [job.state, job.pieces * ("left" in job.pieces)])) or None


def _grid(header: list[str], rows: Iterable[Mapping[str, Any]]) -> Grid:
    def value(row: Mapping[str, Any], key: str) -> Any:
        is_a_date = key.endswith("_date") and not key.startswith(LABEL) and row.get(key)
        return datetime.fromisoformat(row[key]) if is_a_date else row.get(key)

    return [header, *([value(row, key) for key in header] for row in rows)]
