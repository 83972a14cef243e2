"""A shop's words for maintenance."""

import re
from collections.abc import Mapping, Sequence

from models.errors import InputError, shown
from models.formats.tables.readings.cells import written
from models.formats.tables.readings.units import words
from models.formats.tables.sheet import Row, Sheet

MEANINGS = ("pm", "overhaul", "none")

_PART = (
    "(tool|insert|tip|edge|wheel|blade|cutter|drill|tap|bit|die|punch|electrode|liner|pad|belt|part|unit)s?"
)
_ORDINARY = re.compile(
    "|none|no|n|0|false|ok|okay|good|fine|normal|routine|start|initial|baseline|wear|end|running|"
    r"((routine|daily|weekly|visual|wear) )?(reading|inspect\w*|measure\w*|check\w*)( ok)?|no (change|action)"
)
_YES = re.compile("yes|y|x|1|1 0|true|done|ja")
# Work that is only foreseen, or done to something else, leaves the wear as it is.
_NOT_DONE = re.compile(
    r"\b(no|not|needs?|needed|due|soon|next|tomorrow|will|should|must|to be|skipped|postponed|deferred|"
    r"cancell?ed|overdue|required|requested|ordered|gauge|gage|sensor|probe|meter|battery|coolant|oil|filter|"
    r"operator|shift|program|material|\d+ (\d+ )?pm)\b"
)
_OVERHAUL = re.compile(
    r"\b(overhaul\w*|oh|cm|corrective|replace\w*|renew\w*|rebuil\w+|refurbish\w*|reline\w*|broke\w*|"
    rf"break(age|down)|fail(ed|ure)|new {_PART}|ersetzt|austausch|\w*bruch)\b|^new$|大修|更换"
)
_PM = re.compile(
    r"\b(pm|p m|prevent\w+|maint\w*|repair\w*|servic\w+|(re)?dress\w*|re ?(grind\w*|ground)|(re)?sharpen\w*|"
    rf"index(ed|ing)|recondition\w*|honed|trued|{_PART} (chang|swap|exchang|index|rotat)\w*|"
    rf"(chang|swap|exchang)\w* (of |the )?{_PART}|wartung|werkzeugwechsel|abgerichtet)\b|"
    "^(changed?|swap(ped)?)$|保养|维护|维修|换刀"
)
_SIDES = {
    "before": re.compile(r"^(before|pre(?!v|ss))\s?|\bbefore$"),
    "after": re.compile(r"^(after|post)\s?|\bafter$"),
}

Event = tuple[str, str]


def meaning(text: str, taught: Mapping[str, str]) -> Event | None:
    """The work and the side of it that these words stand for, or None if they are not known."""
    plain = " ".join(words(text))
    side = next((side for side, pattern in _SIDES.items() if pattern.search(plain)), "")
    for phrase in sorted(taught, key=len, reverse=True):
        if phrase == text or f" {' '.join(words(phrase)) or phrase} " in f" {plain} ":
            return ("", "") if taught[phrase] == "none" else (taught[phrase], side)
    if _ORDINARY.fullmatch(plain):
        return "", ""
    rest = _SIDES[side].sub("", plain).strip() if side else plain
    if _NOT_DONE.search(rest):
        return None
    if _OVERHAUL.search(rest):
        planned = re.search(r"\b(pm|prevent\w+)\b", rest) and "overhaul" not in rest
        return "pm" if planned else "overhaul", side
    return ("pm", side) if not rest or _PM.search(rest) else None


def is_ticked(texts: set[str]) -> bool:
    """Like a column of yes and no."""
    plain = {" ".join(words(text)) for text in texts} - {"0 0"}
    return all(_YES.fullmatch(text) or _ORDINARY.fullmatch(text) for text in plain)


def advice(text: str) -> str:
    return f"Say what it is with --means {shown(text + '=pm')}, or =overhaul, or =none."


class Events:
    """Reads the work in each row. Unknown words are refused in the `strict` column, and kept from others."""

    def __init__(
        self, sheet: Sheet, columns: Sequence[int], strict: int | None, taught: Mapping[str, str]
    ) -> None:
        self._sheet, self._columns, self._strict, self._taught = sheet, columns, strict, taught
        self._known: dict[tuple[int, str], Event | None] = {}
        self.found: dict[str, str] = {}
        self.unknown: dict[str, list[int]] = {}

    def __call__(self, row: Row) -> Event:
        work = side = ""
        for column in self._columns:
            if not (text := written(row, column)):
                continue
            if (column, text) not in self._known:
                self._known[column, text] = self._meaning(column, text)
            if (event := self._known[column, text]) is None:
                if column == self._strict:
                    place = self._sheet.place(row, column)
                    raise InputError(f"{place}: {shown(text)} is not a known event. {advice(text)}")
                self.unknown.setdefault(text, []).append(row.number)
            elif event[0]:
                self.found[text] = event[0]
                work, side = work if work == "overhaul" else event[0], side or event[1]
        return work, side

    def _meaning(self, column: int, text: str) -> Event | None:
        plain = " ".join(words(text))
        if text not in self._taught and (_YES.fullmatch(plain) or text in "✓✔"):
            return meaning(self._sheet.header.texts()[column], self._taught)
        return ("", "") if plain == "0 0" else meaning(text, self._taught)
