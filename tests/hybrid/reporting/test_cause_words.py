import io

import pytest
from rich.console import Console

import hybrid
from cli.bars import show_bar, show_bars
from hybrid.reporting.cause_words import bottleneck_sentence, duration, explanation
from tests.plants import as_listed, bare, shifts

ALL_DAY = {"time_unit": "h", "calendar": {"start": "2027-01-11T06:00"}}
DAYS = {"shifts": shifts("06:00-14:00")}
SETTERS = {"crews": [{"name": "Setters", "shifts": shifts("12:00-14:00")}]}


def reported(machine, ahead=1, output=None, more=ALL_DAY, **lot):
    """B follows A on M, and takes 10 h after a setup of 1 h."""
    routes = {"A": [{"M": ahead}], "B": [{"times": {"M": 10}, "setup": 1}]}
    instance = bare({"M": machine}, routes, lots={"B": lot}, **more)
    return hybrid.report(instance, as_listed(instance), output, scenarios=400)


@pytest.mark.parametrize(
    ("machine", "ahead", "lot", "cause"),
    [
        ({}, 9, {"due": "2027-01-10"}, "overdue before the plan began"),
        # The nights take 32 h, and the queue only 9 h.
        (DAYS, 9, {"due": 30}, "queueing at M"),
        (DAYS, 1, {"due": 20}, "closed hours at M"),
        ({}, 9, {"due": 9}, "too little time for its own work"),
        ({"time_spread": 0.2}, 0.01, {"due": 12}, "too little time for its own work"),
        ({}, 1, {"due": 30, "release": 25}, "released too late"),
        ({"downtime": [{"from": 0, "to": 28}]}, 1, {"due": 30}, "M is down"),
        ({"available_from": 28}, 1, {"due": 30}, "M is not yet free"),
        ({"mtbf": 20, "mttr": 10}, 1, {"due": 15}, "sudden stops of M"),
        ({"setup_crew": "Setters"}, 1, {"due": 15}, "waiting for Setters"),
    ],
)
def test_the_main_cause_is_what_explains_the_lateness(machine, ahead, lot, cause):
    report = reported(machine, ahead, more=ALL_DAY | SETTERS if "setup_crew" in machine else ALL_DAY, **lot)
    assert [own["main_cause"] for own in report.to_dict()["causes"]] == [None, cause]


def test_an_explanation_has_hours_and_dates():
    report = reported(DAYS | {"downtime": [{"from": 0, "to": 28}]}, 2, due="2027-01-12")
    assert explanation(report.instance, report.causes[1], report.result.lots[1]) == [
        "B is due by Tue 12 Jan, and should be done around Thu 14 Jan 07:00.",
        "It cannot be on time, whatever the plan.",
        "Its own work takes about 11 h, with setups.",
        "It waits 28 h for M, which is down until Tue 12 Jan 10:00.",
        "It waits 2 h for M, behind A.",
        "Nights, weekends and other closed hours add 32 h, above all at M.",
    ]


def test_working_hours_are_never_given_as_days():
    calendar = ALL_DAY["calendar"] | DAYS
    report = reported({}, 60, more=ALL_DAY | {"calendar": calendar}, due=20)
    assert explanation(report.instance, report.causes[1], report.result.lots[1])[-2:] == [
        "It waits 60 h for M, behind A.",
        "These times count only the hours in which the plant is open.",
    ]
    assert duration(report.instance, 60, in_days=True) == "60 h"
    instance = reported({}).instance
    assert [duration(instance, time, True) for time in (0.5, 9.26, 60)] == ["30 min", "9.3 h", "2.5 days"]


def test_the_bottleneck_may_be_a_crew():
    report = reported({"setup_crew": "Setters"}, more=ALL_DAY | SETTERS)
    sentence = bottleneck_sentence(report.instance, report.causes)
    assert sentence == "The bottleneck is the crew Setters. It holds up B by 5 h."
    assert bottleneck_sentence(report.instance, report.causes[:1]) == ""


def test_the_page_gives_the_main_cause_with_a_bar(tmp_path):
    reported({}, 9, tmp_path / "page.html", due=15)
    table = (tmp_path / "page.html").read_text().partition('id="late"')[2].partition("</section>")[0]
    assert "queueing at M" in table
    assert 'class="for-queue" style="flex: 450.000" title="Queueing: 9 h"' in table
    assert "The bottleneck is M." in table


def test_bars_need_neither_colour_nor_unicode(monkeypatch):
    report, file = reported({}, 13), io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr("cli.terminal._console", lambda: Console(file=file, width=80, color_system=None))
    show_bar(report.instance, report.causes[1])
    show_bars(report.causes)
    file.seek(0)
    bar = "#" * 30 + "+" * 3 + "=" * 39
    assert file.read().splitlines() == [
        bar,
        "# own work 10 h   + own setups 1 h   = queueing 13 h",
        "A  " + "#" * 39,
        "B  " + bar,
        "# own work   + own setups   = queueing",
    ]


def test_the_main_cause_names_first_a_machine_that_the_order_visits():
    routes = {"A": [{"Oven": 50}, {"M": 1}], "B": [{"M": 1}]}
    instance = bare({"Oven": {}, "M": {}}, routes, lots={"B": {"due": 5}})
    steps = {"Oven": [("A", 1)], "M": [("A", 2), ("B", 1)]}
    queues = {name: [{"lot": j, "sublot": 1, "step": n} for j, n in own] for name, own in steps.items()}
    causes = hybrid.report(instance, as_listed(instance) | {"queues": queues}).to_dict()["causes"]
    assert causes[1]["main_cause"] == "queueing at M, which waits for Oven"
