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
