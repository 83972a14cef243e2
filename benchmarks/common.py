"""The lines, weeks and plants, fresh evaluation, and Markdown tables that print as they fill."""

import csv
from pathlib import Path
from statistics import fmean

import hybrid
from hybrid.search.problem import Problem
from hybrid.solving.references import given_reference
from models.objective import weights_for
from sim.threads import available_threads

ROOT = Path(__file__).parent.parent
FRESH_SEED = 987
# Scenarios times lots times machines, which gives every line a standard error near 0.0002.
FRESH_OPERATIONS = 12_000_000


def nine_lines():
    return _with_known_figures("best_known.csv")


def three_weeks():
    return _with_known_figures("best_known_weeks.csv")


def three_plants():
    return _with_known_figures("best_known_plants.csv")


def _with_known_figures(table):
    with (ROOT / "benchmarks" / table).open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        instance = hybrid.load_instance(ROOT / "instances" / f"{row.pop('instance')}.json")
        yield instance, {name: float(value) for name, value in row.items()}


def line(size):
    return hybrid.load_instance(ROOT / "instances" / f"line-{size}.json")


def problem_of(instance, **settings):
    weights = weights_for(instance, given_reference(instance))
    return Problem(instance, weights, **{"threads": available_threads(), **settings})


def fresh(instance, plan):
    """The objective on scenarios that no solve has seen, the same for every plan."""
    scenarios = max(20_000, FRESH_OPERATIONS // (len(instance.lots) * len(instance.machines)))
    return hybrid.evaluate(instance, plan, seed=FRESH_SEED, scenarios=scenarios).evaluation.objective


class Table:
    """Each column is a title and a format. Percentages are averaged by `mean`."""

    def __init__(self, *columns):
        self.formats = [spec for _, spec in columns]
        self.rows = []
        print(f"\n| {' | '.join(title for title, _ in columns)} |\n|{'---|' * len(columns)}")

    def add(self, *values):
        self.rows.append(values)
        cells = (
            "" if value is None else format(value, spec)
            for value, spec in zip(values, self.formats, strict=True)
        )
        print(f"| {' | '.join(cells)} |", flush=True)

    def mean(self):
        columns = list(zip(zip(*self.rows, strict=True), self.formats, strict=True))
        known = [([own for own in column if own is not None], spec) for column, spec in columns[1:]]
        self.add("mean", *(fmean(column) if column and "%" in spec else None for column, spec in known))
