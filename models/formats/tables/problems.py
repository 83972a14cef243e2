"""Gathering a table's errors, so that one run shows them all."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from models.errors import InputError

_SCREENFUL = 20


class Problems:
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
