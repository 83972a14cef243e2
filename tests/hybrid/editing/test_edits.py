import random

import pytest

import hybrid
from hybrid.editing.draft import Draft
from hybrid.editing.edits import Editor
from hybrid.editing.figures import effect_of, figures_of
from models.plan import to_plan
from tests.helpers import QUICK, plan_of, random_plan, steady, varied_shop
from tests.plants import as_listed, bare, queues_of, varied_plant

MACHINES = {"Saw": {}, "L1": {"work_centre": "Turn"}, "L2": {"work_centre": "Turn"}}
ROUTE = [{"Saw": 1}, {"L1": 2, "L2": 3}]


def drafted(instance, plan=None):
    return Draft(instance, hybrid.evaluate(instance, plan or as_listed(instance), scenarios=2).to_dict())


def shop(**changes):
    """The saw runs A, B, C for 10 each; L1 runs A and C, and L2 runs B."""
    lots = {name: {"quantity": 10, "due": 45} for name in "ABC"}
    instance = bare(MACHINES, dict.fromkeys("ABC", ROUTE), lots=lots, **changes)
    queues = {"Saw": [op(name, 1) for name in "ABC"], "L1": [op("A", 2), op("C", 2)], "L2": [op("B", 2)]}
    return drafted(instance, as_listed(instance) | {"queues": queues})


def op(lot, step, sublot=1):
    return hybrid.Operation(lot=lot, sublot=sublot, step=step)


def order(draft):
    return {name: "".join(lot for lot, _, _ in queue) for name, queue in queues_of(draft.plan).items()}


def test_a_move_changes_one_queue_and_shows_its_effect():
    before = shop()
    after = Editor(before).move(op("B", 2), "L1", op("C", 2))
    assert order(after) == {"Saw": "ABC", "L1": "ABC"}
    effect = effect_of(before, after)
    assert (effect["lateness"]["mean"], effect["finish"]["mean"], effect["late_lots"]["text"]) == (
        20,
        20,
        "the same",
    )
    assert [(own["name"], own["text"]) for own in effect["orders"]] == [("C", "ends +20")]


def test_a_whole_order_goes_ahead_wherever_they_meet_or_last():
    assert order(Editor(shop()).move_order("C", "A")) == {"Saw": "CAB", "L1": "CA", "L2": "B"}
    assert order(Editor(shop()).move_order("A", None)) == {"Saw": "BCA", "L1": "CA", "L2": "B"}
    effect = effect_of(shop(), Editor(shop()).move_order("C", "A"))
    assert [(own["name"], own["before"], own["after"]) for own in effect["orders"]] == [
        ("A", 1, 0),
        ("B", 0, 0),
        ("C", 0, 1),
    ]


def test_without_overtaking_the_order_goes_along_and_a_line_keeps_to_its_sequence():
    assert order(Editor(shop(overtaking=False)).move(op("C", 2), "L1", op("A", 2))) == {
        "Saw": "CAB",
        "L1": "CA",
        "L2": "B",
    }
    line = drafted(steady([{}, {}], [{"quantity": 2, "unit_times": [1, 1]}] * 2), plan_of(A=[2], B=[2]))
    moved = Editor(line).move(op("B", 2), "M2", op("A", 2))
    assert ([step.lot for step in moved.plan.sequence], moved.plan.queues) == (["B", "A"], None)
    locked = Editor(moved).lock("A", None, None, True)
    assert [own.locked for own in locked.plan.queues["M1"]] == [False, True]
    assert Editor(locked).lock("A", None, None, False).plan == moved.plan


def test_a_split_keeps_the_places():
    after = Editor(shop()).split("B", 2)
    assert (order(after), after.plan.sequence[1].sublots) == ({"Saw": "ABBC", "L1": "AC", "L2": "BB"}, (5, 5))
    assert order(Editor(after).split("B", 1)) == order(Editor(shop()).lock("A", 1, 1, False))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda: Editor(shop()).move(op("A", 1), "L1", None), "L1 cannot do step 1 of A, which is for Saw"),
        (lambda: Editor(shop()).move(op("A", 1), "Saw", op("B", 2)), "no other work on Saw"),
        (lambda: Editor(shop()).move(op("A", 3), "Saw", None), "no step 3"),
        (lambda: Editor(shop()).move_order("Z", None), "'Z' is not in this plan"),
        (lambda: Editor(shop()).split("A", 3), "2 sublots at most"),
        (lambda: Editor(shop(), 5).move(op("A", 1), "Saw", None), "step 1 of A is frozen on Saw"),
        (
            lambda: Editor(shop(), 5).move(op("C", 1), "Saw", op("A", 1)),
            "frozen on Saw, so nothing can go ahead",
        ),
        (lambda: Editor(shop(), 5).split("A", 2), "frozen"),
        (
            lambda: Editor(Editor(shop()).lock("A", 1, 2, True)).move(op("A", 2), "L2", None),
            "locked on L1. Unlock",
        ),
        (lambda: Editor(Editor(shop()).lock("A", 1, 2, True)).move_order("A", None), "locked"),
        (
            lambda: Editor(shop(pinned=[{"lot": "A"}])).move(op("B", 1), "Saw", op("A", 1)),
            "pins 'A' before 'B'",
        ),
        (lambda: Editor(shop(pinned=[{"lot": "A"}])).move_order("B", "A"), "A is pinned"),
    ],
)
def test_an_edit_that_cannot_be_says_why(edit, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        edit()


def test_queues_that_would_wait_for_each_other_are_refused():
    draft = drafted(bare(MACHINES, {"A": [{"Saw": 1}, {"L1": 1}, {"Saw": 1}]}))
    with pytest.raises(hybrid.InputError, match=r"would wait for each other in a circle.*whole order"):
        Editor(draft).move(op("A", 3), "Saw", op("A", 1))


def test_an_order_goes_behind_what_is_frozen_or_running():
    assert order(Editor(shop(), 5).move_order("C", "A"))["Saw"] == "ACB"
    status = {"time": 5, "progress": [{"lot": "A", "step": 1, "done": 5, "machine": "Saw"}]}
    book = shop(max_sublots=1).book
    draft = Draft(book, hybrid.replan(book, shop().plan, status, **QUICK).to_dict())
    assert order(Editor(draft).move_order("C", "A"))["Saw"] == "ACB"
    with pytest.raises(hybrid.InputError, match="under way on Saw"):
        Editor(draft).lock("A", 1, 1, False)


@pytest.mark.parametrize("kind", ["plant", "one order", "line"])
@pytest.mark.parametrize("seed", range(6))
def test_after_any_edits_the_plan_has_the_figures_that_evaluate_gives(kind, seed):
    instance = varied_shop(seed, 5) if kind == "line" else varied_plant(seed, overtaking=kind == "plant")
    instance = instance.replace(objective={"reference_makespan": 1, "reference_cost": 1})
    draft = drafted(instance, to_plan(instance, random_plan(instance, seed)) if kind == "line" else None)
    draw, names, made = random.Random(seed), [lot.name for lot in instance.lots], 0
    for _ in range(25):
        editor, entries = Editor(draft, draw.choice([None, None, 100])), list(draft.timed)
        own, other = (draw.choice(entries) for _ in range(2))
        first, second = (op(names[one.lot], one.step + 1, one.rank + 1) for one in (own, other))
        edit, *arguments = draw.choice(
            [
                *[(editor.move, first, instance.machines[other.machine].name, second)] * 2,
                (editor.move_order, first.lot, draw.choice([second.lot, None])),
                (editor.split, first.lot, draw.randint(1, 3)),
                (editor.lock, first.lot, first.sublot, first.step, draw.random() < 0.2),
            ]
        )
        try:
            draft, made = edit(*arguments), made + 1
        except hybrid.InputError:
            continue
        hybrid.load_plan(draft.document, instance)
    shown, result = figures_of(draft, full=True), hybrid.evaluate(instance, draft.document)
    assert made > 3
    assert shown["cost"]["mean"] == pytest.approx(result.evaluation.cost.mean, rel=1e-12)
    assert {lot["name"]: lot["end"] for lot in shown["lots"]} == {
        lot.name: lot.end.to_dict() for lot in result.lots
    }


def test_an_edited_plant_carries_the_plan_over_also_after_a_replan():
    book = shop(max_sublots=1).book
    edited = book.replace(lots=[book.lots[0].replace(due=99), book.lots[2]])
    assert order(shop().on(edited)) == {"Saw": "AC", "L1": "AC"}
    status = {"time": 5, "progress": [{"lot": "A", "step": 1, "done": 5, "machine": "Saw"}]}
    draft = Draft(book, hybrid.replan(book, shop().plan, status, **QUICK).to_dict()).on(edited)
    lots = hybrid.evaluate(edited, draft.document).lots
    assert [(lot.name, lot.due, lot.end.p50) for lot in lots] == [("A", 99, 30), ("C", 45, 50)]


def test_a_step_that_is_moved_ahead_of_its_own_pieces_gets_advice():
    assert "L1 then stands idle until step 1 of C" in Editor(shop()).advice(op("C", 2), op("A", 2))
    assert Editor(shop()).advice(op("B", 2), op("C", 2)) is None


def with_queues(instance, **queues):
    return drafted(instance, as_listed(instance) | {"queues": queues})


def test_a_step_that_is_dropped_ahead_of_nothing_goes_last():
    assert order(Editor(shop()).move(op("A", 1), "Saw", None))["Saw"] == "BCA"


def test_a_wear_limit_stays_with_a_step_only_on_its_machine():
    wearing = steady([{}], [{"quantity": 1, "unit_times": [1]}]).machines[0].to_dict()
    instance = bare({name: wearing | {"name": name} for name in ("L1", "L2")}, dict.fromkeys("AB", ROUTE[1:]))
    editor = Editor(with_queues(instance, L1=[op("A", 1).replace(wear_limit=7), op("B", 1)]))
    assert editor.move(op("A", 1), "L1", None).plan.queues["L1"][1].wear_limit == 7
    assert "wear_limit" not in editor.move(op("A", 1), "L2", None).plan.queues["L2"][0].to_dict()


def test_a_line_keeps_its_queues_for_a_wear_limit():
    line = steady([{}], [{"quantity": 1, "unit_times": [1]}] * 2)
    draft = with_queues(line, M1=[op("A", 1).replace(wear_limit=7), op("B", 1)])
    assert Editor(draft).move_order("B", "A").plan.queues["M1"][1].wear_limit == 7


def test_a_line_keeps_its_queues_for_sublots_that_pass_each_other():
    line = steady([{}], [{"quantity": 2, "unit_times": [1]}])
    draft = drafted(line, plan_of(A=[1, 1]) | {"queues": {"M1": [op("A", 1, 2), op("A", 1, 1)]}})
    assert queues_of(Editor(draft).lock("A", None, None, False).plan) == {"M1": [("A", 2, 1), ("A", 1, 1)]}


def test_without_overtaking_a_step_on_an_empty_machine_leaves_the_order_as_it_is():
    emptied = Editor(shop(overtaking=False)).move(op("B", 2), "L1", op("C", 2))
    assert order(Editor(emptied).move(op("A", 2), "L2", None)) == {"Saw": "ABC", "L1": "BC", "L2": "A"}


def test_an_order_that_goes_ahead_at_a_later_step_takes_its_earlier_ones_along():
    instance = bare(MACHINES, {"A": [{"L1": 1}, {"Saw": 1}], "X": [{"Saw": 5}], "B": [{"Saw": 1}, {"L1": 1}]})
    draft = with_queues(instance, L1=[op("A", 1), op("B", 2)], Saw=[op("X", 1), op("A", 2), op("B", 1)])
    moved = Editor(draft).move_order("B", "A")
    assert (order(moved)["L1"], order(moved)["Saw"][0]) == ("BA", "B")


def test_a_later_step_follows_an_earlier_one_that_must_stay_behind_frozen_work():
    instance = bare(MACHINES, {"A": [{"L1": 1}], "X": [{"Saw": 5}], "Y": [{"L1": 1}], "B": ROUTE})
    queues = {"Saw": [op("X", 1), op("B", 1)], "L1": [op("A", 1), op("Y", 1)], "L2": [op("B", 2)]}
    moved = Editor(with_queues(instance, **queues), 0.5).move_order("B", "A")
    assert order(moved) == {"Saw": "XB", "L1": "AY", "L2": "B"}
    assert [own[:3] for own in moved.candidate.queues if own.lot == 3] == [(3, 0, 0), (3, 0, 1)]


def test_of_a_partly_frozen_order_the_rest_moves_and_what_starts_at_the_freeze_is_free():
    assert order(Editor(shop(), 10).move_order("A", None)) == {"Saw": "ABC", "L1": "CA", "L2": "B"}


def locked(draft, *lots):
    for lot in lots:
        draft = Editor(draft).lock(lot, 1, 1, True)
    return draft


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda: Editor(shop()).move_order("A", "A"), "ahead of itself"),
        (lambda: Editor(shop(pinned=[{"lot": "A", "sublots": [10]}])).split("A", 2), "pinned in its sublots"),
        (lambda: Editor(shop(overtaking=False), 5).move_order("C", "A"), "frozen on Saw, so nothing"),
        (
            lambda: Editor(locked(shop(overtaking=False), "A", "C")).move_order("C", "A"),
            "step 1 of A is locked on Saw, and keeps its order",
        ),
    ],
)
def test_no_edit_passes_what_is_held(edit, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        edit()


def test_a_supplier_has_no_queue_that_a_freeze_could_hold():
    instance = bare({"Saw": {}, "Far": {"outside": True}}, {"A": [{"Far": 5}], "B": [{"Saw": 2}, {"Far": 5}]})
    assert order(Editor(drafted(instance), 1).move(op("B", 2), "Far", op("A", 1)))["Saw"] == "B"


def test_after_a_replan_steps_keep_their_numbers_and_unlocking_spares_the_running_work():
    status = {"time": 15, "progress": [{"lot": "A", "step": 2, "done": 2, "machine": "L1"}]}
    book = shop(max_sublots=1).book
    draft = Draft(book, hybrid.replan(book, shop().plan, status, **QUICK).to_dict() | {"changes": ["old"]})
    with pytest.raises(hybrid.InputError, match="step 2 of A is under way on L1"):
        Editor(draft).move(op("A", 1), "L2", None)
    unlocked = Editor(draft).lock("A", None, None, False)
    assert (unlocked.plan.queues["L1"][0].locked, unlocked.document["changes"]) == (True, [])


def test_the_later_steps_of_a_step_that_is_put_off_hold_nobody_up():
    routes = {name: [{"Saw": 10}, {"L1": 1}, {"L2": 1}] for name in "ABCD"}
    draft = drafted(bare(MACHINES, routes))
    assert set(order(Editor(draft).move(op("A", 1), "Saw", op("D", 1))).values()) == {"BCAD"}
    assert set(order(Editor(draft).move(op("A", 1), "Saw", op("B", 1))).values()) == {"ABCD"}
    held = Editor(Editor(draft).lock("A", 1, 2, True)).move(op("A", 1), "Saw", op("D", 1))
    assert order(held) == {"Saw": "BCAD", "L1": "ABCD", "L2": "ABCD"}
