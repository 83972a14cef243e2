"""hybrid replan"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.figures import show_solve
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid import wording
from hybrid.running.options import THRESHOLDS
from models.errors import InputError, located

if TYPE_CHECKING:
    from hybrid.replanning.history import History
    from hybrid.replanning.replan import ReplanResult


@click.command("replan")
@options.instance
@click.argument("plan", type=options.PATH)
@options.file_option("--status", help="The state of the floor, as JSON or a table.")
@options.file_option("--template", help="Only write a status to correct, as .csv, .xlsx or .json.")
@click.option("--at", metavar="WHEN", help="The time of the template, or of a status that has none.")
@options.repeated(
    "--down", metavar="MACHINE=WHEN", callback=options.by_machine, help="This machine is down until then."
)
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
    """Plan the rest of the work from the state of the floor.

    The instance may have been edited since the plan. The result holds the work that is left, so it can be
    reported and replanned like any other.

    \b
    Examples:
      hybrid replan week.xlsx monday.json --template status.xlsx --at "2027-01-12 12:15"
      hybrid replan week.xlsx monday.json --status status.xlsx -o tuesday.json
      hybrid replan week.xlsx tuesday.json --status export.csv --at "2027-01-13 06:00" --add rush.csv
    """
    from hybrid.inputs.files import saved_result
    from hybrid.replanning.history import history_of

    run = Invocation(arguments)
    template, encoding = run.settings.pop("template"), run.flags["encoding"]
    columns = _own_columns(run)
    instance = hybrid.load_instance(run.flags["source"], **run.reading)
    plan = saved_result(path := run.settings["plan"], encoding) or hybrid.load_plan(
        path, instance, encoding=encoding
    )
    with located(path):
        history = history_of(instance, plan)
    if practice := run.practice():
        own = hybrid.load_plan(history.plan, history.planned, **practice)
        plan = {**plan, "plan": own.to_dict()} if isinstance(plan, Mapping) and "plan" in plan else own
    if (template is None) == (run.settings["status"] is None):
        raise InputError(
            "give either the state of the floor with --status FILE, or --template FILE for a start."
        )
    if template:
        _write_template(history_of(instance, plan) if practice else history, run.settings["at"], template)
        return
    run.settings["plan"] = plan
    run.plan_with(hybrid.replan, instance, _show, columns=columns, encoding=encoding)


def _own_columns(run: Invocation) -> dict[str, str]:
    """Those of the status and the new lots. The instance keeps the others, and any that its exports use."""
    from models.formats.status import is_a_table
    from models.formats.tables.files import filled_sheets
    from models.formats.tables.renames import Renames
    from models.formats.tables.status import also_for_lots, for_a_status

    def met(meanings: Mapping[str, str], *sources: Path | None) -> dict[str, str]:
        renames = Renames(meanings)
        for source in filter(is_a_table, sources if meanings else ()):
            for row in (row for sheet in filled_sheets(source, run.flags["encoding"]) for row in sheet.rows):
                for text in row.texts():
                    renames.meaning(text)
        return renames.used

    given = run.flags["columns"]
    own = met(for_a_status(given), run.settings["status"]) | met(also_for_lots(given), run.settings["add"])
    shared = met(also_for_lots(own), run.flags["lots"], run.flags["routings"])
    run.flags["columns"] = {header: field for header, field in given.items() if header not in own} | shared
    return own


def _write_template(history: "History", at: str | None, path: Path) -> None:
    from hybrid.replanning.template import expected_status
    from models.formats.status import write_blank, write_status
    from models.instance import beyond_a_line

    if at is None and not (beyond_a_line(history.book) or history.plan.queues):
        write_blank(history.planned, path)
        say(f"Wrote {path}. Fill in the time once, and each machine's wear and last started sublot.")
        say("With --at WHEN it comes filled in from the plan, and only what differs needs typing.")
        return
    status = expected_status(history, at)
    write_status(history.book, status, path)
    when = wording.day_and_time(status.time) if isinstance(status.time, str) else wording.number(status.time)
    say(f"Wrote {path}, with the progress that the plan expects at {when}{' (see --at)' * (at is None)}.")
    say("Correct what differs. Add any wear readings, and available_from for a machine that is down.")


def _show(result: "ReplanResult") -> None:
    done = [change.lot for change in result.changes if change.change == "done"]
    others = [
        (change.lot, change.change, change.detail) for change in result.changes if change.change != "done"
    ]
    if done:
        say(f"Done: {', '.join(done)}")
    if others:
        table(["Lot", "Change", "Now"], others, left=(0, 1, 2), prose=True)
    else:
        say("The order of the work and the sublots stay as planned.")
    say(
        f"Gain over carrying on: {wording.share(result.gain)} of the objective{wording.noise(result.gain)}.",
        "bold",
    )
    say()
    show_solve(result.model_copy(update={"start_gap": None}), result.remaining)
