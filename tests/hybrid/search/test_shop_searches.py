import json

import numpy as np
import pytest

import hybrid
from hybrid.running.clock import Clock
from hybrid.search.maintenance.pauses import FOR_PM, pause_prices
from hybrid.search.polish.annealing import anneal, new_chain, prepare
from hybrid.search.polish.moves import Moves
from hybrid.search.settings import MoveMix
from hybrid.search.start import insertion
from models.plan import Policy
from models.splits import ranges
from sim.calibration import Calibration
from tests.helpers import (
    QUICK,
    ROOT,
    STREAM,
    every_sequence,
    problem_of,
    random_plan,
    steady,
    varied_line,
    varied_shop,
)

NEW = {"wear_shape": 0}


def without_wear(seed, lots, **changes):
    document = varied_shop(seed, lots, every_machine=NEW, **changes).to_dict()
    for machine in document["machines"]:
        machine["initial_wear"] = 0
    return hybrid.load_instance(document)


def simulated(problem, options):
    plan = problem.menu.decode(options, Policy((1.0,) * problem.machines))
    return problem.simulator.run(plan, STREAM, 1).objective(problem.weights)[0]


@pytest.mark.parametrize("seed", range(6))
def test_the_search_kernel_follows_the_simulator(seed):
    problem = problem_of(varied_shop(seed, 6, max_sublots=1, costs={"closing_wear": 0.3}))
    plan = random_plan(problem.instance, seed)
    scorer = problem.scorer(problem.menu, 16_000, Clock(), 0)
    exact = problem.simulator.run(plan, STREAM, 16_000).objective(problem.weights).mean()
    assert scorer.score(problem.menu.encode(plan), np.array(plan.policy.thresholds)) == pytest.approx(
        exact, rel=0.01
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("lateness_weight", [0, 1])
def test_insertion_prices_what_it_builds_beyond_one_block(seed, lateness_weight):
    problem = problem_of(without_wear(seed, 37, objective={"lateness_weight": lateness_weight}))
    data = Calibration(problem.simulator, problem.menu, problem.plain_plan(), STREAM, 1).expected()
    search = insertion.new_search(data, problem.weights, [5, 2], STREAM)
    insertion.construct(search, np.r_[5, 2, np.setdiff1d(range(37), [5, 2])])
    insertion.iterate(search, insertion.Destruction(3, problem.families(problem.menu), 0.0), 20_000)
    best = search.sequences[insertion.BEST]
    lots = problem.menu.option_lot[best].tolist()
    assert (lots[:2], sorted(lots)) == ([5, 2], list(range(37)))
    assert search.values[insertion.BEST] == pytest.approx(simulated(problem, best), rel=1e-5)


def test_insertion_sees_a_late_release_behind_the_new_lot():
    # B cannot start before 100, so it ends at 101 wherever A goes. Behind B, A would end at 106.
    lots = [{"quantity": 1, "unit_times": [5]}, {"quantity": 1, "unit_times": [1], "release": 100}]
    problem = problem_of(steady([NEW], lots))
    data = Calibration(problem.simulator, problem.menu, problem.plain_plan(), STREAM, 1).expected()
    search = insertion.new_search(data, problem.weights, [], STREAM)
    insertion.construct(search, np.array([1, 0]))
    assert search.values[insertion.BEST] == pytest.approx(problem.weights.objective(101, 2))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("others", [1e30, -1], ids=["alone", "among pauses"])
def test_a_pause_is_priced_as_the_delay_that_it_causes(seed, others):
    problem = problem_of(without_wear(seed, 5))
    scorer, options = problem.scorer(problem.menu, 16, Clock(), 0), problem.menu.encode(problem.plain_plan())
    limits, operations = np.full(scorer.operations.size, others, np.float32), scorer.operations
    prices = pause_prices(scorer.tables, problem.menu, limits, scorer.sample, options) * scorer.unit
    for op in ranges(operations.first_of(problem.menu.first_row), options)[0]:
        forced, spared = limits.copy(), limits.copy()
        forced[op], spared[op] = -1, 1e30
        paid = problem.weights.cost * problem.line.pm_cost[operations.machine[op]]
        delay = scorer.score_under(options, forced) - scorer.score_under(options, spared) - paid
        assert prices[op, FOR_PM] == pytest.approx(delay, abs=1e-4)


def test_a_familys_run_moves_as_a_block():
    # Any single move splits a family, which costs more than the order a, b saves over b, a.
    lots = [{"quantity": 1, "unit_times": [1], "family": family} for family in "bbbaaa"]
    problem = problem_of(steady([NEW], lots, changeovers={"*": {"a": {"b": 10}, "b": {"a": 11}}}))
    menu, scorer = problem.menu, problem.scorer(problem.menu, 16, Clock(), 0)
    setting, chain = (
        (scorer.tables, scorer.limits(np.ones(1)), scorer.sample),
        new_chain(6, scorer.tables, 1, STREAM),
    )
    chain.options[:] = range(6)
    prepare(*setting, chain)
    by_family = MoveMix(resplit=0.0, by_family=1.0)
    anneal(
        *setting,
        Moves(menu.option_lot, menu.first_option, problem.families(menu), by_family, 0, False, 1),
        chain,
        0.0,
        200,
    )
    assert chain.options.tolist() == [3, 4, 5, 0, 1, 2]


@pytest.mark.parametrize("seed", range(6))
def test_without_wear_five_lots_with_every_feature_equal_brute_force(seed):
    document = varied_shop(seed, 5, every_machine=NEW, max_sublots=2).to_dict() | {"pinned": [{"lot": "J3"}]}
    problem = problem_of(hybrid.load_instance(document))
    obeying = (
        options for options in every_sequence(problem.menu) if problem.menu.option_lot[options[0]] == 2
    )
    best = min(simulated(problem, options) for options in obeying)
    assert hybrid.solve(document, scenarios=2).evaluation.objective.mean == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("settings", [{"unequal": True}, {"method": "de"}, {"model": "saa"}])
def test_pins_hold_and_skipped_machines_get_no_limits(settings):
    document = varied_shop(0, 6).to_dict()
    document["lots"][4]["quantity"] = 40
    document["pinned"] = [{"lot": "J5", "sublots": [9, 31]}, {"lot": "J2"}]
    instance = hybrid.load_instance(document)
    steps = hybrid.solve(instance, **settings, **QUICK).plan.sequence
    assert (steps[0].lot, steps[0].sublots, steps[1].lot) == ("J5", (9, 31), "J2")
    times = {
        lot.name: dict(zip(instance.machine_names, lot.unit_times, strict=True)) for lot in instance.lots
    }
    assert all(times[step.lot][machine] is not None for step in steps for machine in step.wear_limits or ())


def test_pan_and_ruizs_example_solves_to_34():
    case = json.loads((ROOT / "tests" / "cases" / "pan-ruiz-2012.json").read_text())
    assert hybrid.solve(case["instance"]).evaluation.makespan.mean == 34


def with_skips_only(*given, **changes):
    shop = varied_shop(*given, **changes)
    return shop.replace(lots=[lot.replace(release=0, due=None) for lot in shop.lots], changeovers=None)


@pytest.mark.parametrize("varied", [varied_line, with_skips_only, varied_shop])
def test_without_wear_screening_is_exact_and_so_changes_no_step(varied):
    drawn = varied(5, 14, every_machine=NEW)
    problem = problem_of(drawn.replace(machines=[own.replace(initial_wear=0) for own in drawn.machines]))
    menu, scorer = problem.menu, problem.scorer(problem.menu, 16, Clock(), 0)
    setting, ends = (scorer.tables, scorer.limits(np.ones(problem.machines)), scorer.sample), []
    for memory in (1, 14):
        chain = new_chain(14, scorer.tables, 1, STREAM)
        chain.options[:] = menu.encode(problem.plain_plan())
        before = prepare(*setting, chain)
        moves = Moves(
            menu.option_lot,
            menu.first_option,
            problem.families(menu),
            MoveMix(),
            0,
            False,
            memory,
        )
        for _ in range(300):
            anneal(*setting, moves, chain, 1e-3, 1)
        ends.append(chain.options.tolist())
        assert prepare(*setting, chain) < before
    assert ends[0] == ends[1]
