import pytest

import hybrid
from hybrid.replanning.carrying import carried_over
from hybrid.studies.base_plan import changes, with_split_count
from models.plan import to_candidate, to_plan
from tests.helpers import line
from tests.hybrid.studies.common import FIXED, LINE, PLAN


def test_the_base_plan_keeps_its_order_and_sublot_counts():
    points = hybrid.sensitivity(
        LINE, ["lots.*.quantity=1,7", "dependence.*.acceleration=0,1"], **FIXED
    ).points
    assert [{step.sublots for step in point.fixed_plan.sequence} for point in points] == [{(1,)}] * 2 + [
        {(4, 3)}
    ] * 2
    assert all(
        [step.lot for step in point.plan.sequence] == [step.lot for step in PLAN.sequence] for point in points
    )


def plan_of(**sublots):
    """The candidate, on a line whose lots J1, J2 and J3 have 10 units and ever longer times."""
    document = line(1, 3, max_sublots=3, every_lot={"quantity": 10}).to_dict()
    for time, lot in enumerate(document["lots"], 1):
        lot["unit_times"] = [time]
    instance = hybrid.load_instance(document)
    steps = [{"lot": lot, "sublots": sizes} for lot, sizes in sublots.items()]
    return instance, to_candidate(instance, hybrid.Plan(sequence=steps, threshold=0.5))


@pytest.mark.parametrize(
    ("before", "quantity", "most", "after"),
    [
        ((2, 8), 30, 3, (6, 24)),
        ((1, 3, 6), 20, 3, (2, 6, 12)),
        ((4, 3, 3), 30, 3, (10, 10, 10)),
        ((1, 3, 6), 10, 2, (5, 5)),
        ((1, 9), 4, 3, (2, 2)),
    ],
)
def test_a_split_is_carried_over_in_proportion_or_else_equally(before, quantity, most, after):
    plan = to_plan(*plan_of(J3=before, J1=(10,), J2=(10,)))
    changed = line(1, 3, max_sublots=most, every_lot={"quantity": quantity})
    assert carried_over(plan, changed).sequence == ((2, after), (0, (quantity,)), (1, (quantity,)))


def test_the_lots_to_split_are_those_already_split_and_then_the_longest():
    instance, plan = plan_of(J1=(3, 7), J2=(10,), J3=(10,))
    assert with_split_count(plan, instance, 2).sequence == ((0, (3, 7)), (1, (10,)), (2, (5, 5)))
    assert with_split_count(plan, instance, 0).sequence == ((0, (10,)), (1, (10,)), (2, (10,)))


def test_changes_are_counted():
    instance, before = plan_of(J1=(3, 7), J2=(10,), J3=(10,))
    _, after = plan_of(J1=(10,), J3=(10,), J2=(10,))
    assert changes(instance, before, after) == "2 lots moved; 1 split otherwise"
    assert changes(instance, before, before) == "nothing"


def test_wear_limits_carry_over_only_to_as_many_sublots():
    limited = [
        {"lot": lot, "sublots": sizes, "wear_limits": {"M1": [1, 2, 3][: len(sizes)]}}
        for lot, sizes in (("J1", [2, 8]), ("J2", [2, 3, 5]))
    ]
    changed = line(1, 2, max_sublots=2, every_lot={"quantity": 20})
    assert carried_over(hybrid.Plan(sequence=limited, threshold=0.5), changed).policy.limits == (
        (0, 0, (1, 2)),
    )


def test_a_base_plan_without_queues_gets_none():
    (point,) = hybrid.sensitivity(LINE.replace(overtaking=True), ["lots.*.quantity=7"], **FIXED).points
    assert point.fixed_plan.queues is None
