"""Names of families that look like a slip of the pen."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from itertools import chain

from models.errors import warn
from models.instance import ANY, Instance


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
