"""Time per scenario at 10x50, and how the exact evaluator's time grows."""

import timeit
from itertools import product

import numpy as np

import hybrid
from benchmarks.common import Table, line, problem_of
from hybrid.running.clock import Clock
from models.objective import Reference, with_reference
from models.plan import to_plan
from tests.reference import simulate_by_unit


def fastest(work, repeats=7):
    work()
    return min(timeit.repeat(work, number=1, repeat=repeats))


def exact_seconds(instance, scenarios, threads=2):
    problem = problem_of(with_reference(instance, Reference(makespan=1, cost=1)), threads=threads)
    return fastest(lambda: problem.simulator.run(problem.plain_plan(), np.uint64(0), scenarios))


def kernel_seconds(instance, threads):
    problem = problem_of(instance, threads=threads)
    scorer, plan = problem.scorer(problem.menu, 1024, Clock(), part=0), problem.plain_plan()
    coded = (problem.menu.encode(plan), np.full(problem.machines, 0.25))
    return fastest(lambda: scorer.score_all([coded] * 10), 70) / (10 * 1024)


def kernels():
    """Seconds per scenario, for the exact evaluator and the search kernel on one and two threads."""
    return [exact_seconds(large, 10_000, t) / 10_000 for t in (1, 2)] + [
        kernel_seconds(large, t) for t in (1, 2)
    ]


large = line("10x50")
plan = to_plan(large, problem_of(large).plain_plan())
baseline = fastest(lambda: simulate_by_unit(large, plan, 1000)) / 1000

table = Table(
    ("Simulator", ""), ("Threads", ""), ("Microseconds per scenario", ",.2f"), ("Times as fast", ",.0f")
)
table.add("NumPy, unit by unit", 1, baseline * 1e6, 1)
for engine, seconds in zip(product(("Exact evaluator", "Search kernel"), (1, 2)), kernels(), strict=True):
    table.add(*engine, seconds * 1e6, baseline / seconds)


def repeated(times):
    lots = [
        lot | {"name": f"{lot['name']}-{copy}"} for copy in range(times) for lot in large.to_dict()["lots"]
    ]
    return hybrid.load_instance(large.to_dict() | {"lots": lots})


finer = large.to_dict()
for lot in finer["lots"]:
    lot |= {"quantity": lot["quantity"] * 1000, "unit_times": [time / 1000 for time in lot["unit_times"]]}
base = exact_seconds(large, 4000)
table = Table(("Change from 10x50 with 4,000 scenarios", ""), ("Times as long", ".2f"))
table.add("10 times the scenarios", exact_seconds(large, 40_000) / base)
table.add("10 times the lots", exact_seconds(repeated(10), 4000) / base)
table.add("1,000 times the quantities", exact_seconds(hybrid.load_instance(finer), 4000) / base)
