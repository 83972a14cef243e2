"""Where the pieces of an order are. Units are numbered from the one that is furthest on."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from hybrid.replanning.progress import Advance, Run


class Part(NamedTuple):
    """Units that stay together: they are at `step`, where `done` of them have finished.

    They can go on from `release`. `set_up` has, by step, the machine that waits for them.
    """

    units: range
    step: int
    done: int
    release: float
    set_up: Mapping[int, int]


class _Share(NamedTuple):
    """The units that a machine has at one step, of which the first few are done."""

    step: int
    units: range
    done: int
    machine: int | None


def parts_of(quantity: int, advance: Advance, sublots: Sequence[int], more_cuts: Sequence[int]) -> list[Part]:
    """The plan's sublots, which end with the last unit, cut wherever the progress has parted one."""
    begins = [quantity - size for size in accumulate(reversed(sublots))]
    # Units before the first sublot are finished, or else were added since, and then join it.
    begins = begins if begins and begins[-1] <= advance.done[-1] else begins[:-1]
    bounds = [0, *(begin for begin in begins if begin > 0), quantity]
    # A run whose end is known counts as done, and its units are held until then.
    done, away = list(advance.done), []
    for run in sorted((run for run in advance.runs if run.until is not None), key=lambda run: run.until or 0):
        away.append((run, range(done[run.step], done[run.step] + run.left)))
        done[run.step] += run.left
    shares, past, engaged = list[_Share](), [0] * len(done), 0
    for step in reversed(range(len(done))):
        runs = [run for run in advance.runs if run.step == step and run.until is None]
        arrived = done[step - 1] if step else quantity
        waiting = 0 if step + 1 == len(done) or arrived == done[step] else done[step] - engaged
        own = list(_shares(step, done[step], arrived, waiting, runs, bounds))
        past[step], shares = own[0].units.start if own else done[step], shares + own
        engaged = max([done[step], *(share.units.stop for share in own[1:] if share.done)])
    cuts = {
        *bounds,
        *more_cuts,
        *past,
        *(share.units.stop for share in shares),
        *(own.stop for _, own in away),
    }
    # An order that is running its last step stays, as work of no length, since it ends only when that does.
    parts = [
        Part(units, run.step, len(units), run.until or 0.0, {run.step: run.machine})
        for run, units in away
        if run.step == len(done) - 1
    ]
    for begin, end in pairwise(sorted(cut for cut in cuts if past[-1] <= cut <= quantity)):
        step = next(step for step, count in enumerate(past) if count <= begin)
        own = [share for share in shares if begin in share.units and share.step >= step]
        finished = max([0, *(share.units.start + share.done - begin for share in own if share.step == step)])
        ends = [run.until or 0.0 for run, units in away if units.start < end and begin < units.stop]
        set_up = {share.step: share.machine for share in reversed(own) if share.machine is not None}
        if finished >= end - begin:
            set_up.pop(step, None)
            step, finished = step + 1, 0
        parts.append(Part(range(begin, end), step, finished, max(ends, default=0.0), set_up))
    return parts


def _shares(
    step: int, done: int, arrived: int, waiting: int, runs: Sequence[Run], bounds: Sequence[int]
) -> Iterator[_Share]:
    """Finished pieces stay with their sublot, if the next step has begun on none of it."""
    if len(runs) > 1:
        largest = max(end - begin for begin, end in pairwise(sorted(bounds)))
        kept = [min(run.done, max(largest - run.left, 0)) for run in runs]
        fits = sum(kept) <= waiting and sum(run.left for run in runs) <= arrived - done
    else:
        kept = [done - max(bound for bound in bounds if bound <= done)]
        fits = kept[0] <= waiting
    kept = kept if fits else [0] * len(kept)
    begin = done - sum(kept)
    for run, finished in zip(runs, kept, strict=False):
        yield _Share(step, range(begin, begin + finished + run.left), finished, run.machine)
        begin += finished + run.left
    if not runs and kept[0]:
        yield _Share(step, range(begin, min(bound for bound in bounds if bound > done)), kept[0], None)
