"""The values that an input takes, and the instance with them set."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hybrid.studies.paths import MOMENTS, Parameter, editable, field_at, find_parameters, parent_of, value_at
from models import limits
from models.calendar import iso_moment
from models.errors import InputError, located, shown
from models.formats.validation import validated
from models.instance import Instance
from models.splits import resized

MOST_POINTS = 10_000
_WHOLE = ("quantity", "max_sublots", "load", "size")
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
    field = field_at(parameter.places[0]) if parameter.places else None
    if field not in MOMENTS or not re.match(r"\s*\d{4}-\d", text):
        return text
    if not instance.calendar:
        raise InputError(f"{shown(text)} is a date, but there is no calendar. Give a working time.")
    try:
        moment = iso_moment(text)
    except ValueError as error:
        raise InputError(f"{shown(text)} {error}, with commas between dates.") from None
    return repr(instance.working_times([moment], end_of_day=field == "due")[0])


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


def varied(instance: Instance, point: Mapping[Parameter, Value]) -> Instance:
    document = editable(instance)
    for parameter, value in point.items():
        for place in parameter.places:
            if value.is_multiple and value_at(document, place) is None:
                raise InputError(
                    f"{parameter.path}: the lot has no due date to multiply. Give a time or a date."
                )
            number = value.number * value_at(document, place) if value.is_multiple else value.number
            if field_at(place) in _WHOLE and (value.is_multiple or value.may_round) and 0 < number < math.inf:
                number = max(1, round(number))
            parent_of(document, place)[place[-1]] = number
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
