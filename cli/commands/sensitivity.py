"""hybrid sensitivity"""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.figures import sample_note
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid import wording
from hybrid.running.options import MEASURES, SENSITIVITY_METHODS, STUDY_EFFORT

if TYPE_CHECKING:
    from hybrid.studies.influence import Influence
    from hybrid.studies.sweep import Sweep
    from models.instance import Instance
    from models.plan import Plan


@click.command("sensitivity")
@options.instance
@click.option(
    "--vary",
    multiple=True,
    metavar="PATH=VALUES",
    help="10,30,90 or FROM:TO:COUNT or 0.5x,1x,2x. Repeat for a grid.",
)
@click.option(
    "--method",
    type=click.Choice(SENSITIVITY_METHODS),
    help="Rank inputs under a fixed plan. --vary then gives ranges.",
)
@options.file_option("--plan", help="The base plan.  [default: solve for one]")
@click.option("--reoptimise/--no-reoptimise", default=True, help="Solve again at each point of a sweep.")
@options.choice("--measure", MEASURES, "What --method explains.")
@click.option("--samples", type=int, help="Morris trajectories or Sobol base samples.  [default: 32, 512]")
@options.effort(STUDY_EFFORT)
@options.study
def command(**arguments: Any) -> None:
    """Find which inputs matter, and whether the plan survives other values.

    \b
    Examples:
      hybrid sensitivity line.json --vary costs.rework=10,30,90
      hybrid sensitivity line.json --vary 'machines.*.pm_time=0.5x:2x:4' --plot pm.png
      hybrid sensitivity line.json --method sobol --plan result.json
    """
    run = Invocation(arguments)
    instance = run.instance()
    run.plan_source("plan", instance)
    result = run.call(hybrid.sensitivity, instance)
    run.deliver(result, partial(_show_sweep if result.method == "sweep" else _show_influence, instance))


def _say_what_is_held(instance: "Instance", plan: "Plan") -> None:
    held = ["its queues"] * bool(plan.queues)
    if any(machine.failure_threshold for machine in instance.machines):
        held.append("the PM limits that its card prints for the unchanged instance")
    if held:
        say(f"The base plan keeps {', and '.join(held)}.", "dim")


def _show_sweep(instance: "Instance", sweep: "Sweep") -> None:
    terms = ["objective", *wording.measures(*(point.fixed_plan_evaluation for point in sweep.points))]
    headers = (
        ["Base plan", "Re-optimised", "Regret", "What changed"]
        if sweep.reoptimised
        else wording.headings(terms, instance)
    )
    rows = []
    for point in sweep.points:
        cells = wording.figures(point.fixed_plan_evaluation, terms)
        if sweep.reoptimised:
            cells[1:] = [
                wording.with_margin(point.evaluation.objective),
                wording.percent(point.regret),
                point.changes,
            ]
        rows.append(
            [
                *(value if isinstance(value, str) else f"{value:.6g}" for value in point.values.values()),
                *cells,
            ]
        )
    keys, prose = len(sweep.varied), sweep.reoptimised
    table([*sweep.varied, *headers], rows, left=[keys + 3] * prose, keys=keys, prose=prose)
    say()
    if sweep.reoptimised:
        say("Regret is how much worse the base plan's objective is than the re-optimised plan's.", "dim")
        if not sweep.base_plan.has_wear_limits and any(point.plan.has_wear_limits for point in sweep.points):
            say("It includes the gain from a limit for each sublot, which the base plan lacks.", "dim")
    _say_what_is_held(instance, sweep.base_plan)
    sample_note(sweep.scenarios, sweep.seed)


def _show_influence(instance: "Instance", result: "Influence") -> None:
    headers = {
        "tornado": ["Swing", "At low", "At high"],
        "morris": ["Mean effect (mu*)", "Sigma"],
        "sobol": ["Total index", "First-order index"],
    }[result.method]
    digits = "z.4f" if result.measure == "objective" or result.method == "sobol" else ""
    ranges = [f"{parameter.low} to {parameter.high}" for parameter in result.parameters]
    differ, rows = len(set(ranges)) != 1, []
    for parameter, span in zip(result.parameters, ranges, strict=True):
        cells = [wording.span(gap, digits) for gap in (parameter.effect, parameter.first_order) if gap]
        others = (
            parameter.sigma,
            *(end.mean if end else None for end in (parameter.at_low, parameter.at_high)),
        )
        cells += [
            format(value, digits) if digits else wording.number(value)
            for value in others
            if value is not None
        ]
        mark = "" if parameter.distinguishable else " ?"
        rows.append([parameter.name + mark, *[span] * differ, *cells])
    common = "" if differ else f", each input from {ranges[0]}"
    unit = None if result.method == "sobol" else wording.unit_of(result.measure, instance)
    say(f"Influence on the {wording.heading(result.measure, unit)} of a fixed plan{common}", "bold")
    table(["Input", *["Range"] * differ, *headers], rows)
    say()
    if not all(parameter.distinguishable for parameter in result.parameters):
        say("? marks an effect that cannot be told from zero.")
    for note in result.notes:
        say(note)
    _say_what_is_held(instance, result.base_plan)
    say(
        f"{result.runs:,} runs on {result.scenarios:,} common scenarios each; brackets are 95% intervals.",
        "dim",
    )
