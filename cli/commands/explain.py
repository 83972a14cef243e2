"""hybrid explain"""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.answers import show_remedies
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid.questions import words
from models.errors import InputError

if TYPE_CHECKING:
    from hybrid.questions.explain import Explanation
    from models.instance import Instance

# More orders than this get a row and a bar each, and no sentences.
_MOST_TOLD = 3


@click.command("explain")
@options.instance
@click.argument("plan", type=options.PATH)
@click.option("--lot", metavar="NAME", help="This order.  [default: those at risk]")
@options.remedies
@options.file_option("--save", help="Save a remedy's instance with its plan, as one .json file.")
@click.option("--remedy", type=click.IntRange(1), default=1, show_default=True, help="Which one to save.")
@options.effort(1.0)
@options.simulation
@options.output
def command(**arguments: Any) -> None:
    """Say why an order is late, and try what would help.

    \b
    Examples:
      hybrid explain week.xlsx monday.json
      hybrid explain week.xlsx tuesday.json --lot WO-24102 --save better.json
    """
    from hybrid.inputs.files import instance_for

    run = Invocation(arguments)
    save, place, instance = run.settings.pop("save"), run.settings.pop("remedy"), run.with_plan()
    result = run.call(hybrid.explain, instance)
    chosen = result.remedies[place - 1 : place]
    show = partial(_show, instance_for(instance, run.settings["plan"]))
    run.deliver(result, show, *(run.saving(save, *chosen) if chosen else ()))
    if save and not chosen:
        raise InputError(f"{save} is not written, as there is no remedy {place}.")


def _show(instance: "Instance", result: "Explanation") -> None:
    from cli.bars import show_bar, show_bars

    if len(result.lots) > _MOST_TOLD:
        rows = [[own.name, words.on_time(own.forecast), own.main_cause or ""] for own in result.lots]
        table(["Lot", "On time", "Main cause"], rows, left=(0, 2), prose=True)
        say()
        show_bars(result.lots)
        say("--lot NAME tells one order's story.", "dim")
        say()
    else:
        for own in result.lots:
            say(own.words)
            show_bar(instance, own)
            say()
    if result.summary:
        say(result.summary, "bold")
    if result.remedies or result.tried:
        say()
        say("What helps, the best first:" if result.remedies else "Nothing that was tried helps.", "bold")
        show_remedies(result.remedies, result.tried)
    runs = result.lots[0].scenarios
    causes = f", and the causes on {runs:,}" * (1 < runs < result.scenarios)
    say(f"Dates and chances rest on {result.scenarios:,} simulated runs{causes}.", "dim")
