"""Numbers written as text, with either decimal mark."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from models.errors import InputError, shown

_SHAPE = re.compile(r"([+-]?)([\d.,]{1,400})([eE][+-]?\d{1,3})?(%?)", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_OTHER = {".": ",", ",": "."}


@lru_cache(maxsize=4096)
def _parts(text: str) -> tuple[str, ...] | None:
    plain = unicodedata.normalize("NFKC", text).replace("\u2212", "-").lstrip("'").strip(" $€£¥")
    match = _SHAPE.fullmatch(_SPACED_THOUSANDS.sub("", plain).replace(" %", "%"))
    return match.groups("") if match else None


@lru_cache(maxsize=4096)
def _readings(digits: str) -> dict[str, str]:
    """The plain digits under each decimal mark that makes sense of them."""
    found = {}
    for mark, grouping in _OTHER.items():
        point, comma = re.escape(mark), re.escape(grouping)
        if re.fullmatch(rf"(\d+|[1-9]\d{{0,2}}({comma}\d{{3}})+)({point}\d*)?|{point}\d+", digits):
            found[mark] = digits.replace(grouping, "").replace(mark, ".")
    return found


def is_number(text: str) -> bool:
    parts = _parts(text)
    return parts is not None and bool(_readings(parts[1]))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks for which these cells are evidence."""
    readings = (
        _readings(parts[1]) for text in set(texts) if ("." in text or "," in text) and (parts := _parts(text))
    )
    return {mark for found in readings if len(found) == 1 for mark in found}


def parse_number(text: str, marks: set[str], usual_mark: str, whole: bool = False) -> float:
    """Read `text`. For the likes of 1,250 the table's other numbers decide, else its `usual_mark`.

    Failing both, a `whole` number cannot be 1.25.
    """
    parts = _parts(text)
    readings = _readings(parts[1]) if parts else {}
    if not parts or not readings:
        raise InputError(f"{shown(text)} is not a number. Write one, such as 1.5, without a unit.")
    sign, digits, exponent, percent = parts
    if len(set(readings.values())) == 1:
        plain = next(iter(readings.values()))
    elif len(marks) == 1:
        plain = readings[next(iter(marks))]
    elif not marks and usual_mark in digits:
        plain = readings[usual_mark]
    elif whole and not digits.endswith("000"):
        plain = min(readings.values(), key=len)
    else:
        raise InputError(
            f"{shown(text)} is ambiguous: it could be {' or '.join(sorted(readings.values()))}. "
            "Write it without a thousands separator, or with a fourth decimal."
        )
    return float(Decimal(sign + plain + exponent).scaleb(-2)) if percent else float(sign + plain + exponent)
