"""Reading the files that are new into the instance, so that edits to the rest of it stay."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.gathering import logs
from hybrid.gathering.previews import previews
from hybrid.gathering.roles import TABLES, json_in
from hybrid.gathering.sources import OF_THE_PLANT, WHOLE, File, Locate, Sources
from hybrid.inputs.check import CheckResult, checked
from hybrid.inputs.files import amended_instance
from models.errors import InputError, located, warnings_held
from models.formats.intake import Intake
from models.formats.json_files import instance_from
from models.formats.tables import layout
from models.formats.tables.files import filled_sheets
from models.formats.tables.orders import lists_operations
from models.instance import Instance

_Read = Callable[..., Instance | None]


def digests_of(book: Instance) -> dict[str, str]:
    """Of what may be edited."""
    plant = book.to_dict()
    orders = [plant.pop(key, None) for key in ("lots", "pinned")]
    plant = {key: value for key, value in plant.items() if key not in ("routings", "columns")}
    parts = {"orders": orders, "plant": plant}
    return {name: hashlib.sha256(json.dumps(own).encode()).hexdigest()[:16] for name, own in parts.items()}


class Reading:
    """It brings `sources` up to date. `book` is then the instance, and `lost` names the edits that it lacks.

    Where the files cannot be read the instance stays as it was, unless it had to be made `anew`.
    """

    def __init__(self, sources: Sources, locate: Locate, book: Instance | None, anew: bool = False) -> None:
        self._sources, self._locate, self.book = sources, locate, book
        before = digests_of(book) if book else {}
        edited = [part for part, own in sources.as_read.items() if before.get(part, own) != own]
        files = sources.in_force()
        replan = [own for own in files if own.role == "plan" and own.is_whole]
        self._plant = sources.having(*OF_THE_PLANT) or replan * (anew or not book or bool(sources.as_read))
        exports, self._logs = sources.having("orders", "routings"), sources.having("log")
        # Only the plant's own file tells the unit of its wear.
        for_a_log = _unread(self._logs) and self._plant and not edited
        is_whole = bool(anew or not book or _unread(self._plant) or for_a_log)
        sources.errors, sources.missing = [], []
        states = [own.state for own in files]
        if is_whole:
            for file in (*self._plant, *exports, *self._logs):
                file.outdate()
        self._exports = {own.role: own for own in _unread(exports)}
        read = self._whole() if is_whole else self._added_to(book)
        if read:
            for log in _unread(self._logs):
                read = logs.fitted_into(read, log, locate(log.id))
            for file in (*self._plant, *self._exports.values()):
                file.state = "read"
            sources.files = files
            if book and (orders := self._exports.get("orders")) and not is_whole:
                orders.found = _what_replaces(read, book) or orders.found
        elif book and not anew:
            # Once the file at fault is taken away, the others need no reading, which would lose edits.
            for file, state in zip(files, states, strict=True):
                file.state = state
        self.book = read or (None if anew else book)
        replaced = before.keys() if is_whole else {"orders"} & self._exports.keys()
        after = digests_of(self.book) if self.book else {}
        self.lost = [part for part in edited if part in replaced and after.get(part) != before[part]]
        if read or anew:
            kept = {part: sources.as_read[part] for part in edited if part not in replaced}
            sources.as_read = after | kept

    def _added_to(self, book: Instance | None) -> Instance | None:
        if not self._exports:
            return book
        return self._noted(*self._tried(lambda **how: amended_instance(book, **how)), [])  # type: ignore[arg-type]

    def _whole(self) -> Instance | None:
        self._sources.missing = self._missing()
        if self._sources.missing:
            return self._noted(*self._tried(self._glance), self._plant)
        with_log = None
        # The machines may leave to the log what it tells.
        if self._logs and not (log := self._logs[0]).options.upkeep:
            path = self._locate(log.id)
            with_log, book = self._tried(lambda **how: logs.updated(log, path, self._source(), **how))
            if book:
                log.state = "read"
            if book or any(own.source for own in with_log.errors):
                return self._noted(with_log, book, [*self._plant, *[log] * bool(book)])
        result, book = self._tried(lambda **how: amended_instance(self._source(), **how))
        if with_log and not book:
            log.errors = [self._named(own.message) for own in with_log.errors if own not in result.errors]
        return self._noted(result, book, self._plant)

    def _source(self) -> Any:
        """The latest table of a kind comes first, and so counts."""
        paths = [self._locate(own.id) for own in reversed(self._plant)]
        if self._plant[0].role not in ("result", "plan") or (document := json_in(paths[-1])) is None:
            return paths
        with located(paths[-1]):
            return instance_from(own if isinstance(own := document.get("instance"), dict) else document)

    def _missing(self) -> list[str]:
        roles = {own.role for own in self._plant}
        is_whole = not roles.isdisjoint((*WHOLE, "plan"))
        missing = [] if is_whole else [own for own in ("machines", "settings") if own not in roles]
        if "orders" not in self._exports and not any(own.is_whole for own in self._plant):
            missing += ["orders"] * (not is_whole or self._lacks_orders())
        elif "machines" in missing and "routings" not in self._exports and not self._orders_have_steps():
            missing.append("routings")
        return missing

    def _lacks_orders(self) -> bool:
        """Of a file that is said to be a whole plant, its reader knows best."""
        errors = self._tried(lambda **how: amended_instance(self._source(), **how))[0].errors
        return any("no table of lots" in own.message for own in errors)

    def _orders_have_steps(self) -> bool:
        with suppress(InputError):
            sheets = self._sheets(self._exports["orders"])
            return len(sheets) > 1 or any(lists_operations(sheet, []) for sheet in sheets)
        return False

    def _sheets(self, file: File) -> list[Any]:
        return filled_sheets(self._locate(file.id), None)

    def _glance(self, intake: Intake, lots: Path | None, routings: Path | None, **_: Any) -> None:
        """The headers can be shown before the rest has come."""
        with suppress(InputError), warnings_held():
            if lots and json_in(lots) is None:
                intake.order_book(lots)
            if routings:
                intake.routings(routings)
            tables = (own for own in self._plant if own.role in TABLES or own.name.endswith(".xlsx"))
            intake.plant_tables([sheet for own in tables for sheet in self._sheets(own)])

    def _tried(self, read: _Read) -> tuple[CheckResult, Instance | None]:
        kinds: dict[str, str] = {}
        for file in (own for own in self._plant if own.role in layout.TABLES):
            with suppress(InputError):
                kinds |= {sheet.source: file.role for sheet in self._sheets(file)[:1]}
        intake = Intake(corrected=self._sources.columns, kinds=kinds)
        paths = {role: self._locate(own.id) for role, own in self._exports.items()}
        how = {"lots": paths.get("orders"), "routings": paths.get("routings"), "save_columns": True}
        return checked(intake, lambda: read(intake=intake, **how))

    def _noted(self, result: CheckResult, book: Instance | None, also: list[File]) -> Instance | None:
        """Give each file its tables and warnings. A warning that names no file goes to the last."""
        files = sorted((*also, *self._exports.values()), key=lambda own: own.role == "log")
        paths = {own.id: self._locate(own.id) for own in files}
        for file in files:
            tables = previews(paths[file.id], result, book)
            file.tables = [own | {"source": self._named(own["source"])} for own in tables]
            file.warnings = []
        for message in result.warnings:
            about = next((own for own in files if message.startswith(str(paths[own.id]))), files[-1])
            about.warnings.append(self._named(message))
        self._sources.errors = [
            own.model_copy(
                update={"message": self._named(own.message), "source": own.source and self._named(own.source)}
            )
            for own in result.errors
        ]
        return book

    def _named(self, message: str) -> str:
        for file in self._sources.files:
            message = message.replace(str(self._locate(file.id)), file.name)
        return message


def _what_replaces(new: Instance, old: Instance) -> list[str]:
    """One rush order that is dropped by mistake would otherwise empty the week without a word."""
    now, before = ({lot.name for lot in own.lots} for own in (new, old))
    counts = f"{len(now - before):,} new, {len(before - now):,} gone"
    return [f"These replace the earlier orders: {counts}."] * (now != before)


def _unread(files: list[File]) -> list[File]:
    return [own for own in files if own.state != "read"]
