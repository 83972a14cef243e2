"""What a log is read into, and what the user can say about it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, TypeVar

from models.formats.tables.units import LogUnit

Item = TypeVar("Item")
Key = TypeVar("Key")


class Reading(NamedTuple):
    """`work` is "pm", "overhaul" or "". `side` is "before" or "after" that work, or "" if not said.

    `wear` is NaN for work without a reading. `day` is the date, where the log has one, in days.
    """

    machine: str
    unit: str
    time: float | None
    wear: float
    row: int
    work: str = ""
    side: str = ""
    day: float | None = None


class Columns(NamedTuple):
    """The arguments of `hybrid.fit` that say how to read the log."""

    machine: str | None = None
    unit: str | None = None
    time: str | None = None
    wear: str | None = None
    wide: str | None = None
    event: str | None = None
    ignore: Sequence[str] = ()
    means: Mapping[str, str] | None = None
    measure: str | None = None
    new: float | None = None
    from_zero: bool = False


@dataclass
class Log:
    """The readings, with wear that rises and a clock that never goes back, and how they were read."""

    readings: list[Reading] = field(default_factory=list)
    count: int = 0
    layout: str = "a reading per row"
    columns: dict[str, list[str]] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    events: dict[str, str] = field(default_factory=dict)
    time_unit: LogUnit | None = None
    calendar_time: bool = False
    counts_pieces: bool = False
    wear_unit: str | None = None
    measure_falls: bool = False
    last_readings: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def paths_of(readings: Iterable[Reading]) -> list[list[Reading]]:
    return list(grouped(readings, lambda reading: (reading.machine, reading.unit)).values())


def steps_of(readings: Iterable[Reading]) -> list[tuple[Reading, Reading]]:
    """Each reading with the next of its path."""
    return [step for path in paths_of(readings) for step in pairwise(by_time(path))]


def by_time(path: Sequence[Reading]) -> list[Reading]:
    return sorted(path, key=lambda r: (r.time or 0.0, {"before": -1, "after": 1}.get(r.side, 0)))
