"""Wall time and memory of whole commands, imports included."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import ROOT, Table, nine_lines


def run(*arguments, **environment):
    """The command's JSON, its seconds and its peak memory in MB."""
    command = [Path(sys.executable).with_name("hybrid"), *map(str, arguments), "--json", "--quiet"]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT, env=os.environ | environment) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return json.loads(output), time.perf_counter() - started, usage.ru_maxrss / 1024


def main():
    small = "instances/line-3x10.json"
    with tempfile.TemporaryDirectory() as empty:
        Table(("line-3x10", ""), ("Seconds", ".0f")).add(
            "The first run", run("solve", small, NUMBA_CACHE_DIR=empty)[1]
        )
    run("solve", small, "--effort", 0.01)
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
