import json

import pytest

import hybrid
from hybrid.questions.edits import with_lot_values
from tests.helpers import saved
from tests.hybrid.questions.common import QUICK, dated, lots_of
from tests.plants import as_listed, bare, shifts, varied_plant


def explained(instance, lot=None):
    return hybrid.explain(instance, as_listed(instance), lot, **QUICK)


def test_overtime_goes_to_the_machine_that_holds_it_and_only_for_the_hours_that_help():
    instance = dated(
        {"Saw": {}, "Mill": {}}, {"A": [{"Saw": 10}, {"Mill": 600}]}, lots={"A": {"due": "2027-01-15"}}
    )
    answer = explained(instance)
    assert answer.remedies[0].description == "4 h of overtime for Mill: Fri 15 Jan 14:00-18:00"
    ((own),) = answer.remedies[0].helps
    assert (own.after.end_date.p50, own.after.on_time, own.before.on_time) == ("2027-01-15T16:10:00", 1, 0)
    assert (answer.remedies[0].cost.mean, answer.remedies[0].unpriced) == (0, "the overtime's wages")
    paid = instance.replace(costs=instance.costs.replace(overtime=30))
    assert explained(paid).remedies[0].cost.mean == 120


def test_a_higher_priority_names_whom_it_harms():
    lots = {"A": {"due": 10, "priority": 3}, "B": {"due": 10}}
    answer = explained(bare({"M": {}}, {"A": [{"M": 10}], "B": [{"M": 10}]}, lots=lots))
    assert [(own.name, own.time["queue"], own.main_cause) for own in answer.lots] == [
        ("B", 10, "queueing at M")
    ]
    ((remedy),) = answer.remedies
    assert (remedy.description, [own.name for own in remedy.harms], answer.bottleneck) == (
        "A higher priority for B",
        ["A"],
        "M",
    )


def test_a_change_gets_no_credit_for_what_a_new_search_gives():
    answer = explained(bare({"M": {}}, {"A": [{"M": 10}], "B": [{"M": 10}]}, lots={"B": {"due": 10}}))
    assert [own.description for own in answer.remedies] == ["Only another sequence of the work"]
    assert answer.tried == ("A higher priority for B",)


def test_more_sublots():
    instance = bare(
        {"M": {}, "K": {}},
        {"A": [{"M": 1}, {"K": 1}]},
        lots={"A": {"quantity": 10, "due": 15}},
        max_sublots=1,
    )
    ((remedy),) = explained(instance).remedies
    assert (remedy.description, remedy.plan.sequence[0].sublots) == ("Up to 2 sublots for A", (5, 5))


def test_one_more_setter():
    machines = {name: {"setup_crew": "Setters"} for name in "MK"}
    routes = {"A": [{"times": {"M": 10}, "setup": 30}], "B": [{"times": {"K": 10}, "setup": 30}]}
    instance = bare(machines, routes, lots={name: {"due": 40} for name in "AB"}, crews=[{"name": "Setters"}])
    remedy = explained(instance).remedies[0]
    assert (remedy.instance.crews[0].size, lots_of(remedy)["B"].on_time) == (2, 1)
    assert remedy.unpriced == "the new member's wages"


def test_longer_hours_for_a_crew():
    routes = {"A": [{"times": {"M": 10}, "setup": 180}]}
    crews = [{"name": "Setters", "shifts": shifts("06:00-08:00")}]
    instance = dated({"M": {"setup_crew": "Setters"}}, routes, lots={"A": {"due": "2027-01-15"}}, crews=crews)
    assert (
        explained(instance).remedies[0].description == "4 h of overtime for Setters: Fri 15 Jan 08:00-12:00"
    )


@pytest.mark.parametrize("seed", [1, 3])
def test_a_remedys_figures_hold_with_another_seed(run, seed):
    instance = varied_plant(seed, lots=6, objective={"reference_makespan": 2000, "reference_cost": 500})
    files = saved(instance), saved(as_listed(instance), "plan.json")
    answer = json.loads(run("explain", *files, "--effort", 0.2, "--save", "best.json", "--json").stdout)
    assert answer["remedies"]
    assert hybrid.load_instance("best.json").to_dict() == answer["remedies"][0]["instance"]
    for remedy in answer["remedies"]:
        again = hybrid.evaluate(remedy["instance"], remedy["plan"], seed=77)
        for name in ("objective", "cost"):
            own = remedy["evaluation"][name]
            assert getattr(again.evaluation, name).mean == pytest.approx(own["mean"], abs=6 * own["stderr"])
        chances = {lot["name"]: lot["on_time"] for lot in remedy["lots"]}
        assert {lot.name: lot.on_time for lot in again.lots} == pytest.approx(chances, abs=0.03)


def test_without_a_risk_it_tells_of_the_last_order_and_an_unknown_one_is_refused():
    instance = bare({"M": {}}, {"A": [{"M": 10}], "B": [{"M": 10}]})
    answer = explained(instance)
    assert ([own.name for own in answer.lots], answer.remedies) == (["B"], ())
    assert answer.summary.startswith("No order is at risk")
    with pytest.raises(hybrid.InputError, match="Did you mean 'B'"):
        explained(instance, "b")


def test_no_overtime_is_offered_where_another_order_of_the_work_is_on_time():
    routes = {"A": [{"M": 900}], "B": [{"M": 600}]}
    answer = explained(dated({"M": {}}, routes, lots={"B": {"due": "2027-01-18"}}))
    assert [own.description for own in answer.remedies] == ["Only another sequence of the work"]


def test_overtime_that_keeps_another_order_on_time_is_not_dropped():
    lots = {"A": {"due": "2027-01-16"}, "B": {"due": "2027-01-15", "priority": 9}}
    remedy = explained(dated({"M": {}}, {"A": [{"M": 480}], "B": [{"M": 700}]}, lots=lots), "B").remedies[0]
    assert remedy.description.endswith("Fri 15 Jan 14:00-18:00, Sat 16 Jan 06:00-14:00")
    assert remedy.harms == ()


def test_the_likeliest_to_be_late_comes_first():
    lots = {"A": {"due": 10}, "B": {"due": 1}}
    instance = bare({"M": {"time_spread": 0.2}}, {"A": [{"M": 10}], "B": [{"M": 10}]}, lots=lots)
    assert [own.name for own in hybrid.explain(instance, as_listed(instance), remedies=False).lots] == [
        "B",
        "A",
    ]


def test_more_sublots_leave_a_piece_whole_that_is_partly_done():
    begun = {"quantity": 9, "max_sublots": 1, "labels": {"rest of order": "A", "rest has done": "4"}}
    instance = bare({"M": {}}, {"A": [{"M": 1}], "B": [{"M": 1}]}, lots={"A": begun, "B": {"quantity": 9}})
    edited = with_lot_values("", "max_sublots", {"A": 4, "B": 4}).applied(instance)
    assert [lot.max_sublots for lot in edited.lots] == [1, 4]


def test_more_sublots_for_an_order_s_last_piece_leave_its_other_pieces_as_they_are():
    instance = bare(
        {"M": {}, "K": {}}, {"A": [{"M": 1}, {"K": 9}]}, lots={"A": {"quantity": 40}}, max_sublots=4
    )
    plan = {"sequence": [{"lot": "A", "sublots": [10] * 4}], "threshold": 1}
    status = {"time": 30, "progress": [{"lot": "A", "step": 1, "done": 30}]}
    rest = hybrid.replan(instance, plan, status, **QUICK).remaining
    edited = with_lot_values("", "max_sublots", {"A": 2}).applied(rest)
    assert [[lot.max_sublots for lot in own.lots] for own in (rest, edited)] == [[3, 1], [3, 2]]
