"""The one place where a file's bytes become text."""

import codecs
import re
from pathlib import Path

from models import limits
from models.errors import InputError, shown, warn
from models.formats.encodings import likely_texts

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
        text = "\0" if b"\0" in data.rstrip(b"\0") else _legacy_text(data, path)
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
    likely = likely_texts(data)
    samples = [f"{encoding}, giving {_sample(text)}" for text, encoding in likely.items()]
    if len(likely) == 1:
        warn(f"{path}: read as {samples[0]}. If that is wrong, use --encoding.")
        return next(iter(likely))
    line = next(number for number, line in enumerate(data.split(b"\n"), 1) if not line.isascii())
    perhaps = f" (perhaps {'; or '.join(samples[:3])})" if samples else ""
    raise InputError(
        f"{path}: line {line} is not UTF-8, and its encoding cannot be told for sure{perhaps}. "
        "Name it with --encoding (such as cp1252, cp1250, gbk or cp949), or save the file as UTF-8."
    )


def _sample(text: str) -> str:
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    return shown(word[0] if word else "")
