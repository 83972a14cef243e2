from pathlib import Path

import pytest

import hybrid
from tests.helpers import public_data

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")


@pytest.mark.parametrize(
    "text",
    [
        "3 2\n1 2 3\n4 0 6",
        "jobs, machines, seed, bounds :\r\n 3 2 99 14 12\r\ntimes :\r\n1 2 3\r\n4 0 6\r\n",
        "# 3 2 99\n3\t2\n#times\n1 2 3\n\n4 0 6",
        "Notes of 1978\n instance x\n+++\nSome 3x2 case\n3 2\n0 1 1 4\n0 2 1 0\n0 3 1 6\n+++ END",
        "3 2\n1 4\n2 0\n3 6",
    ],
)
def test_flow_shop_layouts(text):
    Path("shop.txt").write_text(text, newline="")
    instance = hybrid.load_instance("shop.txt")
    assert [lot.unit_times for lot in instance.lots] == [(1, 4), (2, 0), (3, 6)]
    assert not instance.wears


@pytest.mark.parametrize(
    "text", ["3 2\n1 2 3", "3 2\n1 2 3\n4 x 6", "2 2\n0 1 1 4\n1 2 0 3", "3 2\n1 2 3\n4 -5 6", "9999999 2"]
)
def test_damaged_flow_shops(text):
    Path("shop.txt").write_text(text)
    with pytest.raises(hybrid.InputError, match=r"shop.txt: line \d"):
        hybrid.load_instance("shop.txt")


def test_public_flow_shops():
    first = hybrid.load_instance(public_data("taillard/tai20_5.txt"), index=1)
    assert [hybrid.load_instance(path).lots for path in public_data("layouts").iterdir()] == [first.lots] * 4
    assert hybrid.load_instance(public_data("vrf/VFR10_5_1_Gap.txt")).lots[0].unit_times == (
        45,
        31,
        54,
        54,
        64,
    )
    assert len(hybrid.load_instance(public_data("orlib/flowshop1.txt"), index=31).lots) == 75


PAIRS = "3 2\n0 4 1 2\n0 1 1 5\n0 3 1 3\n"
SETUPS = ("0 2 3\n1 0 4\n2 2 0\n", "0 1 1\n3 0 2\n4 1 0\n")


@pytest.mark.parametrize(
    ("text", "makespan", "objective"),
    [
        # In the order 2, 1, 3 the jobs end at 6, 11 and 15 with setups, and at 6, 8 and 11 without.
        ("3\n2\n4 2\n1 5\n3 3\n" + "".join(SETUPS), 15, 15),
        (PAIRS + "SSD\nM0\n{}M1\n{}".format(*SETUPS), 15, 15),
        ("3\n2\n7 2 12\n4 2\n1 5\n3 3\n", 11, 1 + 4),
        (PAIRS + "Reldue\n-1 7 -1 -1\n-1 2 -1 -1\n-1 -1 -1 -1\n", 11, 1 + 4),
    ],
)
def test_the_objective_is_the_makespan_with_setups_or_the_total_tardiness(text, makespan, objective):
    Path("shop.txt").write_text(text)
    plan = {"sequence": [{"lot": lot, "sublots": [1]} for lot in ("J2", "J1", "J3")], "threshold": 1}
    result = hybrid.evaluate("shop.txt", plan, scenarios=100)
    assert (result.evaluation.makespan.mean, result.evaluation.objective.mean) == (makespan, objective)
    assert not result.reference.estimated


@pytest.mark.parametrize(
    "text",
    [
        "3\n2\n4 2\n1 5\n3 3\n" + SETUPS[0],
        "3\n2\n4 2\n1 5\n3 3\n1 1",
        PAIRS + "SSD\nM0\n" + SETUPS[0],
        PAIRS + "SSD\nM1\n{}M0\n{}".format(*SETUPS),
        PAIRS + "Reldue\n7\n2\n12",
    ],
)
def test_damaged_setups_and_due_dates(text):
    Path("shop.txt").write_text(text)
    with pytest.raises(hybrid.InputError, match=r"shop.txt: line \d"):
        hybrid.load_instance("shop.txt")
