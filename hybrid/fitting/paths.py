"""Dividing a machine's readings into stretches of work and the recorded repairs between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from models.errors import InputError
from models.formats.tables.readings.records import Reading, by_time, grouped


class Repair(NamedTuple):
    """The readings on both sides of a PM, and whether the log says that it was one."""

    before: float
    after: float
    marked: bool


@dataclass
class History:
    """`stretches` hold the readings from one recorded maintenance to the next.

    `pm_levels` are the readings just before those that the log calls PM.
    """

    stretches: list[list[Reading]] = field(default_factory=list)
    repairs: list[Repair] = field(default_factory=list)
    pm_levels: list[float] = field(default_factory=list)
    units: int = 0
    overhauls: int = 0
    beside_maintenance: int = 0


def history_of(readings: Sequence[Reading]) -> History:
    history = History()
    for _, path in sorted(grouped(readings, lambda reading: reading.unit).items()):
        history.units += 1
        if path[0].time is None:
            for before, after in pairwise(path):
                if before.row == after.row:
                    _add_repair(history, before, after)
        else:
            _add_path(history, path)
    read = ([r for r in stretch if not math.isnan(r.wear)] for stretch in history.stretches)
    history.stretches = [stretch for stretch in read if len(stretch) > 1]
    return history


def _add_repair(history: History, before: Reading, after: Reading) -> None:
    works = (before.work, after.work)
    if "overhaul" in works or ("pm" not in works and after.wear == 0):
        history.overhauls += 1
    else:
        history.repairs.append(Repair(before.wear, after.wear, "pm" in works))


def _moments(path: list[Reading]) -> list[list[Reading]]:
    """The one or two distinct readings at each time, the one before maintenance first."""
    place = {id(reading): index for index, reading in enumerate(path)}
    moments = []
    for time, readings in sorted(grouped(path, lambda reading: reading.time or 0.0).items()):
        # Of equal readings, keep one that says what was done.
        by_wear = {r.wear: r for r in sorted(readings, key=lambda reading: bool(reading.work))}
        distinct = by_time(sorted(by_wear.values(), key=lambda reading: -reading.wear))
        marked = any(reading.work for reading in readings)
        places = [place[id(reading)] for reading in readings]
        are_apart = max(places) - min(places) >= len(places)
        if len(distinct) > 2 or (len(distinct) == 2 and are_apart and not marked):
            rows = ", ".join(str(reading.row) for reading in readings[:5])
            raise InputError(
                f"rows {rows}: different readings of one machine at time {time:g}. "
                "If they are separate paths, name their column with --unit; "
                "if they are before and after PM, say so in a column 'event'."
            )
        moments.append(distinct)
    return moments


def _add_path(history: History, path: list[Reading]) -> None:
    stretches = history.stretches
    stretches.append([])
    moments = _moments(path)
    for first, *rest in moments:
        if "pm" in (r.work for r in (first, *rest)) and (rest or first.side == "before") and first.wear > 0:
            history.pm_levels.append(first.wear)
        # A lone reading at maintenance belongs to neither interval, unless it says which side it is on.
        if rest or not first.work or first.side == "before":
            stretches[-1].append(first)
        if rest:
            _add_repair(history, first, rest[0])
            stretches.append(rest)
        elif first.work:
            stretches.append([first] if first.side == "after" else [])
            history.beside_maintenance += not (first.side == "before" and first is moments[-1][0])
