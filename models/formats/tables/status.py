"""The tables of a status. A row speaks of a machine, or with a lot and its step of progress."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from models.errors import InputError, Problems, shown, suggestion, warn
from models.formats.tables import layout
from models.formats.tables.columns import Vocabulary, find_columns
from models.formats.tables.dates import Dates
from models.formats.tables.files import only_sheet
from models.formats.tables.layout import listed, numbered
from models.formats.tables.moments import read_moments
from models.formats.tables.progress import COUNTS, ProgressRows
from models.formats.tables.renames import Renames
from models.formats.tables.sheet import Row, Sheet, folded, is_total, name_among
from models.formats.tables.statuses import state_in
from models.formats.tables.times import TimeScale
from models.instance import Instance

_BY_MACHINE = Vocabulary(
    {
        "machine": ["machine", "name"],
        "time": ["time", "now"],
        "wear": ["wear", "reading"],
        "lot": ["last_lot", "lot"],
        "sublot": ["last_sublot", "sublot"],
        "busy_until": ["busy_until"],
        "available_from": ["available_from"],
    }
)
LAST_SUBLOT_COLUMNS = tuple(_BY_MACHINE.titles.values())


def _pieces(kinds: str) -> list[str]:
    return [*numbered(kinds, "qty, quantity, pieces, pcs"), *numbered("qty, quantity, pieces, pcs", kinds)]


_USUAL = {
    "time": listed("as of, as at, status time, status date"),
    "lot": [*layout.ORDERS, *layout.MORE_ORDERS, "name"],
    "step": [
        *numbered("op, operation, oper, step, sequence, seq", "no, nr, number"),
        *listed("op, seq, sequence, vorgang"),
    ],
    "step_name": [*numbered("operation, op, step", "name, description, short text"), "operation"],
    "work_centre": [*numbered("work centre, work center, work ctr"), "arbeitsplatz"],
    "machine": [*numbered("machine, resource, workstation"), "maschine"],
    "done": [
        *_pieces("done, good, completed, complete, finished, confirmed, produced, yield"),
        *listed("good, yield, produced, confirmed yield, gutmenge"),
    ],
    "left": [*_pieces("remaining, open, left, outstanding"), *listed("remaining, restmenge")],
    "percent": listed("% complete, % done, percent complete, percent done"),
    "scrap": [
        *_pieces("scrap, scrapped, rejected, reject"),
        *listed("scrapped, rejects, confirmed scrap, ausschuss"),
    ],
    "out_of": [
        *_pieces("operation, op, order, planned, required"),
        *listed("qty, quantity, for quantity, menge"),
    ],
    "state": numbered("operation, op, system, ", "status"),
    "until": listed("busy until, expected back"),
    "wear": ["reading"],
    "available_from": ["down until"],
}
_BY_PROGRESS = Vocabulary({key: [key] for key in _USUAL}, _USUAL)
# What an export says of an order, and the plant knows already.
_KNOWN = Vocabulary(
    {"part": ["part"], "text": ["description"], "customer": ["customer"]},
    {"part": layout.PARTS},
)
_MOMENTS = ("time", "busy_until", "until", "available_from")


def status_document(
    sheets: Sequence[Sheet],
    source: object,
    instance: Instance,
    meanings: Mapping[str, str],
    at: float | str | None,
) -> dict[str, Any]:
    """A workbook may have the progress and the machines on a sheet each."""
    renames = Renames(meanings)
    sheets = [replace(sheet, title=renames) for sheet in sheets]
    if not any(map(_has_progress, sheets)):
        titles = {text for sheet in sheets for row in sheet.rows[:50] for text in sheet.titles(row)}
        keys = {key for text in titles for key in _BY_MACHINE.candidates(text)}
        if len(sheets) == 1 and not {"machine", "lot"} <= keys:
            raise InputError(
                f"{sheets[0].source}: no header row names the columns lot, step and done; or else machine "
                "and last_lot. Other headers are mapped with --column HEADER=FIELD."
            )
        tables = [_Table(only_sheet(sheets, source, ["status"]), instance, by_progress=False)]
    else:
        named = [sheet for sheet in sheets if folded(sheet.name) in ("status", "progress", "machines")]
        chosen = named if any(map(_has_progress, named)) else [only_sheet(sheets, source, ["progress"])]
        tables = [_Table(sheet, instance, by_progress=True) for sheet in chosen]
    times = {time for table in tables for time in table.moments.get("time", {}).values()} - {None}
    if len(times) > 1 or not (times or at is not None):
        found = f"it holds {shown(sorted(map(str, times)))}" if times else "it is empty or missing"
        raise InputError(
            f"{tables[0].sheet.source}: the column time needs the one moment of this status, but {found}. "
            "Give it once, there or with --at."
        )
    machines: dict[str, Any] = {}
    for table in tables:
        table.read_machines(machines)
    entries = [entry for table in tables if table.by_progress for entry in table.progress()]
    return {
        "time": next(iter(times), None),
        "machines": machines,
        "progress": entries if tables[0].by_progress else None,
    }


def for_a_status(meanings: Mapping[str, str]) -> dict[str, str]:
    """Those mappings that name a status's field or a step's state, or nothing."""
    return {
        header: field
        for header, field in meanings.items()
        if not field or _BY_PROGRESS.matches(field) or _BY_MACHINE.matches(field) or state_in(field)
    }


def also_for_lots(meanings: Mapping[str, str]) -> dict[str, str]:
    """Without those that only a status can mean: its `Qty` may be pieces done, while an order's is not."""
    own = {folded(key) for key in (*COUNTS, "scrap", "out_of", "until", "wear", "available_from")}
    return {header: field for header, field in meanings.items() if folded(field) not in own}


def _has_progress(sheet: Sheet) -> bool:
    rows = (
        {key for text in sheet.titles(row) for key in _BY_PROGRESS.candidates(text)}
        for row in sheet.rows[:50]
    )
    steps = {"step", "step_name", "work_centre"}
    return any(
        "lot" in keys and (keys & {*COUNTS} or (keys & steps and "state" in keys) or "step" in keys)
        for keys in rows
    )


class _Table:
    def __init__(self, sheet: Sheet, instance: Instance, by_progress: bool) -> None:
        self.sheet, self.by_progress, self._instance = sheet, by_progress, instance
        if by_progress:
            self._columns = find_columns(
                sheet, _BY_PROGRESS, ["lot" if _has_progress(sheet) else "machine"], _KNOWN
            )
        else:
            self._columns = find_columns(sheet, _BY_MACHINE, ["machine", "lot"])
        for row in [
            row for row in sheet.rows if is_total(row.text(0)) and row.text(0) not in instance.machine_names
        ]:
            if by_progress and row.text(0) not in (lot.name for lot in instance.lots):
                sheet.note_total(row)
                sheet.rows.remove(row)
        sheet.note_hidden()
        numeric = ("wear", "scrap", "out_of", *COUNTS, *_MOMENTS)
        sheet.learn_decimal_mark(self._columns[key] for key in numeric if key in self._columns)
        moments = {key: self._columns[key] for key in _MOMENTS if key in self._columns}
        dates = Dates(sheet, moments.values(), instance.calendar.start if instance.calendar else None)
        numbers, scale = [row.number for row in sheet.rows], TimeScale(instance.time_unit)
        self.moments = {
            key: dict(zip(numbers, read_moments(sheet, column, dates, scale), strict=True))
            for key, column in moments.items()
        }

    def _names_a_lot(self, row: Row) -> bool:
        return self.by_progress and any(
            row.cell(self._columns.get(key)) != "" for key in ("lot", "step", *COUNTS)
        )

    def read_machines(self, machines: dict[str, Any]) -> None:
        sheet, columns, names, problems = self.sheet, self._columns, self._instance.machine_names, Problems()
        for row in sheet.rows:
            with problems.noted():
                own = {"wear": sheet.number(row, columns["wear"]) if "wear" in columns else None}
                state: dict[str, Any] = own | {
                    "available_from": self.moments.get("available_from", {}).get(row.number)
                }
                if not self._names_a_lot(row):
                    state["busy_until"] = self.moments.get(
                        "until" if self.by_progress else "busy_until", {}
                    ).get(row.number)
                if not self.by_progress:
                    count = sheet.number(row, columns["sublot"], whole=True) if "sublot" in columns else None
                    last = {"lot": sheet.text(row, columns["lot"]) or None, "sublot": count}
                    state["last"] = {key: part for key, part in last.items() if part is not None} or None
                state = {key: value for key, value in state.items() if value is not None}
                if self.by_progress and not state:
                    continue
                if "machine" not in columns:
                    raise InputError(f"{sheet.source}, row {row.number}: it needs a column machine. Add one.")
                text = sheet.filled_text(row, columns["machine"], ", to say which machine is meant")
                if (name := name_among(sheet.title.word(text), names)) is None:
                    raise sheet.fault(
                        row, columns["machine"], f"{shown(text)} is not a machine. {suggestion(text, names)}"
                    )
                known = machines.get(name, {})
                if (name in machines and not self.by_progress) or (state | known) != (known | state):
                    raise sheet.fault(row, columns["machine"], f"{name!r} has two rows. Keep one.")
                machines[name] = known | state
        problems.refuse()

    def progress(self) -> list[dict[str, Any]]:
        rows = list(filter(self._names_a_lot, self.sheet.rows))
        if not rows and "lot" in self._columns:
            warn(f"{self.sheet.source}: no row names an order, so it reports no progress.")
        return (
            ProgressRows(self.sheet, self._columns, self._instance, rows).entries(
                self.moments.get("until", {})
            )
            if rows
            else []
        )
