"""Tiny runs of each step, which call the kernels that the step will need on a line of the same kind."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.ide.plans import cold_start, refine
from hybrid.search.maintenance.finish import finish
from hybrid.search.milp.stage import heuristic_start
from hybrid.search.polish.stage import polish
from hybrid.search.problem import Problem, Space
from hybrid.search.start.without_wear import rehearse_long_lines
from models.generator import generate
from models.objective import Weights
from sim.predictions import predict


class Needs(NamedTuple):
    """All that decides which kernels a run calls, and for which types."""

    steps: tuple[str, ...]
    wears: bool
    plain: bool
    per_sublot: bool


def _propose(model: str, problem: Problem) -> None:
    start, data = heuristic_start(problem, model, 2, Clock())
    predict(data, problem.menu.encode(start.candidate))
    if problem.line.shop.is_plain and not problem.simulator.wears:
        rehearse_long_lines(problem, start.downtime)


def _polish(problem: Problem) -> None:
    """With enough work that some is left for moves, of which a line without wear gets far less."""
    polish(replace(problem, effort=0.02 if problem.simulator.wears else 1), problem.plain_plan(), Clock())


def _prove(problem: Problem) -> None:
    from hybrid.search.exact.branch_and_bound import solve_exactly

    solve_exactly(problem, [0.5], np.uint64(0), 2)


# One process starts at the top and the other at the bottom. The simulator is first as it takes longest.
STEPS: dict[str, Callable[[Problem], object]] = {
    "simulate": lambda problem: problem.simulator.run(problem.plain_plan(), np.uint64(0), 2),
    "ev": partial(_propose, "ev"),
    "saa": partial(_propose, "saa"),
    "full": partial(_propose, "full"),
    "exact": _prove,
    "ide": lambda problem: cold_start(problem, "ide", Clock()),
    "de": lambda problem: cold_start(problem, "de", Clock()),
    "refine": lambda problem: refine(problem, [problem.plain_plan()], Clock()),
    "polish": _polish,
    "finish": lambda problem: finish(problem, [problem.plain_plan()], Clock()),
}


def rehearsals(needs: Needs) -> list[Callable[[], object]]:
    line = generate(2, 3)
    if not needs.wears:
        line = line.replace(machines=[machine.replace(wear_shape=0) for machine in line.machines])
    if not needs.plain:
        line = line.replace(lots=[lot.replace(release=1) for lot in line.lots])
    problem = Problem(line, Weights(1e-3, 1e-3), Space(per_sublot=needs.per_sublot), effort=0.001)
    return [partial(run, problem) for step, run in STEPS.items() if step in needs.steps]
