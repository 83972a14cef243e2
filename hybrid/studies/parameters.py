"""Naming an instance's numbers by path, and setting them."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

from hybrid.studies.base_plan import resized
from models import limits
from models.calendar import iso_moment
from models.errors import InputError, located, shown, suggestion
from models.formats.validation import Location, validated
from models.instance import Instance
from models.parts import Costs, Machine, Objective

PLAN_PATHS = ("threshold", "splits")
MOST_POINTS = 10_000
MACHINE_NUMBERS = [field for field in Machine.model_fields if field not in ("name", "initial_family")]
_WHOLE = ("quantity", "max_sublots")
_MOMENTS = ("available_from", "release", "due")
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
        for field in MACHINE_NUMBERS:
            add(("machines", k, field), f"machines.{machine}.{field}", f"machines.*.{field}")
    for index, edge in enumerate(instance.dependence):
        labels = (f"{edge.upstream}.{edge.downstream}", f"{edge.upstream}.*", f"*.{edge.downstream}", "*")
        add(("dependence", index, "acceleration"), *(f"dependence.{label}.acceleration" for label in labels))
    for j, lot in enumerate(instance.lots):
        visited = [
            (k, name) for k, name in enumerate(instance.machine_names) if lot.unit_times[k] is not None
        ]
        for label in dict.fromkeys((lot.name, "*")):
            # Only by its name does a lot get a due date that it lacks.
            for field in (*_WHOLE, "release", "priority", *["due"] * (lot.due is not None or label != "*")):
                add(("lots", j, field), f"lots.{label}.{field}")
            for field in ("unit_times", "setup_times"):
                for k, machine in visited:
                    add(
                        ("lots", j, field, k),
                        *(f"lots.{label}.{field}{end}" for end in ("", ".*", f".{machine}")),
                    )
    for machine, table in (instance.changeovers or {}).items():
        for before, row in table.items():
            for after in row:
                ends = ("", ".*", f".{machine}", f".{machine}.{before}.{after}")
                add(("changeovers", machine, before, after), *(f"changeovers{end}" for end in ends))
    return paths


def _refuse_skipped(instance: Instance, path: str) -> None:
    for lot in instance.lots:
        for machine, time in zip(instance.machine_names, lot.unit_times, strict=True):
            if time is None and path in (
                f"lots.{lot.name}.{kind}_times.{machine}" for kind in ("unit", "setup")
            ):
                raise InputError(
                    f"{path}: {lot.name!r} skips {machine!r}. Give it a time there in the instance first."
                )


def find_parameters(instance: Instance, names: Sequence[str]) -> list[Parameter]:
    paths = _paths(instance)
    taken: dict[Location, str] = {}
    for name in names:
        if name not in paths:
            _refuse_skipped(instance, name)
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
            parts = [_as_working_time(instance, parameter, part) for part in parts]
            variations[parameter] = list(dict.fromkeys(value for part in parts for value in _values(part)))
            if not variations[parameter]:
                raise InputError("there are no values. Give at least one.")
    return variations


def _as_working_time(instance: Instance, parameter: Parameter, text: str) -> str:
    """A date as a number, where the input is a point in time. Anything else stays."""
    field = _field(parameter.places[0]) if parameter.places else None
    if field not in _MOMENTS or not re.match(r"\s*\d{4}-\d", text):
        return text
    if not instance.calendar:
        raise InputError(f"{shown(text)} is a date, but there is no calendar. Give a working time.")
    try:
        moment = iso_moment(text)
    except ValueError as error:
        raise InputError(f"{shown(text)} {error}, with commas between dates.") from None
    return repr(instance.working_times([moment], end_of_day=field == "due")[0])


def _field(place: Location) -> object:
    """The last part of a place, unless that is a family's name."""
    return None if place[0] == "changeovers" else place[-1]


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
    """The instance's JSON, with the optional numbers filled in and its dates as working time."""
    document = instance.to_dict()
    document["costs"] = dict(instance.costs)
    document["objective"]["lateness_weight"] = instance.objective.lateness_weight
    for lot, record in zip(document["lots"], instance.lots, strict=True):
        lot.setdefault("setup_times", [0.0] * len(instance.machines))
        lot["priority"] = record.priority
    for section, field in zip(("machines", "lots", "lots"), _MOMENTS, strict=True):
        moments = (getattr(record, field) for record in getattr(instance, section))
        for entry, time in zip(
            document[section], instance.working_times(moments, field == "due"), strict=True
        ):
            entry[field] = time if time < math.inf else None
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
            if value.is_multiple and value_at(document, place) is None:
                raise InputError(
                    f"{parameter.path}: the lot has no due date to multiply. Give a time or a date."
                )
            number = value.number * value_at(document, place) if value.is_multiple else value.number
            if _field(place) in _WHOLE and (value.is_multiple or value.may_round) and 0 < number < math.inf:
                number = max(1, round(number))
            _parent(document, place)[place[-1]] = number
    _resize_pins(document)
    try:
        return validated(Instance, document)
    except InputError as error:
        raise InputError(f"{point_label(point)}: {str(error).splitlines()[0]}") from None


def _resize_pins(document: dict[str, Any]) -> None:
    """Pinned sublots follow their lot's quantity. One that is no quantity is left for validation to word."""
    quantities = {lot["name"]: lot["quantity"] for lot in document["lots"]}
    for pin in document.get("pinned", ()):
        quantity = quantities[pin["lot"]]
        if pin.get("sublots") and 1 <= quantity <= limits.QUANTITY and quantity == int(quantity):
            pin["sublots"] = resized(tuple(pin["sublots"]), int(quantity), int(quantity))


def point_label(point: Mapping[Parameter, Value]) -> str:
    return ", ".join(f"{parameter.path}={value}" for parameter, value in point.items())
