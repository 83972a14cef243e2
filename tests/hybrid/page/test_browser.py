"""The page in headless Chromium."""

import json
import re

import pytest

import hybrid
from tests.helpers import QUICK, ROOT, line, plan_of
from tests.plants import as_listed, bare

NAMES = {
    "Lathe": "车床",
    "Hobber": r"$\frac{$ </svg></title>",
    "Drive shafts": "</script><script>document.title='x'</script>",
    "Idlers": '"><img src=x onerror=alert(1)>',
    "a made-up week": "</title><b id=injected>{{ 1 }}",
}


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    text = (ROOT / "instances" / "example-week.json").read_text()
    for old, new in NAMES.items():
        text = text.replace(f'"{old}"', json.dumps(new))
    instance, path = hybrid.load_instance(json.loads(text)), tmp_path_factory.mktemp("week") / "page.html"
    hybrid.report(instance, hybrid.solve(instance, **QUICK), path, deadline="2027-01-14")
    return path


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    dates = {"time_unit": "min", "calendar": {"start": "2027-01-11T06:00"}}
    document = line(10, 50, dependence=[]).to_dict() | dates
    for lot in document["lots"]:
        lot["name"] = f"Pinion shafts {lot['name']}"
    instance = hybrid.load_instance(document)
    plan = plan_of(0.2, **{lot.name: [lot.quantity // 2, -(-lot.quantity // 2)] for lot in instance.lots})
    path = tmp_path_factory.mktemp("large") / "page.html"
    hybrid.report(instance, plan, path, scenarios=50)
    return path


@pytest.fixture
def visit(browser):
    """Opens a page, which must fetch nothing and raise nothing."""
    events, pages = [], []

    def opened(path, **settings):
        pages.append(page := browser.new_page(offline=True, **settings))
        page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url))
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(event))
        page.goto(path.as_uri())
        return page

    yield opened
    for page in pages:
        page.close()
    assert events == []


def sheets(page, paper):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


def test_the_page_leads_with_the_answer(visit, week):
    page = visit(week)
    sections = page.eval_on_selector_all("section", "all => all.map(section => section.id)")
    assert sections == [
        *("decision", "dispatch", "gantt", "crews", "card"),
        *("outcomes", "wear", "bottleneck", "dependence", "search"),
    ]
    assert re.match(r"Finishes \w+ \d+ Jan 2027 .*\s+90% of runs", page.inner_text("#decision"))
    assert "Mon 11 Jan" in page.inner_text("#dispatch tbody tr")
    assert [svg.bounding_box()["height"] > 100 for svg in page.locator("figure > svg").all()] == [True] * 7
    for width in (1280, 400):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_hover_names_a_bar_a_click_follows_its_lot_and_names_stay_text(visit, week):
    page = visit(week)
    for name in (NAMES["Drive shafts"], NAMES["Idlers"]):
        lot = page.locator("#dispatch tr", has_text=name).get_attribute("data-lots")
        bars = page.locator(f'#live .work[data-lots="{lot}"]')
        widest = max(bars.all(), key=lambda bar: bar.bounding_box()["width"])
        widest.hover(position={"x": 5, "y": 5})
        assert page.inner_text("#tip").startswith(f"{name} (no. {lot})\nSublot ")
        widest.click(position={"x": 5, "y": 5})
        opaque = "all => all.filter(bar => getComputedStyle(bar).opacity == 1).map(bar => bar.dataset.lots)"
        assert page.eval_on_selector_all("#live .work", opaque) == [lot] * bars.count()
        assert name in page.inner_text("#dispatch .followed")
    page.keyboard.press("Escape")
    assert page.locator(".followed, .following").count() == 0
    page.hover("#live .closed")
    assert page.inner_text("#tip") == "Closed Mon 11 Jan 14:00 to Tue 12 Jan 06:00"
    page.hover("h1")
    assert not page.is_visible("#tip")
    assert page.title() == f"Plan for {NAMES['a made-up week']}"
    assert (page.locator("script").count(), page.locator("img, #injected").count()) == (1, 0)
    assert page.inner_text("#live .rows").splitlines()[:2] == [NAMES["Lathe"], NAMES["Hobber"]]


def test_zooming_widens_the_bars_and_names_more_of_them(visit, large):
    page = visit(large)

    def look():
        shown = "all => all.filter(text => text.style.display != 'none').length"
        width = page.locator("#live .work").nth(70).evaluate("bar => bar.getBBox().width")
        return width, page.eval_on_selector_all("#live .names text", shown)

    width, labels = look()
    for _ in range(3):
        page.click("#zoom-in")
    assert look()[0] == pytest.approx(8 * width, rel=0.01)
    assert look()[1] > max(labels, 500)
    page.click("#zoom-all")
    assert look() == (width, labels)
    page.hover("#live .view")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.wait_for_selector("#zoom-out:enabled")
    assert look()[0] > 2 * width


def test_without_scripts_the_chart_is_in_strips_and_the_cards_still_open(visit, large):
    page = visit(large, java_script_enabled=False)
    assert not page.is_visible("#live")
    assert page.locator("#strips .chart:visible").count() > 2
    labels = page.locator("#strips .names text").all_text_contents()
    assert {int(label.split()[0]) for label in labels} == set(range(1, 51))
    page.click("label[for=card-7]")
    assert page.locator(".card:visible h3").all_inner_texts() == ["M7"]


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_list_of_a_hundred_rows_prints_on_two_sheets_of_its_own(visit, large, paper):
    page = visit(large, viewport={"width": 688, "height": 900})
    page.click("#zoom-in")
    page.emulate_media(media="print")
    assert (page.is_visible("#live"), page.is_visible("#strips")) == (False, True)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert all("Work from Mon 11 Jan 2027" in text for text in page.locator(".card").all_inner_texts())
    page.evaluate("document.querySelectorAll('body > :not(#card)').forEach(part => part.remove())")
    assert sheets(page, paper) == 20


def test_the_blocks_of_a_tall_chart_zoom_and_scroll_together(visit, tmp_path):
    instance = bare({f"M{k}": {} for k in range(80)}, {f"J{k}": [{f"M{k}": 10}] for k in range(80)})
    hybrid.report(instance, as_listed(instance), tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    first, last = page.locator("#live .view").first, page.locator("#live .view").last
    first.scroll_into_view_if_needed()
    page.click("#zoom-in")
    first.evaluate(
        "view => new Promise(done => { view.addEventListener('scroll', done); view.scrollLeft = 99 })"
    )
    last.scroll_into_view_if_needed()
    page.wait_for_selector("#live .chart:nth-child(4) svg[style*='200%']")
    assert last.evaluate("view => view.scrollLeft") == 99
