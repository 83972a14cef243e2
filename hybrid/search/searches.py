"""The stages that differ between a line and a plant, whichever the problem is."""

from collections.abc import Sequence

from hybrid.running.clock import Clock
from hybrid.search.maintenance import finish as maintenance
from hybrid.search.milp.stage import MilpPlan, solve_milp
from hybrid.search.plant import stage as plant
from hybrid.search.plant.pooling import solve_pooled
from hybrid.search.polish import stage as line
from hybrid.search.problem import Problem
from models.plan import Candidate


def propose(problem: Problem, model: str, scenarios: int, clock: Clock) -> MilpPlan:
    return (solve_pooled if problem.line.plant else solve_milp)(problem, model, scenarios, clock)


def polish(problem: Problem, start: Candidate, clock: Clock) -> tuple[list[Candidate], list[float]]:
    """Finalists, best first, which `finish` completes; and the best score as the search went."""
    return (plant if problem.by_queues else line).polish(problem, start, clock)


def finish(problem: Problem, plans: Sequence[Candidate], clock: Clock) -> list[Candidate]:
    """Each plan under the best maintenance rule that the space allows."""
    return (plant if problem.by_queues else maintenance).finish(problem, plans, clock)
