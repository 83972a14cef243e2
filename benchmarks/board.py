"""In Chromium: the time from a drop to its new figures, and the frames of a chart of 5,000 operations."""

import random
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import hybrid
from benchmarks.common import ROOT, Table
from cli.board.desk import Change, Desk
from cli.board.store import Store
from hybrid.editing.draft import Draft

DROPS, COPIES = 20, 14
SINCE_THE_DROP = """(name) => {
  const drop = performance.getEntriesByName("drop").at(-1).startTime;
  return (performance.getEntriesByName(name).find((mark) => mark.startTime > drop)?.startTime ?? NaN) - drop;
}"""
# Each frame scrolls or zooms, so each is painted anew.
FRAMES = """async ([sideways, zooming]) => {
  const chart = document.getElementById("chart"), times = [];
  for (let frame = 0; frame < 120; frame++) {
    const way = frame % 40 < 20 ? 1 : -1;
    const wheel = { deltaY: -20 * way, ctrlKey: true, clientX: 600, cancelable: true };
    if (zooming) chart.dispatchEvent(new WheelEvent("wheel", wheel));
    else chart.scrollBy(sideways * way * 30, sideways ? 0 : way * 3);
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, n) => time - times[n]);
}"""


@contextmanager
def opened(browser, instance, result):
    with tempfile.TemporaryDirectory() as folder:
        with closing(Store(Path(folder) / "hybrid.board")) as store:
            Desk(store, None, 1).commit(Change("Solve", Draft(instance, result.to_dict())))
        command = [Path(sys.executable).with_name("hybrid"), "board", "--no-browser"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
            try:
                page = browser.new_page(viewport={"width": 1920, "height": 1080}, bypass_csp=True)
                page.goto(process.stdout.readline().strip())
                page.wait_for_selector("#plan-figures[data-full=true]", timeout=300_000)
                yield page
                page.close()
            finally:
                process.kill()


def drop(page, draw):
    """Drags an operation past a few others. Returns the milliseconds until the figures, and the bars."""
    chart, before = page.locator("#chart"), page.evaluate("performance.getEntriesByName('drop').length")
    bar = chart.evaluate(
        "(chart, own) => chart.positionOf(own)", draw.choice(chart.evaluate("(chart) => chart.operations()"))
    )
    page.mouse.move(bar["x"], bar["y"])
    page.mouse.down()
    page.mouse.move(bar["x"] + draw.choice([-40, 40]), bar["y"], steps=2)
    page.mouse.up()
    page.wait_for_timeout(100)
    if page.evaluate("performance.getEntriesByName('drop').length") == before:
        return None
    is_drawn = f"({SINCE_THE_DROP})('chart-shown') > 0"
    page.wait_for_function(f"() => {is_drawn} || document.querySelector('#plan-effect.refused')")
    times = [page.evaluate(SINCE_THE_DROP, name) for name in ("figures-shown", "chart-shown")]
    return times if all(time > 0 for time in times) else None


def spread(times):
    return np.median(times), np.quantile(times, 0.95), max(times)


warnings.simplefilter("ignore", hybrid.InputWarning)
works = hybrid.load_instance(ROOT / "instances" / "works-16x60.json")
large = works.replace(
    lots=[lot.replace(name=f"{lot.name}-{copy}") for copy in range(COPIES) for lot in works.lots]
)
listed = {"sequence": [{"lot": lot.name, "sublots": [lot.quantity]} for lot in large.lots], "threshold": 0.1}
table = Table(("Milliseconds", ""), ("Median", ".0f"), ("95%", ".0f"), ("Most", ".0f"))
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    with opened(browser, works, hybrid.solve(works, effort=0.25)) as page:
        draw, drops = random.Random(0), []
        while len(drops) < DROPS:
            drops += filter(None, [drop(page, draw)])
            # Some drops come while the full figures are being made.
            page.wait_for_timeout(draw.uniform(200, 2500))
        table.add("works-16x60: from a drop to its figures", *spread([own[0] for own in drops]))
        table.add("works-16x60: from a drop to its bars", *spread([own[1] for own in drops]))
        table.add("works-16x60: a frame, zooming", *spread(page.evaluate(FRAMES, [0, True])))
    with opened(browser, large, hybrid.evaluate(large, listed, scenarios=2)) as page:
        count = len(page.locator("#chart").evaluate("(chart) => chart.operations()"))
        table.add(f"{count:,} operations: a frame, all in sight", *spread(page.evaluate(FRAMES, [0, False])))
        table.add(f"{count:,} operations: a frame, zooming", *spread(page.evaluate(FRAMES, [0, True])))
        for _ in range(3):
            page.get_by_role("button", name="Zoom in").click()
        table.add(
            f"{count:,} operations: a frame, zoomed in and scrolling",
            *spread(page.evaluate(FRAMES, [1, False])),
        )
