import numpy as np
import pytest

import hybrid
from tests.helpers import line, plan_of, steady


@pytest.mark.parametrize(
    ("free_at", "clashes", "time"),
    [([0, 2, 50], 1, 3), ([0, 5, 10], 0, 0), ([0, 0, 0], 2, 5), ([0, 2, 6], 2, 4)],
)
def test_overlaps_by_hand(free_at, clashes, time):
    machines = [{"initial_wear": 1, "available_from": moment} for moment in free_at]
    instance = steady(machines, [{"quantity": 1, "unit_times": [1, 1, 1]}])
    found = hybrid.report(instance, plan_of(0, A=[1]), scenarios=4).to_dict()["maintenance_overlap"]
    assert (found["stops"]["mean"], found["clashes"]["mean"]) == (3, clashes)
    assert found["time"]["mean"] == pytest.approx(time)
    assert found["chance"]["mean"] == bool(clashes)


def test_the_chance_is_that_of_any_pair_of_stops_meeting():
    instance = line(3, 3, 1)
    report = hybrid.report(
        instance, plan_of(0.6, **{lot.name: [lot.quantity] for lot in instance.lots}), scenarios=300
    )
    met = []
    for free, length in zip(report.trace.free, report.trace.maintenance, strict=True):
        stops = list(zip(free[length > 0], (free + length)[length > 0], strict=True))
        met.append(
            any(min(a[1], b[1]) - max(a[0], b[0]) > 1e-6 for i, a in enumerate(stops) for b in stops[:i])
        )
    chance = report.maintenance_overlap.chance
    assert 0 < chance.low < chance.mean == np.mean(met) < chance.high < 1


@pytest.mark.parametrize(("size", "time"), [(1, 0), (2, 5)])
def test_maintenance_that_waits_for_a_crew_is_not_under_way(size, time):
    machines, lots = [{"initial_wear": 1, "crew": "Fitters"}] * 2, [{"quantity": 1, "unit_times": [1, 1]}]
    instance = steady(machines, lots, crews=[{"name": "Fitters", "size": size}])
    found = hybrid.report(instance, plan_of(0, A=[1]), scenarios=4).maintenance_overlap
    assert (found.stops.mean, found.time.mean) == pytest.approx((2, time))
