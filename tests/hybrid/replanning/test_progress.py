"""Replanning from progress by order."""

import json
import random
from collections import Counter

import numpy as np
import pytest

import hybrid
from hybrid.replanning.history import history_of
from hybrid.replanning.outlook import outlook_of
from hybrid.replanning.template import expected_status
from models.formats.validation import validated
from models.instance import routes_of
from models.pieces import orders_of, piece_of
from models.plan import to_candidate
from models.status import Status
from tests.helpers import QUICK, STREAM, plan_of, steady, varied_shop
from tests.plants import as_listed, bare, queues_of, shifts, varied_plant
from tests.playing import played

MACHINES = {"Saw": {}, "Lathe 1": {"work_centre": "Turn"}, "Lathe 2": {"work_centre": "Turn"}, "Bench": {}}
ROUTE = [{"Saw": 1}, {"times": {"Turn": 4}, "setup": 30}, {"times": {"Bench": 1}, "setup": 10}]


def plant(**changes):
    lots = {"A": {"quantity": 20}, "B": {"quantity": 10}}
    return bare(MACHINES, {"A": ROUTE, "B": ROUTE}, **{"lots": lots, "max_sublots": 1} | changes)


def at(time, *progress, **machines):
    keys = ("lot", "step", "done", "machine", "out_of", "until")
    return {
        "time": time,
        "progress": [dict(zip(keys, own, strict=False)) for own in progress],
        "machines": machines,
    }


def replanned(instance, status, plan=None, **options):
    return hybrid.replan(instance, plan or as_listed(instance), status, **QUICK | options)


def ends(result):
    return {lot.name: lot.end.p50 for lot in result.lots}


def rest(instance, plan, status):
    return outlook_of(history_of(instance, plan), validated(Status, status), [], [], []).rest


def carried_ends(work):
    own, log = played(work.instance, to_candidate(work.instance, work.carrying_on), STREAM)
    found = {}
    for lot, end in zip(own.lot, log.end, strict=True):
        name = piece_of(work.instance.lots[lot]).order
        found[name] = max(found.get(name, 0), end)
    return found


def test_a_step_that_is_set_up_goes_on_there_first_without_a_setup():
    result = replanned(plant(), at(100, ("A", 2, 8, "Lathe 2"), ("B", 3, 10)))
    assert ends(result) == {"A": 100 + 12 * 4 + 20}
    assert queues_of(result.plan) == {"Lathe 2": [("A", 1, 1)], "Bench": [("A", 1, 2)]}
    assert [(own.lot, own.change) for own in result.changes] == [("B", "done")]
    assert result.floor.to_dict()["running"][0] | {"until": None} == (
        {"lot": "A", "step": 2, "machine": "Lathe 2", "pieces": 12, "until": None}
    )


def test_without_a_machine_the_rest_is_set_up_again():
    assert ends(replanned(plant(), at(100, ("A", 2, 8), ("B", 3, 10)))) == {"A": 100 + 30 + 12 * 4 + 20}


def test_running_work_is_not_passed_even_by_an_urgent_or_a_pinned_order():
    lots = {"A": {"quantity": 20}, "B": {"quantity": 10, "due": 0, "priority": 100}}
    status = at(150, ("A", 3, 1, "Bench"), ("B", 2, 10))
    for pin in ([], ["B"]):
        assert ends(replanned(plant(lots=lots), status, pin=pin)) == {"A": 169, "B": 169 + 10 + 10}


def test_a_pinned_order_is_next_though_that_does_not_pay():
    lots = {"A": {"quantity": 20, "due": 0}, "B": {"quantity": 10}}
    status = at(150, ("A", 2, 20), ("B", 2, 10))
    assert ends(replanned(plant(lots=lots), status)) == {"A": 180, "B": 200}
    assert ends(replanned(plant(lots=lots), status, pin=["B"])) == {"B": 170, "A": 200}


def test_pieces_that_went_ahead_share_their_later_setups_and_end_as_one_order():
    route = [{"Saw": 1}, {"Lathe 1": 1}, {"times": {"Bench": 1}, "setup": 50}]
    instance = bare(MACHINES, {"A": route}, lots={"A": {"quantity": 20, "due": 99}}, max_sublots=2)
    result = replanned(instance, at(30, ("A", 1, 15, "Saw"), ("A", 2, 10)), plan_of(A=[10, 10]))
    assert [lot.quantity for lot in result.remaining.lots] == [10, 10]
    assert [(lot.name, lot.end.p50, lot.on_time) for lot in result.lots] == [("A", 30 + 50 + 20, 0)]
    assert any("count each part" in note for note in result.notes)


def test_an_order_ends_with_whichever_piece_is_last():
    work = rest(
        plant(max_sublots=2), plan_of(A=[10, 10], B=[10]), at(99, ("A", 1, 20), ("A", 2, 10), ("B", 3, 10))
    )
    first, last = (lot.name for lot in work.instance.lots)
    queues = {"Lathe 1": [(last, 1)], "Bench": [(last, 2), (first, 1)]}
    queues = {
        name: [{"lot": lot, "sublot": 1, "step": step} for lot, step in own] for name, own in queues.items()
    }
    result = hybrid.evaluate(work.instance, work.carrying_on.to_dict() | {"queues": queues})
    assert ends(result) == {"A": 99 + 30 + 40 + 10 + 10}


def test_two_machines_share_a_step():
    status = at(90, ("A", 2, 7, "Lathe 1", 10), ("A", 2, 4, "Lathe 2", 10), ("B", 3, 10))
    work = rest(plant(max_sublots=2), plan_of(A=[10, 10], B=[10]), status)
    own, log = played(work.instance, to_candidate(work.instance, work.carrying_on), STREAM)
    assert sorted(zip(own.machine.tolist(), log.end.tolist(), strict=True)) == [
        (1, 102),
        (2, 114),
        (3, 112),
        (3, 124),
    ]


@pytest.mark.parametrize(("step", "end"), [(1, 500 + 20), (2, 500)])
def test_work_whose_end_is_known_is_not_run_again(step, end):
    routes = {
        "A": [{"Oven": 400}, {"Bench": 1}] if step == 1 else [{"Bench": 1}, {"Oven": 400}],
        "B": [{"Oven": 7}],
    }
    instance = bare({"Oven": {"load": 50}, "Bench": {}}, routes, lots={"A": {"quantity": 20}})
    by_machine = at(200, ("A", step, 0, "Oven"), Oven={"busy_until": 500})
    for status in (at(200, ("A", step, 0, "Oven", None, 500)), by_machine):
        assert ends(replanned(instance, status)) == {"A": end, "B": 507}


def test_a_load_that_is_partly_done_leaves_whole_loads():
    instance = bare(
        {"Oven": {"load": 10}, "Bench": {}},
        {"A": [{"Oven": 100}, {"Bench": 1}]},
        lots={"A": {"quantity": 25}},
        max_sublots=1,
    )
    assert ends(replanned(instance, at(100, ("A", 1, 10, "Oven")))) == {"A": 100 + 200 + 25}


def test_a_machine_waits_for_the_rest_of_its_step_unless_a_breakdown_holds_that_up():
    progress = ("A", 2, 10, "Lathe 1"), ("A", 3, 5, "Bench"), ("B", 2, 10)
    result = replanned(plant(), at(150, *progress))
    assert ends(result) == {"A": 150 + 40 + 10, "B": 220}
    result = replanned(plant(), at(150, *progress, **{"Lathe 1": {"available_from": 900}}))
    assert ends(result) == {"B": 175, "A": 900 + 40 + 10}
    assert any("Bench does not wait" in note for note in result.notes)


def test_a_line_takes_progress_that_left_the_plans_order():
    line = steady(
        [{"wear_shape": 0}] * 2,
        [{"quantity": 10, "unit_times": [1, 2], "setup_times": [0, 5]}] * 3,
        max_sublots=1,
    )
    result = replanned(line, at(30, ("A", 1, 4, "M1"), ("C", 2, 3, "M2")), plan_of(A=[10], B=[10], C=[10]))
    assert ends(result) == {"C": 44, "A": 44 + 25, "B": 69 + 25}
    assert (result.plan.queues, [lot.route for lot in result.remaining.lots]) == (None, [None] * 3)


def test_a_missing_reading_is_predicted_from_the_work_that_is_done():
    line = steady([{}, {}], [{"quantity": 10, "unit_times": [3, 1]}], max_sublots=1)
    result = replanned(line, at(500, ("A", 1, 4, "M1"), M2={"wear": 7}), plan_of(A=[10]))
    assert [own.initial_wear for own in result.remaining.machines] == pytest.approx([12, 7], rel=1e-2)
    assert any("no reading for M1" in note for note in result.notes)


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        (at(99, ("Z", 1, 1)), "'Z' is not an order"),
        (at(99, ("A", 30, 1)), "no step 30, but 3"),
        (at(99, ("A", 1, 21)), "21 pieces are done, but the order has 20"),
        (at(99, ("A", 1, 5), ("A", 2, 6)), "6 pieces of 'A' have finished step 2, but only 5"),
        (at(99, ("A", 1, 5), ("A", 2, 0, "Lathe 1", None, 200)), "20 pieces of 'A' have reached step 2"),
        (at(99, ("A", 1, 5), ("A", 1, 6)), "listed twice"),
        (at(99, ("A", 1, 5, "Bench")), "it is for Saw, not for 'Bench'"),
        (at(99, ("A", 1, 5, "Sow")), "Did you mean 'Saw'"),
        (at(99, ("A", 1, 5, "Saw"), ("B", 1, 5, "Saw")), "set up for both"),
        (at(99, ("A", 1, 5, "Saw", 4)), "done out of 4"),
        (at(99, ("A", 1, 5, "Saw", 21)), "more than the order's 20"),
        (at(99, ("A", 2, 5, None, None, 200)), "until needs the machine"),
        (at(99, Saw={"busy_until": 120}), "one step that is running there"),
        (at(99, Saw={"last": {"lot": "A", "sublot": 1}}), "progress says this too"),
        (at(99, Drill={}), "'Drill' is not a machine"),
        (at(9, ("A", 1, 20), ("B", 1, 10)), "on Saw takes 30.* but it has had 9"),
        (at(39, ("A", 3, 20)), "of 'A' takes 120.* but it has had 39"),
    ],
)
def test_progress_that_cannot_be_true_is_refused(status, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        rest(plant(), as_listed(plant()), status)


def test_a_doubtful_pace_is_said_and_work_from_before_the_start_is_taken():
    with pytest.warns(hybrid.InputWarning, match="takes 120.*had 90.*counts as done"):
        rest(plant(), as_listed(plant()), at(90, ("A", 3, 20)))
    with pytest.warns(hybrid.InputWarning, match="work from before"):
        first = replanned(plant(), at(0, ("A", 3, 15, "Bench")))
    assert list(ends(replanned(plant(), at(5, ("A", 3, 20)), first))) == ["B"]


def test_a_later_status_keeps_what_the_earlier_said(tmp_path):
    rush = [{"name": "R", "quantity": 1, "route": [{"times": {"Bench": 3}}]}]
    status = at(150, ("A", 2, 20), ("B", 1, 10), Bench={"available_from": 400})
    first = replanned(plant(), status, add=rush, drop=["B"])
    saved = json.loads(json.dumps(first.to_dict()))
    for instance in (plant(), first.remaining):
        second = replanned(instance, at(160), saved)
        assert (set(ends(second)), max(ends(second).values()), second.changes) == (
            {"A", "R"},
            400 + 30 + 3,
            (),
        )
        third = replanned(instance, at(420, ("A", 3, 12, "Bench")), second)
        assert ends(third) == {"A": 428, "R": 431}
    with pytest.raises(hybrid.InputError, match="before 150"):
        replanned(plant(), at(149), saved)


def dated(hours, **changes):
    return plant(time_unit="min", calendar={"start": "2027-01-11T06:00", "shifts": shifts(hours)}, **changes)


def test_after_a_replan_the_plant_may_be_edited():
    status = at(
        "2027-01-11T08:00", ("A", 2, 8, "Lathe 1"), **{"Lathe 1": {"available_from": "2027-01-12T06:00"}}
    )
    first = replanned(dated("06:00-14:00"), status)
    edited = dated("05:00-12:00", lots={"A": {"quantity": 25, "due": "2027-01-12"}})
    edited = edited.replace(lots=[edited.lots[0], edited.lots[1].replace(name="C")])
    second = replanned(edited, at("2027-01-11T09:00", ("A", 1, 25), ("A", 2, 8, "Lathe 1")), first)
    assert [(own.lot, own.change) for own in second.changes] == [
        ("B", "cancelled"),
        ("A", "edited"),
        ("C", "added"),
    ]
    assert second.changes[1].detail == "quantity 25, was 20; due Tue 12 Jan, was none"
    assert next(lot.end_date.p50 for lot in second.lots if lot.name == "A") == "2027-01-12T07:33:00"
    assert hybrid.evaluate(edited, second).fingerprint == second.fingerprint
    with pytest.raises(hybrid.InputError, match="changed since"):
        hybrid.evaluate(dated("06:00-14:00"), second)


def test_a_solve_may_be_replanned_on_a_later_export():
    solved = hybrid.solve(plant(), **QUICK)
    later = plant().replace(lots=[plant().lots[0].replace(quantity=30), plant().lots[1].replace(name="C")])
    result = replanned(later, at(10, ("A", 1, 5, "Saw")), solved)
    assert [(own.lot, own.change) for own in result.changes] == [
        ("B", "cancelled"),
        ("A", "edited"),
        ("C", "added"),
    ]
    assert result.changes[1].detail == "quantity 30, was 20"
    assert result.reference.makespan == solved.reference.makespan


def test_only_what_pays_is_moved_and_it_is_listed():
    routes = {name: [{"Saw": 10}, {"Bench": 10}] for name in "ABCDEFGH"}
    result = replanned(bare(MACHINES, routes, lots={"G": {"due": 40}}), at(0), effort=1)
    assert [own[0] for own in queues_of(result.plan)["Bench"] if own[0] != "G"] == list("ABCDEFH")
    assert [(own.lot, own.change) for own in result.changes] == [("G", "moved")]
    assert (ends(result)["G"] <= 40, "step 2 on Bench" in result.changes[0].detail) == (True, True)
    assert replanned(bare(MACHINES, routes), at(0), effort=1).changes == ()


def test_on_a_line_too_only_what_pays_is_moved():
    lots = [{"quantity": 1, "unit_times": [10, 10], "due": 40 if n == 2 else None} for n in range(9)]
    line = steady([{"wear_shape": 0}] * 2, lots)
    old = plan_of(**{name: [1] for name in "IAHBGDFCE"})
    result = hybrid.replan(line, old, {"time": 0, "machines": {}}, **QUICK)
    assert [(own.lot, own.change) for own in result.changes] == [("C", "moved")]


def split_plan(instance, seed):
    draw = random.Random(seed)
    sizes = [(lot.name, lot.quantity, draw.randint(1, instance.sublot_limit(lot))) for lot in instance.lots]
    names = [pin.lot for pin in instance.pinned]
    pinned = {pin.lot: pin.sublots for pin in instance.pinned}
    steps = [
        {
            "lot": name,
            "sublots": pinned.get(name) or [len(part) for part in np.array_split(range(units), count)],
        }
        for name, units, count in sorted(
            sizes, key=lambda own: names.index(own[0]) if own[0] in names else len(names)
        )
    ]
    return hybrid.load_plan({"sequence": steps, "threshold": 1}, instance)


def any_progress(instance, draw, earlier):
    """Whatever the plan was."""
    entries, free = [], set(range(len(instance.machines)))
    for name, order in orders_of(instance).items():
        arrived = order.quantity
        for step, able in enumerate(order.machines, 1):
            least = earlier.get((name, step), 0)
            done = earlier[name, step] = draw.choice([least, arrived, draw.randint(least, arrived)])
            entries.append({"lot": name, "step": step, "done": done})
            if able & free and done < order.quantity and draw.random() < 0.4:
                free.remove(k := draw.choice(sorted(able & free)))
                entries[-1]["machine"] = instance.machines[k].name
            arrived = done
    return entries


@pytest.mark.parametrize("kind", ["plant", "one order", "line"])
@pytest.mark.parametrize("seed", range(15))
def test_any_progress_leaves_exactly_the_pieces_that_are_not_done(kind, seed):
    instance = varied_shop(seed, 5) if kind == "line" else varied_plant(seed, overtaking=kind == "plant")
    draw, done, plan, given = random.Random(seed), {}, split_plan(instance, seed), instance
    whole = {
        lot.name: (lot.quantity, route) for lot, route in zip(instance.lots, routes_of(instance), strict=True)
    }
    for time in (1e5, 2e5):
        status = {"time": time, "progress": any_progress(given, draw, done)}
        to_do = Counter({key: whole[key[0]][0] - count for key, count in done.items()})
        if not +to_do:
            return
        work = rest(given, plan, status)
        own, left = played(work.instance, to_candidate(work.instance, work.carrying_on), STREAM)[0], Counter()
        for op in range(own.size):
            piece, machine = piece_of(work.instance.lots[own.lot[op]]), instance.machines[own.machine[op]]
            units, step = (
                piece.units_left(own.step[op], own.offset[op], own.units[op]),
                piece.passed + own.step[op],
            )
            left[piece.order, step + 1] += units
            each = next(mode.time for mode in whole[piece.order][1][step] if mode.machine == own.machine[op])
            assert own.time[op] == pytest.approx(each * (1 if machine.outside else -(-units // machine.load)))
        assert +left == +to_do
        # The second time, from the saved work that was left.
        given, plan = work.instance, work.carrying_on
        instance = instance.replace(
            lots=[lot for lot in instance.lots if lot.name in orders_of(given)], pinned=[]
        )
        done = {key: count for key, count in done.items() if key[0] in orders_of(given)}


@pytest.mark.parametrize("seed", range(20))
def test_the_template_as_it_stands_carries_on_as_planned(seed):
    document = varied_plant(seed, spread=False, crews=False, wear=False, changeovers=None).to_dict()
    for step in (step for lot in document["lots"] for step in lot["route"]):
        step["setup"] = 0
    for machine in document["machines"]:
        machine |= {"shifts": None, "overtime": [], "downtime": [], "speed": 1}
    instance = hybrid.load_instance(document | {"calendar": None, "crews": []})
    plan = split_plan(instance, seed)
    planned = {lot.name: lot.end.p50 for lot in hybrid.evaluate(instance, plan, scenarios=2).lots}
    time = random.Random(seed).uniform(0.1, 0.9) * max(planned.values())
    found = carried_ends(rest(instance, plan, expected_status(history_of(instance, plan), time)))
    # A piece that is under way is begun again.
    assert all(-1e-6 <= end - planned[name] <= 4 for name, end in found.items() if planned[name] > time)
    assert {name for name, end in planned.items() if end > time} == set(found)


def test_a_lot_is_split_otherwise_where_that_pays():
    line = steady(
        [{}, {}],
        [{"quantity": 10, "unit_times": [3, 3]}],
        overtaking=True,
        costs={"split": 0, "inspection": 0},
    )
    result = replanned(line, at(0), plan_of(A=[10]), effort=1)
    assert [(own.change, own.detail) for own in result.changes] == [("resplit", "5 + 5, was 10")]


def test_a_pinned_order_follows_only_the_running_work_on_its_later_machines_too():
    routes = {"A": [{"Lathe 1": 50}], "B": [{"Saw": 1}], "R": [{"Saw": 5}, {"Lathe 1": 5}]}
    instance = bare(MACHINES, routes, lots={"B": {"quantity": 10}}, max_sublots=1)
    assert ends(replanned(instance, at(0, ("B", 1, 0, "Saw")), pin=["R"]))["R"] == 10 + 5 + 5


def test_a_planners_lock_on_a_begun_order_stays_and_is_no_running_work():
    def listed(*steps):
        return [
            {"lot": lot, "sublot": 1, "step": step, "locked": (lot, step) == ("A", 3)} for lot, step in steps
        ]

    queues = {
        name: listed(("A", step), ("B", step)) for step, name in enumerate(("Saw", "Lathe 1", "Bench"), 1)
    }
    first = replanned(
        plant(), at(60, ("A", 1, 10, "Saw"), ("B", 3, 10)), as_listed(plant()) | {"queues": queues}
    )
    rush = [{"name": "R", "quantity": 1, "due": 0, "route": [{"times": {"Bench": 3}}]}]
    second = replanned(plant(), at(61), first, add=rush)
    assert [(own.lot, own.locked) for own in second.plan.queues["Bench"]] == [("R", False), ("A", True)]
