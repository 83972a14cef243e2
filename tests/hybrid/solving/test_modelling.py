import re

import pyomo.environ as pyo
import pytest

import hybrid
from hybrid.running.clock import Clock
from hybrid.search.milp.stage import heuristic_start
from sim.predictions import predict
from tests.helpers import ROOT, every_sequence, line, problem_of


def order_of(plan):
    return [step.lot for step in plan.sequence]


def test_the_documented_example_puts_pinions_before_idlers(monkeypatch):
    section = (ROOT / "docs/api.md").read_text().split("## Adding a constraint to the MILP")[1]
    monkeypatch.chdir(ROOT)
    names = {"hybrid": hybrid}
    exec(re.search(r"```python\n(.*?)```", section, re.S)[1], names)
    order, milp = order_of(names["plan"]), names["milp"]
    assert order.index("Pinions") < order.index("Idlers")
    assert pyo.value(milp.position("Pinions")) == pytest.approx(order.index("Pinions") + 1)
    assert (milp.status, milp.gap) == ("optimal", 0)
    # The best plan obeys that rule anyway, so the opposite one shows that it binds.
    milp.model.pinions_first.set_value(milp.position("Idlers") + 1 <= milp.position("Pinions"))
    opposite = order_of(milp.solve())
    assert opposite.index("Idlers") < opposite.index("Pinions")


@pytest.mark.parametrize("model", ["ev", "saa", "full"])
def test_a_constraint_that_the_start_breaks_gives_the_best_plan_that_obeys_it(model):
    instance = line(2, 3, 1)
    milp = hybrid.build_milp(instance, model, milp_scenarios=2)
    first = order_of(milp.solve())[0]
    milp.model.not_first = pyo.Constraint(expr=milp.position(first) >= 2)
    assert order_of(milp.solve())[0] != first
    problem = problem_of(instance)
    _, data = heuristic_start(problem, model, 2, Clock())
    best = min(
        predict(data, options).objective(problem.weights)
        for options in every_sequence(problem.menu)
        if instance.lots[problem.menu.option_lot[options[0]]].name != first
    )
    assert milp.model.objective() == pytest.approx(best)


def test_a_fixed_variable_is_kept():
    milp = hybrid.build_milp(line())
    last = order_of(milp.solve())[-1]
    milp.model.x[1, int(last[1:]), 1].fix(1)
    first = milp.solve().sequence[0]
    assert (first.lot, len(first.sublots)) == (last, 1)


def test_a_plan_that_is_not_proven_says_so():
    milp = hybrid.build_milp(line(8, 9), effort=0.001)
    milp.model.rule = pyo.Constraint(expr=milp.position("J1") == milp.position("J2") + 1)
    with pytest.warns(hybrid.InputWarning, match="proven only within"):
        order = order_of(milp.solve())
    assert order.index("J1") == order.index("J2") + 1
    assert milp.status == "node_limit"
    assert milp.gap > 0


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda milp: milp.position("J1") == milp.position("J2"), "infeasible"),
        (lambda milp: milp.model.makespan[1] <= 1, "infeasible"),
        (lambda milp: milp.position("J1") * milp.position("J2") <= 4, "must be linear"),
    ],
)
def test_a_model_that_cannot_be_solved_is_refused_and_can_be_mended(rule, message):
    milp = hybrid.build_milp(line())
    before = milp.solve()
    milp.model.rule = pyo.Constraint(expr=rule(milp))
    with pytest.raises(hybrid.InputError, match=message):
        milp.solve()
    assert milp.status is None
    milp.model.rule.deactivate()
    assert milp.solve() == before


def test_bad_names_and_options_are_refused():
    milp = hybrid.build_milp(line())
    with pytest.raises(hybrid.InputError, match="Did you mean 'J1'"):
        milp.position("j1")
    with pytest.raises(hybrid.InputError, match="time"):
        milp.solve(time_limit=-1)
    milp.model.second = pyo.Objective(expr=milp.position("J1"))
    with pytest.raises(hybrid.InputError, match="2 active objectives"):
        milp.solve()
    with pytest.raises(hybrid.InputError, match="Did you mean 'saa'"):
        hybrid.build_milp(line(), "sa")
