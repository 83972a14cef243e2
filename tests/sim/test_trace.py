import tracemalloc

import numpy as np
import pytest

import hybrid
from models.plan import to_plan
from sim.trace import forecast, trace
from tests.helpers import STREAM, line, plan_of, problem_of, steady


def test_planned_starts_allow_for_maintenance_and_setups():
    lots = [{"quantity": 2, "unit_times": [60, 10], "setup_times": [3, 0]}]
    schedule = hybrid.report(steady([{}, {}], lots), plan_of(0.5, A=[1, 1]), scenarios=10).schedule
    assert [row["planned_start"] for row in schedule] == pytest.approx([3, 63, 63 + 5, 128])
    assert [row["end_p95"] for row in schedule] == pytest.approx([63, 73, 128, 138])
    assert [row["pm_chance"] for row in schedule] == [0, 0, 1, 0]


def test_the_critical_path_follows_what_held_each_start():
    # A on M1 (10), A on M2 (30), then B waits for M2 (5 of setup and 2), and passes M3 (1).
    lots = [
        {"quantity": 1, "unit_times": [10, 30, 1]},
        {"quantity": 1, "unit_times": [4, 2, 1], "setup_times": [0, 5, 0]},
    ]
    machines = hybrid.report(steady([{}] * 3, lots), plan_of(A=[1], B=[1]), scenarios=10).bottlenecks
    assert [machine.share_of_makespan * 48 for machine in machines] == pytest.approx([10, 37, 1])
    assert [(machine.on_critical_path, machine.longest) for machine in machines] == [(0, 0), (1, 1), (0, 0)]


def test_a_forecast_in_pieces_equals_one_from_the_whole_log(monkeypatch):
    problem = problem_of(line(3, 5, max_sublots=3))
    work = problem.simulator.work(problem.plain_plan(3))
    whole = trace(problem.simulator, work, STREAM, 600)
    monkeypatch.setattr("sim.trace.LOG_ENTRIES", 2 * 600 * 3)
    pieces = forecast(problem.simulator, work, STREAM, 600)
    np.testing.assert_array_equal(pieces.start, np.quantile(whole.start, (0.05, 0.5, 0.95), axis=0))
    np.testing.assert_array_equal(pieces.overhaul_chance, whole.overhaul.mean(axis=0))


def test_a_long_plans_promises_rest_on_a_thousand_scenarios_in_bounded_memory():
    instance = line(20, 300)
    report = hybrid.report(instance, to_plan(instance, problem_of(instance).plain_plan()), scenarios=20)
    tracemalloc.start()
    schedule = report.schedule
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert {row["scenarios"] for row in schedule} == {1000}
    assert peak < 300e6


def test_the_wait_for_a_release_is_no_machines():
    instance = steady([{}], [{"quantity": 1, "unit_times": [10], "release": 30}])
    (machine,) = hybrid.report(instance, plan_of(A=[1]), scenarios=10).bottlenecks
    assert (machine.share_of_makespan, machine.on_critical_path) == (0.25, 0)


def test_a_reports_arrays_are_by_sublot_and_machine():
    lots = [{"quantity": 1, "unit_times": times, "setup_times": [3, 0]} for times in ([10, 5], [None, 2])]
    report = hybrid.report(steady([{}, {}], lots), plan_of(A=[1], B=[1]), scenarios=10)
    assert report.trace.visited.tolist() == [[True, True], [False, True]]
    assert report.trace.start[0].tolist() == report.forecast.planned_start.tolist() == [[3, 13], [0, 18]]
    assert report.trace.end[0].tolist() == [[13, 18], [0, 20]]
    assert {place: cell["setup_time"] for place, cell in report.cells.items()} == {
        (0, 0): 3,
        (0, 1): 0,
        (1, 1): 0,
    }
