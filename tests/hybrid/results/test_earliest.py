import numpy as np
import pytest

from hybrid.results.earliest import earliest_ends
from sim.exact.simulator import Simulator
from sim.line import line_of
from tests.helpers import STREAM, random_plan, steady, varied_shop


def test_by_hand():
    lots = [
        {"quantity": 4, "unit_times": [2, None], "release": 10},
        {"quantity": 6, "unit_times": [1, 3], "max_sublots": 1},
        {"quantity": 6, "unit_times": [1, 3]},
    ]
    assert earliest_ends(steady([{}, {}], lots)).tolist() == [18, 24, 19]
    assert earliest_ends(steady([{}, {}], lots, pinned=[{"lot": "A"}])).tolist() == [18, 42, 37]


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_ends_a_lot_sooner(seed):
    instance = varied_shop(seed)
    for plan in (random_plan(instance, number).with_threshold(1) for number in range(8)):
        first, sizes = plan.sequence[0]
        for pins in ([], [{"lot": instance.lots[first].name, "sublots": sizes if seed % 2 else None}]):
            pinned = instance.model_validate(instance.to_dict() | {"pinned": pins})
            (run,) = Simulator(line_of(pinned)).run_all([plan], STREAM, 8, ends_of=plan)
            assert np.all(earliest_ends(pinned) <= run.lot_ends.min(axis=1) + 1e-9)


def test_pinned_lots_take_their_changeovers():
    lots, pins = [{"quantity": 1, "unit_times": [10]}] * 2, [{"lot": "B"}, {"lot": "A"}]
    assert earliest_ends(steady([{}], lots, pinned=pins, changeovers={"*": {"B": {"A": 7}}})).tolist() == [
        27,
        10,
    ]
