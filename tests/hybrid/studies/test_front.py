import json
from itertools import permutations
from types import SimpleNamespace

import numpy as np

import hybrid
from hybrid.studies.front import _undominated
from tests.helpers import line, saved


def test_no_pareto_point_dominates_another(run):
    instance = line(3, 6, 2, every_machine={"pm_time": 80})
    found = json.loads(
        run("pareto", saved(instance), "--points", 5, "--effort", 0.02, "--plans", "front", "--json").stdout
    )
    means = [
        (point["evaluation"]["makespan"]["mean"], point["evaluation"]["cost"]["mean"])
        for point in found["points"]
    ]
    assert len(means) > 1
    assert not any(a[0] <= b[0] and a[1] <= b[1] for a, b in permutations(means, 2))
    assert hybrid.evaluate(instance, "front/plan-2.json").evaluation.cost.mean == means[1][1]


def test_dominance_by_hand():
    points = [(3, 6), (1, 9), (2, 5), (4, 5), (5, 1), (1, 10), (2, 5)]
    runs = [SimpleNamespace(makespan=np.array([time]), cost=np.array([cost])) for time, cost in points]
    assert [points[index] for index in _undominated(runs)] == [(1, 9), (2, 5), (5, 1)]
