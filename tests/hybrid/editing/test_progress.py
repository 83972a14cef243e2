import pytest

from hybrid.editing.progress import corrected
from models.status import Status, StepProgress
from tests.plants import bare

BOOK = bare(
    {"Saw": {}, "Oven": {"load": 100}, "Mill": {}},
    {name: [{"Saw": 1}, {"Oven": 30}, {"Mill": 1}] for name in "AB"},
    lots={name: {"quantity": 10} for name in "AB"},
)
PLANNED = {
    "A": [{"done": 10}, {"done": 10}, {"done": 4, "machine": "Mill", "out_of": 10}],
    "B": [{"done": 10}, {"done": 0, "machine": "Oven", "out_of": 10, "until": 70}, {"done": 0}],
}


def after(*typed, machines=None, planned=PLANNED):
    progress = [
        {"lot": name, "step": n} | own for name, steps in planned.items() for n, own in enumerate(steps, 1)
    ]
    expected = Status.model_validate({"time": 44, "progress": progress, "machines": machines or {}})
    entries = [
        StepProgress(**dict(zip(("lot", "step", "done", "machine"), own, strict=False))) for own in typed
    ]
    status = corrected(BOOK, expected, entries)
    return {
        name: [tuple(own.to_dict().values())[2:] for own in status.progress if own.lot == name]
        for name in planned
    }


@pytest.mark.parametrize(
    ("typed", "name", "steps"),
    [
        (("A", 3, 2, "Mill"), "A", [(10,), (10,), (2, "Mill", 10)]),
        (("A", 3, 10, "Mill"), "A", [(10,), (10,), (10,)]),
        (("A", 2, 6), "A", [(10,), (6,), (4,)]),
        (("A", 1, 3), "A", [(3,), (0,), (0,)]),
        (("B", 1, 3), "B", [(3,), (0,), (0,)]),
        (("B", 3, 10), "B", [(10,), (10,), (10,)]),
        (("B", 3, 0, "Mill"), "A", [(10,), (10,), (4,)]),
        (("A", 1, 3), "B", [(10,), (0, "Oven", 10, 70), (0,)]),
    ],
)
def test_what_was_expected_gives_way_to_what_is_typed(typed, name, steps):
    assert after(typed)[name] == steps


def test_a_step_between_two_typed_ones_has_done_what_the_later_needs():
    assert after(("A", 1, 6), ("A", 3, 2))["A"] == [(6,), (2,), (2,)]


@pytest.mark.parametrize(("back", "oven"), [(80, (0, "Oven", 10)), (60, (0, "Oven", 10, 70))])
def test_a_run_does_not_end_while_its_machine_is_down(back, oven):
    assert after(machines={"Oven": {"available_from": back}})["B"][1] == oven
