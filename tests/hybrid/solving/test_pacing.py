import numpy as np
import pytest

import hybrid
from hybrid.running.clock import Clock
from hybrid.search.ide.plans import cold_start
from hybrid.search.polish.sizing import nearby_splits, quickest_alone
from hybrid.search.problem import Problem, Space
from hybrid.solving import pipeline
from hybrid.solving.pacing import Pace, cut_down, least_search_seconds
from models import limits
from models.objective import Weights
from models.splits import Menu, menu_operations, offered_counts
from tests.helpers import ROOT

SLOW = Pace(plan=1.0, scenario=1.0)


def problem_of(machines, lots, sublots=2, **settings):
    instance = hybrid.generate(machines, lots).replace(max_sublots=sublots)
    return Problem(instance, Weights(1e-3, 1e-3), Space(per_sublot=True), **settings)


class Polled(Clock):
    """A limit that ends after so many looks at it, whatever the time."""

    def __init__(self, looks):
        super().__init__(1000.0)
        self.looks = looks

    def elapsed(self):
        self.looks -= 1
        return 0.0 if self.looks > 0 else self.seconds

    def part(self, share, label=""):
        return Clock(0.01)


@pytest.mark.parametrize("most", [1, 400, 3_000])
def test_a_large_menu_offers_fewer_counts(most):
    instance = problem_of(3, 10, 100).instance
    menu, counts = Menu.equal(instance, most_operations=most), offered_counts(instance, most)
    assert counts[:2] == [1, 2]
    assert 3 * len(menu.row_size) == menu_operations(instance, counts) <= max(most, 3 * 10 * 3)
    assert offered_counts(instance, menu_operations(instance)) is None


@pytest.mark.parametrize(
    ("size", "seconds", "kept"),
    [((20, 500), None, True), ((20, 500), 30, True), ((20, 2000), 5, False), ((200, 1250), None, False)],
)
def test_wear_limits_stay_where_they_fit(size, seconds, kept):
    assert cut_down(problem_of(*size), None, Clock(seconds)).space.per_sublot == kept


def test_each_shortcut_is_named(monkeypatch):
    monkeypatch.setattr(limits, "OPERATIONS", 40)
    instance = hybrid.generate(2, 4).replace(max_sublots=5)
    result = hybrid.solve(instance, effort=0.01, scenarios=100)
    assert "only 1 or 2 sublots" in result.notes[0]
    assert result.plan.has_wear_limits
    result = hybrid.solve(hybrid.generate(2, 8), effort=0.01, scenarios=100)
    assert "thresholds of risk were chosen" in result.notes[0]
    assert not result.plan.has_wear_limits


def test_only_a_search_that_would_overrun_is_left_out():
    problem = problem_of(10, 50)
    assert least_search_seconds(problem, None, Pace(1e-6, 1e-7)) == 0
    assert least_search_seconds(problem, None, SLOW) > 1000


def test_without_time_to_search_lots_run_by_due_date_after_the_pins(monkeypatch):
    monkeypatch.setattr(pipeline, "pace_of", lambda problem: SLOW)
    line = hybrid.generate(2, 4)
    lots = [lot.replace(due=due) for lot, due in zip(line.lots, (300, 200, 100, 400), strict=True)]
    line = line.replace(lots=lots, pinned=[{"lot": "J4"}])
    result = hybrid.solve(line, time_limit=60)
    assert [step.lot for step in result.plan.sequence] == ["J4", "J3", "J2", "J1"]
    assert [stage.name for stage in result.stages] == ["rule"]
    assert result.reference.rough
    assert "allows no search" in result.notes[0]
    assert "only 4 scenarios" in result.notes[-1]
    assert hybrid.evaluate(line, result.plan, scenarios=4).evaluation.makespan == result.evaluation.makespan


def test_without_time_to_search_a_start_stays(monkeypatch):
    monkeypatch.setattr(pipeline, "pace_of", lambda problem: SLOW)
    line = hybrid.generate(2, 3)
    steps = [{"lot": lot.name, "sublots": [1, lot.quantity - 1]} for lot in reversed(line.lots)]
    start = hybrid.Plan(sequence=steps, threshold=0.3)
    assert hybrid.solve(line, start=start, keep="order", time_limit=60).plan == start


def test_sizing_holds_its_menu_to_about_the_limit():
    problem = problem_of(2, 200, 4)
    plan = problem.plain_plan(3)
    whole, held = (
        nearby_splits(problem.instance, plan, 0.1, np.random.default_rng(0), most) for most in (10**6, 3_000)
    )
    assert problem.operations(plan) < 2 * len(held.row_size) < 4_000 < len(whole.row_size)
    assert len(held.encode(plan)) == 200


def test_a_descent_ends_with_its_clock():
    lot = hybrid.generate(8, 1).lots[0].replace(quantity=100_000)
    assert sum(quickest_alone(lot, 5, Clock(0))) == 100_000
    assert quickest_alone(lot, 5, Clock(0)) != quickest_alone(lot, 5)


def test_a_cold_start_goes_on_while_there_is_time():
    problem = problem_of(2, 3)
    assert len(cold_start(problem, "de", Polled(4000))[1]) > len(cold_start(problem, "de", Clock())[1])


def test_the_milp_alone_goes_on_while_there_is_time():
    instance = hybrid.load_instance(ROOT / "instances" / "week-4x12.json").replace(max_sublots=1)
    instance = instance.replace(lots=instance.lots[:7])
    quick = {"method": "milp", "effort": 0.02, "scenarios": 2}
    assert hybrid.solve(instance, **quick).milp.status == "too_large"
    assert hybrid.solve(instance, **quick, time_limit=3600).milp.status == "optimal"
