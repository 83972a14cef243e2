"""Bounding the whole MILP by its relaxation, and turning the relaxed solution into a sequence."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.clock import Budget, Clock
from hybrid.search.iterated_greedy import iterated_greedy
from hybrid.search.problem import Problem
from models.milp.blocks import Scale
from models.milp.downtime import FROM_START, Downtime
from models.milp.ends import Ends, Outline, ends_size
from models.milp.highs import SOLVER_LOCK, solve_model
from models.objective import Weights
from sim.predictions import predict

# In non-zeros: the largest relaxation that is branched on, and the largest that is built.
_BRANCHED = 12_000
_LARGEST = 150_000
_NODES = 60
# Sublots placed on machines, per chain.
_ORDERING_WORK = 4e6
_ORDERING_PART = 99


class Relaxed(NamedTuple):
    status: str
    bound: float | None = None
    outline: Outline | None = None
    detail: str = ""


def relax(data: Downtime, depth: int, weights: Weights, scale: Scale, clock: Clock, effort: float) -> Relaxed:
    """A relaxation too large to branch on is solved as a linear programme, and gives no outline."""
    size = ends_size(data, depth)
    if size > _LARGEST * max(effort, 1):
        return Relaxed("too_large")
    branched = size <= _BRANCHED * max(effort, 1)
    with SOLVER_LOCK:
        ends = Ends(data, depth, weights, scale)
        outcome = solve_model(
            ends.model,
            nodes=_NODES * effort,
            seconds_left=clock.remaining,
            cancelled=clock.cancel.is_set,
            just_branch=True,
            integer=branched,
        )
    bound = None if outcome.bound is None else outcome.bound * scale.objective
    outline = ends.outline() if branched and outcome.objective is not None else None
    return Relaxed(outcome.status, bound, outline, outcome.detail)


def filled_in(problem: Problem, data: Downtime, outline: Outline, clock: Clock) -> np.ndarray:
    """The outline's splits and its first and last lot, with the rest ordered by iterated greedy."""
    sequence = np.array([*outline.opening, *outline.pool, *outline.closing])
    options = np.sort(sequence)
    narrowed = data.of_options(options)
    cost, cost_if_last = narrowed.cost.copy(), narrowed.cost_if_last.copy()
    if problem.weights.cost:
        # Without a weight on cost there is nothing to charge, and the ends are left to the search.
        penalty = predict(data, sequence).objective(problem.weights) / problem.weights.cost
        cost[FROM_START, options != sequence[0]] += penalty
        cost_if_last[options != sequence[-1]] += penalty
    work = problem.effort * min(_ORDERING_WORK, 40 * problem.lots**3 * problem.machines)
    pinned = replace(narrowed, cost=cost, cost_if_last=cost_if_last)
    return options[iterated_greedy(problem, pinned, Budget(clock, work), _ORDERING_PART)[0]]
