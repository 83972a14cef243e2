"""Routes, dates and changeovers as the arrays that every engine reads."""

import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from models.instance import ANY, Instance, families_of, named_families

NO_FAMILY = -1


class ShopTerms(NamedTuple):
    """A lot's route is its *steps*, from `first_step[lot]` up to the next lot's. Times are working times.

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
    step_machine: np.ndarray
    unit_time: np.ndarray
    setup_time: np.ndarray
    # By machine.
    initial_family: np.ndarray
    changeover: np.ndarray

    @property
    def has_due_dates(self) -> bool:
        return bool(np.isfinite(self.due).any())

    @property
    def has_skips(self) -> bool:
        return len(self.step_machine) < len(self.release) * len(self.changeover)

    @property
    def step_lot(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.release)), np.diff(self.first_step))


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
    unit_time = np.array([lot.unit_times for lot in lots], dtype=float)
    setup_time = np.array([lot.setup_times or (0,) * len(lot.unit_times) for lot in lots], dtype=float)
    step_lot, step_machine = np.nonzero(~np.isnan(unit_time))
    return ShopTerms(
        first_step=np.searchsorted(step_lot, np.arange(len(lots) + 1)),
        release=np.array(instance.working_times(lot.release for lot in lots)),
        due=np.array(instance.working_times((lot.due for lot in lots), end_of_day=True)),
        priority=np.array([lot.priority for lot in lots], dtype=float),
        family=np.array([number[lot.family or lot.name] for lot in lots]),
        step_machine=step_machine.copy(),
        unit_time=unit_time[step_lot, step_machine],
        setup_time=setup_time[step_lot, step_machine],
        initial_family=np.array(
            [number.get(own.initial_family or "", NO_FAMILY) for own in instance.machines]
        ),
        changeover=np.array([_over(shared, tables.get(name, {}), named) for name in instance.machine_names]),
    )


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
