"""The card of each machine that wears: its queue, with the limits as its gauge shows them."""

from collections.abc import Iterable, Mapping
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


def gauge_steps(instance: Instance, gauge: Gauge) -> dict[str, Decimal]:
    """By machine that wears. Where none is given, the step shows the failure threshold to three digits."""
    names, thresholds = instance.machine_names, _failure_thresholds(instance)
    given = gauge if isinstance(gauge, Mapping) else dict.fromkeys(thresholds, gauge)
    for name in given:
        if name not in names:
            raise InputError(f"gauge: {name!r} is not a machine. {suggestion(str(name), names)}")
        if name not in thresholds:
            raise InputError(f"gauge: {name!r} does not wear, so it has no card. Leave it out.")
    steps = {}
    for name, threshold in thresholds.items():
        if (step := given.get(name)) is None:
            step = 10.0 ** -gauge_digits(threshold)
        elif not isinstance(step, int | float) or not threshold * 1e-9 <= step < threshold:
            raise InputError(
                f"gauge: a step of {step!r} cannot read {name!r}, whose failure threshold is "
                f"{threshold:g}. Give the smallest step that its gauge shows, in the same unit."
            )
        steps[name] = Decimal(f"{step:.10g}")
    return steps


def machine_cards(
    instance: Instance, schedule: Iterable[Mapping[str, Any]], steps: Mapping[str, Decimal]
) -> list[Card]:
    cards = {
        name: Card(name, steps[name], _reading(threshold, steps[name]), [])
        for name, threshold in _failure_thresholds(instance).items()
    }
    for cell in (cell for cell in schedule if cell["machine"] in cards):
        card, limit, interval = cards[cell["machine"]], cell["pm_wear_limit"], cell["pm_interval"]
        if 0 in (limit, interval) and not cell["pm_chance"]:
            # "Always" that never happens: the machine has not run yet, or is always overhauled instead.
            limit = interval = None
        reading = None if limit is None else _reading(limit, card.step)
        if reading is not None and reading >= card.overhaul_limit:
            reading = None
        card.rows.append(CardRow(cell, reading, interval))
    return list(cards.values())


def _failure_thresholds(instance: Instance) -> dict[str, float]:
    return {own.name: own.failure_threshold for own in instance.machines if own.failure_threshold}


def _reading(wear: float, step: Decimal) -> Decimal:
    """The first reading at or above a wear, so that no reading is judged differently."""
    return int((Decimal(f"{wear:.10g}") / step).to_integral_value(ROUND_CEILING)) * step
