"""The references f1* and f2*, estimated where the instance gives none."""

from hybrid.clock import Clock
from models.instance import Instance
from models.objective import Reference, Weights
from sim.streams import Stream

_EFFORT = 0.04
_OPERATIONS = 4_000_000
# With no time for this many scenarios, a search would only overrun the limit.
_LEAST_SAMPLE = 150
_TIME_SHARE = 0.08


def given_reference(instance: Instance) -> Reference | None:
    makespan, cost = instance.objective.reference_makespan, instance.objective.reference_cost
    return None if makespan is None or cost is None else Reference(makespan=makespan, cost=cost)


def find_reference(instance: Instance, threads: int, clock: Clock) -> Reference:
    """Short of a time limit, the estimate depends on the instance alone, so all results on it compare."""
    if reference := given_reference(instance):
        return reference
    objective = instance.objective
    makespan, cost, weight = objective.reference_makespan, objective.reference_cost, objective.makespan_weight
    # With one term only, a reference scales the objective but changes no decision.
    scale = 1.0 if 0 < weight < 1 else 0.15
    if makespan is None:
        time = clock.part(_TIME_SHARE * scale, "Reference makespan")
        makespan = _best_alone(instance, Weights(1.0, 0.0), threads, _EFFORT * scale, time)
    if cost is None:
        time = clock.part(_TIME_SHARE * scale, "Reference cost")
        cost = _best_alone(instance, Weights(0.0, 1.0), threads, _EFFORT * scale, time)
    return Reference(makespan=makespan, cost=cost, estimated=True)


def _best_alone(instance: Instance, weights: Weights, threads: int, effort: float, clock: Clock) -> float:
    from hybrid.search.milp import propose
    from hybrid.search.polish import polish
    from hybrid.search.problem import Problem

    problem = Problem(instance, weights, threads=threads, effort=effort, stretch=1)
    can_search = problem.affordable(_LEAST_SAMPLE, problem.menu, clock, 1.0) == _LEAST_SAMPLE
    plan = propose(problem, 0, clock.part(0.4)).candidate if can_search else problem.plain_plan()
    if problem.simulator.wears and can_search and not clock.expired():
        plan = polish(problem, plan, clock.part(0.8))[0][0]
    scenarios = max(256, min(8_192, _OPERATIONS // (problem.lots * problem.machines)))
    (outcomes,) = problem.simulator.run_all([plan], Stream.REFERENCE.key(0), scenarios, clock.stop)
    return float(f"{outcomes.objective(weights).mean():.6g}")
