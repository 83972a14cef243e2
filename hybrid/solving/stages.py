"""The order of the searches, and how they share the time."""

from collections.abc import Callable
from typing import NamedTuple

from hybrid.running.clock import Clock
from hybrid.search.ide.plans import cold_start, refine
from hybrid.search.milp.stage import MilpPlan
from hybrid.search.plant.queues import presented, starting_from
from hybrid.search.polish.settling import settled
from hybrid.search.problem import Problem, Space, Steady
from hybrid.search.searches import finish, polish, propose
from hybrid.search.start.by_rule import by_due_date, plan_by_rule
from hybrid.solving.selection import SELECTION_SCENARIOS, select, steadiest
from models.formats.output import PathLike
from models.plan import Candidate, Plan

_QUICK_SELECTION = 256


class Recipe(NamedTuple):
    method: str = "hybrid"
    model: str = "ev"
    milp_scenarios: int = 1
    start: Candidate | None = None
    # What of the start stays as it is: None, "order" or "sublots".
    keep: str | None = None
    # The start is then to win wherever no other plan is better beyond noise.
    steady: Steady | None = None
    # The time before which the start's operations stay where they are.
    freeze: float | None = None


class Request(NamedTuple):
    recipe: Recipe
    space: Space
    seed: int
    scenarios: int | None
    threads: int | None
    effort: float
    model_path: PathLike | None
    on_plan: Callable[[Plan], None] | None = None


class Found(NamedTuple):
    """A stage's finalists, its favourite first. `milp_alike` is the MILP's plan with a like rule."""

    name: str
    finalists: list[Candidate]
    seconds: float
    history: list[float]
    milp_alike: Candidate | None = None


def run_stages(problem: Problem, recipe: Recipe, clock: Clock) -> tuple[list[Found], MilpPlan | None]:
    starts = [] if recipe.start is None else [recipe.start.by_risk()]
    if recipe.keep or problem.holds or problem.steady:
        return [_keeping(problem, starts[0], recipe.keep, clock.part(1, "Polish"))], None
    if recipe.method in ("ide", "de"):
        time = clock.part(1, recipe.method.upper())
        plan, history = cold_start(problem, recipe.method, time)
        return [Found(recipe.method, [presented(problem, plan)], time.elapsed(), history)], None

    # On a line without wear the MILP is the true problem, and nothing is left to refine once it is closed.
    is_exact, unequal = not (problem.simulator.wears or problem.by_queues), problem.space.unequal
    time = clock.part(_milp_share(problem, recipe, clock), "MILP")
    # Where the later stages can use the time better, this one does no more than its usual work.
    own = problem if is_exact or recipe.method == "milp" else problem.changed(stretch=1)
    milp = propose(own, recipe.model, recipe.milp_scenarios, time)
    stages = [Found("milp", [presented(problem, milp.candidate)], time.elapsed(), [])]
    if recipe.method == "milp":
        return stages, milp
    if problem.found and not starts:
        problem.found(milp.candidate)

    closed = is_exact and milp.status == "optimal"
    time = clock.part(0.3 if is_exact else 0.08, "IDE")
    # A pooled line can be far from its plant, so there the order of due dates competes too.
    by_rule = [by_due_date(problem, milp.candidate)] if problem.line.plant and not starts else []
    seeds = [*by_rule, milp.candidate, *starts]
    refined, history = (seeds[-1], []) if closed or problem.too_late(time) else refine(problem, seeds, time)
    stages.append(
        Found("ide", [presented(problem, own) for own in (refined, *starts)], time.elapsed(), history)
    )

    time = clock.part(1, "Polish")
    if problem.start:
        # Priorities alone do not hold what is good in a start's queues.
        (refined,) = select(problem, [[refined, _polishable(problem, problem.start)]], _QUICK_SELECTION, time)
    if problem.found:
        problem.found(refined)
    finalists, history = (
        ([refined], [])
        if (closed and not unequal) or problem.too_late(time)
        else polish(problem, refined, time.part(_before_finishing(problem)))
    )
    plans = finalists[:2]
    if recipe.steady:
        (best,) = select(problem, [[plans[0], milp.candidate]], _QUICK_SELECTION, time)
        plans = [settled(problem, starts[0], recipe.steady, best, time.part(0.3)), *starts]
    wanted, plans = len(set(plans)), list(dict.fromkeys([*plans, milp.candidate]))
    finalists = finish(problem, plans, time)
    alike, finalists = finalists[plans.index(milp.candidate)], finalists[: wanted if recipe.steady else None]
    return [*stages, Found("polish", finalists, time.elapsed(), history, alike)], milp


def _milp_share(problem: Problem, recipe: Recipe, clock: Clock) -> float:
    if recipe.method == "milp":
        return 1.0
    if problem.by_queues:
        return 0.1
    if problem.simulator.wears:
        return 0.2 if recipe.model == "ev" else 0.5
    return 0.5 if problem.space.unequal and not problem.too_late(clock.part(0.35)) else 0.99


def without_search(problem: Problem, recipe: Recipe, clock: Clock) -> list[Found]:
    """A start stays as it is, since a plan by rule would hardly beat it."""
    time = clock.part(0.1, "By rule")
    plan = plan_by_rule(problem) if recipe.start is None else recipe.start.by_risk()
    return [Found("rule", [presented(problem, _allowed(problem, plan))], time.elapsed(), [])]


def _allowed(problem: Problem, plan: Candidate) -> Candidate:
    return plan if problem.space.per_machine else plan.with_threshold(plan.policy.thresholds[0])


def _polishable(problem: Problem, start: Candidate) -> Candidate:
    """A plant's polish goes on from the limits of the start's queues."""
    plain = _allowed(problem, start.by_risk())
    return plain._replace(queues=start.queues) if problem.space.per_sublot else plain


def _keeping(problem: Problem, start: Candidate, keep: str | None, clock: Clock) -> Found:
    start = _polishable(problem, problem.start or start)
    kept = finish(problem, [start], clock.part(1 if keep == "sublots" else 0.1))
    if keep == "sublots":
        return Found("polish", kept, clock.elapsed(), [])
    polished, history = polish(
        problem, start if problem.by_queues else kept[0], clock.part(_before_finishing(problem))
    )
    return Found("polish", finish(problem, polished[:2], clock) + kept, clock.elapsed(), history)


def _before_finishing(problem: Problem) -> float:
    return 0.9 if problem.simulator.wears else 1.0


def best_plan(problem: Problem, recipe: Recipe, clock: Clock) -> Candidate:
    """Search and select, for callers that score the plan themselves."""
    problem = starting_from(problem, recipe.start, recipe.freeze, recipe.steady)
    stages, _ = run_stages(problem, recipe, clock.part(0.9))
    scenarios = int(SELECTION_SCENARIOS * min(1, max(problem.effort, 0.25)))
    if recipe.steady and recipe.start:
        # The earlier stages' plans pay nothing for what they change, so they cannot win.
        start = presented(problem, recipe.start)
        return steadiest(problem, start, [start, *stages[-1].finalists], scenarios, clock)
    return select(problem, [stage.finalists for stage in stages], scenarios, clock)[-1]
