"""The hybrid against other searches, at equal wall time and on the same search kernel."""

import math

import numpy as np
from scipy.optimize import differential_evolution

import hybrid
from benchmarks.common import Table, fresh, nine_lines, problem_of
from hybrid.clock import Budget, Clock
from hybrid.search.evolution import Evolution
from hybrid.search.ide import Encoding, refine
from hybrid.search.polish import polish
from models.plan import to_plan

SECONDS = 8
SCENARIOS = 256


def on_the_kernel(problem, clock):
    """The rivals get a threshold per machine and every core, as the hybrid does."""
    encoding = Encoding(problem.menu, problem.space, problem.machines)
    scorer = problem.scorer(problem.menu, SCENARIOS, clock, part=0)
    return encoding, lambda population: scorer.score_all(map(encoding.decode, population))


def papers_ide(problem, clock):
    encoding, fitness = on_the_kernel(problem, clock)
    random = np.random.default_rng(0)
    best, _ = Evolution(fitness, encoding.upper).run(
        encoding.random_population(random), Budget(clock, math.inf), random
    )
    return encoding.candidate(best)


def scipys_de(problem, clock):
    encoding, fitness = on_the_kernel(problem, clock)
    found = differential_evolution(
        lambda genes: fitness(genes.T),
        [(0, upper) for upper in encoding.upper],
        maxiter=10**9,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        callback=lambda intermediate_result: clock.expired(),
        rng=0,
    )
    return encoding.candidate(found.x)


def without_milp(problem, clock):
    """The hybrid's later stages from the lots as listed, in the time that a solve has for searching."""
    time = clock.part(0.93)
    refined, _ = refine(problem, [problem.plain_plan()], time.part(0.08))
    return polish(problem, refined, time)[0][0]


table = Table(
    ("Line", ""),
    ("Hybrid", ".4f"),
    ("Paper's IDE", "+.2%"),
    ("SciPy's DE", "+.2%"),
    ("Hybrid without the MILP", "+.2%"),
)
for instance, _ in nine_lines():
    ours = fresh(instance, hybrid.solve(instance, time_limit=SECONDS)).mean
    plans = [search(problem_of(instance), Clock(SECONDS)) for search in (papers_ide, scipys_de, without_milp)]
    table.add(
        instance.name, ours, *(fresh(instance, to_plan(instance, plan)).mean / ours - 1 for plan in plans)
    )
table.mean()
