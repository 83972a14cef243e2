"""The errors of bad input and of a failed output, and helpers to word them."""

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SCREENFUL = 20
_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


class InputError(ValueError):
    """A file, value or option that cannot be used. The message names the cause and the fix."""


class OutputError(OSError):
    """An output that failed after the work. The message says where its content was kept, if it was."""


class InputWarning(UserWarning):
    """Input that was usable, but only by a choice that the user should know of."""


def warn(message: str) -> None:
    if (heard := _heard.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=2)
    else:
        heard.append(message)


@contextmanager
def warnings_held() -> Iterator[list[str]]:
    """What `warn` is told inside goes to this list alone. Python's filters would hold every thread's."""
    token = _heard.set(heard := list[str]())
    try:
        yield heard
    finally:
        _heard.reset(token)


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


class Problems:
    """Gathers a table's errors, so that one run shows them all."""

    def __init__(self) -> None:
        self._lines: dict[str, None] = {}
        self._unlisted = 0

    def add(self, message: str) -> None:
        for line in message.splitlines():
            if more := re.fullmatch(r"and ([\d,]+) more errors\.", line):
                self._unlisted += int(more[1].replace(",", ""))
            else:
                self._lines[line] = None

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Keep an error that is raised inside, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.add(str(error))

    def refuse(self) -> None:
        """Raise what was gathered, if anything was."""
        lines = list(self._lines)[:_SCREENFUL]
        if more := len(self._lines) - len(lines) + self._unlisted:
            lines.append(f"and {more:,} more errors.")
        if lines:
            raise InputError("\n".join(lines))
