import pickle

import pydantic
import pytest

import hybrid
from tests.helpers import line


def test_instances_and_plans_are_immutable():
    plan = hybrid.load_plan({"sequence": [{"lot": "A", "sublots": [1]}], "threshold": {"M1": 0.5}})
    with pytest.raises(TypeError):
        plan.threshold["M1"] = 0
    with pytest.raises(ValueError, match="frozen"):
        line().lots[0].quantity = 3


def test_replace_changes_only_what_it_is_given():
    instance = line()
    assert instance.replace().fingerprint() == instance.fingerprint()
    changed = instance.replace(costs=instance.costs.replace(rework="7"))
    assert changed.to_dict() == instance.to_dict() | {"costs": instance.costs.to_dict() | {"rework": 7}}
    assert instance.lots[0].replace(due=5).replace(due=None) == instance.lots[0]
    edge = hybrid.Dependence(upstream="A", downstream="B", acceleration=1)
    assert edge.replace(to="C") == edge.replace(downstream="C") != edge


def test_a_life_replaces_the_parameters_that_it_stands_for():
    machine = line().machines[0]
    changed = machine.replace(life=900, life_spread="20%")
    assert changed.failure_threshold * changed.wear_rate / changed.wear_shape == pytest.approx(900, rel=0.01)
    assert changed.repair_alpha == machine.repair_alpha


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: line().lots[0].replace(quantity=0), "quantity: 0 is too small. It must be at least 1."),
        (lambda: line().costs.replace(rewrok=1), "rewrok: unknown key. Did you mean 'rework'?"),
        (lambda: line().replace(lots=line().lots[:1] * 2), "lots[1].name: "),
        (lambda: line().machines[0].replace(life=9), "life_spread: this is missing."),
        (lambda: hybrid.Pin(), "lot: this is missing. Add it."),
        (lambda: hybrid.Calendar(start="soon"), "start: 'soon' "),
        (
            lambda: hybrid.Plan(sequence=[{"lot": "A", "sublots": [0]}], threshold=1),
            "sequence[0].sublots[0]: 0 is",
        ),
    ],
)
def test_records_refuse_bad_values_in_the_loaders_words(make, message):
    with pytest.raises(hybrid.InputError) as caught:
        make()
    assert str(caught.value).startswith(message)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_constructors_error_is_still_pydantics():
    with pytest.raises(pydantic.ValidationError) as caught:
        hybrid.Plan(sequence=[hybrid.Step(lot="A", sublots=[1])], threshold=1, format=0)
    assert [(error["type"], error["loc"]) for error in caught.value.errors()] == [
        ("greater_than_equal", ("format",))
    ]
