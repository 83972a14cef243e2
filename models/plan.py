"""A plan as users see it, by name, and as the searches see it, by index."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Annotated, NamedTuple, Self, TypeVar

from pydantic import Discriminator, Field, Tag, model_validator

from models import limits
from models.display import Displayed, Rows, counted
from models.errors import InputError, shown, suggestion
from models.fields import FROZEN, Amount, Format, Name, Quantity, Record, Share
from models.formats.validation import FieldError
from models.instance import Instance
from models.queues import BY_RULE, Operation, Queued, in_one_order, named_queues

Split = tuple[int, ...]
Value = TypeVar("Value")


Threshold = Annotated[
    Annotated[Share, Tag("[shared]")] | Annotated[dict[Name, Share], FROZEN, Tag("[per machine]")],
    Discriminator(lambda value: "[per machine]" if isinstance(value, Mapping) else "[shared]"),
]


class Step(Record):
    """One lot, the sizes of its sublots, and by machine the wear from which each of them gets a PM first."""

    lot: Name
    sublots: tuple[Quantity, ...] = Field(min_length=1, max_length=limits.SUBLOTS)
    wear_limits: Annotated[dict[Name, tuple[Amount | None, ...]], FROZEN] | None = Field(
        default=None, description="By machine, one for each sublot; null is never"
    )

    @model_validator(mode="after")
    def _one_limit_each(self) -> Self:
        for machine, own in (self.wear_limits or {}).items():
            if len(own) != len(self.sublots):
                message = (
                    f"{len(own)} limits for {len(self.sublots)} sublots. Give one each, with null for never"
                )
                raise FieldError(("wear_limits", machine), message)
        return self


class Plan(Displayed, Record):
    """The order of the lots, their sublots, and when to do PM.

    A step's `wear_limits` come first, then the machine's `pm_interval`, then the `threshold` of risk, which
    is shared or by machine name. `queues` gives each machine its own order, and its limits come before all.
    """

    format: Format = limits.FORMAT
    sequence: tuple[Step, ...] = Field(min_length=1, max_length=limits.LOTS)
    threshold: Threshold
    pm_interval: Annotated[dict[Name, Amount], FROZEN] | None = Field(
        default=None, description="By machine, the processing time between PMs"
    )
    queues: Annotated[dict[Name, tuple[Operation, ...]], FROZEN] | None = Field(
        default=None, description="By machine, its operations in order. Each operation is listed once"
    )

    @property
    def has_wear_limits(self) -> bool:
        queued = (own.wear_limit != BY_RULE for queue in (self.queues or {}).values() for own in queue)
        return any(step.wear_limits for step in self.sequence) or any(queued)

    @property
    def lots_split(self) -> int:
        return sum(len(step.sublots) > 1 for step in self.sequence)

    def rows(self) -> Rows:
        """A row for each sublot, in running order."""
        return [
            {"position": position, "lot": step.lot, "sublot": number, "units": units}
            for position, step in enumerate(self.sequence, 1)
            for number, units in enumerate(step.sublots, 1)
        ]

    def _summary(self) -> str:
        first = ", ".join(shown(step.lot) for step in self.sequence[:3]) + ", ..." * (len(self.sequence) > 3)
        sublots = sum(len(step.sublots) for step in self.sequence)
        return f"{counted(len(self.sequence), 'lot')} in {counted(sublots, 'sublot')}: {first}"

    def _tables(self) -> dict[str, Rows]:
        steps = [
            {"position": position, "lot": step.lot, "sublots": step.sublots}
            | {f"PM from wear: {machine}": own for machine, own in (step.wear_limits or {}).items()}
            for position, step in enumerate(self.sequence, 1)
        ]
        risks = self.threshold if isinstance(self.threshold, dict) else {"any": self.threshold}
        intervals = self.pm_interval or {}
        rules = [
            {"machine": name, "pm_interval": intervals.get(name), "threshold": risks.get(name)}
            for name in risks | intervals
        ]
        queued = [
            {"machine": name} | own.to_dict() for name, queue in (self.queues or {}).items() for own in queue
        ]
        return {"Sequence": steps, "Queues": queued, "PM where a sublot has no wear limit": rules}


class Policy(NamedTuple):
    """When to do PM, by machine index. `sim.policy` turns it into the wear limits that engines read.

    `limits` hold for one split of each lot, so a policy that has them belongs to its sequence.
    """

    thresholds: tuple[float, ...]
    # (machine, processing time between PMs).
    intervals: tuple[tuple[int, float], ...] = ()
    # (lot, machine, a limit or None for each sublot).
    limits: tuple[tuple[int, int, tuple[float | None, ...]], ...] = ()

    @property
    def is_by_risk(self) -> bool:
        return not self.intervals and not self.limits

    @classmethod
    def of_thresholds(cls, thresholds: Iterable[float]) -> "Policy":
        return cls(tuple(map(float, thresholds)))


class Candidate(NamedTuple):
    """A plan by index: (lot, sublot sizes) in running order, its policy, and perhaps its queues."""

    sequence: tuple[tuple[int, Split], ...]
    policy: Policy
    queues: tuple[Queued, ...] = ()

    @property
    def has_limits(self) -> bool:
        return bool(self.policy.limits) or any(entry.limit is not None for entry in self.queues)

    def by_risk(self) -> "Candidate":
        """With only its thresholds."""
        queues = tuple(entry._replace(limit=None) for entry in self.queues)
        return Candidate(self.sequence, Policy(self.policy.thresholds), queues)

    def beginning(self, sublots: int) -> "Candidate":
        """Under its thresholds, the first lots that have so many sublots together."""
        ends = list(accumulate(len(sizes) for _, sizes in self.sequence))
        return Candidate(self.sequence[: bisect_left(ends, sublots) + 1], Policy(self.policy.thresholds))

    def with_threshold(self, shared: float) -> "Candidate":
        return self.by_risk()._replace(policy=Policy.of_thresholds([shared] * len(self.policy.thresholds)))


def obeying_pins(
    instance: Instance, sequence: tuple[tuple[int, Split], ...]
) -> tuple[tuple[int, Split], ...]:
    pins, splits = instance.pinned_splits(), dict(sequence)
    return (
        *((lot, sizes or splits[lot]) for lot, sizes in pins.items()),
        *(step for step in sequence if step[0] not in pins),
    )


def to_plan(instance: Instance, candidate: Candidate) -> Plan:
    (thresholds, intervals, by_sublot), names = candidate.policy, instance.machine_names
    wear_limits: dict[int, dict[str, tuple[float | None, ...]]] = {}
    for lot, k, own in by_sublot:
        wear_limits.setdefault(lot, {})[names[k]] = own
    risks = {
        machine.name: threshold
        for machine, threshold in zip(instance.machines, thresholds, strict=True)
        if machine.failure_threshold
    }
    return Plan(
        sequence=tuple(
            Step(lot=instance.lots[lot].name, sublots=sizes, wear_limits=wear_limits.get(lot))
            for lot, sizes in candidate.sequence
        ),
        threshold=risks if len(set(risks.values())) > 1 else next(iter(risks.values()), 1.0),
        pm_interval={names[k]: interval for k, interval in intervals} or None,
        queues=named_queues(instance, candidate.queues) or None,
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
    _check_pins(instance, plan)
    counts = {lot: len(sizes) for lot, sizes in sequence.items()}
    queues = () if plan.queues is None else in_one_order(instance, counts, plan.queues)
    return Candidate(tuple(sequence.items()), _policy_of(plan, instance, list(sequence)), queues)


def _check_pins(instance: Instance, plan: Plan) -> None:
    for position, (pin, step) in enumerate(zip(instance.pinned, plan.sequence, strict=False)):
        if step.lot != pin.lot or pin.sublots not in (None, step.sublots):
            sizes = f" in sublots {list(pin.sublots)}" if pin.sublots else ""
            raise InputError(
                f"sequence[{position}]: the instance pins {pin.lot!r}{sizes} here. Follow or remove the pin."
            )


def _policy_of(plan: Plan, instance: Instance, lots: list[int]) -> Policy:
    names = instance.machine_names
    place = {name: k for k, name in enumerate(names)}

    def by_index(field: str, by_name: Mapping[str, Value] | None) -> list[tuple[int, Value]]:
        for name in by_name or ():
            if name not in place:
                raise InputError(f"{field}: {name!r} is not a machine. {suggestion(name, names)}")
        return sorted((place[name], value) for name, value in (by_name or {}).items())

    thresholds = plan.threshold if isinstance(plan.threshold, dict) else dict.fromkeys(names, plan.threshold)
    # A machine that does not wear takes another's, so that a shared threshold stays one.
    spare = next(iter(thresholds.values()), 1.0)
    thresholds = {own.name: spare for own in instance.machines if not own.failure_threshold} | thresholds
    given = by_index("threshold", thresholds)
    if missing := [name for name in names if name not in thresholds]:
        raise InputError(f"threshold: machines {shown(missing)} are missing. Give one each, or one number.")
    return Policy(
        thresholds=tuple(threshold for _, threshold in given),
        intervals=tuple(by_index("pm_interval", plan.pm_interval)),
        limits=tuple(
            (lot, k, own)
            for position, (lot, step) in enumerate(zip(lots, plan.sequence, strict=True))
            for k, own in by_index(f"sequence[{position}].wear_limits", step.wear_limits)
        ),
    )
