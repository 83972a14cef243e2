"""Turning pydantic's errors into messages that name the field, the value and the fix."""

import re
import typing
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from models.errors import InputError, shown, suggestion

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[str | int, ...]

_MOST_ERRORS = 8
_DOTTED_DATE = re.compile(r"\d+\.\d+\.\d+")
_NOT_A_NUMBER = "is not a number. Write a number, such as 1.5"
_NOT_WHOLE = "is not a whole number. Write one, such as 12"
_NOT_AN_OBJECT = "is not an object. Write its keys and values in {{ }}"
_PROBLEMS = {
    "finite_number": "is not a finite number. Write an ordinary number",
    "float_parsing": _NOT_A_NUMBER,
    "float_type": _NOT_A_NUMBER,
    "int_from_float": _NOT_WHOLE,
    "int_parsing": _NOT_WHOLE,
    "int_type": _NOT_WHOLE,
    "int_parsing_size": "is too large. Use a smaller number",
    "greater_than_equal": "is too small. It must be at least {ge:g}",
    "less_than_equal": "is too large. It must be at most {le:g}",
    "string_type": "is not text. Write a name in quotes",
    "string_too_short": "is empty. Give a name",
    "string_too_long": "is too long. Use at most {max_length} characters",
    "bool_type": "is not true or false. Write one of those",
    "tuple_type": "is not a list. Write the values in [ ]",
    "too_short": "is empty. Give at least {min_length}",
    "too_long": "has too many entries. The limit is {max_length:,}",
    "model_type": _NOT_AN_OBJECT,
    "dict_type": _NOT_AN_OBJECT,
    "literal_error": "is not known. Use {expected}",
    "value_error": "{error}",
}


class FieldError(ValueError):
    """A fault that involves several fields, with the path of the one to change."""

    def __init__(self, path: tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.path = path


def field_path(location: Location) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{_escaped(part)}" for part in location)
    return "".join(part for part in parts if not part.startswith(".[")).lstrip(".") or "top level"


def _escaped(key: str) -> str:
    return key if key.isprintable() and len(key) < 60 else shown(key)


def validated(model: type[Model], data: object, place: Callable[[Location], str] = field_path) -> Model:
    """`place` words where a field came from."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        message = _explained(model, failure, place)
    raise InputError(message)


class RecordError(ValidationError, InputError):
    """The `InputError` of a constructor. It is pydantic's error too, for programs that catch that."""

    @classmethod
    def of(cls, model: type[BaseModel], failure: ValidationError) -> InputError:
        details: Any = failure.errors(include_url=False)
        error: Any = cls.from_exception_data(failure.title, details)
        error.args = (_explained(model, failure, field_path),)
        return error

    __str__ = InputError.__str__
    __repr__ = InputError.__repr__

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def _explained(model: type[BaseModel], failure: ValidationError, place: Callable[[Location], str]) -> str:
    errors: list[Any] = failure.errors(include_url=False)
    # A newer format explains every other error, and a list is "too short" only for its bad entries.
    errors = [error for error in errors if error["loc"] == ("format",)] or errors
    errors = [error for error in errors if not (error["type"] == "too_short" and error["input"])]
    errors.sort(key=lambda error: error["type"] != "extra_forbidden")
    lines = [_message(model, error, place) for error in errors[:_MOST_ERRORS]]
    if len(errors) > _MOST_ERRORS:
        lines.append(f"and {len(errors) - _MOST_ERRORS:,} more errors.")
    return "\n".join(lines)


def _message(model: type[BaseModel], error: Any, place: Callable[[Location], str]) -> str:
    location, context = error["loc"], error.get("ctx", {})
    if isinstance(cause := context.get("error"), FieldError):
        return f"{place(location + cause.path)}: {cause}{'' if str(cause)[-1] in '.?' else '.'}"
    if error["type"] == "missing":
        return f"{place(location)}: this is missing. Add it."
    if error["type"] == "extra_forbidden":
        return f"{place(location)}: unknown key. {suggestion(str(location[-1]), _keys(model, location[:-1]))}"
    template = _PROBLEMS.get(error["type"])
    problem = template.format(**context) if template else f"is not valid. {error['msg']}"
    value = "the list" if error["type"] == "too_long" else shown(error["input"])
    if error["type"] == "float_parsing" and _DOTTED_DATE.match(str(error["input"])):
        problem = "is not a number. If it is a date, write it as 2027-01-11"
    return f"{place(location)}: {value} {problem}."


def _keys(model: Any, location: Location) -> list[str]:
    """Those of the record at this place. Its schema has them as a file spells them."""
    for part in location:
        kind = model.model_fields[part].annotation if part in model.model_fields else None
        while inner := typing.get_args(kind):
            kind = inner[typing.get_origin(kind) is dict]
        # A routing or a queue may have the name of a key.
        model = kind if hasattr(kind, "model_fields") else model
    return list(model.model_json_schema()["properties"])
