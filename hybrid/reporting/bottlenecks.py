"""The chain of operations that sets the makespan, and each machine's part of it."""

import numpy as np

from hybrid.reporting import walk
from hybrid.reporting.trail import Trail
from sim.draws import State
from sim.estimates import Figures

_OWN = [walk.WORK, walk.SETUP, walk.QUEUE, walk.MAINTENANCE, walk.SUDDEN, walk.DOWN]
_CREW = list(range(walk.CREW_BUSY, walk.ALL_CLOSED))
_CLOSED = [walk.CLOSED, *range(walk.ALL_CLOSED, walk.KINDS)]


class Bottleneck(Figures):
    """How often the critical path runs along a machine, how often mostly there, and its mean share.

    The machine's own share is its work, setups, maintenance, stops and downtime. Beside that the path has its
    waits for a crew and its closed hours. All add up to less than 1 where the path begins at a release, at a
    replan, or on a machine that is free late.
    """

    machine: str
    on_critical_path: float
    longest: float
    share_of_makespan: float
    crew_share: float = 0.0
    closed_share: float = 0.0


def bottlenecks_of(trail: Trail, machines: list[str], stream: State, scenarios: int) -> list[Bottleneck]:
    """The path runs along a machine that was not ready when a sublot arrived."""
    times, waits, total = [], [], 0.0
    for runs in trail.runs(stream, scenarios):
        ends = runs[..., walk.END]
        tally = trail.tally(runs, ends.shape[1] - 1 - ends[:, ::-1].argmax(axis=1), whole=True)
        times.append([tally.time[..., kinds].sum(axis=-1) for kinds in (_OWN, _CREW, _CLOSED)])
        waits.append(tally.waited)
        total += ends.max(axis=1).sum()
    time, waited_for = np.concatenate(times, axis=1), np.concatenate(waits)
    own, crew, closed = time.sum(axis=1) / (total or 1)
    return [
        Bottleneck(
            machine=name,
            on_critical_path=waited_for[:, k].mean(),
            longest=(time[0].argmax(axis=1) == k).mean(),
            share_of_makespan=own[k],
            crew_share=crew[k],
            closed_share=closed[k],
        )
        for k, name in enumerate(machines)
    ]
