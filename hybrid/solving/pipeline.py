"""references -> searches -> selection -> evaluation -> gaps, within one time limit."""

import threading
from dataclasses import replace

from hybrid.inputs.files import PlanSource
from hybrid.results.records import MilpSummary, SolveResult, with_instance
from hybrid.running.clock import Clock, Progress, cancel_on_interrupt, either
from hybrid.running.options import SCENARIOS
from hybrid.search.milp.stage import MilpPlan
from hybrid.search.milp.whole import whole_model
from hybrid.search.plant.queues import presented, starting_from
from hybrid.search.problem import Problem
from hybrid.solving.closing import choose, evaluate_chosen, figures_and_gaps
from hybrid.solving.compiling import warm_up
from hybrid.solving.notes import run_notes, shortcut_notes, unpolished_note, unsearched_note, worn_ending
from hybrid.solving.pacing import (
    Pace,
    Samples,
    cut_down,
    fitted_samples,
    least_search_seconds,
    pace_of,
    plain_reference,
)
from hybrid.solving.references import find_reference, is_at_hand, reference_steps, saved_reference
from hybrid.solving.selection import SELECTION_SCENARIOS
from hybrid.solving.stages import Recipe, Request, run_stages, without_search
from models.errors import OutputError
from models.formats.output import PathLike
from models.instance import Instance
from models.milp.export import write_model
from models.objective import Reference, Weights, weights_for
from models.plan import to_plan
from sim.predictions import predict
from sim.threads import available_threads


def run_request(
    instance: Instance,
    request: Request,
    start: PlanSource,
    time_limit: float | None,
    progress: Progress | None,
    cancel: threading.Event | None,
) -> SolveResult:
    """The clock starts once the kernels are loaded. A `start` that is a result lends its references."""
    with cancel_on_interrupt() as stop:
        steps, per_sublot = _steps(instance, request.recipe), request.space.per_sublot
        recipe = request.recipe
        queued = recipe.freeze is not None or bool(recipe.start and recipe.start.queues)
        warm_up(instance, steps, per_sublot=per_sublot, queued=queued, cancel=stop, progress=progress)
        reference = saved_reference(instance, start, request.threads)
        return run_pipeline(instance, request, reference, Clock(time_limit, progress, either(stop, cancel)))


def _steps(instance: Instance, recipe: Recipe) -> list[str]:
    """Those whose kernels the run may call."""
    if recipe.keep:
        steps = ["finish", "polish"] if recipe.keep == "order" else ["finish"]
    else:
        model = "full" if recipe.model == "full" else "ev"
        steps = {"hybrid": [model, "refine", "polish", "finish"], "milp": [model]}.get(recipe.method, [])
    return steps + reference_steps(instance)


def run_pipeline(
    instance: Instance, request: Request, reference: Reference | None, clock: Clock
) -> SolveResult:
    threads, recipe = request.threads or available_threads(), request.recipe
    problem = Problem(instance, Weights(0.0, 0.0), request.space, request.seed, threads, request.effort)
    problem = starting_from(problem, recipe.start, recipe.freeze, recipe.steady)
    if on_plan := request.on_plan:
        problem = problem.changed(found=lambda plan: on_plan(to_plan(instance, plan)))
    if recipe.start and problem.line.plant:
        request = request._replace(recipe=(recipe := recipe._replace(start=presented(problem, recipe.start))))
    pace = pace_of(problem) if clock.limited else None

    reference = reference or _references(problem, pace, clock)
    problem, searches, notes = _fitted(
        problem.changed(weights=weights_for(instance, reference)), request, pace, clock
    )
    samples = _plan_samples(problem, request, pace, searches, clock)

    found, milp = (
        run_stages(problem, recipe, clock.part(1 - samples.reserve))
        if searches
        else (without_search(problem, recipe, clock), None)
    )
    chosen = choose(problem, request, found, milp, samples.selection, clock)
    runs = evaluate_chosen(problem, chosen, samples.report, clock)

    notes += run_notes(request, reference, milp, runs[chosen.final], clock)
    if not clock.cancel.is_set():
        notes += unpolished_note(problem, found) + worn_ending(problem, chosen.final, pace, clock)
        notes += _export(problem, milp, request.model_path) if milp and request.model_path is not None else ()
    result = SolveResult(
        instance=instance.name,
        fingerprint=instance.fingerprint(),
        seed=request.seed,
        reference=reference,
        method=recipe.method,
        **figures_and_gaps(problem, found, chosen, runs),
        milp=_summary(problem, recipe, milp) if milp else None,
        seconds=clock.elapsed(),
        interrupted=clock.cancel.is_set(),
        notes=notes,
    )
    return with_instance(result, instance)


def _references(problem: Problem, pace: Pace | None, clock: Clock) -> Reference:
    hurried = pace and not is_at_hand(problem.instance) and plain_reference(problem, pace, clock)
    return hurried or find_reference(problem.instance, problem.threads, clock)


def _fitted(
    problem: Problem, request: Request, pace: Pace | None, clock: Clock
) -> tuple[Problem, bool, tuple[str, ...]]:
    """The problem as far as time and memory allow, whether any search fits, and what was given up."""
    problem = cut_down(problem, request.recipe.start, clock)
    needed = least_search_seconds(problem, request.recipe.start, pace) if pace else 0.0
    if needed <= max(0.0, clock.seconds - clock.elapsed()):
        return problem, True, shortcut_notes(problem, request)
    note = unsearched_note(request.recipe, needed + clock.elapsed())
    return problem.changed(space=replace(problem.space, per_sublot=False)), False, (note,)


def _plan_samples(
    problem: Problem, request: Request, pace: Pace | None, searches: bool, clock: Clock
) -> Samples:
    selection = min(SELECTION_SCENARIOS, max(1024, 2_000_000 // problem.steps))
    usual, start = Samples(selection, request.scenarios or SCENARIOS), request.recipe.start
    if pace is None:
        return usual
    if not searches:
        plans = (0, 1) if start is None else (2, 2)
    else:
        count = 5 if request.recipe.method == "hybrid" else 1
        plans = (count, count + (start is not None))
    operations = max(map(problem.operations, filter(None, (start, problem.plain_plan(4 if searches else 2)))))
    return fitted_samples(problem, usual, plans, operations, pace, clock, request.scenarios is not None)


def _export(problem: Problem, milp: MilpPlan, path: PathLike) -> tuple[str, ...]:
    """A failure becomes a note, since the plan must not be lost to it."""
    try:
        write_model(whole_model(milp.data, problem.menu.encode(milp.candidate), problem.weights), path)
    except OutputError as error:
        return (str(error),)
    return ()


def _summary(problem: Problem, recipe: Recipe, milp: MilpPlan) -> MilpSummary:
    predicted = predict(milp.data, problem.menu.encode(milp.candidate))
    wages, share = problem.line.overtime_cost, problem.weights.cost * problem.line.overtime_cost
    return MilpSummary(
        model=recipe.model,
        status=milp.status,
        objective=predicted.objective(problem.weights) + share,
        bound=None if milp.bound is None else milp.bound + share,
        makespan=predicted.makespan,
        cost=predicted.cost + wages,
        scenarios=None if recipe.model == "ev" else recipe.milp_scenarios,
        start_objective=milp.start_objective + share,
    )
