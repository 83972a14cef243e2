"""Letting the work that is set up go on first, as far as queues can."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from hybrid.replanning.shortening import Condition, Rest
from models.instance import Instance, has_routes


def release_blocked(book: Instance, rests: Sequence[Rest], conditions: Sequence[Condition]) -> list[str]:
    """A machine does not wait for pieces that a breakdown holds up, or that another such machine may."""
    waiting, notes = {k for rest in rests for step, k in rest.set_up.items() if step}, {}

    def is_held_up(rest: Rest, step: int) -> bool:
        if step in rest.set_up:
            return conditions[rest.set_up[step]].is_down
        able = [mode.machine for mode in rest.route[step]]
        return all(conditions[k].is_down for k in able) or not waiting.isdisjoint(able)

    for rest in rests:
        for step, k in sorted(rest.set_up.items()):
            if any(is_held_up(rest, earlier) for earlier in range(step)):
                del rest.set_up[step]
                notes[k] = (
                    f"{book.machines[k].name} does not wait for the pieces of {rest.piece.order} that are "
                    "held up before it. It may run other orders first, and is then set up again."
                )
    return list(notes.values())


def in_one_order(book: Instance, rests: Sequence[Rest]) -> tuple[list[int], list[str]]:
    """The lots to pin: all up to the last that has begun. A running one precedes its machine's others."""
    for rest in rests:
        for step in [step for step in rest.set_up if step]:
            del rest.set_up[step]
    order = _up_to_the_last_begun(rests, range(len(rests)))
    if not has_routes(book):
        order = _up_to_the_last_begun(rests, sorted(order, key=lambda j: -rests[j].route[0][0].machine))
    uses = {j: {mode.machine for modes in rests[j].route for mode in modes} for j in order}
    running = {j: k for j in order for k in rests[j].set_up.values() if not book.machines[k].outside}
    ahead = {
        j: [other for other, k in running.items() if k in uses[j] and running.get(j) != k] for j in order
    }
    try:
        TopologicalSorter(ahead).prepare()
    except CycleError:
        for rest in rests:
            rest.set_up.clear()
        return order, [
            "The running work fits no single order of the lots, so it is set up again in the plan's order. "
            "Set overtaking to true to let it go on."
        ]
    placed: dict[int, None] = {}

    def place(j: int) -> None:
        for other in ahead[j]:
            if other not in placed:
                place(other)
        placed[j] = None

    for j in order:
        place(j)
    return list(placed), []


def _up_to_the_last_begun(rests: Sequence[Rest], order: Sequence[int]) -> list[int]:
    return list(order[: max((n + 1 for n, j in enumerate(order) if rests[j].is_begun), default=0)])
