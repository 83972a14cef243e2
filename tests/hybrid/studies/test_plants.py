"""The studies on plants."""

import math
from pathlib import Path

import pytest

import hybrid
from hybrid.studies import policies
from hybrid.studies.base_plan import changes
from hybrid.studies.due_date import dispatching_by_due_date
from hybrid.studies.runner import Runner, Task
from hybrid.studies.study import Settings
from models.errors import InputWarning
from models.plan import Candidate, Policy, to_candidate
from models.queues import Queued
from tests.helpers import plan_of, problem_of, saved, steady
from tests.hybrid.studies.common import HERE
from tests.plants import as_listed, bare, queues_of, shifts, varied_plant

# A: L1 is set up 0-5 and turns 5-25; the oven takes two loads, 25-45. B: L2, at half speed, 5-45; oven 45-65.
# C: the saw is set up 5-7, once a setter is free, and runs 7-10.
PLANT = bare(
    {
        "L1": {"work_centre": "Turn", "setup_crew": "Setters"},
        "L2": {"work_centre": "Turn", "speed": 0.5},
        "Oven": {"load": 5},
        "Saw": {"setup_crew": "Setters", "mtbf": 50, "mttr": 0},
    },
    {"A": [], "B": [], "C": [{"times": {"Saw": 3}, "setup": 2}]},
    lots={name: {"quantity": 10, "route": "Pin"} for name in "AB"} | {"C": {"due": 0}},
    routings={"Pin": [{"times": {"Turn": 2}, "setup": 5}, {"times": {"Oven": 10}}]},
    crews=[{"name": "Setters"}],
)
FIXED = {"plan": as_listed(PLANT), "reoptimise": False, "scenarios": 4, "threads": 1}
WORN = steady(
    [{"work_centre": "X", "initial_wear": 30}, {"work_centre": "X"}],
    [{"quantity": 20, "route": [{"times": {"X": 1}}, {"times": {"M1": 1}}]}] * 2,
)


def queued(sublots, **queues):
    """An operation is its lot, sublot and step, such as "A12", and perhaps its wear limit."""

    def entry(key, *limit):
        own = {"lot": key[0], "sublot": int(key[1]), "step": int(key[2])}
        return own | dict(zip(["wear_limit"], limit, strict=False))

    listed = {k: [entry(*own) if isinstance(own, tuple) else entry(own) for own in queues[k]] for k in queues}
    return hybrid.load_plan(plan_of(**sublots) | {"queues": listed})


CARD = queued(
    {"A": [10, 10], "B": [20]}, M1=[("A11", 25), ("A12", None), ("A22", 70), ("B12", 80)], M2=["B11", "A21"]
)


@pytest.mark.parametrize(
    ("vary", "makespan", "lateness"),
    [
        ("costs.rework=1", 65, 10),
        # Dispatching anew would put B on L1, and end at 65.
        ("machines.L2.speed=0.1", 225, 10),
        ("machines.*.speed=2x", 55, 10),
        ("machines.*.load=2x", 55, 10),
        ("machines.L2.load=2", 65, 10),
        ("crews.Setters.size=2", 65, 5),
        ("routings.Pin.1.times=2x", 105, 10),
        ("routings.*.*.times.Oven=20", 105, 10),
        ("routings.Pin.1.setup.L2=15", 75, 10),
        ("lots.A.route.1.times.Turn=4", 85, 10),
        ("lots.C.route.1.setup=4", 65, 12),
        ("lots.*.unit_times=2x", 125, 13),
        ("lots.*.setup_times.Turn=0", 60, 5),
    ],
)
def test_a_point_by_hand(vary, makespan, lateness):
    (point,) = hybrid.sensitivity(PLANT, vary, **FIXED).points
    assert (point.evaluation.makespan.mean, point.evaluation.lateness.mean) == (makespan, lateness)


def test_spread_and_stops_can_be_varied():
    many = FIXED | {"scenarios": 4000}
    (point,) = hybrid.sensitivity(PLANT, ["machines.*.mtbf=3", "machines.Saw.mttr=6"], **many).points
    assert point.evaluation.lateness.mean == pytest.approx(10 + 6, rel=0.05)
    (point,) = hybrid.sensitivity(PLANT, "machines.Saw.time_spread=0.5", **many).points
    assert point.evaluation.lateness.stderr * math.sqrt(4000) == pytest.approx(1.5, rel=0.1)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("machines.Saw.pm_time=1", "'Saw' has no pm_time"),
        ("machines.L1.mttr=1", "'L1' has no mttr"),
        ("machines.Saw.speed=2", "in no work centre"),
        ("machines.*.wear_shape=2x", "not a numeric input"),
        ("threshold=0.5", "not a numeric input"),
        ("lots.*.unit_times.L1=2x", "from its work centre"),
        ("crews.Setters.size=1.5", "whole"),
        (["routings.Pin.1.times=1", "lots.A.unit_times=1"], "same input"),
    ],
)
def test_a_wrong_point_is_refused(vary, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.sensitivity(PLANT, vary, **FIXED)


@pytest.mark.parametrize("method", ["tornado", "morris"])
def test_the_default_inputs_are_those_that_the_plant_has(method):
    ranking = hybrid.sensitivity(PLANT, method=method, samples=2, **FIXED)
    ranges = {own.name: (own.low, own.high) for own in ranking.parameters}
    machines = (f"machines.*.{field}" for field in ("speed", "load", "mtbf"))
    assert ranges.pop("crews.Setters.size") == ("1", "2")
    assert set(ranges) == {*machines, "lots.*.unit_times", "lots.*.setup_times"}


def held(plan, vary):
    return hybrid.sensitivity(WORN, vary, **FIXED | {"plan": plan}).points[0].fixed_plan


def limits(plan, machine="M1"):
    return [own.wear_limit for own in plan.queues[machine]]


def test_the_limits_that_a_threshold_prints_are_held_by_operation():
    # A sublot of 10 adds 10, and so fails from a wear of 90.
    plan = held(
        queued({"A": [10, 10], "B": [20]}, M1=["A11", "A12", "A22", "B12"], M2=["B11", "A21"]).replace(
            threshold=0.5
        ),
        "lots.*.unit_times=2x",
    )
    assert limits(plan) + limits(plan, "M2") == pytest.approx([90, 90, 90, 80, 80, 90])


def test_sublots_of_other_sizes_keep_their_places_and_limits():
    with pytest.warns(InputWarning) as said:
        plan = held(CARD, "lots.A.quantity=30")
    assert (plan.sequence[0].sublots, plan.queues) == ((15, 15), CARD.queues)
    assert "'A' keep their machines" in str(said[0].message)


@pytest.mark.parametrize(
    ("vary", "first", "second", "own_limits"),
    [
        ("splits=0", "A11 A12 B12", "B11", ["by rule", "by rule", 80]),
        ("splits=2", "A11 A12 A22 B12 B22", "B11 B21 A21", [25, None, 70, "by rule", "by rule"]),
    ],
)
def test_another_number_of_sublots_takes_the_old_places(vary, first, second, own_limits):
    with pytest.warns(InputWarning) as said:
        plan = held(CARD, vary)
    listed = [" ".join("".join(map(str, key)) for key in queue) for queue in queues_of(plan).values()]
    assert (listed, limits(plan)) == ([first, second], own_limits)
    assert "places of an old one" in str(said[0].message)
    assert "wear limits cannot carry over" in str(said[1].message)


def test_reoptimising_holds_a_threshold_and_a_number_of_splits():
    with pytest.warns(InputWarning) as said:
        (point,) = hybrid.sensitivity(WORN, ["threshold=1", "splits=2"], plan=CARD, **HERE).points
    assert "replaces the plan's own" in str(said[0].message)
    assert point.fixed_plan_evaluation.preventive.mean == point.evaluation.preventive.mean == 0
    assert point.plan.lots_split == 2


def test_changes_to_queues_are_counted():
    other = queued({"A": [10, 10], "B": [20]}, M1=["A11", "A21", "A22", "A12", "B12"], M2=["B11"])
    before, after = (to_candidate(WORN, plan) for plan in (CARD, other))
    assert (
        changes(WORN, before, after)
        == "1 operation on another machine; 1 queue in another order; wear limits"
    )
    assert changes(WORN, before, before) == "nothing"


def never() -> Candidate:
    return Candidate(((0, (1,)),), Policy((0.5,)), (Queued(0, 0, 0, 0, math.inf), Queued(0, 0, 1, 0)))


def test_a_limit_of_never_comes_back_from_a_task():
    assert Runner(threads=1).run([Task("never", never, ())], "") == [never()]


def test_policies_and_rivals_keep_their_meaning():
    instance = varied_plant(2, lots=3)
    rivals = [as_listed(instance), "periodic", "due-date"]
    result = hybrid.compare(instance, against=rivals, **HERE | {"scenarios": 200})
    models = {model.name: model for model in result.models}
    assert (len(models), result.failures) == (10, ())
    for name in models.keys() - {"due-date"}:
        again = hybrid.evaluate(instance, models[name].plan, scenarios=200).evaluation
        assert again.objective.mean == pytest.approx(models[name].evaluation.objective.mean)
        assert not models[name].plan.has_wear_limits
    assert [models[name].plan.threshold for name in ("P1", "P2", "periodic")] == [1, 0, 1]
    assert all(isinstance(models[name].plan.threshold, float) for name in ("P0", "P5"))
    assert models["P4"].plan.lots_split == 0
    assert "dispatched once" in models["yours"].description
    assert "anew in each scenario" in models["due-date"].description


def test_a_machine_alone_has_the_steps_that_dispatching_gives_it():
    first, second = policies._each_alone(problem_of(WORN))
    assert [[step.times for step in lot.route] for lot in first.lots] == [[{"M1": 1}] * 2, [{"M1": 1}]]
    assert [(lot.name, len(lot.route)) for lot in second.lots] == [("B", 1)]
    assert not any(part.lots for part in policies._each_alone(problem_of(PLANT)))


def test_p5_keeps_its_queues_and_then_finds_the_pm_that_pays():
    # Without a PM between the two, B is screened for 120.
    instance = steady([{}], [{"quantity": 60, "route": [{"times": {"M1": 1}}]}] * 2, max_sublots=1)
    plan = policies.best_under(instance, "P5", Settings(0, 2, None, 0.02))
    assert plan.queues and 0 < plan.policy.thresholds[0] < 1


def test_the_due_date_rival_goes_round_an_overhaul():
    # M1 is overhauled until 20. M2 does B, which is due first, and then A. The plan waits for M1 until 28.
    lots = [{"quantity": 1, "route": [{"times": {"X": 8}}], "due": due} for due in (99, 8)]
    instance = steady([{"work_centre": "X", "initial_wear": 100}, {"work_centre": "X"}], lots)
    plan = queued({"A": [1], "B": [1]}, M1=["A11"], M2=["B11"])
    result = hybrid.compare(instance, against="due-date", plan=plan, saving_only=True, **HERE)
    assert (result.savings[0].makespan.mean, result.models[0].evaluation.lateness.mean) == (16 - 28, 0)


def test_the_due_date_rival_tunes_each_lot():
    # Only A gains from overlapping its steps, and each split costs.
    routes = {"A": [{"P": 10}, {"Q": 10}], "B": [{"R": 1}], "C": [{"R": 1}]}
    instance = bare({name: {} for name in "PQR"}, routes, lots={name: {"quantity": 2} for name in routes})
    instance = instance.replace(
        costs=instance.costs.replace(split=4), objective=instance.objective.replace(makespan_weight=0.5)
    )
    start = to_candidate(instance, hybrid.load_plan(as_listed(instance)))
    rule = dispatching_by_due_date(instance, start, Settings(0, 2, None, 0.1))
    assert rule.plan.sequence == ((0, (1, 1)), (1, (2,)), (2, (2,)))


def test_without_overtaking_the_due_date_rival_is_one_order():
    lots = {"A": {"due": 50}, "B": {"due": 9, "release": 3}}
    instance = bare({"Z": {}}, {"A": [{"Z": 5}], "B": [{"Z": 5}]}, lots=lots, overtaking=False)
    result = hybrid.compare(instance, against="due-date", plan=as_listed(instance), saving_only=True, **HERE)
    assert queues_of(result.models[0].plan) == {"Z": [("B", 1, 1), ("A", 1, 1)]}


def test_a_limit_in_a_queue_counts_as_pm():
    (saving,) = hybrid.compare(WORN, against=CARD, plan=CARD, saving_only=True, **HERE).savings
    assert saving.sentence.startswith("Against your plan (with no PM on M2),")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "1 working hours"),
        ({"shifts": shifts("06:00-22:00")}, "1 open hours"),
        ({"unattended": True}, "1 hours"),
    ],
)
def test_a_saving_names_the_hours_that_the_clock_counts(keys, words, run):
    calendar = {"start": "2027-01-11T06:00", "shifts": shifts("06:00-14:00")}
    instance = bare({"P": keys, "Q": {}}, {"A": [{"P": 1, "Q": 2}]}, time_unit="h", calendar=calendar)
    quick, slow = (saved(queued({"A": [1]}, **{name: ["A11"]}), f"{name}.json") for name in "PQ")
    given = ("compare", saved(instance), "--plan", quick, "--against", slow, "--saving-only")
    assert f"ends {words} sooner" in " ".join(run(*given, "--plot", "out.svg").stdout.split())
    assert f"{words[2:].capitalize()} saved" in Path("out.svg").read_text()


def test_the_front_of_a_plant_by_hand():
    # Whole, the lot ends at 40 for nothing. In two sublots it ends at 30, for 4.
    instance = bare({"P": {}, "Q": {}}, {"A": [{"P": 10}, {"Q": 10}]}, lots={"A": {"quantity": 2}})
    front = hybrid.pareto(instance.replace(costs=instance.costs.replace(split=4)), points=2, **HERE)
    found = [(point.evaluation.makespan.mean, point.evaluation.cost.mean) for point in front.points]
    assert found == [(30, 4), (40, 0)]
    assert all(point.plan.queues for point in front.points)


def test_the_commands_say_what_is_held_and_what_is_refused(run):
    given = ("--plan", saved(FIXED["plan"], "plan.json"), "--vary", "crews.*.size=1,2", "--no-reoptimise")
    assert "keeps its queues." in run("sensitivity", saved(PLANT), *given).stdout
    refusal = " ".join(run("validate", "line.json", status=2).stderr.split())
    assert "the exact solver works only on lines, and this instance is a plant: it uses 'route'" in refusal
