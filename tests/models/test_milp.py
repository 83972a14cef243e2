import re
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import hybrid
from hybrid.results.records import MilpSummary
from hybrid.results.search_words import milp_status
from hybrid.running.clock import Clock
from hybrid.search.milp.bounds import lower_bound
from hybrid.search.milp.stage import solve_milp
from hybrid.search.milp.whole import affordable_nodes, build, improve
from models.milp.blocks import Scale
from models.milp.ends import Ends
from models.milp.highs import solve_model
from models.milp.load_bound import load_bound
from models.plan import Policy
from sim.calibration import Calibration, wear_paths
from sim.predictions import predict, spans_of
from sim.trace import trace
from tests.helpers import (
    QUICK,
    ROOT,
    STREAM,
    every_sequence,
    line,
    pinned,
    problem_of,
    varied_line,
    varied_shop,
)

INDEPENDENT = {"dependence": [], "costs": {"rework": 0}}


def measured(problem, sampled=0):
    calibration = Calibration(problem.simulator, problem.menu, problem.plain_plan(), STREAM, 300, sampled)
    return calibration.sampled() if sampled else calibration.expected()


def some_sequence(menu, seed):
    random, first = np.random.default_rng(seed), menu.first_option
    options = random.permutation(random.integers(first[:-1], first[1:]))
    places = {lot: place for place, lot in enumerate(menu.pinned)}
    return np.array(sorted(options, key=lambda option: places.get(menu.option_lot[option], len(places))))


def solved_with_fixed(data, options, weights):
    assignment = build(data, weights, Scale())
    assignment.start_from(options)
    for variable in assignment.x.values():
        variable.setlb(variable.value)
    assert solve_model(assignment.model).status == "optimal"
    return assignment.model


@pytest.mark.parametrize("seed", range(8))
def test_without_wear_the_makespan_is_the_simulators(seed):
    problem = problem_of(varied_line(seed, every_machine={"wear_shape": 0}))
    options = some_sequence(problem.menu, seed)
    model = solved_with_fixed(measured(problem), options, problem.weights)
    run = problem.simulator.run(problem.menu.decode(options, Policy((1,) * problem.machines)), STREAM, 1)
    assert model.makespan[1].value == pytest.approx(run.makespan[0])
    assert model.objective() == pytest.approx(run.objective(problem.weights)[0])


@pytest.mark.parametrize(
    ("instance", "sampled"), [(line(3, 5, 1), 0), (varied_line(5, lots=4), 0), (line(2, 4, 2), 4)]
)
def test_the_optimum_is_that_of_brute_force(instance, sampled):
    problem = problem_of(instance)
    data, weights = measured(problem, sampled), problem.weights
    solution = improve(data, problem.menu.encode(problem.plain_plan()), weights, Clock(), 1e6)
    optimum = min(predict(data, options).objective(weights) for options in every_sequence(problem.menu))
    assert solution.status == "optimal"
    assert predict(data, solution.options).objective(weights) == pytest.approx(optimum)
    assert solution.bound == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(12))
def test_the_load_bound_is_valid(seed):
    problem = problem_of(varied_line(seed, lots=1 + seed % 3))
    data = measured(problem, sampled=seed % 2 * 3)
    optimum = min(
        predict(data, options).objective(problem.weights) for options in every_sequence(problem.menu)
    )
    assert 0 < load_bound(data, problem.weights) <= optimum + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_relaxation_lies_between_the_load_bound_and_brute_force(seed):
    lots, sublots = (5, 1) if seed % 3 == 0 else (4, 2)
    problem = problem_of(varied_line(seed, lots=lots, max_sublots=sublots, costs={"closing_wear": seed % 2}))
    data, weights = measured(problem, sampled=seed % 2 * 3), problem.weights
    data = replace(data, free_at=np.random.default_rng(seed).choice([0.0, 150.0], problem.machines))
    optimum = min(predict(data, options).objective(weights) for options in every_sequence(problem.menu))
    bounds = [
        solve_model(
            Ends(data, spans_of(data), depth, weights, Scale(objective=1e-3)).model, integer=integer
        ).bound
        * 1e-3
        for depth, integer in [(1, False), (1, True), (2, True)][: lots - 2]
    ]
    assert (np.diff([*bounds, optimum]) > -1e-7).all()
    assert bounds[1] > load_bound(replace(data, free_at=0 * data.free_at), weights) - 1e-7
    if problem.machines == 1:
        assert bounds[1] == pytest.approx(optimum)


def test_a_bound_above_a_known_plan_is_a_failure(monkeypatch):
    problem = problem_of(line(3, 8))
    data, options = measured(problem), some_sequence(problem.menu, 0)
    monkeypatch.setattr("hybrid.search.milp.bounds.spans_of", lambda data: np.full((2, 1, 16, 3, 3), 1e4))
    bound = lower_bound(data, options, problem.weights, Clock(), 1, 0.0)
    assert "check" in bound.failure
    assert bound.value == load_bound(data, problem.weights)


@pytest.mark.parametrize("size", ["3x30", "10x30"])
def test_a_start_that_is_proven_close_gets_no_branching(size, monkeypatch):
    monkeypatch.delattr("hybrid.search.milp.stage.improve")
    problem = problem_of(hybrid.load_instance(ROOT / "instances" / f"line-{size}.json"))
    milp = solve_milp(problem, "ev", 1, Clock())
    assert milp.status in ("optimal", "gap_limit")
    assert milp.bound <= milp.start_objective <= milp.bound * 1.003


def test_the_result_says_what_highs_gained_on_a_poor_start(monkeypatch):
    def as_listed(problem, *_):
        return [problem.menu.encode(problem.plain_plan(1))]

    monkeypatch.setattr("hybrid.search.milp.stage.iterated_greedy", as_listed)
    milp = hybrid.solve(line(3, 8), method="milp", scenarios=2).milp
    assert milp.bound <= milp.objective < milp.start_objective
    assert f"improved the heuristic start by {1 - milp.objective / milp.start_objective:.2%}" in milp_status(
        milp
    )


@pytest.mark.parametrize(
    ("status", "start", "bound", "words"),
    [
        (
            "gap_limit",
            2.0,
            1.99759,
            "HiGHS left the heuristic start unchanged. Its plan is proven within 0.13% of",
        ),
        ("optimal", 2.5, 2.0, "HiGHS improved the heuristic start by 20.00%. Its plan is proven optimal for"),
        ("failed", 2.0, None, "HiGHS failed and left the heuristic start unchanged. Nothing is proven"),
        ("windows", None, 1.6, "HiGHS searched in windows. Its plan is proven within 25.00% of"),
    ],
)
def test_the_status_gives_the_bound_only_as_a_share(status, start, bound, words):
    figures = {"objective": 2.0, "makespan": 1, "cost": 1, "scenarios": None}
    text = milp_status(MilpSummary(model="ev", status=status, bound=bound, start_objective=start, **figures))
    assert words in text
    assert not re.search(r"\d\.\d{3}", text)


@pytest.mark.parametrize("seed", range(10))
def test_full_follows_the_simulator_scenario_by_scenario(seed):
    problem = problem_of(varied_line(seed, lots=4, **INDEPENDENT))
    menu, options = problem.menu, some_sequence(problem.menu, seed)
    plan = menu.decode(options, Policy(((0, 0.05, 0.3, 0.7, 1)[seed % 5],) * problem.machines))
    paths = wear_paths(problem.simulator, menu, plan.policy, STREAM, 5, np.ones(problem.machines))
    model = solved_with_fixed(paths, options, problem.weights)
    work = problem.simulator.work(plan)
    run, outcomes = trace(problem.simulator, work, STREAM, 5), problem.simulator.run(plan, STREAM, 5)
    slots = [(i + 1, rank + 1) for i, (_, sizes) in enumerate(plan.sequence) for rank in range(len(sizes))]
    for s, op in np.ndindex(run.pm.shape):
        key = (s + 1, *slots[work.operations.sublot[op]], work.operations.machine[op] + 1)
        assert (round(model.pm[key].value), round(model.overhaul[key].value)) == (
            run.pm[s, op],
            run.overhaul[s, op],
        )
    assert [variable.value for variable in model.makespan.values()] == pytest.approx(outcomes.makespan)
    assert model.objective() == pytest.approx(outcomes.objective(problem.weights).mean())


@pytest.mark.parametrize("seed", [2, 3])
def test_the_optimum_of_full_is_that_of_brute_force_with_the_simulator(seed):
    problem = problem_of(line(2, 4, seed, every_machine={"wear_shape": 0.08}, **INDEPENDENT))
    menu, policy = problem.menu, Policy((0.3, 0.3))

    def simulated(options):
        return (
            problem.simulator.run(menu.decode(options, policy), STREAM, 3).objective(problem.weights).mean()
        )

    paths = wear_paths(problem.simulator, menu, policy, STREAM, 3, np.ones(problem.machines))
    solution = improve(paths, menu.encode(problem.plain_plan()), problem.weights, Clock(), 1e6)
    assert solution.status == "optimal"
    assert simulated(solution.options) == pytest.approx(min(map(simulated, every_sequence(menu))))


def test_full_refuses_a_large_case():
    with pytest.raises(hybrid.InputError, match=r"limit of 500.*saa"):
        hybrid.solve(line(5, 30), model="full")


@pytest.mark.parametrize(("model", "suffix"), [("ev", "lp"), ("ev", "mps"), ("saa", "lp"), ("full", "mps")])
def test_an_exported_model_has_the_same_optimum(model, suffix):
    document = line(2, 3).to_dict()
    document["lots"][0]["name"], document["name"] = "a: b <= 3 \\ 齿轮", "*\\ end"
    path = f"model.{suffix}"
    result = hybrid.solve(
        document, method="milp", model=model, milp_scenarios=2, write_model=path, **QUICK | {"effort": 1}
    )
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(path)
    solver.run()
    assert result.milp.status == "optimal"
    assert solver.getObjectiveValue() == pytest.approx(result.milp.objective, rel=1e-4)


@pytest.mark.parametrize("lots", [2, 8])
def test_the_solve_goes_on_when_highs_fails(monkeypatch, lots):
    def crash(solver):
        raise RuntimeError("no licence to think")

    monkeypatch.setattr(highspy.Highs, "run", crash)
    result = hybrid.solve(line(3, lots), **QUICK)
    assert result.milp.status == "failed"
    assert "no licence to think" in result.notes[0]
    assert len(result.plan.sequence) == lots


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("unit", [1e-6, 5e3])
def test_an_exported_model_is_solved_rightly_in_any_unit_of_time(unit, suffix):
    document = line(3, 5, 1).to_dict()
    document["objective"]["reference_makespan"] *= unit
    for lot in document["lots"]:
        lot["unit_times"] = [time * unit for time in lot["unit_times"]]
    for machine in document["machines"]:
        machine |= {
            "pm_time": 40 * unit,
            "overhaul_time": 100 * unit,
            "wear_shape": machine["wear_shape"] / unit,
        }
    result = hybrid.solve(document, method="milp", write_model=f"model.{suffix}", scenarios=2)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(f"model.{suffix}")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(result.milp.objective, rel=1e-4)
    time_unit = float(re.search(r"times by (\S+)", Path(f"model.{suffix}").read_text())[1])
    assert max(solver.getSolution().col_value) * time_unit == pytest.approx(result.milp.makespan, rel=1e-3)


def test_every_constraint_has_a_name_and_a_sentence_and_the_docs_name_real_ones():
    problem = problem_of(pinned(varied_shop(5, lots=6), 1))
    data = measured(problem)
    plain = problem_of(line(2, 3))
    paths = wear_paths(plain.simulator, plain.menu, Policy((0.3, 0.3)), STREAM, 1, np.ones(plain.machines))
    milps = [
        build(data, problem.weights, Scale()),
        build(paths, problem.weights, Scale()),
    ]
    assert all(hasattr(milps[0].model, name) for name in ("switch", "leaves", "late"))
    for milp in milps:
        for constraint in milp.model.component_objects(pyo.Constraint):
            assert "_" in constraint.name
            assert len(constraint.doc.split()) > 4
    rows = re.findall(
        r"^\| (\(\d.*?) \|.*\| `(?:Formulation\.)?(\w+)` \|$", (ROOT / "docs/model.md").read_text(), re.M
    )
    assert {int(number) for numbers, _ in rows for number in re.findall(r"\d+", numbers)} == set(range(1, 16))
    assert all(hasattr(milps[0], function) for _, function in rows)


def test_the_examples_whole_model_is_solved():
    assert hybrid.solve(hybrid.example(), method="milp", scenarios=2).milp.status == "optimal"


def test_the_whole_model_is_tried_only_where_the_budget_could_prove_it():
    data = measured(problem_of(line(10, 10)))
    assert affordable_nodes(data, Clock(), 1) == affordable_nodes(data, Clock(0.5), 1000) == 0
    assert affordable_nodes(data, Clock(60), 1000) > affordable_nodes(data, Clock(), 2) > 1000


def test_a_callers_own_highs_may_choose_its_threads_after_a_solve():
    assert hybrid.solve(line(3, 5), method="milp", **QUICK).milp.status != "failed"
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 4)
    solver.minimize(solver.addIntegral(lb=1.5))
    assert solver.getObjectiveValue() == 2
    assert hybrid.solve(line(3, 5), method="milp", **QUICK).milp.status != "failed"
