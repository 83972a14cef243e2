"""Dates, late lots and skipped machines, in all that reads a plan."""

import json
import re
from datetime import date
from pathlib import Path

import pytest

import hybrid
from cli.terminal import table
from hybrid.results import answer
from hybrid.results.records import finish_sentence
from tests.helpers import ROOT, card_limits, plan_of, saved, steady

SHIFTS = {day: ["06:00-07:00"] for day in ("mon", "tue", "wed")}
LOTS = [
    {"quantity": 30, "unit_times": [2, None], "due": "2027-01-11"},
    {"quantity": 10, "unit_times": [1, 2], "due": "2027-01-11", "priority": 2},
    {"quantity": 5, "unit_times": [None, 1], "due": "2027-01-11", "release": "2027-01-13"},
]
# An hour a day. A: M1 0-60. B: M1 60-70, M2 70-90. C: M2 120-125.
WEEK = steady(
    [{}, {}], LOTS, time_unit="min", currency="EUR", calendar={"start": "2027-01-11T06:00", "shifts": SHIFTS}
)
PLAN = plan_of(A=[30], B=[10], C=[5])
UNDATED = steady([{}], [{"quantity": 3, "unit_times": [2], "due": 6}])


def test_the_answer_leads_with_the_finish_and_the_late_lots(run):
    text = run("evaluate", saved(WEEK), saved(PLAN, "plan.json"), "--deadline", "2027-01-12").stdout
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert lines[1:5] == [
        "Finishes Wed 13 Jan 2027 06:05",
        "Chance of finishing by the end of Tue 12 Jan 2027: 0.0% (0.00% to 0.04%)",
        "May be late: 2 of 3 lots with due dates. Any other has under a 1% chance.",
        "Cannot be on time, whatever the plan: C.",
    ]
    assert lines[8:10] == ["B Mon 11 Jan Tue 12 Jan 06:30 100%", "C Mon 11 Jan Wed 13 Jan 06:05 100%"]
    assert "Lateness 125 min (weighted by priority; late lots: 2)" in lines
    assert "Cost 4 EUR" in lines


@pytest.mark.parametrize(
    ("deadline", "time", "chance"),
    [("2027-01-13", 180, 1), (date(2027, 1, 12), 120, 0), ("2027-01-13T06:05", 125, 1), ("124", 124, 0)],
)
def test_deadlines(deadline, time, chance):
    found = hybrid.evaluate(WEEK, PLAN, deadline=deadline, scenarios=4).deadline
    assert (found.time, found.probability) == (time, chance)


@pytest.mark.parametrize(
    ("deadline", "message"), [("2027-01-13", "no calendar"), ("friday", "not a date"), ("nan", "deadline")]
)
def test_a_wrong_deadline_is_refused(deadline, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.evaluate(UNDATED, plan_of(A=[3]), deadline=deadline)


def test_only_a_calendar_gives_end_dates():
    assert "end_date" in hybrid.evaluate(WEEK, PLAN, scenarios=4).to_dict()["lots"][0]
    result = hybrid.evaluate(UNDATED, plan_of(A=[3]), scenarios=4)
    assert "end_date" not in result.to_dict()["lots"][0]
    assert finish_sentence(result) == "Finishes at time 6"
    assert "is on time" in answer.risk_sentence(result)


def test_a_chance_is_never_rounded_to_a_certainty():
    assert list(map(answer.chance, (0, 0.001, 0.5, 0.999, 1))) == [
        "0%",
        "under 1%",
        "50%",
        "over 99%",
        "100%",
    ]


def test_the_schedule_has_dates_and_no_skipped_machines():
    rows = hybrid.report(WEEK, PLAN, scenarios=4).schedule
    assert [
        (row["lot"], row["machine"], row["planned_start_date"][8:16], row["end_p50_date"][8:16])
        for row in rows
    ] == [
        ("A", "M1", "11T06:00", "11T07:00"),
        ("B", "M1", "12T06:00", "12T06:10"),
        ("B", "M2", "12T06:10", "12T06:30"),
        ("C", "M2", "13T06:00", "13T06:05"),
    ]


def test_the_card_follows_the_route_and_the_page_names_late_lots():
    hybrid.report(WEEK, PLAN | {"threshold": 0}, "plan.html", scenarios=4)
    page = Path("plan.html").read_text()
    assert card_limits(page) == [["no PM", "always"], ["no PM", "always"]]
    for words in (
        "Finishes Wed 13 Jan 2027 06:05",
        "whatever the plan: C.",
        "Expected lateness",
        "96% of the",
    ):
        assert words in page


@pytest.mark.parametrize(
    ("lots", "times", "makespan"),
    [
        # From C's release alone.
        (LOTS, [0, 5], 125),
        # A on M1, B on M1 and M2, and C, which waits for M2.
        ([*LOTS[:2], LOTS[2] | {"release": 0}], [70, 25], 95),
        # C waits on M1 for A, past B, and ends there before the last machine is reached.
        ([LOTS[0] | {"release": 7}, LOTS[2] | {"release": 0}, LOTS[0] | {"quantity": 4}], [68, 0], 75),
    ],
)
def test_the_critical_path_by_hand(lots, times, makespan):
    instance = steady([{}, {}], lots, time_unit="min", calendar=WEEK.calendar.to_dict())
    plan = plan_of(**{lot.name: [lot.quantity] for lot in instance.lots})
    shares = [machine.share_of_makespan for machine in hybrid.report(instance, plan, scenarios=4).bottlenecks]
    assert shares == pytest.approx([time / makespan for time in times])


def test_a_wide_table_breaks_no_name_or_number(capsys):
    name, figures = "Planet carrier, left hand", [f"{n},234,567.8 ± 9,876.5" for n in range(1, 6)]
    table(["Lot", *["A long heading for a figure"] * 5, "Why"], [[name, *figures, "word " * 30]], prose=True)
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    assert all(re.search(f"{name} .*{figure}", text) for figure in figures)
    assert text.count("word") == 30


def test_the_example_of_make_run_is_a_week(run):
    source = ROOT / re.search(r"hybrid solve (\S+)", (ROOT / "Makefile").read_text())[1]
    plan = plan_of(0.2, **{lot.name: [lot.quantity] for lot in hybrid.load_instance(source).lots})
    result = json.loads(run("evaluate", source, saved(plan), "--scenarios", 100, "--json").stdout)
    assert result["finish_date"]["p50"] > "2027-01-13"
    assert not any(lot["cannot_be_on_time"] for lot in result["lots"])
