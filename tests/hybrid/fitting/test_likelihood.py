import numpy as np
import pytest
from scipy import special, stats

from hybrid.fitting.likelihood import fit_repair, fit_wear

STARTS, ONES = np.arange(40.0), np.ones(40)


def assert_wald_95(fitted, information):
    for parameter, variance in zip(fitted, np.diag(np.linalg.inv(information)), strict=True):
        factor = np.exp(1.96 * variance**0.5 / parameter.value)
        assert (parameter.low, parameter.high) == pytest.approx(
            (parameter.value / factor, parameter.value * factor), rel=1e-3
        )


def test_wear_intervals_come_from_fishers_information():
    shape, rate, *_ = fit_wear(STARTS, ONES, np.random.default_rng(0).gamma(2, 0.5, 40))
    a, b = shape.value, rate.value
    assert_wald_95((shape, rate), 40 * np.array([[special.polygamma(1, a), -1 / b], [-1 / b, a / b**2]]))


def test_repair_intervals_come_from_fishers_information():
    alpha, beta = fit_repair(np.random.default_rng(0).beta(2, 5, 40))
    a, b, both = special.polygamma(1, [alpha.value, beta.value, alpha.value + beta.value])
    assert_wald_95((alpha, beta), 40 * (np.diag([a, b]) - both))


def test_a_zero_counts_as_under_half_the_least_value_seen():
    seen = np.random.default_rng(0).beta(2, 5, 34)
    values, censored = np.r_[seen, np.zeros(6)], stats.CensoredData(seen, left=[seen.min() / 2] * 6)
    alpha_beta = stats.beta.fit(censored, floc=0, fscale=1)[:2]
    assert [parameter.value for parameter in fit_repair(values)] == pytest.approx(alpha_beta, rel=1e-3)


@pytest.mark.parametrize("factor", [4, 1 / 4])
def test_the_trend_is_the_late_speed_over_the_early(factor):
    added = np.random.default_rng(0).gamma(400 * factor ** (STARTS / 40))
    assert fit_wear(STARTS, ONES, added).trend == pytest.approx(factor, rel=0.1)
