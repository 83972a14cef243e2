"""hybrid reproduce"""

from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.figures import sample_note, show_models
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid import wording

if TYPE_CHECKING:
    from hybrid.studies.reproduction import Reproduction


@click.command("reproduce")
@click.option("--quick", is_flag=True, help="The three lines of 10 lots, and less search: a minute or two.")
@options.study
def command(**arguments: Any) -> None:
    """Repeat the paper's experiments on generated lines.

    \b
    Example:
      hybrid reproduce --quick --plot figures.png
    """
    run = Invocation(arguments)
    run.deliver(run.call(hybrid.reproduce), _show)


def _show(result: "Reproduction") -> None:
    for line in result.lines:
        say(f"Tables 4 and 5: {line.size}", "bold")
        show_models(line.models)
        say()
    say("Figures 3 and 4: IDE against DE from cold; the interval is over runs", "bold")
    rows = [
        [
            line.size,
            f"{line.ide.objective.mean:.4f}",
            f"{line.de.objective.mean:.4f}",
            wording.percent(line.de_gap),
        ]
        for line in result.lines
    ]
    table(["Line", "IDE", "DE", "DE worse by"], rows)
    say()
    say("Figure 5: more lots split, on 5x10", "bold")
    rows = [
        [
            str(point.splits),
            *map(wording.with_margin, (point.makespan, point.cost, point.maintenance, point.quality)),
        ]
        for point in result.splits
    ]
    table(["Lots split", "Makespan", "Cost", "Maintenance", "Quality"], rows, left=())
    say()
    for finding in result.findings:
        say(f"Paper: {finding.paper}", "bold")
        say(f"Here ({'agrees' if finding.agrees else 'differs'}): {finding.ours}")
    sample_note(result.scenarios, result.seed)
