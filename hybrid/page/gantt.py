"""Where everything stands in the page's Gantt chart. Across, places are shares of the whole width."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hybrid.page.axis import Label, pixels, spaced
from hybrid.page.layout import Layout, Shade
from hybrid.reporting.analysis import PlanReport
from hybrid.reporting.chart import LANE, Row, Span
from hybrid.reporting.orders import ShownOrder

# The width of the bars' part of a printed page.
STRIP_PIXELS = 580
_MOST_STRIPS = 12
_MOST_PRINTED_BARS = 20_000
_READABLE_PIXELS = 28
# So many rows fit a screen, or a sheet of paper, under one axis.
_BLOCK_ROWS = 25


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


class Gantt(Layout):
    """The typical run: whole, for the screen, and cut into strips that can be read on paper."""

    def __init__(self, report: PlanReport) -> None:
        super().__init__(report.shown)
        chart, self._lots, self.blocks = self.chart, list(report.orders), _blocks(self.rows)
        self.is_grouped = any(row.group or row.closed for row in self.rows)
        self.row_pixels = 46 if chart.height <= 5 else 30 if chart.height <= 12 else 25
        self.name_pixels = (
            round(max(1.1 * pixels(row.name) + 1.3 * pixels(row.group) for row in self.rows)) + 24
        )
        self.bars = [bar for span in chart.spans for bar in self._bars(span)]
        self._shades = {
            block: list(self.shades(self.rows[block.start : block.stop])) for block in self.blocks
        }
        self.kinds = {"paused" if bar.is_pause else bar.kind for bar in self.bars}
        self.kinds |= {shade.kind for shades in self._shades.values() for shade in shades}
        self._days, self._ticks = self.axis.days(), self.axis.ticks()
        self._due_names = spaced((due.x, _listed(due.lots)) for due in self.dues)
        self._runs = self._unbroken_runs()

    def named(self, order: ShownOrder) -> str:
        return f"{order.name} (no. {order.number})"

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
        lot, tip = self.run.order_of(span).number, self.tip(span)
        place = (span.row, span.y, span.thickness, "work" if span.kind == "running" else span.kind)
        if len(span.pieces) > 1:
            yield Bar(self.axis.x(span.start, True), self.axis.x(span.end), *place, lot, tip, True)
        for left, right in self.pieces(span):
            yield Bar(left, right, *place, lot, tip)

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
