"""What the report's Gantt chart and the board's have in common. Across, places are shares of the width."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hybrid.page.axis import Axis
from hybrid.reporting import words
from hybrid.reporting.chart import Row, Span
from hybrid.reporting.orders import ShownOrder, step_columns
from hybrid.reporting.shown_run import ShownRun
from hybrid.wording import day_and_time
from models.display import counted
from models.instance import beyond_a_line

# Due dates this little after the end still get their place on the axis.
_NEAR_DUE = 1.25
_MOST_DUE_LINES = 20
# The share of the chart that lies before a replan's time, so that its line stands clear of the edge.
_PAST = 0.015
_TASKS = {"setup": "Setup for ", "pm": "PM before ", "overhaul": "Overhaul before "}


class Shade(NamedTuple):
    """Hours in which some rows do not work. `kind` is off, down or broken."""

    left: float
    right: float
    top: float
    height: float
    kind: str
    tip: str


class Due(NamedTuple):
    """The lots that are due at one moment. `missed` says that the run shown ends one of them later."""

    x: float
    lots: list[int]
    missed: bool
    tip: str


class Layout:
    """One run on its axis, which reaches at least `until`."""

    def __init__(self, run: ShownRun, until: float = 0) -> None:
        self.run, instance = run, run.instance
        self._has_steps = run.work.is_queued or beyond_a_line(instance) is not None
        due_of = {lot.name: lot.due for lot in instance.lots}
        self._given_dues = [due_of.get(name) for name in run.orders]
        due, end = instance.working_times(self._given_dues, end_of_day=True), run.end
        self.chart = chart = run.chart(max(end * _NEAR_DUE, until))
        begin = min((span.start for span in chart.spans), default=0.0)
        if run.floor:
            begin = max(run.now - _PAST * (end - run.now), 0)
        end = max([end, until, *(time for time in due if time - begin <= (end - begin) * _NEAR_DUE)])
        self.axis = Axis(instance, begin, end if end > begin else begin + 1)
        self.now = self.axis.x(run.now, True) if run.floor else None
        self.rows, self.dues, self.closed = chart.rows, self._dues(due), self.axis.closed()

    def named(self, order: ShownOrder) -> str:
        return order.name

    def pieces(self, span: Span) -> list[tuple[float, float]]:
        return [ends for piece in span.pieces for ends in self.axis.pieces(*piece)]

    def tip(self, span: Span) -> str:
        run, order = self.run, self.run.order_of(span)
        opening = f"Waits for {span.by} before " if span.kind == "wait" else _TASKS.get(span.kind, "")
        lines = [opening + self.named(order)]
        if run.floor and span.kind == "running":
            running = run.floor.running[span.op]
            lines.append(f"Running, {counted(running.pieces, 'unit')}, on {running.machine}")
            step, is_locked = running.step, False
        else:
            lines.append(self._sublot(order, span.op))
            step = run.piece(span.op).passed + int(run.operations.step[span.op]) + 1
            is_locked = run.is_locked(span.op)
        if self._has_steps:
            cell = step_columns(order, step)
            text = words.step(cell).replace(" ", ": ", bool(cell["step_name"]))
            lines.append(f"Step {text}" + ", locked" * is_locked)
        by = f", by {span.by}" if span.by and span.kind in _TASKS else ""
        lines.append(self.period(span.start, span.end) + by)
        if span.kind in ("work", "running"):
            lines += [f"{name}: {text}" for name, text in order.labels.items()]
        return "\n".join(lines)

    def _sublot(self, order: ShownOrder, op: int) -> str:
        own = self.run.operations
        whole, machine = int(own.units[op]), self.run.instance.machines[own.machine[op]]
        left = self.run.piece(op).units_left(int(own.step[op]), int(own.offset[op]), whole)
        units = words.pieces(left, whole) if left < whole else counted(whole, "unit")
        which = f"Sublot {own.rank[op] + 1} of {len(order.rests[0].sublots)}, " * (len(order.rests) == 1)
        return f"{which}{units}, on {machine.name}"

    def period(self, start: float, end: float) -> str:
        return f"{self.axis.when(start, True)} to {self.axis.when(end)}"

    def shades(self, rows: Sequence[Row]) -> Iterator[Shade]:
        """Rows that follow each other with the same hours share theirs."""
        axis = self.axis
        for kind, field, opening in (
            ("off", "closed", "Outside its hours"),
            ("down", "down", "Not available"),
            ("broken", "broken", "Broken down"),
        ):
            for periods, alike in groupby(rows, attrgetter(field)):
                first, *others = alike
                height = first.height + sum(row.height for row in others)
                for begin, end in periods:
                    left, right = max(begin, axis.begin), min(end, axis.end)
                    if left < right:
                        tip = f"{opening}, {self.period(left, end if kind == 'broken' else right)}"
                        yield Shade(axis.x(left, True), axis.x(right), first.top, height, kind, tip)

    def _dues(self, times: list[float]) -> list[Due]:
        run, axis, orders = self.run, self.axis, list(self.run.orders.values())
        ends, together = np.zeros(len(times)), defaultdict(list)
        np.maximum.at(ends, run.order_places(), run.log.end)
        for j, time in enumerate(times):
            if time <= axis.end:
                together[max(time, axis.begin, run.now)].append(j)
        dues = []
        for time, lots in sorted(together.items()):
            late = {j for j in lots if ends[j] > times[j] * (1 + 1e-9)}
            lines = []
            for j in sorted(lots, key=lambda j: len(lots) > _MOST_DUE_LINES and j not in late):
                given = self._given_dues[j]
                when = day_and_time(given) if isinstance(given, str) else axis.when(times[j])
                lines.append(f"{self.named(orders[j])} is due {when}" + ", late in this run" * (j in late))
            if len(lines) > _MOST_DUE_LINES:
                lines[_MOST_DUE_LINES:] = [f"and {len(lines) - _MOST_DUE_LINES:,} more"]
            dues.append(Due(axis.x(time), [j + 1 for j in lots], bool(late), "\n".join(lines)))
        return dues
