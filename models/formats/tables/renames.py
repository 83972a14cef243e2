"""The user's own headers and words, and what each stands for."""

import re
from collections.abc import Iterable, Mapping

from models.formats.tables.units import folded, split_unit, unit_in_words

# Before a header that no mapping may touch.
AS_IT_IS = "field: "
_TAKES_NO_UNIT = re.compile(r"(?i)label ?:.*|.*(quantity|qty)|load|speed|priority")


class Renames:
    """For one table. `spare` meanings are another table's, and count only for a field that is missing here.

    `used` has the headers that were met, as the user wrote them. Those that are `barred` were left out
    of this very table, so they are not read even where it needs them.
    """

    def __init__(
        self, meanings: Mapping[str, str], spare: Mapping[str, str] | None = None, barred: Iterable[str] = ()
    ) -> None:
        self._barred = set(map(folded, barred))
        self._meanings = {folded(header): (header, meaning) for header, meaning in meanings.items()}
        self.spare = Renames(spare) if spare else None
        self.used: dict[str, str] = {}

    def __call__(self, header: str) -> str:
        """A unit that the header states is kept, unless the meaning has its own."""
        if header.startswith(AS_IT_IS):
            return header.removeprefix(AS_IT_IS)
        if (meaning := self.meaning(header)) is None:
            return header
        keeps_unit = meaning and not split_unit(meaning)[1] and not _TAKES_NO_UNIT.fullmatch(meaning)
        return f"{meaning} ({unit})" if keeps_unit and (unit := unit_in_words(header)) else meaning

    def last_resort(self, header: str) -> str:
        """What it may stand for when a required field has no column."""
        if not self._barred.isdisjoint((folded(header), folded(split_unit(header)[0]))):
            return ""
        return self.spare(header) if self.spare else header

    def word(self, text: str) -> str:
        """The same for a cell, such as a machine's name or a status. Empty where it is to be left out."""
        return text if (meaning := self.meaning(text)) is None else meaning

    def meaning(self, text: str) -> str | None:
        for name in (text, split_unit(text)[0]) if self._meanings else ():
            if found := self._meanings.get(folded(name)):
                self.used[found[0]] = found[1]
                return found[1]
        return None
