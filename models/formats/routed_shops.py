"""Files of hybrid flow shops and flexible job shops, as plants without wear."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from models import limits
from models.display import counted
from models.errors import InputError
from models.formats.number_lines import Line, rows_of, sizes_in, transposed

# For each step, its times by machine or work centre.
_Route = list[dict[str, float]]


class RoutedShop(NamedTuple):
    machines: list[dict[str, Any]]
    routes: list[_Route]
    notes: list[str]
    jobs: Sequence[str] = ()
    due: Sequence[float | None] = ()


class _Parts(NamedTuple):
    sizes: Line
    body: list[Line]
    has_two_size_lines: bool


def _parts(lines: list[Line]) -> _Parts | None:
    """Without the words above the sizes, or captions below them."""
    start = next((at for at, line in enumerate(lines) if line.values), len(lines))
    lines = [line for line in lines[start:] if re.search(r"\d", line.text)]
    if len(lines) < 2:
        return None
    if len(lines[0].values) == len(lines[1].values) == 1:
        return _Parts(lines[0]._replace(values=lines[0].values + lines[1].values), lines[2:], True)
    return _Parts(lines[0], lines[1:], False)


def hybrid_flow_shop(lines: list[Line], row_per: str | None) -> RoutedShop | None:
    """Jobs and stages, the machines of each stage, and the times. None for a file of another shape."""
    parts = _parts(lines)
    if not (parts and parts.body and len(parts.sizes.values) == 2):
        return None
    (jobs, stages), (counts, *rows) = parts.sizes.values, parts.body
    fitting = {(stages, jobs): "machine", (jobs, stages): "job"}
    shape = fitting.get((len(rows), len(rows[0].values))) if rows else None
    # More machines than jobs are rather the times of a flow shop whose sizes are wrong.
    could_count = len(counts.values) == stages and all(
        n.is_integer() and 1 <= n <= jobs for n in counts.values
    )
    if not (shape and could_count):
        return None
    times = rows_of(rows, len(rows[0].values))
    if jobs == stages:
        # On two lines this is also the layout with due dates, unless no job could meet those.
        all_late = all(due < sum(row) for due, row in zip(counts.values, times, strict=True))
        if parts.has_two_size_lines and not (row_per and all_late):
            return None
        shape = row_per or "machine"
    row = "stage" if shape == "machine" else "job"
    if row_per not in (None, shape):
        raise InputError(
            f"the sizes show that this hybrid flow shop has a row per {row}. Leave out --row-per."
        )
    sizes = [int(count) for count in counts.values]
    if sum(sizes) > limits.MACHINES:
        raise counts.fault(f"{sum(sizes):,} machines is above the limit of {limits.MACHINES}.")
    sizes_in(parts.sizes)
    times = transposed(times) if row == "stage" else times
    doubt = " If each row is a job, use --row-per job." * (jobs == stages and not row_per)
    return RoutedShop(
        [
            {"name": f"S{stage}-{n + 1}", "work_centre": f"S{stage}"}
            for stage, size in enumerate(sizes, 1)
            for n in range(size)
        ],
        [[{f"S{stage}": time} for stage, time in enumerate(own, 1)] for own in times],
        [
            f"read as a hybrid flow shop of {counted(len(times), 'job')} in {counted(len(sizes), 'stage')} "
            f"with {' + '.join(map(str, sizes))} machines, with a row per {row}.{doubt}"
        ],
    )


def flexible_job_shop(lines: list[Line]) -> RoutedShop | None:
    """Jobs and machines, then a row per job. None unless most rows are of that kind."""
    if not (parts := _parts(lines)):
        return None
    found = [_choices(line.values) for line in parts.body]
    if 2 * sum(map(bool, found)) < max(1, len(found)):
        return None
    jobs, machines = sizes_in(parts.sizes)
    first = min(machine for job in found for step in job for machine, _ in step) > 0
    known = {float(k + first): f"M{k + 1}" for k in range(machines)}
    for line, job in zip(parts.body, found, strict=True):
        if not job:
            raise line.is_not("a count of steps, and for each a count of pairs of machine and time")
        for number, step in enumerate(job, 1):
            if strange := [machine for machine, _ in step if machine not in known]:
                raise line.fault(f"step {number} names machine {strange[0]:g}, but there are {machines}.")
            if len(dict(step)) < len(step):
                raise line.fault(f"step {number} names a machine twice. Keep one time.")
    if len(found) != jobs:
        raise parts.sizes.fault(f"{counted(jobs, 'row')} of jobs should follow, but {len(found)} do.")
    return RoutedShop(
        [{"name": name} for name in known.values()],
        [[{known[machine]: time for machine, time in step} for step in job] for job in found],
        [
            f"read as a flexible job shop of {counted(jobs, 'job')} on {counted(machines, 'machine')}, "
            f"which the file counts from {int(first)}."
        ],
    )


def _choices(values: list[float]) -> list[list[tuple[float, float]]]:
    """By step, its pairs of machine and time. Empty unless the counts use up the row exactly."""
    steps, at = [], 1
    while at < len(values) and values[at] >= 1 and values[at].is_integer():
        end = at + 1 + 2 * int(values[at])
        steps.append(list(zip(values[at + 1 : end : 2], values[at + 2 : end : 2], strict=False)))
        at = end
    return steps if at == len(values) and len(steps) == values[0] else []
