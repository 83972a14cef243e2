"""Routes, dates and changeovers as the arrays that every engine reads."""

import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from models import limits
from models.instance import ANY, Instance, families_of, has_routes, named_families, routes_of

NO_FAMILY = -1


class ShopTerms(NamedTuple):
    """A lot's route is its *steps*, from `first_step[lot]` up to the next lot's. Times are on the clock.

    A step's *modes*, from `first_mode[step]` on, are the machines that can do it. On a line each has one.

    `due` is infinite for a lot without one. Families that the changeover tables name are numbered first, and
    `changeover` is by (machine, before, after), with one more entry for all the others.
    """

    # By lot.
    first_step: np.ndarray
    release: np.ndarray
    due: np.ndarray
    priority: np.ndarray
    family: np.ndarray
    # By step.
    first_mode: np.ndarray
    # By mode. `draw_key` tells a lot's steps apart in the addresses of random draws.
    mode_machine: np.ndarray
    draw_key: np.ndarray
    unit_time: np.ndarray
    setup_time: np.ndarray
    # By machine.
    load: np.ndarray
    initial_family: np.ndarray
    changeover: np.ndarray

    @property
    def has_due_dates(self) -> bool:
        return bool(np.isfinite(self.due).any())

    @property
    def has_skips(self) -> bool:
        return len(self.mode_machine) < len(self.release) * len(self.changeover)

    @property
    def mode_lot(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.release)), np.diff(self.first_mode[self.first_step]))


def changeover_time(tables: np.ndarray, k: Any, before: Any, after: Any) -> Any:
    """On a machine, between two families. All three may be arrays that broadcast."""
    other = tables.shape[1] - 1
    is_due = (before != NO_FAMILY) & ((before != after) | (before < other))
    return tables[k, np.minimum(before, other), np.minimum(after, other)] * is_due


# The latest instance's, by its id and for as long as it lives, since large changeover tables take a while.
_LATEST: dict[int, ShopTerms] = {}


def shop_terms(instance: Instance) -> ShopTerms:
    if (terms := _LATEST.get(id(instance))) is None:
        _LATEST.clear()
        terms = _LATEST[id(instance)] = _terms_of(instance)
        weakref.finalize(instance, _LATEST.pop, id(instance), None)
    return terms


def _terms_of(instance: Instance) -> ShopTerms:
    lots, named, tables = instance.lots, named_families(instance), instance.changeovers or {}
    number = {family: n for n, family in enumerate(dict.fromkeys([*named, *families_of(instance)]))}
    shared = _over(np.zeros((len(named) + 1,) * 2), tables.get(ANY, {}), named)
    lot_of, number_of, mode_machine, unit_time, setup_time = _modes(instance)
    first_mode = np.flatnonzero(np.diff(lot_of * (limits.STEPS + limits.MACHINES) + number_of, prepend=-1))
    outside = np.array([machine.outside for machine in instance.machines])
    changeover = np.array([_over(shared, tables.get(name, {}), named) for name in instance.machine_names])
    changeover[outside] = 0
    return ShopTerms(
        first_step=np.searchsorted(lot_of[first_mode], np.arange(len(lots) + 1)),
        release=np.array(instance.working_times(lot.release for lot in lots)),
        due=np.array(instance.working_times((lot.due for lot in lots), end_of_day=True)),
        priority=np.array([lot.priority for lot in lots], dtype=float),
        family=np.array([number[lot.family or lot.name] for lot in lots]),
        first_mode=np.r_[first_mode, len(lot_of)],
        mode_machine=mode_machine,
        draw_key=number_of,
        unit_time=unit_time,
        setup_time=setup_time * ~outside[mode_machine],
        load=np.where(outside, limits.QUANTITY, [machine.load for machine in instance.machines]),
        initial_family=np.array(
            [number.get(own.initial_family or "", NO_FAMILY) for own in instance.machines]
        ),
        changeover=changeover,
    )


def _modes(instance: Instance) -> tuple[np.ndarray, ...]:
    """By mode: its lot, a number that rises with each step of that lot, its machine, time and setup."""
    if has_routes(instance):
        rows = [
            (j, number, *mode)
            for j, route in enumerate(routes_of(instance))
            for number, step in enumerate(route)
            for mode in step
        ]
        return tuple(map(np.array, zip(*rows, strict=True)))
    unit_time = np.array([lot.unit_times for lot in instance.lots], dtype=float)
    setup_time = np.array(
        [lot.setup_times or (0,) * len(lot.unit_times) for lot in instance.lots], dtype=float
    )
    visits = np.nonzero(~np.isnan(unit_time))
    return visits[0], visits[1].copy(), visits[1].copy(), unit_time[visits], setup_time[visits]


def _over(fallback: np.ndarray, table: Mapping[str, Mapping[str, float]], named: list[str]) -> np.ndarray:
    """A table's entries laid over others, from the most general to the most particular."""
    times, number = fallback.copy(), {family: n for n, family in enumerate(named)}
    for after, time in sorted(table.get(ANY, {}).items(), key=lambda entry: entry[0] != ANY):
        if after == ANY or after in number:
            times[:, number.get(after, slice(None))] = time
    rows = [(number[before], row) for before, row in table.items() if before in number]
    for before, row in rows:
        times[before] = row.get(ANY, times[before])
    # A * matches only where the families differ.
    same = np.arange(len(named))
    times[same, same] = fallback[same, same]
    for before, row in rows:
        known = [after for after in row if after in number]
        times[before, [number[after] for after in known]] = [row[after] for after in known]
    return times
