"""Units of time and wear, rates and durations, as headers and cells spell them."""

import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple, cast

from models.calendar import SECONDS_IN
from models.errors import InputError, shown

LogUnit = Literal["s", "min", "h", "d", "cycles"]

_TIME_WORDS = {
    "s": "s sec secs second seconds sek sekunden 秒",
    "min": "min mins minute minutes m mn minuten 分 分钟",
    "h": "h hr hrs hour hours stunden heures horas 小时",
    "d": "d day days tage jours 天",
}
_UNIT_OF = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}
_PIECES = re.compile(
    r"(?:pc|pce|piece|part|unit|item|cycle)(?:s|\(s\))?|ea|stck|each|nos?|#|count|u|st|stk|stück|件|个"
)
# A log's own spellings, beyond those of every table.
_METERS = re.compile("hh|std|[a-z]*hours?|[a-z]*stunden|hourmeter")
_CYCLES = re.compile("cycles?|zyklen|parts|pieces|revs|revolutions|pcs|holes|strokes|shots|cuts|pass|passes")
# Minutes among times, but in a log also metres, manganese or a score.
_NOT_ONLY_TIME = ("m", "mn", "分")
_LENGTHS = {"mm": "mm|millimet(er|re)s?", "µm": "μm|um|microns?|micromet(er|re)s?", "in": "inch|inches"}
_CLOCKS = ((r"\[?h+\]?:mm?(:ss?)?", "h"), (r"\[?m+\]?:ss?|min:sec", "min"))
CLOCK_DURATION = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?([.,]\d{1,9})?")
_BRACKETS = re.compile(r"[(\[（]((?:[^()\[\]]|\[\w+\])*)[)\]）]\s*$")
_AMOUNT = re.compile(r"([\d.,]+(?:e[+-]?\d+)?) ?([^\d ,.:][^\d,]*)?,? ?")


class Unit(NamedTuple):
    """A `time` for so many `pieces`, or as a rate the reverse. `clock` says that 2:30 begins with `time`."""

    time: str
    pieces: int | None = None
    is_rate: bool = False
    clock: bool = False

    def __str__(self) -> str:
        if self.is_rate:
            return f"pcs/{self.time}"
        time = {"h": "h:mm", "min": "m:ss"}[self.time] if self.clock else self.time
        return time + {None: "", 0: "/lot", 1: "/pc"}.get(self.pieces, f"/{self.pieces} pcs")

    def seconds(self, amount: float) -> Fraction:
        exact = Fraction(str(amount))
        if not self.is_rate:
            return exact * SECONDS_IN[self.time] / (self.pieces or 1)
        if exact <= 0:
            raise InputError(f"a rate of {amount:g} makes nothing. Write skip if the lot does not go there.")
        return SECONDS_IN[self.time] / exact


def plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:200]).casefold().lstrip("'").split())


def folded(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\s_.:*\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", header).casefold())


def time_unit(word: str) -> str | None:
    """As an instance spells it."""
    return _UNIT_OF.get(plain(word).rstrip("."))


def is_pieces(text: str) -> bool:
    return bool(_PIECES.fullmatch(plain(text).rstrip(".")))


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """From the likes of min, h:mm, s/pc, min per 100 pcs, pcs/h and 1/h."""
    text = re.sub(r" ?(/|\bper\b) ?", "/", plain(text).replace(".", "").removeprefix("in "))
    if text in ("pph", "uph"):
        return Unit("h", 1, is_rate=True)
    above, slash, below = text.partition("/")
    if (time := time_unit(below)) and (above in ("", "1") or is_pieces(above)):
        return Unit(time, 1, is_rate=True)
    clock = next((unit for pattern, unit in _CLOCKS if re.fullmatch(pattern, above)), None)
    if not (time := clock or time_unit(above)):
        return None
    if not slash:
        return Unit(time, clock=bool(clock))
    count = re.fullmatch(r"([1-9]\d{0,6})? ?(\D*)", below)
    if count and (is_pieces(count[2]) or (count[1] and not count[2])):
        return Unit(time, int(count[1] or 1), clock=bool(clock))
    return Unit(time, 0, clock=bool(clock)) if below in ("lot", "batch", "order", "setup", "sublot") else None


def split_unit(header: str) -> tuple[str, str]:
    """The header without whatever follows it in brackets, and that."""
    found = _BRACKETS.search(header[-200:])
    return (header[: -len(found[0])].rstrip(), found[1].strip()) if found else (header, "")


def split_bare_unit(header: str) -> tuple[str, str]:
    """The same for a unit of time that has no brackets, as in pm_time_min or "Lathe pcs/h"."""
    for gap in re.finditer(r"[\s_,]+", header[:200]):
        if parse_unit(rest := header[gap.end() :].replace("_", " ")):
            return header[: gap.start()], rest
    return header, ""


def unit_in_words(header: str) -> str:
    """A unit of time anywhere in a header, as in "Std hours", "units_per_hour" and "Secs per part (avg)"."""
    bracketed = split_unit(header)[1]
    if parse_unit(bracketed):
        return bracketed
    own = words(re.sub(r"(?i)\bp/(?=\w)|/", " per ", header[:200]))[:12]
    says_time = any(re.search("time|cycle|run|setup|duration|zeit|takt", word) for word in own)
    for length in range(len(own), 0, -1):
        for start in range(len(own) - length, -1, -1):
            text = " ".join(own[start : start + length])
            # "Mill H", "Due day", "Second op" and "Min stock" state no unit.
            is_a_name = text in ("day", "second") or (len(text) < 3 and text != "hr" and not says_time)
            is_least = text == "min" and start == 0 and len(own) > 1
            if parse_unit(text) and not (is_a_name or is_least):
                return text
    return ""


def unit_in_title(text: str) -> str:
    """From the likes of "All times in seconds" and "Changeovers (min)"."""
    if len(text) > 2 and parse_unit(text):
        return text
    if re.search(r"(?i)\b(lead|delivery|due)\b", text) or not re.search(
        r"(?i)\b(times?|changeovers?|set-?ups?|rates?|units?)\b", text
    ):
        return ""
    said = re.findall(r"(?i)(?:\bin|\bunits?:|[(\[]) ?([^\W\d][\w/:]*(?: per \w+)?)", text)
    return next((unit for unit in said if parse_unit(unit)), "")


def split_amount(text: str) -> tuple[str, str] | None:
    """The number and the unit of 1.5 h or 40 pcs/h."""
    if text[-1:].isdigit():
        return None
    found = re.fullmatch(r"([+-]?[\d.,]+(?: \d{3})*) ?(\D.*)", plain(text))
    return (found[1], found[2]) if found and (parse_unit(found[2]) or is_pieces(found[2])) else None


def duration_seconds(text: str, header: Unit | None, number: Callable[[str], float]) -> Fraction | None:
    """From 1h 30m, 1h30, PT90M, 1:30:00, and 1:30 where the header tells what that is."""
    text = plain(text).removeprefix("pt")
    if clock := CLOCK_DURATION.fullmatch(text):
        days, first, second, third = (int(part or 0) for part in clock.groups()[:4])
        fraction = Fraction((clock[5] or "0").replace(",", "."))
        if clock[4]:
            return days * 86_400 + first * 3600 + second * 60 + third + fraction
        if not header or not (header.clock or header.time == "h"):
            raise InputError(
                f"{shown(text)} is ambiguous: it could be h:mm or m:ss. End the header with (h:mm) or (m:ss)."
            )
        return days * 86_400 + (first + (second + fraction) / 60) * SECONDS_IN[header.time]
    parts = _AMOUNT.findall(text) if _AMOUNT.sub("", text) == "" else []
    units = [time_unit(word) for _, word in parts]
    if units == ["h", None] and not parts[1][1] and re.fullmatch(r"[0-5]\d", parts[1][0]):
        units[1] = "min"
    known = [unit for unit in units if unit]
    if not parts or len(set(known)) < len(parts):
        return None
    amounts = (Unit(unit).seconds(number(amount)) for (amount, _), unit in zip(parts, known, strict=True))
    return sum(amounts, Fraction())


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", spaced.casefold())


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
    if (clock := parse_unit(unit)) and clock.clock:
        return cast(LogUnit, clock.time)
    return next(filter(None, map(_log_unit, [*words(unit)[:1], *reversed(words(name))])), None)


def length_unit(word: str) -> str | None:
    return next((unit for unit, names in _LENGTHS.items() if re.fullmatch(names, word.casefold())), None)


def wear_unit_of(header: str) -> str | None:
    if given := split_unit(header)[1]:
        return length_unit(given) or given
    return next(filter(None, map(length_unit, words(header))), None)


def is_unit(text: str) -> bool:
    """Whether a cell holds only a unit, as in a row of them below the header."""
    others = r"[(\[].*[)\]]|%|-|in|mils?|thou|nm|cm|m|km|mg|g|m?ah|weeks?|months?|years?"
    return bool(length_unit(text) or _log_unit(text.casefold()) or re.fullmatch(others, text.casefold()))
