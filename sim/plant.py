"""What a plant adds to a line, as the arrays that kernels read: hours, crews, and what lengthens a run."""

import math
from typing import NamedTuple

import numpy as np

from models.hours import Timetable, timetable
from models.instance import Instance, has_routes, overtakes
from models.parts import Crew, Machine
from sim.jit import inlined

# In place of a timetable, and of a crew.
ALWAYS = NOBODY = -1
MAINTAINING, SETTING_UP = range(2)
_HORIZON, _PERIOD, _LISTED, _EACH_PERIOD = range(4)
# Times that differ by this share are equal to within rounding.
ROUNDING = 1e-11


class Hours(NamedTuple):
    """Timetables, one after another. By window: its ends, and its timetable's open time until its end."""

    first: np.ndarray
    repeat: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    worked: np.ndarray


class Plant(NamedTuple):
    hours: Hours
    # By machine. `crew` is first by `MAINTAINING` or `SETTING_UP`.
    timetable: np.ndarray
    crew: np.ndarray
    unattended: np.ndarray
    outside: np.ndarray
    time_spread: np.ndarray
    stop_rate: np.ndarray
    stop_length: np.ndarray
    # By crew.
    crew_timetable: np.ndarray
    first_member: np.ndarray
    # How a plan without queues is read: see `sim.dispatch`.
    has_routes: bool
    overtaking: bool
    pinned_lots: int

    @property
    def mean_stretch(self) -> np.ndarray:
        """By machine, the factor by which sudden stops lengthen a run on average."""
        return 1 + self.stop_rate * self.stop_length

    @property
    def is_random(self) -> bool:
        return bool(self.time_spread.any() or (self.stop_rate * self.stop_length).any())


def plant_of(instance: Instance) -> Plant:
    machines, crews, clock = instance.machines, instance.crews, instance.clock()
    workers: list[Machine | Crew] = [*machines, *crews]
    kinds = [(own.shifts, own.overtime, own.downtime) for own in workers]
    tables = {kind: table for kind in dict.fromkeys(kinds) if (table := timetable(clock, *kind))}
    number = {kind: n for n, kind in enumerate(tables)}
    numbers = np.array([number.get(kind, ALWAYS) for kind in kinds])
    crew_of: dict[str | None, int] = {crew.name: c for c, crew in enumerate(crews)}
    return Plant(
        hours=hours_of(list(tables.values())),
        timetable=numbers[: len(machines)],
        crew=np.array(
            [[crew_of.get(getattr(own, key), NOBODY) for own in machines] for key in ("crew", "setup_crew")]
        ),
        unattended=np.array([own.unattended or own.outside for own in machines]),
        outside=np.array([own.outside for own in machines]),
        time_spread=np.array([own.time_spread for own in machines], float),
        stop_rate=np.array([1 / (own.mtbf or math.inf) for own in machines]),
        stop_length=np.array([own.mttr or 0.0 for own in machines]),
        crew_timetable=numbers[len(machines) :],
        # No more can ever be at work than there are machines.
        first_member=np.cumsum([0, *(min(crew.size, len(machines)) for crew in crews)]),
        has_routes=has_routes(instance),
        overtaking=overtakes(instance),
        pinned_lots=len(instance.pinned),
    )


def plain_plant(machines: int) -> Plant:
    """That of any line."""
    nobody, zeros, no = np.full((2, machines), NOBODY), np.zeros(machines), np.zeros(machines, bool)
    crews = (np.zeros(0, np.int64), np.zeros(1, np.int64))
    return Plant(hours_of([]), nobody[0], nobody, no, no, zeros, zeros, zeros, *crews, False, False, 0)


def hours_of(tables: list[Timetable]) -> Hours:
    repeat = np.empty((len(tables), 4))
    for row, (windows, horizon, period) in zip(repeat, tables, strict=True):
        listed = windows.open_until(horizon)
        row[:] = horizon, period, listed, listed - windows.open_until(horizon - period)
    columns = [(*table.windows, table.windows.before[1:]) for table in tables]
    first = np.cumsum([0, *(len(own[0]) for own in columns)])
    return Hours(
        first, repeat, *(np.concatenate([np.zeros(0), *(own[n] for own in columns)]) for n in range(3))
    )


def windows_until(hours: Hours, table: int, until: float) -> np.ndarray:
    """Rows of (begin, end), which cover the time up to `until`. Some may touch."""
    if table == ALWAYS:
        return np.array([[0, np.inf]])
    own, (horizon, period) = slice(*hours.first[table : table + 2]), hours.repeat[table, :2]
    listed = np.c_[hours.begin[own], hours.end[own]]
    laps = period * np.arange(1, max(0, math.ceil((until - horizon) / period)) + 2)
    repeated = (
        np.clip(listed[listed[:, 1] > horizon - period], horizon - period, horizon) + laps[:, None, None]
    )
    windows = np.r_[np.minimum(listed, horizon), repeated.reshape(-1, 2)]
    return windows[windows[:, 0] < windows[:, 1]]


@inlined
def _first_above(values: np.ndarray, low: int, high: int, value: float) -> int:
    """Or the last, if none is."""
    high -= 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if values[np.uint64(middle)] > value else (middle + 1, high)
    return low


@inlined
def in_hours(hours: Hours, table: int, ready: float, work: float) -> tuple[float, float]:
    """When work that pauses outside a timetable's hours starts and ends. Work of no length needs none."""
    if table == ALWAYS or work <= 0:
        return ready, ready + work
    repeat, low, high = hours.repeat[table], hours.first[table], hours.first[table + 1]
    rounding = ROUNDING * (ready + work)
    shift = max(0.0, np.ceil((ready - repeat[_HORIZON]) / repeat[_PERIOD])) * repeat[_PERIOD]
    window = _first_above(hours.end, low, high, ready - shift + rounding)
    start = max(ready, hours.begin[window] + shift)
    beyond = start + work - shift - hours.end[window]
    if beyond <= rounding:
        return start, start + work
    wanted = hours.worked[window] + beyond
    laps = max(0.0, np.ceil((wanted - rounding - repeat[_LISTED]) / repeat[_EACH_PERIOD]))
    wanted -= laps * repeat[_EACH_PERIOD]
    window = _first_above(hours.worked, low, high, wanted - rounding)
    return start, hours.end[window] - (hours.worked[window] - wanted) + shift + laps * repeat[_PERIOD]


@inlined
def first_free_member(plant: Plant, crew: int, free_at: np.ndarray) -> int:
    member = plant.first_member[crew]
    for other in range(member + 1, plant.first_member[crew + 1]):
        member = other if free_at[other] < free_at[member] else member
    return member


@inlined
def run_in_hours(plant: Plant, k: int, ready: float, work: float) -> tuple[float, float]:
    """An unattended run needs the machine's hours only to start."""
    start, end = in_hours(plant.hours, plant.timetable[k], ready, work)
    return start, start + work if plant.unattended[k] else end
