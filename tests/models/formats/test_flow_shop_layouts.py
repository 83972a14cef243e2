import warnings
from itertools import permutations
from pathlib import Path

import pytest

import hybrid

PAIRS = "3 2\n0 4 1 2\n0 1 1 5\n0 3 1 3\n"
TIMES = [(4, 2), (1, 5), (3, 3)]


def load(text, name="shop.txt", **options):
    """The instance, and what was said about it."""
    Path(name).write_text(text)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = hybrid.convert(name, **options)
    return instance, " ".join(str(warning.message) for warning in caught)


def best_makespan(instance):
    def makespan(order):
        ends = [0] * len(instance.machines)
        for lot in order:
            for k, time in enumerate(lot.unit_times):
                ends[k] = max(ends[k], ends[k - 1] if k else 0) + time
        return ends[-1]

    return min(map(makespan, permutations(instance.lots)))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("shop.txt", "3\n2\n4 2\n1 5\n3 3\n"),
        ("shop.txt", "3\n2\n4 1 3\n2 5 3\n"),
        ("shop.txt", "3\n2\n" + PAIRS[4:]),
        ("shop.txt", "machines jobs\n2 3\n4 1 3\n2 5 3\n"),
        ("shop.csv", ",M1,M2\nJ1,4,2\nJ2,1,5\nJ3,3,3\n"),
        ("shop.csv", ";J1;J2;J3\nM1;4,0;1;3\nM2;2;5;3\n"),
        ("shop.csv", "Times\nJob,Saw,Mill\n1,4,2\n2,1,5\n3,3,3\n"),
        ("shop.csv", "M1,M2\n4,2\n1,5\n3,3\n"),
        ("shop.csv", "3,2\n4,2\n1,5\n3,3\n"),
        ("shop.txt", "\tM1\tM2\nJ1\t4\t2\nJ2\t1\t5\nJ3\t3\t3\n"),
    ],
)
def test_one_shop_in_many_layouts(name, text):
    instance, _ = load(text, name)
    assert [lot.unit_times for lot in instance.lots] == TIMES
    assert best_makespan(instance) == 11


@pytest.mark.parametrize(
    ("name", "text", "reading", "row_per", "makespan"),
    [
        ("shop.txt", "2 4\n4 1 3 6\n7 5 3 2\n", "2 jobs on 4 machines, with a row per job", "machine", 18),
        ("shop.txt", "2 4\n4 7\n1 5\n3 3\n6 2\n", "2 jobs on 4 machines, with a row per machine", "job", 18),
        ("shop.txt", "3 3\n5 9 2\n8 3 7\n1 4 6\n", "3 jobs on 3 machines, with a row per machine", "job", 25),
        ("shop.csv", ",a,b,c\nx,4,1,3\ny,2,5,3\n", "2 jobs on 3 machines, with a row per job", "machine", 11),
    ],
)
def test_a_guessed_orientation_is_announced_and_can_be_set(name, text, reading, row_per, makespan):
    assert f"{reading}. If each row is a {row_per}, use --row-per {row_per}" in load(text, name)[1]
    instance, said = load(text, name, row_per=row_per)
    assert best_makespan(instance) == makespan
    assert "--row-per" not in said


def test_changeovers_and_due_dates_are_kept():
    instance, said = load(PAIRS + "SSD\nM0\n0 2 3\n1 0 4\n2 2 0\nM1\n0 1 1\n3 0 2\n4 1 0\n")
    assert instance.to_dict()["changeovers"]["M2"]["J3"] == {"J1": 4, "J2": 1}
    assert not said
    for name, text in {
        "shop.txt": PAIRS + "Reldue\n-1 9 -1 -1\n-1 7 -1 -1\n-1 12 -1 -1\n",
        "shop.csv": "job,M1,M2,Due date\nA,4,2,9\nB,1,5,7\nC,3,3,12\n",
    }.items():
        lots = load(text, name)[0].lots
        assert [(lot.unit_times, lot.due) for lot in lots] == list(zip(TIMES, (9, 7, 12), strict=True))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("shop.txt", "3 2\n2\n" + PAIRS[4:], "distributed flow shop"),
        ("shop.txt", "3\n2\n2\n4 2\n1 5\n3 3\n", "distributed flow shop"),
        ("shop.txt", "3\n2\n9 1\n4 2\n1 5\n3 3\n", "hybrid flow shop"),
        ("shop.txt", "2 2\n0 1 1 4\n1 2 0 3", "job shop"),
        ("shop.txt", PAIRS + "0 2 1 2\n", "left over"),
        ("shop.csv", "job,Qty,M1,M2\nA,5,4,2\n", "'Qty' is no job or machine"),
        ("shop.csv", ",M1,M2\nJ1,4,2\nTotal,4,2\n", "'Total' is no job or machine"),
        ("shop.csv", ",M1,M2\nJ1,,2\n", "row 2, column B"),
    ],
)
def test_other_problems_are_refused_by_name(name, text, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        load(text, name)


def test_row_per_is_never_ignored():
    hybrid.convert(load(PAIRS)[0], "shop.json")
    for source, row_per in (("shop.json", "job"), ("shop.txt", "machine"), ("shop.txt", "lot")):
        with pytest.raises(hybrid.InputError, match=r"row.per"):
            hybrid.load_instance(source, row_per=row_per)
