"""What a replan's figures rest on, and why it could not do better."""

from collections.abc import Iterator, Sequence

import numpy as np

from hybrid.results.earliest import earliest_ends
from hybrid.results.records import PlanResult
from hybrid.wording import some_of
from models.instance import Instance, beyond_a_line, overtakes
from models.pieces import orders_of
from models.plan import Plan
from models.shop import shop_terms


def replan_notes(remaining: Instance, result: PlanResult, old: Plan, pin: Sequence[str]) -> Iterator[str]:
    pinned = [own.lot for own in remaining.pinned]
    if pin and pin[0] in pinned and (ahead := pinned.index(pin[0])) > 1:
        yield (
            f"{pin[0]} comes after {ahead} lots or pieces that are under way. All machines share one "
            "order, so the plan cannot let it overtake them. Set overtaking to true if the shop floor may."
        )
    late = {lot.name for lot in result.lots if lot.on_time is not None and lot.on_time < 0.99}
    if late and pinned and not overtakes(remaining):
        due, alone = shop_terms(remaining).due, earliest_ends(remaining.model_copy(update={"pinned": ()}))
        hopeless = {lot.name for lot in result.lots if lot.on_time == 0}
        is_held = (alone <= due) & ((earliest_ends(remaining) > due) | (beyond_a_line(remaining) is not None))
        if names := [name for j in np.flatnonzero(is_held) if (name := remaining.lots[j].name) in hopeless]:
            yield (
                f"{some_of(names)} must wait behind lots that have begun, since all machines keep one order. "
                "If lots may pass each other on the floor, set overtaking to true: --set overtaking=true."
            )
    if parted := [name for name, order in orders_of(remaining).items() if order.lots[1:] and name in late]:
        yield from [
            f"The pieces of {some_of(parted)} are at different steps, so the total lateness and the number "
            "of late lots count each part. The order's own end and chance are for all of it."
        ] * bool(beyond_a_line(remaining))
    if old.pm_interval:
        yield "A status has no hours since the last PM, so carrying on counts each interval from now."
