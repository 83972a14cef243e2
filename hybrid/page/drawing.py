"""The board's Gantt chart: a quick look at a plan, in columns. Tips are made when they are asked for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hybrid.editing.draft import Draft
from hybrid.page.axis import Label
from hybrid.page.layout import Layout
from hybrid.reporting import words
from hybrid.reporting.chart import Span
from hybrid.reporting.orders import ShownOrder, orders_in, step_columns
from hybrid.reporting.shown_run import ShownRun
from hybrid.results.answer import chance
from models.instance import overtakes, routes_of
from models.pieces import in_hand, piece_of
from sim.exact.batch import Log
from sim.streams import Stream
from sim.trace import QUANTILES, trace

_MOST_RUNS, _FEWEST_RUNS, _AFFORDABLE_OPERATIONS = 100, 20, 100_000
_LIKELY = 0.5
# The axis has this much room after the last end, and stays as it is while the plan fills this much of it.
_ROOM, _FILLED = 1.03, 0.8
_DIGITS = 8


class Framing(NamedTuple):
    """Which simulated run is drawn, and the time at which the axis ends."""

    run: int
    until: float


class Drawing:
    """An earlier `framing` is kept while it suits the plan, so that an edit moves no more than it must."""

    def __init__(self, draft: Draft, framing: Framing | None = None) -> None:
        instance, simulator = draft.planned, draft.simulator
        work = simulator.work(draft.candidate)
        count = min(_MOST_RUNS, max(_FEWEST_RUNS, _AFFORDABLE_OPERATIONS // work.operations.size))
        log = trace(simulator, work, Stream.REPORT.key(0), count)
        self._runs, self._maintained = len(log.end), np.logical_or(log.pm, log.overhaul).mean(0)
        self._ends = _spread(log.end)
        typical = np.abs(log.end - self._ends[1]).sum(1).argsort(kind="stable").tolist()
        number = framing.run if framing and framing.run in typical[: len(typical) // 2] else typical[0]
        shown, orders = Log(*(own[number] for own in log)), orders_in(instance, draft.plan, draft.floor)
        self._run = run = ShownRun(
            instance, simulator.plant, draft.candidate, work, shown, orders, draft.floor
        )
        self._order_ends = _spread(_ends_of_orders(run, log))
        needed = max(run.end, float(self._order_ends.max())) - run.now
        fits = framing and _FILLED * (framing.until - run.now) <= needed <= framing.until - run.now
        self.framing = Framing(number, framing.until if framing and fits else run.now + needed * _ROOM)
        self.layout = Layout(run, self.framing.until)
        self._row_of = {row.name: n for n, row in enumerate(self.layout.rows) if not row.is_crew}
        self.layout.chart.spans += self._instants()

    def _instants(self) -> Iterator[Span]:
        """Work that takes no time has no bar in a report. Here it needs one, to be selected."""
        run = self._run
        for op in np.flatnonzero(run.log.end <= run.log.start).tolist():
            row = self._row_of[run.instance.machine_names[run.operations.machine[op]]]
            own, time = self.layout.rows[row], float(run.log.end[op])
            yield Span("work", op, row, own.top + own.height / 2, own.height, time, time, ((time, time),))

    def to_dict(self) -> dict[str, Any]:
        layout, run, axis = self.layout, self._run, self.layout.axis
        return {
            "framing": self.framing._asdict(),
            "runs": self._runs,
            "overtakes": overtakes(run.instance),
            "has_calendar": run.instance.clock() is not None,
            "axis_title": "" if axis.clock else _axis_title(run),
            "now": None if layout.now is None else {"x": layout.now, "text": axis.when(run.now, True)},
            "days": _labels(axis.days()),
            "ticks": _labels(axis.ticks()),
            "closed": layout.closed,
            "rows": [
                {key: getattr(row, key) for key in ("name", "group", "is_first", "is_crew", "top", "height")}
                for row in layout.rows
            ],
            "shades": [shade._asdict() for shade in layout.shades(layout.rows)],
            "dues": [due._asdict() for due in layout.dues],
            "orders": self._orders(),
            "lots": self._lots(),
            "operations": self._operations(),
            "spans": self._spans(),
        }

    def tip(self, place: int) -> str:
        """Of a span, by its place in the columns."""
        span = self.layout.chart.spans[place]
        lines = [self.layout.tip(span)]
        if span.kind == "work" and (ends := self._ends[:, span.op])[0] < ends[2]:
            when = self.layout.axis.when
            lines.append(f"Ends between {when(ends[0])} and {when(ends[2])} in about 9 runs of 10")
        if span.kind in ("work", "pm", "overhaul") and (share := float(self._maintained[span.op])) > 0:
            often = "every run" if share == 1 else f"{chance(share)} of {self._runs} runs"
            lines.append(f"Maintenance comes first in {often}")
        return "\n".join(lines)

    def _across(self, times: np.ndarray) -> list[list[float]]:
        return [[round(self.layout.axis.x(time), _DIGITS) for time in own] for own in times.T.tolist()]

    def _orders(self) -> list[dict[str, Any]]:
        """`listed` is its place in the instance, which no edit of the plan changes."""
        run = self._run
        names = dict.fromkeys([*(piece_of(lot).order for lot in run.instance.lots), *run.orders])
        listed = {name: place for place, name in enumerate(names)}
        return [
            {"name": own.name, "listed": listed[own.name], "family": _family(own), "part": own.part}
            | {"labels": list(own.labels.values()), "spread": spread}
            for own, spread in zip(run.orders.values(), self._across(self._order_ends), strict=True)
        ]

    def _lots(self) -> list[dict[str, Any]]:
        """Each step has its words, and the rows that can do it."""
        run, sizes = self._run, dict(self._run.candidate.sequence)
        rows, lots = [self._row_of[name] for name in run.instance.machine_names], []
        for j, (lot, route) in enumerate(zip(run.instance.lots, routes_of(run.instance), strict=True)):
            piece = piece_of(lot)
            order = run.orders[piece.order]
            steps = [
                {
                    "text": words.step(step_columns(order, n)),
                    "rows": sorted(rows[own.machine] for own in modes),
                }
                for n, modes in enumerate(route, piece.passed + 1)
            ]
            split = {"sublots": len(sizes[j]), "most_sublots": run.instance.sublot_limit(lot)}
            lots.append({"name": lot.name, "order": order.number - 1, "steps": steps} | split)
        return lots

    def _operations(self) -> dict[str, list[Any]]:
        own, running = self._run.operations, set(in_hand(self._run.instance, self._run.candidate))
        return {
            "lot": own.lot.tolist(),
            "sublot": (own.rank + 1).tolist(),
            "step": (own.step + 1).tolist(),
            "locked": list(map(self._run.is_locked, range(own.size))),
            "running": [op in running for op in range(own.size)],
            "likely_maintained": (self._maintained >= _LIKELY).tolist(),
            "spread": self._across(self._ends),
        }

    def _spans(self) -> dict[str, list[Any]]:
        """`edges` are the left and the right of each piece in turn."""
        spans, places = self.layout.chart.spans, self._run.order_places()
        columns = {
            key: [getattr(own, key) for own in spans] for key in ("kind", "op", "row", "y", "thickness")
        }
        return columns | {
            "order": [
                self._run.order_of(own).number - 1 if own.kind == "running" else places[own.op]
                for own in spans
            ],
            "edges": [[round(x, _DIGITS) for ends in self.layout.pieces(own) for x in ends] for own in spans],
        }


def _spread(ends: np.ndarray) -> np.ndarray:
    """A point between two runs could lie in closed hours."""
    return np.quantile(ends, QUANTILES, 0, method="nearest")


def _ends_of_orders(run: ShownRun, log: Log) -> np.ndarray:
    """By (scenario, order)."""
    ends = np.full((len(run.orders), len(log.end)), float(run.now))
    running = run.floor.running if run.floor else ()
    places = [*run.order_places(), *(run.orders[own.lot].number - 1 for own in running)]
    for place, end in zip(places, [*log.end.T, *(own.until or 0 for own in running)], strict=True):
        ends[place] = np.maximum(ends[place], end)
    return ends.T


def _family(order: ShownOrder) -> str | None:
    """Orders without one are told apart by their part."""
    return next((rest.lot.family for rest in order.rests if rest.lot.family), order.part)


def _axis_title(run: ShownRun) -> str:
    unit = run.instance.time_unit
    return words.clock_time(run.instance).capitalize() + (f" in {unit}" if unit else "")


def _labels(labels: list[Label]) -> list[tuple[float, str, int]]:
    return [(round(own.x, _DIGITS), own.text, round(own.least)) for own in labels]
