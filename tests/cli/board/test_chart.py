"""The Plan tab's chart: what the server sends, and what the mouse and the keyboard do with it."""

import numpy as np
import pytest

import hybrid
from cli.board.desk import Change
from hybrid.editing.draft import Draft
from hybrid.page.drawing import Drawing, Framing
from hybrid.page.gantt import Gantt
from tests.helpers import line, plan_of
from tests.hybrid.reporting import plant
from tests.plants import as_listed, bare

SCRIPT = "<script>"
SHOP = bare(
    {"Lathe 1": {"work_centre": "Turning"}, "Lathe 2": {"work_centre": "Turning"}, "Saw": {}},
    {name: [{"Turning": 10}, {"Saw": 2}] for name in ("A", "B", SCRIPT)},
    lots={"A": {"quantity": 2}, SCRIPT: {"due": 15}},
    max_sublots=2,
)
ONE_LATHE = plan_of(**{"A": [2], "B": [1], SCRIPT: [1]}) | {
    "queues": {
        machine: [plant.operation(name, step=step) for name in ("A", "B", SCRIPT)]
        for step, machine in enumerate(("Lathe 1", "Saw"), 1)
    }
}


def opened(board, instance, plan):
    client = board()
    reference = {"makespan": 1, "cost": 1}
    client.desk.commit(Change("Solve", Draft(instance, {"plan": plan, "reference": reference})))
    return client


def test_work_that_takes_no_time_can_be_selected(board):
    shop = bare({"Saw": {}, "Desk": {}}, {"A": [{"Saw": 2}, {"Desk": 0}]})
    spans = opened(board, shop, plan_of(A=[1])).view("chart")["spans"]
    assert (spans["kind"], spans["op"], spans["row"]) == (["work", "work"], [0, 1], [0, 1])


def test_the_board_has_the_bars_shades_and_tips_of_the_report(board):
    client, report = opened(board, plant.PLANT, plant.PLAN), Gantt(plant.report())
    chart = client.view("chart", framing={"run": 0, "until": report.axis.end})
    spans, bars = chart["spans"], [bar for bar in report.bars if not bar.is_pause]
    pieces = [
        (n, *ends) for n, edges in enumerate(spans["edges"]) for ends in np.reshape(edges, (-1, 2)).tolist()
    ]
    for (n, left, right), bar in zip(pieces, bars, strict=True):
        assert (left, right) == pytest.approx((bar.left, bar.right), abs=1e-7)
        assert (spans["row"][n], spans["kind"][n], spans["order"][n] + 1) == (bar.row, bar.kind, bar.lot)
        tip = client.view("chart-tip", drawing=chart["drawing"], span=n)["tip"]
        assert tip.startswith(bar.tip.replace(f" (no. {bar.lot})", ""))
    assert chart["shades"] == [own._asdict() for own in report.strip(report.blocks[0]).shades]
    assert [(due["lots"], due["missed"]) for due in chart["dues"]] == [([2], False), ([3], True)]
    rows = [row["name"] for row in chart["rows"]]
    able = [[rows[row] for row in step["rows"]] for step in chart["lots"][1]["steps"]]
    assert able == [["Lathe 1", "Lathe 2"], ["Saw"], ["Lathe 1", "Lathe 2"]]
    columns = [chart["operations"][key] for key in ("lot", "step", "locked", "likely_maintained")]
    assert sorted(own for own in zip(*columns, strict=True) if any(own[2:])) == [
        (1, 1, False, True),
        (1, 3, True, False),
    ]
    for drawing, span in ((0, 0), (chart["drawing"], -1), (chart["drawing"], len(spans["op"]))):
        assert client.view("chart-tip", drawing=drawing, span=span)["tip"] is None


def test_spreads_are_those_of_an_evaluation_and_only_a_fitting_frame_is_kept():
    instance = line(lots=5)
    plan = plan_of(0.1, **{lot.name: [lot.quantity] for lot in instance.lots})
    draft = Draft(instance, {"plan": plan})
    drawing = Drawing(draft)
    (run, until), axis = drawing.framing, drawing.layout.axis
    lots = hybrid.evaluate(instance, plan, scenarios=100).lots
    assert lots[-1].end.p95 - lots[-1].end.p05 > 0.03 * until
    for order, lot in zip(drawing.to_dict()["orders"], lots, strict=True):
        assert order["spread"] == pytest.approx([axis.x(time) for _, time in lot.end], abs=0.01)
    kept = [Drawing(draft, Framing(number, until)).framing.run for number in range(100)]
    assert set(kept) == {number for number, own in enumerate(kept) if number == own}
    assert (len(set(kept)), kept.count(run)) == (50, 51)
    ends = [Drawing(draft, Framing(run, until * share)).framing.until for share in (0.9, 1.1, 2)]
    assert ends == [until, until * 1.1, until]


def test_after_a_replan_it_shows_now_the_breakdown_and_the_work_under_way(board):
    instance = bare({"Mill": {}, "Saw": {}}, {"A": [{"Mill": 1}, {"Saw": 1}]}, lots={"A": {"quantity": 100}})
    status = {
        "time": 40,
        "progress": [{"lot": "A", "step": 1, "done": 40, "machine": "Mill"}],
        "machines": {"Saw": {"available_from": 70}},
    }
    result = hybrid.replan(instance, as_listed(instance), status=status, effort=0.02, scenarios=4)
    client = board()
    client.desk.commit(Change("Replan", Draft(instance, result.to_dict())))
    client.act("freeze", until=70)
    chart = client.view("chart")
    (broken,) = chart["shades"]
    assert (broken["kind"], broken["tip"], chart["now"]["text"]) == ("broken", "Broken down, 40 to 70", "40")
    assert (broken["left"], broken["right"]) == (chart["now"]["x"], chart["frozen"]["x"])
    assert [order["name"] for order in chart["orders"]] == ["A"]
    work = zip(chart["spans"]["op"], chart["spans"]["row"], strict=True)
    assert {row for op, row in work if chart["operations"]["running"][op]} == {0}


def test_an_order_whose_last_work_is_running_ends_with_it():
    instance = bare({"Kiln": {"available_from": 400}, "Saw": {"available_from": 100}}, {"A": [{"Saw": 5}]})
    floor = {"time": 100, "running": [{"lot": "Z", "step": 4, "machine": "Kiln", "pieces": 7, "until": 400}]}
    drawing = Drawing(Draft(instance, {"plan": as_listed(instance), "floor": floor}))
    chart, x = drawing.to_dict(), drawing.layout.axis.x
    assert (chart["spans"]["kind"], chart["spans"]["order"]) == (["running", "work"], [1, 0])
    assert [order["spread"][1] for order in chart["orders"]] == pytest.approx([x(105), x(400)])
    assert drawing.tip(0).splitlines()[:2] == ["Z", "Running, 7 units, on Kiln"]


def test_the_best_plan_so_far_is_drawn_on_request(board):
    client = board()
    client.desk.commit(Change("Open", book=SHOP))
    assert "no plan yet" in client.view("chart", best=True)["error"]
    client.desk.job.found(Draft(SHOP, {"plan": ONE_LATHE}))
    assert client.view("chart", best=True)["spans"]["row"] == [0, 0, 0, 2, 2, 2]


class Planner:
    def __init__(self, board, visit):
        self.client = opened(board, SHOP, ONE_LATHE)
        self.page = visit(self.client)
        self.chart, self.effect = self.page.locator("#chart"), self.page.locator("#plan-effect")

    def at(self, target):
        self.page.wait_for_selector("#chart[aria-busy=false]")
        return self.chart.evaluate("(chart, target) => chart.positionOf(target)", target)

    def drag(self, name, step, x, row):
        start = self.at(plant.operation(name, step=step))
        self.page.mouse.move(start["x"], start["y"])
        self.page.mouse.down()
        self.page.mouse.move(x, self.at(row)["y"], steps=2)

    def queues_after(self, words):
        self.effect.get_by_text(words).wait_for()
        queues = self.client.desk.state.draft.plan.queues
        return {machine: "".join(own.lot[0] for own in queue) for machine, queue in queues.items()}


def test_a_drag_tells_its_effect_first_and_an_impossible_drop_changes_nothing(board, visit):
    planner = Planner(board, visit)
    page, start = planner.page, planner.at("Saw")["left"] + 40
    planner.drag(SCRIPT, 1, start, "Saw")
    page.mouse.up()
    assert planner.queues_after("Saw cannot do") == {"Lathe 1": "AB<", "Saw": "AB<"}
    planner.drag(SCRIPT, 1, start, "Lathe 2")
    page.keyboard.press("Escape")
    page.mouse.up()
    page.keyboard.down("Shift")
    planner.drag(SCRIPT, 1, start, "Lathe 1")
    page.get_by_role("tooltip").get_by_text("0% → 100%").wait_for()
    assert planner.client.overview()["undo"] is None
    page.mouse.up()
    page.keyboard.up("Shift")
    assert planner.queues_after("0% → 100%") == {"Lathe 1": "<AB", "Saw": "<AB"}
    assert planner.at(plant.operation(SCRIPT))["x"] < planner.at(plant.operation("A"))["x"]
    planner.drag("B", 1, start, "Lathe 2")
    page.mouse.up()
    assert planner.queues_after("Move B on Lathe 2") == {"Lathe 1": "<A", "Lathe 2": "B", "Saw": "<AB"}
    page.get_by_role("button", name="Undo").click()
    planner.effect.wait_for(state="hidden")
    assert planner.at(plant.operation("B"))["y"] == planner.at("Lathe 1")["y"]


def test_keys_and_buttons_make_the_same_edits(board, visit):
    planner = Planner(board, visit)
    page = planner.page
    page.locator("#at-risk-list").get_by_text(SCRIPT).click()
    page.get_by_label(f"Stop following {SCRIPT}").wait_for()
    # Without a pause: each move starts from the one before.
    for key in ("ArrowDown", "Shift+ArrowLeft", "Shift+ArrowLeft", "l"):
        planner.chart.press(key)
    assert planner.queues_after(f"Lock {SCRIPT}") == {"Lathe 1": "<AB", "Saw": "AB<"}
    for key in ("ArrowRight", "Control+Shift+ArrowRight"):
        planner.chart.press(key)
    assert planner.queues_after("Move A to the end") == {"Lathe 1": "<BA", "Saw": "B<A"}
    planner.chart.press("Shift+ArrowDown")
    assert planner.queues_after("Move A on Lathe 2")["Lathe 2"] == "A"
    planner.at("Saw")
    page.get_by_label("Number of sublots").select_option("2 sublots")
    page.get_by_role("button", name="Split").click()
    assert planner.queues_after("Split A in 2")["Saw"].count("A") == 2
