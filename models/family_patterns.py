"""Patterns of families in changeovers, such as dark*, which count only once they are spelt out."""

import re
from collections.abc import Collection, Mapping
from itertools import product
from typing import Any

from models import limits
from models.errors import InputError, shown, warn
from models.parts import ANY

_Tables = Mapping[str, Mapping[str, Mapping[str, float]]]
# A star within a name is part of it, as in M8*20.
_PATTERN = re.compile(r"(\.?\*)?([^*]*?)(\.?\*)?")


def names_in(tables: _Tables) -> dict[str, None]:
    names = (name for table in tables.values() for row in (table, *table.values()) for name in row)
    return {name: None for name in names if name != ANY}


def patterns_in(tables: _Tables, families: Collection[str]) -> dict[str, list[str]]:
    """Those that match any family, with what they stand for."""
    patterns = {}
    for name in names_in(tables):
        if name not in families and (parts := _PATTERN.fullmatch(name)) and (parts[1] or parts[3]):
            form = re.compile("(?i)" + ".*" * bool(parts[1]) + re.escape(parts[2]) + ".*" * bool(parts[3]))
            patterns[name] = list(filter(form.fullmatch, families)) if parts[2] else [ANY]
    return {name: matched for name, matched in patterns.items() if matched}


def missing_entries(tables: _Tables, patterns: Mapping[str, list[str]]) -> dict[tuple[str, str, str], float]:
    """By machine, family before and family after. The pair of patterns that says the most wins."""
    entries = [
        (machine, pair, time)
        for machine, table in tables.items()
        for before, row in table.items()
        for after, time in row.items()
        if not patterns.keys().isdisjoint(pair := (before, after))
    ]
    missing: dict[tuple[str, str, str], float] = {}
    for machine, pair, time in sorted(
        entries, key=lambda entry: -len(re.sub(r"\.?\*", "", "".join(entry[1])))
    ):
        for before, after in product(*(patterns.get(name, [name]) for name in pair)):
            if (before != after or before == ANY) and after not in tables[machine].get(before, ()):
                missing.setdefault((machine, before, after), time)
            if len(missing) > limits.TABLE_CELLS:
                raise InputError(f"changeovers: {shown(pair)} match too many families. Give the lots fewer.")
    return missing


def spell_out_patterns(document: dict[str, Any]) -> None:
    """The patterns stay beside their entries, for the families of later orders."""
    families = [lot.get("family") or lot["name"] for lot in document["lots"]]
    families += filter(None, (machine.get("initial_family") for machine in document["machines"]))
    tables = document.get("changeovers") or {}
    patterns = patterns_in(tables, dict.fromkeys(families))
    if missing := missing_entries(tables, patterns):
        read = "; ".join(f"{shown(name)} as {shown(matched)}" for name, matched in list(patterns.items())[:5])
        warn(f"changeovers: patterns are read as the families that they match: {read}.")
    for (machine, before, after), time in missing.items():
        tables[machine].setdefault(before, {})[after] = time
