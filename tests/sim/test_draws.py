import numpy as np
import pytest
from numba import njit
from scipy import stats

from sim.draws import fill_beta, fill_gamma, new_draws
from sim.elementary import take_exps, take_logs
from sim.exact.wear import scenario_keys
from tests.helpers import STREAM


@njit
def _fill(draws, count, is_beta):
    fill_beta(draws, count) if is_beta else fill_gamma(draws, count)


@njit
def _logs_and_exps(logs, exps):
    take_logs(logs, len(logs))
    take_exps(exps, len(exps))


def drawn(shape, other=None, count=200_000):
    draws = new_draws(count)
    draws.state[:count], draws.shape[:], draws.other_shape[:] = (
        scenario_keys(STREAM, range(count)),
        shape,
        other or 1,
    )
    _fill(draws, count, other is not None)
    return draws.value[:count]


def test_logs_and_exps():
    x, y = np.geomspace(1e-200, 1e200, 10_001), np.linspace(-300, 300, 10_001)
    logs, exps = x.copy(), y.copy()
    _logs_and_exps(logs, exps)
    np.testing.assert_allclose(logs, np.log(x), rtol=1e-13, atol=1e-14)
    np.testing.assert_allclose(exps, np.exp(y), rtol=1e-13)


@pytest.mark.parametrize("shape", [0.05, 0.7, 1, 3.5, 1e6])
def test_gamma_draws(shape):
    assert stats.kstest(drawn(shape), stats.gamma(shape).cdf).pvalue > 1e-3


@pytest.mark.parametrize("shapes", [(0.2, 7), (0.5, 0.5), (2, 1), (300, 900)])
def test_beta_draws(shapes):
    assert stats.kstest(drawn(*shapes), stats.beta(*shapes).cdf).pvalue > 1e-3


def test_beta_with_tiny_shapes_is_a_weighted_coin():
    assert drawn(1e-9, 3e-9).mean() == pytest.approx(0.25, abs=0.004)
