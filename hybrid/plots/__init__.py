"""Plots of reports, solves, studies and fits.

A plot of one panel takes an optional `ax` and returns it. One of several panels returns a new figure.
Either shows in a notebook. A plot of a report also takes the result of `solve` or `evaluate`.
"""

from collections.abc import Callable
from typing import Any

from hybrid.plots import outcomes, run
from hybrid.plots.figures import write_plot
from hybrid.plots.fitting import fit
from hybrid.plots.search import progress, stages
from hybrid.plots.studies import comparison, influence, pareto, reproduction, sweep, validation
from hybrid.plots.subjects import also_of_results
from models.errors import InputError
from models.formats.output import PathLike

__all__ = [
    "bottlenecks",
    "comparison",
    "costs",
    "dependence",
    "fit",
    "gantt",
    "influence",
    "load",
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

gantt = also_of_results(run.gantt)
wear = also_of_results(run.wear)
bottlenecks = also_of_results(outcomes.bottlenecks)
costs = also_of_results(outcomes.costs)
dependence = also_of_results(outcomes.dependence)
load = also_of_results(outcomes.load)
makespan = also_of_results(outcomes.makespan)

_USUAL_PLOT: dict[str, Callable[[Any], Any]] = {
    "Comparison": comparison,
    "EvaluateResult": gantt,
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
    kinds = [kind.__name__ for kind in type(result).__mro__ if kind.__name__ in _USUAL_PLOT]
    if plot is None and not kinds:
        raise InputError(f"a {type(result).__name__} has no plot. Give a result, a report or a study.")
    write_plot(plot or _USUAL_PLOT[kinds[0]], result, path)
