"""Text, tables and progress on the terminal. Nothing here reads users' text as markup."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from hybrid.clock import Progress

_PROSE_WIDTH = 100


@cache
def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    # A pipe has no width, and a table should not be folded to fit one.
    width = None if stream.isatty() else 1000
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "", style: str = "") -> None:
    console = _console()
    for line in Text(text, style).wrap(console, min(console.width, _PROSE_WIDTH)):
        line.rstrip()
        console.print(line)


def complain(text: str) -> None:
    printable = "".join(
        letter if letter.isprintable() or letter == "\n" else ascii(letter)[1:-1] for letter in text
    )
    _console(stderr=True).print(Text(printable), soft_wrap=True)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """`left` lists the columns of words; the others hold numbers."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, header in enumerate(headers):
        grid.add_column(Text(header), justify="left" if column in left else "right", overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))
    console = _console()
    for segments in console.render_lines(grid, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


@contextmanager
def progress_bar(quiet: bool) -> Iterator["Progress | None"]:
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=_console(stderr=True), transient=True, redirect_stdout=False) as bar:
        # Just over 1, because rich stops the clock of a finished task.
        task = bar.add_task("Starting", total=1.001)
        yield lambda label, share: bar.update(task, description=label, completed=share)
