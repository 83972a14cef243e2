import json
import math
import tracemalloc

import numpy as np
import pytest
from scipy import special, stats

import hybrid
from models.plan import Candidate, Policy, to_plan
from sim.estimates import relative_gap
from sim.exact.batch import work_of
from sim.exact.simulator import COST_KINDS
from sim.policy import Limits
from sim.trace import trace
from tests.helpers import ROOT, STREAM, line, problem_of, random_plan, varied_line, varied_shop
from tests.reference import simulate_by_unit


@pytest.mark.parametrize(
    "path",
    sorted((ROOT / "tests" / "cases").rglob("*.json")),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_agrees_with_the_cases(path):
    case = json.loads(path.read_text())
    found = hybrid.evaluate(case["instance"], case["plan"], scenarios=400_000).evaluation
    for name, expected in case["expected"].items():
        figure = getattr(found, name)
        assert (
            abs(figure.mean - expected["mean"]) <= 4 * math.hypot(figure.stderr, expected["stderr"]) + 1e-6
        ), name


@pytest.mark.parametrize("varied", [varied_line, varied_shop])
@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_the_unit_by_unit_reference(varied, seed):
    instance = varied(seed)
    plan = to_plan(instance, random_plan(instance, seed))
    found = hybrid.evaluate(instance, plan, scenarios=50_000).evaluation
    for name, values in simulate_by_unit(instance, plan, 8_000, seed).items():
        figure = getattr(found, name)
        # Where an event is too rare for the reference to meet, our own spread stands in for its spread.
        spread = max(values.std(), figure.stderr * math.sqrt(50_000))
        assert abs(figure.mean - values.mean()) <= 4 * spread * math.sqrt(1 / 8_000 + 1 / 50_000) + 1e-9, name


def test_no_wear_has_a_closed_form():
    instance = line(
        3, 1, every_machine={"wear_shape": 0}, every_lot={"quantity": 10, "unit_times": [1, 3, 2]}
    )
    plan = {"sequence": [{"lot": "J1", "sublots": [5, 5]}], "threshold": 0.2}
    found = hybrid.evaluate(instance, plan).evaluation
    assert (found.makespan.mean, found.makespan.stderr) == (5 + 30 + 10, 0)
    assert found.cost.mean == 20 + 6 * 5


@pytest.mark.parametrize(
    ("shape", "rate", "units"),
    [(0.3, 0.9, 40), (1e-3, 1e-3, 30), (80, 300, 40), (0.004, 0.8, 2500), (9, 1, 1)],
)
def test_one_sublot_on_one_machine_has_a_closed_form(shape, rate, units):
    machine = {"wear_shape": shape, "wear_rate": rate, "failure_threshold": 10, "defect_rate": 0.4}
    instance = line(1, 1, every_machine=machine, every_lot={"quantity": units, "unit_times": [1]})
    plan = {"sequence": [{"lot": "J1", "sublots": [units]}], "threshold": 0.5}
    found = hybrid.evaluate(instance, plan, scenarios=1_000_000).evaluation
    out_of_control = special.gammaincc(shape * np.arange(1, units + 1), rate * 10)
    assert abs(found.rework.mean - 30 * 0.4 * out_of_control.sum()) < 4 * found.rework.stderr
    assert abs(found.screening.mean - 0.5 * units * out_of_control[-1]) < 4 * found.screening.stderr


def test_the_crossing_unit_has_its_true_distribution():
    machine = {"wear_shape": 0.2, "wear_rate": 0.5, "failure_threshold": 5, "defect_rate": 1}
    instance = line(
        1, 1, every_machine=machine, every_lot={"quantity": 20, "unit_times": [1]}, costs={"rework": 1}
    )
    spoiled = (
        problem_of(instance).simulator.run(Candidate(((0, (20,)),), Policy((1.0,))), STREAM, 300_000).rework
    )
    crossed_by = special.gammaincc(0.2 * np.arange(1, 21), 0.5 * 5)
    expected = np.diff([0, *crossed_by, 1])[::-1] * len(spoiled)
    assert stats.chisquare(np.bincount(spoiled.astype(int)), expected).pvalue > 1e-3


@pytest.mark.parametrize("seed", range(40))
def test_schedules_are_feasible_and_add_up(seed):
    instance = (varied_line, varied_shop)[seed % 2](seed)
    simulator, plan = problem_of(instance).simulator, random_plan(instance, seed)
    work, line = simulator.work(plan), simulator.line
    run, k, ahead = trace(simulator, work, STREAM, 50), work.operations.machine, work.operations.ahead()
    outcomes = simulator.run(plan, STREAM, len(run.start))
    arrived = np.where(work.previous < 0, work.operations.release, run.end[:, work.previous])
    found_wear = np.where(ahead < 0, line.initial_wear[k], run.wear_after[:, ahead])

    np.testing.assert_allclose(run.free, np.where(ahead < 0, line.free_at[k], run.end[:, ahead]))
    np.testing.assert_allclose(run.start, np.maximum(run.free + run.maintenance + run.setup, arrived))
    np.testing.assert_allclose(outcomes.makespan, run.end.max(axis=1))
    np.testing.assert_allclose(outcomes.preventive, run.pm @ line.pm_cost[k])
    np.testing.assert_allclose(outcomes.overhaul, run.overhaul @ line.overhaul_cost[k])
    np.testing.assert_allclose(outcomes.screening + outcomes.rework, run.quality_cost.sum(axis=1))
    assert (run.overhaul == (found_wear >= line.failure_threshold[k])).all()

    found = hybrid.evaluate(instance, to_plan(instance, plan), scenarios=50).evaluation
    assert found.cost.mean == pytest.approx(sum(getattr(found, kind).mean for kind in COST_KINDS))


@pytest.mark.parametrize("seed", range(10))
def test_any_order_that_respects_routes_and_queues_gives_the_same_run(seed):
    instance = varied_shop(seed, 5)
    simulator = problem_of(instance).simulator
    work = simulator.work(random_plan(instance, seed))
    by_machine = np.argsort(work.operations.machine, kind="stable")
    other = work_of(work.operations.taken(by_machine), Limits(*(own[by_machine] for own in work.limits)))
    for first, second in zip(*(simulator.log(own, STREAM, range(300)) for own in (work, other)), strict=True):
        np.testing.assert_allclose(first[:, by_machine], second)


def test_a_scenario_depends_on_neither_threads_nor_sample_size():
    instance = line(4, 8)
    plan = random_plan(instance, 1)
    few = problem_of(instance).simulator.run(plan, STREAM, 1003)
    many = problem_of(instance, threads=3).simulator.run(plan, STREAM, 5000)
    for small, large in zip(few, many, strict=True):
        np.testing.assert_array_equal(small, large[:1003])


def test_a_lot_meets_the_same_wear_in_any_place_and_split():
    simulator = problem_of(line(1, 2, every_lot={"quantity": 30}, max_sublots=3)).simulator

    def wear_of(sequence, rows):
        run = trace(simulator, simulator.work(Candidate(sequence, Policy((0.3,)))), STREAM, 100)
        return (run.wear_after - run.wear_before)[:, rows].sum(axis=1)

    whole = wear_of(((0, (30,)), (1, (30,))), slice(0, 1))
    np.testing.assert_allclose(wear_of(((1, (15, 15)), (0, (4, 20, 6))), slice(2, 5)), whole, atol=1e-9)


def test_memory_does_not_grow_with_quantity():
    instance = line(3, 3, every_lot={"quantity": 10**9, "unit_times": [1e-7] * 3})
    simulator, plan = problem_of(instance).simulator, problem_of(instance).plain_plan()
    simulator.run(plan, STREAM, 2)
    tracemalloc.start()
    outcomes = simulator.run(plan, STREAM, 100_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000 * 88
    assert outcomes.rework.mean() > 0


def test_gap_intervals_cover_the_truth():
    random = np.random.default_rng(0)
    covered = 0
    for _ in range(1000):
        base = random.normal(10, 2, 200)
        gap = relative_gap(base + random.normal(1, 1, 200), base)
        covered += gap.low <= 0.1 <= gap.high
    assert 930 <= covered <= 970


def test_deadline_chance():
    instance = line()
    plan = to_plan(instance, random_plan(instance, 3))
    makespans = simulate_by_unit(instance, plan, 5000)["makespan"]
    deadline = np.median(makespans) + 1
    chance = hybrid.evaluate(instance, plan, deadline=deadline).deadline
    assert chance.probability == pytest.approx((makespans <= deadline).mean(), abs=0.035)
    assert chance.low < chance.probability < chance.high
