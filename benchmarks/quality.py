"""Default solves against the best known values."""

import argparse

import hybrid
from benchmarks.common import Table, fresh, nine_lines, three_weeks


def compare(lines, column, title, **options):
    table = Table(
        ("Line", ""), ("Objective", ".4f"), ("Standard error", ".4f"), (title, "+.2%"), ("Seconds", ".1f")
    )
    for instance, known in lines:
        result = hybrid.solve(instance, **options)
        found = fresh(instance, result.plan)
        table.add(instance.name, found.mean, found.stderr, found.mean / known[column] - 1, result.seconds)
    table.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, help="a time limit for every solve, to try the script")
    seconds = parser.parse_args().seconds
    # Compiles the kernels.
    for instance, _ in (next(nine_lines()), next(three_weeks())):
        hybrid.solve(instance, effort=0.01)
    compare(nine_lines(), "best_per_sublot", "Against the best with wear limits", time_limit=seconds)
    compare(three_weeks(), "best_per_machine", "Against the best with thresholds", time_limit=seconds)


if __name__ == "__main__":
    main()
