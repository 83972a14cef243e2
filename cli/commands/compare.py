"""hybrid compare"""

from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.figures import sample_note, show_models
from cli.invocation import Invocation
from cli.terminal import say
from hybrid.options import STUDY_EFFORT

if TYPE_CHECKING:
    from hybrid.studies.comparison import Comparison


@click.command("compare")
@options.instance
@options.effort(STUDY_EFFORT)
@options.study
def command(**arguments: Any) -> None:
    """Set the joint plan against simpler policies (the paper's P0 to P5).

    \b
    Example:
      hybrid compare line.json --plot policies.png
    """
    run = Invocation(arguments)
    run.deliver(run.call(hybrid.compare, run.instance()), _show)


def _show(result: "Comparison") -> None:
    show_models(result.models)
    say()
    for model in result.models:
        say(f"{model.name}: {model.description}", "dim")
    sample_note(result.scenarios, result.seed)
