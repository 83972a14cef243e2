"""hybrid fit"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid import wording
from models.errors import InputError, warn

if TYPE_CHECKING:
    from hybrid.fitting.fit import FitResult, MachineFit


@click.command("fit")
@click.argument("source", metavar="READINGS", type=options.PATH)
@click.option("--machine", metavar="COLUMN", help="The column of machine names.")
@click.option("--unit", metavar="COLUMN", help="The column of units: wear paths that are pooled.")
@click.option("--time", metavar="COLUMN", help="The column of working times.")
@click.option("--wear", metavar="COLUMN", help="The column of wear readings.")
@click.option("--wide", type=click.Choice(["units", "machines"]), help="What the paths of a wide table are.")
@click.option("--name", help="The machine, if there is no machine column.  [default: the file's name]")
@options.encoding
@options.file_option(
    "--update", metavar="INSTANCE", help="Put the estimates into this instance, and save it to -o."
)
@options.plot
@options.output
def command(**arguments: Any) -> None:
    """Estimate wear and repair parameters from readings.

    \b
    Examples:
      hybrid fit readings.csv --plot wear.png
      hybrid fit readings.csv --update line.xlsx -o fitted.json
    """
    from models.formats.saving import save_instance

    run = Invocation(arguments, saves_instance=arguments["update"] is not None)
    update = run.settings.pop("update")
    if update and not arguments["output"]:
        raise InputError("--update never changes its input. Say where the new instance goes, with -o.")
    result = hybrid.fit(arguments["source"], encoding=arguments["encoding"], **run.settings)
    steps: list[Callable[[], object]] = [
        partial(warn, f"the wear of {machine.name} is not stationary, so the model fits it badly.")
        for machine in result.machines
        if not machine.stationary
    ]
    if update:
        steps.append(partial(save_instance, result.updated(run.instance(update)), run.flags["output"]))
        run.flags["output"] = None
    run.deliver(result, _show, *steps)


def _show(result: "FitResult") -> None:
    def estimate(machine: "MachineFit", key: str) -> str:
        if key not in machine.intervals:
            return "-"
        value, low, high = map(wording.number, (getattr(machine, key), *machine.intervals[key]))
        return f"{value} ({low} to {high})"

    for keys, count in (
        (("wear_shape", "wear_rate"), "increments"),
        (("repair_alpha", "repair_beta"), "repairs"),
    ):
        if any(keys[0] in machine.intervals for machine in result.machines):
            rows = (
                [m.name, *(estimate(m, key) for key in keys), str(getattr(m, count))] for m in result.machines
            )
            table(["Machine", *keys, count.capitalize()], rows)
            say()
    for machine in result.machines:
        for note in machine.notes:
            say(f"{machine.name}: {note}")
    say("Maximum likelihood, with 95% intervals, in the readings' own units of time and wear.", "dim")
