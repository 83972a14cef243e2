"""Routes, dates and changeovers as the arrays that every engine reads."""

import weakref
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from models.instance import ANY, Instance, families_of, named_families

NO_FAMILY = -1


class ShopTerms(NamedTuple):
    """By lot, except `visits` (lot, machine) and `initial_family` (machine). Times are working times.

    `due` is infinite for a lot without one. Families that the changeover tables name are numbered first, and
    `changeover` is by (machine, before, after) with one more entry for all the others: see `changeover_time`.
    """

    visits: np.ndarray
    release: np.ndarray
    due: np.ndarray
    priority: np.ndarray
    family: np.ndarray
    initial_family: np.ndarray
    changeover: np.ndarray

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's line, on which only machines hold work up and only its end counts."""
        return bool(
            self.visits.all() and not (self.release.any() or self.has_due_dates or self.changeover.any())
        )

    @property
    def has_due_dates(self) -> bool:
        return bool(np.isfinite(self.due).any())

    def changeovers_between(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """For families that broadcast with a last axis of machines."""
        other = self.changeover.shape[1] - 1
        machines = np.arange(len(self.changeover))
        times = self.changeover[machines, np.minimum(before, other), np.minimum(after, other)]
        return np.where((before == NO_FAMILY) | ((before == after) & (before >= other)), 0.0, times)

    def changeovers_along(self, lots: np.ndarray) -> np.ndarray:
        """By (position, machine), for lots in running order."""
        visits = self.visits[lots]
        latest = np.maximum.accumulate(np.where(visits, np.arange(len(lots))[:, None], -1))
        families = np.where(latest < 0, self.initial_family, self.family[lots][latest])
        before = np.vstack([self.initial_family, families])[:-1]
        return self.changeovers_between(before, self.family[lots][:, None]) * visits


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
    return ShopTerms(
        visits=np.array([[time is not None for time in lot.unit_times] for lot in lots]),
        release=np.array(instance.working_times(lot.release for lot in lots)),
        due=np.array(instance.working_times((lot.due for lot in lots), end_of_day=True)),
        priority=np.array([lot.priority for lot in lots], dtype=float),
        family=np.array([number[lot.family or lot.name] for lot in lots]),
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
