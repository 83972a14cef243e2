"""Each machine's card: its sublots in order, with the limits as its gauge shows them."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, Decimal
from typing import Any, NamedTuple

from models.errors import InputError, suggestion
from models.instance import Instance
from sim.policy import gauge_digits

Gauge = float | Mapping[str, float] | None


class CardRow(NamedTuple):
    """`cell` is the schedule's row. `limit` is 0 for always, and None where wear calls for no PM."""

    cell: Mapping[str, Any]
    limit: Decimal | None
    interval: float | None


class Card(NamedTuple):
    machine: str
    step: Decimal
    overhaul_limit: Decimal
    rows: list[CardRow]


def gauge_steps(instance: Instance, gauge: Gauge) -> list[Decimal]:
    """By machine. Where none is given, the step shows the failure threshold to three digits."""
    names = instance.machine_names
    given = gauge if isinstance(gauge, Mapping) else dict.fromkeys(names, gauge)
    for name in given:
        if name not in names:
            raise InputError(f"gauge: {name!r} is not a machine. {suggestion(str(name), names)}")
    steps = []
    for machine in instance.machines:
        step, threshold = given.get(machine.name), machine.failure_threshold
        if step is None:
            step = 10.0 ** -gauge_digits(threshold)
        elif not isinstance(step, int | float) or not threshold * 1e-9 <= step < threshold:
            raise InputError(
                f"gauge: a step of {step!r} cannot read {machine.name!r}, whose failure threshold is "
                f"{threshold:g}. Give the smallest step that its gauge shows, in the same unit."
            )
        steps.append(Decimal(f"{step:.10g}"))
    return steps


def machine_cards(
    instance: Instance, schedule: Iterable[Mapping[str, Any]], steps: Sequence[Decimal]
) -> list[Card]:
    cards = {
        machine.name: Card(machine.name, step, _reading(machine.failure_threshold, step), [])
        for machine, step in zip(instance.machines, steps, strict=True)
    }
    for cell in schedule:
        card, limit, interval = cards[cell["machine"]], cell["pm_wear_limit"], cell["pm_interval"]
        if 0 in (limit, interval) and not cell["pm_chance"]:
            # "Always" that never happens: the machine has not run yet, or is always overhauled instead.
            limit = interval = None
        reading = None if limit is None else _reading(limit, card.step)
        if reading is not None and reading >= card.overhaul_limit:
            reading = None
        card.rows.append(CardRow(cell, reading, interval))
    return list(cards.values())


def _reading(wear: float, step: Decimal) -> Decimal:
    """The first reading at or above a wear, so that no reading is judged differently."""
    return int((Decimal(f"{wear:.10g}") / step).to_integral_value(ROUND_CEILING)) * step
