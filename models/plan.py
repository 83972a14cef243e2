"""A plan as users see it, by name, and as the searches see it, by index."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NamedTuple, NoReturn

from pydantic import AfterValidator, Discriminator, Field, Tag

from models import limits
from models.errors import InputError, shown, suggestion
from models.fields import Format, Name, Quantity, Record, Share
from models.instance import Instance

Split = tuple[int, ...]


class _Thresholds(dict[str, float]):
    """A read-only dict, so that a plan is immutable all the way down."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a plan is immutable; make a new one")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


Threshold = Annotated[
    Annotated[Share, Tag("[shared]")]
    | Annotated[dict[Name, Share], AfterValidator(_Thresholds), Tag("[per machine]")],
    Discriminator(lambda value: "[per machine]" if isinstance(value, Mapping) else "[shared]"),
]


class Step(Record):
    """One lot and the sizes of its sublots."""

    lot: Name
    sublots: tuple[Quantity, ...] = Field(min_length=1, max_length=limits.SUBLOTS)


class Plan(Record):
    """The order of the lots, their sublots, and the PM threshold: shared, or by machine name."""

    format: Format = limits.FORMAT
    sequence: tuple[Step, ...] = Field(min_length=1, max_length=limits.LOTS)
    threshold: Threshold

    @property
    def lots_split(self) -> int:
        return sum(len(step.sublots) > 1 for step in self.sequence)


class Policy(NamedTuple):
    """When to do PM, by machine index. `sim.policy` turns it into the wear limits that engines read."""

    thresholds: tuple[float, ...]

    @classmethod
    def of_thresholds(cls, thresholds: Iterable[float]) -> "Policy":
        return cls(tuple(map(float, thresholds)))


class Candidate(NamedTuple):
    """A plan by index: (lot, sublot sizes) in running order, and its policy."""

    sequence: tuple[tuple[int, Split], ...]
    policy: Policy

    def with_threshold(self, shared: float) -> "Candidate":
        return self._replace(policy=Policy.of_thresholds([shared] * len(self.policy.thresholds)))


def to_plan(instance: Instance, candidate: Candidate) -> Plan:
    thresholds = candidate.policy.thresholds
    by_name = dict(zip(instance.machine_names, thresholds, strict=True))
    return Plan(
        sequence=tuple(Step(lot=instance.lots[lot].name, sublots=sizes) for lot, sizes in candidate.sequence),
        threshold=thresholds[0] if len(set(thresholds)) == 1 else by_name,
    )


def to_candidate(instance: Instance, plan: Plan) -> Candidate:
    """Resolve the names of a plan, and refuse one that does not fit the instance."""
    index_of = {lot.name: index for index, lot in enumerate(instance.lots)}
    sequence: dict[int, Split] = {}
    for position, step in enumerate(plan.sequence):
        field = f"sequence[{position}]"
        if step.lot not in index_of:
            advice = suggestion(step.lot, index_of)
            raise InputError(f"{field}.lot: {step.lot!r} is not a lot of the instance. {advice}")
        index = index_of[step.lot]
        lot = instance.lots[index]
        if index in sequence:
            raise InputError(f"{field}.lot: {step.lot!r} occurs twice. List each lot once.")
        if sum(step.sublots) != lot.quantity:
            raise InputError(
                f"{field}.sublots: {shown(list(step.sublots))} adds up to {sum(step.sublots)}, but lot "
                f"{lot.name!r} has quantity {lot.quantity}. Make them equal."
            )
        if len(step.sublots) > instance.sublot_limit(lot):
            raise InputError(
                f"{field}.sublots: {shown(list(step.sublots))} is {len(step.sublots)} sublots, but lot "
                f"{lot.name!r} may have {instance.sublot_limit(lot)}. Merge some, or raise max_sublots."
            )
        sequence[index] = step.sublots
    if missing := [name for name, index in index_of.items() if index not in sequence]:
        raise InputError(f"sequence: lots {shown(missing)} are missing. List every lot of the instance.")
    return Candidate(tuple(sequence.items()), Policy(_machine_thresholds(instance.machine_names, plan)))


def _machine_thresholds(names: list[str], plan: Plan) -> tuple[float, ...]:
    if not isinstance(plan.threshold, dict):
        return (plan.threshold,) * len(names)
    for name in plan.threshold:
        if name not in names:
            raise InputError(f"threshold: {name!r} is not a machine. {suggestion(name, names)}")
    if missing := [name for name in names if name not in plan.threshold]:
        raise InputError(f"threshold: machines {shown(missing)} are missing. Give one each, or one number.")
    return tuple(plan.threshold[name] for name in names)
