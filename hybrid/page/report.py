"""`report`: one self-contained HTML page, and the schedule as a table."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from hybrid.inputs.files import (
    InstanceSource,
    PlanSource,
    instance_for,
    load_instance,
    paths_in,
    saved_result,
)
from hybrid.reporting.analysis import PlanReport
from hybrid.reporting.cards import Gauge, gauge_steps
from hybrid.reporting.workbook import write_schedule
from hybrid.results.evaluating import evaluate
from hybrid.results.floor import Floor
from hybrid.results.records import EvaluateResult, SolveResult
from hybrid.running.clock import Progress, interruptible
from models.errors import located, warn
from models.formats.output import PathLike, attempt_all, check_output, write_text
from models.formats.suffixes import PAGE, SCHEDULE
from models.formats.validation import validated
from models.instance import Instance
from sim.estimates import Figures, Gap
from sim.threads import available_threads


class _News(Figures):
    changes: tuple[dict[str, Any], ...] | None = None
    gain: Gap | None = None
    floor: Floor | None = None


@interruptible()
def report(
    instance: InstanceSource,
    plan: PlanSource,
    output: PathLike | None = None,
    *,
    schedule: PathLike | None = None,
    gauge: Gauge = None,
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
        A .csv or .xlsx file for the planned times and the wear limits. A workbook also has a list for each
        machine and each crew.
    gauge
        The smallest step of wear that the gauges show: one number, or some by machine. The lists round their
        limits up to it. By default, it shows a machine's failure threshold to three digits.
    deadline, threads, progress
        As for `evaluate`.
    seed, scenarios
        By default those of the result, so that the page shows the same figures.
    """
    for path, suffixes in ((output, PAGE), (schedule, SCHEDULE)):
        if path is not None:
            check_output(path, paths_in(instance, plan), suffixes)
    line, threads = instance_for(load_instance(instance), plan), threads or available_threads()
    gauges, document = gauge_steps(line, gauge), saved_result(plan)
    solved, saved_seed, saved_scenarios = _saved(line, document)
    sample: dict[str, Any] = {
        "seed": saved_seed if seed is None else seed,
        "scenarios": saved_scenarios if scenarios is None else scenarios,
    }
    result = evaluate(line, plan, deadline=deadline, threads=threads, progress=progress, **sample)
    analysis = PlanReport(line, result, solved, threads, gauges, **_news(line, document))
    if progress:
        progress("Writing the report", 0.5)
    steps = []
    if schedule is not None:
        steps.append(lambda: write_schedule(schedule, analysis))
    if output is not None:
        steps.append(lambda: write_text(output, _page(analysis)))
    attempt_all(steps)
    return analysis


def _saved(instance: Instance, document: Mapping[str, Any]) -> tuple[SolveResult | None, int, int | None]:
    """The solve, seed and scenarios behind a result, if it is a result on this instance."""
    if "fingerprint" not in document:
        return None, 0, None
    if document["fingerprint"] != instance.fingerprint():
        warn("the result was made for another version of this instance, so only its plan is used.")
        return None, 0, None
    if "evaluation" not in document:
        return None, 0, None
    # A question's answer holds its whole instance, and has no deadline.
    document = {"deadline": None, **document, "instance": instance.name}
    with located("result"):
        result = (
            validated(SolveResult, document) if "stages" in document else validated(EvaluateResult, document)
        )
    solved = result if isinstance(result, SolveResult) and result.plan == result.stages[-1].plan else None
    return solved, result.seed, result.evaluation.scenarios


def _news(instance: Instance, document: Mapping[str, Any]) -> dict[str, Any]:
    """What a replan found, changed and gained, if the plan follows from one on this instance."""
    if document.get("fingerprint") != instance.fingerprint():
        return {}
    with located("result"):
        news = validated(_News, document)
    # Without a gain, the plan was edited since, and the replan's changes no longer describe it.
    return dict(news) if news.gain or news.changes else {"floor": news.floor}


def _page(analysis: PlanReport) -> str:
    from hybrid.page.render import page

    return page(analysis)
