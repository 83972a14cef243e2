"""Where everything stands in the page's Gantt chart. Across, places are shares of the whole width."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hybrid.page.axis import Axis, Label, pixels, spaced
from hybrid.reporting.analysis import PlanReport
from hybrid.wording import day_and_time

# The width of the bars' part of a printed page.
STRIP_PIXELS = 580
_MOST_STRIPS = 12
_READABLE_PIXELS = 28
# Due dates this little after the end still get their place on the axis.
_NEAR_DUE = 1.25


class Bar(NamedTuple):
    """`kind` is work, setup, pm or overhaul, and `lot` a place in the plan's order."""

    left: float
    right: float
    row: int
    kind: str
    lot: int
    tip: str


class Due(NamedTuple):
    """The lots that are due at one moment. `missed` says that the run shown ends one of them later."""

    x: float
    lots: list[int]
    missed: bool
    tip: str


class Strip(NamedTuple):
    """One of `parts` equal stretches of the chart, counted from 0."""

    part: int
    parts: int
    bars: list[Bar]
    names: list[Label]
    days: list[Label]
    ticks: list[Label]
    due_names: list[Label]


class Gantt:
    """The typical run: whole, for the screen, and cut into strips that can be read on paper."""

    def __init__(self, report: PlanReport) -> None:
        self._report, log, run = report, report.log, report.typical_scenario
        self._lots = [step.lot for step in report.result.plan.sequence]
        self._spans = list(self._operations())
        due_of = {lot.name: lot.due for lot in report.instance.lots}
        due = report.instance.working_times((due_of[name] for name in self._lots), end_of_day=True)
        begin = min((start for start, *_ in self._spans), default=0.0)
        end = max(float(log.end[run].max()), begin)
        end = max([end, *(time for time in due if time - begin <= (end - begin) * _NEAR_DUE)])
        self.axis = Axis(report.instance, begin, end if end > begin else begin + 1)
        self.bars = list(self._bars())
        self.dues = self._dues(due)
        self.closed = self.axis.closed()
        self._days, self._ticks = self.axis.days(), self.axis.ticks()
        self._due_names = spaced((due.x, _listed(due.lots)) for due in self.dues)
        self._runs = self._unbroken_runs()

    def strips(self) -> list[Strip]:
        """As many as give the average lot room for its number; up to twice that, if all lots then get one."""
        work = sum(run.right - run.left for run in self._runs)
        visits = len({(run.row, run.lot) for run in self._runs})
        parts = math.ceil(_READABLE_PIXELS * visits / (work * STRIP_PIXELS)) if work else 1
        widest: dict[int, float] = defaultdict(float)
        for run in self._runs:
            widest[run.lot] = max(widest[run.lot], run.right - run.left)
        for_all = (
            max(((pixels(str(lot)) + 2) / width for lot, width in widest.items()), default=0) / STRIP_PIXELS
        )
        parts = min(math.ceil(for_all) if parts < for_all <= 2 * parts else parts, _MOST_STRIPS)
        return [self.strip(part, parts) for part in range(parts)]

    def strip(self, part: int = 0, parts: int = 1) -> Strip:
        low, high = part / parts, (part + 1) / parts
        names = []
        for run in self._runs:
            left, right = max(run.left, low), min(run.right, high)
            if left < right:
                texts = str(run.lot), f"{run.lot} · {self._lots[run.lot - 1]}"
                short, long = ((pixels(text) + 2) / (right - left) for text in texts)
                names.append(Label((left + right) / 2, texts[0], short, long, run.row))
                names.append(Label((left + right) / 2, texts[1], long, y=run.row))

        def inside(labels: list[Label]) -> list[Label]:
            """A label that the strip's edge would cut is left out. The last strip has a margin for it."""
            reach = 0 if high == 1 else 1 / (STRIP_PIXELS * parts)
            return [label for label in labels if low <= label.x <= high - reach * pixels(label.text)]

        bars = [bar for bar in self.bars if bar.right > low and bar.left < high]
        return Strip(
            part, parts, bars, names, inside(self._days), inside(self._ticks), inside(self._due_names)
        )

    def _operations(self) -> Iterator[tuple[float, float, int, int, str]]:
        """Start, length, machine, sublot and kind: a machine at a time, in running order."""
        operations, log, run = self._report.operations, self._report.log, self._report.typical_scenario
        for op in np.argsort(operations.machine, kind="stable"):
            k, row = int(operations.machine[op]), int(operations.sublot[op])
            free, stop = log.free[run, op], log.maintenance[run, op]
            for start, length, kind in (
                (free, stop, "pm" if log.pm[run, op] else "overhaul"),
                (free + stop, log.setup[run, op], "setup"),
                (log.start[run, op], operations.time[op], "work"),
            ):
                if length > 0:
                    yield float(start), float(length), k, row, kind

    def _bars(self) -> Iterator[Bar]:
        axis, machines = self.axis, self._report.instance.machine_names
        openings = {"work": "", "setup": "Setup for ", "pm": "PM before ", "overhaul": "Overhaul before "}
        for start, length, k, row, kind in self._spans:
            sublot = self._report.sublots[row]
            tip = (
                f"{openings[kind]}{sublot.lot} (no. {sublot.position})\n"
                f"Sublot {sublot.number} of {sublot.out_of}, {sublot.units:,} units, on {machines[k]}\n"
                f"{axis.when(start, True)} to {axis.when(start + length)}"
            )
            for left, right in axis.pieces(start, start + length):
                yield Bar(left, right, k, kind, sublot.position, tip)

    def _unbroken_runs(self) -> list[Bar]:
        """A lot's sublots that follow without a gap share one label."""
        runs: list[Bar] = []
        for bar in self.bars:
            if bar.kind != "work" or bar.right <= bar.left:
                continue
            if (
                runs
                and (runs[-1].row, runs[-1].lot) == (bar.row, bar.lot)
                and bar.left - runs[-1].right < 1e-9
            ):
                runs[-1] = runs[-1]._replace(right=bar.right)
            else:
                runs.append(bar)
        return runs

    def _dues(self, times: list[float]) -> list[Due]:
        report, axis = self._report, self.axis
        ends, together = (
            report.log.end[report.typical_scenario, report.operations.ends_lot],
            defaultdict(list),
        )
        for j, time in enumerate(times):
            if time <= axis.end:
                together[max(time, axis.begin)].append(j)
        dues = []
        for time, lots in sorted(together.items()):
            late = {j for j in lots if ends[j] > times[j] * (1 + 1e-9)}
            lines = []
            for j in lots:
                given = report.result.lots[j].due
                when = day_and_time(given) if isinstance(given, str) else axis.when(times[j])
                lines.append(
                    f"{self._lots[j]} (no. {j + 1}) is due {when}" + ", late in this run" * (j in late)
                )
            dues.append(Due(axis.x(time), [j + 1 for j in lots], bool(late), "\n".join(lines)))
        return dues


def _listed(lots: list[int]) -> str:
    return ", ".join(map(str, lots)) if len(lots) <= 4 else f"{len(lots)} lots"
