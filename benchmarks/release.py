"""Default solves beside those of the last release, by turns. Run it before a release, to find a step back."""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import time

import numpy as np

from benchmarks.common import ROOT, Table, fresh, nine_lines, three_weeks

RELEASE = "1e3ec09"
SOLVE = (
    "import sys, json, hybrid; print(json.dumps(hybrid.solve(sys.argv[1], seed=int(sys.argv[2])).to_dict()))"
)


def release_environment():
    """The variables under which Python imports the release. It is kept in build/, with its kernels."""
    folder = ROOT / "build" / RELEASE
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}


def solved(instance, seed, environment):
    """The objective on fresh scenarios, and the seconds of the whole process."""
    command = [sys.executable, "-c", SOLVE, ROOT / "instances" / f"{instance.name}.json", str(seed)]
    began = time.perf_counter()
    result = json.loads(subprocess.check_output(command, env=environment))
    seconds = time.perf_counter() - began
    return fresh(instance, result["plan"]).mean, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds, sides = range(parser.parse_args().seeds), (None, release_environment())
    # Compiles the kernels.
    for instance, _ in (next(nine_lines()), next(three_weeks())):
        for side in sides:
            solved(instance, 0, side)
    table = Table(
        ("Line", ""), ("Seconds", ".1f"), ("The release's", ".1f"), ("Time", "+.0%"), ("Objective", "+.3%")
    )
    for instance, _ in (*nine_lines(), *three_weeks()):
        runs = np.array([[solved(instance, seed, side) for side in sides] for seed in seeds]).mean(axis=0)
        objective, seconds = runs[0] / runs[1] - 1
        table.add(instance.name, *runs[:, 1], seconds, objective)
    table.mean()


if __name__ == "__main__":
    main()
