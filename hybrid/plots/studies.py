"""Plots of the studies. Every error bar is a 95% interval."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hybrid import wording
from hybrid.plots.figures import (
    BLUE,
    GREY,
    ORANGE,
    PALE_BLUE,
    axes_or_new,
    bars,
    legend_above,
    name_rows,
    panels,
    plain,
)
from hybrid.wording import cost_labels, heading, unit_of

if TYPE_CHECKING:
    from hybrid.studies.comparison import Comparison
    from hybrid.studies.front import ParetoFront
    from hybrid.studies.influence import Influence
    from hybrid.studies.reproduction import Reproduction
    from hybrid.studies.sweep import Sweep
    from hybrid.studies.validation import Validation

_COLOURS = (BLUE, ORANGE, "#009e73", "#cc79a7", "#56b4e9", "#d55e00", GREY, "#f0e442")
_MOST_LEGEND_ENTRIES = 12


def sweep(result: Sweep) -> Figure:
    """The objective and the regret against the first input, with a line for each setting of the others."""
    figure, axes = panels(2 if result.reoptimised else 1, 2, 10 if result.reoptimised else 7, 3.3)
    first, *others = result.varied
    groups = defaultdict(list)
    for point in result.points:
        groups[", ".join(f"{path}={point.values[path]}" for path in others)].append(point)
    for number, (setting, points) in enumerate(groups.items()):
        points.sort(key=lambda point: float(str(point.values[first]).rstrip("x")))
        x = [float(str(point.values[first]).rstrip("x")) for point in points]
        style: dict[str, Any] = {"color": _COLOURS[number % len(_COLOURS)], "capsize": 2, "ms": 4}
        suffix = f": {plain(setting, 60)}" if setting else ""
        fixed = bars([point.fixed_plan_evaluation.objective for point in points])
        axes[0].errorbar(x, *fixed, fmt="o--", mfc="white", label=f"Base plan{suffix}", **style)
        if result.reoptimised:
            tuned = bars([point.evaluation.objective for point in points])
            axes[0].errorbar(x, *tuned, fmt="o-", label=f"Re-optimised{suffix}", **style)
            axes[1].errorbar(
                x, *bars([point.regret for point in points if point.regret], 100), fmt="o-", **style
            )
    is_multiple = any(isinstance(point.values[first], str) for point in result.points)
    for ax, label in zip(axes, ("Objective", "Regret of the base plan (%)"), strict=False):
        ax.set(
            xlabel=plain(first, 50) + (" (times the base)" if is_multiple else ""),
            ylabel=f"{label}, 95% interval",
        )
    if result.reoptimised:
        axes[1].axhline(0, color=GREY, lw=0.6)
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(
        handles[:_MOST_LEGEND_ENTRIES],
        labels[:_MOST_LEGEND_ENTRIES],
        loc="outside upper left",
        ncols=2,
        frameon=False,
    )
    return figure


def influence(result: Influence, ax: Axes | None = None) -> Axes:
    """A tornado chart, Morris's mean effects, or Sobol's indices."""
    parameters = result.parameters
    ax, rows = axes_or_new(ax, 8.5, 1.2 + 0.3 * len(parameters)), np.arange(len(parameters))
    series, label = {
        "tornado": ({"at_low": "At the low end", "at_high": "At the high end"}, "Change in the {}"),
        "morris": ({"effect": "mu*"}, "Mean absolute effect on the {}"),
        "sobol": (
            {"effect": "Total index", "first_order": "First-order index"},
            "Share of the variance of the {}",
        ),
    }[result.method]
    height = 0.76 / len(series)
    for number, (field, name) in enumerate(series.items()):
        means, margins = bars([getattr(parameter, field) for parameter in parameters])
        shifted = rows + height * (number - (len(series) - 1) / 2)
        ax.barh(
            shifted,
            means,
            height,
            xerr=margins,
            color=(BLUE, PALE_BLUE)[number],
            label=name,
            error_kw={"lw": 0.8},
        )
    ax.axvline(0, color=GREY, lw=0.6)
    name_rows(ax, [f"{parameter.name} ({parameter.low} to {parameter.high})" for parameter in parameters], 64)
    ax.set_xlabel(f"{label.format(result.measure)}, with 95% interval")
    legend_above(ax)
    return ax


def comparison(result: Comparison) -> Figure:
    """What the plan saves over each rival; without rivals, each policy's gap to P0 and its cost by kind."""
    if result.savings:
        return _savings(result)
    figure, (gaps, costs) = panels(2, 2, 10, 3.0)
    models, rows = result.models, range(len(result.models))
    if known := [model.gap for model in models if model.gap]:
        means, margins = bars(known, 100)
        gaps.bar_label(gaps.barh(rows, means, 0.6, xerr=margins, color=BLUE), fmt="{:z.1f}%", padding=3)
    gaps.axvline(0, color=GREY, lw=0.6)
    gaps.margins(x=0.2)
    gaps.set_xlabel("Objective worse than P0's (%), with 95% interval")
    left = np.zeros(len(models))
    labels = cost_labels(*(model.evaluation for model in models))
    for colour, (kind, label) in zip(_COLOURS, labels.items(), strict=False):
        left += (means := bars([getattr(model.evaluation, kind) for model in models])[0])
        costs.barh(rows, means, 0.6, left - means, color=colour, label=label)
    costs.errorbar(
        left, rows, xerr=bars([model.evaluation.cost for model in models])[1], fmt="none", color="black"
    )
    costs.set_xlabel("Expected cost, with 95% interval")
    legend_above(costs, 3)
    for ax in (gaps, costs):
        name_rows(ax, [model.name for model in models])
    return figure


def _savings(result: Comparison) -> Figure:
    savings = result.savings
    time = ("hours", savings[0].hours_unit.capitalize()) if savings[0].hours else ("makespan", "Time")
    measures = [("cost", "Cost"), time]
    if any(saving.late_lots.low or saving.late_lots.high for saving in savings):
        measures.append(("late_lots", "Late lots"))
    figure, axes = panels(len(measures), len(measures), 10, 1.4 + 0.4 * len(savings))
    for ax, (measure, label) in zip(axes, measures, strict=True):
        means, margins = bars([getattr(saving, measure) for saving in savings])
        drawn = ax.barh(range(len(savings)), means, 0.6, xerr=margins, color=BLUE)
        ax.bar_label(drawn, [wording.number(mean) for mean in means], padding=3)
        ax.axvline(0, color=GREY, lw=0.6)
        ax.use_sticky_edges = False
        ax.margins(x=0.25)
        ax.set_xlabel(f"{label} saved, with 95% interval")
        name_rows(ax, [saving.against for saving in savings])
    return figure


def pareto(result: ParetoFront, ax: Axes | None = None) -> Axes:
    """The non-dominated plans, by their numbers."""
    ax = axes_or_new(ax, 6.5, 4)
    x, x_margins = bars([point.evaluation.makespan for point in result.points])
    y, y_margins = bars([getattr(point.evaluation, result.trade) for point in result.points])
    ax.errorbar(x, y, y_margins, x_margins, fmt="o-", color=BLUE, ms=4, lw=0.8, capsize=2)
    labelled = None
    for number, point in enumerate(zip(x, y, strict=True), 1):
        if (
            labelled is None
            or abs(point[0] - labelled[0]) > 0.04 * np.ptp(x)
            or abs(point[1] - labelled[1]) > 0.05 * np.ptp(y)
        ):
            ax.annotate(str(number), point, (5, 6), textcoords="offset points")
            labelled = point
    ax.set_xlabel(f"Expected {heading('makespan', result.time_unit)}, with 95% interval")
    ax.set_ylabel(
        f"Expected {plain(heading(result.trade, unit_of(result.trade, result)))}, with 95% interval"
    )
    return ax


def validation(result: Validation, ax: Axes | None = None) -> Axes:
    """The gap of each method's first seed to the exact plan on fresh scenarios, case by case."""
    ax = axes_or_new(ax, 8, 1.4 + 0.4 * len(result.cases))
    for number, row in enumerate(result.summary):
        found = {
            i: method.gap
            for i, case in enumerate(result.cases)
            for method in case.methods
            if method.name == row.name
        }
        means, margins = bars(list(found.values()), 100)
        places = np.array(list(found)) + 0.17 * (number - 1.5)
        ax.errorbar(means, places, xerr=margins, fmt="o", ms=4, color=_COLOURS[number], label=row.name)
    ax.axvline(0, color=GREY, lw=0.6)
    name_rows(ax, [case.instance for case in result.cases])
    ax.set_xlabel("Worse than the exact plan (%): first seed, with 95% interval")
    legend_above(ax)
    return ax


def reproduction(result: Reproduction) -> Figure:
    """The paper's Tables 4 and 5 as gaps, and its Figures 3 to 5."""
    figure, (tables, convergence, cold, costs, totals, makespan) = panels(6, 2, 11, 3.0)
    lines, places = result.lines, np.arange(len(result.lines))
    for number in range(1, len(lines[0].models) if lines else 0):
        means, margins = bars([gap for line in lines if (gap := line.models[number].gap)], 100)
        name = lines[0].models[number].name
        tables.bar(
            places + 0.14 * (number - 3.5), means, 0.14, yerr=margins, color=_COLOURS[number - 1], label=name
        )
    tables.legend(ncols=6, frameon=False, columnspacing=0.8, handlelength=1, loc="upper center")
    tables.margins(y=0.2)
    tables.set(ylabel="Worse than P0 (%)", xlabel="Line", title="Tables 4 and 5: the simpler policies")
    for line in lines[-1:]:
        convergence.plot(line.ide.history, color=BLUE, label="IDE")
        convergence.plot(line.de.history, color=ORANGE, label="DE")
        convergence.set_title(f"Figure 3: convergence on {line.size}, mean of {line.ide.runs} runs")
        convergence.legend(frameon=False)
    convergence.set(xlabel="Generation", ylabel="Best fitness (own 50 scenarios)")
    cold.errorbar(places, *bars([line.de_gap for line in lines], 100), fmt="o", color=BLUE, capsize=3)
    cold.set(xlabel="Line", ylabel="DE worse than IDE (%)", title="Figure 4: on fresh scenarios")
    for ax in (tables, cold):
        ax.axhline(0, color=GREY, lw=0.6)
        ax.set_xticks(places, [line.size for line in lines])
    counts = [point.splits for point in result.splits]
    for ax, field, colour in (
        (costs, "maintenance", BLUE),
        (costs, "quality", ORANGE),
        (totals, "cost", BLUE),
        (makespan, "makespan", BLUE),
    ):
        means, margins = bars([getattr(point, field) for point in result.splits])
        ax.errorbar(counts, means, margins, fmt="o-", ms=4, color=colour, capsize=2, label=field.capitalize())
    costs.legend(frameon=False)
    for ax, label in ((costs, "Cost by kind"), (totals, "Total cost"), (makespan, "Makespan")):
        ax.set(xlabel="Lots split", ylabel=label, title=f"Figure 5: {label.lower()} on 5x10")
    figure.supxlabel("Error bars are 95% intervals.", size=9)
    return figure
