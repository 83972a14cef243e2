"""The units of time and wear that a log's headers give."""

import re
import unicodedata
from typing import Literal

from models.formats.tables.sheet import without_unit

LogUnit = Literal["s", "min", "h", "d", "cycles"]

_TIME: dict[LogUnit, str] = {
    "s": "s|secs?|seconds|sekunden|秒",
    "min": "mins?|minutes?|minuten|分钟",
    "h": "hh?|hrs?|std|heures|horas|[a-z]*hours?|[a-z]*stunden|hourmeter|小时",
    "d": "d|days?|tage|jours|天",
    "cycles": "cycles?|zyklen|parts|pieces|revs|revolutions|pcs|holes|strokes|shots|cuts|pass|passes",
}
_LENGTHS = {"mm": "mm|millimet(er|re)s?", "µm": "μm|um|microns?|micromet(er|re)s?", "in": "inch|inches"}


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", spaced.casefold())


def bracketed(header: str) -> str:
    found = re.search(r"[(\[（]([^()\[\]]*)[)\]）]\s*$", header)
    return found[1].strip() if found else ""


def time_unit_of(header: str) -> LogUnit | None:
    """None also for a multiple, such as "hours (x1000)", which must not pass for the unit itself."""
    if re.search(r"(?i)\d\d|thousand|million|hundred|kilo|mega|\bk(\b|h)", header):
        return None
    for word in [*words(bracketed(header))[:1], *reversed(words(without_unit(header)))]:
        for unit, spellings in _TIME.items():
            if re.fullmatch(spellings, word):
                return unit
    return None


def length_unit(word: str) -> str | None:
    return next((unit for unit, names in _LENGTHS.items() if re.fullmatch(names, word.casefold())), None)


def wear_unit_of(header: str) -> str | None:
    if given := bracketed(header):
        return length_unit(given) or given
    return next(filter(None, map(length_unit, words(header))), None)


def is_unit(text: str) -> bool:
    """Whether a cell holds only a unit, as in a row of them below the header."""
    others = r"[(\[].*[)\]]|%|-|in|mils?|thou|nm|cm|m|km|mg|g|m?ah|weeks?|months?|years?"
    plain = text.casefold()
    return bool(length_unit(text) or any(re.fullmatch(names, plain) for names in (others, *_TIME.values())))
