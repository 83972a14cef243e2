"""Naming an instance's numbers by path. A path stands for *places* in the instance's `editable` JSON."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple, cast

from models.errors import InputError, shown, suggestion
from models.formats.validation import Location
from models.instance import Instance, has_routes, routes_of
from models.parts import Costs, Lot, Machine, Objective, RouteStep, WearTerms

MOMENTS = {"available_from": "machines", "release": "lots", "due": "lots"}
_WEAR_NUMBERS = [field for field in Machine.model_fields if field in (*WearTerms._fields, "initial_wear")]
MACHINE_NUMBERS = [*_WEAR_NUMBERS, "available_from", "speed", "load", "time_spread", "mtbf", "mttr"]

# A place and the paths that set it. Without a place, paths that no entry as it is written can honour.
_Named = tuple[Location | None, Sequence[str]]


class Parameter(NamedTuple):
    """A path and its places. A plan's path has none."""

    path: str
    places: tuple[Location, ...]


def paths_of(instance: Instance) -> dict[str, dict[Location | None, None]]:
    """Each path's places, in order."""
    wears = any(machine.failure_threshold for machine in instance.machines)
    paths: dict[str, dict[Location | None, None]] = {path: {} for path in (*["threshold"] * wears, "splits")}
    for place, names in _named(instance):
        for name in names:
            paths.setdefault(name, {})[place] = None
    return paths


def _named(instance: Instance) -> Iterator[_Named]:
    yield ("max_sublots",), ["max_sublots"]
    for section, model in (("costs", Costs), ("objective", Objective)):
        for field in model.model_fields:
            yield (section, field), [f"{section}.{field}"]
    for k, machine in enumerate(instance.machines):
        for field in _numbers_of(machine):
            # Only by its name does a machine that takes one unit at a time get a load.
            labels = [machine.name, *["*"] * (field != "load" or machine.load > 1)]
            yield ("machines", k, field), [f"machines.{label}.{field}" for label in labels]
    for c, crew in enumerate(instance.crews):
        yield ("crews", c, "size"), [f"crews.{crew.name}.size", "crews.*.size"]
    yield from _overtime_costs(instance)
    for index, edge in enumerate(instance.dependence):
        labels = [f"{edge.upstream}.{edge.downstream}", f"{edge.upstream}.*", f"*.{edge.downstream}", "*"]
        yield ("dependence", index, "acceleration"), [f"dependence.{label}.acceleration" for label in labels]
    for j, (lot, route) in enumerate(zip(instance.lots, routes_of(instance), strict=True)):
        for field in ("quantity", "max_sublots", "release", "priority", "due"):
            # Likewise a lot a due date that it lacks.
            labels = [lot.name, *["*"] * (field != "due" or lot.due is not None)]
            yield ("lots", j, field), [f"lots.{label}.{field}" for label in labels]
        for number, step in enumerate(route):
            for mode in step:
                yield from _times(instance, j, number, mode.machine)
    for name, table in (instance.changeovers or {}).items():
        for before, row in table.items():
            for after in row:
                ends = ("", ".*", f".{name}", f".{name}.{before}.{after}")
                yield ("changeovers", name, before, after), [f"changeovers{end}" for end in ends]


def _overtime_costs(instance: Instance) -> Iterator[_Named]:
    """Of the periods that have their own. The others follow costs.overtime."""
    owners: list[tuple[Location, str, Any]] = [(("calendar",), "calendar", instance.calendar)]
    for kind in ("machines", "crews"):
        owners += [((kind, n), f"{kind}.{own.name}", own) for n, own in enumerate(getattr(instance, kind))]
    for place, stem, owner in owners:
        for n, period in enumerate(owner.overtime if owner else ()):
            if period.cost is not None:
                yield (*place, "overtime", n, "cost"), [f"{stem}.overtime.cost", "overtime.cost"]


def _numbers_of(machine: Machine) -> list[str]:
    """Those that it has, and that can have an effect."""
    lacks = _WEAR_NUMBERS * (machine.failure_threshold is None) + ["mtbf", "mttr"] * (machine.mtbf is None)
    lacks += ["speed"] * (machine.work_centre is None) + ["load"] * machine.outside
    return [field for field in MACHINE_NUMBERS if field not in lacks]


def _steps(instance: Instance, lot: Lot) -> Sequence[RouteStep]:
    return (instance.routings or {})[lot.route] if isinstance(lot.route, str) else lot.route or ()


def _times(instance: Instance, j: int, number: int, k: int) -> Iterator[_Named]:
    """The time and the setup of one step of a lot, on one machine."""
    lot, machine = instance.lots[j], instance.machines[k]
    shared = ["", ".*", *[f".{machine.work_centre}"] * bool(machine.work_centre)]
    for of_lot, of_step in (("unit_times", "times"), ("setup_times", "setup"))[: 1 if machine.outside else 2]:
        stems, key = [f"lots.{label}.{of_lot}" for label in (lot.name, "*")], machine.name
        place: Location = ("lots", j, of_lot, k)
        if lot.route is not None:
            owners = [f"lots.{lot.name}.route", "lots.*.route"]
            owners += [f"routings.{lot.route}", "routings.*"] if isinstance(lot.route, str) else []
            stems += [f"{owner}.{step}.{of_step}" for owner, step in product(owners, (number + 1, "*"))]
            if of_step == "times" and key not in _steps(instance, lot)[number].times:
                key = str(machine.work_centre)
            place = ("lots", j, "route", number, of_step, key)
        yield place, [stem + end for stem, end in product(stems, shared)]
        yield place if key == machine.name else None, [f"{stem}.{machine.name}" for stem in stems]


def _refuse_lacking(instance: Instance, path: str) -> None:
    for machine, field in product(instance.machines, MACHINE_NUMBERS):
        if path == f"machines.{machine.name}.{field}":
            reason = {"speed": "is in no work centre, and so has", "load": "is a supplier, and so has"}
            raise InputError(f"{path}: {machine.name!r} {reason.get(field, 'has')} no {field} to vary.")
    for lot in instance.lots:
        for name, time in zip(instance.machine_names, lot.unit_times, strict=False):
            if time is None and path in (
                f"lots.{lot.name}.{kind}_times.{name}" for kind in ("unit", "setup")
            ):
                raise InputError(
                    f"{path}: {lot.name!r} skips {name!r}. Give it a time there in the instance first."
                )


def find_parameters(instance: Instance, names: Sequence[str], optional: bool = False) -> list[Parameter]:
    """If they are `optional`, the paths that the instance lacks are left out."""
    paths, found = paths_of(instance), []
    taken: dict[Location, str] = {}
    for name in names:
        if name not in paths:
            if optional:
                continue
            _refuse_lacking(instance, name)
            related = [path for path in paths if path[:3] == name[:3]] or list(paths)
            advice = suggestion(name, sorted(related, key=lambda path: path.count("."))[:5000], cutoff=0)
            raise InputError(f"{shown(name)} is not a numeric input of this instance. {advice}")
        if None in paths[name]:
            raise InputError(
                f"{name}: this machine takes a time from its work centre. "
                "Name the work centre, or vary the machine's speed."
            )
        found.append(Parameter(name, tuple(filter(None, paths[name]))))
        for place in found[-1].places or [(name,)]:
            if place in taken:
                raise InputError(f"{name!r} and {taken[place]!r} set the same input. Vary it once.")
            taken[place] = name
    return found


def editable(instance: Instance) -> dict[str, Any]:
    """The instance's JSON, with the optional numbers filled in and its dates as times on the clock.

    Every route is its lot's own, with setups by machine, so that each can change alone.
    """
    document = instance.to_dict()
    document["costs"] = dict(instance.costs)
    document["objective"]["lateness_weight"] = instance.objective.lateness_weight
    for machine in document["machines"]:
        machine.setdefault("time_spread", 0.0)
    for lot, record in zip(document["lots"], instance.lots, strict=True):
        lot["priority"] = record.priority
        if record.route is None:
            lot.setdefault("setup_times", [0.0] * len(instance.machines))
    if has_routes(instance):
        _write_out_routes(instance, document["lots"])
    for field, section in MOMENTS.items():
        moments = (getattr(record, field) for record in getattr(instance, section))
        for entry, time in zip(
            document[section], instance.working_times(moments, field == "due"), strict=True
        ):
            entry[field] = time if time < math.inf else None
    return document


def _write_out_routes(instance: Instance, entries: list[dict[str, Any]]) -> None:
    names = instance.machine_names
    for entry, lot, route in zip(entries, instance.lots, routes_of(instance), strict=True):
        if lot.route is not None:
            entry["route"] = [
                {"times": dict(step.times), "setup": {names[mode.machine]: mode.setup for mode in modes}}
                for step, modes in zip(_steps(instance, lot), route, strict=True)
            ]


def field_at(place: Location) -> object:
    """The last part of a place, unless that is the name of a family or a machine."""
    return None if place[0] == "changeovers" or "route" in place else place[-1]


def value_at(document: dict[str, Any], place: Location) -> float:
    parent, key = parent_of(document, place), cast(Any, place[-1])
    # A lot without a max_sublots of its own has the instance's. A speed, load or size that is left out is 1,
    # and a reference not yet estimated has no value.
    return parent[key] if isinstance(parent, list) else parent.get(key, document.get(key, 1))


def parent_of(document: Any, place: Location) -> Any:
    for part in place[:-1]:
        document = document[part]
    return document
