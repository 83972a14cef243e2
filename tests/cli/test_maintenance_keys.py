"""Wear limits, PM intervals and closing wear, through the commands that read them."""

import csv
import json
from pathlib import Path

import pytest

import hybrid
from hybrid import plots
from tests.helpers import QUICK, card_limits, shop_case


def files_of(case):
    for name, record in zip(("line.json", "plan.json"), shop_case(case), strict=True):
        Path(name).write_text(json.dumps(record.to_dict()))
    return "line.json", "plan.json"


def reported(run, case):
    """The page, the limits on its cards by machine, and the schedule."""
    run("report", *files_of(case), "-o", "plan.html", "--schedule", "plan.csv", "--scenarios", 200)
    page = Path("plan.html").read_text()
    return page, card_limits(page), list(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))


def test_the_card_and_the_schedule_show_a_plans_own_limits(run):
    page, card, schedule = reported(run, "wear-limits")
    # A machine that has never run gets no PM, whatever its limit.
    assert [limits[:3] for limits in card[:2]] == [["no PM", "12.6", "8.1"], ["9.1", "no PM", "always"]]
    assert [row["pm_wear_limit"] for row in schedule if row["machine"] == "M2"][:3] == ["9.05", "", "0.0"]
    assert "Closing wear" not in page


def test_the_card_the_schedule_and_the_plot_show_intervals(run):
    page, card, schedule = reported(run, "pm-interval")
    assert set(card[0]) == {"after 45.01 of work"}
    assert [row["pm_interval"] for row in schedule[:3]] == ["45.005", "", "30.005"]
    assert "since its last PM" in page
    figure = plots.wear(hybrid.report(*shop_case("pm-interval"), scenarios=16))
    assert [ax.get_title("left") for ax in figure.axes[:2]] == ["M1 (PM after 45.01 of work)", "M2"]


def test_the_threshold_is_named_where_a_machine_has_no_interval(run):
    assert "0.2 on every machine" in " ".join(run("evaluate", *files_of("pm-interval")).output.split())


@pytest.mark.parametrize("case", ["wear-limits", "pm-interval", "closing-wear"])
def test_a_saved_result_serves_as_the_same_plan(run, case):
    instance, plan = files_of(case)
    run("evaluate", instance, plan, "-o", "result.json", "--scenarios", 200)
    assert hybrid.load_plan("result.json") == shop_case(case)[1]


@pytest.mark.parametrize("target", ["line.xlsx", "tables"])
@pytest.mark.parametrize("case", ["closing-wear", "wear-limits"])
def test_closing_wear_survives_tables(run, case, target):
    run("convert", files_of(case)[0], "-o", target)
    assert hybrid.load_instance(target).fingerprint() == shop_case(case)[0].fingerprint()


def test_the_schemas_name_the_keys():
    plan, instance = hybrid.schema("plan"), hybrid.schema("instance")
    assert "pm_interval" in plan["properties"]
    assert "wear_limits" in plan["$defs"]["Step"]["properties"]
    assert "closing_wear" in instance["$defs"]["Costs"]["properties"]


@pytest.mark.parametrize(("case", "charged"), [("closing-wear", True), ("wear-limits", False)])
def test_a_comparison_shows_closing_wear_only_where_it_is_charged(case, charged):
    result = hybrid.compare(shop_case(case)[0], threads=1, **QUICK)
    assert {row["closing_wear"] > 0 for row in result.rows()} == {charged}
    assert ("Closing wear" in plots.comparison(result).axes[1].get_legend_handles_labels()[1]) == charged
