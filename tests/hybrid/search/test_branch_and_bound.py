import json

import numpy as np
import pytest

import hybrid
from hybrid.search.exact.branch_and_bound import _Tree, count_plans, solve_exactly
from hybrid.search.exact.prefixes import FixedSample, PrefixSimulator, WorkAhead
from models.plan import Policy
from tests.helpers import (
    QUICK,
    STREAM,
    every_sequence,
    line,
    pinned,
    problem_of,
    saved,
    varied_line,
    varied_shop,
)

GRID = (0.0, 0.1, 0.5, 1.0)


@pytest.mark.parametrize(
    "instance",
    [
        *(varied_line(seed, lots=3) for seed in range(10)),
        *(
            pinned(varied_shop(seed, lots=3, costs={"closing_wear": seed % 2}), seed % 4)
            for seed in range(16)
        ),
        varied_shop(1, lots=5, max_sublots=1),
        pinned(varied_shop(2, lots=5, max_sublots=2), 2),
        line(3, 4),
        line(2, 1),
        line(3, 3, costs={"closing_wear": 2}),
    ],
)
def test_equals_brute_force(instance):
    problem = problem_of(instance, threads=2)

    def value(plan):
        return problem.simulator.run(plan, STREAM, 40).objective(problem.weights).mean()

    plans = (
        problem.menu.decode(options, Policy((level,) * problem.machines))
        for options in every_sequence(problem.menu)
        for level in GRID
    )
    optimum, values = solve_exactly(problem, GRID, STREAM, 40), list(map(value, plans))
    assert len(values) == count_plans(instance, GRID)
    assert optimum.value == pytest.approx(min(values), rel=1e-10)
    assert optimum.value == pytest.approx(value(optimum.candidate), rel=1e-10)


@pytest.mark.parametrize("scenarios", [1, 300])
@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("varied", [varied_line, varied_shop])
def test_the_bounds_on_endings_are_valid(varied, seed, scenarios):
    problem = problem_of(varied(seed, lots=3))
    policy = Policy((GRID[seed % 4],) * problem.machines)
    simulator = PrefixSimulator(FixedSample(problem.line, problem.menu, STREAM, scenarios), policy)
    for options in list(every_sequence(problem.menu))[::5]:
        state = simulator.extend(
            simulator.empty, int(options[0]), WorkAhead(*np.zeros((4, problem.machines)))
        )[0]
        makespan, cost, late = simulator.bound(state, options[None, 1:].copy())[:, 0]
        run = problem.simulator.run(problem.menu.decode(options, policy), STREAM, scenarios)
        assert makespan <= run.makespan.mean() + 1e-7
        assert late <= run.lateness.mean() + 1e-7
        assert cost <= (run.cost - run.splitting - run.inspection).mean() + 1e-7


@pytest.mark.parametrize("seed", range(24))
def test_the_work_ahead_is_never_overrated(seed):
    problem, threshold = problem_of(varied_shop(seed, lots=3, max_sublots=1)), (0.0, 1.0, 0.0)[seed % 3]
    sample, policy = (
        FixedSample(problem.line, problem.menu, STREAM, 20),
        Policy((threshold,) * problem.machines),
    )
    tree, simulator = _Tree(problem, sample, threshold, []), PrefixSimulator(sample, policy)
    for options in every_sequence(problem.menu):
        run, state = problem.simulator.run(problem.menu.decode(options, policy), STREAM, 20), simulator.empty
        for done, option in enumerate(options.tolist(), 1):
            ahead, cost_ahead = tree._work_ahead(frozenset(options[done:].tolist()))
            state, makespan, cost, late = simulator.extend(state, option, ahead)
            assert makespan <= run.makespan.mean() + 1e-7
            assert cost + cost_ahead <= run.cost.mean() + 1e-7
            assert late <= run.lateness.mean() + 1e-7


def test_a_large_case_is_refused_with_its_count_of_plans():
    with pytest.raises(hybrid.InputError, match="40,874,803,200 plans"):
        hybrid.validate([line(3, 10)])


def test_validate(run):
    flags = (
        "--seeds",
        1,
        "--replications",
        3,
        "--effort",
        0.2,
        "--threads",
        1,
        "--csv",
        "v.csv",
        "--plot",
        "v.svg",
    )
    found = json.loads(run("validate", saved(line(2, 3, 1)), *flags, "--max-gap", "0.5%", "--json").stdout)
    (case,) = found["cases"]
    assert (case["exact"]["plans"], case["exact"]["scenarios"]) == (6 * 8 * 11, 2000)
    assert [method["name"] for method in case["methods"]] == ["milp", "ide", "de", "hybrid"]
    for method in case["methods"]:
        assert method["plan"]["threshold"] in found["grid"]
        assert method["sample_gap"]["mean"] >= -1e-12
        assert method["gap_limit"] >= -1e-12
    assert "above --max-gap" in run("validate", "line.json", *flags, "--max-gap", -0.5, status=1).stderr


def test_validate_takes_a_shop_with_every_feature():
    instance = pinned(varied_shop(5, lots=5, max_sublots=2), 2)
    found = hybrid.validate(
        instance, seeds=1, replications=0, exact_scenarios=50, grid=GRID, threads=1, **QUICK
    )
    (case,) = found.cases
    assert not found.failures
    assert [step.lot for step in case.exact.plan.sequence[:2]] == ["J5", "J4"]
    assert [method.sample_gap.mean >= -1e-12 for method in case.methods] == [True] * 4
