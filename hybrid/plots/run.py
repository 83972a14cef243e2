"""A plan over time: the Gantt chart and the wear."""

from __future__ import annotations

from collections import defaultdict
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hybrid.plots.figures import (
    BLUE,
    GREY,
    ORANGE,
    PALE_BLUE,
    RED,
    axes_or_new,
    legend_above,
    panels,
    plain,
)
from hybrid.reporting.chart import LANE, Chart
from hybrid.reporting.words import clock_time
from hybrid.wording import day_and_time, heading, in_unit, number
from sim.plant import MAINTAINING

if TYPE_CHECKING:
    from hybrid.reporting.analysis import PlanReport
    from models.hours import WorkingClock

_WIDTH = 10.0
_MOST_VECTOR_BARS = 4_000
_MOST_WEAR_PANELS = 24
# From the back to the front: the legend's entry, the colour, and the share of a row's height.
_KINDS = {
    "closed": ("Closed", "#e3e7ec", 1.0),
    "down": ("Down", "#9aa5b3", 1.0),
    "broken": ("Broken down", "#f2aca6", 1.0),
    "paused": ("Paused", BLUE, 0.05),
    "odd": ("Sublots", BLUE, 0.76),
    "even": ("", PALE_BLUE, 0.76),
    "wait": ("Waits for a crew", "#8e2fb5", 0.1),
    "setup": ("Setup", GREY, 0.24),
    "pm": ("PM", ORANGE, 0.48),
    "overhaul": ("Overhaul", RED, 0.92),
}
_WORK = ("work", "running")
# By kind: left, right, middle and the lane's height.
_Boxes = dict[str, list[tuple[float, float, float, float]]]


def gantt(report: PlanReport, ax: Axes | None = None) -> Axes:
    """The typical scenario: sublots, setups, PMs and overhauls on each machine, and the crews' tasks."""
    now, makespan = report.now, report.shown.end if report.shown.end > report.now else report.now + 1
    chart, length = report.chart(makespan), makespan - now
    numbers = [report.shown.order_of(span).number for span in chart.spans]
    ax = axes_or_new(ax, _WIDTH, 1.0 + min(0.45 * chart.height, 4 + 0.13 * chart.height))
    boxes, handles = _boxes(chart, numbers), []
    for kind, (label, colour, share) in _KINDS.items():
        if not boxes[kind]:
            continue
        x0, x1, y, thickness = np.transpose(boxes[kind])
        y0, y1 = y - share * thickness / 2, y + share * thickness / 2
        bars = PolyCollection(
            np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]]).transpose(2, 0, 1),  # type: ignore[arg-type]
            facecolor=colour,
            edgecolor="white",
            linewidth=min(0.6, 25 / len(report.sublots)) * (kind in ("odd", "even")),
            rasterized=report.operations.size > _MOST_VECTOR_BARS,
        )
        ax.add_collection(bars)
        handles += [
            Line2D([], [], label=label, color=colour, lw=8 * share + 0.5, solid_capstyle="butt")
        ] * bool(label)
    for span, order in zip(chart.spans, numbers, strict=True):
        if span.kind in _WORK and span.thickness >= 0.99 * LANE:
            left, right = max(span.pieces, key=lambda piece: piece[1] - piece[0])
            text, colour = str(order), "white" if order % 2 else "black"
            if right - left > length * (0.003 + 0.0075 * len(text)):
                ax.text((left + right) / 2, span.y, text, ha="center", va="center", size=7, color=colour)
    _name_rows(ax, chart)
    if report.floor:
        handles.append(ax.axvline(now, color="black", lw=1.2, label="Now"))
    ax.set(xlim=(max(now - 0.015 * length, 0), makespan + 0.005 * length), xlabel=_time_label(report))
    if (clock := report.instance.clock()) and report.result.finish_date:
        _tick_dates(ax, clock, now, makespan, by_day=any(row.closed for row in chart.rows))
    legend_above(ax, len(_KINDS), handles=handles, handlelength=1.2, columnspacing=1.2)
    return ax


def _boxes(chart: Chart, numbers: list[int]) -> _Boxes:
    boxes: _Boxes = defaultdict(list)
    for row in chart.rows:
        for kind, periods in (("closed", row.closed), ("down", row.down), ("broken", row.broken)):
            boxes[kind] += [(*period, row.top + row.height / 2, row.height) for period in periods]
    for span, order in zip(chart.spans, numbers, strict=True):
        kind = span.kind if span.kind not in _WORK else "odd" if order % 2 else "even"
        boxes[kind] += [(*piece, span.y, span.thickness) for piece in span.pieces]
        if len(span.pieces) > 1:
            boxes["paused"].append((span.start, span.end, span.y, span.thickness))
    return boxes


def _name_rows(ax: Axes, chart: Chart) -> None:
    ax.set_yticks([row.top + row.height / 2 for row in chart.rows], [plain(row.name) for row in chart.rows])
    ax.set_ylim(chart.height + 0.1, -0.1)
    if not any(row.group for row in chart.rows):
        return
    for row in (row for row in chart.rows if row.is_first):
        ax.axhline(row.top, color=GREY, lw=0.5)
        margin = ax.get_yaxis_transform()
        ax.text(1.01, row.top + 0.5, plain(row.group, 16), transform=margin, va="center", weight="bold")


def _time_label(report: PlanReport) -> str:
    return heading(clock_time(report.instance).capitalize(), report.instance.time_unit)


def _tick_dates(ax: Axes, clock: WorkingClock, since: float, until: float, by_day: bool) -> None:
    """Where nights are drawn to scale, the starts of days are easier to read than round numbers."""
    first = clock.date_of(since) if since else clock.start
    times, days = list(MaxNLocator(7).tick_values(since, until)), (clock.date_of(until) - first).days
    if by_day and days >= 3:
        midnights = (first.date() + timedelta(day) for day in range(1, days + 1, days // 7 + 1))
        times = sorted({clock.time_of(day.isoformat()) for day in midnights})
    times = [time for time in times if since <= time <= until]
    dates = (day_and_time(clock.date_of(time, beginning=True).isoformat()) for time in times)
    ax.set_xticks(times, [f"{number(time)}\n{date}" for time, date in zip(times, dates, strict=True)])


def wear(report: PlanReport) -> Figure:
    """Each machine's wear in the typical scenario, its 5-95% band, and the limits for PM and overhaul.

    Of very many machines that wear, those with the most maintenance are drawn.
    """
    run, ahead, machines = report.typical_run, report.odds, report.instance.machines
    wearing = {k: own.failure_threshold for k, own in enumerate(machines) if own.failure_threshold}
    stops = np.bincount(report.operations.machine, ahead.pm_chance + ahead.overhaul_chance, len(machines))
    shown = sorted(sorted(wearing, key=lambda k: -stops[k])[:_MOST_WEAR_PANELS])
    longest_queue = np.bincount(report.operations.machine).max()
    figure, axes = panels(len(shown), 1 if len(shown) <= 4 or longest_queue > 30 else 2, _WIDTH, 1.25)
    if not shown:
        figure.text(0.5, 0.5, "No machine wears", ha="center")
        return figure
    moments = (*run.task(MAINTAINING)[:2], run.start, run.end)
    for ax, k in zip(axes, shown, strict=True):
        own, machine, threshold = report.operations.machine == k, machines[k], wearing[k]
        times = np.column_stack([own_times[own] for own_times in moments]).ravel()
        typical = _course(run.wear_before[own], run.wear_after[own])
        low, high = (_course(ahead.wear_before[n, own], ahead.wear_after[n, own]) for n in (0, -1))
        limit = report.work.limits.wear[own]
        limit = np.where(limit < threshold, limit, np.nan)
        ax.fill_between(times, low, high, color=PALE_BLUE, alpha=0.45, lw=0, label="90% of runs")
        ax.plot(times, typical, color=BLUE, lw=1, label="Typical run")
        size = min(9, max(2, 200 / longest_queue))
        ax.plot(run.free[own], limit, "_", color=ORANGE, ms=size, mew=1.8, label="PM limit")
        ax.axhline(threshold, color=RED, lw=1, ls="--", label="Overhaul limit")
        interval = (report.result.plan.pm_interval or {}).get(machine.name)
        periodic = (
            ""
            if interval is None
            else f" (PM after {in_unit(number(interval), report.instance.time_unit)} of work)"
        )
        ax.set_title(plain(machine.name) + periodic, loc="left", size=9, pad=2)
        ax.set(
            ylim=(0, threshold * 1.5),
            xlim=(report.now, run.end.max() if run.end.max() > report.now else report.now + 1),
            ylabel="Wear",
        )
    choice = f". These {len(shown)} of {len(wearing)} machines have the most maintenance"
    figure.supxlabel(
        f"{_time_label(report)} in the typical run" + choice * (len(shown) < len(wearing)), size=9
    )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=4, frameon=False)
    return figure


def _course(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The wear as each maintenance and each run begins and ends. It stays level while a machine stands."""
    return np.column_stack([np.r_[before[:1], after[:-1]], before, before, after]).ravel()
