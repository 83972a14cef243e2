"""hybrid what-if"""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.answers import show_shifts
from cli.figures import sample_note
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid.questions import words
from models.errors import warn

if TYPE_CHECKING:
    from hybrid.questions.what_if import WhatIf


@click.command("what-if")
@options.instance
@click.argument("plan", type=options.PATH)
@options.file_option("--with", "changed", metavar="INSTANCE", help="The instance as it would be.")
@options.repeated("--overtime", metavar="[WHO=]FROM/TO", help="More hours. A day alone is a usual day.")
@click.option("--overtime-cost", type=float, metavar="MONEY", help="Of an hour of that overtime.")
@options.repeated("--down", metavar="WHO=FROM/TO", help="A machine or crew is out. One time is its return.")
@options.file_option("--save", help="Save the changed instance with its plan, as one .json file.")
@options.effort(1.0)
@options.simulation
@options.output
def command(**arguments: Any) -> None:
    """Try a change, such as overtime or a machine down, and see what it gains.

    Both sides are searched equally from the plan, and meet the same luck. Here --set is the change.

    \b
    Examples:
      hybrid what-if week.xlsx monday.json --overtime MILL=2027-01-16 --overtime-cost 65
      hybrid what-if week.xlsx monday.json --down "MILL-1=2027-01-12T08:00/14:00"
      hybrid what-if week.xlsx monday.json --with second-fitter.xlsx --save better.json
      hybrid what-if week.xlsx monday.json --set max_sublots=4
    """
    run = Invocation(arguments)
    save, settings, other = run.settings.pop("save"), run.flags["settings"], run.settings["changed"]
    if other or settings:
        # Read again, since a setting may say how the tables are read.
        run.settings["changed"] = hybrid.load_instance(other or run.flags["source"], **run.reading)
    run.flags["settings"] = {}
    said = [
        *([f"As in {other}"] if other else ()),
        *(f"{name} is {value}" for name, value in settings.items()),
    ]
    result = run.call(hybrid.what_if, run.with_plan(), name="; ".join(said))
    run.deliver(
        result, _show, *(partial(warn, note) for note in result.notes), *run.saving(save, result.after)
    )


def _show(result: "WhatIf") -> None:
    say(f"What if: {result.description}", "bold")
    say(words.verdict(result), "bold")
    say()
    table(*words.side_by_side(result))
    say()
    if not result.changed:
        say("No order's chance of being on time changes by more than two points.")
    show_shifts(result.changed, result.after)
    say("Both sides were searched anew from the plan, so before may differ from it.", "dim")
    sample_note(result.after.evaluation.scenarios, result.after.seed)
