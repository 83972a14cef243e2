"""Matching a sheet's headers to the fields that it should have."""

import difflib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Generic, TypeVar

from models.errors import InputError, shown, warn
from models.formats.tables.sheet import Sheet, folded, without_unit

Key = TypeVar("Key", bound=Hashable)


class Vocabulary(Generic[Key]):
    """The spellings of each field. The first is the one that is written, and matches before all others."""

    def __init__(self, spellings: Mapping[Key, Sequence[str]]) -> None:
        self.titles = {key: names[0] for key, names in spellings.items()}
        self._exact = {title: key for key, title in self.titles.items()}
        self._loose: dict[str, list[Key]] = {}
        for key, names in spellings.items():
            for name in dict.fromkeys(map(folded, names)):
                self._loose.setdefault(name, []).append(key)

    def matches(self, header: str) -> list[Key]:
        if header in self._exact:
            return [self._exact[header]]
        return self._loose.get(folded(header)) or self._loose.get(folded(without_unit(header)), [])

    def nearest(self, header: str, taken: Iterable[Key]) -> str | None:
        """The title of an unused field that this header may be a misspelling of."""
        used = set(taken)
        free = {name: keys[0] for name, keys in self._loose.items() if keys[0] not in used}
        close = difflib.get_close_matches(folded(header)[:200], free, n=1, cutoff=0.78)
        return self.titles[free[close[0]]] if close else None


def find_columns(
    sheet: Sheet, vocabulary: Vocabulary[Key], required: Iterable[Key], later: Vocabulary[Key] | None = None
) -> dict[Key, int]:
    """Take the sheet's header, and return the column of each field that it has.

    The `later` fields get only columns that are left over, and no header is refused on their account.
    """
    needed = list(required)
    wanted = ", ".join(vocabulary.titles[key] for key in needed[:12])
    sheet.take_header(lambda row: sum(bool(vocabulary.matches(text)) for text in row.texts()), wanted)
    columns: dict[Key, int] = {}
    unknown = {}
    headers, later = sheet.header.texts(), later or Vocabulary({})
    for column, header in enumerate(headers):
        keys = vocabulary.matches(header) if header else []
        if header in later.titles.values():
            # A machine may be called "release", and have its column under its full title.
            keys = [key for key in keys if vocabulary.titles[key] not in headers]
        place = sheet.place(sheet.header, column)
        if len(keys) > 1:
            raise InputError(
                f"{place}: ambiguous. Write {' or '.join(repr(vocabulary.titles[k]) for k in keys)}."
            )
        if keys and keys[0] in columns:
            raise InputError(f"{place}: a second column for {vocabulary.titles[keys[0]]!r}. Keep one.")
        if keys:
            columns[keys[0]] = column
        elif (spare := later.matches(header)) and spare[0] not in columns:
            columns[spare[0]] = column
        elif header or any(row.cell(column) != "" for row in sheet.rows):
            unknown[place] = header
    for place, header in unknown.items():
        if nearest := vocabulary.nearest(header, columns):
            raise InputError(f"{place}: unknown column. Did you mean {nearest!r}?")
    if missing := [vocabulary.titles[key] for key in needed if key not in columns]:
        raise InputError(
            f"{sheet.source}, row {sheet.header.number}: the columns {shown(missing)} are missing. "
            f"Add them{f', or rename {shown(list(unknown.values()))}' if unknown else ''}."
        )
    for place, header in unknown.items():
        nearest = later.nearest(header, columns)
        warn(f"{place}: this column is not used.{f' Did you mean {nearest!r}?' if nearest else ''}")
    return columns
