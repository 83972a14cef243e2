"""20 machines by 500 lots at --time-limit 120, against NEH with its best shared threshold."""

import tempfile
from pathlib import Path

import numpy as np

import hybrid
from benchmarks.commands import run
from benchmarks.common import Table, problem_of
from hybrid.running.clock import Clock
from hybrid.search.maintenance.thresholds import best_shared
from hybrid.search.start.iterated_greedy import neh
from models.objective import Reference, with_reference
from models.plan import Policy, to_plan
from sim.calibration import Calibration

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "line.json"
    instance = hybrid.convert(hybrid.generate(20, 500), path)
    result, seconds, memory = run("solve", path, "--time-limit", 120)
instance = with_reference(instance, Reference(**result["reference"]))

# NEH is given the expected maintenance and the choice of splits, which makes it a strong baseline.
problem = problem_of(instance)
menu, scorer = problem.menu, problem.scorer(problem.menu, 512, Clock(), part=0)
listed = menu.encode(problem.plain_plan())
around = menu.decode(listed, Policy.of_thresholds(best_shared(scorer, listed, problem.space)[0]))
order = neh(problem, Calibration(problem.simulator, menu, around, np.uint64(0), 256).expected())
baseline = to_plan(
    instance, menu.decode(order, Policy.of_thresholds(best_shared(scorer, order, problem.space)[0]))
)

table = Table(
    ("Plan", ""),
    ("Objective", ".4f"),
    ("Standard error", ".4f"),
    ("Solve (s)", ".1f"),
    ("Command (s)", ".1f"),
    ("MB", ".0f"),
)
for name, plan, *usage in (
    ("NEH", baseline, None, None, None),
    ("Hybrid", result["plan"], result["seconds"], seconds, memory),
):
    objective = hybrid.evaluate(instance, plan, seed=987, scenarios=2000).evaluation.objective
    table.add(name, objective.mean, objective.stderr, *usage)
