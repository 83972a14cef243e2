import numpy as np
import pytest
from numba import njit
from scipy import stats

from hybrid.clock import Budget, Clock
from hybrid.search.annealing import Moves, anneal, new_chain, prepare
from hybrid.search.iterated_greedy import iterated_greedy
from models.splits import Menu
from sim.calibration import Calibration
from sim.draws import fill_beta, fill_gamma, new_draws
from sim.elementary import take_exps, take_logs
from sim.exact.wear import luck_of
from sim.line import sublots_of
from tests.helpers import STREAM, every_sequence, line, problem_of, random_plan, varied_line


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
        luck_of(STREAM, range(count)),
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


@pytest.mark.parametrize("seed", range(10))
def test_the_search_kernel_tracks_the_exact_simulator(seed):
    problem = problem_of(varied_line(seed))
    plan = random_plan(problem.instance, seed)
    menu = Menu.equal(problem.instance, [plan])
    score = problem.scorer(menu, 30_000, Clock(), part=0).score(menu.encode(plan), np.array(plan.thresholds))
    assert score == pytest.approx(
        problem.simulator.run(plan, STREAM, 30_000).objective(problem.weights).mean(), rel=0.012
    )


@pytest.mark.parametrize("threshold", [1e-4, 0.03, 0.5, 0.97])
def test_interpolated_wear_limits(threshold):
    problem = problem_of(line(5, 6))
    limits = problem.scorer(problem.menu, 16, Clock(), part=0).limits(np.full(5, threshold))[1]
    exact = (
        sublots_of(problem.line, problem.menu, (threshold,) * 5).wear_limit / problem.line.failure_threshold
    )
    np.testing.assert_allclose(limits, exact, atol=0.005)


def test_restarting_from_a_prefix_gives_the_value_of_a_full_run():
    problem = problem_of(line(3, 9))
    menu, thresholds = problem.menu, np.full(3, 0.2)
    scorer, chain = problem.scorer(menu, 64, Clock(), part=0), new_chain(9, 3, 4, STREAM)
    chain.options[:] = menu.encode(problem.plain_plan())
    setting = (scorer.tables, scorer.limits(thresholds), scorer.sample)
    before = prepare(*setting, chain) * scorer.unit
    anneal(*setting, Moves(menu.option_lot, menu.first_option, 0.2, False), chain, 0.0, 20_000)
    kept = (chain.prefix[:, -1, -3] + chain.prefix[:, -1, -1]).mean() * scorer.unit
    assert sorted(menu.option_lot[chain.options]) == list(range(9))
    assert kept == pytest.approx(scorer.score(chain.options, thresholds), rel=1e-5)
    assert kept < before


@pytest.mark.parametrize("sampled", [0, 16])
def test_iterated_greedy_finds_the_optimum_of_four_lots(sampled):
    problem = problem_of(varied_line(5, lots=4))
    calibration = Calibration(problem.simulator, problem.menu, problem.plain_plan(), STREAM, 200, sampled)
    data = calibration.sampled() if sampled else calibration.expected()
    best = iterated_greedy(problem, data, Budget(Clock(), 1e5), 0)[0]
    optimum = min(
        problem.weights.objective(*data.predict(options)) for options in every_sequence(problem.menu)
    )
    assert problem.weights.objective(*data.predict(best)) == pytest.approx(optimum, rel=1e-6)
