import csv
import random
from itertools import combinations

import numpy as np
import pytest

import hybrid
from hybrid.search.polish.sizing import quickest_alone
from models.parts import Lot
from tests.helpers import ROOT, line

TEXTBOOK = list(csv.DictReader((ROOT / "tests/cases/single-lot-sizes.csv").read_text().splitlines()))


def solved_alone(quantity, times, count):
    instance = line(
        len(times),
        1,
        every_machine={"wear_shape": 0},
        every_lot={"quantity": quantity, "unit_times": times},
        max_sublots=count,
        objective={"makespan_weight": 1},
    )
    return hybrid.solve(instance, unequal=True)


def makespans(splits, times, setups):
    free = np.tile(np.array(setups, dtype=float), (len(splits), 1))
    for sizes in np.transpose(splits):
        arrival = 0
        for k, time in enumerate(times):
            arrival = free[:, k] = np.maximum(free[:, k], arrival) + time * sizes
    return arrival


def enumerated(quantity, times, setups, count):
    cuts = list(combinations(range(1, quantity), count - 1))
    return makespans(np.diff(cuts, axis=1, prepend=0, append=quantity), times, setups).min()


def random_lot(seed):
    draw = random.Random(seed)
    return draw.randint(8, 60), [draw.randint(1, 9) for _ in range(draw.randint(2, 5))], draw.randint(2, 4)


@pytest.mark.parametrize("case", TEXTBOOK, ids=lambda case: case["optimal_sizes"])
def test_a_solve_finds_the_textbook_sizes(case):
    result = solved_alone(int(case["quantity"]), case["unit_times"].split(), int(case["sublots"]))
    assert result.plan.sequence[0].sublots == tuple(map(int, case["optimal_sizes"].split()))
    assert result.evaluation.makespan.mean == float(case["optimal_makespan"])


@pytest.mark.parametrize("seed", range(6))
def test_a_solve_of_one_lot_matches_enumeration(seed):
    quantity, times, count = random_lot(seed)
    best = enumerated(quantity, times, [0] * len(times), count)
    assert solved_alone(quantity, times, count).evaluation.makespan.mean == best


def test_the_descent_matches_enumeration_with_setups():
    for seed in range(60):
        quantity, times, count = random_lot(seed)
        setups = random.Random(seed).choices([0, 0, 40], k=len(times))
        sizes = quickest_alone(Lot(name="A", quantity=quantity, unit_times=times, setup_times=setups), count)
        assert makespans([sizes], times, setups) == enumerated(quantity, times, setups, count)


@pytest.mark.parametrize(
    ("quantity", "times", "count"),
    [
        (5, [1, 9], 5),
        (9, [0, 0], 2),
        (9, [0, 3, 0], 4),
        (9, [2], 3),
        (10**9, [1e-9, 1e9], 100),
        (99, [1, 2], 12),
    ],
)
def test_any_lot_gets_a_valid_split(quantity, times, count):
    sizes = quickest_alone(Lot(name="A", quantity=quantity, unit_times=times), count)
    assert (sum(sizes), len(sizes)) == (quantity, count)
    assert min(sizes) > 0
