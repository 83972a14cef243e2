"""`report`: one self-contained HTML page, and the schedule as a table."""

from datetime import date
from typing import Any

from hybrid import answer, wording
from hybrid.clock import Progress, interruptible
from hybrid.evaluating import evaluate
from hybrid.files import InstanceSource, PlanSource, load_instance, paths_in, saved_result
from hybrid.reporting.analysis import PlanReport
from hybrid.results import EvaluateResult, SolveResult
from hybrid.version import __version__
from models.errors import located, warn
from models.formats.output import PathLike, attempt_all, check_output, write_text
from models.formats.suffixes import PAGE, SCHEDULE
from models.formats.tables.files import write_table
from models.formats.validation import validated
from models.instance import Instance
from sim.threads import available_threads

_MACHINES_PER_CARD = 5


@interruptible()
def report(
    instance: InstanceSource,
    plan: PlanSource,
    output: PathLike | None = None,
    *,
    schedule: PathLike | None = None,
    deadline: float | str | date | None = None,
    seed: int | None = None,
    scenarios: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> PlanReport:
    """Analyse a plan for the shop floor. The functions of `hybrid.plots` draw what this returns.

    Parameters
    ----------
    instance
        An instance, or anything that `load_instance` reads.
    plan
        A plan, a result, or a file of either. A solve's result adds its stages to the page.
    output
        The .html page to write.
    schedule
        A .csv or .xlsx file for the planned times and the wear limits.
    deadline, threads, progress
        As for `evaluate`.
    seed, scenarios
        By default those of the result, so that the page shows the same figures.
    """
    for path, suffixes in ((output, PAGE), (schedule, SCHEDULE)):
        if path is not None:
            check_output(path, paths_in(instance, plan), suffixes)
    line, threads = load_instance(instance), threads or available_threads()
    solved, saved_seed, saved_scenarios = _saved(line, plan)
    sample: dict[str, Any] = {
        "seed": saved_seed if seed is None else seed,
        "scenarios": saved_scenarios if scenarios is None else scenarios,
    }
    result = evaluate(line, plan, deadline=deadline, threads=threads, progress=progress, **sample)
    analysis = PlanReport(line, result, solved, threads)
    if progress:
        progress("Writing the report", 0.5)
    steps = []
    if schedule is not None:
        steps.append(lambda: write_table(schedule, "schedule", analysis.schedule))
    if output is not None:
        steps.append(lambda: write_text(output, _page(analysis)))
    attempt_all(steps)
    return analysis


def _saved(instance: Instance, source: PlanSource) -> tuple[SolveResult | None, int, int | None]:
    """The solve, seed and scenarios behind a result, if it is a result on this instance."""
    document = saved_result(source)
    if "fingerprint" not in document:
        return None, 0, None
    if document["fingerprint"] != instance.fingerprint():
        warn("the result was made for another version of this instance, so only its plan is used.")
        return None, 0, None
    with located("result"):
        result = (
            validated(SolveResult, document) if "stages" in document else validated(EvaluateResult, document)
        )
    solved = result if isinstance(result, SolveResult) and result.plan == result.stages[-1].plan else None
    return solved, result.seed, result.evaluation.scenarios


def _page(analysis: PlanReport) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup

    from hybrid import plots
    from hybrid.plots.figures import svg_of

    def figure(name: str, subject: Any = analysis) -> Markup:
        # matplotlib escapes the text that it puts in an SVG.
        return Markup(svg_of(getattr(plots, name), subject))

    machines = len(analysis.instance.machines)
    cards = -(-machines // _MACHINES_PER_CARD)
    groups = [range(machines * card // cards, machines * (card + 1) // cards) for card in range(cards)]
    environment = Environment(
        loader=PackageLoader("hybrid.page", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        report=analysis,
        instance=analysis.instance,
        result=analysis.result,
        say=wording,
        answer=answer,
        first_visits=analysis.trace.visited.argmax(axis=0),
        figure=figure,
        card_groups=groups,
        version=__version__,
    )
