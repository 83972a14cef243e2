from itertools import product

import pytest

from models.operations import operations_of
from models.shop import changeover_time, shop_terms
from models.splits import Menu
from tests.helpers import steady, varied_shop
from tests.reference import changeover


def test_operations_and_queues_by_hand():
    lots = [
        {"quantity": 3, "unit_times": [2, None, 5], "setup_times": [7, 99, 0], "release": 4},
        {"quantity": 1, "unit_times": [None, 1, 1]},
    ]
    shop = shop_terms(steady([{}] * 3, lots, changeovers={"*": {"B": {"A": 9}}}))
    operations = operations_of(shop, Menu([(1, (1,)), (0, (2, 1))]))
    assert operations.machine.tolist() == [1, 2, 0, 2, 0, 2]
    assert operations.previous().tolist() == [-1, 0, -1, 2, -1, 4]
    assert operations.ahead().tolist() == [-1, -1, -1, 1, 2, 3]
    assert operations.time.tolist() == [1, 1, 4, 10, 2, 5]
    assert (operations.setup + operations.changeovers(shop)).tolist() == [0, 0, 7, 9, 0, 0]
    assert operations.ends_lot.tolist() == [False, True, False, False, False, True]


def test_within_a_family_a_machines_star_falls_back_on_the_shared_table():
    lots = [{"quantity": 2, "unit_times": [1], "family": family} for family in "aabb"]
    tables = {"*": {"a": {"a": 5}}, "M1": {"*": {"*": 9}}}
    shop = shop_terms(steady([{}], lots, changeovers=tables))
    assert operations_of(shop, Menu(enumerate([(1, 1), (2,), (2,), (2,)]))).changeovers(shop).tolist() == [
        0,
        0,
        5,
        9,
        0,
    ]


@pytest.mark.parametrize("seed", range(30))
def test_every_changeover_is_the_references(seed):
    instance = varied_shop(seed, 5)
    shop, families = shop_terms(instance), [lot.family or lot.name for lot in instance.lots]
    for (k, machine), i, j in product(enumerate(instance.machines), range(5), range(5)):
        expected = changeover(instance, machine, families[i], families[j])
        assert changeover_time(shop.changeover, k, shop.family[i], shop.family[j]) == expected
