"""A shop's words for maintenance."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from models.errors import InputError, shown
from models.formats.tables.readings.columns import Column
from models.formats.tables.readings.records import Reading, by_time, paths_of
from models.formats.tables.sheet import Row
from models.formats.tables.units import words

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


def _advice(text: str) -> str:
    return f"Say what it is with --means {shown(text + '=pm')}, or =overhaul, or =none."


class Events:
    """Reads the work in each row. Unknown words are refused in the `strict` column, and kept from others."""

    def __init__(self, columns: Sequence[Column], strict: Column | None, taught: Mapping[str, str]) -> None:
        self._columns, self._strict, self._taught = columns, strict, taught
        self._known: dict[tuple[Column, str], Event | None] = {}
        self.found: dict[str, str] = {}
        self.unknown: dict[str, list[int]] = {}

    def __call__(self, row: Row) -> Event:
        work = side = ""
        for column in self._columns:
            if not (text := column.texts[row.number]):
                continue
            if (column, text) not in self._known:
                self._known[column, text] = self._meaning(column, text)
            if (event := self._known[column, text]) is None:
                if column == self._strict:
                    raise column.sheet.fault(
                        row, column.index, f"{shown(text)} is not a known event. {_advice(text)}"
                    )
                self.unknown.setdefault(text, []).append(row.number)
            elif event[0]:
                self.found[text] = event[0]
                work, side = work if work == "overhaul" else event[0], side or event[1]
        return work, side

    def _meaning(self, column: Column, text: str) -> Event | None:
        plain = " ".join(words(text))
        if text not in self._taught and (_YES.fullmatch(plain) or text in "✓✔"):
            return meaning(column.header, self._taught)
        return ("", "") if plain == "0 0" else meaning(text, self._taught)


def check_unknown_words(unknown: dict[str, list[int]], readings: Sequence[Reading], source: str) -> None:
    """Words that mostly stand beside a large fall of wear are maintenance, of a kind that cannot be told."""
    beside = set()
    for path in paths_of(readings) if unknown else ():
        read = [r for r in by_time(path) if not math.isnan(r.wear)]
        span = max((r.wear for r in read), default=0) - min((r.wear for r in read), default=0)
        for a, b in pairwise(read):
            if a.wear - b.wear > 0.4 * span and not (a.work or b.work):
                beside |= {a.row, b.row}
    for text, rows in unknown.items():
        if 2 * len(found := [row for row in rows if row in beside]) > len(rows):
            raise InputError(
                f"{source}, row {found[0]}: the wear drops at {shown(text)}, which is not a known event. "
                f"{_advice(text)}"
            )
