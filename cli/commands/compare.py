"""hybrid compare"""

from functools import partial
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
    from models.instance import Instance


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
    instance = run.instance()
    run.deliver(run.call(hybrid.compare, instance), partial(_show, instance))


def _show(instance: "Instance", result: "Comparison") -> None:
    show_models(result.models, instance)
    say()
    for model in result.models:
        say(f"{model.name}: {model.description}", "dim")
    sample_note(result.scenarios, result.seed)
