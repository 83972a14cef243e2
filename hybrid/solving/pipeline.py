"""references -> searches -> selection -> evaluation -> gaps, within one time limit."""

import threading
from dataclasses import replace

from hybrid.inputs.files import PlanSource
from hybrid.results.lots import planners_view
from hybrid.results.records import MilpSummary, SolveResult, Stage, with_instance
from hybrid.running.clock import Clock, Progress, cancel_on_interrupt, either
from hybrid.running.options import SCENARIOS
from hybrid.search.maintenance.finish import on_the_gauge
from hybrid.search.milp.stage import MilpPlan
from hybrid.search.milp.whole import whole_model
from hybrid.search.problem import Problem
from hybrid.solving.compiling import warm_up
from hybrid.solving.notes import run_notes, shortcut_notes, unsearched_note, worn_ending
from hybrid.solving.pacing import (
    Pace,
    Samples,
    cut_down,
    fitted_samples,
    last_sample,
    least_search_seconds,
    pace_of,
    plain_reference,
)
from hybrid.solving.references import find_reference, is_at_hand, reference_steps, saved_reference
from hybrid.solving.stages import SELECTION_SCENARIOS, Recipe, Request, run_stages, select, without_search
from models.errors import OutputError
from models.formats.output import PathLike
from models.instance import Instance
from models.milp.export import write_model
from models.objective import Reference, Weights, weights_for
from models.plan import Candidate, to_plan
from sim.estimates import Gap, relative_gap, summarise
from sim.predictions import predict
from sim.streams import Stream
from sim.threads import available_threads

# After Ctrl-C, selection and evaluation each get this long.
_GRACE_SECONDS = 0.7
_GAP_OPERATIONS = 1_000_000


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
        warm_up(instance, steps, per_sublot=per_sublot, cancel=stop, progress=progress)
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
    pace = pace_of(problem) if clock.limited else None
    if pace and not reference and not is_at_hand(instance):
        reference = plain_reference(problem, pace, clock)
    reference = reference or find_reference(instance, threads, clock)
    problem = cut_down(problem.changed(weights=weights_for(instance, reference)), recipe.start, clock)
    needed = least_search_seconds(problem, recipe.start, pace) if pace else 0.0
    searches = needed <= max(0.0, clock.seconds - clock.elapsed())
    if not searches:
        problem = problem.changed(space=replace(problem.space, per_sublot=False))
    shortcuts = (
        shortcut_notes(problem, request) if searches else (unsearched_note(recipe, needed + clock.elapsed()),)
    )
    selection, scenarios, reserve = _plan_samples(problem, request, pace, searches, clock)
    if searches:
        found, milp = run_stages(problem, recipe, clock.part(1 - reserve))
    else:
        found, milp = without_search(problem, recipe, clock), None

    starts = [] if recipe.start is None else [recipe.start]
    groups = [stage.finalists for stage in found] + [[plan for plan in starts if _may_win(plan, request)]]
    steady = [
        plan for plan in groups[-1] + groups[-2] if recipe.steady and plan.sequence == starts[0].sequence
    ]
    *stage_plans, final = select(problem, groups, selection, _Closing(clock, 0.5, "Selecting"), steady)
    if recipe.steady:
        stage_plans[-1] = final
    if recipe.method == "hybrid":
        final, stage_plans[-1] = (on_the_gauge(problem, plan) for plan in (final, stage_plans[-1]))
    milp_plan = milp.candidate if milp else None
    alike = final if milp_plan and milp_plan.sequence == final.sequence else found[-1].milp_alike or milp_plan
    by_risk = final.by_risk() if final.policy.limits else None
    closing = _Closing(clock, 1.0, "Evaluating")
    plans = [*stage_plans, final, *starts]
    if pace and request.scenarios is None:
        scenarios = last_sample(problem, [*plans, *filter(None, (alike, by_risk))], scenarios, pace, clock)
    stream = Stream.REPORT.key(request.seed)
    runs = dict(
        zip(plans, problem.simulator.run_all(plans, stream, scenarios, closing.stop, final), strict=True)
    )
    # These serve one gap each. On a long line, fewer scenarios make that as sharp as it is on a short one.
    if others := [plan for plan in (alike, by_risk) if plan and plan not in runs]:
        count = min(
            len(runs[final].makespan), max(2_000, _GAP_OPERATIONS // (problem.lots * problem.machines))
        )
        more = problem.simulator.run_all(others, stream, count, closing.stop)
        runs |= dict(zip(others, more, strict=True))
    notes = shortcuts + run_notes(request, reference, milp, runs[final], clock)
    was_due = milp and (problem.simulator.wears or problem.space.unequal) and not clock.cancel.is_set()
    if was_due and found[-1].name == "polish" and not found[-1].history:
        notes += (
            "The time limit left no room for the polish, so order and sublots are those of the first stages.",
        )
    if not clock.cancel.is_set():
        seconds = max(0.15, 0.03 * clock.seconds) / threads
        most = pace.scenarios(problem.operations(final), seconds) if pace else SCENARIOS
        notes += worn_ending(problem, final, stream, most)
    if milp and request.model_path is not None and not clock.cancel.is_set():
        notes += _export(problem, milp, request.model_path)

    def gap(earlier: Candidate | None, later: Candidate) -> Gap | None:
        if earlier is None:
            return None
        values, base = (runs[plan].objective(problem.weights) for plan in (earlier, later))
        return relative_gap(values, base[: len(values)])

    evaluations = {plan: summarise(run, problem.weights) for plan, run in runs.items() if plan in plans}
    records = {plan: to_plan(instance, plan) for plan in {*stage_plans, final}}
    stages = tuple(
        Stage(
            name=stage.name,
            plan=records[plan],
            evaluation=evaluations[plan],
            seconds=stage.seconds,
            gap=gap(milp_plan, plan),
            gain=gap(previous, plan),
            history=tuple(stage.history),
        )
        for stage, plan, previous in zip(found, stage_plans, [None, *stage_plans], strict=False)
    )
    result = SolveResult(
        instance=instance.name,
        fingerprint=instance.fingerprint(),
        seed=request.seed,
        reference=reference,
        method=recipe.method,
        plan=records[final],
        evaluation=evaluations[final],
        **planners_view(instance, final, runs[final]),
        stages=stages,
        milp=_summary(problem, recipe, milp) if milp else None,
        gap=gap(milp_plan, final),
        sequence_gap=gap(alike, final),
        limits_gain=gap(by_risk, final),
        start_gap=gap(recipe.start, final),
        seconds=clock.elapsed(),
        interrupted=clock.cancel.is_set(),
        notes=notes,
    )
    return with_instance(result, instance)


def _may_win(start: Candidate, request: Request) -> bool:
    """Whether the start has a kind of maintenance rule that was asked for."""
    if request.recipe.keep and not request.space.per_machine and len(set(start.policy.thresholds)) > 1:
        return False
    return request.space.per_sublot or start.policy.is_by_risk


class _Closing(Clock):
    """The clock of a last step, which must give some answer even after Ctrl-C or a little past the limit."""

    def __init__(self, whole: Clock, share: float, label: str) -> None:
        super().__init__(whole.part(share).seconds + 0.3 if whole.limited else None)
        self._whole = whole.part(1, label)

    def expired(self) -> bool:
        return self.elapsed() > _GRACE_SECONDS if self._whole.cancel.is_set() else super().expired()

    def show(self, fraction: float) -> None:
        self._whole.show(fraction)


def _plan_samples(
    problem: Problem, request: Request, pace: Pace | None, searches: bool, clock: Clock
) -> Samples:
    selection = min(SELECTION_SCENARIOS, max(1024, 2_000_000 // (problem.lots * problem.machines)))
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
    return MilpSummary(
        model=recipe.model,
        status=milp.status,
        objective=predicted.objective(problem.weights),
        bound=milp.bound,
        makespan=predicted.makespan,
        cost=predicted.cost,
        scenarios=None if recipe.model == "ev" else recipe.milp_scenarios,
        start_objective=milp.start_objective,
    )
