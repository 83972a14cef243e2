"""hybrid pareto"""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.figures import sample_note
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid import wording
from hybrid.running.options import STUDY_EFFORT, TRADES
from models.formats.output import check_before_work, make_folder, write_json

if TYPE_CHECKING:
    from hybrid.studies.front import ParetoFront
    from models.instance import Instance


@click.command("pareto")
@options.instance
@options.choice("--trade", TRADES, "What to trade against makespan.")
@click.option("--points", type=int, default=11, show_default=True, help="Weights to solve for.")
@options.file_option("--plans", metavar="FOLDER", help="Save each plan, as plan-1.json and so on.")
@options.effort(STUDY_EFFORT)
@options.study
def command(**arguments: Any) -> None:
    """Find the plans that trade makespan against cost, or against lateness.

    \b
    Examples:
      hybrid pareto line.json --plans front --plot front.png
      hybrid pareto week.json --trade lateness
    """
    run = Invocation(arguments)
    instance, folder = run.instance(), run.settings.pop("plans")
    files = []
    if folder:
        make_folder(folder)
        files = [folder / f"plan-{number + 1}.json" for number in range(min(arguments["points"], 1000))]
        for file in files:
            check_before_work(file, run.inputs)
    result = run.call(hybrid.pareto, instance)
    plans = zip(files, result.points, strict=False)
    run.deliver(
        result,
        partial(_show, instance),
        *(partial(write_json, file, point.plan.to_dict()) for file, point in plans),
    )


def _show(instance: "Instance", result: "ParetoFront") -> None:
    terms = wording.measures(*(point.evaluation for point in result.points))
    by_lateness = result.trade == "lateness"
    if by_lateness:
        terms = ["makespan", "lateness", "cost"]
    rows = [
        [
            str(number),
            *wording.figures(point.evaluation, terms),
            f"{point.lateness_weight:g}" if by_lateness else f"{point.makespan_weight:.2f}",
            str(point.plan.lots_split),
        ]
        for number, point in enumerate(result.points, 1)
    ]
    weight = "Lateness weight" if by_lateness else "Found at weight"
    table(["Plan", *wording.headings(terms, instance), weight, "Lots split"], rows, left=())
    say()
    sample_note(result.scenarios, result.seed)
