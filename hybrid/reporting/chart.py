"""What a Gantt chart of one run shows, for the page and the plot alike.

Across, places are times on the clock. Down, they are counted in the heights of an ordinary row.
"""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hybrid.reporting.load import work_centres
from hybrid.reporting.tasks import tasks_of
from hybrid.results.floor import Floor
from models.hours import Windows
from models.instance import Instance
from models.operations import Operations
from models.parts import Crew, Machine
from sim.exact.batch import Log
from sim.plant import ALWAYS, NOBODY, ROUNDING, Plant, windows_until

# In a longer plan, closed hours are too fine to draw.
_MOST_WEEKS = 30
# A supplier's row grows by a lane for each sublot that it has at once, and beyond the most they get thinner.
LANE = 0.6
_MOST_LANES = 10

Periods = tuple[tuple[float, float], ...]


class Row(NamedTuple):
    """A machine, or a member of a crew. `group` is the heading of its rows, which `is_first` begins.

    `closed` lies outside its shifts. It is `down` in its downtime, and until it is first free. It is
    `broken` where a replan's status says so.
    """

    name: str
    group: str
    is_first: bool
    is_crew: bool
    top: float
    height: float
    closed: Periods
    down: Periods
    broken: Periods = ()


class Span(NamedTuple):
    """`kind` is work, setup, pm, overhaul, or a wait for the crew. Closed hours cut it in `pieces`.

    `y` is the middle of its lane, and `thickness` the lane's height. `by` names the crew or its member.
    Work that a replan found running, and does not hold, is of that kind: `op` then counts in `Floor.running`.
    """

    kind: str
    op: int
    row: int
    y: float
    thickness: float
    start: float
    end: float
    pieces: Periods
    by: str = ""


class Chart:
    """Machines by work centre, and then crews. `spans` go row by row. `run` is one scenario of a log."""

    def __init__(
        self,
        instance: Instance,
        plant: Plant,
        operations: Operations,
        run: Log,
        until: float,
        floor: Floor | None,
    ) -> None:
        self._instance, self._plant, self._run, self._until = instance, plant, run, until
        self._tasks, self._floor = tasks_of(run), floor or Floor(time=0)
        self.rows: list[Row] = []
        self._pauses: list[tuple[list[float], list[float]]] = []
        queues = []
        for centre, machines in work_centres(instance).items():
            for k in machines:
                machine, queue = instance.machines[k], np.flatnonzero(operations.machine == k)
                untils = list(self._running_on(machine.name).values())
                starts = np.r_[[self._floor.time] * len(untils), run.start[queue]]
                lanes = (
                    _lanes(starts, np.r_[untils, run.end[queue]]) if machine.outside else [0] * len(starts)
                )
                height = max(1, LANE * min(max(lanes, default=0) + 1, _MOST_LANES))
                group = "" if len(machines) == 1 and centre == machine.name else centre
                self._add_row(machine, machine.name, group, k == machines[0], plant.timetable[k], height)
                queues.append((k, queue.tolist(), lanes))
        for c, crew in enumerate(instance.crews):
            for member in range(plant.first_member[c + 1] - plant.first_member[c]):
                name = f"{crew.name} {member + 1}" if crew.size > 1 else crew.name
                self._add_row(crew, name, "Crews", c == member == 0, plant.crew_timetable[c], 1)
        spans = (span for row, queue in enumerate(queues) for span in self._spans_of(row, *queue))
        self.spans = sorted(spans, key=lambda span: (span.row, span.y, span.start))

    @property
    def height(self) -> float:
        return self.rows[-1].top + self.rows[-1].height if self.rows else 0.0

    def _add_row(
        self, worker: Machine | Crew, name: str, group: str, is_first: bool, table: int, height: float
    ) -> None:
        times = self._instance.working_times
        down = np.c_[
            times(period.begin for period in worker.downtime),
            times((period.end for period in worker.downtime), end_of_day=True),
        ]
        closed = self._closed(table)
        pauses = Windows.merged(np.r_[np.transpose(closed), down])
        self._pauses.append((pauses.begin.tolist(), pauses.end.tolist()))
        broken: Periods = ()
        if isinstance(worker, Machine):
            since = max([self._floor.time, *self._running_on(name).values()])
            broken = tuple(
                (since, own.until) for own in self._floor.down if own.machine == name and own.until > since
            )
            since, (free,) = max([since, *(until for _, until in broken)]), times([worker.available_from])
            if free - since > ROUNDING * free:
                down = np.r_[down, [[since, free]]]
        periods = (self._shown(closed.without(down)), self._shown(Windows.merged(down)), broken)
        self.rows.append(Row(name, group, is_first, isinstance(worker, Crew), self.height, height, *periods))

    def _running_on(self, machine: str) -> dict[int, float]:
        """When each ends, by its place in the floor's list."""
        found = enumerate(self._floor.running)
        return {n: own.until for n, own in found if own.machine == machine and own.until is not None}

    def _closed(self, table: int) -> Windows:
        hours = self._plant.hours
        if (
            table == ALWAYS
            or not self._instance.calendar
            or self._until > _MOST_WEEKS * hours.repeat[table, 1]
        ):
            return Windows(np.zeros(0), np.zeros(0))
        gaps = Windows(np.zeros(1), np.array([self._until])).without(windows_until(hours, table, self._until))
        is_real = gaps.end - gaps.begin > ROUNDING * gaps.end
        return Windows(gaps.begin[is_real], gaps.end[is_real])

    def _shown(self, windows: Windows) -> Periods:
        pairs = zip(windows.begin.tolist(), windows.end.tolist(), strict=True)
        return tuple((begin, end) for begin, end in pairs if begin < self._until)

    def _spans_of(self, row: int, k: int, queue: Sequence[int], lanes: Sequence[int]) -> Iterator[Span]:
        run, own = self._run, self.rows[row]
        thickness = own.height / (max(lanes, default=0) + 1)
        running, now = self._running_on(own.name), self._floor.time
        for (n, until), lane in zip(running.items(), lanes, strict=False):
            y = own.top + (lane + 0.5) * thickness
            yield Span("running", n, row, y, thickness, now, until, self._run_pieces(row, k, now, until))
        for op, lane in zip(queue, lanes[len(running) :], strict=True):
            place = (op, row, own.top + (lane + 0.5) * thickness, thickness)
            for setting_up, tasks in enumerate(self._tasks):
                if (end := float(tasks.end[op])) <= (begin := float(tasks.begin[op])):
                    continue
                kind = "setup" if setting_up else "pm" if run.pm[op] else "overhaul"
                if tasks.member[op] == NOBODY:
                    yield Span(kind, *place, begin, end, self._pieces(row, begin, end))
                    continue
                doer, asked = len(self._instance.machines) + int(tasks.member[op]), float(tasks.asked[op])
                if begin - asked > ROUNDING * begin:
                    crew = self._instance.crews[self._plant.crew[setting_up, k]]
                    yield Span("wait", *place, asked, begin, ((asked, begin),), crew.name)
                task = Span(kind, *place, begin, end, self._pieces(doer, begin, end), self.rows[doer].name)
                yield from (task, task._replace(row=doer, y=self.rows[doer].top + 0.5))
            if (start := float(run.start[op])) < (end := float(run.end[op])):
                yield Span("work", *place, start, end, self._run_pieces(row, k, start, end))

    def _run_pieces(self, row: int, k: int, start: float, end: float) -> Periods:
        return ((start, end),) if self._plant.unattended[k] else self._pieces(row, start, end)

    def _pieces(self, row: int, start: float, end: float) -> Periods:
        begins, ends = self._pauses[row]
        inside = slice(bisect_right(begins, start), bisect_left(ends, end))
        return tuple(zip([start, *ends[inside]], [*begins[inside], end], strict=True))


def _lanes(starts: np.ndarray, ends: np.ndarray) -> list[int]:
    """As few as keep overlapping sublots apart."""
    lanes = [0] * len(starts)
    taken: list[tuple[float, int]] = []
    for n in np.argsort(starts, kind="stable"):
        lanes[n] = heapq.heappop(taken)[1] if taken and taken[0][0] <= starts[n] else len(taken)
        heapq.heappush(taken, (ends[n], lanes[n]))
    return lanes
