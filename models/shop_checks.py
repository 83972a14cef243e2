"""What makes dates, routes, changeovers and pins impossible, or suspect."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from itertools import chain
from typing import TYPE_CHECKING

from models import limits
from models.errors import suggestion, warn
from models.fields import FieldError
from models.shop import ANY, named_families

if TYPE_CHECKING:
    from models.instance import Instance


def check_shop(instance: Instance) -> None:
    _check_dates(instance)
    _check_changeovers(instance)
    for index, lot in enumerate(instance.lots):
        if all(time is None for time in lot.unit_times):
            message = f"lot {lot.name!r} skips every machine. Give it a time on at least one, or remove it"
            raise FieldError(("lots", index, "unit_times"), message)
    _check_pins(instance)


def _check_dates(instance: Instance) -> None:
    if instance.calendar:
        if not instance.time_unit:
            message = "a calendar needs the unit of the instance's times. Set time_unit to s, min, h or d"
            raise FieldError(("time_unit",), message)
        return
    for kind, field in (("machines", "available_from"), ("lots", "release"), ("lots", "due")):
        for index, record in enumerate(getattr(instance, kind)):
            if isinstance(moment := getattr(record, field), str):
                raise FieldError(
                    (kind, index, field),
                    f"{moment!r} is a date, but there is no calendar. Add calendar.start and time_unit, "
                    "or write the working time from the start",
                )


def _check_changeovers(instance: Instance) -> None:
    names = instance.machine_names
    for machine in instance.changeovers or ():
        if machine != ANY and machine not in names:
            message = f"{machine!r} is not a machine, or * for all. {suggestion(machine, names)}"
            raise FieldError(("changeovers", machine), message)
    if (entries := len(names) * len(named_families(instance)) ** 2) > limits.CHANGEOVERS:
        raise FieldError(
            ("changeovers",),
            f"machines times pairs of families comes to {entries:,}, above the limit of "
            f"{limits.CHANGEOVERS:,}. Group the lots into fewer families",
        )


def _check_pins(instance: Instance) -> None:
    lots, seen = {lot.name: lot for lot in instance.lots}, set()
    for index, pin in enumerate(instance.pinned):
        if pin.lot not in lots:
            raise FieldError(
                ("pinned", index, "lot"), f"{pin.lot!r} is not a lot. {suggestion(pin.lot, lots)}"
            )
        if pin.lot in seen:
            raise FieldError(("pinned", index, "lot"), f"{pin.lot!r} is pinned twice. Keep one")
        seen.add(pin.lot)
        lot, field = lots[pin.lot], ("pinned", index, "sublots")
        if pin.sublots and sum(pin.sublots) != lot.quantity:
            message = (
                f"they add up to {sum(pin.sublots)}, but {lot.name!r} has {lot.quantity}. Make them equal"
            )
            raise FieldError(field, message)
        if pin.sublots and len(pin.sublots) > (most := instance.sublot_limit(lot)):
            raise FieldError(field, f"{lot.name!r} may have {most} sublots. Merge some, or raise max_sublots")


def warn_of_near_misses(instance: Instance) -> None:
    """A misspelt family would silently get the wrong changeovers."""
    if not instance.changeovers:
        return
    tables = instance.changeovers.values()
    listed = dict.fromkeys(name for table in tables for name in chain(table, *table.values()))
    listed.pop(ANY, None)
    in_lots = dict.fromkeys(lot.family or lot.name for lot in instance.lots)
    initial = dict.fromkeys(own.initial_family for own in instance.machines if own.initial_family)
    known, said = [*listed, *in_lots], set()
    for field, strays, others in (
        ("changeovers", [name for name in listed if name not in in_lots], list(in_lots)),
        ("initial_family", [name for name in initial if name not in known], known),
        (
            "family",
            [lot.family for lot in instance.lots if lot.family and lot.family not in listed],
            list(listed),
        ),
    ):
        for name, meant in _near_misses(strays, others):
            if (pair := frozenset((name, meant))) not in said:
                said.add(pair)
                problem = "no changeover names" if field == "family" else "no lot has"
                warn(f"{field}: {problem} the family {name!r}. Did you mean {meant!r}?")


def _near_misses(names: Iterable[str], known: Iterable[str]) -> list[tuple[str, str]]:
    def labels(name: str) -> str:
        """Gear 1 and Gear 2, or Type A and Type B, are a series and no slip."""
        return "".join(re.findall(r"\d|(?<![^\W\d_])[^\W\d_](?![^\W\d_])", _folded(name)))

    alike: dict[str, dict[str, str]] = {}
    for name in known:
        alike.setdefault(labels(name), {})[_folded(name)] = name
    return [
        (name, candidates[close])
        for name in dict.fromkeys(names)
        if (candidates := alike.get(labels(name)))
        for close in difflib.get_close_matches(_folded(name), candidates, n=1, cutoff=0.75)
    ]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
