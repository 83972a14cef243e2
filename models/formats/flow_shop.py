"""Flow-shop files (Taillard, OR-Library, VRF, with setups or due dates), as lines without wear."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from models import limits
from models.errors import InputError, located, shown, warn
from models.formats.validation import validated
from models.instance import Instance

_NUMBER = re.compile(r"\d{1,15}(\.\d+)?", re.ASCII)
_Rows = list[list[float]]


class _Line(NamedTuple):
    number: int
    text: str
    # Empty for a line of words.
    values: list[float]


class _Problem(NamedTuple):
    """`times` are by (job, machine), and `setups` by (machine, job before, job after)."""

    times: _Rows
    name: str = ""
    setups: list[_Rows] | None = None
    due: Sequence[float | None] | None = None


def _lines(text: str) -> Iterator[_Line]:
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].split()
        if words:
            numeric = all(_NUMBER.fullmatch(word) for word in words)
            yield _Line(number, " ".join(words), [float(word) for word in words] if numeric else [])


def _problems(text: str, path: Path) -> Iterator[_Problem]:
    lines = list(_lines(text))
    if len(lines) > 2 and len(lines[0].values) == len(lines[1].values) == 1:
        yield _unlabelled(lines)
        return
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
        problem, name = _Problem(times, name), ""
        while at < len(lines) and (label := lines[at].text.casefold()) in ("ssd", "reldue"):
            count = machines * (jobs + 1) if label == "ssd" else jobs
            section = _following(lines, at, count)
            at += 1 + count
            if label == "ssd":
                problem = problem._replace(setups=_labelled_setups(section, jobs))
            else:
                problem = problem._replace(due=_due_dates(section, path))
        yield problem


def _following(lines: list[_Line], at: int, count: int) -> list[_Line]:
    if (left := len(lines) - at - 1) < count:
        raise InputError(
            f"line {lines[at].number}: {count} rows should follow, but the file ends after {left}."
        )
    return lines[at + 1 : at + 1 + count]


def _rows(lines: list[_Line], width: int) -> _Rows:
    for line in lines:
        if len(line.values) != width:
            raise InputError(
                f"line {line.number}: expected {width} numbers from 0 up, found {shown(line.text)}."
            )
    return [line.values for line in lines]


def _unlabelled(lines: list[_Line]) -> _Problem:
    """The numbers of jobs and of machines on a line each. The count of rows tells what else there is."""
    jobs, machines = _size(lines[0]._replace(values=lines[0].values + lines[1].values))
    body = lines[2:]
    if len(body) == jobs:
        return _Problem(_rows(body, machines))
    if len(body) == jobs + 1:
        return _Problem(due=_rows(body[:1], jobs)[0], times=_rows(body[1:], machines))
    if len(body) == jobs * (machines + 1):
        times = _rows(body[:jobs], machines)
        return _Problem(
            times, setups=[_rows(body[at : at + jobs], jobs) for at in range(jobs, len(body), jobs)]
        )
    raise InputError(
        f"line {lines[1].number}: {len(body)} rows follow. There should be {jobs} of times, "
        f"{jobs + 1} with due dates, or {jobs * (machines + 1)} with setups."
    )


def _labelled_setups(lines: list[_Line], jobs: int) -> list[_Rows]:
    starts = range(0, len(lines), jobs + 1)
    for k, at in enumerate(starts):
        if lines[at].text.upper() != f"M{k + (lines[0].text.upper() == 'M1')}":
            raise InputError(
                f"line {lines[at].number}: expected the next machine's label, found {shown(lines[at].text)}."
            )
    return [_rows(lines[at + 1 : at + 1 + jobs], jobs) for at in starts]


def _due_dates(lines: list[_Line], path: Path) -> list[float | None]:
    """The second of four numbers for each job. -1 stands for none."""
    rows = [line.text.split() for line in lines]
    for line, words in zip(lines, rows, strict=True):
        if len(words) != 4 or not (words[1] == "-1" or _NUMBER.fullmatch(words[1])):
            raise InputError(
                f"line {line.number}: expected -1, a due date from 0 up, -1 and -1, found {shown(line.text)}."
            )
    if any(words[place] != "-1" for words in rows for place in (0, 2, 3)):
        warn(f"{path}: under Reldue only the due dates, in the second column, are used.")
    return [None if words[1] == "-1" else float(words[1]) for words in rows]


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


def _times(lines: list[_Line], jobs: int, machines: int, header: int) -> tuple[_Rows, int]:
    first = lines[0].values if lines else []
    routes = [list(map(float, range(start, start + machines))) for start in (0, 1)]
    # A job per row, as (machine, time) pairs; a machine per row; or a job per row.
    paired = len(first) == 2 * machines and (first[::2] in routes or jobs != len(first))
    by_machine = not paired and (len(first) != machines or jobs == machines)
    count, width = (machines, jobs) if by_machine else (jobs, machines * (1 + paired))
    for line in lines[:count]:
        _rows([line], width)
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
        problems = list(_problems(text, path))
        if not problems:
            raise InputError(
                "no instance found. Give JSON, an .xlsx workbook, CSV tables or a flow-shop file."
            )
        if index is None and len(problems) > 1:
            warn(f"{path}: it holds {len(problems)} problems, and the first is used. Choose with --index.")
        number = 1 if index is None else index
        if not 1 <= number <= len(problems):
            raise InputError(f"there is no problem {number}. Give an --index from 1 to {len(problems)}.")
        times, name, setups, due = problems[number - 1]
        no_wear = dict.fromkeys(
            ("failure_threshold", "wear_rate", "repair_alpha", "repair_beta"), 1
        ) | dict.fromkeys(
            ("wear_shape", "defect_rate", "pm_cost", "overhaul_cost", "pm_time", "overhaul_time"), 0
        )
        document: dict[str, Any] = {
            "name": name or (f"{path.stem}-{number}" if len(problems) > 1 else path.stem),
            "machines": [{"name": f"M{k + 1}", **no_wear} for k in range(len(times[0]))],
            "lots": [{"name": f"J{j + 1}", "quantity": 1, "unit_times": row} for j, row in enumerate(times)],
            "costs": {"split": 0, "inspection": 0, "screening": 0, "rework": 0},
            "max_sublots": 1,
            "objective": {"makespan_weight": 1},
        }
        if setups or due:
            # With references of 1, the objective is the makespan or the total tardiness itself.
            document["objective"] = {
                "makespan_weight": int(not due),
                "reference_makespan": 1,
                "reference_cost": 1,
            }
        for lot, time in zip(document["lots"], due or (), strict=False):
            lot["due"] = time
        document["changeovers"] = {f"M{k + 1}": _changeovers(rows) for k, rows in enumerate(setups or ())}
        return validated(Instance, document)


def _changeovers(setups: _Rows) -> dict[str, dict[str, float]]:
    return {
        f"J{before + 1}": {f"J{after + 1}": time for after, time in enumerate(row) if after != before}
        for before, row in enumerate(setups)
    }
