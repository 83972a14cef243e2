"""The units of time and wear that a log's headers give."""

import re
import unicodedata
from typing import Literal, cast

from models.formats.tables.units import split_unit, time_unit

LogUnit = Literal["s", "min", "h", "d", "cycles"]

# A log's own spellings, beyond those of every table.
_METERS = re.compile("hh|std|[a-z]*hours?|[a-z]*stunden|hourmeter")
_CYCLES = re.compile("cycles?|zyklen|parts|pieces|revs|revolutions|pcs|holes|strokes|shots|cuts|pass|passes")
# Minutes among times, but in a log also metres, manganese or a score.
_NOT_ONLY_TIME = ("m", "mn", "分")
_LENGTHS = {"mm": "mm|millimet(er|re)s?", "µm": "μm|um|microns?|micromet(er|re)s?", "in": "inch|inches"}


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", spaced.casefold())


def bracketed(header: str) -> str:
    return split_unit(header)[1]


def _log_unit(word: str) -> LogUnit | None:
    if _CYCLES.fullmatch(word):
        return "cycles"
    if _METERS.fullmatch(word):
        return "h"
    return None if word in _NOT_ONLY_TIME else cast(LogUnit | None, time_unit(word))


def time_unit_of(header: str) -> LogUnit | None:
    """None also for a multiple, such as "hours (x1000)", which must not pass for the unit itself."""
    if re.search(r"(?i)\d\d|thousand|million|hundred|kilo|mega|\bk(\b|h)", header):
        return None
    name, unit = split_unit(header)
    return next(filter(None, map(_log_unit, [*words(unit)[:1], *reversed(words(name))])), None)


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
    return bool(length_unit(text) or _log_unit(plain) or re.fullmatch(others, plain))
