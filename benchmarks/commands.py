"""Wall time and memory of whole commands, imports included. `--release` runs only the first table."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import ROOT, Table, nine_lines
from benchmarks.release import release_environment


def run(*arguments, **environment):
    """The command's JSON, its seconds and its peak memory in MB."""
    command = [Path(sys.executable).with_name("hybrid"), *map(str, arguments), "--json", "--quiet"]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT, env=os.environ | environment) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return json.loads(output), time.perf_counter() - started, usage.ru_maxrss / 1024


def solve_seconds(path, environment, *empty):
    """`empty` names the variables of the caches that the run must do without."""
    with tempfile.TemporaryDirectory() as folder:
        return run("solve", path, **environment | dict.fromkeys(empty, folder))[1]


def against_the_release(small, large, repeats=3):
    """The two take turns, so that a change in the machine's load meets both."""
    sides = ({}, release_environment())
    table = Table(("Default `solve`", ""), ("Seconds", ".1f"), ("Release", ".1f"), ("Times as fast", ".2f"))

    def add(label, path, repeats, *empty):
        turns = [[solve_seconds(path, side, *empty) for side in sides] for _ in range(repeats)]
        now, released = map(statistics.median, zip(*turns, strict=True))
        table.add(f"{Path(path).stem}, {label}", now, released, released / now)

    for side in sides:
        run("solve", small, "--effort", 0.01, **side)
    for path in (small, large):
        add("once compiled", path, repeats, "HYBRID_CACHE_DIR")
    add("the first run, which compiles", small, 1, "HYBRID_CACHE_DIR", "NUMBA_CACHE_DIR")


def main():
    small = "instances/line-3x10.json"
    against_the_release(small, "instances/line-10x50.json")
    if "--release" in sys.argv:
        return
    table = Table(
        ("Line", ""),
        ("Objective", ".4f"),
        ("Against the paper's IDE", "+.1%"),
        ("MILP", ""),
        ("Seconds", ".1f"),
        ("MB", ".0f"),
    )
    for instance, known in nine_lines():
        result, seconds, memory = run("solve", f"instances/{instance.name}.json")
        objective = result["evaluation"]["objective"]["mean"]
        table.add(
            instance.name,
            objective,
            objective / known["paper_ide"] - 1,
            result["milp"]["status"],
            seconds,
            memory,
        )

    table = Table(("On line-3x10", ""), ("Seconds", ".0f"))
    for flags in (("--method", "sobol"), ("--vary", "costs.rework=10:90:5")):
        table.add(f"`sensitivity {' '.join(flags)}`", run("sensitivity", small, *flags, "--fresh")[1])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["HYBRID_CACHE_DIR"] = cache
        main()
