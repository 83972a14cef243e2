from types import SimpleNamespace

import pytest

from hybrid.studies.findings import SplitPoint, findings
from sim.estimates import Estimate, Gap
from sim.exact.simulator import COST_KINDS


def exactly(value):
    return Estimate(mean=value, stderr=0)


def test_trends_over_splits():
    points = [
        SplitPoint(
            splits=n, maintenance=exactly(n), quality=exactly(9 - n), cost=exactly(n), makespan=exactly(n % 2)
        )
        for n in range(7)
    ]
    assert [(found.ours.split(" (")[0], found.agrees) for found in findings([], points)] == [
        ("it rises", True),
        ("it falls", True),
        ("it rises", False),
        ("it shows no trend", True),
    ]


@pytest.mark.parametrize(("high", "agrees"), [(0.01, True), (-0.01, False)])
def test_p0_is_beaten_only_beyond_noise(high, agrees):
    gap = Gap(mean=-0.02, low=-0.05, high=high)
    figures = SimpleNamespace(**dict.fromkeys(("objective", "cost", *COST_KINDS), exactly(1)))
    line = SimpleNamespace(
        machines=3,
        size="3x10",
        models=[SimpleNamespace(name="P1", gap=gap)],
        of=lambda name: figures,
        ide=SimpleNamespace(history=[1] * 11),
        de_gap=gap,
    )
    best = findings([line], [])[0]
    assert (best.paper, best.agrees) == ("P0 is best everywhere.", agrees)
