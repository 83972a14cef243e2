from types import SimpleNamespace

import pytest

import hybrid
from hybrid import wording
from hybrid.results import search_words
from sim.estimates import Estimate, Gap
from tests.helpers import steady


@pytest.mark.parametrize(
    ("mean", "stderr", "text"),
    [
        (1234.56, 10, "1,235 ± 20"),
        (5000, 100, "5,000 ± 196"),
        (1.23456, 0.001, "1.2346 ± 0.0020"),
        (7.5, 0, "7.5"),
    ],
)
def test_the_margin_is_a_95_percent_interval(mean, stderr, text):
    assert wording.with_margin(Estimate(mean=mean, stderr=stderr)) == text


@pytest.mark.parametrize(
    ("value", "text"), [(0, "0"), (1234.56, "1,235"), (0.012346, "0.01235"), (100, "100")]
)
def test_numbers_have_four_digits(value, text):
    assert wording.number(value) == text


def test_a_gap_keeps_its_sign_and_its_ends():
    worse, better = Gap(mean=0.02, low=0.01, high=0.03), Gap(mean=-0.02, low=-0.03, high=-0.01)
    assert wording.percent(worse) == "2.00% (1.00% to 3.00%)"
    assert wording.span(better) == "-0.02 (-0.03 to -0.01)"
    assert "2.00% worse than the final plan (95% interval 1.00% to 3.00%)" in search_words.gap_sentence(
        worse, "it"
    )
    assert "2.00% better than" in search_words.gap_sentence(better, "it")


def test_a_stage_row():
    figures = {"objective": 1, "makespan": 2, "cost": 3, "lateness": 0}
    evaluation = SimpleNamespace(**{name: Estimate(mean=mean, stderr=0) for name, mean in figures.items()})
    stage = SimpleNamespace(
        name="polish", evaluation=evaluation, gain=Gap(mean=0.02, low=0.01, high=0.03), seconds=4
    )
    result = SimpleNamespace(milp=None, stages=[stage], time_unit="h", currency="EUR")
    headers, rows = search_words.stage_table(result)
    assert headers[2:4] == ["Makespan (h)", "Cost (EUR)"]
    assert rows == [["Polish", "1", "2", "3", "2.00% ± 1.00%", "4.0"]]


def test_a_threshold_of_0_means_always():
    plan = hybrid.Plan(sequence=[{"lot": "J1", "sublots": [1]}], threshold={"A": 0, "B": 0.25, "C": 1})
    assert wording.thresholds(plan) == "A 0 (always), B 0.25, C 1 (never)"


@pytest.mark.parametrize("threshold", [0.2, {"M1": 0.1, "M2": 0.2}])
def test_the_threshold_is_named_only_where_some_lot_is_left_to_it(threshold):
    def policy(times):
        step = hybrid.Step(lot="A", sublots=[1], wear_limits={"M1": [3]})
        plan = hybrid.Plan(sequence=[step], threshold=threshold)
        return wording.policy(plan, steady([{}, {}], [{"quantity": 1, "unit_times": times}]))

    assert "risk" not in policy([1, None])
    assert "else at this risk of failing" in policy([1, 1])
    assert "0.2" in policy([1, 1])
    assert "M1" not in policy([1, 1])


@pytest.mark.parametrize(
    ("trend", "words"),
    [
        (2.24, "about 2.2 times as fast late"),
        (99.7, "about 100 times as fast late"),
        (2.2e4, "over 100 times as fast late"),
        (0.25, "about 4 times as fast early"),
        (0, "over 100 times as fast early"),
    ],
)
def test_a_trend_is_in_plain_words(trend, words):
    assert wording.pace(trend).startswith(words)


def test_the_page_knows_which_machines_a_lot_skips(tmp_path):
    plan = {"sequence": [{"lot": "A", "sublots": [1], "wear_limits": {"M1": [3]}}], "threshold": 0.2}
    hybrid.report(
        steady([{}, {}], [{"quantity": 1, "unit_times": [1, None]}]), plan, "plan.html", scenarios=4
    )
    page = (tmp_path / "plan.html").read_text()
    assert "own wear limits" in page
    assert "else at this risk" not in page


def test_a_gap_within_noise_is_called_so():
    gap_sentence = search_words.gap_sentence
    assert "within noise" in gap_sentence(hybrid.Gap(mean=0.001, low=-0.001, high=0.003), "it")
    assert "within noise" not in gap_sentence(hybrid.Gap(mean=0.002, low=0.001, high=0.003), "it")
