"""What changes between two replans: the orders, the plan, and the exports that report on them."""

import json
from pathlib import Path

import pytest

import hybrid
from hybrid.replanning.history import history_of
from hybrid.replanning.template import expected_status
from tests.helpers import QUICK, saved, steady
from tests.hybrid.replanning.test_progress import at, ends, plant, replanned
from tests.hybrid.replanning.test_tables import NOON, PLANT, QUICKLY, lots_of, read
from tests.plants import as_listed, bare

OVEN = bare({"Oven": {"load": 10}}, {"A": [{"Oven": 60}]}, lots={"A": {"quantity": 10}})


def with_quantity(quantity):
    return plant(lots={"A": {"quantity": quantity}, "B": {"quantity": 10}})


def said(result, words):
    return any(words in note for note in result.notes)


@pytest.fixture(scope="module")
def tuesday():
    """A has been sawn and turned, and B is done."""
    return replanned(plant(), at(200, ("A", 2, 20), ("B", 3, 10)))


@pytest.mark.parametrize("command", [("solve", "--start"), ("evaluate",)])
def test_a_result_that_follows_from_a_replan_remembers_what_that_was_told(run, command):
    rush = [plant().lots[1].replace(name="C").to_dict()]
    first = replanned(plant(), at(200, ("A", 2, 20), ("B", 3, 10), Saw={"available_from": 300}), add=rush)
    book = saved(plant())
    run(command[0], book, *command[1:], saved(first.to_dict(), "first.json"), "-o", "again.json")
    assert json.loads(Path("again.json").read_text())["floor"] == first.floor.to_dict()
    assert ends(replanned(plant(), at(210), "again.json")) == {"A": 210 + 10 + 20, "C": 300 + 10 + 40 + 10}


def test_a_solve_of_the_work_that_is_left_is_not_taken_for_one_of_the_orders(tuesday):
    with pytest.raises(hybrid.InputError, match="does not say what was done before"):
        replanned(plant(), at(210), hybrid.solve(tuesday.remaining, start=tuesday, **QUICK))


def test_a_later_template_lists_every_step_and_raises_no_doubt(tuesday):
    status = expected_status(history_of(plant(), tuesday), 200)
    assert [(own.lot, own.step, own.done) for own in status.progress] == [
        ("A", 1, 20),
        ("A", 2, 20),
        ("A", 3, 0),
    ]
    assert not said(replanned(plant(), status, tuesday), "only steps with nothing done")
    assert said(replanned(plant(), at(200, ("A", 3, 0)), tuesday), "only steps with nothing done")


@pytest.mark.parametrize("is_first", [True, False])
def test_pieces_that_are_added_to_a_begun_order_begin_at_its_first_step(tuesday, is_first):
    plan = hybrid.solve(plant(), **QUICK) if is_first else tuesday
    result = replanned(with_quantity(25), at(300, ("A", 3, 20), ("B", 3, 10)), plan)
    assert ends(result) == {"A": 300 + 30 + 5 * 4 + 5}
    assert [own.done for own in result.status.progress if own.lot == "A"] == [20, 20, 20]
    assert said(result, "added to A")
    further = replanned(with_quantity(25), at(300, ("A", 3, 23), ("B", 3, 10)), plan)
    assert [own.done for own in further.status.progress if own.lot == "A"] == [23, 23, 23]


def test_an_order_may_be_cut_below_what_was_made(tuesday):
    result = replanned(with_quantity(12), at(300, ("A", 2, 20), ("A", 3, 5, "Bench", 20)), tuesday)
    assert (ends(result), said(result, "quantity of A has fallen")) == ({"A": 300 + 7}, True)
    with pytest.raises(hybrid.InputError, match="21 pieces are done"):
        replanned(with_quantity(12), at(300, ("A", 2, 21)), tuesday)


@pytest.mark.parametrize(("done", "change"), [(20, "done"), (19, "cancelled")])
def test_an_order_that_has_left_the_export_is_done_if_the_status_says_so(done, change):
    first = replanned(plant(), at(200, ("A", 2, 20)))
    Path("status.csv").write_text(f"lot,step,done\nA,3,{done}\n")
    result = replanned(plant().replace(lots=plant().lots[1:]), "status.csv", first, at=300)
    assert [(own.change, bool(own.detail)) for own in result.changes if own.lot == "A"] == [
        (change, done < 20)
    ]


def test_a_machine_that_is_down_does_not_finish_its_load():
    with pytest.raises(hybrid.InputError, match="Oven is down, so it cannot finish step 1 of 'A'"):
        replanned(OVEN, at(30, ("A", 1, 0, "Oven", 10, 60)), down={"Oven": 100})
    assert ends(replanned(OVEN, at(30, ("A", 1, 0, "Oven", 10, 130)), down={"Oven": 100})) == {"A": 130}
    again = replanned(OVEN, at(30, ("A", 1, 0, "Oven")), down={"Oven": 100})
    assert (ends(again), said(again, "that run begins again")) == ({"A": 160}, True)


def test_pieces_that_wait_behind_a_load_do_not_begin_again():
    status = at(30, ("A", 1, 0, "Oven", 5, 60), ("A", 1, 0, "Oven", 5))
    assert not said(replanned(OVEN, status), "begins again")


def test_what_a_status_leaves_open_is_said():
    assert said(replanned(plant(), at(100, ("A", 1, 5, "Saw", 20, 90))), "until of step 1 of A has passed")
    assert said(replanned(plant(), at(100, ("B", 3, 10)), pin=["B"]), "nothing is left to do of B")
    assert said(replanned(PLANT, at("2027-01-12")), "beginning of 2027-01-12")
    assert not said(replanned(PLANT, at(NOON)), "beginning of")
    line = steady([{"failure_threshold": 0.3}], [{"quantity": 1, "unit_times": [1]}])
    assert [said(replanned(line, at(0, M1={"wear": wear})), "reading's unit") for wear in (0.4, 21)] == [
        False,
        True,
    ]


def test_a_refusal_names_the_step_as_the_routing_does():
    with pytest.raises(hybrid.InputError, match=r"step 3 of 'B' \(30 Mill\)"):
        replanned(PLANT, at(NOON, ("B", 3, 11)))


def test_an_export_may_hold_orders_that_are_over_or_still_to_come():
    header = "Order,Op,Done,Status\nB,10,10,Complete\n"
    Path("export.csv").write_text(header + "Old,10,5,Complete\nOld,20,0,Cancelled\nNext,10,0,Open\n")
    with pytest.warns(hybrid.InputWarning, match=r"\['Old', 'Next'\] are not among the lots"):
        replanned(PLANT, "export.csv", at=NOON)
    for slip in (header + "Q,20,1,Running\nQ,30,0,Open\n", "Order,Op,Done\nQ,10,5\n"):
        Path("export.csv").write_text(slip)
        with pytest.raises(hybrid.InputError, match="'Q' is not an order"):
            replanned(PLANT, "export.csv", at=NOON)


def test_a_running_step_is_set_up_where_only_one_machine_can_be_on_it():
    assert [own[3] for own in read("Order,Op,Done,Status\n007,30,5,Running\nB,20,1,Running\n")] == [
        "Fräse",
        None,
    ]
    Path("export.csv").write_text("Order,Op,Machine,Done,Status\n007,10,Saw,5,PCNF\nB,10,Saw,1,PCNF\n")
    with pytest.warns(hybrid.InputWarning, match="set up again.*007 on Saw.*B on Saw"):
        assert replanned(PLANT, "export.csv", at=NOON).floor.running == ()


def test_the_mappings_of_a_status_stay_with_the_plant():
    own = {"Ref": "lot", "AVO": "step", "Stück": "left", "Läuft": "running", "F1": "Fräse", "Qty": ""}
    hybrid.convert(PLANT.replace(columns={"status": own}), "plant.xlsx")
    Path("export.csv").write_text("Ref,AVO,Stück,Status,Machine\n007,30,200,Läuft,F1\n")

    def running(**options):
        result = replanned("plant.xlsx", "export.csv", as_listed(PLANT), at=NOON, **options)
        return [(own.machine, own.pieces) for own in result.floor.running]

    assert (running(), running(columns={"stück": "done"})) == ([("Fräse", 200)], [("Fräse", 1000)])


def test_mappings_reach_the_orders_the_new_lots_and_the_status(run):
    book = PLANT.replace(max_sublots=1, routings={"P": PLANT.lots[0].route})
    Path("orders.csv").write_text("Ref,Part,Qty\n007,P,1200\n")
    Path("rush.csv").write_text("Ref,Sorte,Qty\nR,P,100\n")
    Path("export.csv").write_text("Ref,Op,Qty,Status\n007,30,1200,Gut\n")
    flags = [f"--column={pair}" for pair in ("Ref=name", "Sorte=part", "Qty=done", "Gut=running")]
    files = saved(book), saved(as_listed(book.replace(lots=book.lots[:1])), "plan.json")
    given = "--lots", "orders.csv", "--add", "rush.csv", "--status", "export.csv", "--at", NOON
    lots = lots_of(run("replan", *files, *given, *flags, "--json", *QUICKLY))
    assert {name: lot["end_date"]["p50"] for name, lot in lots.items()} == {"R": "2027-01-12T13:35:00"}
    assert (
        "no table has ['Nil']" in run("replan", *files, *given, *flags, "--column=Nil=due", status=2).stderr
    )
