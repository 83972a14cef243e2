import json
from pathlib import Path

import pytest

import hybrid
from hybrid.questions.comparing import Pair
from hybrid.questions.edits import read_periods
from hybrid.questions.situation import situation_of
from hybrid.questions.trials import Inquiry
from hybrid.questions.words import signed, verdict
from models.plan import to_plan
from sim.estimates import Gap
from tests.helpers import line, plan_of, random_plan, saved, steady
from tests.hybrid.questions.common import FRIDAY, QUICK, dated, lots_of
from tests.plants import as_listed, bare, varied_plant

# It needs two hours of Monday.
LATE = dated({"Mill": {}, "Saw": {}}, {"A": [{"Mill": 600}]}, lots={"A": {"due": "2027-01-16"}})


@pytest.mark.parametrize("instance", [line(3, 5), varied_plant(1)], ids=["line", "plant"])
def test_no_change_gains_nothing_though_the_plan_is_poor(instance):
    plan = to_plan(instance, random_plan(instance, 1)) if instance.crews == () else as_listed(instance)
    answer = hybrid.what_if(instance, plan, instance, **QUICK)
    assert (answer.gain.to_dict(), answer.changed) == ({"mean": 0, "low": 0, "high": 0}, ())
    assert answer.before.evaluation.objective.mean < hybrid.evaluate(instance, plan).evaluation.objective.mean


def test_a_change_that_does_not_matter_gains_nothing():
    instance = varied_plant(4)
    idle = instance.replace(machines=[*instance.machines, {"name": "Spare"}])
    assert abs(hybrid.what_if(instance, as_listed(instance), idle, **QUICK).gain.mean) < 0.01


@pytest.mark.parametrize(
    "saturday", ["Mill=2027-01-16", "2027-01-16 06:00/14:00", "Mill=2027-01-16T06:00..2027-01-16T14:00"]
)
def test_saturday_is_compared_by_dates_and_has_its_price(saturday):
    answer = hybrid.what_if(LATE, as_listed(LATE), overtime=[saturday], overtime_cost=50, **QUICK)
    # The working time is the same. On the clock of both, the end was 18 h in, and two hours late.
    assert answer.after.evaluation.makespan.mean == answer.before.evaluation.makespan.mean == 600
    assert answer.gain.mean == pytest.approx((1080 + 120 - 600) / 600)
    assert (answer.finish.mean, answer.cost.mean, answer.late_lots.mean) == (-48, 400, -1)
    ((own),) = answer.changed
    assert (own.name, own.before.on_time, own.after.on_time) == ("A", 0, 1)
    assert own.after.end_date.p50 == "2027-01-16T08:00:00"


def test_overtime_does_not_move_times_that_are_numbers():
    instance = dated({"Mill": {"available_from": 540}}, {"A": [{"Mill": 60}]}, lots={"A": {"due": 600}})
    answer = hybrid.what_if(instance, as_listed(instance), overtime="2027-01-16", **QUICK)
    assert (answer.after.finish_date.p50, answer.after.lots[0].on_time) == ("2027-01-18T08:00:00", 1)
    assert answer.gain.mean == 0


def test_overtime_without_a_price_says_so():
    answer = hybrid.what_if(LATE, as_listed(LATE), overtime="2027-01-16", **QUICK)
    assert any("without the overtime's wages" in note for note in answer.notes)
    assert verdict(answer).startswith("It pays, if the overtime's wages do not count")


@pytest.mark.parametrize(("down", "is_past"), [("M=0/20", True), ("M=0/21", False)])
def test_a_stop_that_is_over_says_so(down, is_past):
    instance = bare({"M": {}}, {"A": [{"M": 1}]}, lots={"A": {"quantity": 50}})
    status = {"time": 20, "progress": [{"lot": "A", "step": 1, "done": 20, "machine": "M"}]}
    result = hybrid.replan(instance, as_listed(instance), status, **QUICK)
    notes = hybrid.what_if(instance, result, down=down, **QUICK).notes
    assert any("over before the plan runs" in note for note in notes) == is_past


def test_the_verdict_names_a_trade_of_time_for_cost():
    answer = hybrid.what_if(LATE, as_listed(LATE), down="2027-01-18", **QUICK)
    assert "trades" not in verdict(answer)
    cheaper = answer.model_copy(update={"cost": Gap(mean=-18, low=-18, high=-18)})
    assert "trades a later finish (+24 h) for a lower cost (-18)" in verdict(cheaper)


@pytest.mark.parametrize(("down", "end"), [("M1=10/40", 50), ("M1=25", 45), ("0/5", 25)])
def test_a_machine_that_is_down_costs_its_time(down, end):
    instance = bare({"M1": {}}, {"A": [{"M1": 20}]})
    answer = hybrid.what_if(instance, as_listed(instance), down=[down], **QUICK)
    assert (answer.after.evaluation.makespan.mean, answer.gain.mean) == (end, pytest.approx(20 / end - 1))
    assert verdict(answer).startswith("It is worse")


def test_the_other_machine_takes_over():
    machines = {name: {"work_centre": "X"} for name in ("M1", "M2")}
    instance = bare(machines, {"A": [{"X": 20}]})
    answer = hybrid.what_if(instance, as_listed(instance), down=["M1=0/100"], **QUICK)
    assert (list(answer.after.plan.queues), answer.gain.mean) == (["M2"], 0)


def test_a_higher_priority_is_no_loss_in_itself():
    instance = bare({"M1": {}}, {"A": [{"M1": 20}]}, lots={"A": {"due": 5}})
    urgent = instance.replace(lots=[instance.lots[0].replace(priority=9)])
    assert hybrid.what_if(instance, as_listed(instance), urgent, **QUICK).gain.mean == 0


def test_a_setting_is_the_change(run):
    instance = steady(
        [{"wear_shape": 0}] * 2,
        [{"quantity": 10, "unit_times": [1, 1]}],
        max_sublots=1,
        costs={"split": 0, "inspection": 0},
    )
    files = saved(instance), saved(plan_of(A=[10]), "plan.json")
    answer = json.loads(
        run("what-if", *files, "--set", "max_sublots=2", "--save", "new.json", "--json").stdout
    )
    assert [answer[side]["evaluation"]["makespan"]["mean"] for side in ("before", "after")] == [20, 15]
    assert (
        json.loads(run("evaluate", "new.json", "new.json", "--json").stdout)["lots"]
        == answer["after"]["lots"]
    )
    run("report", "new.json", "new.json", "-o", "new.html")
    assert "It pays" in run("what-if", *files, "--with", "new.json").stdout
    assert (
        "one of the inputs"
        in run("what-if", *files, "--with", "new.json", "--save", "new.json", status=2).stderr
    )
    assert Path("new.html").exists()


def test_after_a_replan_the_change_meets_the_work_that_is_left():
    instance = dated({"Mill": {}}, {"A": [{"Mill": 6}]}, lots={"A": {"quantity": 100, "due": "2027-01-16"}})
    status = {
        "time": "2027-01-15T14:00",
        "progress": [{"lot": "A", "step": 1, "done": 70, "machine": "Mill"}],
    }
    result = hybrid.replan(instance, as_listed(instance), status, **QUICK)
    evening = {"from": "2027-01-15T14:00", "to": "2027-01-15T20:00"}
    edited = instance.replace(calendar=FRIDAY | {"overtime": [evening]})
    for change in ({"overtime": "2027-01-15T14:00/20:00"}, {"changed": edited}):
        answer = hybrid.what_if(instance, result, **change, **QUICK)
        ends = [lots_of(side)["A"].end_date.p50 for side in (answer.before, answer.after)]
        assert ends == ["2027-01-18T09:00:00", "2027-01-15T17:00:00"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({}, "nothing is changed"),
        ({"overtime": "Mil=2027-01-16"}, "Did you mean 'Mill'"),
        ({"overtime": "Mill=2027-01-16T06:00"}, "has no end"),
        ({"overtime": "Mill=10/20"}, "needs dates"),
        ({"down": "Mill=2027-01-18/2027-01-15"}, "is not after"),
        ({"down": "Mill=soon"}, "not a date"),
        ({"down": "Mill=5", "overtime_cost": 3}, "is for the hours of --overtime"),
        ({"changed": LATE.replace(time_unit="h")}, "one time_unit"),
    ],
)
def test_an_unclear_change_is_refused(change, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        hybrid.what_if(LATE, as_listed(LATE), **change, **QUICK)


@pytest.mark.parametrize(("day", "is_idle"), [("2027-01-15", True), ("2027-01-16", False)])
def test_overtime_within_the_shifts_says_that_it_adds_nothing(day, is_idle):
    notes = hybrid.what_if(LATE, as_listed(LATE), overtime=day, **QUICK).notes
    assert any("adds nothing" in note for note in notes) == is_idle


@pytest.mark.parametrize(
    ("mean", "half", "text"), [(-48, 0.0006, "-48"), (35.5, 1.44, "+36 ± 1"), (900, 99.7, "+900 ± 100")]
)
def test_a_change_has_its_margin_where_that_matters(mean, half, text):
    assert signed(Gap(mean=mean, low=mean - half, high=mean + half)) == text


def test_a_work_centres_night_runs_past_midnight_and_a_stop_keeps_its_dates():
    machines = {
        "M1": {"work_centre": "X", "downtime": [{"from": 500, "to": 540}]},
        "M2": {"work_centre": "X"},
    }
    instance = dated(machines, {"A": [{"X": 20}]})
    first, second = read_periods(instance, "overtime", "X=2027-01-15T22:00/02:00").applied(instance).machines
    assert [own.overtime[0].end[:16] for own in (first, second)] == ["2027-01-16T02:00"] * 2
    assert [own[:16] for own in first.downtime[0].to_dict().values()] == [
        "2027-01-18T06:20",
        "2027-01-18T07:00",
    ]


def test_other_weights_are_no_gain_in_themselves():
    lenient = LATE.replace(objective=LATE.objective.replace(lateness_weight=0.1))
    assert hybrid.what_if(LATE, as_listed(LATE), lenient, **QUICK).gain.mean == 0


def test_overtime_before_the_due_date_makes_no_order_late_that_is_on_time():
    instance = dated({"M": {}}, {"A": [{"M": 600}]}, lots={"A": {"due": "2027-01-15"}})
    inquiry = Inquiry(0, 10, 1, 1, None)
    case = situation_of(instance, as_listed(instance), inquiry).case
    pair = Pair(
        *inquiry.tried([case, case.edited(read_periods(instance, "overtime", "2027-01-15T14:00/18:00"))])
    )
    # From Monday 08:00 back to the end of Friday's hours, and not to 16:00 or 14:00.
    assert pair.less_late("A") == pytest.approx(62)


def test_what_only_one_sides_search_finds_is_no_gain(monkeypatch):
    instance = bare({"M": {}}, {"A": [{"M": 10}], "B": [{"M": 10}]}, lots={"B": {"due": 10}})
    search = Inquiry.searched
    monkeypatch.setattr(
        Inquiry, "searched", lambda own, cases, *more: [cases[0], search(own, cases, *more)[1]]
    )
    answer = hybrid.what_if(instance, as_listed(instance), instance, **QUICK)
    assert (answer.gain.mean, lots_of(answer.before)["B"].on_time) == (0, 1)
