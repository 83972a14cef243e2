"""The files that were given, what became of each, and which of them replace which."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from hybrid.gathering.roles import ROLES, TABLES, role_of
from hybrid.inputs.check import Fault
from models.errors import InputError, require_choice, shown
from models.formats.intake import corrected_mappings
from models.formats.tables.sheet import folded
from models.instance import Instance

# Where the file with this id is.
Locate = Callable[[str], Path]
WHOLE = ("plant", "result")
OF_THE_PLANT = (*WHOLE, *TABLES)


class LogOptions(BaseModel):
    """As `hybrid fit --update` takes them. `upkeep` has what no log tells, by machine and key."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    machine: str | None = None
    time: str | None = None
    wear: str | None = None
    event: str | None = None
    name: str | None = None
    hours_per_day: float | None = None
    log_unit: str | None = None
    initial_wear: bool = False
    upkeep: dict[str, dict[str, float]] = {}


class Assumption(BaseModel):
    """`table` is where it can be corrected."""

    table: str
    text: str


class File(BaseModel):
    """A `stale` one is in the instance, and must be read again. Its own `errors` stop no other file."""

    id: str
    name: str
    role: str
    state: Literal["new", "stale", "read"] = "new"
    is_whole: bool = False
    is_input: bool = False
    assumed: list[Assumption] | None = None
    found: list[str] = []
    warnings: list[str] = []
    errors: list[str] = []
    tables: list[dict[str, Any]] = []
    # Of a log.
    options: LogOptions = LogOptions()
    remarks: list[str] = []
    headers: list[str] = []
    asks: dict[str, list[str]] = {}

    def outdate(self) -> None:
        self.state = "new" if self.state == "new" else "stale"

    def replaces(self, earlier: "File", is_another_plant: bool) -> bool:
        if self.role == earlier.role:
            return self.name == earlier.name or self.role not in ("log", "unused")
        if earlier.state == "new" or self.state == "read" or self.role not in OF_THE_PLANT:
            return False
        if earlier.role not in OF_THE_PLANT:
            return self.role in WHOLE and is_another_plant
        if self.role in WHOLE or (self.role == "machines" and earlier.assumed is not None):
            return self.assumed is None
        # Tables can add to a workbook, but not to JSON.
        is_a_workbook = earlier.name.lower().endswith(".xlsx")
        return earlier.role in WHOLE and (self.role == "machines" or not is_a_workbook)


class Sources(BaseModel):
    """`as_read` has digests of the orders and the plant before any edit, and `stamp` one of the input."""

    files: list[File] = []
    columns: dict[str, dict[str, str | None]] = {}
    errors: list[Fault] = []
    missing: list[str] = []
    as_read: dict[str, str] = {}
    stamp: str | None = None

    def file(self, given: str) -> File:
        if not (found := [own for own in self.files if own.id == given]):
            raise InputError("there is no such file on this board. Drop it again.")
        return found[0]

    def mappings(self, book: Instance | None, table: str) -> dict[str, str]:
        return corrected_mappings(((book and book.columns) or {}).get(table, {}), self.columns.get(table, {}))

    def in_force(self) -> list[File]:
        """Those that are replaced stay in `files` until their successors have been read."""
        plants = [own for own in self.files if own.role in (*WHOLE, "machines") and own.state != "new"]
        kept: list[File] = []

        def is_another_plant(file: File) -> bool:
            """A corrected workbook may still hold a template's orders, so it keeps the exports."""
            differs = any(own.name != file.name and own.assumed is None for own in plants)
            return file.role == "result" or (file.is_whole and differs)

        for file in reversed(self.files):
            if not any(later.replaces(file, is_another_plant(later)) for later in kept):
                kept.insert(0, file)
        return kept

    def having(self, *roles: str) -> list[File]:
        return [own for own in self.in_force() if own.role in roles]

    def add(self, ids: Sequence[str], locate: Locate, book: Instance | None) -> list[File]:
        """Of several that come together for one role, the largest is taken."""
        mappings = self.mappings(book, "lots") | self.mappings(book, "routings")
        added: list[File] = []
        for given in sorted(dict.fromkeys(ids), key=lambda own: -locate(own).stat().st_size):
            file = _recognised(given, locate(given), mappings)
            rivals = [own for own in added if own.role == file.role not in ("log", "unused")]
            # A plant's own table gives way to an export, as it does to --lots.
            if rivals and folded(Path(rivals[0].name).stem) == "lots":
                _set_aside(rivals[0], file)
            elif rivals:
                _set_aside(file, rivals[0])
            added.append(file)
        for file in sorted(added, key=lambda own: own.role not in WHOLE):
            self.put(file)
        return added

    def put(self, file: File) -> None:
        """It comes last, and so replaces others."""
        for own in self.files:
            if own.name == file.name and own.role == file.role == "log":
                file.options = own.options
            if own.id == file.id and own.state != "new":
                file.state = "stale"
            # A replan that stood alone may now have its plant.
            if own.role == "plan" and file.role in OF_THE_PLANT and not self.having(*OF_THE_PLANT):
                own.state = "new"
        retried = (own.id for own in self.files if own.state == "new" and own.name == file.name)
        gone = {file.id, *retried}
        self.files = [*(own for own in self.files if own.id not in gone), file]

    def remove(self, given: str) -> bool:
        """Whether the instance holds something of it, and must be made anew."""
        file = self.file(given)
        self.files.remove(file)
        is_a_part = file.role not in ("plan", "centres", "unused")
        stood_alone = file.role == "plan" and not self.having(*OF_THE_PLANT) and file.is_whole
        return file.state != "new" and (is_a_part or stood_alone)

    def recast(self, given: str, role: str) -> bool:
        """As `remove`."""
        require_choice("role", role, ROLES)
        file, was_used = self.file(given), self.remove(given)
        self.put(File(**file.model_dump(include={"id", "name", "is_whole", "is_input"}), role=role))
        return was_used

    def correct(self, given: str, table: str, header: str, field: str | None) -> None:
        """None takes a correction back."""
        file = self.file(given)
        if table not in (own["table"] for own in file.tables) or not header.strip():
            raise InputError(f"{file.name} has no {shown(header)} in a table of {shown(table)}.")
        others = {own: to for own, to in self.columns.get(table, {}).items() if folded(own) != folded(header)}
        self.columns[table] = others | {header: field}
        file.outdate()


def _recognised(given: str, path: Path, mappings: dict[str, str]) -> File:
    try:
        role, is_whole, note = role_of(path, mappings)
    except InputError as error:
        return File(
            id=given, name=path.name, role="unused", errors=[str(error).replace(str(path), path.name)]
        )
    return File(id=given, name=path.name, role=role, is_whole=is_whole, found=[note] * bool(note))


def _set_aside(file: File, rival: File) -> None:
    file.found = [f"{rival.name} came with it, and is used in its place. To use this one, choose what it is."]
    file.role = "unused"
