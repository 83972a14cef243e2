"""hybrid compare"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import hybrid
from cli import options
from cli.figures import sample_note, show_models
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid import wording
from hybrid.running.options import RIVALS, STUDY_EFFORT
from models.errors import InputError, suggestion

if TYPE_CHECKING:
    from hybrid.studies.comparison import Comparison
    from models.instance import Instance


@click.command("compare")
@options.instance
@options.repeated(
    "--against",
    metavar="PLAN|due-date|periodic",
    help="Give the saving over your own plan (JSON or a table), or over a usual rule.",
)
@options.practice
@options.file_option("--plan", help="The plan whose saving is given.  [default: what solve gives]")
@click.option("--saving-only", is_flag=True, help="Leave out the paper's policies, which take longest.")
@options.effort(STUDY_EFFORT)
@options.study
def command(against: tuple[str, ...], **arguments: Any) -> None:
    """Set the plan against today's practice, and against simpler policies (the paper's P0 to P5).

    \b
    Examples:
      hybrid compare week.json --against ours.csv --pm-every 8h --saving-only
      hybrid compare week.json --against due-date --against periodic --plan result.json
      hybrid compare line.json --plot policies.png
    """
    files = {name: Path(name) for name in against if name not in RIVALS}
    for name, path in files.items():
        if name.replace("_", "").replace("-", "").isalpha() and not path.exists():
            raise InputError(f"--against: {name!r} is neither a file nor a rule. {suggestion(name, RIVALS)}")
    run = Invocation(arguments | {"against": tuple(files.values())})
    if click.get_current_context().get_parameter_source("effort") is ParameterSource.DEFAULT:
        del run.settings["effort"]
    instance, practice = run.instance(), run.practice()
    if practice and not files:
        raise InputError("--pm-every and --pm-at describe your own plan. Give it with --against PLAN.")
    run.plan_source("plan", instance)
    plans = {
        name: hybrid.load_plan(path, instance, encoding=run.flags["encoding"], **practice)
        for name, path in files.items()
    }
    run.settings["against"] = [plans.get(name, name) for name in dict.fromkeys(against)]
    run.deliver(run.call(hybrid.compare, instance), partial(_show, instance))


def _show(instance: "Instance", result: "Comparison") -> None:
    if result.savings:
        _show_savings(instance, result)
    if any(model.gap for model in result.models) or not result.savings:
        show_models(result.models, instance)
        say()
    for model in result.every_model():
        say(f"{model.name}: {model.description}", "dim")
    sample_note(result.scenarios, result.seed)


def _show_savings(instance: "Instance", result: "Comparison") -> None:
    for saving in result.savings:
        say(saving.sentence, "bold")
        say()
    terms = ["cost", "makespan", *["late_lots"] * any(lot.due is not None for lot in instance.lots)]
    headers = [*wording.headings(terms[:2], instance), "Late lots"][: len(terms)]
    rows = [
        [model.name, *wording.figures(model.evaluation, [*terms, "objective"])]
        for model in result.every_model()
        if model.name in ("plan", *(saving.against for saving in result.savings))
    ]
    table(["", *headers, "Objective"], rows)
    say()
