"""The errors of bad input and of a failed output, and helpers to word them."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, value or option that cannot be used. The message names the cause and the fix."""


class OutputError(OSError):
    """An output that failed after the work. The message says where its content was kept, if it was."""


class InputWarning(UserWarning):
    """Input that was usable, but only by a choice that the user should know of."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def shown(value: object) -> str:
    """A value as it appears in a message: quoted, escaped and short."""
    try:
        text = repr(value)
    except ValueError:
        return "a huge number"
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """The nearest known name, or the first few when none is near."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(name.casefold()[:200], by_folded, n=1, cutoff=cutoff)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    return f"Use one of: {', '.join(names[:14])}{', ...' if len(names) > 14 else ''}."


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or field name before each line of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{place}: {line}" for line in str(error).splitlines())) from None


def require_choice(option: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise InputError(f"{option}: {shown(value)} is not known. {suggestion(str(value), choices)}")


def require_range(option: str, value: float | None, low: float, high: float, whole: bool = False) -> None:
    """Refuse an option outside [low, high]. None stands for the default and passes."""
    if value is None:
        return
    is_number = hasattr(value, "__index__" if whole else "__float__") and not isinstance(value, bool)
    if not is_number or not low <= value <= high:
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{option}: {shown(value)} is not allowed. Give {kind} from {low:,} to {high:,}.")
