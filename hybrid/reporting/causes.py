"""Where each order's time goes, read from the simulator's log."""

from collections.abc import Container
from typing import Literal

import numpy as np

from hybrid.reporting import walk
from hybrid.reporting.trail import Trail
from hybrid.results.floor import Floor
from models.instance import Instance
from models.pieces import piece_of
from models.plan import Candidate
from sim.draws import State
from sim.estimates import Estimate, Figures, estimate
from sim.exact.simulator import Simulator
from sim.line import line_of
from sim.plant import MAINTAINING, ROUNDING, SETTING_UP
from sim.threads import in_parallel

Cause = Literal["release", "work", "setup", "queue", "maintenance", "crew", "stops", "closed"]
Reason = Literal["unreleased", "busy", "off", "sudden", "down", "not_free"]

# By the walk's kind of time: its cause and reason, and the task whose crew it involves.
_KINDS: dict[int, tuple[Cause, Reason | None, int | None]] = {
    walk.RELEASE: ("release", None, None),
    walk.WORK: ("work", None, None),
    walk.SETUP: ("setup", None, None),
    walk.QUEUE: ("queue", None, None),
    walk.UNRELEASED: ("queue", "unreleased", None),
    walk.MAINTENANCE: ("maintenance", None, MAINTAINING),
    walk.CREW_BUSY + MAINTAINING: ("crew", "busy", MAINTAINING),
    walk.CREW_BUSY + SETTING_UP: ("crew", "busy", SETTING_UP),
    walk.CREW_OFF + MAINTAINING: ("crew", "off", MAINTAINING),
    walk.CREW_OFF + SETTING_UP: ("crew", "off", SETTING_UP),
    walk.SUDDEN: ("stops", "sudden", None),
    walk.DOWN: ("stops", "down", None),
    walk.NOT_FREE: ("stops", "not_free", None),
    walk.CLOSED: ("closed", None, None),
    walk.ALL_CLOSED + MAINTAINING: ("closed", None, MAINTAINING),
    walk.ALL_CLOSED + SETTING_UP: ("closed", None, SETTING_UP),
}
_NEEDING_HOURS = [walk.WORK, walk.SETUP, walk.QUEUE, walk.CLOSED]
_MOST_WAITS, _MOST_NAMES = 40, 5
# Operations times scenarios that are held, and that are walked through.
_HELD, _WALKED = 2_000_000, 100_000_000
_FEWEST_SCENARIOS = 4
# As a share of the order's end.
_NEGLIGIBLE = 1e-9


class Share(Figures):
    """An order's or a machine's part of some time."""

    name: str
    time: float


class Wait(Figures):
    """Mean time that an order loses to one cause on one machine.

    With `at`, the order stands mostly at that other machine, which is kept for work that `machine` holds up.
    `until` is when a machine that is down or not yet free is back. `behind` has the longest orders ahead.
    """

    cause: Cause
    time: float
    machine: str | None = None
    crew: str | None = None
    reason: Reason | None = None
    at: str | None = None
    until: float | None = None
    behind: tuple[Share, ...] = ()


class LotCauses(Figures):
    """`time` adds up to the mean `end`. `waits` are its largest items, but for the order's work and setups.

    `machines` are those whose running and closed hours take most of it: where overtime would help.
    """

    name: str
    scenarios: int
    end: Estimate
    time: dict[str, float]
    waits: tuple[Wait, ...]
    machines: tuple[Share, ...]


def causes_of(
    instance: Instance,
    candidate: Candidate,
    stream: State,
    scenarios: int,
    threads: int = 1,
    floor: Floor | None = None,
    only: Container[str] | None = None,
) -> tuple[LotCauses, ...]:
    """In running order, for all orders or `only` some. A large plan gets fewer scenarios.

    A replan's `floor` tells the time of its status, and the work that was running from a breakdown.
    """
    simulator = Simulator(line_of(instance), threads)
    work = simulator.work(candidate)
    trail, size = Trail(instance, simulator, work, floor), work.operations.size
    longest_walk = np.bincount(work.operations.machine).max() + simulator.machines
    affordable = max(_FEWEST_SCENARIOS, min(_HELD // size, _WALKED // (longest_walk * len(trail.orders))))
    count = min(scenarios, int(affordable)) if simulator.is_random else 1
    runs, done = np.empty((count, size, walk.FIELDS)), 0
    for part in trail.runs(stream, count):
        runs[done : done + len(part)] = part
        done += len(part)
    last_steps: dict[str, list[int]] = {piece_of(instance.lots[j]).order: [] for j, _ in candidate.sequence}
    for op in np.flatnonzero(~np.isin(np.arange(size), work.previous))[::-1].tolist():
        last_steps[trail.orders[trail.steps.order[op]]].append(op)
    reader = _Reader(instance, trail, runs, simulator.line.free_at, floor)
    names = [name for name in last_steps if only is None or name in only]
    return tuple(in_parallel(lambda name: reader.causes(name, np.array(last_steps[name])), names, threads))


class _Reader:
    def __init__(
        self, instance: Instance, trail: Trail, runs: np.ndarray, free_at: np.ndarray, floor: Floor | None
    ) -> None:
        self._trail, self._runs, self._free_at = trail, runs, free_at
        self._machines = instance.machine_names
        self._crews = [(own.crew, own.setup_crew) for own in instance.machines]
        self._broken = {own.machine for own in floor.down} if floor else set()

    def causes(self, name: str, last_steps: np.ndarray) -> LotCauses:
        """Of sublots that end together, the first of `last_steps` is followed."""
        ends, count = self._runs[:, last_steps, walk.END], len(self._runs)
        tally = self._trail.tally(self._runs, last_steps[ends.argmax(axis=1)])
        end, by_machine = estimate(ends.max(axis=1)), tally.time.sum(axis=0) / count
        elapsed = np.minimum(ends.max(axis=1), self._trail.now).mean()
        time = {"elapsed": elapsed} if self._trail.now else {}
        for kind, (cause, _, _) in _KINDS.items():
            time[cause] = time.get(cause, 0.0) + by_machine[:, kind].sum()
        least = _NEGLIGIBLE * end.mean
        return LotCauses(
            name=name,
            scenarios=count,
            end=end,
            time={cause: own * (own > ROUNDING * end.mean) for cause, own in time.items()},
            waits=self._waits(tally, least),
            machines=_largest(self._machines, by_machine[:, _NEEDING_HOURS].sum(axis=1), least),
        )

    def _waits(self, tally: walk.Tally, least: float) -> tuple[Wait, ...]:
        """This empties the tally's diagonal, which leaves the time that is lost on other machines."""
        own, count = np.arange(len(self._machines)), len(self._runs)
        here = tally.time[own, own]
        tally.time[own, own] = 0
        times = np.array([here, tally.time.sum(axis=0)]) / count
        times[..., [walk.WORK, walk.SETUP]] = 0
        release = times[..., walk.RELEASE].sum()
        times[..., walk.RELEASE], times[0, 0, walk.RELEASE] = 0, release
        for k, (maintains, sets_up) in enumerate(self._crews):
            if maintains and maintains == sets_up:
                by_task = times[:, k, walk.CREW_BUSY :]
                by_task[:, MAINTAINING::2] += by_task[:, SETTING_UP::2]
                by_task[:, SETTING_UP::2] = 0
        waits = []
        for place in _largest_places(times.ravel(), least, _MOST_WAITS):
            elsewhere, k, kind = map(int, np.unravel_index(place, times.shape))
            (cause, reason, task), machine = _KINDS[kind], self._machines[k]
            ahead = tally.behind[kind - walk.QUEUE, elsewhere, k] / count if cause == "queue" else np.zeros(0)
            waits.append(
                Wait(
                    cause=cause,
                    time=times.flat[place],
                    machine=None if kind == walk.RELEASE else machine,
                    crew=None if task is None else self._crews[k][task],
                    reason="down" if kind == walk.NOT_FREE and machine in self._broken else reason,
                    at=self._stands_at(tally, k, cause) if elsewhere else None,
                    until=self._until(tally, k, kind),
                    behind=_largest(self._trail.orders, ahead, least),
                )
            )
        return tuple(waits)

    def _stands_at(self, tally: walk.Tally, k: int, cause: Cause) -> str:
        kinds = [kind for kind, own in _KINDS.items() if own[0] == cause]
        return self._machines[tally.time[:, k, kinds].sum(axis=1).argmax()]

    def _until(self, tally: walk.Tally, k: int, kind: int) -> float | None:
        """Of several windows of downtime, the end of that which costs most."""
        if kind != walk.DOWN:
            return self._free_at[k] if kind == walk.NOT_FREE else None
        own = slice(*self._trail.workers.first_down[k : k + 2])
        return self._trail.workers.downtime[own][tally.down[own].argmax(), 1]


def _largest_places(times: np.ndarray, least: float, most: int) -> list[int]:
    places = np.flatnonzero(times > least)
    return places[np.argsort(-times[places], kind="stable")[:most]].tolist()


def _largest(names: list[str], times: np.ndarray, least: float) -> tuple[Share, ...]:
    return tuple(Share(name=names[n], time=times[n]) for n in _largest_places(times, least, _MOST_NAMES))
