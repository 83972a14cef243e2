"""Gathering a table's errors, so that one run shows them all."""

from collections.abc import Iterator
from contextlib import contextmanager

from models.errors import InputError

_SCREENFUL = 20


class Problems:
    def __init__(self) -> None:
        self.lines: dict[str, None] = {}

    def add(self, message: str) -> None:
        self.lines |= dict.fromkeys(message.splitlines())

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Keep an error that is raised inside, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.add(str(error))

    def refuse(self) -> None:
        """Raise what was gathered, if anything was."""
        lines = list(self.lines)
        if len(lines) > _SCREENFUL:
            lines[_SCREENFUL:] = [f"and {len(lines) - _SCREENFUL:,} more errors."]
        if lines:
            raise InputError("\n".join(lines))
