"""The hybrid against other searches, with the same wall time, start, kernel and choice of wear limits."""

import argparse
import math

import numpy as np
from scipy.optimize import differential_evolution

import hybrid
from benchmarks.common import Table, fresh, nine_lines, problem_of
from hybrid.running.clock import Budget, Clock
from hybrid.search.ide.evolution import Evolution
from hybrid.search.ide.plans import Encoding, refine
from hybrid.search.maintenance.finish import finish
from hybrid.search.milp.stage import heuristic_start
from hybrid.search.polish.stage import polish
from hybrid.search.problem import Space
from hybrid.solving.selection import SELECTION_SCENARIOS, select
from models.plan import to_plan

SCENARIOS = 256


def on_the_kernel(problem, clock):
    """The encoding, the fitness on every core, and a random population with the start in it."""
    start = heuristic_start(problem, "ev", 1, clock.part(0.2))[0].candidate
    encoding = Encoding(problem.menu, problem)
    scorer = problem.scorer(problem.menu, SCENARIOS, clock, part=0)
    population = encoding.random_population(np.random.default_rng(0))
    population[0] = encoding.encode(start)
    return encoding, lambda population: scorer.score_all(map(encoding.decode, population)), population


def papers_ide(problem, clock):
    encoding, fitness, population = on_the_kernel(problem, clock)
    evolution = Evolution(fitness, encoding.upper)
    best, _ = evolution.run(population, Budget(clock, math.inf), np.random.default_rng(1))
    return [encoding.candidate(best)]


def scipys_de(problem, clock):
    encoding, fitness, population = on_the_kernel(problem, clock)
    found = differential_evolution(
        lambda genes: fitness(genes.T),
        [(0, upper) for upper in encoding.upper],
        # SciPy's default, 15 members for each gene, leaves time for too few generations.
        init=population,
        maxiter=10**9,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        callback=lambda intermediate_result: clock.expired(),
        rng=0,
    )
    return [encoding.candidate(found.x)]


def without_milp(problem, clock):
    """The hybrid's later stages from the lots as listed."""
    refined, _ = refine(problem, [problem.plain_plan()], clock.part(0.08))
    return polish(problem, refined, clock)[0][:2]


def plan_by(search, instance, seconds):
    """The search, then the hybrid's own last steps, with the shares of the time that a solve gives them."""
    problem, clock = problem_of(instance, space=Space(per_sublot=True)), Clock(seconds)
    searching = clock.part(0.93)
    finalists = finish(problem, search(problem, searching.part(0.92)), searching)
    return to_plan(instance, select(problem, [finalists], SELECTION_SCENARIOS, clock)[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=8, help="for each line and search (8)")
    seconds = parser.parse_args().seconds
    table = Table(
        ("Line", ""),
        ("Hybrid", ".4f"),
        ("Paper's IDE", "+.2%"),
        ("SciPy's DE", "+.2%"),
        ("Hybrid without the MILP", "+.2%"),
    )
    for instance, _ in nine_lines():
        ours = fresh(instance, hybrid.solve(instance, time_limit=seconds)).mean
        plans = [plan_by(search, instance, seconds) for search in (papers_ide, scipys_de, without_milp)]
        table.add(instance.name, ours, *(fresh(instance, plan).mean / ours - 1 for plan in plans))
    table.mean()


if __name__ == "__main__":
    main()
