"""The order of the searches, and how they share the time."""

from typing import NamedTuple

from hybrid.running.clock import Clock
from hybrid.search.ide.plans import cold_start, refine
from hybrid.search.maintenance.finish import finish
from hybrid.search.milp.stage import MilpPlan, solve_milp
from hybrid.search.polish.stage import polish
from hybrid.search.problem import Problem, Space
from hybrid.search.start.by_rule import plan_by_rule
from hybrid.solving.selection import SELECTION_SCENARIOS, select
from models.formats.output import PathLike
from models.plan import Candidate


class Recipe(NamedTuple):
    method: str = "hybrid"
    model: str = "ev"
    milp_scenarios: int = 1
    start: Candidate | None = None
    # What of the start stays as it is: None, "order" or "sublots".
    keep: str | None = None
    # Whether the start's order is to win wherever no other is better beyond noise.
    steady: bool = False


class Request(NamedTuple):
    recipe: Recipe
    space: Space
    seed: int
    scenarios: int | None
    threads: int | None
    effort: float
    model_path: PathLike | None


class Found(NamedTuple):
    """A stage's finalists, its favourite first. `milp_alike` is the MILP's plan with a like rule."""

    name: str
    finalists: list[Candidate]
    seconds: float
    history: list[float]
    milp_alike: Candidate | None = None


def run_stages(problem: Problem, recipe: Recipe, clock: Clock) -> tuple[list[Found], MilpPlan | None]:
    starts = [] if recipe.start is None else [recipe.start.by_risk()]
    if recipe.keep:
        return [_keeping(problem, starts[0], recipe.keep, clock.part(1, "Polish"))], None
    if recipe.method in ("ide", "de"):
        time = clock.part(1, recipe.method.upper())
        plan, history = cold_start(problem, recipe.method, time)
        return [Found(recipe.method, [plan], time.elapsed(), history)], None

    wears, unequal = problem.simulator.wears, problem.space.unequal
    if recipe.method == "milp":
        share = 1.0
    elif wears:
        share = 0.2 if recipe.model == "ev" else 0.5
    else:
        share = 0.5 if unequal and not problem.too_late(clock.part(0.35)) else 0.99
    time = clock.part(share, "MILP")
    # Where the later stages can use the time better, this one does no more than its usual work.
    own = problem.changed(stretch=1) if wears and recipe.method != "milp" else problem
    milp = solve_milp(own, recipe.model, recipe.milp_scenarios, time)
    stages = [Found("milp", [milp.candidate], time.elapsed(), [])]
    if recipe.method == "milp":
        return stages, milp

    # Where the MILP is the true problem, nothing is left to refine once it is closed.
    closed = not wears and milp.status == "optimal"
    time = clock.part(0.08 if wears else 0.3, "IDE")
    seeds = [milp.candidate, *starts]
    refined, history = (seeds[-1], []) if closed or problem.too_late(time) else refine(problem, seeds, time)
    stages.append(Found("ide", [refined, *starts], time.elapsed(), history))

    time = clock.part(1, "Polish")
    finalists, history = (
        ([refined], [])
        if (closed and not unequal) or problem.too_late(time)
        else polish(problem, refined, time.part(_before_finishing(problem)))
    )
    plans = [*finalists[:2], *(starts if recipe.steady else ()), milp.candidate]
    finalists = finish(problem, list(dict.fromkeys(plans)), time)
    alike = next(plan for plan in reversed(finalists) if plan.sequence == milp.candidate.sequence)
    return [*stages, Found("polish", finalists, time.elapsed(), history, alike)], milp


def without_search(problem: Problem, recipe: Recipe, clock: Clock) -> list[Found]:
    """A start stays as it is, since a plan by rule would hardly beat it."""
    time = clock.part(0.1, "By rule")
    plan = plan_by_rule(problem) if recipe.start is None else recipe.start.by_risk()
    return [Found("rule", [_allowed(problem, plan)], time.elapsed(), [])]


def _allowed(problem: Problem, plan: Candidate) -> Candidate:
    return plan if problem.space.per_machine else plan.with_threshold(plan.policy.thresholds[0])


def _keeping(problem: Problem, start: Candidate, keep: str, clock: Clock) -> Found:
    kept = finish(problem, [_allowed(problem, start)], clock.part(1 if keep == "sublots" else 0.1))
    if keep == "sublots":
        return Found("polish", kept, clock.elapsed(), [])
    polished, history = polish(problem, kept[0], clock.part(_before_finishing(problem)))
    return Found("polish", finish(problem, polished[:2], clock) + kept, clock.elapsed(), history)


def _before_finishing(problem: Problem) -> float:
    return 0.9 if problem.simulator.wears else 1.0


def best_plan(problem: Problem, recipe: Recipe, clock: Clock) -> Candidate:
    """Search and select, for callers that score the plan themselves."""
    stages, _ = run_stages(problem, recipe, clock.part(0.9))
    scenarios = int(SELECTION_SCENARIOS * min(1, max(problem.effort, 0.25)))
    return select(problem, [stage.finalists for stage in stages], scenarios, clock)[-1]
