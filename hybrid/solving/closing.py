"""The end of a solve: select among the finalists, evaluate on fresh scenarios, and measure the gaps."""

from typing import Any, NamedTuple

from hybrid.results.lots import planners_view
from hybrid.running.clock import Clock
from hybrid.search.maintenance.finish import on_the_gauge
from hybrid.search.milp.stage import MilpPlan
from hybrid.search.problem import Problem
from hybrid.solving.selection import select, steadiest
from hybrid.solving.stages import Found, Request
from models.plan import Candidate, to_plan
from sim.estimates import Gap, relative_gap, summarise
from sim.exact.simulator import Outcomes
from sim.streams import Stream

# After Ctrl-C, selection and evaluation each get this long.
_GRACE_SECONDS = 0.7
_GAP_OPERATIONS = 1_000_000


class Chosen(NamedTuple):
    """The best plan by the end of each stage, and of all. The rest are what the gaps are measured from."""

    by_stage: list[Candidate]
    final: Candidate
    milp: Candidate | None
    milp_alike: Candidate | None
    by_risk: Candidate | None
    start: Candidate | None


def choose(
    problem: Problem,
    request: Request,
    found: list[Found],
    milp: MilpPlan | None,
    scenarios: int,
    clock: Clock,
) -> Chosen:
    recipe, start = request.recipe, request.recipe.start
    groups = [stage.finalists for stage in found] + [[start] if start and _may_win(start, request) else []]
    closing = _Closing(clock, 0.5, "Selecting")
    if recipe.steady and start:
        final = steadiest(problem, start, groups[-1] + groups[-2], scenarios, closing)
        by_stage = [*(select(problem, groups[:-2], scenarios, closing) if groups[:-2] else ()), final]
    else:
        *by_stage, final = select(problem, groups, scenarios, closing)
    if recipe.method == "hybrid":
        final, by_stage[-1] = (on_the_gauge(problem, plan) for plan in (final, by_stage[-1]))
    own = found[0].finalists[0] if milp else None
    is_alike = own and own.sequence == final.sequence and not final.queues
    alike = final if is_alike else found[-1].milp_alike or own
    return Chosen(by_stage, final, own, alike, final.by_risk() if final.has_limits else None, start)


def evaluate_chosen(
    problem: Problem, chosen: Chosen, scenarios: int, clock: Clock
) -> dict[Candidate, Outcomes]:
    plans = [*chosen.by_stage, *filter(None, (chosen.final, chosen.start))]
    others = [plan for plan in (chosen.milp_alike, chosen.by_risk) if plan and plan not in plans]
    simulator, stream, closing = (
        problem.simulator,
        Stream.REPORT.key(problem.seed),
        _Closing(clock, 1.0, "Evaluating"),
    )
    runs = simulator.run_all(plans, stream, scenarios, closing.stop, chosen.final)
    # These serve one gap each. On a long line, fewer scenarios make that as sharp as it is on a short one.
    count = min(len(runs[0].makespan), max(2_000, _GAP_OPERATIONS // problem.steps))
    runs += simulator.run_all(others, stream, count, closing.stop) if others else []
    return dict(zip(plans + others, runs, strict=True))


def figures_and_gaps(
    problem: Problem, found: list[Found], chosen: Chosen, runs: dict[Candidate, Outcomes]
) -> dict[str, Any]:
    """The fields of a `SolveResult` that come from the simulator."""

    def gap(earlier: Candidate | None, later: Candidate = chosen.final) -> Gap | None:
        if earlier is None:
            return None
        values, base = (runs[plan].objective(problem.weights) for plan in (earlier, later))
        return relative_gap(values, base[: len(values)])

    shown = {
        plan: {"plan": to_plan(problem.instance, plan), "evaluation": summarise(runs[plan], problem.weights)}
        for plan in {*chosen.by_stage, chosen.final}
    }
    stages = [
        shown[plan]
        | {"name": stage.name, "seconds": stage.seconds, "history": stage.history}
        | {"gap": gap(chosen.milp, plan), "gain": gap(previous, plan)}
        for stage, plan, previous in zip(found, chosen.by_stage, [None, *chosen.by_stage], strict=False)
    ]
    return {
        **shown[chosen.final],
        **planners_view(problem.instance, chosen.final, runs[chosen.final]),
        "stages": stages,
        "gap": gap(chosen.milp),
        "sequence_gap": gap(chosen.milp_alike),
        "limits_gain": gap(chosen.by_risk),
        "start_gap": gap(chosen.start),
    }


def _may_win(start: Candidate, request: Request) -> bool:
    """Whether the start has a kind of maintenance rule that was asked for."""
    if request.recipe.keep and not request.space.per_machine and len(set(start.policy.thresholds)) > 1:
        return False
    return request.space.per_sublot or (start.policy.is_by_risk and not start.has_limits)


class _Closing(Clock):
    """The clock of a last step, which must give some answer even after Ctrl-C or a little past the limit."""

    def __init__(self, whole: Clock, share: float, label: str) -> None:
        super().__init__(whole.part(share).seconds + 0.3 if whole.limited else None)
        self._whole = whole.part(1, label)

    def expired(self) -> bool:
        return self.elapsed() > _GRACE_SECONDS if self._whole.cancel.is_set() else super().expired()

    def show(self, fraction: float) -> None:
        self._whole.show(fraction)
