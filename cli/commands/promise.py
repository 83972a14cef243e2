"""hybrid promise"""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.answers import show_remedies, show_shifts
from cli.figures import sample_note
from cli.invocation import Invocation
from cli.terminal import say
from hybrid.questions import words

if TYPE_CHECKING:
    from hybrid.questions.promise import PromiseResult


@click.command("promise")
@options.instance
@click.argument("plan", type=options.PATH)
@click.option(
    "--add", required=True, type=options.PATH, metavar="LOTS", help="The new lots, with any wanted dates."
)
@click.option("--chance", type=options.SHARE, default=0.9, show_default=True, help="Of keeping each promise.")
@options.remedies
@options.file_option("--save-instance", help="Save the instance with the new lots, as .json or .xlsx.")
@options.effort(1.0)
@options.simulation
@options.output
def command(**arguments: Any) -> None:
    """Say when new orders can be promised, without harm to the planned ones.

    Planned orders lose at most two points of their chance of being on time, and move only to meet a wanted
    date. No file changes unless you ask. The result holds both the instance and the plan.

    \b
    Examples:
      hybrid promise week.xlsx monday.json --add enquiry.csv
      hybrid promise week.xlsx tuesday.json --add enquiry.csv --chance 95% -o accepted.json
    """
    run = Invocation(arguments)
    saved = run.settings.pop("save_instance")
    result = run.call(hybrid.promise, run.with_plan(), encoding=run.flags["encoding"])
    run.deliver(result, _show, *([partial(hybrid.convert, result.instance, saved)] if saved else []))


def _show(result: "PromiseResult") -> None:
    from hybrid.questions.comparing import NOTICED

    for own in result.promises:
        say(words.promise_sentence(own, result), "bold")
    say(words.harm_sentence(result, NOTICED))
    show_shifts(result.delayed, result)
    if result.remedies or result.tried:
        meets = any(remedy.meets(result.chance) for remedy in result.remedies)
        say()
        say(
            "What the wanted date would take:" if meets else "Nothing that was tried meets the wanted date.",
            "bold",
        )
        show_remedies(result.remedies, result.tried)
    say(f"The plan runs from {words.when(result.start, result)}. If that has passed, replan first.", "dim")
    sample_note(result.evaluation.scenarios, result.seed)
