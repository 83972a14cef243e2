"""The MILPs with dates, changeovers, skipped machines and pins."""

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import hybrid
from hybrid.running.clock import Clock
from hybrid.search.milp.bounds import lower_bound
from hybrid.search.milp.whole import improve
from models.milp.load_bound import load_bound
from models.plan import Policy
from sim.calibration import wear_paths
from sim.predictions import predict
from tests.helpers import STREAM, every_sequence, line, pinned, problem_of, varied_shop
from tests.models.test_milp import INDEPENDENT, measured, solved_with_fixed, some_sequence

NO_WEAR = {"every_machine": {"wear_shape": 0}}


def without_skips(instance, **changes):
    document = instance.to_dict() | changes
    for lot in document["lots"]:
        lot["unit_times"] = [time or 0 for time in lot["unit_times"]]
    return hybrid.load_instance(document)


def brute_force(data, weights):
    return min(predict(data, options).objective(weights) for options in every_sequence(data.menu))


@pytest.mark.parametrize("seed", range(24))
def test_without_wear_any_sequence_has_the_simulators_value(seed):
    problem = problem_of(pinned(varied_shop(seed, lots=2 + seed % 5, **NO_WEAR), seed % 3))
    data, options = measured(problem), some_sequence(problem.menu, seed)
    run = problem.simulator.run(problem.menu.decode(options, Policy((1,) * problem.machines)), STREAM, 1)
    assert predict(data, options) == pytest.approx((run.makespan[0], run.cost[0], run.lateness[0]))
    model = solved_with_fixed(data, options, problem.weights)
    assert model.objective() == pytest.approx(run.objective(problem.weights)[0])


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_brute_force(seed):
    problem = problem_of(pinned(varied_shop(seed, lots=4, max_sublots=2), seed % 3))
    data, weights = measured(problem, seed % 2 * 2), problem.weights
    solution = improve(data, some_sequence(problem.menu, seed), weights, Clock(), 1e6)
    assert solution.status == "optimal"
    assert solution.bound == pytest.approx(brute_force(data, weights))
    assert predict(data, solution.options).objective(weights) == pytest.approx(solution.bound)


@pytest.mark.parametrize("seed", range(40))
def test_the_load_bound_is_valid(seed):
    shop = varied_shop(seed, lots=1 + seed % 4, max_sublots=2, costs={"closing_wear": seed % 2})
    problem = problem_of(pinned(shop, seed % 3))
    data = measured(problem, sampled=seed % 2 * 3)
    assert 0 < load_bound(data, problem.weights) <= brute_force(data, problem.weights) + 1e-9


def test_the_load_bound_counts_a_changeover_for_each_further_family():
    lots = [
        {"name": name, "family": name[0], "quantity": 1, "unit_times": [10]}
        for name in ("a1", "b", "a2", "c")
    ]
    document = line(1, 4, **NO_WEAR).to_dict() | {"lots": lots, "changeovers": {"*": {"*": {"*": 7}}}}
    problem = problem_of(hybrid.load_instance(document))
    assert load_bound(measured(problem), problem.weights._replace(makespan=1, cost=0)) == 4 * 10 + 2 * 7


@pytest.mark.parametrize("seed", range(12))
def test_the_relaxation_is_valid_with_releases_and_pins(seed):
    shop = without_skips(varied_shop(seed, lots=5, max_sublots=1 + (seed % 6 > 1)), changeovers={})
    problem = problem_of(pinned(shop, seed % 6))
    data, weights = measured(problem, sampled=seed % 2 * 2), problem.weights._replace(lateness=0)
    bound = lower_bound(data, some_sequence(problem.menu, seed), weights, Clock(), 1, 0.0)
    assert bound.failure is None
    assert bound.value <= brute_force(data, weights) * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_full_has_the_simulators_value_without_skips(seed):
    problem = problem_of(pinned(without_skips(varied_shop(seed, lots=4, **INDEPENDENT)), seed % 2))
    options, policy = some_sequence(problem.menu, seed), Policy((0.3,) * problem.machines)
    paths = wear_paths(problem.simulator, problem.menu, policy, STREAM, 3, np.ones(problem.machines))
    value = (
        problem.simulator.run(problem.menu.decode(options, policy), STREAM, 3)
        .objective(problem.weights)
        .mean()
    )
    assert predict(paths, options).objective(problem.weights) == pytest.approx(value)
    assert solved_with_fixed(paths, options, problem.weights).objective() == pytest.approx(value)


@pytest.mark.parametrize("seed", range(30))
def test_the_relaxation_is_valid_with_skips_changeovers_and_lateness(seed):
    shop = varied_shop(seed, lots=3 + seed % 2, max_sublots=2, costs={"closing_wear": seed % 2})
    problem = problem_of(pinned(shop, seed % 5 == 0))
    data, weights = (
        measured(problem, sampled=seed % 2 * 2),
        problem.weights._replace(lateness=seed % 3 * 1e-3),
    )
    bound = lower_bound(data, some_sequence(problem.menu, seed), weights, Clock(), 1, 0.0)
    assert bound.failure is None
    assert bound.value <= brute_force(data, weights) * (1 + 1e-7)


def test_the_relaxation_sees_that_one_lot_cannot_both_fill_and_empty_the_line():
    # Only A reaches M2 quickly, and only A leaves it quickly. M2 has 300 of work and one changeover of 7.
    times = {"A": [1, 100, 1], "B": [20, 100, 30], "C": [None, 100, 30]}
    lots = [
        {"name": name, "family": "ab"[name == "C"], "quantity": 1, "unit_times": own}
        for name, own in times.items()
    ]
    lots[2]["release"] = 25
    document = line(3, 3, **NO_WEAR).to_dict() | {"lots": lots, "changeovers": {"M2": {"*": {"*": 7}}}}
    problem = problem_of(hybrid.load_instance(document))
    data, weights = measured(problem), problem.weights._replace(makespan=1, cost=0)
    assert load_bound(data, weights) == 1 + 307 + 1
    assert lower_bound(data, np.arange(3), weights, Clock(), 1, 0.0).value == pytest.approx(20 + 307 + 1)


def test_full_refuses_skips():
    with pytest.raises(hybrid.InputError, match="'full' does not model skipped machines"):
        hybrid.solve(varied_shop(5, lots=4), model="full")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_without_wear_the_solve_and_the_exported_model_reach_the_optimum(suffix):
    instance, path = pinned(varied_shop(5, lots=5, max_sublots=2, **NO_WEAR), 1), f"model.{suffix}"
    problem, result = (
        problem_of(instance),
        hybrid.solve(instance, method="milp", write_model=path, scenarios=2),
    )
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(path)
    solver.run()
    optimum = brute_force(measured(problem), problem.weights)
    assert result.milp.status == "optimal"
    assert [result.milp.objective, result.evaluation.objective.mean] == pytest.approx([optimum] * 2)
    assert solver.getObjectiveValue() == pytest.approx(optimum, rel=1e-4)


def test_build_milp_keeps_the_pins_beside_a_rule_of_ones_own():
    milp = hybrid.build_milp(pinned(varied_shop(5, lots=4, max_sublots=2), 1), effort=0.2)
    milp.model.rule = pyo.Constraint(expr=milp.position("J2") == 4)
    order = [step.lot for step in milp.solve().sequence]
    assert (order[0], order[-1]) == ("J4", "J2")
    milp.model.rule.set_value(milp.position("J2") == 1)
    with pytest.raises(hybrid.InputError, match="infeasible"):
        milp.solve()
    milp.model.pinned_lot_keeps_its_place.deactivate()
    with pytest.raises(hybrid.InputError, match="moves a pinned lot"):
        milp.solve()


def test_changeovers_count_towards_the_size_of_a_model():
    instance = line(10, 150, max_sublots=1)
    document = instance.to_dict() | {"changeovers": {"*": {"*": {"*": 7}}}}
    with pytest.raises(hybrid.InputError, match="too many to write"):
        hybrid.solve(document, write_model="model.lp")
