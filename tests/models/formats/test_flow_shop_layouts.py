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


LISTED = "job,stage,time\nA,1,4\nA,2,2\nB,2,5\nB,1,1\nC,1,3\n,2,3\n"


@pytest.mark.parametrize(
    ("name", "text", "jobs", "machines"),
    [
        ("shop.csv", LISTED, "A B C", "S1 S2"),
        ("shop.csv", LISTED.replace(",1,", ",1.0,"), "A B C", "S1 S2"),
        ("shop.txt", LISTED.replace("\n,", "\nC,").replace(",", " "), "A B C", "S1 S2"),
        (
            "shop.csv",
            "Week 2\nMachine;Job ID;Duration\nSaw;7;4,0\nSaw;8;1\nSaw;9;3\nMill;7;2\nMill;8;5\nMill;9;3",
            "7 8 9",
            "Saw Mill",
        ),
        ("shop.txt", "3 2\nJ1 4 2\nJ2 1 5\nJ3 3 3\n", "J1 J2 J3", "M1 M2"),
        ("shop.txt", "M1: 4 1 3\nM2: 2 5 3\n", "J1 J2 J3", "M1 M2"),
        ("shop.txt", "Jobs: 3\nMachines: 2\nSaw: 4, 1, 3\nMill: 2, 5, 3\n", "J1 J2 J3", "Saw Mill"),
        ("shop.txt", "jobs machines\n3 2\nJob 1 4 2\nJob 2 1 5\nJob 3 3 3\n", "Job 1 Job 2 Job 3", "M1 M2"),
        ("shop.txt", "3 2\njob Saw Mill\nA 4 2\nB 1 5\nC 3 3\n", "A B C", "Saw Mill"),
        ("shop.txt", "3 2\nJ1: 0 4 1 2\nJ2: 0 1 1 5\nJ3: 0 3 1 3\n", "J1 J2 J3", "M1 M2"),
        ("shop.csv", "J1;4,0;2\nJ2;1;5\nJ3;3;3\n", "J1 J2 J3", "M1 M2"),
    ],
)
def test_listed_operations_and_labelled_rows(name, text, jobs, machines):
    instance, _ = load(text, name)
    assert [lot.unit_times for lot in instance.lots] == TIMES
    assert " ".join(lot.name for lot in instance.lots) == jobs
    assert " ".join(instance.machine_names) == machines


def test_labels_that_do_not_tell_the_orientation():
    text = "Saw 4 1 3\nMill 2 5 3\n"
    assert "2 jobs on 3 machines, with a row per job" in load(text)[1]
    assert [lot.unit_times for lot in load(text, row_per="machine")[0].lots] == TIMES


def test_a_list_with_due_dates_and_a_skip():
    instance, said = load("job,machine,time,due\nA,Mill,2,9\nB,Saw,1,7\nB,Mill,5,\n", "shop.csv")
    assert [(lot.unit_times, lot.due) for lot in instance.lots] == [((None, 2), 9), ((1, 5), 7)]
    assert "no row: 1 in all" in said


def test_a_list_with_a_choice_of_machines_or_other_routes_is_a_plant():
    text = "job,stage,machine,time\nA,2,1,3\nA,1,2,4\nA,1,3,6\nB,1,1,2\nB,2,2,5\n"
    instance, said = load(text, "shop.csv")
    routes = {lot.name: [step.times for step in lot.route] for lot in instance.lots}
    assert routes == {"A": [{"M2": 4, "M3": 6}, {"M1": 3}], "B": [{"M1": 2}, {"M2": 5}]}
    assert "a plant of 2 jobs on 3 machines" in said
    assert load(text.replace("A,1,3,6\n", ""), "shop.csv")[0].lots[0].route


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("shop.csv", LISTED + "A,1,6\n", "row 8, column B.*a second time"),
        ("shop.csv", "job,stage,time,setup\nA,1,4,2\n", "column D.*--lots"),
        ("shop.txt", "4 2\nJ1 4 2\nJ2 1 5\nJ3 3 3\n", "3 rows of 2 times do not fit the sizes"),
        ("shop.txt", "J1 4 2\nJ2 1\n", "row 2.*expected 2 times"),
        ("shop.txt", "J1 4 2\nJ2 1 5\nJ3 3 x\n", "line 3"),
        ("shop.txt", "J1 3 x\nJ2 4 2\nJ3 1 5\n", "line 1"),
        ("shop.txt", "2 2\nJ1 0 7 1 4\nJ2 1 2 0 3\n", "job shop"),
        ("shop.txt", "J1 4 2\nJ2 1 5\nTotal 5 7\n", "'Total' is no job"),
    ],
)
def test_faulty_lists_and_labelled_rows_are_refused(name, text, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        load(text, name)


def test_orders_may_call_their_machines_stages():
    Path("orders.csv").write_text("job,qty,stage,time\nA,5,M1,4\nA,5,M2,2\n")
    assert hybrid.load_instance(load(PAIRS)[0], lots="orders.csv").lots[0].unit_times == (4, 2)
