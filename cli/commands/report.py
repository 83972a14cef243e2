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
@click.option(
    "--gauge",
    multiple=True,
    metavar="[MACHINE=]STEP",
    help="The smallest step of wear that the gauges show, for the lists. Repeat it for single machines.",
)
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
    wearing = [machine.name for machine in instance.machines if machine.failure_threshold]
    gauge = _gauge(run.settings.pop("gauge", ()), wearing)
    analysis = run.call(hybrid.report, instance, output=page, gauge=gauge)
    if arguments["as_json"]:
        print_json(analysis.to_dict())
    elif not arguments["quiet"]:
        say(f"Saved {' and '.join(files)}.")


def _gauge(entries: tuple[str, ...], machines: list[str]) -> dict[str, float]:
    """A machine's own step overrules a common one, in any order."""
    steps: dict[str, float] = {}
    for entry in sorted(entries, key=lambda entry: "=" in entry):
        machine, _, step = entry.rpartition("=")
        try:
            steps |= dict.fromkeys([machine.strip()] if machine else machines, float(step))
        except ValueError:
            raise InputError(f"--gauge: {step!r} is not a number. Write 0.5, or Lathe=0.5.") from None
    return steps
