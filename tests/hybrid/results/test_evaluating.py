import numpy as np
import pytest
from scipy import stats

from hybrid.results.evaluating import _chance_by


@pytest.mark.parametrize("in_time", [0, 1, 8, 10])
def test_the_chance_of_a_deadline_has_wilsons_interval(in_time):
    found = _chance_by(np.arange(1.0, 11), in_time + 0.5, True)
    low, high = stats.binomtest(in_time, 10).proportion_ci(0.95, "wilson")
    assert (found.probability, found.low, found.high) == pytest.approx((in_time / 10, low, high), abs=1e-6)


def test_a_finish_on_the_deadline_is_in_time_and_certain_without_wear():
    found = _chance_by(np.full(4, 0.1 + 0.2), 0.3, False)
    assert (found.probability, found.low, found.high) == (1, 1, 1)
