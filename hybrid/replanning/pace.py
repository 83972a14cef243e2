"""Refusing a status by which more was done than there was time for."""

from collections.abc import Iterator, Mapping

from hybrid.replanning.course import open_time
from hybrid.replanning.progress import Advance
from hybrid.wording import in_unit, number
from models.errors import InputError, warn
from models.instance import Instance, routes_of
from models.pieces import piece_of
from models.routes import cycles
from sim.plant import plant_of

# Machines can beat their standard times, but by these factors that is doubtful, and impossible.
DOUBTFUL_PACE, IMPOSSIBLE_PACE = 1.25, 3

Advances = Mapping[str, Advance]


def check_pace(
    book: Instance, now: float, advances: Advances, earlier: tuple[float, Advances] | None
) -> None:
    """Since the start, or since the earlier status: either will do, as that may have held older work."""
    starts: list[tuple[float, Advances]] = [(0.0, {}), *([earlier] if earlier else [])]
    pace, message = min(max(_paces(book, now, advances, *start), default=(0.0, "")) for start in starts)
    if pace > DOUBTFUL_PACE and now == 0:
        warn("status: it is for the plan's start, so its progress is taken as work from before then.")
    elif pace > IMPOSSIBLE_PACE:
        raise InputError(
            f"progress: {message} Check the time, the steps and the pieces. Work from before the plan's "
            "start goes in a status for that start."
        )
    elif pace > DOUBTFUL_PACE:
        warn(f"status: {message} It all counts as done.")


def _paces(
    book: Instance, now: float, advances: Advances, since: float, before: Advances
) -> Iterator[tuple[float, str]]:
    """The least time that some work takes, over the time that there was for it."""
    plant, loads = plant_of(book), dict[frozenset[int], float]()
    since = max(since, min(book.working_times(own.available_from for own in book.machines)))

    def pace(what: str, work: float, had: float) -> tuple[float, str]:
        needed, passed = (in_unit(number(time), book.time_unit) for time in (work, had))
        return work / max(
            had, 1e-300
        ), f"what is done {what} takes {needed} or more, but it has had {passed}."

    for lot, route in zip(book.lots, routes_of(book), strict=True):
        piece, chain = piece_of(lot), []
        counts = (before[piece.order].done if piece.order in before else [], advances[piece.order].done)
        for step, modes in enumerate(route, piece.passed):
            first = piece.done * (step == piece.passed)
            old, new = (
                min(max(sum(done[step : step + 1]) - piece.ahead, first), lot.quantity) for done in counts
            )
            if new > old:
                whole = min(time * cycles(book.machines[k], lot.quantity) for k, time, _ in modes)
                each, able = whole / (lot.quantity - first), frozenset(mode.machine for mode in modes)
                loads[able] = loads.get(able, 0.0) + each * (new - old) * (
                    not plant.outside[list(able)].any()
                )
                chain.append((each, new - old))
        if chain and not before:
            # Some sublot has an equal share of what has passed all these steps.
            share = -(-min(units for _, units in chain) // book.sublot_limit(lot))
            yield pace(f"of {piece.order!r}", share * sum(each for each, _ in chain), max(now - since, 0))
    for able in loads:
        work = sum(time for others, time in loads.items() if others <= able)
        had = sum(open_time(plant, k, since, now) for k in able)
        yield pace(f"on {' and '.join(book.machines[k].name for k in sorted(able))}", work, had)
