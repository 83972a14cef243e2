"""A benchmark file as lines of numbers, which know their place in it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from models import limits
from models.errors import InputError, shown

NUMBER = re.compile(r"\d{1,15}(\.\d+)?", re.ASCII)
Rows = list[list[float]]


class Line(NamedTuple):
    number: int
    text: str
    # Empty for a line of words.
    values: list[float]

    def fault(self, message: str) -> InputError:
        return InputError(f"line {self.number}: {message}")

    def is_not(self, expected: str) -> InputError:
        return self.fault(f"expected {expected}, found {shown(self.text)}.")


def lines_of(text: str) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].replace("\ufeff", " ").replace("\u200b", " ").split()
        if words:
            numeric = all(NUMBER.fullmatch(word) for word in words)
            yield Line(number, " ".join(words), [float(word) for word in words] if numeric else [])


def sizes_in(line: Line) -> tuple[int, int]:
    sizes = line.values[:2]
    if not (2 <= len(line.values) <= 5 and all(size >= 1 and size.is_integer() for size in sizes)):
        raise line.is_not("the numbers of jobs and machines")
    first, second = map(int, sizes)
    if max(first, second) > limits.LOTS or min(first, second) > limits.MACHINES:
        raise line.fault(
            f"{first:,} jobs on {second:,} machines is above the limits of "
            f"{limits.LOTS:,} and {limits.MACHINES}."
        )
    return first, second


def rows_of(lines: list[Line], width: int) -> Rows:
    for line in lines:
        if len(line.values) != width:
            raise line.is_not(f"{width} numbers from 0 up")
    return [line.values for line in lines]


def transposed(rows: Rows) -> Rows:
    return [list(column) for column in zip(*rows, strict=True)]
