"""A plan over time: the Gantt chart and the wear."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hybrid.plots.figures import (
    BLUE,
    GREY,
    ORANGE,
    PALE_BLUE,
    RED,
    axes_or_new,
    legend_above,
    name_rows,
    panels,
    plain,
)
from hybrid.wording import day_and_time, heading, in_unit, number
from sim.exact.batch import Log

if TYPE_CHECKING:
    from hybrid.reporting.analysis import PlanReport
    from models.calendar import WorkingClock

_WIDTH = 10.0
_MOST_VECTOR_BARS = 4_000


def gantt(report: PlanReport, ax: Axes | None = None) -> Axes:
    """The typical scenario: sublots, setups, PMs and overhauls on each machine."""
    operations, run, names = report.operations, _typical_run(report), report.instance.machine_names
    ax = axes_or_new(ax, _WIDTH, 1.0 + min(0.45 * len(names), 4 + 0.12 * len(names)))
    start, time, machine, makespan = (
        run.start,
        operations.time,
        operations.machine,
        float(run.end.max()) or 1.0,
    )
    position = np.array([sublot.position for sublot in report.sublots])[operations.sublot]
    odd = position % 2 == 1
    kinds: list[tuple[str, np.ndarray, np.ndarray, float, dict[str, Any]]] = [
        ("Sublots", start, time * odd, 0.38, {"facecolor": BLUE}),
        ("", start, time * ~odd, 0.38, {"facecolor": PALE_BLUE}),
        ("Setup", run.free + run.maintenance, run.setup, 0.12, {"facecolor": GREY}),
        ("PM", run.free, run.maintenance * run.pm, 0.24, {"facecolor": ORANGE}),
        ("Overhaul", run.free, run.maintenance * run.overhaul, 0.46, {"facecolor": RED}),
    ]
    for _, left, width, half, style in kinds:
        x0, x1, y = left[width > 0], (left + width)[width > 0], machine[width > 0]
        corners = np.array([[x0, y - half], [x1, y - half], [x1, y + half], [x0, y + half]]).transpose(
            2, 0, 1
        )
        edge: dict[str, Any] = {"edgecolor": "white", "linewidth": min(0.6, 25 / len(report.sublots))}
        ax.add_collection(
            PolyCollection(list(corners), rasterized=start.size > _MOST_VECTOR_BARS, **edge, **style)
        )
    for op in np.flatnonzero(time > makespan * (0.003 + 0.0075 * np.char.str_len(position.astype(str)))):
        middle, colour = start[op] + time[op] / 2, "white" if odd[op] else "black"
        ax.text(middle, machine[op], str(position[op]), ha="center", va="center", size=7, color=colour)
    name_rows(ax, names)
    ax.set(xlim=(0, makespan * 1.005), xlabel=_time_label(report))
    if (clock := report.instance.clock()) and report.result.finish_date:
        _tick_dates(ax, clock, makespan)
    legend_above(ax, handles=[Patch(label=label, **style) for label, *_, style in kinds if label])
    return ax


def _typical_run(report: PlanReport) -> Log:
    return Log(*(field[report.typical_scenario] for field in report.log))


def _time_label(report: PlanReport) -> str:
    return heading("Working time" if report.instance.calendar else "Time", report.instance.time_unit)


def _tick_dates(ax: Axes, clock: WorkingClock, until: float) -> None:
    times = [time for time in MaxNLocator(7).tick_values(0, until) if 0 <= time <= until]
    dates = (day_and_time(clock.date_of(time, beginning=True).isoformat()) for time in times)
    ax.set_xticks(times, [f"{number(time)}\n{date}" for time, date in zip(times, dates, strict=True)])


def wear(report: PlanReport) -> Figure:
    """Each machine's wear in the typical scenario, its 5-95% band, and the limits for PM and overhaul."""
    run, machines = _typical_run(report), report.instance.machines
    figure, axes = panels(
        len(machines), 1 if len(machines) <= 4 or len(report.sublots) > 30 else 2, _WIDTH, 1.25
    )
    for k, (ax, machine) in enumerate(zip(axes, machines, strict=True)):
        own, ahead = report.operations.machine == k, report.odds
        times = np.column_stack([run.start[own], run.end[own]]).ravel()
        typical = np.column_stack([run.wear_before[own], run.wear_after[own]])
        bands = np.stack([ahead.wear_before[:, own], ahead.wear_after[:, own]], axis=-1)
        limit = report.work.limits.wear[own]
        limit = np.where(limit < machine.failure_threshold, limit, np.nan)
        ax.fill_between(
            times,
            bands[0].ravel(),
            bands[-1].ravel(),
            color=PALE_BLUE,
            alpha=0.45,
            lw=0,
            label="90% of runs",
        )
        ax.plot(times, typical.ravel(), color=BLUE, lw=1, label="Typical run")
        size = min(9, max(2, 200 / len(report.sublots)))
        ax.plot(run.free[own], limit, "_", color=ORANGE, ms=size, mew=1.8, label="PM limit")
        ax.axhline(machine.failure_threshold, color=RED, lw=1, ls="--", label="Overhaul limit")
        interval = (report.result.plan.pm_interval or {}).get(machine.name)
        periodic = (
            ""
            if interval is None
            else f" (PM after {in_unit(number(interval), report.instance.time_unit)} of work)"
        )
        ax.set_title(plain(machine.name) + periodic, loc="left", size=9, pad=2)
        ax.set(ylim=(0, machine.failure_threshold * 1.5), xlim=(0, run.end.max() or 1), ylabel="Wear")
    figure.supxlabel(f"{_time_label(report)} in the typical run", size=9)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=4, frameon=False)
    return figure
