"""Names of families that look like a slip of the pen, or like a pattern that matches nothing."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from models.errors import shown, warn
from models.family_patterns import missing_entries, names_in, patterns_in
from models.instance import ANY, Instance

_LIKE_A_PATTERN = re.compile(r"(?i)[*%^].*|.*[*$]|.*[^\d ]%|.*[?|].*|any|all|others?|default|else")


def warn_of_near_misses(instance: Instance) -> None:
    """A misspelt family would silently get the wrong changeovers."""
    if not instance.changeovers:
        return
    listed = names_in(instance.changeovers)
    in_lots = dict.fromkeys(lot.family or lot.name for lot in instance.lots)
    initial = dict.fromkeys(own.initial_family for own in instance.machines if own.initial_family)
    known, said = [*listed, *in_lots], set()
    unused = [name for name in listed if name not in in_lots]
    for field, strays, others in (
        ("changeovers", [name for name in unused if not _LIKE_A_PATTERN.fullmatch(name)], list(in_lots)),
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
    patterns = patterns_in(instance.changeovers, in_lots | initial)
    spelt_out = {} if missing_entries(instance.changeovers, patterns) else patterns
    unused = [name for name in unused if name not in initial and name not in spelt_out]
    if idle := list(filter(_LIKE_A_PATTERN.fullmatch, unused)):
        warn(
            f"changeovers: no lot has the families {shown(idle)}, so their times are not used. "
            f"Name each family, or write {ANY} alone for any."
        )
    elif unused and not said and listed.keys().isdisjoint(in_lots):
        warn(f"changeovers: no lot has any of the families {shown(unused)}, so their times are not used.")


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
