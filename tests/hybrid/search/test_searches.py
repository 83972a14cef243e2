import numpy as np
import pytest

from hybrid.running.clock import Budget, Clock
from hybrid.search.ide.plans import refine
from hybrid.search.polish.annealing import anneal, new_chain, prepare
from hybrid.search.polish.moves import Moves
from hybrid.search.polish.stage import polish
from hybrid.search.settings import MoveMix
from hybrid.search.start.iterated_greedy import iterated_greedy
from hybrid.solving.selection import select
from sim.calibration import Calibration
from sim.fast.model import COST, MAKESPAN
from sim.predictions import predict
from tests.helpers import STREAM, every_sequence, line, problem_of, steady, varied_line


def test_restarting_from_a_prefix_gives_the_value_of_a_full_run():
    problem = problem_of(line(3, 9))
    menu, thresholds = problem.menu, np.full(3, 0.2)
    scorer = problem.scorer(menu, 64, Clock(), part=0)
    chain = new_chain(9, scorer.tables, 4, STREAM)
    chain.options[:] = menu.encode(problem.plain_plan())
    setting = (scorer.tables, scorer.limits(thresholds), scorer.sample)
    before = prepare(*setting, chain) * scorer.unit
    anneal(
        *setting,
        Moves(menu.option_lot, menu.first_option, problem.families(menu), MoveMix(), 0, False, 1),
        chain,
        0.0,
        20_000,
    )
    kept = (chain.prefix[:, -1, MAKESPAN] + chain.prefix[:, -1, COST]).mean() * scorer.unit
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
        predict(data, options).objective(problem.weights) for options in every_sequence(problem.menu)
    )
    assert predict(data, best).objective(problem.weights) == pytest.approx(optimum, rel=1e-6)


def test_the_polish_improves_a_poor_plan():
    problem = problem_of(line(3, 8, 2), effort=0.05)
    start = problem.plain_plan().with_threshold(1)
    polished = polish(problem, start, Clock())[0][0]
    same_order = start._replace(policy=polished.policy)
    before, reordered, after = (
        run.objective(problem.weights).mean()
        for run in problem.simulator.run_all([start, same_order, polished], STREAM, 4000)
    )
    assert after < 0.98 * reordered < 0.97 * before


def test_the_ide_improves_a_poor_plan():
    problem = problem_of(line(3, 8, 2), effort=0.1)
    start = problem.plain_plan().with_threshold(0.9)
    runs = problem.simulator.run_all([start, refine(problem, [start], Clock())[0]], STREAM, 4000)
    assert runs[1].objective(problem.weights).mean() < 0.98 * runs[0].objective(problem.weights).mean()


def test_the_polish_finds_johnsons_order():
    times = {"A": [6, 2], "B": [1, 5], "C": [4, 7], "D": [5, 4]}
    lots = [{"quantity": 1, "unit_times": unit_times} for unit_times in times.values()]
    problem = problem_of(steady([{"wear_shape": 0}] * 2, lots))
    polished = polish(problem, problem.plain_plan(), Clock())[0][0]
    assert problem.simulator.run(polished, STREAM, 1).makespan[0] == 1 + 5 + 7 + 4 + 2


def test_selection_keeps_the_best_plan_so_far():
    problem = problem_of(line(3, 5, 1))
    always, never, good = (problem.plain_plan().with_threshold(threshold) for threshold in (0, 1, 0.2))
    assert select(problem, [[never], [always, good], [never]], 2000, Clock()) == [never, good, good]
