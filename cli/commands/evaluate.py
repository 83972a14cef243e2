"""hybrid evaluate"""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.figures import show_answer, show_basis
from cli.invocation import Invocation

if TYPE_CHECKING:
    from hybrid.results.records import EvaluateResult


@click.command("evaluate")
@options.instance
@click.argument("plan", type=options.PATH)
@options.practice
@options.deadline
@options.simulation
@options.schedule
@options.output
def command(**arguments: Any) -> None:
    """Score a plan, a saved result or a table of lots in order, by simulation.

    \b
    Examples:
      hybrid evaluate line.json result.json --deadline 2400 --scenarios 100000
      hybrid evaluate week.json result.json --deadline 2027-01-15
      hybrid evaluate week.json ours.csv --pm-every 8h --pm-at Grinder=15
    """
    run = Invocation(arguments)
    schedule = run.settings.pop("schedule")
    instance = run.instance()
    run.plan_source("plan", instance)
    result = run.call(hybrid.evaluate, instance)
    export = partial(
        hybrid.report, instance, run.document(result), schedule=schedule, threads=run.settings["threads"]
    )
    run.deliver(result, _show, *([export] if schedule else []))


def _show(result: "EvaluateResult") -> None:
    show_answer(result, result.deadline)
    show_basis(result)
