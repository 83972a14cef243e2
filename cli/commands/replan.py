"""hybrid replan"""

from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.figures import show_solve
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid import wording
from hybrid.running.options import THRESHOLDS
from models.errors import InputError

if TYPE_CHECKING:
    from hybrid.replanning.replan import ReplanResult


@click.command("replan")
@options.instance
@click.argument("plan", type=options.PATH)
@options.file_option("--status", help="The state of the line, as JSON or a table.")
@options.file_option("--template", help="Only write a status to fill in, as .csv, .xlsx or .json.")
@options.file_option("--add", metavar="LOTS", help="New lots, as a table or a JSON list.")
@options.repeated("--pin", metavar="LOT", help="Run this lot next.")
@options.repeated("--cancel", "drop", metavar="LOT", help="Drop this lot.")
@options.choice("--thresholds", THRESHOLDS, "As for solve.")
@options.practice
@options.time_limit
@options.effort(1.0)
@options.simulation
@options.file_option("--save-instance", help="Save the work that is left, as .json or .xlsx.")
@options.plan_outputs
def command(**arguments: Any) -> None:
    """Plan the rest of the work from the state of the line.

    The result holds the work that is left, so it can be reported and replanned like any other.

    \b
    Examples:
      hybrid replan week.xlsx monday.json --template status.csv
      hybrid replan week.xlsx monday.json --status status.csv -o tuesday.json
      hybrid replan week.xlsx tuesday.json --status later.csv --add rush.csv --pin R-17
    """
    run = Invocation(arguments)
    template = run.settings.pop("template")
    instance = run.instance()
    run.plan_source("plan", instance)
    if (template is None) == (run.settings["status"] is None):
        raise InputError(
            "give either the state of the line with --status FILE, or --template FILE for a blank."
        )
    if template:
        from models.formats.status import write_template

        write_template(instance, template)
        say(f"Wrote {template}. Fill in the time once, and each machine's wear and last started sublot.")
        return
    run.plan_with(hybrid.replan, instance, _show, encoding=run.flags["encoding"])


def _show(result: "ReplanResult") -> None:
    done = [change.lot for change in result.changes if change.change == "done"]
    others = [
        (change.lot, change.change, change.detail) for change in result.changes if change.change != "done"
    ]
    if done:
        say(f"Done: {', '.join(done)}")
    if others:
        table(["Lot", "Change", "Now"], others, left=(0, 1, 2))
    else:
        say("The order and the sublots stay as planned.")
    say(
        f"Gain over carrying on: {wording.share(result.gain)} of the objective{wording.noise(result.gain)}.",
        "bold",
    )
    say()
    show_solve(result.model_copy(update={"start_gap": None}), result.remaining)
