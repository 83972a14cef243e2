"""Text, tables and progress on the terminal. Nothing here reads users' text as markup."""

import re
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import zip_longest
from typing import TYPE_CHECKING

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from hybrid.running.clock import Progress

_WIDEST_PROSE = 100
_PIPED_WIDTH = 80
_GAP = 2
_SHORTEST_LINE = 8
_NARROWEST_PROSE = 24


@cache
def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "", style: str = "", indent: int = 0) -> None:
    """`indent` is that of the lines after the first."""
    for line in _lines(text, min(table_width(), _WIDEST_PROSE), indent):
        _console().print(Text(line, style), soft_wrap=True)


def show(line: Text) -> None:
    """As it is, with its colours."""
    _console().print(line, soft_wrap=True)


def is_ascii_only() -> bool:
    return _console().options.ascii_only


def _lines(text: str, width: int, indent: int = 0) -> Iterator[str]:
    """Broken only at spaces, and never between a figure and its margin."""
    for paragraph in text.split("\n"):
        line, *words = re.split(r"(?<!±) (?!±)", paragraph)
        for word in words:
            if word and line.strip() and cell_len(f"{line} {word}") > width:
                yield line.rstrip()
                line = " " * indent + word
            else:
                line += f" {word}"
        yield line.rstrip()


def printable(text: str) -> str:
    return "".join(
        letter if letter.isprintable() or letter == "\n" else ascii(letter)[1:-1] for letter in text
    )


def complain(text: str) -> None:
    text = printable(text)
    # In a log, a message stays on one line, to be searched for.
    if sys.stderr.isatty():
        text = "\n".join(_lines(text, _console(stderr=True).width))
    _console(stderr=True).print(Text(text), soft_wrap=True)


def table_width() -> int:
    return _console().width if sys.stdout.isatty() else _PIPED_WIDTH


def table(
    headers: Sequence[str],
    rows: Iterable[Sequence[str]],
    left: Sequence[int] = (0,),
    keys: int = 1,
    prose: bool = False,
) -> None:
    """`left` lists the columns of words; the others hold numbers. The first `keys` columns name a row.

    No cell is broken, unless the last column is `prose`. In too wide a table the headers wrap, unless they
    have line breaks of their own, and then the columns that do not fit follow in another table.
    """
    room, body = table_width(), [[*row, *[""] * (len(headers) - len(row))] for row in rows]
    widths = [max((cell_len(row[column]) for row in body), default=0) for column in range(len(headers))]
    if _span(map(max, widths, map(cell_len, headers))) > room:
        headers = [
            header if "\n" in header else _wrapped(header, width)
            for header, width in zip(headers, widths, strict=True)
        ]
    widths = [
        max(width, *map(cell_len, text.split("\n"))) for width, text in zip(widths, headers, strict=True)
    ]
    if prose:
        widths[-1] = min(widths[-1], _NARROWEST_PROSE)
    parts = [list(range(keys))]
    for column in range(keys, len(headers)):
        if len(parts[-1]) > keys and _span(widths[other] for other in [*parts[-1], column]) > room:
            parts.append(list(range(keys)))
        parts[-1].append(column)
    if prose:
        rest = max(widths[-1], room - _span(widths[column] for column in parts[-1][:-1]) - _GAP)
        body = [[*row[:-1], _wrapped(row[-1], rest)] for row in body]
    for part in parts:
        if part is not parts[0]:
            say()
        _print_columns(headers, body, part, left)


def _span(widths: Iterable[int]) -> int:
    return sum(width + _GAP for width in widths) - _GAP


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, max(width, _SHORTEST_LINE), break_long_words=False, break_on_hyphens=False)


def _print_columns(
    headers: Sequence[str], rows: Sequence[Sequence[str]], columns: Sequence[int], left: Sequence[int]
) -> None:
    """Laid out here, since rich's tables take seconds for thousands of rows."""
    header, *body = ([row[column].split("\n") for column in columns] for row in (headers, *rows))
    widths = [
        max(cell_len(line) for cell in cells for line in cell) for cells in zip(header, *body, strict=True)
    ]

    def lines(cells: Sequence[Sequence[str]]) -> Iterator[str]:
        for texts in zip_longest(*cells, fillvalue=""):
            spaces = (" " * (width - cell_len(text)) for text, width in zip(texts, widths, strict=True))
            padded = zip(columns, texts, spaces, strict=True)
            yield (
                (" " * _GAP)
                .join(text + space if at in left else space + text for at, text, space in padded)
                .rstrip()
            )

    console, height = _console(), max(map(len, header))
    for line in lines([[""] * (height - len(cell)) + cell for cell in header]):
        console.print(Text(line, "bold"), soft_wrap=True)
    rule = ("-" if console.options.ascii_only else "─") * _span(widths)
    console.print(Text("\n".join([rule, *(line for row in body for line in lines(row))])), soft_wrap=True)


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
