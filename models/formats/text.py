"""The one place where a file's bytes become text."""

import codecs
import re
from pathlib import Path

from models import limits
from models.errors import InputError, shown, warn

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NON_ASCII = re.compile(r"[^\x00-\x7f]+")
_WESTERN_SIGNS = set("€£°µ²³½¼¾×±§©®·–—‘’‚“”„…«»ºª¿¡\xa0")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read ({getattr(error, 'strerror', error)}). Give a readable file."
        ) from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {limits.FILE_BYTES // 10**6} MB.")
    return data


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), path, encoding)


def decode(data: bytes, path: Path, encoding: str | None) -> str:
    """What the file marks wins over `encoding`, and that over a guess. A guess is always announced."""
    name = _marked_encoding(data) or encoding
    try:
        text = data.decode(name or "utf-8")
    except LookupError:
        raise InputError(f"encoding: {shown(name)} is not known. Try utf-8, cp1252 or gbk.") from None
    except ValueError as error:
        if name:
            line = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(f"{path}: line {line} is not {name} text. Save the file as UTF-8.") from None
        text = _legacy_text(data, path)
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: this is not a text file. Save it as JSON, CSV or .xlsx.")
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 6 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_text(data: bytes, path: Path) -> str:
    """Statistical detectors are unreliable on a few names among numbers, so accept only a plain case."""
    readings = {"cp1252": _as_western(data), "gbk": _as_chinese(data)}
    plausible = {name: text for name, text in readings.items() if text is not None}
    if len(plausible) == 1:
        ((name, text),) = plausible.items()
        example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        assert example is not None
        warn(f"{path}: read as {name}, giving {shown(example[0])}. If that is wrong, use --encoding.")
        return text
    from charset_normalizer import from_bytes

    guess = from_bytes(data[:100_000]).best()
    first = re.search(rb"[\x80-\xff]", data)
    line = data[: first.start() if first else 0].count(b"\n") + 1
    raise InputError(
        f"{path}: line {line} is not UTF-8, and its encoding cannot be told for sure"
        f"{f' (perhaps {guess.encoding})' if guess else ''}. "
        "Name it with --encoding (such as cp1252 or gbk), or save the file as UTF-8."
    )


def _as_western(data: bytes) -> str | None:
    """Accented letters come one or two at a time, inside words of plain letters."""
    text = data.decode("cp1252", errors="replace")
    for run in _NON_ASCII.finditer(text):
        letters = [letter for letter in run[0] if letter not in _WESTERN_SIGNS]
        around = text[max(0, run.start() - 1) : run.start()] + text[run.end() : run.end() + 1]
        in_word = "".join(letters).isalpha() and len(letters) == len(run[0]) and any(map(str.isalpha, around))
        if len(run[0]) > 1 and run[0].strip("\xa0€£") and not (in_word and len(letters) <= 3):
            return None
    return None if "\ufffd" in text else text


def _as_chinese(data: bytes) -> str | None:
    """Most characters are among the common ones of GB 2312."""
    try:
        text = data.decode("gbk")
    except UnicodeDecodeError:
        return None
    codes = [letter.encode("gbk") for letter in "".join(_NON_ASCII.findall(text[:100_000]))]
    common = sum(code[0] <= 0xD7 and min(code) >= 0xA1 for code in codes)
    return text if codes and common >= 0.8 * len(codes) else None
