"""Plots of reports, solves, studies and fits.

A plot of one panel takes an optional `ax` and returns it. One of several panels returns a new figure.
"""

from collections.abc import Callable
from typing import Any

from hybrid.plots.figures import write_plot
from hybrid.plots.fitting import fit
from hybrid.plots.outcomes import bottlenecks, costs, dependence, makespan
from hybrid.plots.run import gantt, wear
from hybrid.plots.search import progress, stages
from hybrid.plots.studies import comparison, influence, pareto, reproduction, sweep, validation
from models.formats.output import PathLike

__all__ = [
    "bottlenecks",
    "comparison",
    "costs",
    "dependence",
    "fit",
    "gantt",
    "influence",
    "makespan",
    "pareto",
    "progress",
    "reproduction",
    "save",
    "stages",
    "sweep",
    "validation",
    "wear",
]

_USUAL_PLOT: dict[str, Callable[[Any], Any]] = {
    "Comparison": comparison,
    "FitResult": fit,
    "Influence": influence,
    "ParetoFront": pareto,
    "PlanReport": gantt,
    "Reproduction": reproduction,
    "SolveResult": stages,
    "Sweep": sweep,
    "Validation": validation,
}


def save(result: Any, path: PathLike, plot: Callable[[Any], Any] | None = None) -> None:
    """Save a result's usual plot, or the given one, as .png or .svg."""
    write_plot(plot or _USUAL_PLOT[type(result).__name__], result, path)
