"""hybrid report"""

from typing import Any

import click

import hybrid
from cli import options
from cli.invocation import Invocation, print_json
from cli.terminal import say
from models.errors import InputError


@click.command("report")
@options.instance
@click.argument("plan", type=options.PATH)
@options.file_option("--output", "-o", "report", help="Save the page, as .html.")
@options.schedule
@options.deadline
@click.option("--seed", type=int, help="Seed of every random draw.  [default: the result's, or 0]")
@options.scenarios
@options.threads
@options.as_json
@options.quiet
def command(**arguments: Any) -> None:
    """Write one self-contained page about a plan, for the shop floor.

    \b
    Example:
      hybrid report line.json result.json -o plan.html --schedule plan.xlsx
    """
    files = [str(arguments[name]) for name in ("report", "schedule") if arguments[name]]
    if not files and not arguments["as_json"]:
        raise InputError("there is nothing to write. Give -o FILE.html or --schedule FILE.csv.")
    run = Invocation(arguments)
    page, instance = run.settings.pop("report"), run.instance()
    run.plan_source("plan", instance)
    analysis = run.call(hybrid.report, instance, output=page)
    if arguments["as_json"]:
        print_json(analysis.to_dict())
    elif not arguments["quiet"]:
        say(f"Saved {' and '.join(files)}.")
