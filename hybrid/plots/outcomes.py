"""What a plan comes to: makespan, costs, load, bottlenecks and the price of dependence."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hybrid import wording
from hybrid.plots.figures import (
    BLUE,
    GREY,
    ORANGE,
    PALE_BLUE,
    RED,
    axes_or_new,
    bars,
    legend_above,
    name_rows,
    plain,
)
from models.instance import has_routes

if TYPE_CHECKING:
    from hybrid.reporting.analysis import PlanReport

_LABELLED_EDGES = 5
_MOST_BOTTLENECKS = 25


def makespan(report: PlanReport, ax: Axes | None = None) -> Axes:
    """The distribution of the makespan."""
    ax, values, figure = axes_or_new(ax, 5, 2.9), report.makespans, report.result.evaluation.makespan
    room = max(np.ptp(values), 0.01 * figure.mean) * 0.02 or 1.0
    bins = np.linspace(values.min() - room, values.max() + room, 41).tolist()
    ax.hist(values, bins, weights=np.full(len(values), 1 / len(values)), color=PALE_BLUE)
    ax.axvline(figure.mean, color=BLUE, label="Mean")
    ax.axvline(figure.p05, color=GREY, ls="--", lw=1, label="5% and 95%")
    ax.axvline(figure.p95, color=GREY, ls="--", lw=1)
    if report.result.deadline:
        ax.axvline(report.result.deadline.time, color=RED, label="Deadline")
    ax.set(xlabel=wording.heading("Makespan", report.result.time_unit), ylabel="Share of runs")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=6)
    legend_above(ax)
    return ax


def costs(report: PlanReport, ax: Axes | None = None) -> Axes:
    """The expected cost by kind."""
    ax, labels = axes_or_new(ax, 5, 2.9), wording.cost_labels(report.result.evaluation)
    means, margins = bars([getattr(report.result.evaluation, kind) for kind in labels])
    drawn = ax.barh(range(len(means)), means, xerr=margins, color=BLUE, height=0.65)
    ax.bar_label(drawn, [wording.number(mean) for mean in means], padding=3)
    name_rows(ax, list(labels.values()))
    ax.set(
        xlabel=f"{plain(wording.heading('Expected cost', report.result.currency))}, with 95% interval",
        xlim=(0, 1.2 * (means + margins).max() or 1),
    )
    return ax


def load(report: PlanReport, ax: Axes | None = None) -> Axes:
    """The hours of work beside the hours available, by work centre and crew. Suppliers have no limit."""
    loads = [own for own in (*report.load, *report.crews) if own.available is not None]
    ax, rows = axes_or_new(ax, 10, 1.1 + 0.3 * len(loads)), np.arange(len(loads))
    available, left = np.array([own.available for own in loads], float), np.zeros(len(loads))
    ax.barh(rows, available, 0.8, color="#e1e6ec", label="Available until the plan ends")
    for kind, colour in (("running", BLUE), ("setups", GREY), ("maintenance", ORANGE)):
        hours = np.array([getattr(own, kind) for own in loads])
        ax.barh(rows, hours, 0.5, left, color=colour, label=kind.capitalize())
        left = left + hours
    for row in np.flatnonzero(available).tolist():
        ax.text(
            max(left[row], available[row]), row, f" {left[row] / available[row]:.0%}", va="center", size=8
        )
    name_rows(ax, [own.name for own in loads])
    ax.set(
        xlim=(0, 1.07 * np.r_[left, available, 0].max() or 1),
        xlabel="Hours" if report.instance.time_unit else "Time",
    )
    legend_above(ax)
    return ax


def bottlenecks(report: PlanReport, ax: Axes | None = None) -> Axes:
    """How often the critical path runs along each machine, and how much of it the machine has."""
    largest = sorted(report.bottlenecks, key=lambda own: -own.share_of_makespan)[:_MOST_BOTTLENECKS]
    is_cut = len(largest) < len(report.bottlenecks)
    machines = largest if is_cut else report.bottlenecks
    ax, rows = axes_or_new(ax, 10, 0.9 + 0.36 * len(machines)), np.arange(len(machines))
    series = (
        ("on_critical_path", "Runs in which the critical path runs along it", BLUE, -0.2),
        ("share_of_makespan", "Its time on that path, as a share of the makespan", PALE_BLUE, 0.2),
    )
    for field, label, colour, shift in series:
        shares = [getattr(machine, field) for machine in machines]
        ax.bar_label(
            ax.barh(rows + shift, shares, 0.38, color=colour, label=label), fmt="{:.0%}", padding=3, size=8
        )
    name_rows(ax, [machine.machine for machine in machines])
    ax.set(xlim=(0, 1.06), xlabel="Share" + f", for the {len(machines)} machines that have most" * is_cut)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    legend_above(ax)
    return ax


def dependence(report: PlanReport, ax: Axes | None = None) -> Axes:
    """The dependence graph. An edge is as wide as its cost, and the costliest are labelled."""
    names, edges = report.instance.machine_names, report.edge_costs
    if (is_routed := has_routes(report.instance)) and edges:
        linked = {name for edge in edges for name in (edge.upstream, edge.downstream)}
        names = [name for name in names if name in linked]
    ax, along = axes_or_new(ax, 10, 2.2 if len(names) <= 4 else 3.4), np.linspace(0, np.pi, 50)
    largest = max([edge.cost.mean for edge in edges] + [1e-12])
    for rank, edge in reversed(list(enumerate(edges))):
        left, right = names.index(edge.upstream), names.index(edge.downstream)
        # With routes an edge may point back, or at its own machine. Those are drawn a little lower.
        height, arrow = (right - left, "→") if left < right else (max(left - right - 0.4, 0.3), "←")
        x, y = left + (right - left) * (1 - np.cos(along)) / 2, height * np.sin(along)
        if left == right:
            x, arrow = left + 0.15 * np.sin(2 * along), "↺"
        leading = rank < _LABELLED_EDGES
        width = 0.5 + 5 * max(edge.cost.mean, 0) / largest
        ax.plot(x, y, color=BLUE if leading else PALE_BLUE, lw=width, solid_capstyle="butt")
        if leading:
            box = {"facecolor": "white", "edgecolor": BLUE, "boxstyle": "round,pad=0.2", "lw": 0.5}
            ax.text(
                (left + right) / 2,
                height,
                f"{wording.number(edge.cost.mean)} {arrow}",
                ha="center",
                va="center",
                bbox=box,
                size=8,
            )
    ax.plot(range(len(names)), np.zeros(len(names)), "o", color="black", ms=8, clip_on=False)
    crowded = len(names) * min(max(map(len, names)), 20) > 100
    ax.set_xticks(range(len(names)), [plain(name, 20) for name in names], rotation=90 if crowded else 0)
    ax.tick_params(length=0, pad=8)
    ax.spines[:].set_visible(False)
    ax.set(
        yticks=[],
        ylim=(0, ax.get_ylim()[1] * 1.08),
        xlabel=f"Machines{'' if is_routed else ' in line order'}; edges show the cost that they add",
    )
    return ax
