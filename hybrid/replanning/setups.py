"""Setups that are done or under way, in the terms of an ordinary instance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from models.instance import ANY, Instance, families_of
from models.shop import NO_FAMILY, changeover_time, shop_terms

Document = dict[str, Any]


class Setups:
    """Changeovers by name, and made-up families that differ from a real one in a few entries."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._shop = instance, shop_terms(instance)
        names = [
            *(lot.family or lot.name for lot in instance.lots),
            *(own.initial_family for own in instance.machines),
        ]
        numbers = np.r_[self._shop.family, self._shop.initial_family]
        self._number: dict[str | None, int] = dict(zip(names, numbers, strict=True)) | {None: NO_FAMILY}
        self._real = set(families_of(instance))
        self._made_up: list[str] = []
        self._exceptions: dict[tuple[int, str, str], float] = {}
        # Head starts: a later one may still change the lot's family.
        self._heads: list[tuple[int, str, Document, float]] = []
        self._surcharges: dict[tuple[int, str], float] = {}

    def continuing(self, family: str) -> str:
        """The family of a lot's later pieces, which need no changeover even where the next lot would."""
        if not self._changeover(family, family).any():
            return family
        name = self._like(family, f"{family}, continued")
        for k in range(len(self._instance.machines)):
            self._exceptions[k, family, name] = self._exceptions[k, name, name] = 0.0
        return name

    def shared(self, family: str, order: str, setups: Mapping[int, float]) -> str:
        """The family of an order's pieces. By machine, the `setups` are due only after another family."""
        if not (setups or self._changeover(family, family).any()):
            return family
        name = self._like(family, f"{order}, in pieces")
        for k in range(len(self._instance.machines)) if self._instance.changeovers else ():
            self._exceptions[k, name, name] = 0.0
        self._surcharges |= {(k, name): setup for k, setup in setups.items()}
        return name

    def last_run(self, k: int, family: str | None) -> str | None:
        """A machine's `initial_family`. Without one, it would be spared a setup that is a changeover."""
        return family or (
            self._like(None, "nothing yet") if any(own == k for own, _ in self._surcharges) else None
        )

    def credit(self, k: int, machine: Document, lot: Document, idle: float, is_surely_next: bool) -> bool:
        """Take a machine's idle time off its setup for the plan's next lot. Says whether there was any."""
        setup, family = lot["setup_times"][k], lot["family"]
        changeover = float(self._changeover(machine["initial_family"], family)[k])
        if not (idle and changeover + setup):
            return False
        left = max(changeover + setup - idle, 0.0)
        if is_surely_next:
            machine["initial_family"], lot["setup_times"][k] = None, left
            return True
        if 0 < changeover <= idle:
            machine["initial_family"] = family = self._real_of(family)
        if self._changeover(machine["initial_family"], family)[k] + setup == left:
            return True
        machine["initial_family"] = self._like(machine["initial_family"], f"{machine['name']} set up")
        if left < setup:
            # The credit holds only if this lot comes next, and only a changeover can depend on that.
            lot["family"] = (
                lot["family"]
                if lot["family"] in self._made_up
                else self._like(family, f"{lot['name']}, awaited")
            )
            self._surcharges[k, lot["family"]], lot["setup_times"][k] = setup, 0.0
        self._heads.append((k, machine["initial_family"], lot, left - lot["setup_times"][k]))
        return True

    def tables(self, in_use: list[str]) -> Document | None:
        """The instance's tables, with every entry that the made-up families need."""
        given, names = self._instance.changeovers, self._instance.machine_names
        tables = {
            name: {before: dict(row) for before, row in own.items()} for name, own in (given or {}).items()
        }
        entries = {(k, ANY, after): time for (k, after), time in self._surcharges.items()}
        for made_up in self._made_up if given else ():
            for before, after in {pair for other in in_use for pair in ((made_up, other), (other, made_up))}:
                for k, time in enumerate(self._changeover(before, after).tolist()):
                    entries[k, before, after] = time + self._surcharges.get((k, after), 0.0)
        entries |= self._exceptions | {
            (k, before, lot["family"]): time for k, before, lot, time in self._heads
        }
        for (k, before, after), time in sorted(entries.items()):
            tables.setdefault(names[k], {}).setdefault(before, {})[after] = time
        return tables or None

    def _changeover(self, before: str | None, after: str) -> np.ndarray:
        """By machine, between the real families."""
        tables = self._shop.changeover
        return changeover_time(tables, np.arange(len(tables)), self._number[before], self._number[after])

    def _real_of(self, family: str) -> str:
        return next(name for name in self._real if self._number[name] == self._number[family])

    def _like(self, family: str | None, name: str) -> str:
        name = name[-190:]
        while name in self._real or self._number.get(name, self._number[family]) != self._number[family]:
            name += "'"
        if name not in self._made_up:
            self._made_up.append(name)
        self._number[name] = self._number[family]
        return name
