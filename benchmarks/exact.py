"""The exact solver on 3 machines by 6 lots with 500 scenarios, beside plain enumeration."""

import time

import numpy as np

import hybrid
from benchmarks.common import Table, problem_of
from hybrid.running.clock import Clock
from hybrid.running.options import THRESHOLD_GRID
from hybrid.search.exact.branch_and_bound import count_plans, solve_exactly
from hybrid.solving.compiling import warm_up
from hybrid.solving.references import find_reference
from models.objective import with_reference

table = Table(
    ("Instance", ""),
    ("Plans", ","),
    ("Partial plans simulated", ","),
    ("Seconds", ".0f"),
    ("Enumeration, extrapolated (s)", ".0f"),
)
for seed in range(3):
    instance = hybrid.generate(3, 6, seed=seed)
    warm_up(instance, ["exact"])
    problem = problem_of(with_reference(instance, find_reference(instance, 2, Clock())))
    started = time.perf_counter()
    optimum = solve_exactly(problem, THRESHOLD_GRID, np.uint64(0), 500)
    solved = time.perf_counter()
    for _ in range(200):
        problem.simulator.run(optimum.candidate, np.uint64(0), 500)
    plans = count_plans(instance, THRESHOLD_GRID)
    table.add(
        instance.name, plans, optimum.nodes, solved - started, (time.perf_counter() - solved) / 200 * plans
    )
