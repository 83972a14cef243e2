"""The classic flow-shop files (Taillard, OR-Library, VRF), as lines without wear."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from models import limits
from models.errors import InputError, located, shown, warn
from models.formats.validation import validated
from models.instance import Instance

_NUMBER = re.compile(r"\d{1,15}(\.\d+)?", re.ASCII)


class _Line(NamedTuple):
    number: int
    text: str
    # Empty for a line of words.
    values: list[float]


def _lines(text: str) -> Iterator[_Line]:
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].split()
        if words:
            numeric = all(_NUMBER.fullmatch(word) for word in words)
            yield _Line(number, " ".join(words), [float(word) for word in words] if numeric else [])


def _problems(text: str) -> Iterator[tuple[str, list[list[float]]]]:
    """Each problem's name, if it has one, and its times by (job, machine)."""
    lines = list(_lines(text))
    name, at = "", 0
    while at < len(lines):
        line = lines[at]
        at += 1
        if not line.values:
            if named := re.fullmatch(r"instance (\S+)", line.text):
                name = named[1]
            continue
        jobs, machines = _size(line)
        while at < len(lines) and not lines[at].text[0].isdigit() and not re.search(r"\d", lines[at].text):
            at += 1
        times, used = _times(lines[at : at + max(jobs, machines)], jobs, machines, line.number)
        at += used
        yield name, times
        name = ""


def _size(line: _Line) -> tuple[int, int]:
    if not 2 <= len(line.values) <= 5 or not all(
        value >= 1 and value.is_integer() for value in line.values[:2]
    ):
        raise InputError(
            f"line {line.number}: expected the numbers of jobs and machines, found {shown(line.text)}."
        )
    jobs, machines = int(line.values[0]), int(line.values[1])
    if jobs > limits.LOTS or machines > limits.MACHINES:
        raise InputError(
            f"line {line.number}: {jobs:,} jobs on {machines:,} machines is above the limits of "
            f"{limits.LOTS:,} and {limits.MACHINES}."
        )
    return jobs, machines


def _times(lines: list[_Line], jobs: int, machines: int, header: int) -> tuple[list[list[float]], int]:
    first = lines[0].values if lines else []
    routes = [list(map(float, range(start, start + machines))) for start in (0, 1)]
    # A job per row, as (machine, time) pairs; a machine per row; or a job per row.
    paired = len(first) == 2 * machines and (first[::2] in routes or jobs != len(first))
    by_machine = not paired and (len(first) != machines or jobs == machines)
    count, width = (machines, jobs) if by_machine else (jobs, machines * (1 + paired))
    for line in lines[:count]:
        if len(line.values) != width:
            raise InputError(
                f"line {line.number}: expected {width} numbers from 0 up, found {shown(line.text)}."
            )
        if paired and (line.values[::2] not in routes or line.values[0] != first[0]):
            raise InputError(
                f"line {line.number}: the machines are not in line order, so this is no flow shop."
            )
    if len(lines) < count:
        raise InputError(
            f"line {header}: {count} rows of times should follow, but the file ends after {len(lines)}."
        )
    rows = [line.values[1::2] if paired else line.values for line in lines[:count]]
    return [list(column) for column in zip(*rows, strict=True)] if by_machine else rows, count


def read_flow_shop(text: str, path: Path, index: int | None) -> Instance:
    """Problem number `index` of the file, counting from 1."""
    with located(path):
        problems = list(_problems(text))
        if not problems:
            raise InputError(
                "no instance found. Give JSON, an .xlsx workbook, CSV tables or a flow-shop file."
            )
        if index is None and len(problems) > 1:
            warn(f"{path}: it holds {len(problems)} problems, and the first is used. Choose with --index.")
        number = 1 if index is None else index
        if not 1 <= number <= len(problems):
            raise InputError(f"there is no problem {number}. Give an --index from 1 to {len(problems)}.")
        name, times = problems[number - 1]
        no_wear = dict.fromkeys(
            ("failure_threshold", "wear_rate", "repair_alpha", "repair_beta"), 1
        ) | dict.fromkeys(
            ("wear_shape", "defect_rate", "pm_cost", "overhaul_cost", "pm_time", "overhaul_time"), 0
        )
        document = {
            "name": name or (f"{path.stem}-{number}" if len(problems) > 1 else path.stem),
            "machines": [{"name": f"M{k + 1}", **no_wear} for k in range(len(times[0]))],
            "lots": [{"name": f"J{j + 1}", "quantity": 1, "unit_times": row} for j, row in enumerate(times)],
            "costs": {"split": 0, "inspection": 0, "screening": 0, "rework": 0},
            "max_sublots": 1,
            "objective": {"makespan_weight": 1},
        }
        return validated(Instance, document)
