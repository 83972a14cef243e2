"""Matching a sheet's headers to the fields that it should have."""

import difflib
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Generic, TypeVar

from models.errors import InputError, Problems, shown, warn
from models.formats.tables.headers import join_header_rows, take_units
from models.formats.tables.sheet import Sheet, folded
from models.formats.tables.telltales import why_it_may_matter
from models.formats.tables.units import parse_unit, split_bare_unit, split_unit, words

Key = TypeVar("Key", bound=Hashable)


class Vocabulary(Generic[Key]):
    """The spellings of each field. The first is the one that is written, and matches before all others.

    The `usual` ones, best first, are other programs' words. They count only where a field has no column yet.
    """

    def __init__(
        self, spellings: Mapping[Key, Sequence[str]], usual: Mapping[Key, Sequence[str]] | None = None
    ) -> None:
        self._given = dict(spellings), dict(usual or {})
        self.titles = {key: names[0] for key, names in spellings.items()}
        self._exact = {title: key for key, title in self.titles.items()}
        self._loose: dict[str, list[Key]] = {}
        for key, names in spellings.items():
            for name in dict.fromkeys(map(folded, names)):
                self._loose.setdefault(name, []).append(key)
        self._usual = {
            _bare(name): (rank, key)
            for key, names in (usual or {}).items()
            for rank, name in reversed(list(enumerate(names, 1)))
        }

    def __or__(self, other: "Vocabulary[Key]") -> "Vocabulary[Key]":
        return Vocabulary(self._given[0] | other._given[0], self._given[1] | other._given[1])

    def with_usual(self, more: Mapping[Key, Sequence[str]]) -> "Vocabulary[Key]":
        """These words rank after those that their fields have."""
        spellings, usual = self._given
        return Vocabulary(spellings, usual | {key: [*usual.get(key, ()), *more[key]] for key in more})

    def matches(self, header: str) -> list[Key]:
        if header in self._exact:
            return [self._exact[header]]
        return self._loose.get(folded(header)) or self._loose.get(folded(split_unit(header)[0]), [])

    def guess(self, header: str) -> tuple[int, Key] | None:
        """The rank and field of a usual word, or of a header whose unit has no brackets."""
        for name in (header, split_unit(header)[0], split_bare_unit(header)[0]):
            if len(keys := self._loose.get(folded(name), [])) == 1:
                return 0, keys[0]
            if found := self._usual.get(_bare(name)):
                return found
        return None

    def candidates(self, header: str) -> list[Key]:
        return self.matches(header) or ([found[1]] if (found := self.guess(header)) else [])

    def unit(self, header: str) -> str:
        """None of a machine's name is a unit, whatever it ends in."""
        if folded(header) in self._loose or (_bare(header) in self._usual and not split_unit(header)[1]):
            return ""
        return split_unit(header)[1] or split_bare_unit(header)[1]

    def nearest(self, header: str, taken: Iterable[Key]) -> str | None:
        """The title of an unused field that this header may be a misspelling of."""
        used = set(taken)
        free = {name: keys[0] for name, keys in self._loose.items() if keys[0] not in used}
        close = difflib.get_close_matches(folded(header)[:200], free, n=1, cutoff=0.78)
        return self.titles[free[close[0]]] if close else None


@lru_cache(maxsize=4096)
def _bare(header: str) -> str:
    return re.sub(r"[#/°'’]", "", folded(header))


def find_columns(
    sheet: Sheet,
    vocabulary: Vocabulary[Key],
    required: Iterable[Key],
    later: Vocabulary[Key] | None = None,
    revise: Callable[[dict[Key, int]], None] | None = None,
) -> dict[Key, int]:
    """Take the sheet's header and its units, and return the column of each field that it has.

    The `later` fields get only columns that are left over, and no header is refused on their account.
    `revise` may change the columns by what their cells hold.
    """
    needed, later, problems = list(required), later or Vocabulary({}), Problems()
    columns = match_columns(sheet, vocabulary, needed, later, problems)
    if revise:
        revise(columns)
    titles, account = later.titles | vocabulary.titles, sheet.account
    account.fields = dict.fromkeys(sheet.unit_columns.values(), "unit of time")
    account.fields |= {column: titles[key] for key, column in columns.items()}
    account.units = {at: {str(parse_unit(unit) or unit): None} for at, unit in sheet.units.items()}
    unknown = {column: sheet.title(sheet.header.text(column)) for column in spare_columns(sheet, columns)}
    doubts = {column: doubt for column in unknown if (doubt := why_it_may_matter(sheet, column))}
    account.doubtful = set(doubts)
    problems.refuse()
    meant = {column: vocabulary.nearest(header, columns) for column, header in unknown.items()}
    for column, nearest in meant.items():
        if nearest:
            problems.add(
                f"{sheet.heading(column)}: unknown column. Did you mean {nearest!r}? "
                f"If not, leave it out with --column {shown(f'{sheet.header.text(column)}=')}."
            )
    missing = [vocabulary.titles[key] for key in needed if key not in columns]
    missing = [title for title in missing if title not in meant.values()]
    if missing:
        spare = [header for header in unknown.values() if header]
        fix = f", or map one of {shown(spare)} with --column {shown(f'HEADER={missing[0]}')}" if spare else ""
        problems.add(
            f"{sheet.source}, row {sheet.header.number}: the columns {shown(missing)} are missing. "
            f"Add them{fix}."
        )
    problems.refuse()
    for column in columns.values():
        if (written := sheet.header.text(column)) and not sheet.title(written):
            warn(f"{sheet.heading(column)}: this column was to be left out, but is read: the table needs it.")
    for column, header in unknown.items():
        nearest, written = later.nearest(header, columns), sheet.header.text(column)
        guess = f" Did you mean {nearest!r}?" if nearest else ""
        if column not in doubts:
            warn(f"{sheet.heading(column)}: this column is not used.{guess}")
            continue
        fix = "Give it a header, or delete it."
        if written:
            fix = (
                f"Say what it is with --column {shown(f'{written}=FIELD')}, "
                f"or that it does not count with --column {shown(f'{written}=')}."
            )
        warn(
            f"{sheet.heading(column)}: this column is not used.{guess} "
            f"The plan may be wrong without it, as {doubts[column]}. {fix}"
        )
    return columns


def spare_columns(sheet: Sheet, columns: Mapping[Key, int]) -> list[int]:
    """Those that hold no field and no unit, except the empty ones and those that the user left out."""
    taken = {*columns.values(), *sheet.unit_columns.values()}
    return [
        column
        for column, written in enumerate(sheet.header.texts())
        if column not in taken and (sheet.title(written) or (not written and sheet.filled(column)))
    ]


def refuse_spare_columns(sheet: Sheet, columns: Mapping[Key, int], telltales: str, advice: str) -> None:
    """Those whose header has one of these words would change the answer, so a warning is too little."""
    for column in spare_columns(sheet, columns):
        header = sheet.header.text(column)
        if sheet.filled(column) and any(re.fullmatch(telltales, word) for word in words(header)):
            raise InputError(
                f"{sheet.heading(column)}: this column cannot be read. {advice}. "
                f"Then delete it, or leave it out with --column {shown(f'{header}=')}."
            )


def match_columns(
    sheet: Sheet,
    vocabulary: Vocabulary[Key],
    needed: Sequence[Key],
    later: Vocabulary[Key],
    problems: Problems,
) -> dict[Key, int]:
    """As `find_columns`, without a word about columns that are missing or left over."""
    wanted = ", ".join(vocabulary.titles[key] for key in needed[:12])
    join_header_rows(sheet, vocabulary.candidates)
    top = sheet.rows[:50]
    sheet.take_header(
        lambda row: len({key for text in sheet.titles(row) for key in vocabulary.candidates(text)}),
        f"{wanted}. Other headers are mapped with --column HEADER=FIELD",
    )
    columns: dict[Key, int] = {}
    headers = sheet.titles(sheet.header)
    for column, header in enumerate(headers):
        keys = vocabulary.matches(header) if header else []
        if header in later.titles.values():
            # A machine may be called "release", and have its column under its full title.
            keys = [key for key in keys if vocabulary.titles[key] not in headers]
        place = sheet.heading(column)
        if len(keys) > 1:
            problems.add(
                f"{place}: ambiguous. Write {' or '.join(repr(vocabulary.titles[k]) for k in keys)}."
            )
        elif keys and keys[0] in columns:
            problems.add(f"{place}: a second column for {vocabulary.titles[keys[0]]!r}. Keep one.")
        elif keys:
            columns[keys[0]] = column
        elif (spare := later.matches(header)) and spare[0] not in columns:
            columns[spare[0]] = column
    for known in (vocabulary, later):
        guesses = [(*found, column) for column, text in enumerate(headers) if (found := known.guess(text))]
        for _, key, column in sorted(guesses, key=lambda guess: guess[0]):
            if key not in columns and column not in columns.values():
                columns[key] = column
    missing = [key for key in needed if key not in columns]
    for column, text in enumerate(sheet.header.texts() if missing else ()):
        title = sheet.title.last_resort(text)
        for key in vocabulary.candidates(title):
            if key in missing and column not in columns.values():
                columns[key], headers[column] = column, title
    for key, column in columns.items():
        if unit := (vocabulary if key in vocabulary.titles else later).unit(headers[column]):
            sheet.units[column] = unit
    take_units(sheet, [row for row in top if row.number < sheet.header.number], list(columns.values()))
    return columns
