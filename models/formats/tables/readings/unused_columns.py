"""Refusing a log in which a column that was not used could change the answer."""

import math
import shlex
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from statistics import fmean

from models.errors import InputError, warn
from models.formats.tables.readings.columns import Column, counts_up
from models.formats.tables.readings.direction import seen_to_fall
from models.formats.tables.readings.layouts import Table
from models.formats.tables.readings.records import Reading, grouped, paths_of, steps_of


def check_unused_columns(table: Table) -> None:
    log = table.log
    readings = [r for r in log.readings if r.time is not None and not math.isnan(r.wear)]
    for column in table.roles.free:
        if not any(column.texts.values()) or column.is_index:
            continue
        name, labels = shlex.quote(column.title), column.texts
        groups = {(r.machine, labels[r.row]) for r in readings}
        paths = {(r.machine, r.unit, labels[r.row]) for r in readings}
        doubt = hint = ""
        if log.calendar_time and table.named.time is None and _is_a_meter(column, readings):
            doubt = f"this rises like a meter of working time. If it is one, say --time {name}"
        elif len(paths) == len({path[:2] for path in paths}):
            if len({machine for machine, _ in groups}) < len(groups) < len(paths):
                hint = f" It differs between paths that are pooled: --machine {name} fits them apart."
        elif 2 * len(groups) <= len(readings) and not column.is_dated:
            if titles := [unit.title for unit in _columns_of_paths(table, column, readings)]:
                doubt = (
                    "this column seems to tell wear paths apart. If so, say "
                    f"--unit {shlex.quote(','.join(titles))}, or --machine {name} to fit each on its own"
                )
        elif len(groups) == len(readings) and _may_be_read_once(table, column, readings):
            doubt = (
                "each row may be another unit. If so, and each had zero wear at time 0, "
                f"say --unit {name} --from-zero"
            )
        if doubt:
            raise InputError(f"{column.place}: {doubt}. If it does not matter, say --ignore {name}.")
        log.unused.append(column.title)
        warn(f"{column.place}: this column is not used.{hint}")
    log.unused += [column.title for column in table.roles.ignored]


def _columns_of_paths(table: Table, column: Column, readings: Sequence[Reading]) -> list[Column]:
    """This column, alone or with those of the units, if it seems to tell paths apart."""
    labels, units_are_guessed = column.texts, table.roles.units and table.named.unit is None
    if units_are_guessed and _unit_counts_readings(readings, labels):
        return [column]
    if (
        _has_own_clocks(readings, labels)
        or _is_smoother([r._replace(unit=f"{r.unit} {labels[r.row]}") for r in readings], readings)
        or _wear_restarts(readings, labels)
        or _may_be_interleaved(readings, labels)
    ):
        return [*table.roles.units, column]
    instead = [r._replace(unit=labels[r.row]) for r in readings]
    return [column] if units_are_guessed and _is_smoother(instead, readings) else []


def _may_be_read_once(table: Table, column: Column, readings: Sequence[Reading]) -> bool:
    """Whether a column that differs in every row could name units, each read at one age."""
    if table.roles.units or "date" in table.roles.one or any(r.work or not r.time for r in readings):
        return False
    return not column.holds_numbers or counts_up(column.texts.values())


def _is_a_meter(column: Column, readings: Sequence[Reading]) -> bool:
    if not column.holds_numbers or counts_up(column.texts.values()):
        return False
    try:
        shows = {row.number: column.value(row) for row in column.sheet.rows}
    except InputError:
        return False
    read = [r for r in readings if shows[r.row] is not None]
    steps = [(shows[b.row] or 0) - (shows[a.row] or 0) for a, b in steps_of(read)]
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return 2 * rises > len(steps) > 2 and rises >= 5 * falls


def _rises(numbers: Iterable[float | None]) -> bool:
    return all((a or 0) < (b or 0) for a, b in pairwise(numbers))


def _unit_counts_readings(readings: Sequence[Reading], labels: dict[int, str]) -> bool:
    """Whether the supposed unit only numbers the readings under each label, as runs do within a case."""
    if not all(r.unit.isdecimal() for r in readings):
        return False
    groups = grouped(sorted(readings, key=lambda r: int(r.unit)), lambda r: (r.machine, labels[r.row]))
    return all(_rises(int(r.unit) for r in own) and _rises(r.time for r in own) for own in groups.values())


def _has_own_clocks(readings: Sequence[Reading], labels: dict[int, str]) -> bool:
    """Whether the clock turns back where the label changes, and nowhere else."""
    turns = []
    for path in paths_of(readings):
        blocks = [[r.time or 0.0 for r in block] for _, block in groupby(path, key=lambda r: labels[r.row])]
        if any(block != sorted(block) for block in blocks) or 2 * len(blocks) > len(path) > 1:
            return False
        turns += [b[0] < a[-1] and b[0] < b[-1] for a, b in pairwise(blocks)]
    return 2 * sum(turns) > len(turns)


def _wear_restarts(readings: Sequence[Reading], labels: dict[int, str]) -> bool:
    """Whether the wear turns back where the label changes, by more than the scatter of the other steps."""
    inside, across = list[tuple[float, float]](), list[tuple[float, float]]()
    for a, b in steps_of(readings):
        if not (a.work or b.work):
            steps = inside if labels[a.row] == labels[b.row] else across
            steps.append(((b.time or 0) - (a.time or 0), b.wear - a.wear))
    if not across or len(inside) < max(6, 2 * len(across)):
        return False
    speed = sum(added for _, added in inside) / (sum(time for time, _ in inside) or 1)
    scatter = math.sqrt(fmean((added - speed * time) ** 2 for time, added in inside))
    turn = -math.copysign(1, speed) * fmean(added - speed * time for time, added in across)
    goes_back = speed * sum(added for _, added in across) < 0
    return goes_back and turn > 2.5 * scatter / math.sqrt(len(across))


def _may_be_interleaved(readings: Sequence[Reading], labels: dict[int, str]) -> bool:
    """Whether the labels take turns in a log too rough to pass for one path: it shows no direction."""
    changes = [labels[a.row] != labels[b.row] for a, b in steps_of(readings)]
    return 2 * sum(changes) > len(changes) > 6 and seen_to_fall(readings) is None


def _roughness(readings: Sequence[Reading]) -> tuple[float, float, int]:
    """How far steps stray from the common speed, how far they go against the stream, and their number."""
    every = [
        ((b.time or 0) - (a.time or 0), b.wear - a.wear)
        for a, b in steps_of(readings)
        if not b.work and (not a.work or a.side == "after" or a.wear <= b.wear)
    ]
    if not every:
        return 0, 0, 0
    speed = sum(added for _, added in every) / (sum(time for time, _ in every) or 1)
    strays = [abs(added - speed * time) for time, added in every]
    against = min(fmean(max(sign * added, 0) for _, added in every) for sign in (1, -1))
    return fmean(strays), against, len(every)


def _is_smoother(other: Sequence[Reading], readings: Sequence[Reading]) -> bool:
    # Dividing one true path only lengthens its steps, so they never stray much less.
    (stray, against, count), (old_stray, old_against, _) = _roughness(other), _roughness(readings)
    return count >= 4 and stray < 0.7 * old_stray and against < 0.5 * old_against
