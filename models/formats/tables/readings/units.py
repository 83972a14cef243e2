"""The units of time and wear that a log's headers give."""

import re
import unicodedata
from typing import Literal

LogUnit = Literal["s", "min", "h", "d", "cycles"]

_TIME: dict[LogUnit, str] = {
    "s": "s|secs?|seconds?|sekunden|秒",
    "min": "mins?|minutes?|minuten|分钟",
    "h": "h|hrs?|std|heures|horas|[a-z]*hours?|[a-z]*stunden|hourmeter|小时",
    "d": "d|days?|tage|jours|天",
    "cycles": "cycles?|zyklen|parts|pieces|pcs|holes|strokes|shots|cuts|pass|passes",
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
    if re.search(r"(?i)\d\d|thousand|million|\bk\b", header):
        return None
    for word in reversed(words(header)):
        for unit, spellings in _TIME.items():
            if re.fullmatch(spellings, word):
                return unit
    return None


def wear_unit_of(header: str) -> str | None:
    given = bracketed(header)
    for word in [given.casefold()] if given else words(header):
        for unit, spellings in _LENGTHS.items():
            if re.fullmatch(spellings, word):
                return unit
    return given or None
