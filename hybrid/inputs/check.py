"""How the files were read, and how much work they hold."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from pydantic import BaseModel, ConfigDict

from hybrid.inputs.files import InstanceSource, LotsSource, amended_instance, paths_in
from hybrid.inputs.wear_check import instance_to_run
from hybrid.inputs.workload import available, centres_of, horizon_of, hours_in
from models.display import Displayed, Rows, counted
from models.errors import InputError, warnings_held
from models.formats.intake import Intake
from models.formats.tables.sheet import Sheet, column_letters
from models.formats.tables.survey import complete_accounts
from models.instance import Instance


class _Finding(BaseModel):
    model_config = ConfigDict(frozen=True)


class Column(_Finding):
    """`field` is None for one that is not read. If that is `doubtful`, the plan may be wrong without it."""

    column: str
    header: str
    field: str | None
    unit: str | None
    note: str | None
    doubtful: bool


class LeftOut(_Finding):
    row: int
    name: str
    reason: str


class Table(_Finding):
    """`table` is None for a sheet that is not used. `rows` counts those under the header."""

    table: str | None
    source: str
    header_row: int
    rows: int
    columns: list[Column]
    left_out: list[LeftOut]


class Load(_Finding):
    """In hours, if the instance has a `time_unit`. A supplier has no `available`, nor has undated work."""

    name: str
    size: int
    running: float
    setups: float
    work: float
    available: float | None


class Fault(_Finding):
    """An error, and as much of its place as is known."""

    message: str
    source: str | None = None
    row: int | None = None
    column: str | None = None


class CheckResult(Displayed, _Finding):
    """Hours are available `until` this time on the clock. With `errors` there is no instance, and no load."""

    tables: list[Table]
    warnings: list[str]
    errors: list[Fault]
    load: list[Load] = []
    machines: int | None = None
    lots: int | None = None
    time_unit: str | None = None
    until: float | None = None
    until_date: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, as plain Python values."""
        return self.model_dump(mode="json")

    def _summary(self) -> str:
        counts = len(self.tables), len(self.warnings), len(self.errors)
        return ", ".join(map(counted, counts, ("table", "warning", "error")))

    def _tables(self) -> dict[str, Rows]:
        return {
            "Errors": [{"message": fault.message} for fault in self.errors],
            "Warnings": [{"message": message} for message in self.warnings],
            "Load": [load.model_dump() for load in self.load],
            **{own.source: [column.model_dump() for column in own.columns] for own in self.tables},
        }


def check(
    source: InstanceSource,
    *more: InstanceSource,
    lots: LotsSource | None = None,
    routings: LotsSource | None = None,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    index: int | None = None,
    row_per: str | None = None,
) -> CheckResult:
    """Say how each table and column is read, what is left out, and the hours of work and of the machines.

    Bad input raises nothing here. The result has its `errors`, beside all that could be read.

    Parameters
    ----------
    source, lots, routings, columns, settings, encoding, index, row_per
        As for `load_instance`.
    more
        Further files or folders of tables.
    """
    intake = Intake(encoding, columns)

    def read() -> Instance:
        if more and any(isinstance(own, Instance | Mapping) for own in (source, *more)):
            raise InputError("only paths can be given together. Give tables as lots and routings.")
        reading: dict[str, Any] = {"routings": routings, "intake": intake, "index": index, "row_per": row_per}
        sources = paths_in(source, *more) if more else source
        return instance_to_run(amended_instance(sources, lots, settings=settings, **reading))

    result, instance = checked(intake, read)
    return result.model_copy(update=figures_of(instance)) if instance else result


def checked(intake: Intake, read: Callable[[], Instance | None]) -> tuple[CheckResult, Instance | None]:
    """What `read` makes of the tables that it takes through `intake`, without the load."""
    instance, errors = None, list[str]()
    with warnings_held() as caught:
        try:
            instance = read()
        except InputError as error:
            errors = str(error).splitlines()
    complete_accounts(intake.tables, intake.unused)
    tables = [
        _table(kind, sheet) for kind, sheet in (*intake.tables, *((None, own) for own in intake.unused))
    ]
    result = CheckResult(
        tables=tables,
        warnings=list(dict.fromkeys(caught)),
        errors=[fault_of(message, (table.source for table in tables)) for message in errors],
    )
    return result, instance


def _table(kind: str | None, sheet: Sheet) -> Table:
    account = sheet.account
    columns = [
        Column(
            column=column_letters(at),
            header=header,
            field=(field := account.fields.get(at)),
            unit=", ".join(account.units.get(at, ())) or None,
            note=account.notes.get(at) or _note(kind, field, bool(header) and not sheet.title(header)),
            doubtful=at in account.doubtful,
        )
        for at, header in enumerate(account.headers)
        if header or at in account.doubtful
    ]
    left_out = [
        LeftOut(row=row, name=name, reason=why) for row, (name, why) in sorted(account.left_out.items())
    ]
    return Table(
        table=kind,
        source=sheet.source,
        header_row=account.header_row,
        rows=account.rows,
        columns=columns,
        left_out=left_out,
    )


def _note(kind: str | None, field: str | None, is_left_out: bool) -> str | None:
    if field and field.casefold().startswith("label") and kind != "lots":
        return "kept, and not used for the plan or its costs"
    return "left out, as told" if is_left_out else None


def fault_of(message: str, sources: Iterable[str]) -> Fault:
    """Every message about a table begins with its place, as `Sheet.place` words it."""
    source = max(
        (own for own in sources if message.startswith((f"{own}:", f"{own},"))), key=len, default=None
    )
    if not source or not (cell := re.match(r", row (\d+)(?:, column ([A-Z]+))?", message[len(source) :])):
        return Fault(message=message, source=source)
    return Fault(message=message, source=source, row=int(cell[1]), column=cell[2])


def figures_of(instance: Instance) -> dict[str, Any]:
    until, hours, clock, load = horizon_of(instance), hours_in(instance), instance.clock(), []
    for centre in centres_of(instance):
        running, setups = centre.running.sum() * hours, centre.setups.sum() * hours
        has = None if until is None else available(instance, centre, until)
        times = {
            "running": running,
            "setups": setups,
            "work": running + setups,
            "available": has and has * hours,
        }
        load.append(Load(name=centre.name, size=len(centre.machines), **times))
    date = None
    with suppress(OverflowError):
        date = clock.date_of(until).isoformat(timespec="minutes") if clock and until else None
    sizes = {"machines": len(instance.machines), "lots": len(instance.lots)}
    return {"load": load, "time_unit": instance.time_unit, "until": until, "until_date": date, **sizes}
