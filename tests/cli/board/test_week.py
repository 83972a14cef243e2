"""A whole week in Chromium, from the dropped files to the download."""

import json
from pathlib import Path

import pytest

from tests.helpers import ROOT

NAME = "<script>alert(1)</script>"
WEEK = ROOT / "instances" / "tutorial"
ORDERS = f"""Order No.,Part No.,Customer,Qty,Due Date
{NAME},FL-3300,<img src=x onerror=alert(2)>,80,11/01/2027
WO-2,BR-6001,Customer B,100,13/01/2027
WO-3,BU-2210,Customer C,150,14/01/2027
WO-4,SH-1020,Customer D,60,15/01/2027
"""
DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
  for (const kind of ["dragenter", "dragover", "drop"]) {
    const event = new DragEvent(kind, { dataTransfer, bubbles: true, cancelable: true });
    document.querySelector("main").dispatchEvent(event);
  }
}"""


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def settled(page, step):
    """Waits until this is the step that undo would take back, and its chart is drawn."""
    page.wait_for_selector(f'#undo:enabled[title^="{step}"]')
    page.wait_for_selector("#chart[aria-busy=false]")


def on_the_chart(page, call, *arguments):
    return page.locator("#chart").evaluate(f"(chart, given) => chart.{call}(...given)", list(arguments))


def operation(page, order, step):
    return next(
        own for own in on_the_chart(page, "operations") if (own["order"], own["step"]) == (order, step)
    )


def downloaded(page, title):
    with page.expect_download() as file:
        press(page, f"Download: {title}")
    file.value.save_as(file.value.suggested_filename)
    return file.value.suggested_filename


def test_from_dropped_files_to_a_download_that_has_the_figures_of_the_page(board, visit, run):
    page = visit(client := board(effort=0.1))
    page.on("dialog", lambda dialog: pytest.fail("a name ran as a script"))
    files = [(path.name, path.read_text()) for path in (*(WEEK / "plant").iterdir(), WEEK / "routings.csv")]
    page.get_by_role("button", name="Try the example plant").wait_for()
    page.evaluate(DROP, [*files, ("open_orders.csv", ORDERS)])
    page.locator("#to-the-plan").click()
    settled(page, "Solve")
    assert NAME in page.locator("#at-risk-list").inner_text()

    turning, solved = operation(page, "WO-3", 2), client.overview()["parts"]["plan"]
    (other,) = set(turning["machines"]) - {turning["machine"]}
    bar = on_the_chart(page, "positionOf", turning)
    page.mouse.move(bar["x"], bar["y"])
    page.mouse.down()
    page.mouse.move(bar["x"], on_the_chart(page, "positionOf", other)["y"], steps=3)
    page.mouse.up()
    settled(page, f"Move WO-3 on {other}")
    assert operation(page, "WO-3", 2)["machine"] == other
    assert "Cost" in page.locator("#plan-effect").inner_text()

    press(page, "Undo")
    settled(page, "Solve")
    assert (client.overview()["parts"]["plan"], operation(page, "WO-3", 2)["machine"]) == (
        solved,
        turning["machine"],
    )

    bar = on_the_chart(page, "positionOf", operation(page, "WO-4", 5))
    page.mouse.click(bar["x"], bar["y"])
    press(page, "Lock operation")
    settled(page, "Lock WO-4")
    page.reload()
    settled(page, "Lock WO-4")
    assert operation(page, "WO-4", 5)["locked"]

    page.locator("#at-risk-list button").first.click()
    press(page, "Find remedies")
    before = client.overview()["parts"]["book"]
    page.locator("#plan-why").get_by_role("button", name="Apply").first.click()
    page.get_by_text("Undo takes it back").wait_for()
    assert client.overview()["parts"]["book"] != before

    press(page, "Progress")
    page.get_by_label("Time now").fill("2027-01-11T12:15")
    page.get_by_label("MILL-1: down until").fill("2027-01-12T10:00")
    press(page, "Replan")
    page.get_by_text("MILL-1 is down until Tue 12 Jan 10:00").wait_for()

    press(page, "Plan")
    settled(page, "Replan")
    page.wait_for_selector("#plan-figures[data-full=true]")
    assert any(own["locked"] for own in on_the_chart(page, "operations") if own["machine"] == "GRIND-1")
    shown = {name: page.locator(f"#figure-{name}").inner_text() for name in ("finish", "late_lots", "cost")}
    figures = client.view("figures", full=True)
    press(page, "Download")
    files = downloaded(page, "Workbook"), downloaded(page, "Result")
    result, printed = (
        json.loads(run("evaluate", *files, "--json").stdout),
        " ".join(run("evaluate", *files).stdout.split()),
    )
    assert shown["finish"] in printed
    assert f"Cost {shown['cost']}" in printed
    assert float(shown["late_lots"]) == pytest.approx(result["evaluation"]["late_lots"]["mean"], abs=0.005)
    assert [(lot["name"], lot["end"], lot["on_time"]) for lot in result["lots"]] == [
        (lot["name"], lot["end"], lot["on_time"]) for lot in figures["lots"]
    ]
    assert sorted(path.name for path in Path().iterdir()) == sorted([*files, "hybrid.board"])
