"""The base class and field types shared by instances and plans."""

import unicodedata
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
)

from models import limits
from models.formats.validation import FieldError as FieldError
from models.formats.validation import RecordError
from models.versions import FIRST_KEYS


class Record(BaseModel):
    """Immutable, and strict about unknown keys, so that a misspelling is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True)

    # Hidden from type checkers, which take the arguments from the fields.
    if not TYPE_CHECKING:

        def __init__(self, /, **values: Any) -> None:
            try:
                super().__init__(**values)
            except ValidationError as failure:
                raise RecordError.of(type(self), failure) from None

        # Or pydantic would call it for nested records too, and their errors would lose their paths.
        __init__.__pydantic_base_init__ = True

    def replace(self, **changes: Any) -> Self:
        """A copy with these values, checked like a new record."""
        kept = {
            name: getattr(self, name)
            for name, field in type(self).model_fields.items()
            if field.alias not in changes and name not in self._superseded_by(changes)
        }
        return type(self)(**kept | changes)

    def _superseded_by(self, changes: dict[str, Any]) -> list[str]:
        """The fields that these changes give in another form."""
        return []

    def _without_meaning(self) -> tuple[str, ...]:
        """Keys of the first release that do not apply to this record, and so are not written."""
        return ()

    def _meant_as_null(self) -> tuple[str, ...]:
        """Keys whose null says something, and so is written."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, as plain Python values."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)

    # A return annotation would replace the record's own schema.
    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        document = dump(self)
        for name, alias, default in _later_keys(type(self)):
            if getattr(self, name) == default:
                document.pop(name, None)
                document.pop(alias, None)
        for name in self._without_meaning():
            document.pop(name, None)
        return document | dict.fromkeys(self._meant_as_null())


@cache
def _later_keys(record: type[Record]) -> list[tuple[str, str | None, Any]]:
    """The name, alias and default of each optional key that the first release did not have."""
    first = {key for base in record.__mro__ for key in FIRST_KEYS.get(base.__name__, ())}
    return [
        (name, field.serialization_alias, field.get_default(call_default_factory=True))
        for name, field in record.model_fields.items()
        if name not in first and not field.is_required()
    ]


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("is not a number. Write a number")
    return value


def _from_percent(value: object) -> object:
    if isinstance(value, str) and value.strip().endswith("%"):
        with suppress(ArithmeticError, ValueError):
            return float(Decimal(value.strip()[:-1]) / 100)
    return value


def _as_name(value: object) -> object:
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return unicodedata.normalize("NFC", value.strip()) if isinstance(value, str) else value


def _printable(name: str) -> str:
    # Control codes could drive a terminal, and workbooks cannot hold them.
    if any(unicodedata.category(letter) in ("Cc", "Cs") or letter in "\ufffe\uffff" for letter in name):
        raise ValueError("holds a line break or control character. Remove it")
    return name


def _known_format(version: int) -> int:
    if version > limits.FORMAT:
        raise ValueError(f"is newer than format {limits.FORMAT}, which this release reads. Upgrade hybrid")
    return version


class _FrozenDict(dict[Any, Any]):
    """A read-only dict, so that a record is immutable all the way down."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("instances and plans are immutable; make a new one")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


FROZEN = AfterValidator(_FrozenDict)
NUMBER = BeforeValidator(_not_boolean)
PERCENT = BeforeValidator(_from_percent)

Amount = Annotated[float, Field(ge=0, le=limits.LARGEST), NUMBER]
Positive = Annotated[float, Field(ge=limits.SMALLEST, le=limits.LARGEST), NUMBER]
Share = Annotated[float, Field(ge=0, le=1), NUMBER, PERCENT]
Quantity = Annotated[int, Field(ge=1, le=limits.QUANTITY), NUMBER]
SublotCount = Annotated[int, Field(ge=1, le=limits.SUBLOTS), NUMBER]
Format = Annotated[int, Field(ge=1), NUMBER, AfterValidator(_known_format)]
Title = Annotated[
    str, Field(max_length=limits.NAME_LENGTH), BeforeValidator(_as_name), AfterValidator(_printable)
]
Name = Annotated[
    str,
    Field(min_length=1, max_length=limits.NAME_LENGTH),
    BeforeValidator(_as_name),
    AfterValidator(_printable),
]
