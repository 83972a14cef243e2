"""Naming an instance's numbers by path, and setting them."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

from models.errors import InputError, located, shown, suggestion
from models.formats.validation import Location, validated
from models.instance import Costs, Instance, Machine, Objective

PLAN_PATHS = ("threshold", "splits")
MOST_POINTS = 10_000
_WHOLE = ("quantity", "max_sublots")
_VALUE = re.compile(r"([x×*]?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([x×%]?)", re.IGNORECASE)

Values = str | Sequence[float | str]
Variations = Mapping[str, Values] | Sequence[str] | str


class Value(NamedTuple):
    """A number, or a multiple of the base. One that the user did not type may be rounded to a whole."""

    number: float
    is_multiple: bool = False
    may_round: bool = False

    def __str__(self) -> str:
        return f"{self.number:.6g}{'x' if self.is_multiple else ''}"


class Parameter(NamedTuple):
    """A path and the places in the instance's JSON that it stands for. A plan's path has none."""

    path: str
    places: tuple[Location, ...]


def _paths(instance: Instance) -> dict[str, list[Location]]:
    paths: dict[str, list[Location]] = {path: [] for path in PLAN_PATHS} | {"max_sublots": [("max_sublots",)]}

    def add(place: Location, *names: str) -> None:
        for name in dict.fromkeys(names):
            paths.setdefault(name, []).append(place)

    for section, model in (("costs", Costs), ("objective", Objective)):
        for field in model.model_fields:
            add((section, field), f"{section}.{field}")
    for k, machine in enumerate(instance.machine_names):
        for field in Machine.model_fields.keys() - {"name"}:
            add(("machines", k, field), f"machines.{machine}.{field}", f"machines.*.{field}")
    for index, edge in enumerate(instance.dependence):
        labels = (f"{edge.upstream}.{edge.downstream}", f"{edge.upstream}.*", f"*.{edge.downstream}", "*")
        add(("dependence", index, "acceleration"), *(f"dependence.{label}.acceleration" for label in labels))
    for j, lot in enumerate(instance.lots):
        for label in dict.fromkeys((lot.name, "*")):
            for field in _WHOLE:
                add(("lots", j, field), f"lots.{label}.{field}")
            for field in ("unit_times", "setup_times"):
                for k, machine in enumerate(instance.machine_names):
                    add(
                        ("lots", j, field, k),
                        *(f"lots.{label}.{field}{end}" for end in ("", ".*", f".{machine}")),
                    )
    return paths


def find_parameters(instance: Instance, names: Sequence[str]) -> list[Parameter]:
    paths = _paths(instance)
    taken: dict[Location, str] = {}
    for name in names:
        if name not in paths:
            related = [path for path in paths if path[:3] == name[:3]] or list(paths)
            advice = suggestion(name, sorted(related, key=lambda path: path.count("."))[:5000], cutoff=0)
            raise InputError(f"{shown(name)} is not a numeric input of this instance. {advice}")
        for place in paths[name] or [(name,)]:
            if place in taken:
                raise InputError(f"{name!r} and {taken[place]!r} set the same input. Vary it once.")
            taken[place] = name
    return [Parameter(name, tuple(paths[name])) for name in names]


def parse_variations(instance: Instance, vary: Variations) -> dict[Parameter, list[Value]]:
    if isinstance(vary, Mapping):
        pairs = list(vary.items())
    else:
        texts = [vary] if isinstance(vary, str) else vary
        for text in texts:
            if "=" not in text:
                raise InputError(
                    f"{shown(text)} has no values. Write PATH=VALUES, such as costs.rework=10,30,90."
                )
        pairs = [(path.strip(), values) for path, _, values in (text.rpartition("=") for text in texts)]
    variations = {}
    for parameter, (path, values) in zip(
        find_parameters(instance, [path for path, _ in pairs]), pairs, strict=True
    ):
        with located(path):
            parts = values.split(",") if isinstance(values, str) else map(str, values)
            variations[parameter] = list(dict.fromkeys(value for part in parts for value in _values(part)))
            if not variations[parameter]:
                raise InputError("there are no values. Give at least one.")
    return variations


def _values(text: str) -> list[Value]:
    matches = [_VALUE.fullmatch(part.strip()) for part in text.replace("..", ":").split(":")]
    values = [
        Value(float(match[2]) / (100 if match[3] == "%" else 1), bool(match[1] or match[3].strip("%")))
        for match in matches
        if match and math.isfinite(float(match[2]))
    ]
    if len(values) != len(matches) or len(values) > 3:
        raise InputError(f"{shown(text)} is not a value. Write 10,30,90 or FROM:TO:COUNT or 0.5x,1x,2x.")
    if len(values) == 1:
        return values
    first, last, count = values[0], values[1], values[2].number if len(values) == 3 else 5.0
    if not count.is_integer() or not 2 <= count <= MOST_POINTS:
        raise InputError(
            f"in FROM:TO:COUNT, the count {count:g} must be a whole number from 2 to {MOST_POINTS:,}."
        )
    step = (last.number - first.number) / (count - 1)
    is_multiple = first.is_multiple or last.is_multiple
    return [Value(float(f"{first.number + i * step:.12g}"), is_multiple, True) for i in range(int(count))]


def editable(instance: Instance) -> dict[str, Any]:
    """The instance's JSON, with the optional numbers filled in."""
    document = instance.to_dict()
    document["costs"] = dict(instance.costs)
    for lot in document["lots"]:
        lot.setdefault("setup_times", [0.0] * len(instance.machines))
    return document


def value_at(document: dict[str, Any], place: Location) -> float:
    parent, key = _parent(document, place), cast(Any, place[-1])
    # A lot without a max_sublots of its own has the instance's; a reference not yet estimated has no value.
    return parent[key] if isinstance(parent, list) else parent.get(key, document.get(key, 1.0))


def _parent(document: Any, place: Location) -> Any:
    for part in place[:-1]:
        document = document[part]
    return document


def varied(instance: Instance, point: Mapping[Parameter, Value]) -> Instance:
    document = editable(instance)
    for parameter, value in point.items():
        for place in parameter.places:
            number = value.number * value_at(document, place) if value.is_multiple else value.number
            if place[-1] in _WHOLE and (value.is_multiple or value.may_round) and 0 < number < math.inf:
                number = max(1, round(number))
            _parent(document, place)[place[-1]] = number
    try:
        return validated(Instance, document)
    except InputError as error:
        raise InputError(f"{point_label(point)}: {str(error).splitlines()[0]}") from None


def point_label(point: Mapping[Parameter, Value]) -> str:
    return ", ".join(f"{parameter.path}={value}" for parameter, value in point.items())
