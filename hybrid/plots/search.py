"""How a solve went."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from hybrid.plots.figures import BLUE, ORANGE, axes_or_new, bars, legend_above
from hybrid.results.search_words import STAGE_LABELS

if TYPE_CHECKING:
    from hybrid.results.records import SolveResult


def stages(result: SolveResult, ax: Axes | None = None) -> Axes:
    """The simulated objective after each stage, beside what the MILP predicted."""
    ax = axes_or_new(ax, 5, 2.9)
    means, margins = bars([stage.evaluation.objective for stage in result.stages])
    labels = [STAGE_LABELS[stage.name] for stage in result.stages]
    ax.errorbar(labels, means, margins, fmt="o-", color=BLUE, capsize=3, label="Simulated, 95% interval")
    if result.milp:
        ax.plot([labels[0]], [result.milp.objective], "D", color=ORANGE, label="MILP's prediction")
    ax.set(xlabel="Stage", ylabel="Objective")
    ax.margins(x=0.2)
    legend_above(ax)
    return ax


def progress(result: SolveResult, ax: Axes | None = None) -> Axes:
    """Each search's best score over time. These are from the search's own sample, and optimistic."""
    ax, began = axes_or_new(ax, 5, 2.9), 0.0
    for stage in result.stages:
        if stage.history:
            times = [
                began + stage.seconds * i / max(len(stage.history) - 1, 1) for i in range(len(stage.history))
            ]
            colour = BLUE if stage.name == "polish" else ORANGE
            ax.step(times, stage.history, where="post", color=colour, label=STAGE_LABELS[stage.name])
        began += stage.seconds
    if ax.lines:
        legend_above(ax)
    else:
        ax.text(0.5, 0.5, "No search followed the MILP", ha="center", transform=ax.transAxes)
    ax.set(xlabel="Seconds (approximate)", ylabel="Best score on the stage's own sample")
    return ax
