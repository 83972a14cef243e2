"""The times of day in a table of shifts, which may be decimal hours or on a 12-hour clock."""

import re
from collections.abc import Collection
from typing import NamedTuple

from models.errors import InputError, shown
from models.formats.tables.dates import clock_in

DAY, NOON = 1440, 720
CLOCK = r"(?:\d{1,4}(?:[:.h]\d\d?(?::00)?)?(?: ?[ap]\.?m\b\.?)?|noon|midnight)"
_FRACTION = re.compile(r"(\d\d?)([.,])(\d+)", re.ASCII)
_WORDS = {"noon": "12 pm", "midnight": "12 am"}
_QUARTERS = {"00", "25", "50", "75"}
_EARLIEST_START = 6 * 60


class Clock(NamedTuple):
    minutes: int
    # It has no am or pm, so it may be either.
    is_open: bool
    # As 05:00 is, which is seldom written for the afternoon.
    is_padded: bool


def written(minutes: int) -> str:
    return "{:02}:{:02}".format(*divmod(minutes, 60))


class Clocks:
    """Reads each time of a table in the way that all of them allow."""

    def __init__(self, texts: Collection[str]) -> None:
        parts = [found.groups() for text in texts if (found := _FRACTION.fullmatch(text))]
        fractions = {digits for _, _, digits in parts if int(digits)}
        is_decimal = fractions <= _QUARTERS or any(
            mark == "," or len(digits) != 2 or int(digits) > 59 for _, mark, digits in parts
        )
        # The minutes in a number's 1, or 0 where the point stands for a colon.
        self._scale = 60 if fractions and is_decimal else 0
        if self._scale and all(re.fullmatch(r"0([.,]\d+)?|1([.,]0+)?", text) for text in texts):
            self._scale = DAY
        self.is_unsure = bool(self._scale) or any(int(digits) % 5 for digits in fractions)

    def is_guessed(self, text: str) -> bool:
        return self.is_unsure and bool((found := _FRACTION.fullmatch(text)) and int(found[3]))

    def read(self, text: str) -> Clock:
        if self._scale and (_FRACTION.fullmatch(text) or text == "1"):
            return self._of_number(text)
        digits = re.sub(
            r"^(\d\d?)h?(\d\d)$", r"\1:\2", re.sub(r" ?(uhr|hrs|h|,0+)$", "", _WORDS.get(text, text))
        )
        clock = clock_in(digits)
        if not clock or clock > (24, 0, 0) or clock[1] > 59 or clock[2]:
            raise InputError(f"{shown(text)} is not a time of day. Write it as 06:00.")
        return Clock(60 * clock[0] + clock[1], "m" not in digits, digits.startswith("0"))

    def _of_number(self, text: str) -> Clock:
        exact = float(text.replace(",", ".")) * self._scale
        # No shift begins at 7:18, so 7.3 is rather a 7.30 that has lost its zero.
        if abs(exact - (minutes := 5 * round(exact / 5))) > 0.5 or minutes > DAY:
            raise InputError(
                f"{shown(text)} could be decimal hours, or hours and minutes. Write it as 07:30."
            )
        return Clock(minutes, self._scale != DAY, False)


def by_twelve_hours(begin: Clock, end: Clock, after: int | None) -> tuple[int, int]:
    """As 8-5 is meant, or 1-5 `after` a shift that ends at 12."""
    first, last = begin.minutes, end.minutes
    is_early = after is not None and (first < _EARLIEST_START < after or first + NOON == after)
    if begin.is_open and is_early and 60 <= first < NOON:
        first += NOON
    is_by_day = begin.minutes < NOON + 60 or not begin.is_open
    if end.is_open and is_by_day and 60 <= last <= NOON and last < first < last + NOON:
        last += NOON
    return first, last
