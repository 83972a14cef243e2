import json
from pathlib import Path

import pytest

import hybrid
from hybrid.questions.words import harm_sentence
from tests.helpers import plan_of, saved, steady
from tests.hybrid.questions.common import QUICK, dated, lots_of
from tests.plants import as_listed, bare, queues_of, varied_plant

NEW = {"name": "N", "quantity": 1, "route": [{"times": {"M": 10}}]}


def one_machine(*dues):
    names = "ABC"[: len(dues)]
    return bare(
        {"M": {}},
        {name: [{"M": 10}] for name in names},
        lots={name: {"due": due} for name, due in zip(names, dues, strict=True)},
    )


@pytest.mark.parametrize(
    ("dues", "time"),
    [((10, 20, 30), 40), ((10, 20, 40), 30), ((10, 30, 99), 20), ((20, 30, 40), 10), ((5, 15, None), 10)],
)
def test_a_new_order_passes_those_that_can_spare_the_time(dues, time):
    instance = one_machine(*dues)
    answer = hybrid.promise(instance, as_listed(instance), [NEW], **QUICK)
    assert (answer.promises[0].time, answer.promises[0].if_last) == (time, 40)
    assert [lot for lot, _, _ in queues_of(answer.plan)["M"] if lot != "N"] == ["A", "B", "C"]
    assert [own.name for own in answer.delayed] == list("ABC"[time // 10 - 1 :])


def test_a_line_keeps_its_sequence_and_its_limits():
    lots = [{"quantity": 1, "unit_times": [10], "due": due} for due in (10, 99, 99)]
    plan = {
        "sequence": [{"lot": name, "sublots": [1], "wear_limits": {"M1": [77]}} for name in "ACB"],
        "threshold": 1,
    }
    answer = hybrid.promise(
        steady([{}], lots), plan, [{"name": "N", "quantity": 1, "unit_times": [5]}], **QUICK
    )
    assert [(step.lot, step.wear_limits) for step in answer.plan.sequence] == [
        (name, None if name == "N" else {"M1": (77,)}) for name in "ANCB"
    ]
    assert (answer.plan.queues, answer.promises[0].time) == (None, 15)


def test_it_uses_a_gap_that_no_place_in_the_sequence_has():
    routes = {"A": [{"M": 10}, {"K": 50}], "B": [{"M": 10}, {"K": 10}, {"L": 10}]}
    instance = bare({"M": {}, "K": {}, "L": {}}, routes, lots={"A": {"due": 60}, "B": {"due": 80}})
    new = NEW | {"route": [{"times": {"M": 5}}, {"times": {"L": 5}}]}
    assert hybrid.promise(instance, as_listed(instance), [new]).promises[0].time == 20


@pytest.mark.parametrize("seed", range(3))
def test_a_promise_is_kept_as_often_as_it_says_and_harms_nobody(seed):
    plant = varied_plant(seed, lots=6)
    machines = [machine.replace(time_spread=0.3) for machine in plant.machines]
    plant = plant.replace(machines=machines, objective={"reference_makespan": 2000, "reference_cost": 500})
    plan = hybrid.solve(plant, effort=0.02, scenarios=100).plan
    ends = lots_of(hybrid.evaluate(plant, plan))
    plant = plant.replace(lots=[lot.replace(due=ends[lot.name].end.p95) for lot in plant.lots])
    new = NEW | {"quantity": 30, "route": [{"times": {"X": 2}, "setup": 20}, {"times": {"Y": 3}}]}
    answer = hybrid.promise(plant, plan, [new], chance=0.8, effort=0.3)
    before, after = (
        lots_of(hybrid.evaluate(*pair, seed=5)) for pair in ((plant, plan), (answer.instance, answer))
    )
    assert after["N"].on_time == pytest.approx(0.81, abs=0.025)
    assert all(after[name].on_time > lot.on_time - 0.026 for name, lot in before.items())


def test_a_wanted_date_that_is_missed_gets_what_it_would_take(run):
    instance = dated({"M": {}}, {"A": [{"M": 450}]}, lots={"A": {"due": "2027-01-15"}})
    files = saved(instance), saved(as_listed(instance), "plan.json"), "--add", "new.json"
    Path("new.json").write_text(json.dumps([NEW | {"quantity": 9, "due": "2027-01-15"}]))
    printed = " ".join(run("promise", *files, "--chance", "95%").stdout.split())
    assert "N can be promised for Mon 18 Jan 07:00" in printed
    assert "would take: 1. 4 h of overtime for everyone: Fri 15 Jan 14:00-18:00" in printed
    assert "harms A (on time 0%, was 100%)" in printed
    assert sorted(path.name for path in Path().iterdir()) == ["line.json", "new.json", "plan.json"]
    run("promise", *files, "--no-remedies", "-o", "kept.json", "--save-instance", "kept.xlsx")
    lots = json.loads(run("evaluate", "kept.xlsx", "kept.json", "--json").stdout)["lots"]
    assert [(lot["due"], lot["on_time"]) for lot in lots] == [("2027-01-15", 1), ("2027-01-18T07:00", 1)]


def test_after_a_replan_it_follows_the_running_work():
    instance = bare({"M": {}}, {"A": [{"M": 1}], "B": [{"M": 30}]}, lots={"A": {"quantity": 50}})
    status = {"time": 20, "progress": [{"lot": "A", "step": 1, "done": 20, "machine": "M"}]}
    result = hybrid.replan(instance, plan_of(A=[50], B=[1]), status, **QUICK)
    assert hybrid.promise(instance, result, [NEW], **QUICK).promises[0].time == 60


@pytest.mark.parametrize(
    ("new", "chance", "cause"), [(NEW | {"name": "A"}, 0.9, "a lot 'A' already"), (NEW, 90, "chance: 90")]
)
def test_an_unclear_enquiry_is_refused(new, chance, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        hybrid.promise(one_machine(10), as_listed(one_machine(10)), [new], chance=chance)


def test_a_promise_is_rounded_up_to_the_minute_and_a_later_wanted_date_stays():
    instance = dated({"M": {}}, {"A": [{"M": 10}]}, lots={"A": {"due": 10}})
    new = NEW | {"route": [{"times": {"M": 10.25}}], "due": "2027-01-20"}
    answer = hybrid.promise(instance, as_listed(instance), [new], **QUICK)
    assert (answer.promises[0].date, answer.instance.lots[1].due) == ("2027-01-15T06:21", "2027-01-20")


@pytest.mark.parametrize(("wanted", "order", "time"), [(20, "BNA", 20), (5, "ABN", 30), (30, "ABN", 30)])
def test_planned_orders_move_only_where_that_meets_the_wanted_date(wanted, order, time):
    instance = one_machine(99, 20)
    new = NEW | {"due": wanted, "release": 10}
    answer = hybrid.promise(instance, as_listed(instance), [new], remedies=False, **QUICK)
    assert ("".join(lot for lot, _, _ in queues_of(answer.plan)["M"]), answer.promises[0].time) == (
        order,
        time,
    )
    assert ("planned work is moved" in harm_sentence(answer, 0.02)) == (order == "BNA")
