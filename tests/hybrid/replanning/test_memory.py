"""What a replan keeps of an earlier status, of the machines, and of an order that is in several places."""

import pytest

import hybrid
from tests.helpers import plan_of
from tests.hybrid.replanning.test_progress import MACHINES, ROUTE, at, ends, plant, replanned
from tests.plants import bare


def running(result):
    return [(own.lot, own.machine, own.pieces) for own in result.floor.running]


def in_two_places(route, due=None):
    """Half of A is at the second step, while the saw is on the other half."""
    instance = bare(
        MACHINES, {"A": route, "B": route}, lots={"A": {"quantity": 20, "due": due}}, max_sublots=2
    )
    return instance, replanned(instance, at(30, ("A", 1, 15, "Saw")), plan_of(A=[10, 10], B=[1]))


def test_a_later_status_may_bring_a_machine_back_sooner():
    first = replanned(plant(), at(10, Saw={"available_from": 500}))
    later = replanned(plant(), at(20, Saw={"available_from": 100}), first)
    assert [(own.machine, own.until) for own in later.floor.down] == [("Saw", 100)]


@pytest.mark.parametrize(("until", "done"), [(None, 5), (90, 20)])
def test_a_machine_that_has_gone_on_has_left_its_earlier_work(until, done):
    first = replanned(plant(), at(10, ("A", 1, 5, "Saw", 20, until)))
    later = replanned(plant(), at(40, ("B", 1, 1, "Saw")), first)
    assert running(later) == [("B", "Saw", 9)]
    assert [own.done for own in later.status.progress if own.lot == "A"] == [done]


def test_the_shares_of_two_machines_add_up_once_their_time_has_passed():
    first = replanned(plant(), at(60, ("A", 2, 1, "Lathe 1", 12, 90), ("A", 2, 1, "Lathe 2", 8, 95)))
    assert ends(replanned(plant(), at(200, ("B", 3, 10)), first)) == {"A": 200 + 10 + 20}


def test_a_machine_that_is_not_yet_free_stays_so():
    instance = bare({"Saw": {"available_from": 100}}, {"A": [{"Saw": 1}]})
    assert ends(replanned(instance, at(10))) == {"A": 101}


def test_a_machine_changes_over_from_what_it_has_run_last():
    routes = {"A": [{"Saw": 1}], "B": [{"Saw": 1}]}
    instance = bare({"Saw": {}}, routes, changeovers={"Saw": {"A": {"B": 40}}})
    assert ends(replanned(instance, at(1, ("A", 1, 1)))) == {"B": 1 + 40 + 1}


def test_an_order_in_pieces_is_cancelled_by_its_own_name():
    instance, first = in_two_places(ROUTE)
    assert ends(replanned(instance, at(31), first, drop=["A"])).keys() == {"B"}
    with pytest.raises(hybrid.InputError, match="Use one of: A, B"):
        replanned(instance, at(31), first, drop=["A (pieces 1-10)"])


def test_each_piece_of_a_plants_order_has_its_due_date():
    assert [lot.due for lot in in_two_places(ROUTE, 99)[1].remaining.lots if lot.name != "B"] == [99, 99]


def test_two_steps_on_one_machine_keep_their_own_setups():
    route = [{"Saw": 1}, *({"times": {"Bench": 1}, "setup": setup} for setup in (7, 50))]
    first = in_two_places(route)[1].remaining.lots[0]
    assert (first.quantity, [step.setup for step in first.route]) == (10, [7, 50])


def test_a_move_is_listed_by_the_orders_own_step():
    instance = plant(lots={"A": {"quantity": 20, "due": 0, "priority": 9}, "B": {"quantity": 10}})
    result = replanned(instance, at(150, ("A", 2, 20), ("B", 2, 10)))
    assert [own.detail[:15] for own in result.changes] == ["step 3 on Bench"]
