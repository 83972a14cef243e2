"""hybrid solve"""

from functools import partial
from typing import Any

import click

import hybrid
from cli import options
from cli.figures import show_solve
from cli.invocation import Invocation
from hybrid.running.options import KEEP, METHODS, MODELS, THRESHOLDS


@click.command("solve")
@options.instance
@options.choice("--method", METHODS, "ide and de are the paper's, started cold.")
@options.choice("--model", MODELS, "The MILP.")
@click.option("--milp-scenarios", type=int, help="Scenarios in the MILP.  [default: saa 16, full 5]")
@options.choice("--thresholds", THRESHOLDS, "A wear limit for each sublot, or thresholds of risk.")
@click.option("--unequal", is_flag=True, help="Size sublots freely.")
@options.file_option("--start", metavar="PLAN", help="Resume from a plan or a result.")
@click.option("--keep", type=click.Choice(KEEP), help="Keep the order of --start, or its sublots too.")
@click.option("--freeze", metavar="WHEN", help="Keep what --start begins before this time or date.")
@options.time_limit
@options.effort(1.0)
@options.simulation
@options.file_option("--write-model", help="Save the MILP, as .lp or .mps.")
@options.plan_outputs
def command(**arguments: Any) -> None:
    """Choose the order, the sublots and when to do PM.

    Ctrl-C prints and saves the best plan so far.

    \b
    Examples:
      hybrid solve line.json
      hybrid solve line.xlsx --lots today.csv --time-limit 30 --report plan.html
      hybrid solve line.json --start result.json --unequal -o better.json
    """
    run = Invocation(arguments)
    instance = run.instance()
    run.plan_source("start", instance)
    run.plan_with(hybrid.solve, instance, partial(show_solve, instance=instance))
