import json
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import hybrid
from hybrid.replanning.history import history_of
from hybrid.replanning.outlook import outlook_of
from models.plan import to_candidate, to_plan
from models.status import Status
from tests.helpers import QUICK, STREAM, plan_of, random_plan, saved, steady, varied_line, varied_shop
from tests.playing import played, status_at

NEW = {"wear_shape": 0}
# M1 runs A from 0 to 20, B to 50 and C to 60. M2 follows, and ends at 15, 25, 45, 60 and 70.
LOTS = [{"quantity": 10, "unit_times": times} for times in ([2, 1], [3, 2], [1, 1])]
PLAN = plan_of(A=[5, 5], B=[5, 5], C=[10])
STATUS = {
    "time": 40,
    "machines": {
        "M1": {"wear": 50, "last": {"lot": "B", "sublot": 2}, "busy_until": 50},
        "M2": {"wear": 20, "last": {"lot": "B", "sublot": 1}, "busy_until": 45},
    },
}


def unworn(varied, seed):
    document = varied(seed, 5, every_machine=NEW).to_dict()
    for machine in document["machines"]:
        machine["initial_wear"] = 0
    instance = hybrid.load_instance(document)
    return instance, random_plan(instance, seed).with_threshold(1)


def operations(instance, plan, after):
    """Those that take time, as (whole lot, machine, start, end)."""
    own, log = played(instance, plan, STREAM)
    return Counter(
        (
            instance.lots[own.lot[op]].name.split(" (")[0],
            own.machine[op],
            *np.round([log.start[op], log.end[op]], 5),
        )
        for op in np.flatnonzero((log.start >= after) & (log.end > log.start))
    )


@pytest.mark.parametrize("varied", [varied_line, varied_shop])
@pytest.mark.parametrize("seed", range(25))
def test_carrying_on_moves_loses_and_repeats_no_work(varied, seed):
    (instance, plan), draw = unworn(varied, seed), random.Random(seed)
    whole, time = (instance, plan), 0.0
    makespan = played(instance, plan, STREAM)[1].end.max()
    for _ in range(4 if makespan else 0):
        time += draw.random() * (makespan - time) * 0.7
        status = Status(**status_at(instance, *played(instance, plan, STREAM), time))
        work = outlook_of(history_of(instance, to_plan(instance, plan)), status, [], [], []).rest
        instance, plan = work.instance, to_candidate(work.instance, work.carrying_on)
        assert operations(instance, plan, 0) == operations(*whole, time)
        assert played(instance, plan, STREAM)[1].end.max() == pytest.approx(makespan)


@pytest.mark.parametrize("seed", range(5))
def test_without_news_a_replan_is_never_worse_and_in_the_end_the_same(seed):
    instance, plan = unworn(varied_shop, seed)
    (own, log), old = played(instance, plan, STREAM), to_plan(instance, plan)
    last_start = log.start[-1]
    for time in (log.end.max() / 4, max(last_start + 1e-3, log.end.max() - 1e-3)):
        if time < log.end.max():
            result = hybrid.replan(
                instance, old, status_at(instance, own, log, time), effort=0.02, scenarios=2
            )
            assert result.gain.mean >= 0
            if time > last_start:
                assert (result.gain.mean, result.evaluation.makespan.mean) == (
                    0,
                    pytest.approx(log.end.max()),
                )


def test_the_work_left_by_hand():
    result = hybrid.replan(steady([{}, {}], LOTS), PLAN, STATUS, **QUICK)
    lots = {lot.name: (lot.quantity, lot.unit_times, lot.release) for lot in result.remaining.lots}
    assert lots == {"B": (5, (None, 2), 50), "C": (10, (1, 1), 0)}
    assert [(own.initial_wear, own.available_from) for own in result.remaining.machines] == [
        (50, 50),
        (20, 45),
    ]
    assert [(change.lot, change.change) for change in result.changes] == [("A", "done")]
    assert (result.evaluation.makespan.mean, result.gain.mean) == (70, 0)


def test_a_head_start_on_a_setup_counts_only_for_the_planned_lot():
    lots = [{"quantity": 1, "unit_times": [1], "release": 30, "setup_times": [8]}] * 2
    instance = steady([NEW], lots, costs={"inspection": 0})
    remaining = hybrid.replan(
        instance, plan_of(A=[1], B=[1]), {"time": 30, "machines": {}}, **QUICK
    ).remaining
    makespans = [
        hybrid.evaluate(remaining, plan_of(**{name: [1] for name in order})).evaluation.makespan.mean
        for order in ("AB", "BA")
    ]
    assert makespans == [30 + 1 + 9, 30 + 9 + 9]


@pytest.mark.parametrize(("down", "makespan"), [({}, 30 + 1), ({"available_from": 40}, 40 + 8 + 1)])
def test_a_machine_that_is_down_has_not_been_setting_up(down, makespan):
    instance = steady([NEW], [{"quantity": 1, "unit_times": [1], "release": 30, "setup_times": [8]}])
    result = hybrid.replan(instance, plan_of(A=[1]), {"time": 30, "machines": {"M1": down}}, **QUICK)
    assert result.evaluation.makespan.mean == makespan


@pytest.mark.parametrize(("wear", "makespan"), [(10, 30 + 1), (60, 30 + 8 + 1), (100, 30 + 20 + 8 + 1)])
def test_a_machine_that_awaits_maintenance_has_not_been_setting_up(wear, makespan):
    # At 60 the old plan wanted a PM first, which the new one does without.
    instance = steady([{}], [{"quantity": 1, "unit_times": [1], "release": 30, "setup_times": [8]}])
    plan = {"sequence": [{"lot": "A", "sublots": [1], "wear_limits": {"M1": [50]}}], "threshold": 1}
    result = hybrid.replan(instance, plan, {"time": 30, "machines": {"M1": {"wear": wear}}}, **QUICK)
    assert result.evaluation.makespan.mean == makespan


def test_a_breakdown_a_rush_order_and_a_cancellation():
    status = STATUS | {
        "machines": STATUS["machines"] | {"M2": STATUS["machines"]["M2"] | {"available_from": 100}}
    }
    new = [
        {"name": name, "quantity": 1, "unit_times": times} for name, times in (("R", [9, 1]), ("S", [1, 5]))
    ]
    result = hybrid.replan(steady([{}, {}], LOTS), PLAN, status, add=new, pin=["S"], drop=["C"], **QUICK)
    assert [step.lot for step in result.plan.sequence] == ["B", "S", "R"]
    assert result.evaluation.makespan.mean == 100 + 10 + 5 + 1
    assert [change.change for change in result.changes] == ["done", "cancelled", "added", "added"]


def test_cancelling_a_started_lot_drops_the_rest_of_it():
    result = hybrid.replan(steady([{}, {}], LOTS), PLAN, STATUS, drop="B", **QUICK)
    assert ([lot.name for lot in result.remaining.lots], result.evaluation.makespan.mean) == (["C"], 70)


def test_more_work_than_there_was_time_for_is_doubted_and_then_refused():
    with pytest.warns(hybrid.InputWarning, match="M1.last.* take 35, but the machine has had 20"):
        hybrid.replan(steady([{}, {}], LOTS), PLAN, STATUS | {"time": 20}, **QUICK)
    with pytest.raises(hybrid.InputError, match="take 35"):
        hybrid.replan(steady([{}, {}], LOTS), PLAN, STATUS | {"time": 11})


def test_the_order_changes_for_a_gain_and_not_for_nothing():
    def order(due):
        lots = [{"quantity": 1, "unit_times": [10], "due": own} for own in (99, 99, due)]
        result = hybrid.replan(
            steady([NEW], lots), plan_of(B=[1], A=[1], C=[1]), {"time": 0, "machines": {}}, **QUICK
        )
        return result.plan.sequence[0].lot, [change.change for change in result.changes], result.gain.mean > 0

    assert order(99) == ("B", [], False)
    assert order(10)[::2] == ("C", True)


@pytest.mark.parametrize(
    ("machine", "change", "cause"),
    [
        ("M2", {"last": {"lot": "C", "sublot": 1}}, "sublot 1 of 'C', which has not started on M1"),
        ("M2", {"last": {"lot": "B", "sublot": 2}}, "still running on M1"),
        ("M2", {"last": {"lot": "Z", "sublot": 1}}, "'Z' is not a lot"),
        ("M1", {"last": {"lot": "B", "sublot": 3}}, "no sublot 3"),
        ("M1", {"wear": None}, "M1.wear: the reading is missing"),
        ("M1", {"last": None}, "no sublot is named"),
        ("M1", {"busy_until": "2027-01-11T06:00"}, "no calendar"),
        ("M3", {}, "'M3' is not a machine"),
    ],
)
def test_a_status_that_cannot_be_true_is_refused(machine, change, cause):
    machines = STATUS["machines"] | {machine: STATUS["machines"].get(machine, {}) | change}
    with pytest.raises(hybrid.InputError, match=cause):
        hybrid.replan(steady([{}, {}], LOTS), PLAN, STATUS | {"machines": machines})


def test_from_the_template_to_a_report_and_a_second_replan(run):
    calendar = {"start": "2027-01-11T06:00"}
    files = saved(steady([{}, {}], LOTS, time_unit="min", calendar=calendar)), saved(PLAN, "plan.json")
    run("replan", *files, "--template", "status.csv")
    assert "it is empty" in run("replan", *files, "--status", "status.csv", status=2).stderr
    header = Path("status.csv").read_text(encoding="utf-8-sig").splitlines()[0]
    Path("status.csv").write_text(f"{header}\nM1,2027-01-11 06:40,50,B,2,2027-01-11 06:50,\nM2,,20,B,1,45,\n")
    Path("rush.csv").write_text("name,quantity,M1,M2\nR,1,1,1\n")
    options = ("--effort", 0.02, "--scenarios", 100)
    saving = ("-o", "second.json", "--save-instance", "left.json")
    printed = run(
        "replan", *files, "--status", "status.csv", "--add", "rush.csv", "--pin", "R", *saving, *options
    )
    assert "Done: A" in printed.stdout
    assert json.loads(Path("second.json").read_text())["remaining"] == json.loads(
        Path("left.json").read_text()
    )
    later = {
        "time": 51,
        "machines": {
            "M1": {"wear": 51, "last": {"lot": "R", "sublot": 1}},
            "M2": {"wear": 30, "last": {"lot": "B", "sublot": 1}, "busy_until": 60},
        },
    }
    for instance in (files[0], "left.json"):
        assert run("report", instance, "second.json", "--schedule", "plan.csv").stderr == ""
        third = run(
            "replan", instance, "second.json", "--status", saved(later, "later.json"), *options, "--json"
        )
        assert json.loads(third.stdout)["evaluation"]["makespan"]["mean"] == 60 + 1 + 10


@pytest.mark.parametrize(
    ("time", "first", "makespan"),
    [(22, {"lot": "A"}, 22 + 15 + 10), (24, {"lot": "B", "busy_until": 26}, 24 + 15 + 10)],
)
def test_a_delay_upstream_leaves_no_head_start_on_a_setup(time, first, makespan):
    # As planned, M1 runs B from 10 to 20, and M2 sets up for it from 20. M1 is 12 late to start, or 6 to end.
    lots = [{"quantity": 1, "unit_times": [10, 10], "setup_times": [0, setup]} for setup in (0, 15)]
    states = {
        name: {"last": {"lot": own["lot"], "sublot": 1}, "busy_until": own.get("busy_until")}
        for name, own in (("M1", first), ("M2", {"lot": "A"}))
    }
    result = hybrid.replan(
        steady([NEW, NEW], lots), plan_of(A=[1], B=[1]), {"time": time, "machines": states}, **QUICK
    )
    assert result.evaluation.makespan.mean == makespan


def test_each_piece_keeps_its_own_limits_and_only_the_last_the_due_date():
    instance = steady([{}, {}], [{"quantity": 2, "unit_times": [10, 10], "due": 15}])
    plan = hybrid.Plan(sequence=[{"lot": "A", "sublots": [1, 1], "wear_limits": {"M2": [7, 8]}}], threshold=1)
    states = {"M1": {"wear": 10, "last": {"lot": "A", "sublot": 1}}, "M2": {"wear": 0}}
    work = outlook_of(history_of(instance, plan), Status(time=10, machines=states), [], [], []).rest
    assert [(lot.name, lot.due) for lot in work.instance.lots] == [("A (sublot 1)", None), ("A", 15)]
    assert [step.wear_limits["M2"] for step in work.carrying_on.sequence] == [(7,), (8,)]


@pytest.mark.parametrize(("drop", "left"), [("A (sublot 1)", ["A", "B"]), ("A", ["B"])])
def test_a_piece_of_an_earlier_replan_is_cancelled_alone_and_its_order_whole(drop, left):
    instance = steady([NEW, NEW], [{"quantity": 2, "unit_times": [10, 10]}] * 2)
    status = {"time": 10, "machines": {"M1": {"last": {"lot": "A", "sublot": 1}}}}
    first = hybrid.replan(instance, plan_of(A=[1, 1], B=[2]), status, **QUICK)
    second = hybrid.replan(instance, first, {"time": 10, "machines": {}}, drop=drop, **QUICK)
    third = hybrid.replan(instance, second, {"time": 10, "machines": {}}, **QUICK)
    assert [lot.name for lot in third.remaining.lots] == left
