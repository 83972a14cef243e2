"""Maintenance as a shop states it: PM after so much processing, or from a fixed reading."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from models.calendar import SECONDS_IN
from models.errors import InputError, located, require_choice, shown, warn
from models.formats.tables.numbers import is_number, parse_number
from models.formats.tables.units import duration_seconds, time_unit
from models.instance import ANY, Instance
from models.parts import Machine
from models.plan import Plan
from models.queues import BY_RULE

# One value for every machine, or values by machine name, with "*" for the rest.
Rule = float | str | Mapping[str, float | str]
NEVER = "never"


def with_practice(plan: Plan, instance: Instance, pm_every: Rule | None, pm_at: Rule | None) -> Plan:
    """The plan with these rules in place of its own, on the machines that they cover."""
    given = {"pm_every": _by_name(pm_every), "pm_at": _by_name(pm_at)}
    for kind, rule in given.items():
        for name in rule:
            require_choice(f"--{kind.replace('_', '-')}", name, [*instance.machine_names, ANY])
    if not any(machine.failure_threshold for machine in instance.machines):
        raise InputError("no machine wears, so none gets a PM. Leave out --pm-every and --pm-at.")
    document = plan.to_dict()
    intervals = document.setdefault("pm_interval", {})
    for machine in instance.machines:
        if not (found := rule_for(machine.name, given)):
            continue
        (kind, value), limit = found, None
        if not machine.failure_threshold and machine.name not in given[kind]:
            continue
        for operation in document.get("queues", {}).get(machine.name, ()):
            operation.pop("wear_limit", None)
        intervals.pop(machine.name, None)
        with located(f"--{kind.replace('_', '-')}"):
            if kind == "pm_at":
                limit = reading(str(value), machine)
            elif (interval := _interval(str(value), instance.time_unit)) is not None:
                require_wear(machine)
                intervals[machine.name] = interval
        for step in document["sequence"]:
            limits = (step.get("wear_limits") or {}) | {machine.name: [limit] * len(step["sublots"])}
            if machine.name in intervals:
                del limits[machine.name]
            step["wear_limits"] = limits or None
    return Plan.model_validate(document | {"pm_interval": intervals or None})


def rule_for(machine: str, given: Mapping[str, Mapping[str, Any]]) -> tuple[str, Any] | None:
    """The kind and the value of a machine's own rule, or else of the one for all machines."""
    for name in (machine, ANY):
        found = [(kind, rule[name]) for kind, rule in given.items() if name in rule]
        if len(found) > 1:
            raise InputError(
                f"{machine!r} has both a PM interval and a PM reading, and a plan can follow only one. "
                "Keep one, or name the machines that each is for."
            )
        if found:
            return found[0]
    return None


def require_wear(machine: Machine) -> float:
    """Returns its failure threshold."""
    if machine.failure_threshold is None:
        raise InputError(f"{machine.name!r} does not wear, so it gets no PM. Leave its rule out.")
    return machine.failure_threshold


def reading(text: str, machine: Machine) -> float | None:
    """On the scale of the failure threshold, or a percentage of that. None is never."""
    if text.casefold() == NEVER:
        return None
    threshold = require_wear(machine)
    if not is_number(text):
        raise InputError(
            f"{shown(text)} is not a reading. The instance has no unit of wear to convert to, so give a bare "
            f"number on the scale of {machine.name}'s failure_threshold ({threshold:g}), "
            "a share of that such as 80%, or never."
        )
    value = amount(_number(text) * (threshold if "%" in text else 1))
    if "%" in text and 0 < _number(text) <= 0.01:
        warn(f"the PM reading {text} is at most a hundredth of the failure threshold. Four fifths is 80%.")
    if value >= threshold:
        warn(
            f"{machine.name} gets no PM at a reading of {value:g}, since it is overhauled from "
            f"{threshold:g}. Check the unit."
        )
    return value


def amount(value: float) -> float:
    if not (math.isfinite(value) and 0 <= value <= 1e9):
        raise InputError(f"{value:g} is not allowed. Give a number from 0 to 1e9, or never.")
    return float(f"{value:.12g}")


def warn_of_missing_rules(plan: Plan, instance: Instance, source: object) -> None:
    """For a plan from a table, which has no threshold to fall back on."""
    ruled = {*(plan.pm_interval or ()), *(name for step in plan.sequence for name in step.wear_limits or ())}
    queues = plan.queues or {}
    ruled |= {name for name, queue in queues.items() if any(own.wear_limit != BY_RULE for own in queue)}
    if bare := [
        m.name
        for m in instance.machines
        if m.wear_shape and m.name in (queues or [m.name]) and m.name not in ruled
    ]:
        warn(
            f"{source}: no PM is stated{f' for {shown(bare)}' if ruled else ''}, so none is assumed: "
            "a machine runs until it fails, and is then overhauled. To state yours, add a column pm_every "
            "or pm_at, or give evaluate or compare --pm-every 8h or --pm-at 80%."
        )


def _by_name(rule: Rule | None) -> Mapping[str, float | str]:
    return rule if isinstance(rule, Mapping) else {} if rule is None else {ANY: rule}


def _number(text: str) -> float:
    return parse_number(text, set(), ".")


def _interval(text: str, unit: str | None) -> float | None:
    if text.casefold() == NEVER:
        return None
    if is_number(text) and "%" not in text:
        if unit:
            warn(f"the PM interval {text} has no unit, so it is read in the instance's: {text} {unit}.")
        return amount(_number(text))
    seconds = duration_seconds(text, None, _number)
    if seconds is None:
        raise InputError(f"{shown(text)} is not a time of processing. Write it as in 8h or 90min, or never.")
    if unit is None:
        raise InputError(
            f"{shown(text)} has a unit, but the instance has no time_unit. Set that, or give a bare number."
        )
    if unit != "d" and "d" in map(time_unit, re.findall(r"[^\W\d]+", text)):
        raise InputError(f"{shown(text)} could mean shifts or 24 h. Give the hours of processing, as in 8h.")
    return amount(float(min(seconds / SECONDS_IN[unit], Fraction(10**300))))
