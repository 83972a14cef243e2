import numpy as np
import pytest

from sim.estimates import difference, distribution, estimate, relative_gap

T_975_2 = 4.302653  # Student's t with two degrees of freedom


def test_a_mean_and_its_standard_error():
    found = estimate(np.array([1.0, 2, 6]))
    assert (found.mean, found.stderr) == pytest.approx((3, (7 / 3) ** 0.5))


def test_quantiles():
    found = distribution(np.arange(101.0) ** 2)
    assert (found.p05, found.p50, found.p95) == pytest.approx((5**2, 50**2, 95**2))


def test_a_difference_is_paired():
    found, half = difference(np.array([11.0, 52, 96]), np.array([10.0, 50, 90])), T_975_2 * (7 / 3) ** 0.5
    assert (found.mean, found.low, found.high) == pytest.approx((3, 3 - half, 3 + half))


def test_a_relative_gap():
    # Less 1.5 times the base, the values are 1, -2 and 1: a standard error of 1, on a base of 20.
    found, half = relative_gap(np.array([16.0, 28, 46]), np.array([10.0, 20, 30])), T_975_2 / 20
    assert (found.mean, found.low, found.high) == pytest.approx((0.5, 0.5 - half, 0.5 + half))
