"""The tables that one call takes in, and the user's mappings for each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from models.consistency import EXPORTS, MAPPED
from models.errors import InputError, Problems, shown
from models.formats.tables import layout
from models.formats.tables.columns import find_columns
from models.formats.tables.files import filled_sheets, only_sheet
from models.formats.tables.renames import Renames
from models.formats.tables.sheet import Sheet, folded

Saved = Mapping[str, Mapping[str, str]]
# By table, as the saved ones are. None takes a saved mapping back.
Corrected = Mapping[str, Mapping[str, str | None]]


class Intake:
    """`given` mappings are the call's, and come before those that are `saved` with the plant, by table.

    `tables` are those that count, each with its kind, and `unused` the other sheets. `kinds` say which
    table a sheet is, by its source, whatever it is called.
    """

    def __init__(
        self,
        encoding: str | None = None,
        given: Mapping[str, str] | None = None,
        corrected: Corrected | None = None,
        kinds: Mapping[str, str] | None = None,
    ) -> None:
        self.encoding, self.given = encoding, dict(given or {})
        self._corrected, self._kinds = corrected or {}, kinds or {}
        self.saved: Saved = {}
        self.tables: list[tuple[str, Sheet]] = []
        self.unused: list[Sheet] = []
        self._renames: list[Renames] = []

    def find_saved(self, sheets: Iterable[Sheet]) -> None:
        for sheet in filter(layout.holds_mappings, sheets):
            self.saved = read_mappings(sheet.unread(on_trial=False))

    def plant_tables(self, sheets: Sequence[Sheet], exports: Iterable[Sheet] = ()) -> dict[str, Sheet]:
        """A mapping that one of the `exports` needs leaves the plant's own columns as they are."""
        claims = Renames(self.given)
        for sheet in exports:
            for text in {text for row in sheet.rows for text in row.texts()} if self.given else ():
                claims.meaning(text)
        named = [replace(own, name=self._kinds.get(own.source, own.name)) for own in sheets]
        return self._sorted(named, claims.used)

    def order_book(self, source: Any) -> dict[str, Sheet]:
        sheets = filled_sheets(source, self.encoding)
        return {"lots": self._taken("lots", sheets[0])} if len(sheets) == 1 else self._sorted(sheets, {})

    def routings(self, source: Any) -> Sheet:
        names = ("routings", "routing", "routes", "route", "operations")
        return self._taken("routings", only_sheet(filled_sheets(source, self.encoding), source, names))

    def forget(self, *sheets: Sheet | None) -> None:
        """Tables that others replace."""
        self.tables = [(kind, own) for kind, own in self.tables if not any(own is gone for gone in sheets)]

    def refuse_idle_mappings(self) -> None:
        spare = [own.spare for own in self._renames if own.spare]
        met = {folded(header) for own in (*self._renames, *spare) for header in own.used}
        if idle := [header for header in self.given if folded(header) not in met]:
            raise InputError(
                f"--column: no table has {shown(idle)}. Write the header as it stands in the file."
            )

    def to_save(self) -> Saved:
        """The saved mappings, with the given ones that the lots and the routings used."""
        tables = dict.fromkeys([*self.saved, *(kind for kind in EXPORTS if kind in self._corrected)])
        saved = {table: self._known(table) for table in tables}
        for kind, sheet in self.tables:
            if kind in EXPORTS:
                new = {header: field for header, field in sheet.title.used.items() if header in self.given}
                saved[kind] = corrected_mappings(saved.get(kind, {}), new)
        return saved

    def _known(self, kind: str) -> dict[str, str]:
        return corrected_mappings(self.saved.get(kind, {}), self._corrected.get(kind, {}))

    def _sorted(self, sheets: Sequence[Sheet], claimed: Mapping[str, str]) -> dict[str, Sheet]:
        # What an export holds may show only once its headers are mapped.
        any_export = {header: field for kind in EXPORTS for header, field in self._known(kind).items()}
        mapped = [
            self._mapped(sheet, {} if folded(sheet.name) in layout.TABLES else any_export, claimed)
            for sheet in sheets
            if not layout.holds_mappings(sheet)
        ]
        tables = layout.sort_sheets(mapped)
        left = [sheet for sheet in mapped if not any(sheet is own for own in tables.values())]
        self.unused += [sheet for sheet in left if sheet.rows and not layout.is_guide(sheet)]
        return {
            kind: self._taken(kind, own, {} if kind in EXPORTS else claimed) for kind, own in tables.items()
        }

    def _taken(self, kind: str, sheet: Sheet, claimed: Mapping[str, str] | None = None) -> Sheet:
        barred = [header for header, field in self._corrected.get(kind, {}).items() if field == ""]
        sheet = self._mapped(sheet, self._known(kind), claimed or {}, barred)
        self.tables.append((kind, sheet))
        return sheet

    def _mapped(
        self, sheet: Sheet, saved: Mapping[str, str], claimed: Mapping[str, str], barred: Iterable[str] = ()
    ) -> Sheet:
        own = {header: field for header, field in self.given.items() if header not in claimed}
        self._renames.append(Renames(corrected_mappings(saved, own), claimed, barred))
        return replace(sheet, title=self._renames[-1])


def corrected_mappings(earlier: Mapping[str, str], later: Mapping[str, str | None]) -> dict[str, str]:
    replaced = set(map(folded, later))
    kept = {header: field for header, field in earlier.items() if folded(header) not in replaced}
    return kept | {header: field for header, field in later.items() if field is not None}


def read_mappings(sheet: Sheet) -> Saved:
    """A row without a table holds for the lots and the routings."""
    columns, problems = find_columns(sheet, layout.MAPPINGS, ("header", "field")), Problems()
    saved: dict[str, dict[str, str]] = {}
    for row in sheet.rows:
        with problems.noted():
            header, field = sheet.filled_text(row, columns["header"]), sheet.text(row, columns["field"])
            table = row.text(columns.get("table")).casefold()
            table = {"orders": "lots", "progress": "status"}.get(table, table)
            if table not in ("", *MAPPED):
                raise sheet.fault(
                    row, columns["table"], f"{shown(table)} has no mappings. Write lots, routings or status."
                )
            for name in [table] if table else EXPORTS:
                if saved.setdefault(name, {}).setdefault(header, field) != field:
                    raise sheet.fault(row, columns["header"], f"{shown(header)} is mapped twice. Keep one.")
    problems.refuse()
    return saved
