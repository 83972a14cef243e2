"""Changeovers in a MILP, as a flow: a machine's family passes from position to position.

A lot that visits the machine switches it to its own family, and one that skips it lets the family stay.
The flow is whole wherever the order is, so it needs no binaries. Machines with the same visitors and
the same first family form a *group*, and share one flow.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from models.milp import algebra as pyo
from models.milp.downtime import visits_of
from models.milp.rows import add_constraints
from models.shop import ShopTerms, changeover_time


class _Group(NamedTuple):
    """Families are numbered from 1, and 0 is none."""

    first: int
    visitors: dict[int, list[int]]
    is_skipped: bool

    def families_before(self, position: int) -> list[int]:
        if position == 1:
            return [self.first]
        return sorted({*self.visitors, *[self.first] * self.is_skipped})


class Changeovers:
    def __init__(self, model: Any, shop: ShopTerms, holds: Callable[[int, int], Any], unit: float) -> None:
        """`holds(position, lot)` is 1 if the lot has that position, and `unit` the model's unit of time."""
        self._model, self._shop, self._holds, self._unit = model, shop, holds, unit
        visits = visits_of(shop)
        self._last, self._groups, self._group_of = len(visits), dict[int, _Group](), dict[int, int]()
        for k in np.flatnonzero(shop.changeover.any(axis=(1, 2))).tolist():
            visitors: dict[int, list[int]] = {}
            for lot in np.flatnonzero(visits[:, k]).tolist():
                visitors.setdefault(int(shop.family[lot]) + 1, []).append(lot)
            group = _Group(int(shop.initial_family[k]) + 1, visitors, not visits[:, k].all())
            number = next((number for number, other in self._groups.items() if other == group), k + 1)
            self._groups[number], self._group_of[k + 1] = group, number
        if not self._groups:
            return
        steps = [(g, position) for g in self._groups for position in range(1, self._last + 1)]
        found = [(g, i, family) for g, i in steps for family in self._groups[g].families_before(i)]
        switches = [(*key, after) for key in found for after in self._groups[key[0]].visitors]
        model.switch = pyo.Var(switches, domain=pyo.NonNegativeReals)
        model.stay = pyo.Var(
            [key for key in found if self._groups[key[0]].is_skipped], domain=pyo.NonNegativeReals
        )
        model.changeover = pyo.Var(
            range(1, self._last + 1), list(self._group_of), domain=pyo.NonNegativeReals
        )
        add_constraints(model, self.family_switches_or_stays, found)
        entered = [(g, i, family) for g, i in steps for family in self._groups[g].visitors]
        add_constraints(model, self.visitor_sets_the_family, entered)
        add_constraints(model, self.switch_takes_its_time, range(1, self._last + 1), list(self._group_of))

    def family_switches_or_stays(self, g: int, position: int, family: int) -> Any:
        """The family that a position finds on a machine is switched from, or stays."""
        group, key = self._groups[g], (g, position, family)
        switched = pyo.quicksum(self._model.switch[*key, after] for after in group.visitors)
        return switched + (self._model.stay[key] if group.is_skipped else 0) == self._finds(*key)

    def visitor_sets_the_family(self, g: int, position: int, family: int) -> Any:
        """A machine switches to a family exactly when a lot of that family visits it."""
        befores = self._groups[g].families_before(position)
        switched = pyo.quicksum(self._model.switch[g, position, before, family] for before in befores)
        return switched == self._visits(g, position, family)

    def switch_takes_its_time(self, position: int, k: int) -> Any:
        """A position's changeover on a machine is that of the switch made there."""
        g = self._group_of[k]
        befores, afters = self._groups[g].families_before(position), list(self._groups[g].visitors)
        return self._model.changeover[position, k] == pyo.quicksum(
            time * self._model.switch[g, position, before, after]
            for before, times in zip(befores, self._times(k, befores, afters), strict=True)
            for after, time in zip(afters, times, strict=True)
            if time
        )

    def before(self, position: int, k: int) -> Any:
        return self._model.changeover[position, k] if k in self._group_of else 0

    def _finds(self, g: int, position: int, family: int) -> Any:
        if position == 1:
            return 1
        group, key = self._groups[g], (g, position - 1, family)
        may_stay = group.is_skipped and family in group.families_before(position - 1)
        return self._visits(*key) + (self._model.stay[key] if may_stay else 0)

    def _visits(self, g: int, position: int, family: int) -> Any:
        return sum(self._holds(position, lot) for lot in self._groups[g].visitors.get(family, ()))

    def _times(self, k: int, befores: list[int], afters: list[int]) -> list[list[float]]:
        before, after = (np.array(families, dtype=int) - 1 for families in (befores, afters))
        return (changeover_time(self._shop.changeover, k - 1, before[:, None], after) / self._unit).tolist()


def changeover_size(shop: ShopTerms) -> int:
    """About how many non-zeros the flows have."""
    changing = shop.changeover.any(axis=(1, 2))
    groups = len(
        {
            (visits.tobytes(), first)
            for visits, first in zip(visits_of(shop).T[changing], shop.initial_family[changing], strict=True)
        }
    )
    return len(shop.family) * len(set(shop.family.tolist())) ** 2 * (2 * groups + int(changing.sum()))
