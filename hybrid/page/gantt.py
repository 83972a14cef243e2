"""Where everything stands in the page's Gantt chart. Across, places are shares of the whole width."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from hybrid.page.axis import Axis, Label, pixels, spaced
from hybrid.reporting import words
from hybrid.reporting.analysis import PlanReport
from hybrid.reporting.chart import LANE, Row, Span
from hybrid.reporting.orders import step_columns
from hybrid.wording import day_and_time
from models.display import counted

# The width of the bars' part of a printed page.
STRIP_PIXELS = 580
_MOST_STRIPS = 12
_MOST_PRINTED_BARS = 20_000
_READABLE_PIXELS = 28
# So many rows fit a screen, or a sheet of paper, under one axis.
_BLOCK_ROWS = 25
# Due dates this little after the end still get their place on the axis.
_NEAR_DUE = 1.25
_MOST_DUE_LINES = 20
# The share of the chart that lies before a replan's time, so that its line stands clear of the edge.
_PAST = 0.015
_TASKS = {"setup": "Setup for ", "pm": "PM before ", "overhaul": "Overhaul before "}


class Bar(NamedTuple):
    """`kind` is a span's. A bar that `is_pause` joins its pieces. `lot` is an order's number."""

    left: float
    right: float
    row: int
    y: float
    thickness: float
    kind: str
    lot: int
    tip: str
    is_pause: bool = False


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


class Strip(NamedTuple):
    """A block of rows, in one of `parts` equal stretches of the chart, counted from 0."""

    part: int
    parts: int
    rows: list[Row]
    shades: list[Shade]
    bars: list[Bar]
    names: list[Label]
    days: list[Label]
    ticks: list[Label]
    due_names: list[Label]


class Gantt:
    """The typical run: whole, for the screen, and cut into strips that can be read on paper."""

    def __init__(self, report: PlanReport) -> None:
        self._report, self._lots = report, list(report.orders)
        due_of = {lot.name: lot.due for lot in report.instance.lots}
        self._given_dues = [due_of.get(name) for name in self._lots]
        due, end = report.instance.working_times(self._given_dues, end_of_day=True), report.typical_end
        chart = report.chart(end * _NEAR_DUE)
        begin = min((span.start for span in chart.spans), default=0.0)
        if report.floor:
            begin = max(report.now - _PAST * (end - report.now), 0)
        end = max([end, *(time for time in due if time - begin <= (end - begin) * _NEAR_DUE)])
        self.axis = Axis(report.instance, begin, end if end > begin else begin + 1)
        self.now = self.axis.x(report.now, True) if report.floor else None
        self.rows, self.blocks = chart.rows, _blocks(chart.rows)
        self.is_grouped = any(row.group or row.closed for row in self.rows)
        self.row_pixels = 46 if chart.height <= 5 else 30 if chart.height <= 12 else 25
        self.name_pixels = (
            round(max(1.1 * pixels(row.name) + 1.3 * pixels(row.group) for row in self.rows)) + 24
        )
        self.bars = [bar for span in chart.spans for bar in self._bars(span)]
        self._shades = {block: list(self._shades_of(block)) for block in self.blocks}
        self.kinds = {"paused" if bar.is_pause else bar.kind for bar in self.bars}
        self.kinds |= {shade.kind for shades in self._shades.values() for shade in shades}
        self.dues = self._dues(due)
        self.closed = self.axis.closed()
        self._days, self._ticks = self.axis.days(), self.axis.ticks()
        self._due_names = spaced((due.x, _listed(due.lots)) for due in self.dues)
        self._runs = self._unbroken_runs()

    def strips(self) -> list[Strip]:
        """As many as give the average lot room for its number; up to twice that, if all lots then get one."""
        if len(self.bars) > _MOST_PRINTED_BARS:
            return []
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
        return [self.strip(block, part, parts) for block in self.blocks for part in range(parts)]

    def strip(self, block: range, part: int = 0, parts: int = 1) -> Strip:
        low, high = part / parts, (part + 1) / parts
        names = []
        for run in (run for run in self._runs if run.row in block):
            left, right = max(run.left, low), min(run.right, high)
            if left < right:
                texts = str(run.lot), f"{run.lot} · {self._lots[run.lot - 1]}"
                short, long = ((pixels(text) + 2) / (right - left) for text in texts)
                names.append(Label((left + right) / 2, texts[0], short, long, run.y))
                names.append(Label((left + right) / 2, texts[1], long, y=run.y))

        def inside(labels: list[Label]) -> list[Label]:
            """A label that the strip's edge would cut is left out. The last strip has a margin for it."""
            reach = 0 if high == 1 else 1 / (STRIP_PIXELS * parts)
            return [label for label in labels if low <= label.x <= high - reach * pixels(label.text)]

        return Strip(
            part,
            parts,
            self.rows[block.start : block.stop],
            [shade for shade in self._shades[block] if shade.right > low and shade.left < high],
            [bar for bar in self.bars if bar.row in block and bar.right > low and bar.left < high],
            names,
            *map(inside, (self._days, self._ticks, self._due_names)),
        )

    def _bars(self, span: Span) -> Iterator[Bar]:
        lot, tip = self._report.order_of(span).number, self._tip(span)
        place = (span.row, span.y, span.thickness, "work" if span.kind == "running" else span.kind)
        if len(span.pieces) > 1:
            yield Bar(self.axis.x(span.start, True), self.axis.x(span.end), *place, lot, tip, True)
        for piece in span.pieces:
            for left, right in self.axis.pieces(*piece):
                yield Bar(left, right, *place, lot, tip)

    def _tip(self, span: Span) -> str:
        report, order = self._report, self._report.order_of(span)
        opening = f"Waits for {span.by} before " if span.kind == "wait" else _TASKS.get(span.kind, "")
        lines = [f"{opening}{order.name} (no. {order.number})"]
        if report.floor and span.kind == "running":
            running = report.floor.running[span.op]
            lines.append(f"Running, {counted(running.pieces, 'unit')}, on {running.machine}")
            cell: Mapping[str, Any] = step_columns(order, running.step) if "step" in report.rows[0] else {}
        else:
            cell, sublot = report.rows[span.op], report.sublots[report.operations.sublot[span.op]]
            units = (
                words.pieces(cell["units"], sublot.units)
                if cell["units"] < sublot.units
                else counted(sublot.units, "unit")
            )
            which = f"Sublot {sublot.number} of {sublot.out_of}, " * (len(order.rests) == 1)
            lines.append(f"{which}{units}, on {cell['machine']}")
        if "step" in cell:
            step = words.step(cell).replace(" ", ": ", bool(cell["step_name"]))
            lines.append(f"Step {step}" + ", locked" * cell.get("locked", False))
        by = f", by {span.by}" if span.by and span.kind in _TASKS else ""
        lines.append(self._period(span.start, span.end) + by)
        if span.kind in ("work", "running"):
            lines += [f"{name}: {text}" for name, text in order.labels.items()]
        return "\n".join(lines)

    def _period(self, start: float, end: float) -> str:
        return f"{self.axis.when(start, True)} to {self.axis.when(end)}"

    def _shades_of(self, block: range) -> Iterator[Shade]:
        """Rows that follow each other with the same hours share theirs."""
        axis, rows = self.axis, self.rows[block.start : block.stop]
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
                        tip = f"{opening}, {self._period(left, end if kind == 'broken' else right)}"
                        yield Shade(axis.x(left, True), axis.x(right), first.top, height, kind, tip)

    def _unbroken_runs(self) -> list[Bar]:
        """A lot's sublots that follow without a gap share one label."""
        runs: list[Bar] = []
        for bar in self.bars:
            if bar.kind != "work" or bar.is_pause or bar.right <= bar.left or bar.thickness < 0.99 * LANE:
                continue
            if runs and (runs[-1].y, runs[-1].lot) == (bar.y, bar.lot) and bar.left - runs[-1].right < 1e-9:
                runs[-1] = runs[-1]._replace(right=bar.right)
            else:
                runs.append(bar)
        return runs

    def _dues(self, times: list[float]) -> list[Due]:
        report, axis = self._report, self.axis
        ends, together = np.zeros(len(times)), defaultdict(list)
        np.maximum.at(
            ends, [report.orders[cell["lot"]].number - 1 for cell in report.rows], report.typical_run.end
        )
        for j, time in enumerate(times):
            if time <= axis.end:
                together[max(time, axis.begin, report.now)].append(j)
        dues = []
        for time, lots in sorted(together.items()):
            late = {j for j in lots if ends[j] > times[j] * (1 + 1e-9)}
            lines = []
            for j in sorted(lots, key=lambda j: len(lots) > _MOST_DUE_LINES and j not in late):
                given = self._given_dues[j]
                when = day_and_time(given) if isinstance(given, str) else axis.when(times[j])
                lines.append(
                    f"{self._lots[j]} (no. {j + 1}) is due {when}" + ", late in this run" * (j in late)
                )
            if len(lines) > _MOST_DUE_LINES:
                lines[_MOST_DUE_LINES:] = [f"and {len(lines) - _MOST_DUE_LINES:,} more"]
            dues.append(Due(axis.x(time), [j + 1 for j in lots], bool(late), "\n".join(lines)))
        return dues


def _blocks(rows: Sequence[Row]) -> list[range]:
    """A group of rows is only cut where no block can hold it."""
    blocks, first = [], 0
    for n, row in enumerate(rows):
        if row.top + row.height - rows[first].top > _BLOCK_ROWS:
            cut = max((other for other in range(first + 1, n + 1) if rows[other].is_first), default=n)
            blocks.append(range(first, cut))
            first = cut
    return [*blocks, range(first, len(rows))]


def _listed(lots: list[int]) -> str:
    return ", ".join(map(str, lots)) if len(lots) <= 4 else f"{len(lots)} lots"
