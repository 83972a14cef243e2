"""Taillard's ta001 to ta090 at 10 s each, beside NEH and PyJobShop with OR-Tools.

Usage: python -m benchmarks.taillard FOLDER, where FOLDER holds tai20_5.txt and so on, and a
best_known.csv with the columns name, n, m and best_known.
"""

import csv
import json
import subprocess
import sys
from itertools import groupby
from pathlib import Path
from statistics import fmean

import numpy as np

import hybrid
from benchmarks.common import ROOT, Table
from hybrid.search.iterated_greedy import neh
from hybrid.search.problem import Problem
from models.objective import Weights
from sim.calibration import Calibration
from sim.predictions import predict

SECONDS = 10


def neh_makespan(instance):
    problem = Problem(instance, Weights(1.0, 0.0))
    downtime = Calibration(problem.simulator, problem.menu, problem.plain_plan(), np.uint64(0), 1).expected()
    return predict(downtime, neh(problem, downtime)).makespan


def pyjobshop_makespan(instance):
    # In its own process, because OR-Tools and highspy each bring a HiGHS, and the two clash.
    times = json.dumps([[int(time) for time in lot.unit_times] for lot in instance.lots])
    command = [sys.executable, "-m", "benchmarks.or_tools", str(SECONDS)]
    return float(
        subprocess.run(command, input=times, capture_output=True, text=True, check=True, cwd=ROOT).stdout
    )


folder = Path(sys.argv[1])
with (folder / "best_known.csv").open() as file:
    known = list(csv.DictReader(file))[:90]
table = Table(
    ("Jobs x machines", ""),
    ("Hybrid", ".2%"),
    ("NEH", ".2%"),
    ("Hybrid, first instance", ".2%"),
    ("PyJobShop, first instance", ""),
)
for (jobs, machines), group in groupby(known, key=lambda row: (row["n"], row["m"])):
    bests = [float(row["best_known"]) for row in group]
    lines = [
        hybrid.load_instance(folder / f"tai{jobs}_{machines}.txt", index=i + 1) for i in range(len(bests))
    ]
    ours = [
        hybrid.solve(line, time_limit=SECONDS).evaluation.makespan.mean / best - 1
        for line, best in zip(lines, bests, strict=True)
    ]
    greedy = [neh_makespan(line) / best - 1 for line, best in zip(lines, bests, strict=True)]
    rival = pyjobshop_makespan(lines[0]) / bests[0] - 1
    table.add(
        f"{jobs}x{machines}",
        fmean(ours),
        fmean(greedy),
        ours[0],
        f"{rival:.2%}" if np.isfinite(rival) else "no plan",
    )
table.mean()
